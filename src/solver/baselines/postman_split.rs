//! `postman-split`, after Noble and others, *An Integrated Systems Approach to the Development of
//! Winter Maintenance/Management Systems* (2006).
//!
//! Each class gets one postman tour, which is cut into trips that are as long as the rules allow. That
//! is tried from many starts on the tour, and the best result is kept. Tasks are then relocated and
//! exchanged until nothing improves.
//!
//! It differs from the report as follows:
//!
//! - The report tries every start, and keeps the one with the least deadhead to all possible depots.
//!   We try at most [`MAX_ROTATIONS`], and keep the one with the fewest trips and then the least cost.
//! - The report chooses the depots after it has cut the tours. Here they are open already, and each
//!   trip is cut for the depot from which it gets furthest.
//! - The report first connects each class with shortest paths, and then finds its optimal tour. Our
//!   tour comes from a minimum-cost flow whose cycles are joined greedily.
//! - We relocate and exchange only among nearby tasks, and our own scheduler puts the trips on trucks.

use super::rotations::rotations;
use super::scope::{FLEET_RULES, Scope};
use super::single_trips::{SingleTrip, exchange_tasks, is_feasible, relocate_tasks, schedule};
use crate::problem::TaskId;
use crate::rules::{Cost, Objective, RouteSegment, Rule};
use crate::solver::Budget;
use crate::solver::construct::TourBuilder;
use crate::solver::model::{DepotEnds, ModeId, Model};
use crate::solver::solution::{Solution, Truck};
use std::cmp::Reverse;
use std::collections::BTreeMap;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Distance, Objective::Time, Objective::Trucks],
    rules: FLEET_RULES.and(&[
        Rule::Capacity,
        Rule::AllowedClasses,
        Rule::Deadline,
        Rule::Shift,
        Rule::TripDuration,
        Rule::TripDistance,
        Rule::Cycle,
        Rule::OneClass,
    ]),
    several_trips: true,
    several_truck_types: true,
    several_depots: true,
};

/// A tour is cut from at most this many starts.
const MAX_ROTATIONS: usize = 200;
/// The tours are built for the least restricted trucks.
const TOUR_PROFILE: usize = 0;

/// The tasks that get one tour. Where no single depot reaches all of a class, it has several.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Subnetwork {
    class: usize,
    /// The first depot that reaches its tasks.
    depot: usize,
}

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let mut tour_builder = TourBuilder::new(model, TOUR_PROFILE, budget);
    let mut trips = Vec::new();
    let total_cost = |trips: &[SingleTrip]| trips.iter().map(|trip| trip.cost(model)).sum::<Cost>();
    for (Subnetwork { depot, .. }, tasks) in subnetworks(model) {
        let tour = tour_builder.open_tour(model.depots[depot].leave, depot, &tasks);
        let options = rotations(&tour, MAX_ROTATIONS, budget).map(|tour| split(model, &tour, trips.clone()));
        if let Some(best) = options.min_by_key(|option| (option.len(), total_cost(option))) {
            trips = best;
        }
    }
    loop {
        let has_relocated = relocate_tasks(model, budget, &mut trips);
        let has_exchanged = exchange_tasks(model, budget, &mut trips);
        if !has_relocated && !has_exchanged {
            return schedule(model, trips);
        }
    }
}

fn subnetworks(model: &Model) -> BTreeMap<Subnetwork, Vec<TaskId>> {
    let mut subnetworks = BTreeMap::<_, Vec<_>>::new();
    for task in model.problem.task_ids() {
        let reaches_task = |&depot: &usize| model.modes_from(task, depot, TOUR_PROFILE).next().is_some();
        let depot = (0..model.depots.len()).find(reaches_task).unwrap_or(0);
        subnetworks
            .entry(Subnetwork { class: model.problem.task(task).class, depot })
            .or_default()
            .push(task);
    }
    subnetworks
}

/// Cuts the tour into trips, and adds them to `trips`. A task that no truck can do is skipped.
fn split(model: &Model, mut tour: &[ModeId], mut trips: Vec<SingleTrip>) -> Vec<SingleTrip> {
    while !tour.is_empty() {
        let trip = first_trip(model, tour, &trips);
        let length = trip.as_ref().map_or(1, |trip| trip.modes().len());
        tour = &tour[length..];
        trips.extend(trip);
    }
    trips
}

/// The longest trip that any depot can make from the start of the tour. It has at least one task.
fn first_trip(model: &Model, tour: &[ModeId], others: &[SingleTrip]) -> Option<SingleTrip> {
    let truck_type = SingleTrip::for_task(model, model.task_of(*tour.first()?), others)?.truck.truck_type;
    let at_each_depot = Truck::all(model).into_iter().filter(|truck| truck.truck_type == truck_type);
    let options = at_each_depot.map(|truck| {
        let length = feasible_length(model, truck, tour).max(1);
        SingleTrip::new(model, truck, tour[..length].to_vec())
    });
    options.min_by_key(|trip| (Reverse(trip.modes().len()), trip.cost(model)))
}

/// How many tasks from the start of the tour a truck can do in one trip.
fn feasible_length(model: &Model, truck: Truck, tour: &[ModeId]) -> usize {
    let profile = truck.spec(model).profile;
    let DepotEnds { leave: mut at, arrive } = model.depots[truck.depot];
    let mut totals = RouteSegment::default();
    for (position, &mode) in tour.iter().enumerate() {
        totals.travel += model.deadhead(at, model.mode(mode).entry, profile);
        model.serve(&mut totals, mode, profile);
        at = model.mode(mode).exit;
        let with_return =
            RouteSegment { travel: totals.travel + model.deadhead(at, arrive, profile), ..totals };
        if !is_feasible(model, truck, &with_return) {
            return position;
        }
    }
    tour.len()
}
