//! Two trips swap all their stops, which reorders a route or hands a trip to another truck.
//!
//! ```text
//! before:  first truck:   P, Q     after:  first truck:   R, Q
//!          second truck:  R, S             second truck:  P, S
//! ```

use super::splice::{NewTrip, Piece, Splicer};
use crate::rules::Cost;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};

/// Each trip keeps its depots and its crew. Returns whether the move was made.
#[inline]
pub fn attempt(state: &mut LinkedTrips, splicer: &mut Splicer, [a, b]: [TripId; 2]) -> bool {
    let stops_of_a = [Piece::whole(state, a)];
    let stops_of_b = [Piece::whole(state, b)];
    a != b
        && splicer.attempt(state, &[NewTrip::new(a, &stops_of_b), NewTrip::new(b, &stops_of_a)], Cost::ZERO)
}
