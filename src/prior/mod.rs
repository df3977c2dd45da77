//! Routes that exist before a run: matching them to the network, checking them, starting from them,
//! pins, and replanning.

mod assignments;
mod check;
mod depots;
mod disruption;
mod given;
mod import_routes;
mod locks;
mod matching;
mod pin_costs;
pub mod pins;
mod prior_plan;
mod remaining_work;
mod replan;
mod roster;
pub mod warm_start;

pub use check::check;
pub use disruption::Disruption;
pub use prior_plan::{PriorPlan, StatedDepot};
pub use replan::replan;
