//! 2-opt: the stops before two cuts are joined to each other, so part of a trip is driven backwards.
//!
//! ```text
//! before:  P |a Q |b R   after:  P Q' R        (Q' is Q backwards)
//!
//! before:  P |a Q        after:  P R'
//!          R |b S                Q' S
//! ```
//!
//! Only a reversible model has this move, and no model with side constraints is reversible.

use super::cuts::{are_on_one_trip, is_before};
use super::splice::{NewTrip, Piece, Splicer};
use crate::rules::Cost;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::StopId;

/// The cuts may be in either order. Returns whether the move was made.
#[inline]
pub fn attempt(
    state: &mut LinkedTrips,
    splicer: &mut Splicer,
    [a, b]: [StopId; 2],
    deadhead_change: Cost,
) -> bool {
    if are_on_one_trip(state, a, b) {
        let [a, b] = if is_before(state, a, b) { [a, b] } else { [b, a] };
        let pieces = [Piece::until(state, a), Piece::new(a, b).reversed(), Piece::after(state, b)];
        return splicer.attempt(state, &[NewTrip::new(state[a].trip, &pieces)], deadhead_change);
    }
    let first = [Piece::until(state, a), Piece::until(state, b).reversed()];
    let second = [Piece::after(state, a).reversed(), Piece::after(state, b)];
    let new_trips = [NewTrip::new(state[a].trip, &first), NewTrip::new(state[b].trip, &second)];
    splicer.attempt(state, &new_trips, deadhead_change)
}

/// Drives a whole trip backwards. That is free, and lets the other moves meet it in the right direction.
#[inline]
pub fn attempt_whole_trip(state: &mut LinkedTrips, splicer: &mut Splicer, trip: TripId) -> bool {
    let pieces = [Piece::whole(state, trip).reversed()];
    splicer.attempt(state, &[NewTrip::new(trip, &pieces)], Cost::ZERO)
}
