//! Gives a team's route, unchanged, to another type of truck.

use crate::solver::model::Model;
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, Trip, Truck};

/// Which changes are kept.
#[derive(Clone, Copy)]
enum Accept {
    Better,
    BetterOrEqual,
}

/// Picks a team, and tries an idle truck of a random type for it, and then a swap with a random team.
pub fn try_random_changes(model: &Model, solution: &mut Solution, rng: &mut Rng) {
    let type_count = model.problem.fleet.len();
    if type_count < 2 || solution.teams.is_empty() {
        return;
    }
    let team = rng.below(solution.teams.len());
    let other_team = rng.below(solution.teams.len());
    try_type(model, solution, team, rng.below(type_count), Accept::Better);
    try_swapping_types(model, solution, team, other_team);
}

/// Gives each route to the smallest truck that drives it as well.
pub fn use_smallest_trucks(model: &Model, solution: &mut Solution) {
    for team in 0..solution.teams.len() {
        for (index, truck_type) in model.problem.fleet.iter().enumerate() {
            let is_smaller = truck_type.capacity < solution.teams[team].truck.spec(model).capacity;
            let accept = if is_smaller { Accept::BetterOrEqual } else { Accept::Better };
            try_type(model, solution, team, index, accept);
        }
    }
}

fn try_type(model: &Model, solution: &mut Solution, team: usize, truck_type: usize, accept: Accept) {
    if let Some(changed) = with_type(model, &solution.teams[team], truck_type) {
        try_replacing(model, solution, &mut [(team, changed)], accept);
    }
}

fn try_swapping_types(model: &Model, solution: &mut Solution, a: usize, b: usize) {
    let teams = &solution.teams;
    if let Some(changed_a) = with_type(model, &teams[a], teams[b].truck.truck_type)
        && let Some(changed_b) = with_type(model, &teams[b], teams[a].truck.truck_type)
    {
        try_replacing(model, solution, &mut [(a, changed_a), (b, changed_b)], Accept::Better);
    }
}

/// The same route on another type of truck, if that type may drive it. Known teams keep their types.
fn with_type(model: &Model, team: &Team, truck_type: usize) -> Option<Team> {
    let truck = Truck { truck_type, ..team.truck };
    let new_type = truck.spec(model);
    let may_drive =
        |trip: &Trip| trip.modes.iter().all(|&mode| new_type.may_do(model.task_in(mode), trip.crew.size()));
    let is_allowed = truck_type != team.truck.truck_type
        && new_type.known_team.is_none()
        && team.truck.spec(model).known_team.is_none()
        && new_type.may_use(truck.depot)
        && team.trips.len() <= new_type.max_trips
        && team.trips.iter().all(may_drive);
    is_allowed.then(|| team.edited(model, truck, |trip| trip.modes.clone()))
}

/// Puts each team at its index, and undoes that unless the fleet has the trucks and the score is accepted.
fn try_replacing(model: &Model, solution: &mut Solution, replacements: &mut [(usize, Team)], accept: Accept) {
    let mut swap_in = |solution: &mut Solution| {
        for (index, team) in replacements.iter_mut() {
            std::mem::swap(&mut solution.teams[*index], team);
        }
    };
    let before = solution.score(model);
    swap_in(solution);
    let is_kept = has_enough_trucks(model, solution)
        && match accept {
            Accept::Better => solution.score(model) < before,
            Accept::BetterOrEqual => solution.score(model) <= before,
        };
    if !is_kept {
        swap_in(solution);
    }
}

fn has_enough_trucks(model: &Model, solution: &Solution) -> bool {
    let used = |truck_type: usize| -> usize {
        let teams = solution.teams.iter().filter(|team| team.truck.truck_type == truck_type);
        teams.map(|team| team.members().size()).sum()
    };
    let mut fleet = model.problem.fleet.iter().enumerate();
    fleet.all(|(index, truck_type)| truck_type.count.is_none_or(|count| used(index) <= count))
}
