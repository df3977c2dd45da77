//! Packs whole trips into fewer routes: bin packing, by simulated annealing.
//!
//! ```text
//! before:  first truck:   P, Q      after:  first truck:   P, S
//!          second truck:  R                 second truck:  R, Q
//!          third truck:   S
//! ```
//!
//! On a large map the time that the search saves is spread thinly over all trucks, and would take too
//! long to pass from border to border. A trip can change trucks at any distance.

use crate::problem::TruckType;
use crate::problem::timetable::Crew;
use crate::rules::{Millis, Rule, RuleSet};
use crate::solver::model::Model;
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, Trip, Truck};

/// The steps of annealing in one packing, for each trip.
const STEPS_PER_TRIP: usize = 1500;
const INITIAL_TEMPERATURE: Millis = Millis(300_000);
/// A millisecond past the shift weighs this share of a millisecond of driving.
const LATENESS_WEIGHT: f64 = 0.3;
/// It weighs double once a route is this late.
const LATENESS_DOUBLES_AT: Millis = Millis(600_000);
/// The price of a route with more trips than a truck may make.
const TOO_MANY_TRIPS_PRICE: f64 = 1e18;
/// So many numbers of routes are tried, from the least that could hold the trips.
const ROUTE_COUNTS_TRIED: usize = 8;
/// Those numbers are one apart, and one more for every so many routes that the solution has.
const ROUTES_PER_COUNT_STEP: usize = 200;

/// The rules under which a trip is as good at any hour, on any truck and from any depot.
const SUPPORTED_RULES: RuleSet = RuleSet::of(&[
    Rule::Compact,
    Rule::Capacity,
    Rule::FleetSize,
    Rule::HomeDepot,
    Rule::MaxTrips,
    Rule::AllowedClasses,
    Rule::Shift,
    Rule::TripDuration,
    Rule::TripDistance,
    Rule::Echelon,
    Rule::Partner,
    Rule::ServeFirst,
    Rule::MaxMoved,
]);

/// The indices of one truck's trips, in order.
type Route = Vec<usize>;

/// The deadheads between one trip's work and one depot.
struct DepotDeadheads {
    outbound: Millis,
    inbound: Millis,
}

struct TripDurations {
    /// From the start of its first task to the end of its last.
    work: Millis,
    by_depot: Vec<DepotDeadheads>,
}

impl TripDurations {
    fn new(model: &Model, trip: &Trip, profile: usize) -> Self {
        let deadheads = |depot: usize| DepotDeadheads {
            outbound: trip.outbound_deadhead(model, depot, profile).duration,
            inbound: trip.inbound_deadhead(model, depot, profile).duration,
        };
        let by_depot: Vec<_> = (0..model.depots.len()).map(deadheads).collect();
        let [start, end] = trip.ends;
        let work = trip.totals.travel.duration - by_depot[start].outbound - by_depot[end].inbound;
        Self { work, by_depot }
    }
}

pub struct TripPacker<'a> {
    model: &'a Model<'a>,
    truck: Truck,
    truck_type: &'a TruckType,
    trips: Vec<&'a Trip>,
    /// By trip.
    durations: Vec<TripDurations>,
    /// The routes of the given solution.
    routes: Vec<Route>,
}

impl<'a> TripPacker<'a> {
    /// `None` unless all trucks are alike and work alone, and a trip is as good at any hour and from any depot.
    pub fn new(model: &'a Model<'a>, solution: &'a Solution) -> Option<Self> {
        let truck = solution.teams.first()?.truck;
        let truck_type = truck.spec(model);
        let is_alike =
            |team: &Team| team.truck.truck_type == truck.truck_type && team.members() == Crew::ALONE;
        if !model.constraints.in_force().is_within(SUPPORTED_RULES)
            || !truck_type.reloads
            || !solution.teams.iter().all(is_alike)
        {
            return None;
        }
        let trips: Vec<_> = solution.trips().collect();
        let durations =
            trips.iter().map(|trip| TripDurations::new(model, trip, truck_type.profile)).collect();
        let mut indices = 0..;
        let routes =
            solution.teams.iter().map(|team| indices.by_ref().take(team.trips.len()).collect()).collect();
        Some(Self { model, truck, truck_type, trips, durations, routes })
    }

    /// The solution with the fewest routes found whose lateness adds up to no more than `tolerance`,
    /// and that lateness.
    pub fn fewest(&self, tolerance: Millis, rng: &mut Rng) -> Option<(Solution, Millis)> {
        let total: Millis = self.routes.iter().map(|route| self.duration(route)).sum();
        let shift = self.model.constraints.shift.limit.max(Millis(1));
        let full_shifts = (total.over(tolerance).0 / shift.0) as usize;
        let step = 1 + self.routes.len() / ROUTES_PER_COUNT_STEP;
        let route_counts = (full_shifts + 1..=self.routes.len() + 1).step_by(step);
        for route_count in route_counts.take(ROUTE_COUNTS_TRIED) {
            let mut routes = self.first_packing(route_count);
            self.anneal(&mut routes, rng);
            let lateness = routes.iter().map(|route| self.lateness(self.duration(route))).sum();
            if lateness <= tolerance && routes.iter().all(|route| route.len() <= self.truck_type.max_trips) {
                return Some((self.solution(&routes), lateness));
            }
        }
        None
    }

    /// How long a route takes, if the truck is based and reloads wherever that is quickest.
    fn duration(&self, route: &[usize]) -> Millis {
        let mut duration = Millis::ZERO;
        for (position, &trip) in route.iter().enumerate() {
            duration += self.durations[trip].work;
            duration += match route.get(position + 1) {
                Some(&next) => self.depot_visit(trip, next, |_| true) + self.truck_type.turnaround,
                // The truck's home depot lies between its last trip and its first.
                None => self.depot_visit(trip, route[0], |depot| self.truck_type.may_use(depot)),
            };
        }
        duration
    }

    /// The quickest drive from one trip's work to another's, through a depot that is allowed.
    fn depot_visit(&self, from: usize, to: usize, is_allowed: impl Fn(usize) -> bool) -> Millis {
        let from = &self.durations[from].by_depot;
        let to = &self.durations[to].by_depot;
        let depots = (0..from.len()).filter(|&depot| is_allowed(depot));
        depots.map(|depot| from[depot].inbound + to[depot].outbound).min().unwrap_or_default()
    }

    fn lateness(&self, route_duration: Millis) -> Millis {
        route_duration.over(self.model.constraints.shift.limit)
    }

    /// In milliseconds of driving.
    fn price(&self, route: &[usize]) -> f64 {
        if route.len() > self.truck_type.max_trips {
            return TOO_MANY_TRIPS_PRICE;
        }
        let duration = self.duration(route);
        duration.0 as f64 + lateness_as_driving(self.lateness(duration))
    }

    /// Keeps the longest of the present routes, and appends each other trip where it adds least.
    fn first_packing(&self, route_count: usize) -> Vec<Route> {
        let mut routes = self.routes.clone();
        routes.sort_by_cached_key(|route| -self.duration(route));
        let dropped = routes.split_off(route_count.min(routes.len()));
        for trip in dropped.concat() {
            let added_price = |route: &[usize]| self.price(&[route, &[trip]].concat()) - self.price(route);
            if let Some(route) = routes.iter_mut().min_by_key(|route| added_price(route) as i64) {
                route.push(trip);
            }
        }
        routes.resize(route_count, Route::new());
        routes
    }

    fn anneal(&self, routes: &mut [Route], rng: &mut Rng) {
        let mut prices: Vec<_> = routes.iter().map(|route| self.price(route)).collect();
        let mut new_a = Route::new();
        let mut new_b = Route::new();
        let steps = STEPS_PER_TRIP * self.trips.len();
        for step in 0..steps {
            let a = rng.below(routes.len());
            let b = rng.below(routes.len());
            if a == b || routes[a].is_empty() {
                continue;
            }
            new_a.clone_from(&routes[a]);
            new_b.clone_from(&routes[b]);
            swap_or_move_a_trip(&mut new_a, &mut new_b, rng);
            let price_a = self.price(&new_a);
            let price_b = self.price(&new_b);
            let temperature = INITIAL_TEMPERATURE.0 as f64 * (1.0 - step as f64 / steps as f64).powi(3);
            let allowance = temperature * (1.0 - rng.fraction());
            if price_a + price_b - prices[a] - prices[b] < allowance {
                std::mem::swap(&mut routes[a], &mut new_a);
                std::mem::swap(&mut routes[b], &mut new_b);
                prices[a] = price_a;
                prices[b] = price_b;
            }
        }
    }

    fn solution(&self, routes: &[Route]) -> Solution {
        let teams = routes.iter().filter(|route| !route.is_empty()).map(|route| {
            let trips = route.iter().map(|&trip| self.trips[trip].clone()).collect();
            Team::new(self.model, self.truck, trips)
        });
        Solution { teams: teams.collect() }
    }
}

/// The milliseconds of driving that weigh as much as one route being this late.
fn lateness_as_driving(lateness: Millis) -> f64 {
    let lateness = lateness.0 as f64;
    LATENESS_WEIGHT * lateness * (1.0 + lateness / LATENESS_DOUBLES_AT.0 as f64)
}

/// Swaps a random trip of `from`, which must have one, with one of `to`, or else moves it there.
fn swap_or_move_a_trip(from: &mut Route, to: &mut Route, rng: &mut Rng) {
    let position = rng.below(from.len());
    let other_position = rng.below(to.len() + 1);
    match to.get_mut(other_position) {
        Some(other) => std::mem::swap(&mut from[position], other),
        None => to.insert(rng.below(to.len() + 1), from.remove(position)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Road, written_trip};

    /// Four trucks, with trips of 30, 50, 70 and 90 ms.
    fn road(shift: i64) -> Road {
        Road::new("a b c d").max_trips(4).shift(shift)
    }

    /// The packed routes and their lateness. No order of trips or routes is better, so both are sorted.
    fn pack(road: &Road, tolerance: i64) -> Option<(String, Millis)> {
        let model = road.model();
        let solution = road.solution(&model);
        let (packed, lateness) =
            TripPacker::new(&model, &solution)?.fewest(Millis(tolerance), &mut Rng::new(1))?;
        let driving =
            |solution: &Solution| solution.trips().map(|trip| trip.totals.travel.cost.0).sum::<i64>();
        assert_eq!(driving(&packed), driving(&solution));
        let mut routes = Vec::new();
        for team in &packed.teams {
            let mut trips: Vec<_> = team.trips.iter().map(|trip| written_trip(&model, trip)).collect();
            trips.sort();
            routes.push(trips.join("+"));
        }
        routes.sort();
        Some((routes.join(" "), lateness))
    }

    #[test]
    fn trips_are_packed_into_the_fewest_shifts() {
        assert_eq!(pack(&road(125), 0), Some(("a+d b+c".into(), Millis::ZERO)));
    }

    #[test]
    fn routes_may_be_late_only_by_the_tolerance() {
        assert_eq!(pack(&road(115), 11), Some(("a+d b+c".into(), Millis(10))));
        let (routes, lateness) = pack(&road(115), 9).unwrap();
        assert_eq!(routes.split(' ').count(), 3);
        assert!(lateness <= Millis(9));
    }

    #[test]
    fn no_truck_gets_more_trips_than_it_may_make() {
        assert_eq!(pack(&road(125).max_trips(1), 0), Some(("a b c d".into(), Millis::ZERO)));
    }

    #[test]
    fn trips_with_deadlines_are_not_packed() {
        assert_eq!(pack(&road(125).deadline(1000), 0), None);
    }
}
