//! Deals whole trips into fewer days.
//!
//! On a large map the time that the search saves is spread thinly over all trucks, and would take too
//! long to seep from border to border. A trip can change trucks at any distance.

use crate::problem::timetable::Crew;
use crate::rules::{Millis, Rule, RuleSet, Travel};
use crate::solver::model::Model;
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, Trip, Truck};

/// The steps of one packing for each trip, and its first temperature in milliseconds.
const STEPS: usize = 1500;
const HEAT: f64 = 300_000.0;
/// A millisecond too late weighs this share of one of driving, and double that once a day is this late.
const LATENESS: (f64, f64) = (0.3, 600_000.0);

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

/// A trip's time without its way out and back, and by depot the times of those two.
struct Item {
    inner: i64,
    ends: Vec<[i64; 2]>,
}

pub struct TripPacker<'a> {
    model: &'a Model<'a>,
    truck: Truck,
    trips: Vec<&'a Trip>,
    items: Vec<Item>,
    /// Each a list of trips.
    days: Vec<Vec<usize>>,
}

impl<'a> TripPacker<'a> {
    /// `None` unless all trucks are alike and work alone, and a trip is as good at any hour and from any depot.
    pub fn new(model: &'a Model<'a>, solution: &'a Solution) -> Option<Self> {
        let (truck, constraints) = (solution.teams.first()?.truck, &model.constraints);
        let (kind, is_alike) = (truck.spec(model), |team: &Team| {
            team.truck.truck_type == truck.truck_type && team.members() == Crew::ALONE
        });
        if !constraints.in_force().is_within(SUPPORTED_RULES)
            || !kind.reloads
            || !solution.teams.iter().all(is_alike)
        {
            return None;
        }
        let (trips, time) = (solution.trips().collect::<Vec<_>>(), |travel: Travel| travel.duration.0);
        let items = trips.iter().map(|trip| {
            let ends = (0..model.depots.len()).map(|depot| {
                [Trip::outbound_deadhead, Trip::inbound_deadhead]
                    .map(|way| time(way(trip, model, depot, kind.profile)))
            });
            let ends: Vec<_> = ends.collect();
            Item { inner: time(trip.totals.travel) - ends[trip.ends[0]][0] - ends[trip.ends[1]][1], ends }
        });
        let (items, mut numbers) = (items.collect(), 0..);
        let days =
            solution.teams.iter().map(|team| numbers.by_ref().take(team.trips.len()).collect()).collect();
        Some(Self { model, truck, trips, items, days })
    }

    fn time(&self, day: &[usize]) -> i64 {
        let kind = self.truck.spec(self.model);
        let visits =
            day.iter().zip(day.iter().cycle().skip(1)).enumerate().map(|(place, (&before, &after))| {
                let (is_home, [before, after]) =
                    (place + 1 == day.len(), [before, after].map(|trip| &self.items[trip]));
                let depots = (0..before.ends.len()).filter(|&depot| !is_home || kind.may_use(depot));
                let visit = depots
                    .map(|depot| before.ends[depot][1] + after.ends[depot][0])
                    .min()
                    .unwrap_or_default();
                before.inner + visit + if is_home { 0 } else { kind.turnaround.0 }
            });
        visits.sum()
    }

    fn price(&self, day: &[usize]) -> f64 {
        let time = self.time(day);
        let late = Millis(time).over(self.model.constraints.shift.limit).0 as f64;
        if day.len() > self.truck.spec(self.model).max_trips {
            1e18
        } else {
            time as f64 + LATENESS.0 * late * (1.0 + late / LATENESS.1)
        }
    }

    /// The fewest days that hold all trips with no more than `tolerance` too late in all, and that lateness.
    pub fn fewest(&self, tolerance: Millis, rng: &mut Rng) -> Option<(Solution, Millis)> {
        let all: i64 = self.days.iter().map(|day| self.time(day)).sum();
        let least = ((all - tolerance.0) / self.model.constraints.shift.limit.0.max(1)).max(0) as usize + 1;
        let counts = (least..=self.days.len() + 1).step_by(1 + self.days.len() / 200);
        counts.take(8).find_map(|count| {
            let days = self.pack(count, rng);
            let late =
                days.iter().map(|day| Millis(self.time(day)).over(self.model.constraints.shift.limit)).sum();
            let fits = late <= tolerance
                && days.iter().all(|day| day.len() <= self.truck.spec(self.model).max_trips);
            fits.then(|| (self.solution(&days), late))
        })
    }

    /// Anneals from the present days, less the shortest, by moving and swapping trips.
    fn pack(&self, count: usize, rng: &mut Rng) -> Vec<Vec<usize>> {
        let mut days = self.days.clone();
        days.sort_by_cached_key(|day| -self.time(day));
        for trip in days.split_off(count.min(days.len())).concat() {
            let growth =
                |day: &&mut Vec<usize>| (self.price(&[&day[..], &[trip]].concat()) - self.price(day)) as i64;
            days.iter_mut().min_by_key(growth).into_iter().for_each(|day| day.push(trip));
        }
        days.resize(count, Vec::new());
        let (mut prices, steps) =
            (days.iter().map(|day| self.price(day)).collect::<Vec<_>>(), STEPS * self.trips.len());
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for step in 0..steps {
            let [a, b] = [(); 2].map(|()| rng.below(count));
            if a == b || days[a].is_empty() {
                continue;
            }
            first.clone_from(&days[a]);
            second.clone_from(&days[b]);
            let (from, to) = (rng.below(first.len()), rng.below(second.len() + 1));
            match second.get_mut(to) {
                Some(other) => std::mem::swap(&mut first[from], other),
                None => second.insert(rng.below(to + 1), first.remove(from)),
            }
            let (new, heat) = (
                [self.price(&first), self.price(&second)],
                HEAT * (1.0 - step as f64 / steps as f64).powi(3),
            );
            if new[0] + new[1] - prices[a] - prices[b] < heat * (1.0 - rng.fraction()) {
                std::mem::swap(&mut days[a], &mut first);
                std::mem::swap(&mut days[b], &mut second);
                [prices[a], prices[b]] = new;
            }
        }
        days
    }

    fn solution(&self, days: &[Vec<usize>]) -> Solution {
        let teams = days.iter().filter(|day| !day.is_empty());
        Solution {
            teams: teams
                .map(|day| {
                    Team::new(
                        self.model,
                        self.truck,
                        day.iter().map(|&trip| self.trips[trip].clone()).collect(),
                    )
                })
                .collect(),
        }
    }
}
