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

#[cfg(test)]
mod tests {
    use super::attempt;
    use crate::solver::moves::testing::{ANY_DRIVING, Road, made};

    #[test]
    fn two_trips_swap_their_ends() {
        for road in Road::new("ad cb").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'c'], 0), made("ab cd", -40));
        }
    }

    #[test]
    fn a_dearer_swap_needs_an_allowance_for_all_of_it() {
        for road in Road::new("ab cd").pricing_variants() {
            assert_eq!(road.exchange(attempt, ['a', 'c'], 39), None);
            assert_eq!(road.exchange(attempt, ['a', 'c'], 40), made("ad cb", 40));
        }
    }

    #[test]
    fn a_shorter_swap_that_breaks_a_limit_is_refused() {
        let swap = |road: Road| road.exchange(attempt, ['a', 'c'], ANY_DRIVING);
        let road = || Road::new("ad bc");
        for road in road().pricing_variants() {
            assert_eq!(swap(road.clone().capacity(3)), made("a bcd", -40));
            assert_eq!(swap(road.capacity(2)), None);
        }
        assert_eq!(swap(road().shift(110)), made("a bcd", -40));
        assert_eq!(swap(road().shift(109)), None);
        assert_eq!(swap(road().deadline(70)), made("a bcd", -40));
        assert_eq!(swap(road().deadline(69)), None);
        assert_eq!(swap(road().pinned('a')), made("a bcd", -40));
        assert_eq!(swap(road().pinned('d')), None);
    }

    #[test]
    fn a_swap_pays_for_the_territories_that_it_changes() {
        let swap = |road: Road| road.exchange(attempt, ['a', 'c'], 0);
        let road = || Road::new("ad bc").compact();
        // Besides 40 in driving, it saves a component and a node.
        assert_eq!(swap(road()), made("a bcd", -40 - 80 - 1));
        assert_eq!(swap(road().max_moved(1)), made("a bcd", -40 - 80 - 1 + 5));
        assert_eq!(swap(road().max_moved(0)), None);
    }
}
