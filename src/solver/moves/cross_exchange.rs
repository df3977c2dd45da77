//! CROSS-exchange: two stretches swap positions. It is a 2-opt* at `a` and `b`, and another at `c` and `d`.
//!
//! ```text
//! before:  P |a Q |c R             after:  P T R
//!          S |b T |d U                     S Q U
//! ```
//!
//! With `a` and `b` on one trip, the first 2-opt* closes the stops between them into a loop. The
//! second opens that loop at `c` and inserts it at `d`, which may be on any trip.
//!
//! ```text
//! before:  P |a Q |c R |b S |d T   after:  P S R Q T
//! ```

use super::cuts::{are_on_one_trip, is_before};
use super::splice::{NewTrip, Piece, Splicer};
use crate::rules::Cost;
use crate::solver::state::linked_trips::LinkedTrips;
use crate::solver::state::stop_table::StopId;

/// The cuts must lie as one of the diagrams shows. Returns whether the move was made.
#[inline]
pub fn attempt(
    state: &mut LinkedTrips,
    splicer: &mut Splicer,
    [a, b, c, d]: [StopId; 4],
    deadhead_change: Cost,
) -> bool {
    if are_on_one_trip(state, a, b) {
        return move_loop(state, splicer, [a, b, c, d], deadhead_change);
    }
    let first = [Piece::until(state, a), Piece::new(b, d), Piece::after(state, c)];
    let second = [Piece::until(state, b), Piece::new(a, c), Piece::after(state, d)];
    let new_trips = [NewTrip::new(state[a].trip, &first), NewTrip::new(state[b].trip, &second)];
    splicer.attempt(state, &new_trips, deadhead_change)
}

#[inline]
fn move_loop(
    state: &mut LinkedTrips,
    splicer: &mut Splicer,
    [a, b, c, d]: [StopId; 4],
    deadhead_change: Cost,
) -> bool {
    let before_loop = Piece::until(state, a);
    let loop_start = Piece::new(a, c);
    let loop_end = Piece::new(c, b);
    let after_loop = Piece::after(state, b);
    let before_target = Piece::until(state, d);
    let after_target = Piece::after(state, d);
    if !are_on_one_trip(state, a, d) {
        let source = [before_loop, after_loop];
        let target = [before_target, loop_end, loop_start, after_target];
        let new_trips = [NewTrip::new(state[a].trip, &source), NewTrip::new(state[d].trip, &target)];
        return splicer.attempt(state, &new_trips, deadhead_change);
    }
    let pieces = if is_before(state, d, a) {
        [before_target, loop_end, loop_start, Piece::new(d, a), after_loop]
    } else {
        [before_loop, Piece::new(b, d), loop_end, loop_start, after_target]
    };
    splicer.attempt(state, &[NewTrip::new(state[a].trip, &pieces)], deadhead_change)
}

#[cfg(test)]
mod tests {
    use super::attempt;
    use crate::solver::moves::testing::{ANY_DRIVING, Road, made};

    #[test]
    fn two_trips_swap_a_stretch() {
        for road in Road::new("aec dbf").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'd', 'e', 'b'], 0), made("abc def", -120));
        }
    }

    #[test]
    fn a_loop_is_opened_elsewhere_and_driven_later_or_earlier() {
        for road in Road::new("adcbe").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'c', 'd', 'b'], 0), made("abcde", -80));
            assert_eq!(road.exchange(attempt, ['d', 'b', 'c', 'a'], 0), made("abcde", -80));
        }
    }

    #[test]
    fn a_loop_moves_to_another_trip() {
        for road in Road::new("adc be").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'c', 'd', 'b'], 0), made("a bcde", -80));
        }
    }

    #[test]
    fn a_dearer_swap_needs_an_allowance_for_all_of_it() {
        for road in Road::new("abc def").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'd', 'b', 'e'], 119), None);
            assert_eq!(road.exchange(attempt, ['a', 'd', 'b', 'e'], 120), made("aec dbf", 120));
        }
    }

    #[test]
    fn a_swap_that_breaks_a_limit_is_refused() {
        for road in Road::new("aef dbg").pricing_variants() {
            let swap = |capacity| {
                road.clone().capacity(capacity).exchange(attempt, ['a', 'd', 'f', 'b'], ANY_DRIVING)
            };
            assert_eq!(swap(4), made("ab defg", -140));
            assert_eq!(swap(3), None);
        }
        let swap =
            |shift| Road::new("abc def").shift(shift).exchange(attempt, ['a', 'd', 'b', 'e'], ANY_DRIVING);
        assert_eq!(swap(210), made("aec dbf", 120));
        assert_eq!(swap(209), None);
    }
}
