//! Puts finished trips on trucks, one at a time, each where it does the least harm.

use super::{SingleTrip, may_do_all};
use crate::rules::{Cost, Load, Millis, Objective, Penalty};
use crate::solver::model::Model;
use crate::solver::solution::{Solution, Team, Trip, Truck, idle_trucks};
use std::cmp::Reverse;

/// What it costs to give a trip to a team. Lower is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Harm {
    overload: Load,
    placement: Penalty,
    limits: Penalty,
    /// Where the number of trucks counts, a truck at work is preferred. Otherwise an idle one is.
    is_against_objective: bool,
    /// Whether the trip was made for another type of truck or another depot.
    changes_truck: bool,
    cost: Cost,
}

/// The most urgent and the longest trips go first. A trip that fits no truck's day makes some truck
/// late, and one that no truck may take is left undone.
pub fn schedule(model: &Model, mut trips: Vec<SingleTrip>) -> Solution {
    trips.sort_by_key(|SingleTrip { trip, .. }| {
        let cycle = model.constraints.cycle.of(&trip.totals);
        (cycle, earliest_deadline(model, trip), Reverse(trip.totals.travel.cost))
    });
    let mut teams = Vec::new();
    for trip in &trips {
        assign(model, &mut teams, trip);
    }
    Solution { teams: teams.into_iter().map(|team| Team::new(model, team.truck, team.trips)).collect() }
}

/// Over the ranks that the trip serves.
fn earliest_deadline(model: &Model, trip: &Trip) -> Option<Millis> {
    let by_rank = model.constraints.deadline.by_rank.iter().zip(trip.totals.finishes);
    by_rank.filter(|&(_, finish)| finish > 0).map(|(&deadline, _)| deadline).min()
}

/// Appends the trip to one of the teams, or starts a new team with it.
fn assign(model: &Model, teams: &mut Vec<Team>, trip: &SingleTrip) {
    let idle = idle_trucks(model, teams.iter());
    let idle_trucks = Truck::all(model).into_iter().filter(|truck| idle[truck.truck_type] > 0);
    let new_teams =
        idle_trucks.map(|truck| Team { truck, trips: Vec::new(), compactness_penalty: Cost::ZERO });
    let candidates = teams.iter().cloned().chain(new_teams).enumerate();
    let options =
        candidates.filter_map(|(index, mut team)| Some((append(model, &mut team, trip)?, index, team)));
    let Some((_, index, team)) = options.min_by_key(|&(harm, ..)| harm) else { return };
    match teams.get_mut(index) {
        Some(at_work) => *at_work = team,
        None => teams.push(team),
    }
}

/// `None` if the team may not take the trip.
fn append(model: &Model, team: &mut Team, trip: &SingleTrip) -> Option<Harm> {
    if team.trips.len() >= team.truck.spec(model).max_trips || !may_do_all(model, team.truck, trip.modes()) {
        return None;
    }
    let was_idle = team.trips.is_empty();
    let before = team.evaluate(model);
    team.trips.push(Trip::of_one_truck(model, team.truck, trip.modes().to_vec()));
    let after = team.evaluate(model);
    Some(Harm {
        overload: after.overload - before.overload,
        placement: after.violations.placement - before.violations.placement,
        limits: after.violations.limits - before.violations.limits,
        is_against_objective: was_idle == (model.problem.objective == Objective::Trucks),
        changes_truck: team.truck != trip.truck,
        cost: after.cost - before.cost,
    })
}
