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
    pub fn through(tours: &LinkedTrips, stop: StopId) -> Self {
        Self::new(tours.tour(tours[stop].tour).head, stop)
    }

    /// Everything after a stop.
    #[inline]
    pub fn after(tours: &LinkedTrips, stop: StopId) -> Self {
        Self::new(stop, tours[tours.tour(tours[stop].tour).tail].prev)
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
        tours: &mut LinkedTrips,
        rebuilt: &[Rebuilt],
        driving: Cost,
        allowance: Cost,
    ) -> bool {
        let mut least = driving;
        for &(id, pieces) in rebuilt {
            let tour = tours.tour(id);
            least += tours.evaluator.overload(load_of(tours, pieces), tour.capacity) - tour.surcharge();
        }
        if least > allowance {
            return false;
        }
        if tours.region.model.has_side_constraints {
            let agreed = self.trade.agree(tours, rebuilt, allowance);
            if let Some(predicted) = agreed {
                self.apply(tours, rebuilt);
                tours.rebook(rebuilt.iter().map(|&(id, _)| id));
                debug_assert!(tours.books_agree(predicted));
            }
            return agreed.is_some();
        }
        let change: Cost =
            rebuilt.iter().map(|&(id, pieces)| price_of(tours, id, pieces) - tours.tour(id).price).sum();
        if change > allowance {
            return false;
        }
        let predicted = tours.price + change;
        self.apply(tours, rebuilt);
        debug_assert_eq!(predicted, tours.price_from_scratch());
        true
    }

    fn apply(&mut self, tours: &mut LinkedTrips, rebuilt: &[Rebuilt]) {
        let filled = |pieces: &'_ [Piece]| pieces.iter().filter(|piece| piece.after != piece.through).count();
        self.joints.clear();
        for piece in
            rebuilt.iter().flat_map(|(_, pieces)| *pieces).filter(|piece| piece.after != piece.through)
        {
            self.joints.push((tours[piece.after].next, piece.through));
        }
        let mut joints = self.joints.iter();
        for &(id, pieces) in rebuilt {
            let mut last = tours.tour(id).head;
            let pieces_left = pieces.iter().filter(|piece| piece.after != piece.through);
            for (piece, &(first, end)) in pieces_left.zip(joints.by_ref().take(filled(pieces))) {
                if piece.reversed {
                    reverse(tours, first, end);
                }
                let (first, end) = if piece.reversed { (end, first) } else { (first, end) };
                tours.join(last, first);
                last = end;
            }
            tours.join(last, tours.tour(id).tail);
        }
        rebuilt.iter().for_each(|&(id, _)| tours.recount(id));
    }
}

/// Turns the links inside a stretch round. Its two outer links are left to the caller.
fn reverse(tours: &mut LinkedTrips, first: StopId, last: StopId) {
    let (mut at, mut gap_before) = (first, PathWeight::ZERO);
    loop {
        let old = tours[at];
        if let Some(way) = old.way() {
            tours.set_way(StopTable::mirrored(way));
        }
        let stop = &mut tours.stops[at.index()];
        (stop.next, stop.prev, stop.gap) = (old.prev, old.next, gap_before);
        if at == last {
            return;
        }
        (at, gap_before) = (old.next, old.gap);
    }
}

#[inline]
fn load_of(tours: &LinkedTrips, pieces: &[Piece]) -> Load {
    pieces.iter().map(|piece| tours.mark(piece.through).load - tours.mark(piece.after).load).sum()
}

fn price_of(tours: &LinkedTrips, id: TripId, pieces: &[Piece]) -> Cost {
    let tour = tours.tour(id);
    let (mut at, mut stops, mut cost) = (tours[tour.head].exit, 0, Cost::ZERO);
    for piece in pieces.iter().filter(|piece| piece.after != piece.through) {
        let (before, from, to) = (&tours[piece.after], tours.mark(piece.after), tours.mark(piece.through));
        let (first, last) = (&tours[before.next], &tours[piece.through]);
        let (entry, exit) = match (piece.reversed, first.way(), last.way()) {
            (true, Some(first), Some(last)) => (
                tours.region.way(StopTable::mirrored(last)).entry,
                tours.region.way(StopTable::mirrored(first)).exit,
            ),
            _ => (first.entry, last.exit),
        };
        cost += tours.gap(at, entry) + to.travel.cost - from.travel.cost - before.gap_cost();
        stops += to.place - from.place;
        at = exit;
    }
    tours.evaluator.route(
        stops,
        cost + tours.gap(at, tours[tour.tail].entry),
        load_of(tours, pieces),
        tour.capacity,
    )
}
