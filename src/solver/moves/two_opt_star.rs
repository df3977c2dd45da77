//! 2-opt*: two trips swap their ends. Nothing is driven backwards, so it suits one-way roads.
//!
//! ```text
//! before:  P |a Q        after:  P S
//!          R |b S                R Q
//! ```

use super::splice::{NewTrip, Piece, Splicer};
use crate::rules::Cost;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

/// The cuts must be on two trips. Returns whether the move was made.
#[inline]
pub fn attempt(
    state: &mut LinkedTrips,
    splicer: &mut Splicer,
    [a, b]: [StopId; 2],
    deadhead_change: Cost,
) -> bool {
    let first = [Piece::until(state, a), Piece::after(state, b)];
    let second = [Piece::until(state, b), Piece::after(state, a)];
    let new_trips = [NewTrip::new(state[a].trip, &first), NewTrip::new(state[b].trip, &second)];
    splicer.attempt(state, &new_trips, deadhead_change)
}
