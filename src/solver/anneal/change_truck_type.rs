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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::TruckType;
    use crate::rules::Load;
    use crate::solver::moves::testing::{Road, written_teams};

    const SMALL: usize = 0;
    const LARGE: usize = 1;

    /// Small trucks carry one task, and large ones two.
    fn with_fleet(trips: &str, small: usize, large: usize) -> Road {
        let truck_type =
            |load, count| TruckType { capacity: Load(load), count: Some(count), ..TruckType::default() };
        let mut road = Road::new(trips);
        road.problem.fleet = vec![truck_type(1, small), truck_type(2, large)];
        road
    }

    /// The type of each team after a change, which must leave the trips as they are.
    fn types_after(road: &Road, types: [usize; 2], change: fn(&Model, &mut Solution)) -> [usize; 2] {
        let model = road.model();
        let mut solution = road.solution(&model);
        for (team, truck_type) in solution.teams.iter_mut().zip(types) {
            team.truck.truck_type = truck_type;
        }
        let trips = written_teams(&model, &solution.teams);
        change(&model, &mut solution);
        assert_eq!(written_teams(&model, &solution.teams), trips);
        [0, 1].map(|team| solution.teams[team].truck.truck_type)
    }

    fn many_random_changes(model: &Model, solution: &mut Solution) {
        let mut rng = Rng::new(1);
        for _ in 0..50 {
            try_random_changes(model, solution, &mut rng);
        }
    }

    #[test]
    fn only_the_overloaded_route_gets_an_idle_larger_truck() {
        assert_eq!(
            types_after(&with_fleet("ab c", 2, 2), [SMALL, SMALL], many_random_changes),
            [LARGE, SMALL]
        );
    }

    #[test]
    fn two_routes_swap_trucks_where_none_is_idle() {
        assert_eq!(
            types_after(&with_fleet("ab c", 1, 1), [SMALL, LARGE], many_random_changes),
            [LARGE, SMALL]
        );
    }

    #[test]
    fn no_route_gets_a_truck_that_the_fleet_lacks() {
        assert_eq!(
            types_after(&with_fleet("ab cd", 1, 1), [SMALL, LARGE], many_random_changes),
            [SMALL, LARGE]
        );
    }

    #[test]
    fn no_route_gets_a_truck_that_may_not_serve_its_class() {
        let mut road = with_fleet("ab c", 2, 2);
        road.problem.fleet[LARGE].barred_classes = vec![0];
        assert_eq!(types_after(&road, [SMALL, SMALL], many_random_changes), [SMALL, SMALL]);
    }

    #[test]
    fn each_route_ends_with_the_smallest_truck_that_can_carry_its_load() {
        assert_eq!(
            types_after(&with_fleet("ab c", 2, 2), [LARGE, LARGE], use_smallest_trucks),
            [LARGE, SMALL]
        );
    }
}
