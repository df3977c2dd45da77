//! Where cuts lie on their trips.
//!
//! A *cut* is a deadhead that an exchange removes. It is named by the stop before it, so the cut
//! before a trip's first stop is the trip's head. A *stretch* is the stops between two cuts of one trip.

use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

#[inline]
pub fn are_on_one_trip(state: &LinkedTrips, a: StopId, b: StopId) -> bool {
    state[a].trip == state[b].trip
}

/// Only for two cuts of one trip.
#[inline]
pub fn is_before(state: &LinkedTrips, a: StopId, b: StopId) -> bool {
    position(state, a) < position(state, b)
}

/// Whether two cuts, in this order, enclose at least one stop.
#[inline]
pub fn is_stretch(state: &LinkedTrips, from: StopId, through: StopId) -> bool {
    are_on_one_trip(state, from, through) && is_before(state, from, through)
}

/// Whether a cut lies in a stretch or at either end of it.
#[inline]
pub fn is_within(state: &LinkedTrips, cut: StopId, from: StopId, through: StopId) -> bool {
    are_on_one_trip(state, cut, from)
        && (position(state, from)..=position(state, through)).contains(&position(state, cut))
}

#[inline]
fn position(state: &LinkedTrips, cut: StopId) -> u32 {
    state.prefix(cut).position
}
