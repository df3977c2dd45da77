//! The routes of a region as linked lists, with running totals that price a move in constant time.

use super::cost_cache::CostCache;
use super::cost_evaluator::CostEvaluator;
use super::stop_table::{StopId, StopModeId, StopTable};
use crate::graph::PathWeight;
use crate::rules::{Cost, Load, Metric, Travel};
use crate::sectors::compactness::TeamId;
use crate::solver::distance_oracle::{DistanceOracle, Entry, Exit};
use crate::solver::score::Score;

/// How many of its longest deadheads each tour remembers.
const LONG_GAPS: usize = 4;

crate::index_type!(
    /// A route of a region.
    TripId
);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Stop {
    pub next: StopId,
    pub prev: StopId,
    pub trip: TripId,
    /// `None` off any tour, and at a tour's two ends.
    mode: OptionalMode,
    pub entry: Entry,
    pub exit: Exit,
    /// The deadhead to the next stop.
    pub deadhead: PathWeight,
}

/// An `Option<WayId>` in one word, which keeps a stop within half a cache line.
#[derive(Clone, Copy, PartialEq, Eq)]
struct OptionalMode(u32);

impl OptionalMode {
    const NONE: Self = Self(u32::MAX);
}

impl Stop {
    #[inline]
    pub fn mode(&self) -> Option<StopModeId> {
        (self.mode != OptionalMode::NONE).then_some(StopModeId(self.mode.0))
    }

    #[inline]
    pub fn deadhead_cost(&self) -> Cost {
        self.deadhead.weight().into()
    }

    #[inline]
    pub fn has_mode(&self, mode: StopModeId) -> bool {
        self.mode.0 == mode.0
    }

    pub fn unroute(&mut self) {
        self.mode = OptionalMode::NONE;
    }
}

/// A tour's totals up to the end of a stop.
#[derive(Clone, Copy, Default)]
pub struct Prefix {
    pub position: u32,
    pub load: Load,
    pub travel: Travel,
}

#[derive(Clone, Copy)]
pub struct LinkedTrip {
    pub head: StopId,
    pub tail: StopId,
    pub capacity: Load,
    pub team: TeamId,
    pub profile: usize,
    pub stop_count: u32,
    pub load: Load,
    pub travel: Travel,
    /// What it costs on its own. The ledger has the price of its team's day.
    pub price: Cost,
    /// The most that one move is expected to take off its team's price.
    pub team_saving: Cost,
    /// The stops before its longest deadheads. Those pass many tasks that are near neither end.
    pub longest_deadheads: [StopId; LONG_GAPS],
    /// Whether it has changed since the best plan was last copied.
    pub has_changed: bool,
}

impl LinkedTrip {
    /// The part of the price that is not driving.
    #[inline]
    pub fn possible_saving(&self) -> Cost {
        self.price - self.travel.cost + self.team_saving
    }
}

pub struct LinkedTrips<'a> {
    pub table: &'a StopTable<'a>,
    /// Those of the first profile, which are good enough to sift moves with.
    gaps: &'a DistanceOracle,
    pub metric: Metric,
    pub evaluator: CostEvaluator,
    pub stops: Vec<Stop>,
    /// Out of date while a removal is open.
    pub prefixes: Vec<Prefix>,
    pub trips: Vec<LinkedTrip>,
    pub trips_price: Cost,
    pub cache: CostCache<'a>,
}

impl<'a> std::ops::Index<StopId> for LinkedTrips<'a> {
    type Output = Stop;

    #[inline]
    fn index(&self, stop: StopId) -> &Stop {
        &self.stops[stop.index()]
    }
}

impl<'a> LinkedTrips<'a> {
    pub fn new(table: &'a StopTable<'a>, evaluator: CostEvaluator) -> Self {
        let model = table.model;
        let loose = Stop {
            next: StopId(0),
            prev: StopId(0),
            trip: TripId(0),
            mode: OptionalMode::NONE,
            entry: Entry(0),
            exit: Exit(0),
            deadhead: PathWeight::ZERO,
        };
        let mut all = Self {
            table,
            gaps: &model.distances[0],
            metric: model.metric,
            cache: CostCache::new(table),
            evaluator,
            stops: vec![loose; table.stops.len()],
            prefixes: vec![Prefix::default(); table.stops.len() + 2 * table.trips.len()],
            trips: Vec::new(),
            trips_price: Cost::ZERO,
        };
        for route in &table.trips {
            let (trip, kind) = (TripId::from(all.trips.len()), table.teams[route.team.index()].0.spec(model));
            let (exit, entry) = (model.depots[route.ends[0]].leave, model.depots[route.ends[1]].arrive);
            let (head, tail) = (StopId::from(all.stops.len()), StopId::from(all.stops.len() + 1));
            all.stops.extend([Stop { next: tail, prev: head, trip, entry, exit, ..loose }; 2]);
            all.trips.push(LinkedTrip {
                head,
                tail,
                capacity: kind.capacity,
                team: route.team,
                profile: kind.profile,
                team_saving: Cost::ZERO,
                stop_count: 0,
                load: Load::ZERO,
                travel: Travel::default(),
                price: Cost::ZERO,
                longest_deadheads: [head; LONG_GAPS],
                has_changed: true,
            });
            let mut last = head;
            for &mode in &route.initial_modes {
                let stop = all.set_mode(mode);
                all.stops[stop.index()].trip = trip;
                all.link(last, stop);
                last = stop;
            }
            all.link(last, tail);
            all.update_trip(trip);
        }
        all
    }

    #[inline]
    pub fn trip(&self, id: TripId) -> &LinkedTrip {
        &self.trips[id.index()]
    }

    #[inline]
    pub fn prefix(&self, stop: StopId) -> &Prefix {
        &self.prefixes[stop.index()]
    }

    #[inline(always)]
    pub fn deadhead(&self, from: Exit, to: Entry) -> Cost {
        self.gaps.get(from, to).into()
    }

    #[inline(always)]
    pub fn deadhead_bound(&self, from: Exit, to: Entry) -> Cost {
        self.table.model.landmarks.lower_bound(from, to)
    }

    /// The gap, or a bound under it if even that is more than `most`.
    #[inline(always)]
    pub fn deadhead_up_to(&self, most: Cost, from: Exit, to: Entry) -> Cost {
        Some(self.deadhead_bound(from, to))
            .filter(|&floor| floor > most)
            .unwrap_or_else(|| self.deadhead(from, to))
    }

    /// Sets how a stop is driven. The gaps on either side are the caller's to renew.
    #[inline]
    pub fn set_mode(&mut self, id: StopModeId) -> StopId {
        let mode = self.table.mode(id);
        let stop = &mut self.stops[mode.stop.index()];
        (stop.mode, stop.entry, stop.exit) = (OptionalMode(id.0), mode.entry, mode.exit);
        mode.stop
    }

    /// Makes one stop follow another, and returns the deadhead between them.
    #[inline]
    pub fn link(&mut self, from: StopId, to: StopId) -> Travel {
        let (exit, entry, model) = (self[from].exit, self[to].entry, self.table.model);
        let deadhead = match model.has_side_constraints {
            true => model.distances[self.trip(self[from].trip).profile].path_weight(exit, entry),
            false => PathWeight::new(self.gaps.get(exit, entry), 0),
        };
        let first = &mut self.stops[from.index()];
        (first.next, first.deadhead) = (to, deadhead);
        self.stops[to.index()].prev = from;
        self.metric.travel(deadhead)
    }

    /// Adds to a tour's totals and prices it again.
    #[inline]
    pub fn add_to_trip(&mut self, id: TripId, stops: i32, load: Load, travel: Travel) {
        let trip = &mut self.trips[id.index()];
        trip.stop_count = trip.stop_count.wrapping_add_signed(stops);
        trip.load += load;
        trip.travel += travel;
        let price = self.evaluator.trip_price(trip.stop_count, trip.travel.cost, trip.load, trip.capacity);
        self.trips_price += price - trip.price;
        trip.price = price;
    }

    pub fn set_evaluator(&mut self, evaluator: CostEvaluator) {
        self.evaluator = evaluator;
        (0..self.trips.len())
            .for_each(|trip| self.add_to_trip(TripId::from(trip), 0, Load::ZERO, Travel::default()));
    }

    /// Walks a tour and renews its marks, its totals and the tour of each stop.
    pub fn update_trip(&mut self, id: TripId) {
        let LinkedTrip { head, tail, profile, .. } = *self.trip(id);
        if self.table.model.distances.len() > 1 {
            self.adopt(id);
        }
        let (mut at, mut prefix) = (head, Prefix::default());
        let mut longest = [(0, head); LONG_GAPS];
        while at != tail {
            let Stop { next, deadhead, .. } = self[at];
            if deadhead.weight() > longest[0].0 {
                longest[0] = (deadhead.weight(), at);
                for i in 1..LONG_GAPS {
                    if longest[i - 1].0 > longest[i].0 {
                        longest.swap(i - 1, i);
                    }
                }
            }
            prefix.position += 1;
            prefix.travel += self.metric.travel(deadhead);
            if let Some(mode) = self[next].mode() {
                prefix.travel += self.table.travel(mode, profile);
                prefix.load += self.table.stops[next.index()].load;
            }
            self.stops[next.index()].trip = id;
            self.prefixes[next.index()] = prefix;
            at = next;
        }
        let trip = &mut self.trips[id.index()];
        (trip.stop_count, trip.load, trip.travel) = (prefix.position - 1, prefix.load, prefix.travel);
        (trip.longest_deadheads, trip.has_changed) = (longest.map(|(_, stop)| stop), true);
        self.add_to_trip(id, 0, Load::ZERO, Travel::default());
        if self.table.model.has_side_constraints {
            self.retally(id, true);
        }
    }

    /// Renews the deadhead after each stop that came from a truck that drives differently.
    fn adopt(&mut self, id: TripId) {
        let LinkedTrip { head, tail, profile, .. } = *self.trip(id);
        let mut at = self[head].next;
        while at != tail {
            if self.trip(self[at].trip).profile != profile {
                self.stops[at.index()].trip = id;
                self.link(at, self[at].next);
            }
            at = self[at].next;
        }
    }

    /// The ways that a tour drives, in order.
    pub fn modes(&self, id: TripId) -> impl Iterator<Item = StopModeId> {
        let stops = std::iter::successors(Some(self[self.trip(id).head].next), |&stop| Some(self[stop].next));
        stops.map_while(|stop| self[stop].mode())
    }

    pub fn score(&self) -> Score {
        if self.table.model.has_side_constraints {
            return self.ruled_score();
        }
        let used = self.trips.iter().filter(|trip| trip.stop_count > 0);
        used.fold(Score::default(), |score, trip| Score {
            overload: score.overload + trip.load.over(trip.capacity),
            total: score.total + trip.travel.cost + self.evaluator.trip_cost,
            ..score
        })
    }

    /// The price of every tour, from its modes alone. Debug builds hold each move against it.
    pub fn recomputed_trips_price(&self) -> Cost {
        let prices = self.table.trips.iter().zip(&self.trips).enumerate().map(|(id, (route, trip))| {
            let walked = self.table.build_trip(route, &self.modes(TripId::from(id)).collect::<Vec<_>>());
            self.evaluator.trip_price(
                walked.modes.len() as u32,
                walked.totals.travel.cost,
                walked.totals.load,
                trip.capacity,
            )
        });
        prices.sum()
    }
}
