//! Selective route exchange: a cluster of one solution's routes replaces the like routes of another.

use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, idle_trucks};
use crate::solver::state::stop_table::Subproblem;
use std::cmp::Reverse;

/// The child's teams, and the tasks that the crossing left on none of them. The donor must have a team.
pub fn cross(model: &Model, host: &Solution, donor: &Solution, rng: &mut Rng) -> Subproblem {
    transplant(model, host, &random_cluster(model, donor, rng))
}

/// Up to half of the teams: those that are on average nearest to one random task.
fn random_cluster<'s>(model: &Model, solution: &'s Solution, rng: &mut Rng) -> Vec<&'s Team> {
    let seed_team = &solution.teams[rng.below(solution.teams.len())];
    let seed = seed_team.modes().nth(rng.below(seed_team.task_count())).unwrap_or(ModeId(0));
    let mut teams: Vec<&Team> = solution.teams.iter().collect();
    teams.sort_by_cached_key(|team| {
        team.modes().map(|mode| model.deadhead_cost(seed, mode).0).sum::<i64>() / team.task_count() as i64
    });
    teams.truncate(1 + rng.below(teams.len().div_ceil(2)));
    teams
}

/// The host with the donated teams in place of as many of its own: those that the donated ones cover best.
///
/// Its other teams lose the tasks that were donated, and are dropped if the fleet has no truck left for them.
fn transplant(model: &Model, host: &Solution, donated: &[&Team]) -> Subproblem {
    let mut is_routed = vec![false; model.problem.tasks.len()];
    for task in donated.iter().flat_map(|team| team.tasks(model)) {
        is_routed[task.index()] = true;
    }
    let mut host_teams: Vec<&Team> = host.teams.iter().collect();
    host_teams.sort_by_cached_key(|team| {
        let covered = team.tasks(model).filter(|task| is_routed[task.index()]).count();
        let covered_per_mille = 1000 * covered / team.task_count();
        Reverse(covered_per_mille)
    });

    let mut teams: Vec<Team> = donated.iter().copied().cloned().collect();
    let mut idle = idle_trucks(model, &teams);
    for team in host_teams.into_iter().skip(donated.len()) {
        let remainder = team.edited(model, team.truck, |trip| {
            trip.modes.iter().copied().filter(|&mode| !is_routed[model.task_of(mode).index()]).collect()
        });
        let trucks = remainder.members().size();
        if remainder.trips.is_empty() || idle[team.truck.truck_type] < trucks {
            continue;
        }
        idle[team.truck.truck_type] -= trucks;
        for task in remainder.tasks(model) {
            is_routed[task.index()] = true;
        }
        teams.push(remainder);
    }
    let host_tasks = host.teams.iter().flat_map(|team| team.tasks(model));
    let unrouted = host_tasks.filter(|task| !is_routed[task.index()]).collect();
    Subproblem { teams, free: None, unrouted }
}

/// How differently two solutions divide the tasks, from 0 to 1.
///
/// It is the number of consecutive pairs in `a` that are on different trips in `b`, as a share of all tasks.
pub fn broken_pairs_distance(model: &Model, a: &Solution, b: &Solution) -> f64 {
    let task_count = model.problem.tasks.len();
    let mut trip_in_b = vec![0; task_count];
    for (index, trip) in b.trips().enumerate() {
        for &mode in &trip.modes {
            trip_in_b[model.task_of(mode).index()] = index;
        }
    }
    let trip_of = |mode: ModeId| trip_in_b[model.task_of(mode).index()];
    let pairs = a.trips().flat_map(|trip| trip.modes.windows(2));
    pairs.filter(|pair| trip_of(pair[0]) != trip_of(pair[1])).count() as f64 / task_count as f64
}
