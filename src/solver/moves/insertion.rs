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
    /// The driving that the best position adds.
    best_detour: Cost,
}

impl<const HAS_SIDE_CONSTRAINTS: bool> InsertionSearch<'_, HAS_SIDE_CONSTRAINTS> {
    #[inline]
    fn try_after_predecessors(&mut self, state: &LinkedTrips, rng: &mut Rng, mode: StopModeId) {
        let inserted = state.table.mode(mode);
        for neighbour in state.table.predecessors[mode.index()].iter().take(NEIGHBOURS_TRIED) {
            let previous = &state[neighbour.stop];
            let partial_detour = Cost::from(neighbour.deadhead) + inserted.cost - previous.deadhead_cost();
            if previous.has_mode(neighbour.mode) && partial_detour < self.best_price {
                let onward = state.deadhead_up_to(
                    self.best_price - partial_detour,
                    inserted.exit,
                    state[previous.next].entry,
                );
                self.offer(state, rng, Insertion { mode, after: neighbour.stop }, partial_detour + onward);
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
            let partial_detour =
                Cost::from(neighbour.deadhead) + inserted.cost - state[after].deadhead_cost();
            if partial_detour < self.best_price {
                let approach =
                    state.deadhead_up_to(self.best_price - partial_detour, state[after].exit, inserted.entry);
                self.offer(state, rng, Insertion { mode, after }, partial_detour + approach);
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
            let partial_detour = inserted.cost - deadhead.weight().into();
            let bound = partial_detour
                + state.deadhead_bound(exit, inserted.entry)
                + state.deadhead_bound(inserted.exit, next_entry);
            if bound < self.best_price {
                let detour = partial_detour
                    + state.deadhead(exit, inserted.entry)
                    + state.deadhead(inserted.exit, next_entry);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{ANY_DRIVING, Change, Road, made, stop};
    use crate::solver::state::journal::Journal;

    /// Inserts an unrouted task at its cheapest position.
    fn insert(road: &Road, letter: char, max_price: i64) -> Option<Change> {
        road.apply(|state| {
            let search =
                if state.table.model.has_side_constraints { cheapest::<true> } else { cheapest::<false> };
            let found =
                search(state, &Borders::default(), &mut Rng::new(1), stop(state, letter), Cost(max_price));
            let Some(Insertion { mode, after }) = found else { return false };
            let mut journal = Journal::new(state);
            journal.insert(state, mode, after);
            journal.update_prices(state);
            journal.commit(state)
        })
    }

    #[test]
    fn a_task_is_served_where_a_trip_passes_it_in_the_right_direction() {
        for road in Road::with_a_task_each_way("aefb").pricing_variants() {
            assert_eq!(insert(&road, 'c', ANY_DRIVING), made("acefb", 10));
            assert_eq!(insert(&road, 'd', ANY_DRIVING), made("aefdb", 10));
        }
    }

    #[test]
    fn a_position_above_the_limit_on_the_price_is_not_taken() {
        for road in Road::new("abd").eastwards_only().pricing_variants() {
            assert_eq!(insert(&road, 'c', 10), made("abcd", 10));
            assert_eq!(insert(&road, 'c', 9), None);
        }
    }

    #[test]
    fn a_longer_detour_is_better_than_a_broken_limit() {
        let road = || Road::new("a bde").eastwards_only();
        let insert = |road: Road| insert(&road, 'c', NO_LIMIT.0);
        for road in road().pricing_variants() {
            assert_eq!(insert(road.clone().capacity(4)), made("a bcde", 10));
            assert_eq!(insert(road.capacity(3)), made("ac bde", 50));
        }
        assert_eq!(insert(road().shift(140)), made("a bcde", 10));
        assert_eq!(insert(road().shift(139)), made("ac bde", 50));
        assert_eq!(insert(road().deadline(90)), made("a bcde", 10));
        assert_eq!(insert(road().deadline(89)), made("ac bde", 50));
    }

    #[test]
    fn an_empty_trip_is_used_once_the_others_are_full() {
        for road in Road::new("- b").eastwards_only().pricing_variants() {
            assert_eq!(insert(&road.clone().capacity(2), 'a', ANY_DRIVING), made("- ab", 10));
            assert_eq!(insert(&road.capacity(1), 'a', ANY_DRIVING), made("a b", 30));
        }
    }

    #[test]
    fn a_long_trip_is_tried_beside_the_neighbours() {
        for road in Road::new("acegikmoqs").eastwards_only().pricing_variants() {
            assert_eq!(insert(&road, 'l', ANY_DRIVING), made("acegiklmoqs", 10));
        }
    }

    #[test]
    fn a_long_trip_is_tried_in_its_longest_deadheads() {
        // No neighbour of `n` is on the trip, and the deadline rules out serving it on the way back.
        let road = Road::new("abcdewxyz").deadline(360);
        assert_eq!(insert(&road, 'n', ANY_DRIVING), made("abcdenwxyz", 10));
    }

    #[test]
    fn a_position_is_sometimes_passed_over_unless_there_is_no_limit() {
        Road::new("- b").eastwards_only().capacity(1).apply(|state| {
            let mut rng = Rng::new(1);
            let mut blinks = |max_price| {
                let found = (0..10 * BLINK_ODDS).map(|_| {
                    cheapest::<false>(state, &Borders::default(), &mut rng, stop(state, 'a'), max_price)
                });
                found.filter(|found| found.is_none_or(|found| found.after != state.trips[0].head)).count()
            };
            assert!((1..30).contains(&blinks(Cost(ANY_DRIVING))));
            assert_eq!(blinks(NO_LIMIT), 0);
            false
        });
    }
}
