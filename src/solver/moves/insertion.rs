//! Finds the cheapest position for a stop that is on no trip: greedy insertion with blinks.
//!
//! Only promising positions are tried: beside the stop's neighbours, at the ends of each trip, at the
//! end of each rank, and in the longest deadheads.

use super::borders::Borders;
use crate::rules::{Cost, Load};
use crate::solver::rng::Rng;
use crate::solver::state::linked_trips::{LinkedTrip, LinkedTrips};
use crate::solver::state::stop::Stop;
use crate::solver::state::stop_table::{StopId, StopModeId};

/// One position in this many is passed over, so that the same removal can end differently.
const BLINK_ODDS: usize = 100;
/// How many neighbours are tried on each side of a stop.
const NEIGHBOURS_TRIED: usize = 16;
/// A trip with no more stops than this is tried at every position.
const SHORT_TRIP_STOPS: u32 = 8;

/// A limit on the price that every insertion stays under. With it, no position is passed over.
pub const NO_LIMIT: Cost = Cost(i64::MAX / 2);

#[derive(Clone, Copy)]
pub struct Insertion {
    pub mode: StopModeId,
    pub after: StopId,
}

/// `None` if no position adds `max_price` or less to the price.
///
/// `HAS_SIDE_CONSTRAINTS` must be as the model says. It is a constant so that a plain problem pays
/// nothing for the checks.
#[inline]
pub fn cheapest<const HAS_SIDE_CONSTRAINTS: bool>(
    state: &LinkedTrips,
    borders: &Borders,
    rng: &mut Rng,
    stop: StopId,
    max_price: Cost,
) -> Option<Insertion> {
    let mut search = InsertionSearch::<HAS_SIDE_CONSTRAINTS> {
        borders,
        stop,
        load: state.table.stop(stop).load,
        may_blink: max_price != NO_LIMIT,
        best: None,
        best_price: max_price + Cost(1),
        best_detour: Cost::ZERO,
    };
    for mode in state.table.modes_of(stop) {
        search.try_after_predecessors(state, rng, mode);
        search.try_before_successors(state, rng, mode);
    }
    for trip in &state.trips {
        if search.least_price_on(state, trip) < search.best_price {
            search.try_trip(state, rng, trip);
        }
    }
    search.best
}

struct InsertionSearch<'b, const HAS_SIDE_CONSTRAINTS: bool> {
    borders: &'b Borders,
    stop: StopId,
    load: Load,
    may_blink: bool,
    best: Option<Insertion>,
    /// The price that the next position must stay under.
    best_price: Cost,
    /// The part of that price that is driving.
    best_detour: Cost,
}

impl<const HAS_SIDE_CONSTRAINTS: bool> InsertionSearch<'_, HAS_SIDE_CONSTRAINTS> {
    #[inline]
    fn try_after_predecessors(&mut self, state: &LinkedTrips, rng: &mut Rng, mode: StopModeId) {
        let inserted = state.table.mode(mode);
        for neighbour in state.table.predecessors[mode.index()].iter().take(NEIGHBOURS_TRIED) {
            let previous = &state[neighbour.stop];
            let so_far = Cost::from(neighbour.deadhead) + inserted.cost - previous.deadhead_cost();
            if previous.has_mode(neighbour.mode) && so_far < self.best_price {
                let onward =
                    state.deadhead_up_to(self.best_price - so_far, inserted.exit, state[previous.next].entry);
                self.offer(state, rng, Insertion { mode, after: neighbour.stop }, so_far + onward);
            }
        }
    }

    #[inline]
    fn try_before_successors(&mut self, state: &LinkedTrips, rng: &mut Rng, mode: StopModeId) {
        let inserted = state.table.mode(mode);
        for neighbour in state.table.successors[mode.index()].iter().take(NEIGHBOURS_TRIED) {
            if !state[neighbour.stop].has_mode(neighbour.mode) {
                continue;
            }
            let after = state[neighbour.stop].prev;
            let so_far = Cost::from(neighbour.deadhead) + inserted.cost - state[after].deadhead_cost();
            if so_far < self.best_price {
                let approach =
                    state.deadhead_up_to(self.best_price - so_far, state[after].exit, inserted.entry);
                self.offer(state, rng, Insertion { mode, after }, so_far + approach);
            }
        }
    }

    /// Tries the positions on a trip that need not be near the stop to be cheap.
    #[inline]
    fn try_trip(&mut self, state: &LinkedTrips, rng: &mut Rng, trip: &LinkedTrip) {
        if trip.stop_count <= SHORT_TRIP_STOPS {
            let mut after = trip.head;
            while after != trip.tail {
                self.try_after(state, rng, after);
                after = state[after].next;
            }
            return;
        }
        let last = state[trip.tail].prev;
        self.try_after(state, rng, trip.head);
        self.try_after(state, rng, last);
        if HAS_SIDE_CONSTRAINTS && state.table.model.tracks_ranks {
            for after in state.last_stops_by_rank(state[last].trip) {
                self.try_after(state, rng, after);
            }
        }
        for after in trip.longest_deadheads {
            if after != last && state[after].is_served() {
                self.try_after(state, rng, after);
            }
        }
    }

    /// Tries each mode of the stop at one position.
    #[inline]
    fn try_after(&mut self, state: &LinkedTrips, rng: &mut Rng, after: StopId) {
        let Stop { exit, next, deadhead, .. } = state[after];
        let next_entry = state[next].entry;
        for mode in state.table.modes_of(self.stop) {
            let inserted = state.table.mode(mode);
            let so_far = inserted.cost - deadhead.weight().into();
            let bound = so_far
                + state.deadhead_bound(exit, inserted.entry)
                + state.deadhead_bound(inserted.exit, next_entry);
            if bound < self.best_price {
                let detour =
                    so_far + state.deadhead(exit, inserted.entry) + state.deadhead(inserted.exit, next_entry);
                self.offer(state, rng, Insertion { mode, after }, detour);
            }
        }
    }

    /// Most offers end at this first test, which is why it is always inlined.
    #[inline(always)]
    fn offer(&mut self, state: &LinkedTrips, rng: &mut Rng, insertion: Insertion, detour: Cost) {
        if detour < self.best_price {
            self.keep_if_cheapest(state, rng, insertion, detour);
        }
    }

    #[inline]
    fn keep_if_cheapest(&mut self, state: &LinkedTrips, rng: &mut Rng, insertion: Insertion, detour: Cost) {
        let mut price = detour + self.least_price_on(state, state.trip_of(insertion.after));
        if HAS_SIDE_CONSTRAINTS && price < self.best_price {
            if self.is_dominated(state, insertion, detour) {
                return;
            }
            let Some(full_price) = state.insertion_price(insertion.mode, insertion.after) else { return };
            price += full_price - detour;
        }
        if price < self.best_price && !(self.may_blink && rng.one_in(BLINK_ODDS)) {
            self.best = Some(insertion);
            self.best_price = price;
            self.best_detour = detour;
        }
    }

    /// Where only a trip's length counts, a longer detour on the trip of the best position cannot win.
    #[inline]
    fn is_dominated(&self, state: &LinkedTrips, insertion: Insertion, detour: Cost) -> bool {
        let model = state.table.model;
        !model.tracks_ranks
            && model.distances.len() == 1
            && self.best_detour <= detour
            && self.best.is_some_and(|best| state[best.after].trip == state[insertion.after].trip)
    }

    /// What the stop adds to the price at any position on a trip, apart from driving.
    #[inline]
    fn least_price_on(&self, state: &LinkedTrips, trip: &LinkedTrip) -> Cost {
        let evaluator = &state.evaluator;
        let mut price = if trip.stop_count == 0 { evaluator.trip_cost } else { Cost::ZERO };
        if HAS_SIDE_CONSTRAINTS {
            price += self.borders.estimated_price(trip.team);
        }
        let new_load = trip.load + self.load;
        if new_load <= trip.capacity {
            return price;
        }
        price + evaluator.overload_price(new_load, trip.capacity)
            - evaluator.overload_price(trip.load, trip.capacity)
    }
}
