//! Crosses two plans: a cluster of one's routes goes into the other.

use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, idle_trucks};
use crate::solver::state::stop_table::Subproblem;
use std::cmp::Reverse;

/// The child's routes, and the tasks that the crossing left on none of them.
pub fn cross(model: &Model, host: &Solution, donor: &Solution, rng: &mut Rng) -> Subproblem {
    let task = |mode: ModeId| model.task_of(mode).index();
    let seed = &donor.teams[rng.below(donor.teams.len())];
    let seed = seed.modes().nth(rng.below(seed.task_count())).unwrap_or(ModeId(0));
    let mut given: Vec<&Team> = donor.teams.iter().collect();
    given.sort_by_cached_key(|team| {
        team.modes().map(|mode| model.deadhead_cost(seed, mode).0).sum::<i64>() / team.task_count() as i64
    });
    given.truncate(1 + rng.below(given.len().div_ceil(2)));
    let mut routed = vec![false; model.problem.tasks.len()];
    given.iter().flat_map(|team| team.modes()).for_each(|mode| routed[task(mode)] = true);

    // The host gives up the routes that the new ones cover best.
    let mut kept: Vec<&Team> = host.teams.iter().collect();
    kept.sort_by_cached_key(|team| {
        Reverse(1000 * team.modes().filter(|&mode| routed[task(mode)]).count() / team.task_count())
    });
    let mut child =
        Subproblem { teams: given.iter().map(|&team| team.clone()).collect(), ..Subproblem::default() };
    let mut idle = idle_trucks(model, &child.teams);
    for team in kept.into_iter().skip(given.len()) {
        let rest = team.edited(model, team.truck, |own| {
            own.modes.iter().copied().filter(|&mode| !routed[task(mode)]).collect()
        });
        if !rest.trips.is_empty() && idle[team.truck.truck_type] >= rest.members().size() {
            idle[team.truck.truck_type] -= rest.members().size();
            rest.modes().for_each(|mode| routed[task(mode)] = true);
            child.teams.push(rest);
        }
    }
    let everything = host.teams.iter().flat_map(Team::modes);
    let unrouted = everything.filter(|&mode| !routed[task(mode)]).map(|mode| model.task_of(mode)).collect();
    Subproblem { unrouted, ..child }
}

/// How differently two plans share the tasks out: the share of tasks that follow one another
/// in the first and are on different routes in the second.
pub fn difference(model: &Model, a: &Solution, b: &Solution) -> f64 {
    let mut route_in_b = vec![0; model.problem.tasks.len()];
    for (route, trip) in b.trips().enumerate() {
        trip.modes.iter().for_each(|&mode| route_in_b[model.task_of(mode).index()] = route);
    }
    let route = |mode: ModeId| route_in_b[model.task_of(mode).index()];
    let parted =
        a.trips().flat_map(|trip| trip.modes.windows(2)).filter(|pair| route(pair[0]) != route(pair[1]));
    parted.count() as f64 / route_in_b.len() as f64
}
