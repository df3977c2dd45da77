//! Builds new tours out of pieces of the old ones, priced in constant time.

use super::constrained_splice::ConstrainedSplice;
use crate::graph::PathWeight;
use crate::rules::{Cost, Load};
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{StopId, StopTable};

/// The stops of one tour that follow `after`, up to and including `through`. It may be empty.
#[derive(Clone, Copy)]
pub struct Piece {
    pub after: StopId,
    pub through: StopId,
    reversed: bool,
}

impl Piece {
    #[inline]
    pub fn new(after: StopId, through: StopId) -> Self {
        Self { after, through, reversed: false }
    }

    /// Only a reversible model may ask for a reversed piece.
    #[inline]
    pub fn reversed_if(self, reversed: bool) -> Self {
        Self { reversed, ..self }
    }

    /// From the start of a stop's tour through that stop.
    #[inline]
    pub fn through(state: &LinkedTrips, stop: StopId) -> Self {
        Self::new(state.trip(state[stop].trip).head, stop)
    }

    /// Everything after a stop.
    #[inline]
    pub fn after(state: &LinkedTrips, stop: StopId) -> Self {
        Self::new(stop, state[state.trip(state[stop].trip).tail].prev)
    }
}

/// A tour, and the pieces that it is to be made of.
pub type Rebuilt<'p> = (TripId, &'p [Piece]);

#[derive(Default)]
pub struct Splicer {
    /// The ends of each piece, read before any link is rewritten.
    joints: Vec<(StopId, StopId)>,
    trade: ConstrainedSplice,
}

impl Splicer {
    /// Rebuilds the tours if that raises the price by no more than `allowance`.
    ///
    /// `driving` is the caller's estimate of the change in deadhead. It lets a move that the
    /// loads alone rule out be turned down with no distance looked up.
    #[inline]
    pub fn attempt(
        &mut self,
        state: &mut LinkedTrips,
        rebuilt: &[Rebuilt],
        driving: Cost,
        allowance: Cost,
    ) -> bool {
        let mut least = driving;
        for &(id, pieces) in rebuilt {
            let trip = state.trip(id);
            least += state.evaluator.overload_price(load_of(state, pieces), trip.capacity)
                - trip.possible_saving();
        }
        if least > allowance {
            return false;
        }
        if state.table.model.has_side_constraints {
            let agreed = self.trade.agree(state, rebuilt, allowance);
            if let Some(predicted) = agreed {
                self.apply(state, rebuilt);
                state.update_prices(rebuilt.iter().map(|&(id, _)| id));
                debug_assert!(state.is_exact_price(predicted));
            }
            return agreed.is_some();
        }
        let change: Cost =
            rebuilt.iter().map(|&(id, pieces)| price_of(state, id, pieces) - state.trip(id).price).sum();
        if change > allowance {
            return false;
        }
        let predicted = state.trips_price + change;
        self.apply(state, rebuilt);
        debug_assert_eq!(predicted, state.recomputed_trips_price());
        true
    }

    fn apply(&mut self, state: &mut LinkedTrips, rebuilt: &[Rebuilt]) {
        let filled = |pieces: &'_ [Piece]| pieces.iter().filter(|piece| piece.after != piece.through).count();
        self.joints.clear();
        for piece in
            rebuilt.iter().flat_map(|(_, pieces)| *pieces).filter(|piece| piece.after != piece.through)
        {
            self.joints.push((state[piece.after].next, piece.through));
        }
        let mut joints = self.joints.iter();
        for &(id, pieces) in rebuilt {
            let mut last = state.trip(id).head;
            let pieces_left = pieces.iter().filter(|piece| piece.after != piece.through);
            for (piece, &(first, end)) in pieces_left.zip(joints.by_ref().take(filled(pieces))) {
                if piece.reversed {
                    reverse(state, first, end);
                }
                let (first, end) = if piece.reversed { (end, first) } else { (first, end) };
                state.link(last, first);
                last = end;
            }
            state.link(last, state.trip(id).tail);
        }
        rebuilt.iter().for_each(|&(id, _)| state.update_trip(id));
    }
}

/// Turns the links inside a stretch round. Its two outer links are left to the caller.
fn reverse(state: &mut LinkedTrips, first: StopId, last: StopId) {
    let (mut at, mut gap_before) = (first, PathWeight::ZERO);
    loop {
        let old = state[at];
        if let Some(mode) = old.mode() {
            state.set_mode(StopTable::mirrored(mode));
        }
        let stop = &mut state.stops[at.index()];
        (stop.next, stop.prev, stop.deadhead) = (old.prev, old.next, gap_before);
        if at == last {
            return;
        }
        (at, gap_before) = (old.next, old.deadhead);
    }
}

#[inline]
fn load_of(state: &LinkedTrips, pieces: &[Piece]) -> Load {
    pieces.iter().map(|piece| state.prefix(piece.through).load - state.prefix(piece.after).load).sum()
}

fn price_of(state: &LinkedTrips, id: TripId, pieces: &[Piece]) -> Cost {
    let trip = state.trip(id);
    let (mut at, mut stops, mut cost) = (state[trip.head].exit, 0, Cost::ZERO);
    for piece in pieces.iter().filter(|piece| piece.after != piece.through) {
        let (before, from, to) =
            (&state[piece.after], state.prefix(piece.after), state.prefix(piece.through));
        let (first, last) = (&state[before.next], &state[piece.through]);
        let (entry, exit) = match (piece.reversed, first.mode(), last.mode()) {
            (true, Some(first), Some(last)) => (
                state.table.mode(StopTable::mirrored(last)).entry,
                state.table.mode(StopTable::mirrored(first)).exit,
            ),
            _ => (first.entry, last.exit),
        };
        cost += state.deadhead(at, entry) + to.travel.cost - from.travel.cost - before.deadhead_cost();
        stops += to.position - from.position;
        at = exit;
    }
    state.evaluator.trip_price(
        stops,
        cost + state.deadhead(at, state[trip.tail].entry),
        load_of(state, pieces),
        trip.capacity,
    )
}
