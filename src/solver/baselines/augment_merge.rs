//! Haghani's salting routes: grown from the furthest link, then augmented, merged and improved.

use super::scope::{FLEET_RULES, Scope};
use super::single_trips::{self, Lone, truck_for};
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

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let mut trips = grow(model);
    // Exchanges come last, since the first aim is fewer routes.
    augment(model, budget, &mut trips);
    for _ in 0..2 {
        while !budget.is_over() && merge(model, &mut trips) {}
        single_trips::improve(model, budget, &mut trips, false);
    }
    while single_trips::improve(model, budget, &mut trips, true)
        | single_trips::improve(model, budget, &mut trips, false)
    {}
    single_trips::schedule(model, trips)
}

fn rank(model: &Model, trip: &Lone) -> Option<usize> {
    trip.trip.modes.first().map(|&mode| model.task_in(mode).rank)
}

/// Each route starts with the furthest link, and takes the nearest until one does not fit.
fn grow(model: &Model) -> Vec<Lone> {
    let (problem, mut trips) = (model.problem, Vec::new());
    let mut order: Vec<_> = problem.task_ids().collect();
    order.sort_by_cached_key(|&task| {
        (
            model.constraints.deadline.by_rank[problem.task(task).rank],
            Reverse(truck_for(model, task, &[]).map(|own| own.cost(model))),
        )
    });
    let mut is_done = vec![false; order.len()];
    for &seed in &order {
        let Some(mut trip) = (!is_done[seed.index()]).then(|| truck_for(model, seed, &trips)).flatten()
        else {
            continue;
        };
        let (mut nearest, mut last, truck) = (BinaryHeap::new(), seed, trip.truck);
        loop {
            is_done[last.index()] = true;
            let is_open = |task: &TaskId| {
                let own = problem.task(*task);
                !is_done[task.index()] && own.rank == problem.task(seed).rank && truck.may_do(model, own, 1)
            };
            let apart = |task: TaskId| {
                model
                    .modes_of(last)
                    .flat_map(|from| model.modes_of(task).map(move |to| model.deadhead_cost(from, to)))
                    .min()
            };
            nearest.extend(
                model
                    .modes_of(last)
                    .flat_map(|mode| model.nearby_tasks(mode))
                    .filter(is_open)
                    .map(|task| Reverse((apart(task), task))),
            );
            let near = std::iter::from_fn(|| nearest.pop()).map(|Reverse((_, task))| task).find(is_open);
            let next = near.or_else(|| order.iter().copied().filter(is_open).min_by_key(|&task| apart(task)));
            let Some((task, longer)) = next.and_then(|task| Some((task, trip.with(model, task)?))) else {
                break;
            };
            (last, trip) = (task, longer);
        }
        trips.push(trip);
    }
    trips
}

/// A long route takes over a short one whose links it drives anyway.
fn augment(model: &Model, budget: &Budget, trips: &mut Vec<Lone>) {
    trips.sort_by_key(|own| Reverse(own.cost(model)));
    for short in (1..trips.len()).rev().take_while(|_| !budget.is_over()) {
        let absorb = |long: &Lone| {
            trips[short].trip.modes.iter().try_fold(long.clone(), |long, &mode| {
                let beyond_driving = model.service(mode, long.truck.spec(model).profile).cost
                    - model.problem.graph().link(model.mode(mode).link).weight.into();
                long.with(model, model.task_of(mode))
                    .filter(|longer| longer.cost(model) - long.cost(model) <= beyond_driving)
            })
        };
        let alike = (0..short).filter(|&long| rank(model, &trips[long]) == rank(model, &trips[short]));
        if let Some((long, longer)) = alike.into_iter().find_map(|long| Some((long, absorb(&trips[long])?))) {
            trips[long] = longer;
            trips.remove(short);
        }
    }
}

/// Makes the merge that saves most, with both routes kept in their directions. Returns whether there was one.
fn merge(model: &Model, trips: &mut Vec<Lone>) -> bool {
    let pairs = (0..trips.len())
        .flat_map(|host| (0..trips.len()).map(move |guest| (host, guest)))
        .filter(|(host, guest)| host != guest);
    let merges = pairs.filter_map(|(host, guest)| {
        let (own, other) = (&trips[host], &trips[guest]);
        let has_room = own.trip.totals.load + other.trip.totals.load <= own.truck.spec(model).capacity
            && rank(model, own) == rank(model, other);
        if !has_room || !other.trip.modes.iter().all(|&mode| own.truck.may_do(model, model.task_in(mode), 1))
        {
            return None;
        }
        let joined = |place: usize| {
            Lone::new(
                model,
                own.truck,
                [&own.trip.modes[..place], &other.trip.modes, &own.trip.modes[place..]].concat(),
            )
        };
        let best = (0..=own.trip.modes.len())
            .map(joined)
            .filter(|joined| joined.is_sound(model))
            .min_by_key(|joined| joined.cost(model))?;
        Some((own.cost(model) + other.cost(model) - best.cost(model), host, guest, best))
    });
    let Some((_, host, guest, joined)) =
        merges.max_by_key(|found| found.0).filter(|found| found.0 >= Cost::ZERO)
    else {
        return false;
    };
    trips[host] = joined;
    trips.swap_remove(guest);
    true
}
