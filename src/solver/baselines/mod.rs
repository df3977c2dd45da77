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
use crate::problem::{Cost, Load, Objective, Problem};
use crate::rules::constraints::Millis;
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
        let (terms, fleet, objective) = (&problem.terms, &problem.fleet, problem.objective);
        let makes_trips = matches!(self, Self::AugmentMerge | Self::PostmanSplit);
        let (is_perrier, is_plain) = (
            matches!(self, Self::ClassByClass | Self::ClusterFirst),
            matches!(self, Self::GraspAnnealing | Self::Exact),
        );
        let rules = [
            ("`territories = \"compact\"`", terms.compact, false),
            (
                "`objective = \"distance\"` or `\"time\"`",
                objective == Objective::Total,
                makes_trips || is_plain,
            ),
            ("`objective = \"trucks\"`", objective == Objective::Trucks, makes_trips),
            ("`objective = \"makespan\"`", objective == Objective::Longest, is_perrier || self == Self::Alns),
            ("`objective = \"priority\"`", objective == Objective::Priority, is_perrier),
            ("`capacity`", fleet.iter().any(|kind| kind.capacity < Load::UNLIMITED), makes_trips || is_plain),
            (
                "more than one trip a truck (`max_trips`)",
                fleet.iter().any(|kind| kind.reloads && kind.trips > 1),
                makes_trips,
            ),
            ("`shift`", terms.shift < Millis::NEVER, makes_trips),
            ("`deadline`", terms.has_deadlines(), makes_trips),
            ("`cycle`", terms.has_cycles(), self == Self::PostmanSplit),
            (
                "`max_route_time` or `max_route_length`",
                terms.trip_time < Millis::NEVER || terms.trip_length.is_some(),
                makes_trips,
            ),
            ("`upgrade`, `max_upgrade` or `after`", terms.after.iter().any(|&due| due > 0), is_perrier),
            ("`one_class_per_route`", terms.one_rank_a_trip, self == Self::PostmanSplit),
            ("`serve_first`", terms.serve_first, is_plain),
            ("`echelon`", problem.tasks.iter().any(|task| task.width > 1), self == Self::Alns),
            ("`partner`", fleet.iter().any(|kind| kind.abreast > 1), false),
            ("`balance`", terms.balance.is_some() || terms.sector_balance.is_some(), false),
            ("`districts`", terms.districts, false),
            ("`stock` or `max_trucks`", terms.quotas && terms.sector_balance.is_none(), false),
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
    pub(super) fn solve(self, model: &Model, effort: &Budget) -> (Solution, Option<Cost>) {
        let draft = match self {
            _ if model.problem.tasks.is_empty() => Solution::default(),
            Self::AugmentMerge => augment_merge::solve(model, effort),
            Self::PostmanSplit => postman_split::solve(model, effort),
            Self::GraspAnnealing => grasp_annealing::solve(model, effort),
            Self::ClassByClass => class_by_class::solve(model, effort),
            Self::ClusterFirst => cluster_first::solve(model, effort),
            Self::Alns => alns::solve(model, effort),
            Self::Exact => return exact::solve(model, effort),
        };
        (draft, None)
    }
}

/// How much of an effort is used, by time or by a method's own steps.
struct Gauge<'a> {
    effort: &'a Budget<'a>,
    started: Instant,
    /// How many of its steps count as one iteration of the main search.
    steps_an_iteration: f64,
}

impl<'a> Gauge<'a> {
    fn new(effort: &'a Budget<'a>, steps_an_iteration: f64) -> Self {
        Self { effort, started: Instant::now(), steps_an_iteration }
    }

    /// From 0 to 1.
    fn progress(&self, steps: u64) -> f64 {
        let done = match (self.effort.iterations, self.effort.deadline) {
            _ if self.effort.is_over() => 1.0,
            (Some(iterations), _) => steps as f64 / (iterations as f64 * self.steps_an_iteration),
            (None, deadline) => deadline
                .map_or(1.0, |deadline| self.started.elapsed().div_duration_f64(deadline - self.started)),
        };
        (self.effort.on_progress)(done.min(1.0));
        done.min(1.0)
    }
}
