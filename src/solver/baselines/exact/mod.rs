//! `exact`: proves a solution the best, or bounds how far it is from that.
//!
//! It follows no single paper. The main search gives the solution to beat. The lower bound is that of
//! the integer program over deadhead, with cuts added as needed. That program does not pack tasks into
//! trucks, so its bound may fall short. Where all routes can be listed, [`set_partitioning`] then picks
//! the best of them, which settles the matter if it finishes within the budget.

mod set_partitioning;

use super::scope::{FLEET_RULES, Scope};
use super::single_trips::schedule;
use crate::problem::relaxation::Relaxation;
use crate::rules::{Cost, Objective, Rule};
use crate::solver::bound::{self, BoundBudget};
use crate::solver::model::Model;
use crate::solver::solution::Solution;
use crate::solver::{Budget, anneal, construct};
use std::time::Instant;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Distance, Objective::Time],
    rules: FLEET_RULES.and(&[Rule::Capacity, Rule::ServeFirst]),
    several_trips: false,
    several_truck_types: false,
    several_depots: false,
};

/// The shares of the time limit that have gone when the search ends, and when the cuts do.
const SEARCH_END_SHARE: f64 = 0.35;
const CUTS_END_SHARE: f64 = 0.9;
const MAX_CUT_ROUNDS: usize = 2000;
/// The cost to beat while there is no feasible solution.
const NO_SOLUTION: Cost = Cost(i64::MAX / 2);

/// The best solution that was found, and a lower bound on the cost of any solution.
pub fn solve(model: &Model, budget: &Budget) -> (Solution, Cost) {
    let started = Instant::now();
    let until = |time_share: f64| budget.part(started, time_share, 1.0, budget.on_progress);
    let mut solution = anneal::improve(model, construct::build(model, budget), &until(SEARCH_END_SHARE));
    let score = solution.score(model);
    let to_beat = if score.keeps_the_rules() && score.undone == 0 { score.total } else { NO_SOLUTION };

    let mut lower_bound = cutting_plane_bound(model, &until(CUTS_END_SHARE), to_beat);
    if lower_bound < to_beat
        && let Some(partition) = set_partitioning::solve(model, budget, &solution)
    {
        lower_bound = lower_bound.max(partition.lower_bound);
        if let Some(chosen) = partition.routes.map(|routes| schedule(model, routes))
            && chosen.score(model) < score
        {
            solution = chosen;
        }
    }

    // Time that the proof cannot use goes back to the search.
    let has_time_left = budget.deadline.is_some() && budget.iterations.is_none() && !budget.is_over();
    if has_time_left && lower_bound < solution.score(model).total {
        solution = anneal::improve(model, solution, budget);
    }
    (solution, lower_bound)
}

/// The service and the least deadhead. The work stops once they reach `to_beat`.
fn cutting_plane_bound(model: &Model, budget: &Budget, to_beat: Cost) -> Cost {
    let service = model.problem.least_cost();
    let Some(relaxation) = Relaxation::of_problem(model.problem) else { return service };
    let bound_budget = BoundBudget {
        deadline: budget.deadline,
        rounds: MAX_CUT_ROUNDS,
        is_exact: true,
        enough: to_beat - service,
        thresholds: budget.thresholds,
    };
    service + bound::least_deadhead(&relaxation, bound_budget)
}
