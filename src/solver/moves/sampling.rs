//! Draws the cuts at which an exchange is tried.
//!
//! Each attempt gives a random stop a new, near successor. That makes two cuts, `a` after the stop
//! and `b` before the successor, and the moves differ in how they join the loose ends. Nearly all
//! attempts are hopeless, so the change in deadhead is added up one join at a time, and an attempt
//! ends as soon as it is too large.
//!
//! Where trips share a junction these moves cost nothing, so the search drifts freely among equally
//! good solutions.

use super::cuts::{are_on_one_trip, is_before, is_stretch, is_within};
use super::splice::Splicer;
use super::{cross_exchange, or_opt, swap_trips, two_opt, two_opt_star};
use crate::rules::Cost;
use crate::solver::rng::Rng;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{Neighbour, StopId, StopMode, StopTable};

/// One promising pair of cuts in this many is tried as the start of a CROSS-exchange.
const CROSS_EXCHANGE_ODDS: usize = 4;
/// Its second pair of cuts is looked for up to this many stops further on.
const CROSS_EXCHANGE_SPAN: usize = 20;
/// One failed 2-opt between two trips in this many reverses a whole trip instead.
const TRIP_REVERSAL_ODDS: usize = 2000;

// Or-opt needs a third cut, to move its stretch to. These weights say how often that is a long
// deadhead, a cut near the stretch's last stop, or a cut near its first.
const LONG_DEADHEAD_WEIGHT: usize = 1;
const NEAR_LAST_STOP_WEIGHT: usize = 4;
const NEAR_FIRST_STOP_WEIGHT: usize = 3;

/// Where Or-opt puts the stretch from `a` to `b`, and in which direction.
enum ThirdCut {
    Forwards(StopId),
    Backwards(StopId),
}

#[derive(Default)]
pub struct ExchangeSampler {
    splicer: Splicer,
}

impl ExchangeSampler {
    /// Makes one exchange if it raises the price by no more than `allowance`. Returns whether it did.
    #[inline]
    pub fn attempt(&mut self, state: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        self.splicer.allowance = allowance;
        let a = StopId::from(rng.below(state.table.stops.len()));
        let Some(successor) = draw_successor(state, rng, a) else { return false };
        if !state[successor.stop].has_mode(successor.mode) {
            return state.table.model.reversible && self.try_two_opt(state, rng, a, successor);
        }

        let b = state[successor.stop].prev;
        let first_change = change_of_first_join(state, successor, [a, b]);
        let is_already_the_successor = a == b;
        if is_already_the_successor {
            return false;
        }
        let limit = self.max_deadhead_change(state, a, b);
        if first_change > limit {
            return false;
        }
        let swap_change = first_change + join_cost(state, limit - first_change, b, a);
        if swap_change <= limit {
            if !are_on_one_trip(state, a, b)
                && two_opt_star::attempt(state, &mut self.splicer, [a, b], swap_change)
            {
                return true;
            }
            if rng.one_in(CROSS_EXCHANGE_ODDS) {
                return self.try_cross_exchange(state, rng, [a, b], swap_change);
            }
        }
        match draw_third_cut(state, rng, a, b) {
            Some(ThirdCut::Forwards(c)) => self.try_or_opt(state, [a, b, c], first_change, limit),
            Some(ThirdCut::Backwards(c)) => {
                is_stretch(state, a, b) && self.try_reversed_or_opt(state, [a, b, c], first_change)
            }
            None => false,
        }
    }

    /// Swaps two random trips if that raises the price by no more than `allowance`. Returns whether it did.
    pub fn attempt_trip_swap(&mut self, state: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        self.splicer.allowance = allowance;
        let trips = [draw_trip(state, rng), draw_trip(state, rng)];
        swap_trips::attempt(state, &mut self.splicer, trips)
    }

    /// The largest change in deadhead that could be accepted, if the penalties of both cuts' trips fell away.
    #[inline]
    fn max_deadhead_change(&self, state: &LinkedTrips, a: StopId, b: StopId) -> Cost {
        self.splicer.allowance + state.trip_of(a).possible_saving() + state.trip_of(b).possible_saving()
    }

    /// The successor is near only in the direction in which it is not served, so it must be reversed.
    fn try_two_opt(
        &mut self,
        state: &mut LinkedTrips,
        rng: &mut Rng,
        a: StopId,
        successor: Neighbour,
    ) -> bool {
        let b = successor.stop;
        let first_change = change_of_first_join(state, successor, [a, b]);
        let limit = self.max_deadhead_change(state, a, b);
        if first_change > limit {
            return false;
        }
        let after_a = state[a].next;
        let reversed_exit = mirrored_mode(state, after_a).map_or(state[after_a].exit, |mode| mode.exit);
        let change =
            first_change + state.deadhead_up_to(limit - first_change, reversed_exit, state.next_entry(b));
        if change <= limit && two_opt::attempt(state, &mut self.splicer, [a, b], change) {
            return true;
        }
        !are_on_one_trip(state, a, b)
            && rng.one_in(TRIP_REVERSAL_ODDS)
            && two_opt::attempt_whole_trip(state, &mut self.splicer, state[b].trip)
    }

    /// `first_change` is from joining `a` to what followed `b`, and `limit` is the largest change in
    /// deadhead that their trips allow.
    #[inline]
    fn try_or_opt(
        &mut self,
        state: &mut LinkedTrips,
        [a, b, c]: [StopId; 3],
        first_change: Cost,
        limit: Cost,
    ) -> bool {
        let limit = limit + state.trip_of(c).possible_saving();
        let last_join_bound = state.deadhead_bound(state[c].exit, state.next_entry(a));
        let mut change = first_change - state[c].deadhead_cost();
        change += join_cost(state, limit - change - last_join_bound, b, c);
        if c == a || c == b || change + last_join_bound > limit {
            return false;
        }
        change += state.deadhead(state[c].exit, state.next_entry(a));
        change <= limit && or_opt::attempt(state, &mut self.splicer, [a, b, c], change)
    }

    /// The stops from `a` to `b` must be a stretch, in a reversible model.
    fn try_reversed_or_opt(
        &mut self,
        state: &mut LinkedTrips,
        [a, b, c]: [StopId; 3],
        first_change: Cost,
    ) -> bool {
        let Some(new_first) = mirrored_mode(state, b) else { return false };
        let Some(new_last) = mirrored_mode(state, state[a].next) else { return false };
        let limit = self.max_deadhead_change(state, a, c);
        let mut change = first_change - state[c].deadhead_cost();
        change += state.deadhead_up_to(limit - change, state[c].exit, new_first.entry);
        change += state.deadhead_up_to(limit - change, new_last.exit, state.next_entry(c));
        change <= limit && or_opt::attempt_reversed(state, &mut self.splicer, [a, b, c], change)
    }

    /// A 2-opt* that would close a loop or overload a truck can be put right by a second one further
    /// on. Looks for that along the stops after `a`. `swap_change` is the first one's change in deadhead.
    fn try_cross_exchange(
        &mut self,
        state: &mut LinkedTrips,
        rng: &mut Rng,
        [a, b]: [StopId; 2],
        swap_change: Cost,
    ) -> bool {
        let closes_a_loop = are_on_one_trip(state, a, b);
        let [a, b] = if closes_a_loop && is_before(state, b, a) { [b, a] } else { [a, b] };
        let mut c = a;
        for _ in 0..CROSS_EXCHANGE_SPAN {
            c = state[c].next;
            let Some(successor) = draw_successor(state, rng, c) else { return false };
            if c == b {
                return false;
            }
            let d = state[successor.stop].prev;
            let fits = if closes_a_loop { !is_within(state, d, a, b) } else { is_stretch(state, b, d) };
            if !fits || !state[successor.stop].has_mode(successor.mode) {
                continue;
            }
            let limit = self.max_deadhead_change(state, a, d);
            let mut change = swap_change + change_of_first_join(state, successor, [c, d]);
            change += join_cost(state, limit - change, d, c);
            if change <= limit && cross_exchange::attempt(state, &mut self.splicer, [a, b, c, d], change) {
                return true;
            }
        }
        false
    }
}

#[inline]
fn draw_trip(state: &LinkedTrips, rng: &mut Rng) -> TripId {
    TripId::from(rng.below(state.trips.len()))
}

/// `None` for a stop that is not served, or that has no neighbours.
///
/// Every attempt starts here, and the compiler would otherwise leave it as a call.
#[inline(always)]
fn draw_successor(state: &LinkedTrips, rng: &mut Rng, stop: StopId) -> Option<Neighbour> {
    draw_favouring_near(&state.table.successors[state[stop].mode()?.index()], rng)
}

#[inline]
fn draw_predecessor(state: &LinkedTrips, rng: &mut Rng, stop: StopId) -> Option<Neighbour> {
    draw_favouring_near(&state.table.predecessors[state[stop].mode()?.index()], rng)
}

#[inline]
fn draw_favouring_near(neighbours: &[Neighbour], rng: &mut Rng) -> Option<Neighbour> {
    neighbours.get(rng.below_favouring_small(neighbours.len())).copied()
}

/// A cut near either end of the stretch from `a` to `b`, or else a long deadhead of any trip.
#[inline]
fn draw_third_cut(state: &LinkedTrips, rng: &mut Rng, a: StopId, b: StopId) -> Option<ThirdCut> {
    let is_reversible = state.table.model.reversible;
    let draw = rng.below(LONG_DEADHEAD_WEIGHT + NEAR_LAST_STOP_WEIGHT + NEAR_FIRST_STOP_WEIGHT);
    if draw < LONG_DEADHEAD_WEIGHT {
        let cuts = &state.trip(draw_trip(state, rng)).longest_deadheads;
        let cut = cuts[rng.below(cuts.len())];
        Some(if is_reversible && rng.one_in(2) { ThirdCut::Backwards(cut) } else { ThirdCut::Forwards(cut) })
    } else if draw < LONG_DEADHEAD_WEIGHT + NEAR_LAST_STOP_WEIGHT {
        let Neighbour { stop, mode, .. } = draw_successor(state, rng, b)?;
        if state[stop].has_mode(mode) {
            Some(ThirdCut::Forwards(state[stop].prev))
        } else {
            is_reversible.then_some(ThirdCut::Backwards(stop))
        }
    } else {
        let Neighbour { stop, mode, .. } = draw_predecessor(state, rng, state[a].next)?;
        if state[stop].has_mode(mode) {
            Some(ThirdCut::Forwards(stop))
        } else {
            is_reversible.then_some(ThirdCut::Backwards(state[stop].prev))
        }
    }
}

/// The change in deadhead from making two cuts, and joining the first to its new successor.
#[inline]
fn change_of_first_join(state: &LinkedTrips, successor: Neighbour, [a, b]: [StopId; 2]) -> Cost {
    Cost::from(successor.deadhead) - state[a].deadhead_cost() - state[b].deadhead_cost()
}

/// The deadhead from one cut to what follows another, or only a lower bound if that is above `limit`.
#[inline(always)]
fn join_cost(state: &LinkedTrips, limit: Cost, from: StopId, to: StopId) -> Cost {
    state.deadhead_up_to(limit, state[from].exit, state.next_entry(to))
}

/// A served stop in the other direction.
#[inline]
fn mirrored_mode<'a>(state: &LinkedTrips<'a>, stop: StopId) -> Option<&'a StopMode> {
    Some(state.table.mode(StopTable::mirrored(state[stop].mode()?)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Change, Road, made};

    const ATTEMPTS: usize = 2000;

    /// Makes every exchange that is drawn and lowers the price.
    fn descend(road: &Road) -> Option<Change> {
        road.apply(|state| {
            let mut sampler = ExchangeSampler::default();
            let mut rng = Rng::new(1);
            let mut has_changed = false;
            for _ in 0..ATTEMPTS {
                has_changed |= sampler.attempt(state, &mut rng, Cost(-1));
            }
            has_changed
        })
    }

    #[test]
    fn the_drawn_cuts_put_a_trip_in_order() {
        for road in Road::new("adcbe").eastwards_only().pricing_variants() {
            assert_eq!(descend(&road), made("abcde", -80));
        }
    }

    #[test]
    fn the_drawn_cuts_reverse_a_stretch_only_in_a_reversible_model() {
        assert_eq!(descend(&Road::new("aCBd")).map(|change| change.price), Some(-40));
        let [_, constrained, _] = Road::new("aCBd").pricing_variants();
        let mut letters: Vec<_> = descend(&constrained).unwrap().trips.chars().collect();
        letters.sort_unstable();
        assert_eq!(letters, ['B', 'C', 'a', 'd']);
    }

    #[test]
    fn the_best_trips_are_left_alone() {
        for road in Road::new("ab cd").capacity(2).pricing_variants() {
            assert_eq!(descend(&road), None);
        }
    }
}
