//! The methods of the papers, as baselines. They share the model, the pricing of a trip and the
//! verifier with the main search, and none of its moves.

mod alns;
mod augment_merge;
mod class_by_class;
mod cluster_first;
mod exact;
mod grasp_annealing;
mod postman_split;
mod single_trips;

use super::Budget;
use super::model::Model;
use super::solution::Solution;
use crate::problem::Problem;
use crate::rules::measures::{Cost, Load, Millis};
use crate::rules::operation::Objective;
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// For the methods that know one type of truck, at one depot.
const TRUCK: super::solution::Truck = super::solution::Truck { kind: 0, depot: 0 };

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, clap::ValueEnum, schemars::JsonSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Method {
    AugmentMerge,
    PostmanSplit,
    GraspAnnealing,
    ClassByClass,
    ClusterFirst,
    Alns,
    Exact,
}

impl Method {
    /// The rules of this problem that the method cannot honour, by their keys.
    pub fn objections(self, problem: &Problem) -> Vec<&'static str> {
        let (constraints, fleet, objective) = (&problem.constraints, &problem.fleet, problem.objective);
        let makes_trips = matches!(self, Self::AugmentMerge | Self::PostmanSplit);
        let (is_perrier, is_plain) = (
            matches!(self, Self::ClassByClass | Self::ClusterFirst),
            matches!(self, Self::GraspAnnealing | Self::Exact),
        );
        let rules = [
            ("`territories = \"compact\"`", constraints.compact, false),
            ("`objective = \"distance\"` or `\"time\"`", objective.is_min_sum(), makes_trips || is_plain),
            ("`objective = \"trucks\"`", objective == Objective::Trucks, makes_trips),
            (
                "`objective = \"makespan\"`",
                objective == Objective::Makespan,
                is_perrier || self == Self::Alns,
            ),
            ("`objective = \"priority\"`", objective == Objective::Priority, is_perrier),
            ("`capacity`", fleet.iter().any(|kind| kind.capacity < Load::UNLIMITED), makes_trips || is_plain),
            (
                "more than one trip a truck (`max_trips`)",
                fleet.iter().any(|kind| kind.reloads && kind.trips > 1),
                makes_trips,
            ),
            ("`shift`", constraints.shift < Millis::NEVER, makes_trips),
            ("`deadline`", constraints.has_deadlines(), makes_trips),
            ("`cycle`", constraints.has_cycles(), self == Self::PostmanSplit),
            (
                "`max_route_time` or `max_route_length`",
                constraints.trip_time < Millis::NEVER || constraints.trip_length.is_some(),
                makes_trips,
            ),
            ("`upgrade`, `max_upgrade` or `after`", constraints.after.iter().any(|&due| due > 0), is_perrier),
            ("`one_class_per_route`", constraints.one_rank_a_trip, self == Self::PostmanSplit),
            ("`serve_first`", constraints.serve_first, is_plain),
            ("`echelon`", problem.tasks.iter().any(|task| task.width > 1), self == Self::Alns),
            ("`partner`", fleet.iter().any(|kind| kind.abreast > 1), false),
            ("`balance`", constraints.balance.is_some() || constraints.sector_balance.is_some(), false),
            ("`districts`", constraints.districts, false),
            ("`stock` or `max_trucks`", constraints.quotas && constraints.sector_balance.is_none(), false),
            ("several types of truck", fleet.len() > 1, makes_trips || is_perrier),
            (
                "`serves` or `avoids`",
                fleet.iter().any(|kind| !kind.barred.is_empty()),
                makes_trips || is_perrier,
            ),
            ("several depots", problem.depots.len() > 1, makes_trips),
        ];
        rules
            .into_iter()
            .filter(|&(_, applies, is_honoured)| applies && !is_honoured)
            .map(|(name, ..)| name)
            .collect()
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
