//! The trips of a subproblem as linked lists, with running totals that price a move in constant time.

use super::cost_cache::{CostCache, RankPrefixes};
use super::cost_evaluator::CostEvaluator;
use super::stop::Stop;
use super::stop_table::{StopId, StopModeId, StopTable, TripInfo};
use crate::graph::{PathWeight, Weight};
use crate::problem::TruckType;
use crate::rules::{Cost, Load, Metric, Travel};
use crate::sectors::compactness::TeamId;
use crate::solver::distance_oracle::{DistanceOracle, Entry, Exit};

/// How many of its longest deadheads each trip remembers.
const LONGEST_DEADHEADS: usize = 4;

crate::index::index_type!(
    /// A trip of a subproblem.
    TripId
);

/// A trip's totals from its start to the end of one stop. Two of them give those of any stretch.
#[derive(Clone, Copy, Default)]
pub struct Prefix {
    /// The head is at 0, and the first stop at 1.
    pub position: u32,
    pub load: Load,
    pub travel: Travel,
}

#[derive(Clone, Copy)]
pub struct LinkedTrip {
    /// The sentinel at the depot from which the trip starts.
    pub head: StopId,
    /// The sentinel at the depot at which it ends.
    pub tail: StopId,
    pub capacity: Load,
    pub team: TeamId,
    pub profile: usize,
    /// Without the head and the tail.
    pub stop_count: u32,
    pub load: Load,
    pub travel: Travel,
    /// What it costs on its own. The [`CostCache`] has the price of its team's route.
    pub price: Cost,
    /// The most that one move is expected to take off its team's price.
    pub(super) team_saving: Cost,
    /// The stops before its longest deadheads, which pass many tasks that are near neither end.
    /// The head fills any spare entries.
    pub longest_deadheads: [StopId; LONGEST_DEADHEADS],
    /// Whether it has changed since the best solution was last copied.
    pub has_changed: bool,
}

impl LinkedTrip {
    /// The most that one move is expected to save on this trip, apart from driving.
    #[inline]
    pub fn possible_saving(&self) -> Cost {
        self.price - self.travel.cost + self.team_saving
    }
}

pub struct LinkedTrips<'a> {
    pub table: &'a StopTable<'a>,
    /// The distances of the first profile, which are good enough to screen moves with.
    distances: &'a DistanceOracle,
    pub metric: Metric,
    pub evaluator: CostEvaluator,
    pub stops: Vec<Stop>,
    /// By stop. Out of date while a journal holds an open edit.
    prefixes: Vec<Prefix>,
    pub trips: Vec<LinkedTrip>,
    /// The sum of the trips' own prices.
    pub trips_price: Cost,
    pub cache: CostCache<'a>,
}

impl std::ops::Index<StopId> for LinkedTrips<'_> {
    type Output = Stop;

    #[inline]
    fn index(&self, stop: StopId) -> &Stop {
        &self.stops[stop.index()]
    }
}

impl<'a> LinkedTrips<'a> {
    /// With side constraints, [`Self::start_pricing`] and [`Self::set_penalties`] must follow.
    pub fn new(table: &'a StopTable<'a>, evaluator: CostEvaluator) -> Self {
        let mut state = Self {
            table,
            distances: &table.model.distances[0],
            metric: table.model.metric,
            evaluator,
            stops: vec![Stop::UNROUTED; table.stops.len()],
            prefixes: vec![Prefix::default(); table.stops.len() + 2 * table.trips.len()],
            trips: Vec::new(),
            trips_price: Cost::ZERO,
            cache: CostCache::new(table),
        };
        for trip in &table.trips {
            state.add_trip(trip);
        }
        state
    }

    fn add_trip(&mut self, info: &TripInfo) {
        let id = TripId::from(self.trips.len());
        let head = StopId::from(self.stops.len());
        let tail = StopId::from(self.stops.len() + 1);
        let [start, end] = info.ends.map(|depot| &self.table.model.depots[depot]);
        self.stops.extend([Stop::at_depot(id, [head, tail], start.leave, end.arrive); 2]);

        let truck_type = self.truck_type(info.team);
        self.trips.push(LinkedTrip {
            head,
            tail,
            capacity: truck_type.capacity,
            team: info.team,
            profile: truck_type.profile,
            stop_count: 0,
            load: Load::ZERO,
            travel: Travel::default(),
            price: Cost::ZERO,
            team_saving: Cost::ZERO,
            longest_deadheads: [head; LONGEST_DEADHEADS],
            has_changed: true,
        });

        let mut last = head;
        for &mode in &info.initial_modes {
            let stop = self.set_mode(mode);
            self.stops[stop.index()].trip = id;
            self.link(last, stop);
            last = stop;
        }
        self.link(last, tail);
        self.update_trip(id);
    }

    #[inline]
    pub fn trip(&self, id: TripId) -> &LinkedTrip {
        &self.trips[id.index()]
    }

    #[inline]
    pub fn trip_of(&self, stop: StopId) -> &LinkedTrip {
        self.trip(self[stop].trip)
    }

    #[inline]
    pub fn truck_type(&self, team: TeamId) -> &'a TruckType {
        self.table.team(team).truck.spec(self.table.model)
    }

    #[inline]
    pub fn prefix(&self, stop: StopId) -> &Prefix {
        &self.prefixes[stop.index()]
    }

    /// Where the stop after this one is entered.
    #[inline]
    pub fn next_entry(&self, stop: StopId) -> Entry {
        self[self[stop].next].entry
    }

    /// The modes in which a trip serves its stops, in order.
    pub fn modes(&self, id: TripId) -> impl Iterator<Item = StopModeId> {
        let first = self[self.trip(id).head].next;
        std::iter::successors(Some(first), |&stop| Some(self[stop].next)).map_while(|stop| self[stop].mode())
    }

    /// The cost of a deadhead, for the first profile.
    #[inline(always)]
    pub fn deadhead(&self, from: Exit, to: Entry) -> Cost {
        self.distances.get(from, to).into()
    }

    /// A lower bound on [`Self::deadhead`] that is much quicker to find.
    #[inline(always)]
    pub fn deadhead_bound(&self, from: Exit, to: Entry) -> Cost {
        self.table.model.landmarks.lower_bound(from, to)
    }

    /// The cost of a deadhead, or only a lower bound on it if even that is above `limit`.
    #[inline(always)]
    pub fn deadhead_up_to(&self, limit: Cost, from: Exit, to: Entry) -> Cost {
        let bound = self.deadhead_bound(from, to);
        if bound > limit { bound } else { self.deadhead(from, to) }
    }

    /// Sets the mode of a stop, and returns that stop. The caller must link it again on both sides.
    #[inline]
    pub fn set_mode(&mut self, id: StopModeId) -> StopId {
        let mode = self.table.mode(id);
        self.stops[mode.stop.index()].set_mode(id, mode);
        mode.stop
    }

    /// Makes one stop follow another, and returns the deadhead between them.
    #[inline]
    pub fn link(&mut self, from: StopId, to: StopId) -> Travel {
        let model = self.table.model;
        let exit = self[from].exit;
        let entry = self[to].entry;
        let deadhead = if model.has_side_constraints {
            model.distances[self.trip_of(from).profile].path_weight(exit, entry)
        } else {
            PathWeight::new(self.distances.get(exit, entry), 0)
        };
        let first = &mut self.stops[from.index()];
        first.next = to;
        first.deadhead = deadhead;
        self.stops[to.index()].prev = from;
        self.metric.travel(deadhead)
    }

    /// Adds to a trip's totals and prices it again.
    #[inline]
    pub(super) fn add_to_trip(&mut self, id: TripId, stops: i32, load: Load, travel: Travel) {
        let trip = &mut self.trips[id.index()];
        trip.stop_count = trip.stop_count.wrapping_add_signed(stops);
        trip.load += load;
        trip.travel += travel;
        self.reprice_trip(id);
    }

    #[inline]
    fn reprice_trip(&mut self, id: TripId) {
        let trip = &mut self.trips[id.index()];
        let price = self.evaluator.trip_price(trip.stop_count, trip.travel.cost, trip.load, trip.capacity);
        self.trips_price += price - trip.price;
        trip.price = price;
    }

    pub fn set_evaluator(&mut self, evaluator: CostEvaluator) {
        self.evaluator = evaluator;
        for id in self.table.trip_ids() {
            self.reprice_trip(id);
        }
    }

    /// Walks a trip whose links have changed. Renews its prefixes, its totals, its own price and the
    /// trip of each of its stops.
    pub fn update_trip(&mut self, id: TripId) {
        let LinkedTrip { head, tail, profile, .. } = *self.trip(id);
        if self.table.model.distances.len() > 1 {
            self.reprice_stops_from_other_profiles(id);
        }
        let mut prefix = Prefix::default();
        let mut longest = LongestDeadheads::new(head);
        let mut stop = head;
        while stop != tail {
            let Stop { next, deadhead, .. } = self[stop];
            longest.offer(deadhead.weight(), stop);
            prefix.position += 1;
            prefix.travel += self.metric.travel(deadhead);
            if let Some(mode) = self[next].mode() {
                prefix.travel += self.table.travel(mode, profile);
                prefix.load += self.table.stop(next).load;
            }
            self.stops[next.index()].trip = id;
            self.prefixes[next.index()] = prefix;
            stop = next;
        }

        let trip = &mut self.trips[id.index()];
        trip.stop_count = prefix.position - 1;
        trip.load = prefix.load;
        trip.travel = prefix.travel;
        trip.longest_deadheads = longest.stops();
        trip.has_changed = true;
        self.reprice_trip(id);
        if self.table.model.has_side_constraints {
            self.update_totals(id, RankPrefixes::Update);
        }
    }

    /// Renews the deadhead after each stop that came from a truck that drives differently.
    fn reprice_stops_from_other_profiles(&mut self, id: TripId) {
        let LinkedTrip { head, tail, profile, .. } = *self.trip(id);
        let mut stop = self[head].next;
        while stop != tail {
            if self.trip_of(stop).profile != profile {
                self.stops[stop.index()].trip = id;
                self.link(stop, self[stop].next);
            }
            stop = self[stop].next;
        }
    }
}

#[derive(Clone, Copy)]
struct Deadhead {
    weight: Weight,
    after: StopId,
}

/// The longest deadheads seen so far, shortest first.
struct LongestDeadheads([Deadhead; LONGEST_DEADHEADS]);

impl LongestDeadheads {
    #[inline]
    fn new(head: StopId) -> Self {
        Self([Deadhead { weight: 0, after: head }; LONGEST_DEADHEADS])
    }

    #[inline]
    fn offer(&mut self, weight: Weight, after: StopId) {
        let Self(longest) = self;
        if weight > longest[0].weight {
            longest[0] = Deadhead { weight, after };
            for index in 1..LONGEST_DEADHEADS {
                if longest[index - 1].weight > longest[index].weight {
                    longest.swap(index - 1, index);
                }
            }
        }
    }

    #[inline]
    fn stops(self) -> [StopId; LONGEST_DEADHEADS] {
        self.0.map(|deadhead| deadhead.after)
    }
}
