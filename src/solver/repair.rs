//! Makes every trip drivable when the fleet cannot do all the work, by leaving tasks undone.

use super::depot_usage;
use super::model::{ModeId, Model};
use super::solution::{Solution, Team, Trip, Truck, idle_trucks};
use crate::graph::UNREACHABLE;
use crate::problem::TaskId;
use crate::rules::{Cost, Load};

/// Takes tasks off a team's trips until it can carry the rest, and returns them.
pub fn overload(model: &Model, team: &mut Team) -> Vec<TaskId> {
    let mut taken = Vec::new();
    *team = team.edited(model, team.truck, |trip| {
        let (mut modes, mut excess) =
            (trip.modes.clone(), trip.totals.load.over(team.truck.spec(model).capacity));
        while excess > Load::ZERO {
            let dispensable = |&(_, &mode): &(usize, &ModeId)| {
                let task = model.task_in(mode);
                (!task.is_past, task.class, task.load.min(excess), Load::ZERO - task.load)
            };
            let Some((place, _)) = modes.iter().enumerate().max_by_key(dispensable) else { break };
            let mode = modes.remove(place);
            excess = excess.over(model.load_of(mode));
            taken.push(model.task_of(mode));
        }
        modes
    });
    taken
}

/// Takes tasks off each trip until it is within its capacity and has no gap that cannot be driven.
pub fn until_drivable(model: &Model, solution: &mut Solution) {
    for team in &mut solution.teams {
        overload(model, team);
        let profile = team.truck.spec(model).profile;
        // Dropping a trip joins two others, which must then be looked at again.
        while team.trips.iter().any(|trip| trip.totals.travel.cost >= UNREACHABLE.into()) {
            let drivable = team.edited(model, team.truck, |trip| {
                let (mut at, home, gaps) = (
                    model.depots[trip.ends[0]].leave,
                    model.depots[trip.ends[1]].arrive,
                    &model.distances[profile],
                );
                let drivable = trip.modes.iter().copied().filter(|&id| {
                    let mode = model.mode(id);
                    let open = model.service(id, profile).cost < UNREACHABLE.into();
                    let drivable =
                        open && gaps.is_reachable(at, mode.entry) && gaps.is_reachable(mode.exit, home);
                    at = if drivable { mode.exit } else { at };
                    drivable
                });
                drivable.collect()
            });
            if std::mem::replace(team, drivable).task_count() == team.task_count() {
                break;
            }
        }
    }
    solution.teams.retain(|team| !team.trips.is_empty());
}

/// Offers each task that is on no trip, the most important first, to any truck with room for it.
pub fn take_up_the_rest(model: &Model, solution: &mut Solution) {
    let mut undone = solution.undone(model);
    undone.sort_by_key(|&task| model.problem.task(task).class);
    let mut idle = idle_trucks(model, &solution.teams);
    for task in undone {
        if offer(model, &mut solution.teams, task).is_some() {
            continue;
        }
        // Then a further trip, and then a further truck.
        let has_trips_left = |team: &&mut Team| team.trips.len() < team.truck.spec(model).max_trips;
        let taken = solution.teams.iter_mut().filter(has_trips_left).any(|team| {
            team.trips.push(Trip::new(model, team.truck, [team.truck.depot; 2], team.members(), Vec::new()));
            offer(model, std::slice::from_mut(team), task).is_some() || team.trips.pop().is_none()
        });
        let room = depot_usage::free_places(model, &solution.teams);
        let trucks = Truck::all(model).into_iter().filter(|truck| {
            !taken && idle[truck.truck_type] > 0 && room[depot_usage::supply_of(model, truck.depot)] > 0
        });
        let mut fresh: Vec<_> = trucks.map(|truck| Team::idle(model, truck)).collect();
        if let Some(index) = offer(model, &mut fresh, task) {
            idle[fresh[index].truck.truck_type] -= 1;
            solution.teams.push(fresh.swap_remove(index));
        }
    }
}

/// Puts a task at its cheapest place, and says in which team.
fn offer(model: &Model, teams: &mut [Team], id: TaskId) -> Option<usize> {
    let task = model.problem.task(id);
    let trips =
        teams.iter().enumerate().flat_map(|(team, own)| (0..own.trips.len()).map(move |trip| (team, trip)));
    let places = trips.filter_map(|(team, trip)| {
        let (kind, own) = (teams[team].truck.spec(model), &teams[team].trips[trip]);
        let fits = own.totals.load + task.load <= kind.capacity
            && teams[team].truck.may_do(model, task, own.crew.size());
        Some((fits.then(|| cheapest_place(model, own, kind.profile, id))??, team, trip))
    });
    let mut places: Vec<_> = places.collect();
    places.sort_unstable();
    places.into_iter().find_map(|((_, place, mode), index, trip)| {
        let team = &mut teams[index];
        let (mut modes, before) = (team.trips[trip].modes.clone(), team.evaluate(model).violations.placement);
        modes.insert(place, mode);
        let longer = team.trips[trip].with(model, team.truck, modes);
        let shorter = std::mem::replace(&mut team.trips[trip], longer);
        let in_order = team.evaluate(model).violations.placement <= before;
        if !in_order {
            team.trips[trip] = shorter;
        }
        in_order.then_some(index)
    })
}

/// The detour, the place and the mode, if the trip's truck can get there and go on.
fn cheapest_place(model: &Model, trip: &Trip, profile: usize, task: TaskId) -> Option<(Cost, usize, ModeId)> {
    let (leave, arrive, gaps) =
        (model.depots[trip.ends[0]].leave, model.depots[trip.ends[1]].arrive, &model.distances[profile]);
    let rank = |place: usize| trip.modes.get(place).map(|&mode| model.task_in(mode).rank);
    let own = Some(model.problem.task(task).rank);
    let in_order = |place: usize| {
        !model.constraints.orders_ranks()
            || (place.checked_sub(1).and_then(rank) <= own && own <= rank(place).or(own))
    };
    let places = (0..=trip.modes.len()).filter(|&place| in_order(place));
    let places =
        places.flat_map(|place| model.modes_from(task, trip.ends[0], profile).map(move |id| (place, id)));
    let detours = places.filter_map(|(place, id)| {
        let from = place.checked_sub(1).map_or(leave, |before| model.mode(trip.modes[before]).exit);
        let (mode, to) =
            (model.mode(id), trip.modes.get(place).map_or(arrive, |&next| model.mode(next).entry));
        let (there, onward) = (gaps.get(from, mode.entry), gaps.get(mode.exit, to));
        let detour =
            Cost::from(there) + model.service(id, profile).cost + onward.into() - gaps.get(from, to).into();
        (there.max(onward) < UNREACHABLE).then_some((detour, place, id))
    });
    detours.min()
}
