//! Or-opt: a stretch of any length moves to another cut, on its own trip or on another.
//!
//! ```text
//! before:  P |a Q |b R |c S   after:  P R Q S
//!
//! before:  P |a Q |b R        after:  P R
//!          S |c T                     S Q T
//! ```
//!
//! In a reversible model, the stretch may also be driven backwards at its new position.

use super::cuts::{is_before, is_stretch, is_within};
use super::splice::{NewTrip, Piece, Splicer};
use crate::rules::Cost;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

/// Joins each cut to what followed the next one, and the last to what followed the first. Returns
/// whether the move was made, which it is not if those joins would close a loop or involve three trips.
#[inline]
pub fn attempt(
    state: &mut LinkedTrips,
    splicer: &mut Splicer,
    [a, b, c]: [StopId; 3],
    deadhead_change: Cost,
) -> bool {
    for [from, through, to] in [[a, b, c], [b, c, a], [c, a, b]] {
        if is_stretch(state, from, through) && !is_within(state, to, from, through) {
            return move_stretch(state, splicer, Piece::new(from, through), to, deadhead_change);
        }
    }
    false
}

/// Drives the stops from `a` to `b`, which must be a stretch, backwards at `c`. Returns whether the
/// move was made.
#[inline]
pub fn attempt_reversed(
    state: &mut LinkedTrips,
    splicer: &mut Splicer,
    [a, b, c]: [StopId; 3],
    deadhead_change: Cost,
) -> bool {
    !is_within(state, c, a, b)
        && move_stretch(state, splicer, Piece::new(a, b).reversed(), c, deadhead_change)
}

#[inline]
fn move_stretch(
    state: &mut LinkedTrips,
    splicer: &mut Splicer,
    stretch: Piece,
    to: StopId,
    deadhead_change: Cost,
) -> bool {
    let before_stretch = Piece::until(state, stretch.after);
    let after_stretch = Piece::after(state, stretch.through);
    let before_target = Piece::until(state, to);
    let after_target = Piece::after(state, to);
    let source_trip = state[stretch.after].trip;
    let target_trip = state[to].trip;
    if source_trip != target_trip {
        let source = [before_stretch, after_stretch];
        let target = [before_target, stretch, after_target];
        let new_trips = [NewTrip::new(source_trip, &source), NewTrip::new(target_trip, &target)];
        return splicer.attempt(state, &new_trips, deadhead_change);
    }
    let pieces = if is_before(state, to, stretch.after) {
        [before_target, stretch, Piece::new(to, stretch.after), after_stretch]
    } else {
        [before_stretch, Piece::new(stretch.through, to), stretch, after_target]
    };
    splicer.attempt(state, &[NewTrip::new(source_trip, &pieces)], deadhead_change)
}

#[cfg(test)]
mod tests {
    use super::{attempt, attempt_reversed};
    use crate::solver::moves::testing::{ANY_DRIVING, Road, made};

    #[test]
    fn a_stretch_moves_along_its_trip_whichever_cut_comes_first() {
        for road in Road::new("acdbe").pricing_variants() {
            for cuts in [['a', 'd', 'b'], ['d', 'b', 'a'], ['b', 'a', 'd']] {
                assert_eq!(road.exchange(attempt, cuts, 0), made("abcde", -60));
            }
        }
    }

    #[test]
    fn a_stretch_moves_to_another_trip_with_its_fixed_stops() {
        for road in Road::new("acd be").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'd', 'b'], 0), made("a bcde", -60));
            assert_eq!(road.fixed("cd").exchange(attempt, ['a', 'd', 'b'], 0), made("a bcde", -60));
        }
    }

    #[test]
    fn a_stretch_is_reversed_on_its_way() {
        assert_eq!(Road::new("aDC be").exchange(attempt_reversed, ['a', 'c', 'b'], 0), made("a bcde", -60));
        assert_eq!(Road::new("aDCbe").exchange(attempt_reversed, ['a', 'c', 'b'], 0), made("abcde", -60));
    }

    #[test]
    fn a_stretch_cannot_move_into_itself() {
        assert_eq!(Road::new("abcd").exchange(attempt, ['a', 'c', 'b'], ANY_DRIVING), None);
        assert_eq!(Road::new("abcd").exchange(attempt_reversed, ['a', 'c', 'b'], ANY_DRIVING), None);
    }

    #[test]
    fn a_dearer_move_needs_an_allowance_for_all_of_it() {
        for road in Road::new("abcde").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'b', 'd'], 59), None);
            assert_eq!(road.exchange(attempt, ['a', 'b', 'd'], 60), made("acdbe", 60));
        }
    }

    #[test]
    fn a_shorter_move_that_breaks_a_limit_is_refused() {
        let relocate = |road: Road| road.exchange(attempt, ['a', 'd', 'b'], ANY_DRIVING);
        for road in Road::new("acd be").pricing_variants() {
            assert_eq!(relocate(road.capacity(3)), None);
        }
        assert_eq!(relocate(Road::new("acd be").shift(140)), made("a bcde", -60));
        assert_eq!(relocate(Road::new("acd be").shift(139)), None);
    }
}
