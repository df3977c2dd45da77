//! Builds the first solution, which the search then improves.
//!
//! Where capacity is the only rule, [`route_first`] cuts one tour through each sector into loads. Under
//! more rules, [`cluster_first`] grows a cluster of tasks for each trip. Both order their tasks with a
//! [`TourBuilder`].

mod cluster_first;
mod orient;
mod postman;
mod route_first;
mod tour;

pub use cluster_first::reinforcements;
pub use tour::TourBuilder;

use super::Budget;
use super::model::Model;
use super::solution::Solution;
use super::strategy::Construction;

/// A task that the fleet cannot do is on no trip.
pub fn build(model: &Model, budget: &Budget) -> Solution {
    match model.strategy.construction {
        Construction::RouteFirst => route_first::build(model, budget),
        Construction::ClusterFirst => cluster_first::build(model, budget),
    }
}
