//! Makes a solution drivable when the fleet cannot do all the work, and then serves what it still can.

use super::depot_usage;
use super::model::{ModeId, Model};
use super::solution::{Solution, Team, Trip, Truck, idle_trucks};
use crate::graph::UNREACHABLE;
use crate::problem::TaskId;
use crate::rules::{Cost, Load};
use std::cmp::Reverse;

/// Takes tasks off a team's trips until it can carry the rest, and returns them.
pub fn remove_overload(model: &Model, team: &mut Team) -> Vec<TaskId> {
    let mut removed = Vec::new();
    *team = team.edited(model, team.truck, |trip| {
        let mut modes = trip.modes.clone();
        let mut excess = trip.totals.load.over(team.truck.spec(model).capacity);
        while excess > Load::ZERO
            && let Some(position) = most_dispensable(model, &modes, excess)
        {
            let mode = modes.remove(position);
            excess = excess.over(model.load_of(mode));
            removed.push(model.task_of(mode));
        }
        modes
    });
    removed
}

/// The position of the task to take off first: one of the least important class, and among those the
/// lightest that removes as much of the excess as any. What is already driven goes last of all.
fn most_dispensable(model: &Model, modes: &[ModeId], excess: Load) -> Option<usize> {
    (0..modes.len()).max_by_key(|&position| {
        let task = model.task_in(modes[position]);
        (!task.is_past, task.class, task.load.min(excess), Reverse(task.load))
    })
}

/// Takes tasks off each trip until it is within its capacity and has a path from each task to the next.
pub fn make_drivable(model: &Model, solution: &mut Solution) {
    for team in &mut solution.teams {
        remove_overload(model, team);
        let profile = team.truck.spec(model).profile;
        // Dropping a trip joins two others, which must then be looked at again.
        while team.trips.iter().any(|trip| trip.totals.travel.cost >= UNREACHABLE.into()) {
            let tasks_before = team.task_count();
            *team = team.edited(model, team.truck, |trip| reachable_modes(model, trip, profile));
            if team.task_count() == tasks_before {
                break;
            }
        }
    }
    solution.teams.retain(|team| !team.trips.is_empty());
}

/// The modes of a trip that its truck can get to, serve, and get back from.
fn reachable_modes(model: &Model, trip: &Trip, profile: usize) -> Vec<ModeId> {
    let distances = &model.distances[profile];
    let end = model.depots[trip.ends[1]].arrive;
    let mut at = model.depots[trip.ends[0]].leave;
    let mut reachable = Vec::new();
    for &id in &trip.modes {
        let mode = model.mode(id);
        if model.service(id, profile).cost < UNREACHABLE.into()
            && distances.is_reachable(at, mode.entry)
            && distances.is_reachable(mode.exit, end)
        {
            reachable.push(id);
            at = mode.exit;
        }
    }
    reachable
}

/// Gives each task that is on no trip, the most important first, to any truck with room for it.
///
/// It tries the trips that there are, then a further trip, and then a further truck. Limits on time
/// are not kept: a road that is served late is better than one that is not served.
pub fn insert_undone_tasks(model: &Model, solution: &mut Solution) {
    let mut undone = solution.undone(model);
    undone.sort_by_key(|&task| model.problem.task(task).class);
    for task in undone {
        let is_inserted = insert_cheapest(model, &mut solution.teams, task).is_some()
            || solution.teams.iter_mut().any(|team| insert_on_new_trip(model, team, task));
        if !is_inserted {
            insert_on_idle_truck(model, solution, task);
        }
    }
}

/// Returns whether the team took the task.
fn insert_on_new_trip(model: &Model, team: &mut Team, task: TaskId) -> bool {
    if team.trips.len() >= team.truck.spec(model).max_trips {
        return false;
    }
    team.trips.push(Trip::new(model, team.truck, [team.truck.depot; 2], team.members(), Vec::new()));
    let is_inserted = insert_cheapest(model, std::slice::from_mut(team), task).is_some();
    if !is_inserted {
        team.trips.pop();
    }
    is_inserted
}

fn insert_on_idle_truck(model: &Model, solution: &mut Solution, task: TaskId) {
    let idle = idle_trucks(model, &solution.teams);
    let free_places = depot_usage::free_places(model, &solution.teams);
    let mut candidates: Vec<_> = Truck::all(model)
        .into_iter()
        .filter(|truck| {
            idle[truck.truck_type] > 0 && free_places[depot_usage::supply_of(model, truck.depot)] > 0
        })
        .map(|truck| Team::idle(model, truck))
        .collect();
    if let Some(index) = insert_cheapest(model, &mut candidates, task) {
        solution.teams.push(candidates.swap_remove(index));
    }
}

/// A way to add a task to one trip. These are ordered by their added cost.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Insertion {
    added_cost: Cost,
    position: usize,
    mode: ModeId,
}

/// Inserts a task where it costs least and puts no class out of order. Returns the team that took it.
fn insert_cheapest(model: &Model, teams: &mut [Team], id: TaskId) -> Option<usize> {
    let task = model.problem.task(id);
    let mut candidates = Vec::new();
    for (team_index, team) in teams.iter().enumerate() {
        let truck_type = team.truck.spec(model);
        for (trip_index, trip) in team.trips.iter().enumerate() {
            if trip.totals.load + task.load <= truck_type.capacity
                && team.truck.may_do(model, task, trip.crew.size())
                && let Some(insertion) = cheapest_insertion(model, trip, truck_type.profile, id)
            {
                candidates.push((insertion, team_index, trip_index));
            }
        }
    }
    candidates.sort_unstable();
    for (insertion, team_index, trip_index) in candidates {
        if insert_if_in_order(model, &mut teams[team_index], trip_index, insertion) {
            return Some(team_index);
        }
    }
    None
}

/// Returns whether it made the insertion. The order of classes spans trips, so the whole team is checked.
fn insert_if_in_order(model: &Model, team: &mut Team, trip: usize, insertion: Insertion) -> bool {
    let misplaced_before = team.evaluate(model).violations.placement;
    let mut modes = team.trips[trip].modes.clone();
    modes.insert(insertion.position, insertion.mode);
    let longer = team.trips[trip].with(model, team.truck, modes);
    let original = std::mem::replace(&mut team.trips[trip], longer);
    let is_in_order = team.evaluate(model).violations.placement <= misplaced_before;
    if !is_in_order {
        team.trips[trip] = original;
    }
    is_in_order
}

/// `None` if the trip's truck cannot get to the task and go on, at any position that suits its rank.
fn cheapest_insertion(model: &Model, trip: &Trip, profile: usize, task: TaskId) -> Option<Insertion> {
    let distances = &model.distances[profile];
    let rank = model.problem.task(task).rank;
    let mut cheapest: Option<Insertion> = None;
    for position in 0..=trip.modes.len() {
        let previous = trip.modes[..position].last().copied();
        let next = trip.modes.get(position).copied();
        let suits_rank = previous.is_none_or(|previous| model.task_in(previous).rank <= rank)
            && next.is_none_or(|next| rank <= model.task_in(next).rank);
        if model.constraints.orders_ranks() && !suits_rank {
            continue;
        }
        let from = previous.map_or(model.depots[trip.ends[0]].leave, |previous| model.mode(previous).exit);
        let to = next.map_or(model.depots[trip.ends[1]].arrive, |next| model.mode(next).entry);
        for mode in model.modes_from(task, trip.ends[0], profile) {
            let there = distances.get(from, model.mode(mode).entry);
            let onward = distances.get(model.mode(mode).exit, to);
            if there.max(onward) < UNREACHABLE {
                let with_task = Cost::from(there) + model.service(mode, profile).cost + Cost::from(onward);
                let added_cost = with_task - Cost::from(distances.get(from, to));
                let insertion = Insertion { added_cost, position, mode };
                if cheapest.is_none_or(|cheapest| insertion < cheapest) {
                    cheapest = Some(insertion);
                }
            }
        }
    }
    cheapest
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::PathWeight;
    use crate::solver::moves::testing::{Road, written_teams};

    fn repaired(road: &Road, repair: fn(&Model, &mut Solution)) -> String {
        let model = road.model();
        let mut solution = road.solution(&model);
        repair(&model, &mut solution);
        written_teams(&model, &solution.teams)
    }

    /// Four tasks with a load of 7 in all, on a truck that carries 5.
    fn overloaded() -> Road {
        let mut road = Road::new("abcd").capacity(5);
        for (task, load) in road.problem.tasks.iter_mut().zip([1, 3, 2, 1]) {
            task.load = Load(load);
        }
        road
    }

    #[test]
    fn an_overloaded_trip_loses_the_lightest_task_that_is_enough() {
        assert_eq!(repaired(&overloaded(), make_drivable), "abd");
    }

    #[test]
    fn an_overloaded_trip_loses_its_least_important_class_first() {
        let mut road = overloaded();
        road.problem.tasks[0].class = 1;
        road.problem.tasks[3].class = 1;
        assert_eq!(repaired(&road, make_drivable), "bc");
    }

    #[test]
    fn an_overloaded_trip_keeps_what_is_already_driven() {
        let mut road = overloaded();
        road.problem.tasks[0].class = 1;
        road.problem.tasks[0].is_past = true;
        assert_eq!(repaired(&road, make_drivable), "abd");
    }

    #[test]
    fn a_task_that_cannot_be_served_is_dropped_and_so_is_a_team_left_with_none() {
        for (trips, expected) in [("abc", "ac"), ("a b c", "a c")] {
            let mut road = Road::new(trips);
            for link in &road.problem.tasks[1].modes {
                road.problem.profiles[0].service[link.index()] = PathWeight::NONE;
            }
            assert_eq!(repaired(&road, make_drivable), expected);
        }
    }

    #[test]
    fn an_undone_task_goes_on_a_trip_or_else_on_a_new_trip_or_else_on_a_new_truck() {
        let road = Road::new("ac").max_trips(2);
        assert_eq!(repaired(&road, insert_undone_tasks), "abc");
        let full = road.capacity(2);
        assert_eq!(repaired(&full, insert_undone_tasks), "ac+b");
        assert_eq!(repaired(&full.max_trips(1), insert_undone_tasks), "ac b");
    }

    #[test]
    fn the_last_room_in_the_fleet_goes_to_the_most_important_class() {
        let mut road = Road::new("ad").capacity(3);
        road.problem.fleet[0].count = Some(1);
        road.problem.tasks[1].class = 1;
        assert_eq!(repaired(&road, insert_undone_tasks), "acd");
    }

    #[test]
    fn an_undone_task_is_served_even_if_that_overruns_the_shift() {
        assert_eq!(repaired(&Road::new("ac").shift(1), insert_undone_tasks), "abc");
    }

    #[test]
    fn an_undone_task_is_not_put_before_a_rank_that_comes_first() {
        let mut road = Road::new("ac").eastwards_only().shift(1000);
        road.problem.tasks[1].rank = 1;
        road.problem.constraints.class_order.after[1] = 0b1;
        assert_eq!(repaired(&road, insert_undone_tasks), "acb");
    }
}
