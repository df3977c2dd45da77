//! The operating rules: what a plan must keep.
//!
//! [`Rules`] holds what the pipeline says, in physical units. Each rule has a module of its own that
//! implements [`OperatingRule`]: it says what it needs, prices a route, and explains a breach.
//! [`shift`] is a short example. The list in `list.rs` turns the modules into the [`Rule`] enum
//! and into [`Constraints`], which the solver prices with.
//!
//! To add a rule, write its module and add it to that list. The compiler then names each place that
//! must handle it, and every algorithm with a list of supported rules refuses it until it is listed there.

pub mod allowed_classes;
pub mod balance;
pub mod capacity;
pub mod class_order;
pub mod compact;
mod constraints;
pub mod cycle;
pub mod deadline;
mod definition;
pub mod districts;
pub mod echelon;
mod explanation;
pub mod fleet_size;
pub mod home_depot;
mod list;
mod loads;
pub mod max_moved;
pub mod max_trips;
pub mod max_trucks;
mod measures;
mod objective;
pub mod one_class;
mod operation;
pub mod partner;
mod penalty;
pub mod pinned_first;
mod ranks;
pub mod sector_balance;
mod segment;
pub mod serve_first;
pub mod shift;
mod site;
mod speeds;
pub mod stock;
pub mod trip_distance;
pub mod trip_duration;
mod turns;

pub use definition::{
    DepotTotals, FleetTotals, Given, Needs, OperatingRule, RoundTrip, RouteEnd, RouteTotals,
};
pub use explanation::{Evidence, Explanation, NeverBroken};
pub use list::{Breach, Constraints, Rule, RuleSet};
pub use loads::Rate;
pub use measures::{
    CENTIMETRES_PER_METRE, Centimetres, Cost, DECIMETRES_PER_METRE, Load, MILLIS_PER_SECOND, Metric, Millis,
    Travel,
};
pub use objective::Objective;
pub use operation::{ClassRules, Costs, Rules, TruckRules};
pub use penalty::{Penalty, Violations};
pub use ranks::{RANKS, Ranks};
pub use segment::{RankOrder, RouteSegment, Service};
pub use site::Site;
pub use speeds::Speeds;
pub use turns::{Turns, sharpness};
