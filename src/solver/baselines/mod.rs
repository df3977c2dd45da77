//! The methods of the papers, as baselines. They share the model, the pricing of a trip and the
//! verifier with the main search, and none of its moves.

mod alns;
mod augment_merge;
mod class_by_class;
mod cluster_first;
mod exact;
mod grasp_annealing;
mod postman_split;
mod scope;
mod single_trips;

use super::Budget;
use super::model::Model;
use super::solution::Solution;
use crate::config::choices::Method;
use crate::problem::Problem;
use crate::rules::Cost;
use scope::Scope;
use std::time::Instant;

/// For the methods that know one type of truck, at one depot.
const TRUCK: super::solution::Truck = super::solution::Truck { truck_type: 0, depot: 0 };

impl Method {
    fn scope(self) -> Scope {
        match self {
            Self::AugmentMerge => augment_merge::SCOPE,
            Self::PostmanSplit => postman_split::SCOPE,
            Self::GraspAnnealing => grasp_annealing::SCOPE,
            Self::ClassByClass => class_by_class::SCOPE,
            Self::ClusterFirst => cluster_first::SCOPE,
            Self::Alns => alns::SCOPE,
            Self::Exact => exact::SCOPE,
        }
    }

    /// What the method cannot honour of this problem, as the pipeline names it.
    pub fn objections(self, problem: &Problem) -> Vec<&'static str> {
        self.scope().objections(problem)
    }

    /// The plan and, from `Exact`, a total that no plan beats.
    pub(super) fn solve(self, model: &Model, budget: &Budget) -> (Solution, Option<Cost>) {
        let solution = match self {
            _ if model.problem.tasks.is_empty() => Solution::default(),
            Self::AugmentMerge => augment_merge::solve(model, budget),
            Self::PostmanSplit => postman_split::solve(model, budget),
            Self::GraspAnnealing => grasp_annealing::solve(model, budget),
            Self::ClassByClass => class_by_class::solve(model, budget),
            Self::ClusterFirst => cluster_first::solve(model, budget),
            Self::Alns => alns::solve(model, budget),
            Self::Exact => return exact::solve(model, budget),
        };
        (solution, None)
    }
}

/// How much of an effort is used, by time or by a method's own steps.
struct Gauge<'a> {
    budget: &'a Budget<'a>,
    started: Instant,
    /// How many of its steps count as one iteration of the main search.
    steps_an_iteration: f64,
}

impl<'a> Gauge<'a> {
    fn new(budget: &'a Budget<'a>, steps_an_iteration: f64) -> Self {
        Self { budget, started: Instant::now(), steps_an_iteration }
    }

    /// From 0 to 1.
    fn progress(&self, steps: u64) -> f64 {
        let done = match (self.budget.iterations, self.budget.deadline) {
            _ if self.budget.is_over() => 1.0,
            (Some(iterations), _) => steps as f64 / (iterations as f64 * self.steps_an_iteration),
            (None, deadline) => deadline
                .map_or(1.0, |deadline| self.started.elapsed().div_duration_f64(deadline - self.started)),
        };
        (self.budget.on_progress)(done.min(1.0));
        done.min(1.0)
    }
}
