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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{ANY_DRIVING, Change, PENALTY_RATE, Road, made, splicer};

    fn swap(road: &Road, trips: [u32; 2], allowance: i64) -> Option<Change> {
        road.apply(|state| attempt(state, &mut splicer(allowance), trips.map(TripId)))
    }

    #[test]
    fn a_swap_between_equal_trucks_costs_nothing() {
        for road in Road::new("ab cd").pricing_variants() {
            assert_eq!(swap(&road, [0, 1], 0), made("cd ab", 0));
            assert_eq!(swap(&road, [0, 1], -1), None);
            assert_eq!(swap(&road, [1, 1], ANY_DRIVING), None);
        }
    }

    #[test]
    fn a_swap_reorders_a_route() {
        assert_eq!(swap(&Road::new("a+b"), [0, 1], 0), made("b+a", 0));
    }

    #[test]
    fn a_swap_brings_a_late_truck_back_in_time() {
        // The trips take 30, 50, 70 and 90 ms. With no fleet to compare with, 40 ms late count as 40 * 41.
        let road = Road::new("c+d a+b").shift(120);
        assert_eq!(swap(&road, [0, 2], 0), made("a+d c+b", -40 * 41 * PENALTY_RATE));
    }

    #[test]
    fn a_swap_that_breaks_a_limit_is_refused() {
        assert_eq!(swap(&Road::new("a+d c+b").shift(120), [0, 2], ANY_DRIVING), None);
        assert_eq!(swap(&Road::new("ab cd").pinned('c'), [0, 1], ANY_DRIVING), None);
    }
}
