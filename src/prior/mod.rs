//! Routes that exist before a run: matching them to the network, pins, and replanning.

pub mod assignments;
pub mod check;
mod depots;
mod disruption;
pub mod given;
pub mod import_routes;
mod locks;
pub mod matching;
pub mod pin_costs;
pub mod pins;
mod prior_plan;
mod remaining_work;
pub mod replan;
mod roster;
pub mod warm_start;

pub use disruption::Disruption;
pub use prior_plan::{PriorPlan, StatedDepot};
