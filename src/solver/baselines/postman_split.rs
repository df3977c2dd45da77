//! Noble's routes: a postman tour of each class, cut where that suits the depots best, and improved.

use super::scope::{FLEET_RULES, Scope};
use super::single_trips::{self, Lone, truck_for};
use crate::problem::TaskId;
use crate::problem::timetable::Crew;
use crate::rules::{Cost, Load, Objective, RouteSegment, Rule};
use crate::solver::Budget;
use crate::solver::construct::TourBuilder;
use crate::solver::model::{DepotEnds, ModeId, Model};
use crate::solver::score::RouteEvaluation;
use crate::solver::solution::{Solution, Truck};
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

/// The tour is cut from at most this many starts, evenly spread.
const ROTATIONS: usize = 200;

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    // A class's roads that no one depot reaches are toured apart.
    let mut subnetworks = BTreeMap::<_, Vec<TaskId>>::new();
    for task in model.problem.task_ids() {
        let depot = (0..model.depots.len()).find(|&depot| model.modes_from(task, depot, 0).next().is_some());
        subnetworks.entry((model.problem.task(task).class, depot.unwrap_or(0))).or_default().push(task);
    }
    let (mut tourer, mut trips) = (TourBuilder::new(model, 0, budget), Vec::new());
    for ((_, depot), tasks) in subnetworks {
        let tour = tourer.open_tour(model.depots[depot].leave, depot, &tasks);
        let starts = (0..tour.len())
            .step_by(tour.len().div_ceil(ROTATIONS).max(1))
            .take_while(|&start| start == 0 || !budget.is_over());
        let splits = starts.map(|start| split(model, &[&tour[start..], &tour[..start]].concat(), &trips));
        trips = splits
            .min_by_key(|all| (all.len(), all.iter().map(|own| own.cost(model)).sum::<Cost>()))
            .unwrap_or(trips);
    }
    while single_trips::improve(model, budget, &mut trips, false)
        | single_trips::improve(model, budget, &mut trips, true)
    {}
    single_trips::schedule(model, trips)
}

/// The earlier trips, and then the tour in pieces, each as long as it can be from the depot that suits it.
fn split(model: &Model, mut tour: &[ModeId], earlier: &[Lone]) -> Vec<Lone> {
    let mut trips = earlier.to_vec();
    while let Some(&first) = tour.first() {
        let kind = truck_for(model, model.task_of(first), &trips).map(|own| own.truck.truck_type);
        let trucks = Truck::all(model).into_iter().filter(|truck| Some(truck.truck_type) == kind);
        let pieces =
            trucks.map(|truck| Lone::new(model, truck, tour[..reach(model, truck, tour).max(1)].to_vec()));
        let piece = pieces.min_by_key(|own| (std::cmp::Reverse(own.trip.modes.len()), own.cost(model)));
        tour = &tour[piece.as_ref().map_or(1, |own| own.trip.modes.len())..];
        trips.extend(piece);
    }
    trips
}

/// How many tasks of the tour a truck can do in one trip.
fn reach(model: &Model, truck: Truck, tour: &[ModeId]) -> usize {
    let (kind, DepotEnds { leave: mut at, arrive: home }, mut totals) =
        (truck.spec(model), model.depots[truck.depot], RouteSegment::default());
    let fitting = tour.iter().take_while(|&&mode| {
        totals.travel += model.deadhead(at, model.mode(mode).entry, kind.profile);
        model.serve(&mut totals, mode, kind.profile);
        at = model.mode(mode).exit;
        let whole = RouteSegment { travel: totals.travel + model.deadhead(at, home, kind.profile), ..totals };
        let own = RouteEvaluation::of(model, kind, [(&whole, Crew::ALONE)].into_iter());
        own.overload == Load::ZERO && own.violations == Default::default()
    });
    fitting.count()
}
