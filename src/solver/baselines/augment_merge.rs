//! `augment-merge`, after Haghani, *Calvert County Snow Emergency Decision Support System* (2000).
//!
//! Each trip starts with the furthest task that is left, and takes the nearest tasks until one does
//! not fit. Long trips then absorb short ones whose roads they drive anyway (augment), and pairs of
//! trips are joined (merge). Last, tasks are relocated and exchanged until nothing improves.
//!
//! It differs from the report as follows:
//!
//! - The report merges two trips by crossing them at a node that they share. We put one trip whole
//!   into the other, at the cheapest position.
//! - The report tries relocations and exchanges between all pairs of trips. We try only nearby tasks.
//! - The report inserts the roads that may be served in either direction after all others. We treat
//!   them like the rest, and choose a direction whenever one is inserted.
//! - The report's heuristic has no deadlines. Here the earliest deadlines are routed first, and a trip
//!   keeps to one rank, and so to one deadline.
//! - The report stops at trips, so our own scheduler puts them on trucks.

use super::scope::{FLEET_RULES, Scope};
use super::single_trips::{SingleTrip, exchange_tasks, may_do_all, relocate_tasks, schedule};
use crate::problem::TaskId;
use crate::rules::{Cost, Objective, Rule};
use crate::solver::Budget;
use crate::solver::model::Model;
use crate::solver::solution::Solution;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Distance, Objective::Time, Objective::Trucks],
    rules: FLEET_RULES.and(&[
        Rule::Capacity,
        Rule::AllowedClasses,
        Rule::Deadline,
        Rule::Shift,
        Rule::TripDuration,
        Rule::TripDistance,
    ]),
    several_trips: true,
    several_truck_types: true,
    several_depots: true,
};

/// The report merges in its first two improvement steps.
const MERGE_ROUNDS: usize = 2;

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let mut trips = initial_trips(model);
    augment(model, budget, &mut trips);
    for _ in 0..MERGE_ROUNDS {
        while !budget.is_over() && merge_best_pair(model, &mut trips) {}
        relocate_tasks(model, budget, &mut trips);
    }
    // Exchanges come last, since the first aim is fewer trips.
    loop {
        let has_exchanged = exchange_tasks(model, budget, &mut trips);
        let has_relocated = relocate_tasks(model, budget, &mut trips);
        if !has_exchanged && !has_relocated {
            return schedule(model, trips);
        }
    }
}

/// The seeds of the trips are taken by deadline, and then the furthest first.
fn initial_trips(model: &Model) -> Vec<SingleTrip> {
    let problem = model.problem;
    let mut order: Vec<_> = problem.task_ids().collect();
    order.sort_by_cached_key(|&task| {
        let deadline = model.constraints.deadline.by_rank[problem.task(task).rank];
        let round_trip = SingleTrip::for_task(model, task, &[]).map(|trip| trip.cost(model));
        (deadline, Reverse(round_trip))
    });
    let mut is_routed = vec![false; order.len()];
    let mut trips = Vec::new();
    for &seed in &order {
        if !is_routed[seed.index()]
            && let Some(trip) = SingleTrip::for_task(model, seed, &trips)
        {
            trips.push(grow(model, trip, seed, &order, &mut is_routed));
        }
    }
    trips
}

/// Adds the nearest task to the trip of `seed`, again and again, until one does not fit.
fn grow(
    model: &Model,
    mut trip: SingleTrip,
    seed: TaskId,
    all_tasks: &[TaskId],
    is_routed: &mut [bool],
) -> SingleTrip {
    let truck = trip.truck;
    let rank = model.problem.task(seed).rank;
    // The tasks near any task of the trip, the nearest first.
    let mut candidates = BinaryHeap::new();
    let mut latest = seed;
    loop {
        is_routed[latest.index()] = true;
        let is_available = |&id: &TaskId| {
            let task = model.problem.task(id);
            !is_routed[id.index()] && task.rank == rank && truck.may_do(model, task, 1)
        };
        let distance = |task: TaskId| least_deadhead(model, latest, task);
        let nearby = model.modes_of(latest).flat_map(|mode| model.nearby_tasks(mode)).filter(is_available);
        candidates.extend(nearby.map(|task| Reverse((distance(task), task))));
        let nearest =
            std::iter::from_fn(|| candidates.pop()).map(|Reverse((_, task))| task).find(is_available);
        let anywhere = || all_tasks.iter().copied().filter(is_available).min_by_key(|&task| distance(task));
        let Some(next) = nearest.or_else(anywhere) else { return trip };
        let Some(longer) = trip.with(model, next) else { return trip };
        trip = longer;
        latest = next;
    }
}

/// Over all modes of both tasks.
fn least_deadhead(model: &Model, from: TaskId, to: TaskId) -> Option<Cost> {
    model
        .modes_of(from)
        .flat_map(|from| model.modes_of(to).map(move |to| model.deadhead_cost(from, to)))
        .min()
}

fn have_same_rank(model: &Model, a: &SingleTrip, b: &SingleTrip) -> bool {
    let rank_of = |trip: &SingleTrip| trip.modes().first().map(|&mode| model.task_in(mode).rank);
    rank_of(a) == rank_of(b)
}

/// Hands each trip, from the shortest up, to the longest trip that drives all its roads anyway.
fn augment(model: &Model, budget: &Budget, trips: &mut Vec<SingleTrip>) {
    trips.sort_by_key(|trip| Reverse(trip.cost(model)));
    for short in (1..trips.len()).rev() {
        if budget.is_over() {
            return;
        }
        let mut hosts = (0..short).filter(|&long| have_same_rank(model, &trips[long], &trips[short]));
        if let Some((long, both)) =
            hosts.find_map(|long| Some((long, absorb(model, &trips[long], &trips[short])?)))
        {
            trips[long] = both;
            trips.remove(short);
        }
    }
}

/// The long trip with all tasks of the short one, if none of them takes a detour.
fn absorb(model: &Model, long: &SingleTrip, short: &SingleTrip) -> Option<SingleTrip> {
    let profile = long.truck.spec(model).profile;
    let mut trip = long.clone();
    for &mode in short.modes() {
        let driving = Cost::from(model.problem.graph().link(model.mode(mode).link).weight);
        let extra_for_serving = model.service(mode, profile).cost - driving;
        let longer = trip.with(model, model.task_of(mode))?;
        if longer.cost(model) - trip.cost(model) > extra_for_serving {
            return None;
        }
        trip = longer;
    }
    Some(trip)
}

/// One trip, the guest, is put whole into another, the host.
struct Merge {
    host: usize,
    guest: usize,
    merged: SingleTrip,
    saving: Cost,
}

/// Makes the merge that saves most, unless it adds cost. Returns whether it made one.
fn merge_best_pair(model: &Model, trips: &mut Vec<SingleTrip>) -> bool {
    let count = trips.len();
    let pairs = (0..count).flat_map(|host| (0..count).map(move |guest| (host, guest)));
    let merges = pairs.filter(|(host, guest)| host != guest).filter_map(|(host, guest)| {
        let merged = cheapest_merge(model, &trips[host], &trips[guest])?;
        let saving = trips[host].cost(model) + trips[guest].cost(model) - merged.cost(model);
        Some(Merge { host, guest, merged, saving })
    });
    match merges.max_by_key(|merge| merge.saving) {
        Some(Merge { host, guest, merged, saving }) if saving >= Cost::ZERO => {
            trips[host] = merged;
            trips.swap_remove(guest);
            true
        }
        _ => false,
    }
}

/// The host with the guest at its cheapest feasible position. Both keep their order and direction.
fn cheapest_merge(model: &Model, host: &SingleTrip, guest: &SingleTrip) -> Option<SingleTrip> {
    let has_room = host.load() + guest.load() <= host.truck.spec(model).capacity;
    if !has_room || !have_same_rank(model, host, guest) || !may_do_all(model, host.truck, guest.modes()) {
        return None;
    }
    let options = (0..=host.modes().len()).filter_map(|position| {
        let (before, after) = host.modes().split_at(position);
        SingleTrip::new(model, host.truck, [before, guest.modes(), after].concat()).if_feasible(model)
    });
    options.min_by_key(|merged| merged.cost(model))
}
