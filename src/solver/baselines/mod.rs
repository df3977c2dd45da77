//! Published methods for routing snow plows, as baselines to compare the main search with.
//!
//! They share the model, the pricing of a trip and the verifier with the main search, and none of
//! its moves. Each method's module names its paper and says where it departs from it. Each also
//! has a [`Scope`], which lists the problems that it can solve.

mod alns;
mod augment_merge;
mod class_by_class;
mod cluster_first;
mod exact;
mod grasp_annealing;
mod partial_route;
mod postman_split;
mod progress;
mod rotations;
mod scope;
mod single_depot;
mod single_trips;

use super::Budget;
use super::model::Model;
use super::solution::Solution;
use crate::config::choices::Method;
use crate::problem::Problem;
use crate::rules::Cost;
use scope::Scope;

/// What the method cannot honour of this problem, as the pipeline names it.
pub fn objections(method: Method, problem: &Problem) -> Vec<&'static str> {
    scope_of(method).objections(problem)
}

/// The method's solution and, from [`Method::Exact`] alone, a lower bound on the cost of any solution.
///
/// The method must have no [`objections`] to the problem.
pub fn solve(method: Method, model: &Model, budget: &Budget) -> (Solution, Option<Cost>) {
    if model.problem.tasks.is_empty() {
        return (Solution::default(), None);
    }
    let solution = match method {
        Method::AugmentMerge => augment_merge::solve(model, budget),
        Method::PostmanSplit => postman_split::solve(model, budget),
        Method::GraspAnnealing => grasp_annealing::solve(model, budget),
        Method::ClassByClass => class_by_class::solve(model, budget),
        Method::ClusterFirst => cluster_first::solve(model, budget),
        Method::Alns => alns::solve(model, budget),
        Method::Exact => {
            let (solution, lower_bound) = exact::solve(model, budget);
            return (solution, Some(lower_bound));
        }
    };
    (solution, None)
}

fn scope_of(method: Method) -> Scope {
    match method {
        Method::AugmentMerge => augment_merge::SCOPE,
        Method::PostmanSplit => postman_split::SCOPE,
        Method::GraspAnnealing => grasp_annealing::SCOPE,
        Method::ClassByClass => class_by_class::SCOPE,
        Method::ClusterFirst => cluster_first::SCOPE,
        Method::Alns => alns::SCOPE,
        Method::Exact => exact::SCOPE,
    }
}
