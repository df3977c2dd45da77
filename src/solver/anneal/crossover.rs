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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Road, letter, written_teams};

    fn solution(model: &Model, trips: &str) -> Solution {
        Road::new(trips).solution(model)
    }

    fn unrouted(child: &Subproblem) -> String {
        child.unrouted.iter().copied().map(letter).collect()
    }

    #[test]
    fn a_donated_route_replaces_the_route_that_it_covers_best() {
        let road = Road::new("abc def");
        let model = road.model();
        let donor = solution(&model, "ab cde f");
        let child = transplant(&model, &road.solution(&model), &[&donor.teams[1]]);
        assert_eq!(written_teams(&model, &child.teams), "cde ab");
        assert_eq!(unrouted(&child), "f");
    }

    #[test]
    fn a_route_whose_truck_was_donated_is_dropped() {
        let mut road = Road::new("abc def");
        road.problem.fleet[0].count = Some(1);
        road.problem.fleet.push(road.problem.fleet[0].clone());
        let model = road.model();
        let mut host = road.solution(&model);
        host.teams[1].truck.truck_type = 1;
        let child = transplant(&model, &host, &[&solution(&model, "cde").teams[0]]);
        assert_eq!(written_teams(&model, &child.teams), "cde");
        assert_eq!(unrouted(&child), "abf");
    }

    #[test]
    fn a_child_has_each_task_once_and_starts_with_a_route_of_the_donor() {
        let road = Road::new("abc def ghi jkl");
        let model = road.model();
        let donor_routes = "ab cd efgh ij kl";
        for seed in 0..30 {
            let child =
                cross(&model, &road.solution(&model), &solution(&model, donor_routes), &mut Rng::new(seed));
            let first_route = written_teams(&model, &child.teams[..1]);
            assert!(donor_routes.split(' ').any(|route| route == first_route), "{first_route}");

            let mut tasks: Vec<_> = child.teams.iter().flat_map(|team| team.tasks(&model)).collect();
            tasks.extend(child.unrouted);
            tasks.sort_unstable();
            assert_eq!(tasks.into_iter().map(letter).collect::<String>(), "abcdefghijkl");
        }
    }

    #[test]
    fn the_distance_counts_the_consecutive_tasks_that_the_other_solution_parts() {
        let road = Road::new("abc def");
        let model = road.model();
        let distance_to =
            |trips| broken_pairs_distance(&model, &road.solution(&model), &solution(&model, trips));
        assert_eq!(distance_to("FED cab"), 0.0);
        assert_eq!(distance_to("ab cde f"), 2.0 / 6.0);
    }
}
