//! Routes that exist before a run: matching them to the network, pins, and replanning.

pub mod assignments;
pub mod check;
pub mod given;
pub mod import_routes;
pub mod matching;
pub mod pin_costs;
pub mod pins;
pub mod replan;
pub mod warm_start;
