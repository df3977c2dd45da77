//! Measures the trips as a whole: their score, their finishes, and their price from scratch.

use super::linked_trips::{LinkedTrips, TripId};
use super::penalty_manager::Finish;
use crate::graph::UNREACHABLE;
use crate::problem::timetable;
use crate::rules::{Cost, Penalty};
use crate::sectors::compactness::TeamId;
use crate::solver::score::{RouteEvaluation, Score};
use crate::solver::solution::Trip;

impl LinkedTrips<'_> {
    /// Unlike the price, the score does not depend on the present rates of the penalties.
    pub fn score(&self) -> Score {
        if self.table.model.has_side_constraints {
            return self.constrained_score();
        }
        let mut score = Score::default();
        for trip in self.trips.iter().filter(|trip| trip.stop_count > 0) {
            score.overload += trip.load.over(trip.capacity);
            score.total += trip.travel.cost + self.evaluator.trip_cost;
        }
        score
    }

    fn constrained_score(&self) -> Score {
        let teams = self.table.team_ids().map(|team| self.evaluate(team));
        let mut score = Score::of(self.table.model, teams, self.cache.compactness_penalty);
        score.violations += self.depot_violations(&[]);
        score
    }

    fn evaluate(&self, team: TeamId) -> RouteEvaluation {
        RouteEvaluation::of(self.table.model, self.truck_type(team), self.team_trips(team, &[]))
    }

    /// How many teams break a limit. Under a rule on the whole fleet, any breach counts against all.
    pub fn late_teams(&self) -> usize {
        let has_fleet_rule = self.table.model.constraints.needs().whole_fleet;
        if has_fleet_rule && self.constrained_score().violations.limits > Penalty::ZERO {
            return self.table.teams.len();
        }
        self.table.team_ids().filter(|&team| self.evaluate(team).violations.limits > Penalty::ZERO).count()
    }

    pub fn finishes(&self) -> Vec<Finish> {
        let constraints = &self.table.model.constraints;
        let mut finishes = Vec::new();
        for team in self.table.team_ids() {
            let trips = self.team_trips(team, &[]);
            timetable::evaluate(constraints, self.truck_type(team), trips, |index, time| {
                finishes.push((index, time))
            });
        }
        finishes
    }

    /// The sum of the trips' own prices, from their modes alone. Debug builds check each move against it.
    pub fn recomputed_trips_price(&self) -> Cost {
        let prices = self.table.trip_ids().map(|id| {
            let totals = self.recomputed_trip(id).totals;
            self.evaluator.trip_price(totals.stops, totals.travel.cost, totals.load, self.trip(id).capacity)
        });
        prices.sum()
    }

    /// Whether this is the total price, from the modes alone. Debug builds check each move against it.
    pub fn is_exact_price(&self, predicted: Cost) -> bool {
        let trips: Vec<_> = self.table.trip_ids().map(|id| self.recomputed_trip(id)).collect();
        let mut price = self.recomputed_trips_price() + self.depot_price(&[]);
        if self.table.model.has_side_constraints {
            for team in self.table.team_ids() {
                price += self.recomputed_team_price(team, &trips[self.table.team(team).trips.clone()]);
            }
        }
        // Times on a trip that cannot be driven are clipped, and do not add up.
        let is_drivable = trips.iter().all(|trip| trip.totals.travel.cost < UNREACHABLE.into());
        !is_drivable || predicted == price
    }

    fn recomputed_trip(&self, id: TripId) -> Trip {
        self.table.build_trip(id, self.modes(id))
    }

    /// The price of a team's route, and of the change to its territory since the search began.
    fn recomputed_team_price(&self, team: TeamId, trips: &[Trip]) -> Cost {
        let model = self.table.model;
        let truck_type = self.truck_type(team);
        let totals = trips.iter().map(|trip| (&trip.totals, trip.crew));
        let route_price = self.cache.penalties.price(model, truck_type, totals);
        let Some(compactness) = model.territories() else { return route_price };
        let tasks = trips.iter().flat_map(|trip| &trip.modes).map(|&mode| model.task_of(mode));
        let penalty = compactness.compactness_penalty(truck_type.known_team, tasks);
        let initial_penalty =
            compactness.compactness_penalty(truck_type.known_team, self.table.initial_tasks(team));
        route_price + self.cache.compactness_price(penalty - initial_penalty)
    }
}
