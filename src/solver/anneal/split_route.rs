//! Route splitting: cuts the end off the longest route, and gives it to an idle truck.
//!
//! Annealing would not do this where tasks have former teams: one road at a time never pays for the
//! drive out to it.

use crate::problem::timetable::RETURN_INDEX;
use crate::rules::Load;
use crate::solver::depot_usage;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::{Solution, Team, Trip, Truck, idle_trucks, reassignable};

/// Splits routes until no truck is idle, or none can take any work.
pub fn employ_idle_trucks(model: &Model, solution: &mut Solution) {
    for truck in Truck::all(model) {
        while split_longest_route(model, solution, truck) {}
    }
}

/// Returns whether one more such truck was idle, and was given work.
fn split_longest_route(model: &Model, solution: &mut Solution, truck: Truck) -> bool {
    let idle = idle_trucks(model, &solution.teams)[truck.truck_type];
    let free_places =
        depot_usage::free_places(model, &solution.teams)[depot_usage::supply_of(model, truck.depot)];
    if idle == 0 || free_places == 0 {
        return false;
    }
    // The truck uses half of its share of what may be reassigned, which leaves some for the search.
    let sharing_trucks = idle.min(solution.teams.len()).max(1);
    let allowance = reassignable(model, &solution.teams) / sharing_trucks as i64 / 2;

    let latest = solution.teams.iter_mut().max_by_key(|team| team.evaluate(model).finishes[RETURN_INDEX]);
    let Some(longest) = latest else { return false };
    let Some(last_trip) = longest.trips.last() else { return false };
    let tail = transferable_tail(model, &last_trip.modes, truck, allowance).to_vec();
    if tail.is_empty() {
        return false;
    }
    *longest = longest.edited(model, longest.truck, |trip| {
        trip.modes.strip_suffix(&tail[..]).unwrap_or(&trip.modes).to_vec()
    });
    solution.teams.push(Team::new(model, truck, vec![Trip::of_one_truck(model, truck, tail)]));
    true
}

/// The longest end of a trip, up to half of its tasks, that a truck can take on without reassigning
/// more than `allowance` decimetres.
fn transferable_tail<'m>(model: &Model, modes: &'m [ModeId], truck: Truck, allowance: i64) -> &'m [ModeId] {
    let truck_type = truck.spec(model);
    let mut reassigned = 0;
    let mut load = Load::ZERO;
    let mut start = modes.len();
    for &mode in modes.iter().rev().take(modes.len() / 2) {
        let task = model.task_in(mode);
        reassigned += task.reassigned(truck_type.known_team);
        load += task.load;
        if reassigned > allowance || load > truck_type.capacity || !truck.may_do(model, task, 1) {
            break;
        }
        start -= 1;
    }
    &modes[start..]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::TruckType;
    use crate::rules::max_moved::MaxMoved;
    use crate::rules::{Given, Objective, OperatingRule, Ranks, Rules};
    use crate::solver::moves::testing::{Road, written_teams};

    fn idle(count: usize) -> TruckType {
        TruckType { count: Some(count), ..TruckType::default() }
    }

    /// The trips after splitting, where the only idle trucks are of this type.
    fn split(mut road: Road, idle: TruckType) -> String {
        road.problem.objective = Objective::Makespan;
        for at_work in &mut road.problem.fleet {
            at_work.count = Some(1);
        }
        road.problem.fleet.push(idle);
        let model = road.model();
        let mut solution = road.solution(&model);
        employ_idle_trucks(&model, &mut solution);
        written_teams(&model, &solution.teams)
    }

    #[test]
    fn each_idle_truck_takes_half_of_the_route_that_ends_last() {
        assert_eq!(split(Road::new("abcdefgh"), idle(0)), "abcdefgh");
        assert_eq!(split(Road::new("abcdefgh"), idle(1)), "abcd efgh");
        assert_eq!(split(Road::new("abcdefgh"), idle(2)), "abcd ef gh");
    }

    #[test]
    fn only_the_last_trip_is_split() {
        assert_eq!(split(Road::new("abcd+ef"), idle(1)), "abcd+e f");
    }

    #[test]
    fn a_truck_takes_no_more_than_it_can_carry() {
        assert_eq!(split(Road::new("abcdef"), TruckType { capacity: Load(2), ..idle(1) }), "abcd ef");
    }

    #[test]
    fn a_pinned_task_stays_with_its_truck() {
        assert_eq!(split(Road::new("abcdef").pinned('e'), idle(1)), "abcde f");
        assert_eq!(split(Road::new("abcdef").pinned('f'), idle(1)), "abcdef");
    }

    #[test]
    fn a_truck_takes_half_of_what_may_be_reassigned() {
        let mut road = Road::new("abcdef").compact().max_moved(4);
        let rules = Rules::default();
        let ranks = Ranks::default();
        road.problem.constraints.max_moved =
            MaxMoved::new(&Given { max_moved: Some(4), ..Given::new(&rules, &ranks) });
        assert_eq!(split(road, idle(1)), "abcd ef");
    }
}
