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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{ANY_DRIVING, Road, made, splicer};

    #[test]
    fn a_stretch_is_driven_backwards() {
        assert_eq!(Road::new("aCBd").exchange(attempt, ['a', 'b'], 0), made("abcd", -40));
        assert_eq!(Road::new("aCBd").exchange(attempt, ['b', 'a'], 0), made("abcd", -40));
    }

    #[test]
    fn a_fixed_stop_is_reversed_as_a_whole() {
        assert_eq!(Road::new("aCBd").fixed("bc").exchange(attempt, ['a', 'b'], 0), made("abcd", -40));
    }

    #[test]
    fn two_trips_join_start_to_start_and_end_to_end() {
        assert_eq!(Road::new("aC Bd").exchange(attempt, ['a', 'b'], 0), made("ab cd", -40));
    }

    #[test]
    fn a_dearer_reversal_needs_an_allowance_for_all_of_it() {
        assert_eq!(Road::new("abcd").exchange(attempt, ['a', 'c'], 39), None);
        assert_eq!(Road::new("abcd").exchange(attempt, ['a', 'c'], 40), made("aCBd", 40));
    }

    #[test]
    fn a_join_that_overloads_a_truck_is_refused() {
        let join = |capacity| Road::new("a B").capacity(capacity).exchange(attempt, ['a', 'b'], ANY_DRIVING);
        assert_eq!(join(2), made("ab -", -20));
        assert_eq!(join(1), None);
    }

    #[test]
    fn a_whole_trip_is_reversed_for_free() {
        let reversed = Road::new("ac b").apply(|state| attempt_whole_trip(state, &mut splicer(0), TripId(0)));
        assert_eq!(reversed, made("CA b", 0));
    }

    #[test]
    fn side_constraints_rule_the_move_out() {
        let is_reversible = Road::new("ab").pricing_variants().map(|road| road.model().reversible);
        assert_eq!(is_reversible, [true, false, false]);
    }
}
