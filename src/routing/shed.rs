//! Makes every trip drivable when the fleet cannot do all the work, by leaving tasks undone.

use super::draft::{Draft, Trip, Truck, idle_trucks};
use super::model::{ModeId, Model};
use crate::graph::UNREACHABLE;
use crate::problem::{Cost, Load, TaskId};

/// Takes tasks off a trip until its truck can carry the rest, and returns them.
pub fn overload(model: &Model, trip: &mut Trip) -> Vec<TaskId> {
    let (mut excess, mut taken) = (trip.overload(model), Vec::new());
    while excess > Load::ZERO {
        let dispensable = |&(_, &mode): &(usize, &ModeId)| {
            let load = model.load_of(mode);
            (model.problem.task(model.task_of(mode)).priority, load.min(excess), Load::ZERO - load)
        };
        let Some((place, _)) = trip.modes.iter().enumerate().max_by_key(dispensable) else { break };
        let mode = trip.modes.remove(place);
        excess = excess.over(model.load_of(mode));
        taken.push(model.task_of(mode));
    }
    *trip = Trip::new(model, trip.truck, std::mem::take(&mut trip.modes));
    taken
}

/// Takes tasks off each trip until it is within its capacity and has no gap that cannot be driven.
pub fn until_drivable(model: &Model, draft: &mut Draft) {
    for trip in &mut draft.trips {
        overload(model, trip);
        let mut modes = std::mem::take(&mut trip.modes);
        let (mut at, home) = model.depots[trip.truck.depot];
        modes.retain(|&id| {
            let mode = model.mode(id);
            let drivable = model.gaps.get(at, mode.entry).max(model.gaps.get(mode.exit, home)) < UNREACHABLE;
            at = if drivable { mode.exit } else { at };
            drivable
        });
        *trip = Trip::new(model, trip.truck, modes);
    }
    draft.trips.retain(|trip| !trip.modes.is_empty());
}

/// Offers each task that is on no trip, the most important first, to any truck with room for it.
pub fn take_up_the_rest(model: &Model, draft: &mut Draft) {
    let problem = model.problem;
    let mut done = vec![false; problem.tasks.len()];
    draft
        .trips
        .iter()
        .flat_map(|trip| &trip.modes)
        .for_each(|&mode| done[model.task_of(mode).index()] = true);
    let mut undone: Vec<_> = problem.task_ids().filter(|task| !done[task.index()]).collect();
    undone.sort_by_key(|&task| problem.task(task).priority);
    let mut idle = idle_trucks(model, &draft.trips);
    for task in undone {
        let room =
            |trip: &Trip| trip.load + problem.task(task).load <= problem.fleet[trip.truck.kind].capacity;
        let cheapest = |trips: &[Trip]| {
            let offers = trips.iter().enumerate().filter(|(_, trip)| room(trip));
            offers.filter_map(|(index, trip)| Some((cheapest_place(model, trip, task)?, index))).min()
        };
        let mut offer = cheapest(&draft.trips);
        if offer.is_none() {
            let trucks = Truck::all(model).into_iter().filter(|truck| idle[truck.kind] > 0);
            let mut empty: Vec<_> = trucks.map(|truck| Trip::new(model, truck, Vec::new())).collect();
            if let Some((place, index)) = cheapest(&empty) {
                idle[empty[index].truck.kind] -= 1;
                offer = Some((place, draft.trips.len()));
                draft.trips.push(empty.swap_remove(index));
            }
        }
        if let Some(((detour, place, mode), index)) = offer {
            let trip = &mut draft.trips[index];
            trip.modes.insert(place, mode);
            trip.load += model.load_of(mode);
            trip.cost += detour;
        }
    }
}

/// The detour, the place and the mode, if the trip's truck can get there and go on.
fn cheapest_place(model: &Model, trip: &Trip, task: TaskId) -> Option<(Cost, usize, ModeId)> {
    let (leave, arrive) = model.depots[trip.truck.depot];
    let returns = |&id: &ModeId| {
        model.gaps.get(leave, model.mode(id).entry).max(model.gaps.get(model.mode(id).exit, arrive))
            < UNREACHABLE
    };
    let places = model
        .modes_of(task)
        .filter(returns)
        .flat_map(|id| (0..=trip.modes.len()).map(move |place| (place, id)));
    let detours = places.filter_map(|(place, id)| {
        let from = place.checked_sub(1).map_or(leave, |before| model.mode(trip.modes[before]).exit);
        let (mode, to) =
            (model.mode(id), trip.modes.get(place).map_or(arrive, |&next| model.mode(next).entry));
        let (there, onward) = (model.gaps.get(from, mode.entry), model.gaps.get(mode.exit, to));
        let detour = Cost::from(there) + mode.cost + onward.into() - model.gaps.get(from, to).into();
        (there.max(onward) < UNREACHABLE).then_some((detour, place, id))
    });
    detours.min()
}
