//! Builds new trips out of pieces of the old ones, and prices them in constant time.
//! Every exchange ends here.

use super::constrained_splice::ConstrainedSplice;
use crate::graph::PathWeight;
use crate::rules::{Cost, Load};
use crate::solver::distance_oracle::{Entry, Exit};
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{StopId, StopTable};

/// The stops of one trip that follow `after`, up to and including `through`. It may be empty.
#[derive(Clone, Copy)]
pub struct Piece {
    pub after: StopId,
    pub through: StopId,
    is_reversed: bool,
}

impl Piece {
    #[inline]
    pub fn new(after: StopId, through: StopId) -> Self {
        Self { after, through, is_reversed: false }
    }

    /// From the start of a trip to a cut.
    #[inline]
    pub fn until(state: &LinkedTrips, cut: StopId) -> Self {
        Self::new(state.trip_of(cut).head, cut)
    }

    /// From a cut to the end of its trip.
    #[inline]
    pub fn after(state: &LinkedTrips, cut: StopId) -> Self {
        Self::new(cut, state[state.trip_of(cut).tail].prev)
    }

    #[inline]
    pub fn whole(state: &LinkedTrips, trip: TripId) -> Self {
        Self::after(state, state.trip(trip).head)
    }

    /// The same stops, driven backwards. Only a reversible model may ask for this.
    #[inline]
    pub fn reversed(self) -> Self {
        Self { is_reversed: true, ..self }
    }

    #[inline]
    pub fn stop_count(&self, state: &LinkedTrips) -> u32 {
        state.prefix(self.through).position - state.prefix(self.after).position
    }

    #[inline]
    pub fn load(&self, state: &LinkedTrips) -> Load {
        state.prefix(self.through).load - state.prefix(self.after).load
    }

    /// The cost from its entry to its exit, which in a reversible model is the same backwards.
    #[inline]
    fn cost(&self, state: &LinkedTrips) -> Cost {
        state.prefix(self.through).travel.cost
            - state.prefix(self.after).travel.cost
            - state[self.after].deadhead_cost()
    }

    /// Where a piece that is not empty is entered and left.
    #[inline]
    fn ends(&self, state: &LinkedTrips) -> (Entry, Exit) {
        let first = &state[state[self.after].next];
        let last = &state[self.through];
        if self.is_reversed
            && let Some(first_mode) = first.mode()
            && let Some(last_mode) = last.mode()
        {
            let mirrored = |mode| state.table.mode(StopTable::mirrored(mode));
            return (mirrored(last_mode).entry, mirrored(first_mode).exit);
        }
        (first.entry, last.exit)
    }
}

/// A trip, and the pieces that it is to be made of.
#[derive(Clone, Copy)]
pub struct NewTrip<'p> {
    pub id: TripId,
    pub pieces: &'p [Piece],
}

impl<'p> NewTrip<'p> {
    #[inline]
    pub fn new(id: TripId, pieces: &'p [Piece]) -> Self {
        Self { id, pieces }
    }

    #[inline]
    pub fn nonempty_pieces(&self) -> impl Iterator<Item = &'p Piece> + use<'p> {
        self.pieces.iter().filter(|piece| piece.after != piece.through)
    }

    #[inline]
    fn load(&self, state: &LinkedTrips) -> Load {
        self.pieces.iter().map(|piece| piece.load(state)).sum()
    }

    /// Its price in a problem with no side constraints.
    fn plain_price(&self, state: &LinkedTrips) -> Cost {
        let trip = state.trip(self.id);
        let mut last_exit = state[trip.head].exit;
        let mut stop_count = 0;
        let mut driving = Cost::ZERO;
        for piece in self.nonempty_pieces() {
            let (entry, exit) = piece.ends(state);
            driving += state.deadhead(last_exit, entry) + piece.cost(state);
            stop_count += piece.stop_count(state);
            last_exit = exit;
        }
        driving += state.deadhead(last_exit, state[trip.tail].entry);
        state.evaluator.trip_price(stop_count, driving, self.load(state), trip.capacity)
    }
}

#[derive(Default)]
pub struct Splicer {
    /// The most by which the present move may raise the price.
    pub allowance: Cost,
    /// The first and the last stop of each piece, read before any link is rewritten.
    piece_ends: Vec<[StopId; 2]>,
    constrained: ConstrainedSplice,
}

impl Splicer {
    /// Rebuilds one or two trips if that raises the price by no more than the allowance, and returns
    /// whether it did. The pieces must hold each stop of those trips once.
    ///
    /// `deadhead_change` is the caller's estimate. With it, a move that the loads alone rule out is
    /// refused before any distance is looked up.
    #[inline]
    pub fn attempt(&mut self, state: &mut LinkedTrips, new_trips: &[NewTrip], deadhead_change: Cost) -> bool {
        let mut least_change = deadhead_change;
        for new_trip in new_trips {
            let trip = state.trip(new_trip.id);
            least_change +=
                state.evaluator.overload_price(new_trip.load(state), trip.capacity) - trip.possible_saving();
        }
        if least_change > self.allowance {
            return false;
        }

        if state.table.model.has_side_constraints {
            let Some(predicted) = self.constrained.accept(state, new_trips, self.allowance) else {
                return false;
            };
            self.apply(state, new_trips);
            state.update_prices(new_trips.iter().map(|new_trip| new_trip.id));
            debug_assert!(state.is_exact_price(predicted));
            return true;
        }

        let changes =
            new_trips.iter().map(|new_trip| new_trip.plain_price(state) - state.trip(new_trip.id).price);
        let change: Cost = changes.sum();
        if change > self.allowance {
            return false;
        }
        let predicted = state.trips_price + change;
        self.apply(state, new_trips);
        debug_assert_eq!(predicted, state.recomputed_trips_price());
        true
    }

    fn apply(&mut self, state: &mut LinkedTrips, new_trips: &[NewTrip]) {
        self.piece_ends.clear();
        for piece in new_trips.iter().flat_map(NewTrip::nonempty_pieces) {
            self.piece_ends.push([state[piece.after].next, piece.through]);
        }
        let mut piece_ends = self.piece_ends.iter();
        for new_trip in new_trips {
            let mut linked_through = state.trip(new_trip.id).head;
            for (piece, &[mut first, mut last]) in new_trip.nonempty_pieces().zip(&mut piece_ends) {
                if piece.is_reversed {
                    reverse(state, first, last);
                    std::mem::swap(&mut first, &mut last);
                }
                state.link(linked_through, first);
                linked_through = last;
            }
            state.link(linked_through, state.trip(new_trip.id).tail);
        }
        for new_trip in new_trips {
            state.update_trip(new_trip.id);
        }
    }
}

/// Reverses the stops and the links of a stretch. Its two outer links are left to the caller.
fn reverse(state: &mut LinkedTrips, first: StopId, last: StopId) {
    let mut id = first;
    let mut deadhead_before = PathWeight::ZERO;
    loop {
        let old = state[id];
        if let Some(mode) = old.mode() {
            state.set_mode(StopTable::mirrored(mode));
        }
        let stop = &mut state.stops[id.index()];
        stop.next = old.prev;
        stop.prev = old.next;
        stop.deadhead = deadhead_before;
        if id == last {
            return;
        }
        id = old.next;
        deadhead_before = old.deadhead;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Change, PENALTY_RATE, Road, made, splicer, stop};

    /// Moves what follows a cut on the first trip to the end of the second.
    fn move_end(road: &Road, cut: char, deadhead_change: i64) -> Option<Change> {
        road.apply(|state| {
            let cut = stop(state, cut);
            let first = [Piece::until(state, cut)];
            let second = [Piece::whole(state, TripId(1)), Piece::after(state, cut)];
            let new_trips = [NewTrip::new(TripId(0), &first), NewTrip::new(TripId(1), &second)];
            splicer(0).attempt(state, &new_trips, Cost(deadhead_change))
        })
    }

    #[test]
    fn a_piece_counts_its_inner_deadheads_but_not_the_one_before_it() {
        Road::new("acfg").apply(|state| {
            let piece = Piece::new(stop(state, 'a'), stop(state, 'f'));
            assert_eq!(piece.stop_count(state), 2);
            assert_eq!(piece.load(state), Load(2));
            assert_eq!(piece.cost(state), Cost(20 + 2 * 10 + 20));
            false
        });
    }

    #[test]
    fn pieces_are_linked_in_the_given_order_and_empty_ones_are_skipped() {
        for road in Road::new("abcd").pricing_variants() {
            let reorder = |allowance| {
                road.apply(|state| {
                    let [a, c] = ['a', 'c'].map(|letter| stop(state, letter));
                    let pieces =
                        [Piece::after(state, c), Piece::new(c, c), Piece::until(state, a), Piece::new(a, c)];
                    splicer(allowance).attempt(state, &[NewTrip::new(TripId(0), &pieces)], Cost::ZERO)
                })
            };
            assert_eq!(reorder(60), made("dabc", 60));
            assert_eq!(reorder(59), None);
        }
    }

    #[test]
    fn each_deadhead_of_a_reversed_piece_stays_between_the_same_two_stops() {
        let change = Road::new("abdg").apply(|state| {
            let [a, b, d, g] = ['a', 'b', 'd', 'g'].map(|letter| stop(state, letter));
            let pieces = [Piece::until(state, a), Piece::after(state, a).reversed()];
            let is_made = splicer(0).attempt(state, &[NewTrip::new(TripId(0), &pieces)], Cost::ZERO);
            assert_eq!([a, g, d, b].map(|stop| state[stop].deadhead_cost().0), [60, 20, 10, 10]);
            assert_eq!([g, d, b].map(|stop| state[stop].prev), [a, g, d]);
            is_made
        });
        assert_eq!(change, made("aGDB", 0));
    }

    #[test]
    fn an_estimate_above_the_allowance_refuses_the_move() {
        for road in Road::new("ac b").pricing_variants() {
            assert_eq!(move_end(&road, 'a', 0), made("a bc", -20));
            assert_eq!(move_end(&road, 'a', 1), None);
        }
    }

    #[test]
    fn the_end_of_an_overload_makes_up_for_more_driving() {
        for road in Road::new("abc -").capacity(2).pricing_variants() {
            assert_eq!(move_end(&road, 'b', 40), made("ab c", 40 - PENALTY_RATE));
        }
    }
}
