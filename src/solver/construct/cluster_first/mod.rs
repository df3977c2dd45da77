//! Cluster first, route second: each trip is a cluster of tasks, grown until its tour just keeps every
//! rule. The solution is therefore feasible and compact from the start, if the fleet is large enough.
//!
//! The tasks are assigned tier by tier, from the far edge of the map towards the depots. Within a tier,
//! the crews take turns:
//!
//! 1. [`vehicle_slots`] lists the crews that could take the next turn, and [`builder`] picks one.
//! 2. [`fleet`] gives it a depot, if its trucks have not started yet.
//! 3. [`target_finish`] says until when it should work.
//! 4. [`trips`] gives it clusters until then, and [`cluster_size`] makes each as large as fits.
//!
//! This module runs all that with several [`Params`], and keeps the best solution.

mod builder;
mod cluster_size;
mod fleet;
mod target_finish;
mod trips;
mod vehicle_slots;

use crate::rules::{Millis, Objective, Rule};
use crate::solver::Budget;
use crate::solver::model::Model;
use crate::solver::solution::Solution;
use std::time::Instant;

/// A solution with even finishes is built again up to this often, with better estimates.
const MAX_REBUILDS: usize = 2;
/// It is built again only if the time limit is more than this multiple of the time spent so far.
const TIME_LIMIT_PER_TIME_SPENT: u32 = 7;

/// How the work is spread over the trucks.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Workload {
    /// Each truck takes all that it can.
    Full,
    /// Each truck takes full loads until it has its even share.
    EvenLoads,
    /// All trucks finish at about the same time.
    EvenFinish,
}

/// The settings for building one solution.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Params<'a> {
    workload: Workload,
    /// Whether the limits on time and distance are kept.
    keeps_limits: bool,
    /// Whether trucks are added when the fleet runs out.
    adds_trucks: bool,
    /// By phase: when the trucks finished on average in an earlier attempt. Empty if there was none.
    known_finishes: &'a [Millis],
}

impl Params<'_> {
    fn new(workload: Workload) -> Self {
        Self { workload, keeps_limits: true, adds_trucks: false, known_finishes: &[] }
    }
}

/// Tries to keep the limits on time and distance. If that leaves tasks undone, it gives up first the
/// even workloads and then the limits.
pub fn build(model: &Model, budget: &Budget) -> Solution {
    let mut attempts = vec![
        Params::new(preferred_workload(model)),
        Params::new(Workload::Full),
        Params { keeps_limits: false, ..Params::new(Workload::EvenFinish) },
    ];
    attempts.dedup();
    let started = Instant::now();
    let mut best = Solution::default();
    for params in attempts {
        // Only even finishes lead to a balance, so they are worth breaking a limit for.
        let seeks_balance = model.constraints.has(Rule::Balance) && !best.score(model).keeps_the_rules();
        let leaves_tasks = best.task_count() < model.problem.tasks.len();
        if !leaves_tasks && !seeks_balance {
            break;
        }
        let solution = build_and_refine(model, budget, params, started);
        let does_more = solution.task_count() > best.task_count();
        if does_more || (seeks_balance && solution.score(model) < best.score(model)) {
            best = solution;
        }
    }
    best
}

/// By type: how many trucks beyond the fleet it takes to build a solution that keeps every rule.
/// `None` if it takes none, or if no number of trucks gives such a solution.
pub fn reinforcements(model: &Model, budget: &Budget) -> Option<Vec<usize>> {
    let without_deadline = Budget { deadline: None, ..*budget };
    let params = Params { adds_trucks: true, ..Params::new(Workload::Full) };
    let solution = builder::build(model, &without_deadline, params);
    let mut used = vec![0usize; model.problem.fleet.len()];
    for team in &solution.teams {
        used[team.truck.truck_type] += team.members().size();
    }
    let by_type = model.problem.fleet.iter().zip(used);
    let extra: Vec<_> =
        by_type.map(|(spec, used)| spec.count.map_or(0, |count| used.saturating_sub(count))).collect();
    let would_help = extra.iter().any(|&trucks| trucks > 0) && solution.score(model).keeps_the_rules();
    would_help.then_some(extra)
}

fn preferred_workload(model: &Model) -> Workload {
    let problem = model.problem;
    let is_fleet_limited = problem.fleet.iter().all(|spec| spec.count.is_some());
    let minimises_driving = matches!(problem.objective, Objective::Distance | Objective::Time);
    if problem.objective.is_min_max() {
        Workload::EvenFinish
    } else if !minimises_driving || !is_fleet_limited {
        Workload::Full
    } else if model.constraints.has(Rule::Balance) {
        Workload::EvenFinish
    } else {
        Workload::EvenLoads
    }
}

/// Even finishes rest on an estimate of how long the work takes. A first solution shows how long it
/// really takes, so it is built again with that knowledge for as long as that helps.
fn build_and_refine(model: &Model, budget: &Budget, params: Params, started: Instant) -> Solution {
    let mut solution = builder::build(model, budget, params);
    if params.workload != Workload::EvenFinish {
        return solution;
    }
    for _ in 0..MAX_REBUILDS {
        if !has_time_to_rebuild(budget, started) {
            break;
        }
        let known_finishes = &target_finish::mean_finishes(model, &solution);
        let rebuilt = builder::build(model, budget, Params { known_finishes, ..params });
        if rebuilt.score(model) >= solution.score(model) {
            break;
        }
        solution = rebuilt;
    }
    solution
}

/// With a number of iterations, the solution must not depend on the clock.
fn has_time_to_rebuild(budget: &Budget, started: Instant) -> bool {
    let leaves_time = |deadline| started + started.elapsed() * TIME_LIMIT_PER_TIME_SPENT < deadline;
    budget.iterations.is_some() || budget.deadline.is_none_or(leaves_time)
}
