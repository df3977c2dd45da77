//! Crosses two plans: a cluster of one's routes goes into the other.

use super::region::Share;
use crate::routing::dice::Dice;
use crate::routing::draft::{Draft, Trip, idle_trucks};
use crate::routing::model::{ModeId, Model};
use std::cmp::Reverse;

/// The child's routes, and the tasks that the crossing left on none of them.
pub fn cross(model: &Model, host: &Draft, donor: &Draft, dice: &mut Dice) -> Share {
    let task = |mode: &ModeId| model.task_of(*mode).index();
    let seed = &donor.trips[dice.below(donor.trips.len())].modes;
    let seed = seed[dice.below(seed.len())];
    let mut given: Vec<&Trip> = donor.trips.iter().collect();
    given.sort_by_cached_key(|trip| {
        trip.modes.iter().map(|&mode| model.gap(seed, mode).0).sum::<i64>() / trip.modes.len() as i64
    });
    given.truncate(1 + dice.below(given.len().div_ceil(2)));
    let mut routed = vec![false; model.problem.tasks.len()];
    given.iter().flat_map(|trip| &trip.modes).for_each(|mode| routed[task(mode)] = true);

    // The host gives up the routes that the new ones cover best.
    let mut kept: Vec<&Trip> = host.trips.iter().collect();
    kept.sort_by_cached_key(|trip| {
        Reverse(1000 * trip.modes.iter().filter(|mode| routed[task(mode)]).count() / trip.modes.len())
    });
    let mut child = Share { trips: given.iter().map(|&trip| trip.clone()).collect(), ..Share::default() };
    let mut idle = idle_trucks(model, &child.trips);
    for trip in kept.into_iter().skip(given.len()) {
        let modes: Vec<_> = trip.modes.iter().copied().filter(|mode| !routed[task(mode)]).collect();
        if !modes.is_empty() && idle[trip.truck.kind] > 0 {
            idle[trip.truck.kind] -= 1;
            modes.iter().for_each(|mode| routed[task(mode)] = true);
            child.trips.push(Trip::new(model, trip.truck, modes));
        }
    }
    let everything = host.trips.iter().flat_map(|trip| &trip.modes);
    let unrouted = everything.filter(|mode| !routed[task(mode)]).map(|&mode| model.task_of(mode)).collect();
    Share { unrouted, ..child }
}

/// How differently two plans share the tasks out: the share of tasks that follow one another
/// in the first and are on different routes in the second.
pub fn difference(model: &Model, a: &Draft, b: &Draft) -> f64 {
    let mut route_in_b = vec![0; model.problem.tasks.len()];
    for (route, trip) in b.trips.iter().enumerate() {
        trip.modes.iter().for_each(|&mode| route_in_b[model.task_of(mode).index()] = route);
    }
    let route = |mode: ModeId| route_in_b[model.task_of(mode).index()];
    let parted =
        a.trips.iter().flat_map(|trip| trip.modes.windows(2)).filter(|pair| route(pair[0]) != route(pair[1]));
    parted.count() as f64 / route_in_b.len() as f64
}
