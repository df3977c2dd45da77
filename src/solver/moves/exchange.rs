//! The second kind of move: give a task a new, near successor, and close the gaps that leaves.
//!
//! A *cut* is named by the stop before it. Where routes share a junction these moves cost
//! nothing, so the search drifts freely among equally good tours.

use super::splice::{Piece, Splicer};
use crate::rules::Cost;
use crate::solver::distance_oracle::{Entry, Exit};
use crate::solver::rng::Rng;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{Neighbour, StopId, StopTable};

/// A second exchange is looked for after one first exchange in this many, and this many stops on.
const SECOND_MEETING_ODDS: usize = 4;
const SECOND_MEETING_SPAN: usize = 20;
/// One head-on meeting in this many turns a whole route round.
const MIRROR_ODDS: usize = 2000;

#[derive(Default)]
pub struct ExchangeSampler {
    splicer: Splicer,
    /// The most by which the present move may raise the price.
    allowance: Cost,
}

impl ExchangeSampler {
    /// Makes one move if it raises the price by no more than `allowance`. Returns whether it did.
    #[inline]
    pub fn attempt(&mut self, state: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        self.allowance = allowance;
        let a = StopId::from(rng.below(state.table.stops.len()));
        let Some(near) = near_after(state, rng, a) else { return false };
        if !state[near.stop].has_mode(near.mode) {
            return state.table.model.reversible && self.meet_head_on(state, rng, a, near);
        }
        // The first cut now leads on to what followed the second.
        let b = state[near.stop].prev;
        let opened = Cost::from(near.deadhead) - gap_after(state, a) - gap_after(state, b);
        if a == b || opened > self.reach(state, a, b) {
            return false;
        }
        let exchange = opened + bridge(state, self.reach(state, a, b) - opened, b, a);
        let same_tour = state[a].trip == state[b].trip;
        if exchange <= self.reach(state, a, b) {
            if !same_tour && self.swap_tails(state, a, b, exchange) {
                return true;
            }
            if rng.one_in(SECOND_MEETING_ODDS) {
                return self.meet_again(state, rng, a, b, exchange);
            }
        }
        let Some((c, reversed)) = third_cut(state, rng, a, b) else { return false };
        if reversed {
            same_tour && place(state, a) < place(state, b) && self.move_reversed(state, a, b, c, opened)
        } else {
            let (opened, most) = (
                opened - gap_after(state, c),
                self.reach(state, a, b) + state.trip(state[c].trip).possible_saving(),
            );
            let homeward = state.deadhead_bound(state[c].exit, state[state[a].next].entry);
            let onward = opened + bridge(state, most - opened - homeward, b, c);
            if c == a || c == b || onward + homeward > most {
                return false;
            }
            let driving = onward + state.deadhead(state[c].exit, state[state[a].next].entry);
            driving <= most && self.rotate(state, [a, b, c], driving)
        }
    }

    /// Swaps the whole work of two trips, which reorders a day or hands a trip to another truck.
    pub fn attempt_trip_swap(&mut self, state: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        let [a, b] = [(); 2].map(|()| TripId::from(rng.below(state.trips.len())));
        let [first, second] = [a, b].map(|trip| [Piece::after(state, state.trip(trip).head)]);
        a != b && self.splicer.attempt(state, &[(a, &second), (b, &first)], Cost::ZERO, allowance)
    }

    /// The largest change in deadhead that could still be accepted, if both tours' penalties fell away.
    #[inline]
    fn reach(&self, state: &LinkedTrips, a: StopId, b: StopId) -> Cost {
        self.allowance
            + state.trip(state[a].trip).possible_saving()
            + state.trip(state[b].trip).possible_saving()
    }

    fn swap_tails(&mut self, state: &mut LinkedTrips, a: StopId, b: StopId, driving: Cost) -> bool {
        let first = [Piece::through(state, a), Piece::after(state, b)];
        let second = [Piece::through(state, b), Piece::after(state, a)];
        self.splicer.attempt(
            state,
            &[(state[a].trip, &first), (state[b].trip, &second)],
            driving,
            self.allowance,
        )
    }

    /// Each cut leads on to what followed the next: a stretch of any length changes place.
    #[inline]
    fn rotate(&mut self, state: &mut LinkedTrips, [a, b, c]: [StopId; 3], driving: Cost) -> bool {
        for [from, through, to] in [[a, b, c], [b, c, a], [c, a, b]] {
            if is_stretch(state, from, through) && !is_within(state, to, from, through) {
                return self.move_stretch(state, (from, through), to, false, driving);
            }
        }
        false
    }

    /// Skips from `a` to what followed `b`, and drives the skipped stretch backwards after `c`.
    fn move_reversed(
        &mut self,
        state: &mut LinkedTrips,
        a: StopId,
        b: StopId,
        c: StopId,
        opened: Cost,
    ) -> bool {
        let (Some((entry, _)), Some((_, exit))) =
            (mirrored_ends(state, b), mirrored_ends(state, state[a].next))
        else {
            return false;
        };
        let (most, opened) = (self.reach(state, a, c), opened - gap_after(state, c));
        let onward = opened + state.deadhead_up_to(most - opened, state[c].exit, entry);
        let driving = onward + state.deadhead_up_to(most - onward, exit, state[state[c].next].entry);
        driving <= most && !is_within(state, c, a, b) && self.move_stretch(state, (a, b), c, true, driving)
    }

    fn move_stretch(
        &mut self,
        state: &mut LinkedTrips,
        (from, through): (StopId, StopId),
        to: StopId,
        reversed: bool,
        driving: Cost,
    ) -> bool {
        let stretch = Piece::new(from, through).reversed_if(reversed);
        let (start, rest) = (Piece::through(state, from), Piece::after(state, through));
        let (new_start, new_rest) = (Piece::through(state, to), Piece::after(state, to));
        let (own, other) = (state[from].trip, state[to].trip);
        if own != other {
            let rebuilt = [(own, &[start, rest][..]), (other, &[new_start, stretch, new_rest][..])];
            return self.splicer.attempt(state, &rebuilt, driving, self.allowance);
        }
        let pieces = if place(state, to) < place(state, from) {
            [new_start, stretch, Piece::new(to, from), rest]
        } else {
            [start, Piece::new(through, to), stretch, new_rest]
        };
        self.splicer.attempt(state, &[(own, &pieces)], driving, self.allowance)
    }

    /// The new successor is driven the other way, so part of a route is reversed.
    fn meet_head_on(&mut self, state: &mut LinkedTrips, rng: &mut Rng, a: StopId, near: Neighbour) -> bool {
        let b = near.stop;
        let opened = Cost::from(near.deadhead) - gap_after(state, a) - gap_after(state, b);
        if opened > self.reach(state, a, b) {
            return false;
        }
        let turned = mirrored_ends(state, state[a].next).map_or(state[state[a].next].exit, |(_, exit)| exit);
        let driving = opened
            + state.deadhead_up_to(self.reach(state, a, b) - opened, turned, state[state[b].next].entry);
        let (own, other) = (state[a].trip, state[b].trip);
        if driving <= self.reach(state, a, b) {
            let made = if own == other {
                let (a, b) = if place(state, a) < place(state, b) { (a, b) } else { (b, a) };
                let pieces =
                    [Piece::through(state, a), Piece::new(a, b).reversed_if(true), Piece::after(state, b)];
                self.splicer.attempt(state, &[(own, &pieces)], driving, self.allowance)
            } else {
                let first = [Piece::through(state, a), Piece::through(state, b).reversed_if(true)];
                let second = [Piece::after(state, a).reversed_if(true), Piece::after(state, b)];
                self.splicer.attempt(state, &[(own, &first), (other, &second)], driving, self.allowance)
            };
            if made {
                return true;
            }
        }
        // Driving a whole route backwards is free, and lets the other moves meet it the right way.
        own != other && rng.one_in(MIRROR_ODDS) && {
            let whole = [Piece::after(state, state.trip(other).head).reversed_if(true)];
            self.splicer.attempt(state, &[(other, &whole)], Cost::ZERO, self.allowance)
        }
    }

    /// An exchange that would cut off a loop or overload a truck can be put right by a second
    /// one further on. Looks for that along the stops after `a`.
    fn meet_again(
        &mut self,
        state: &mut LinkedTrips,
        rng: &mut Rng,
        a: StopId,
        b: StopId,
        exchange: Cost,
    ) -> bool {
        let same_tour = state[a].trip == state[b].trip;
        let (a, b) = if same_tour && place(state, a) > place(state, b) { (b, a) } else { (a, b) };
        let mut c = a;
        for _ in 0..SECOND_MEETING_SPAN {
            c = state[c].next;
            let Some(near) = near_after(state, rng, c).filter(|_| c != b) else { return false };
            let d = state[near.stop].prev;
            let fits = if same_tour { !is_within(state, d, a, b) } else { is_stretch(state, b, d) };
            if !fits || !state[near.stop].has_mode(near.mode) {
                continue;
            }
            let opened = exchange + near.deadhead.into() - gap_after(state, c) - gap_after(state, d);
            let driving = opened + bridge(state, self.reach(state, a, d) - opened, d, c);
            if driving <= self.reach(state, a, d) && self.exchange_twice(state, [a, b, c, d], driving) {
                return true;
            }
        }
        false
    }

    /// Swaps what follows `a` and `b`, and then what follows `c` and `d`.
    fn exchange_twice(&mut self, state: &mut LinkedTrips, [a, b, c, d]: [StopId; 4], driving: Cost) -> bool {
        let (own, other) = (state[a].trip, state[d].trip);
        let (start, rest, early) = (Piece::through(state, a), Piece::after(state, d), Piece::new(a, c));
        if own != state[b].trip {
            let first = [start, Piece::new(b, d), Piece::after(state, c)];
            let second = [Piece::through(state, b), early, rest];
            return self.splicer.attempt(state, &[(own, &first), (other, &second)], driving, self.allowance);
        }
        // The loop from `a` to `b` is driven from `c` round to `c`, after `d`.
        let (late, new_start, after_loop) =
            (Piece::new(c, b), Piece::through(state, d), Piece::after(state, b));
        if own != other {
            let rebuilt = [(own, &[start, after_loop][..]), (other, &[new_start, late, early, rest][..])];
            return self.splicer.attempt(state, &rebuilt, driving, self.allowance);
        }
        let pieces = if place(state, d) < place(state, a) {
            [new_start, late, early, Piece::new(d, a), after_loop]
        } else {
            [start, Piece::new(b, d), late, early, rest]
        };
        self.splicer.attempt(state, &[(own, &pieces)], driving, self.allowance)
    }
}

/// A cut that closes cheaply after `b` or before `a`, or else a long deadhead of any tour.
/// Also says whether the stretch from `a` to `b` would be met from its far end.
#[inline]
fn third_cut(state: &LinkedTrips, rng: &mut Rng, a: StopId, b: StopId) -> Option<(StopId, bool)> {
    let reversible = state.table.model.reversible;
    match rng.below(8) {
        0 => {
            let trip = state.trip(TripId::from(rng.below(state.trips.len())));
            Some((
                trip.longest_deadheads[rng.below(trip.longest_deadheads.len())],
                reversible && rng.one_in(2),
            ))
        }
        1..5 => {
            let near = near_after(state, rng, b)?;
            let forward = state[near.stop].has_mode(near.mode);
            if forward {
                Some((state[near.stop].prev, false))
            } else {
                reversible.then_some((near.stop, true))
            }
        }
        _ => {
            let before = &state.table.predecessors[state[state[a].next].mode()?.index()];
            let near = before.get(rng.below_favouring_small(before.len()))?;
            let forward = state[near.stop].has_mode(near.mode);
            if forward {
                Some((near.stop, false))
            } else {
                reversible.then_some((state[near.stop].prev, true))
            }
        }
    }
}

#[inline]
fn near_after(state: &LinkedTrips, rng: &mut Rng, stop: StopId) -> Option<Neighbour> {
    let after = &state.table.successors[state[stop].mode()?.index()];
    after.get(rng.below_favouring_small(after.len())).copied()
}

#[inline]
fn gap_after(state: &LinkedTrips, cut: StopId) -> Cost {
    state[cut].deadhead_cost()
}

/// The deadhead from one cut to what follows another, unless it is surely more than `most`.
#[inline(always)]
fn bridge(state: &LinkedTrips, most: Cost, from: StopId, to: StopId) -> Cost {
    state.deadhead_up_to(most, state[from].exit, state[state[to].next].entry)
}

#[inline]
fn place(state: &LinkedTrips, stop: StopId) -> u32 {
    state.prefix(stop).position
}

#[inline]
fn is_stretch(state: &LinkedTrips, from: StopId, through: StopId) -> bool {
    state[from].trip == state[through].trip && place(state, from) < place(state, through)
}

/// Whether a cut lies in a stretch or at either end of it.
#[inline]
fn is_within(state: &LinkedTrips, cut: StopId, from: StopId, through: StopId) -> bool {
    state[cut].trip == state[from].trip
        && (place(state, from)..=place(state, through)).contains(&place(state, cut))
}

#[inline]
fn mirrored_ends(state: &LinkedTrips, stop: StopId) -> Option<(Entry, Exit)> {
    let mode = state.table.mode(StopTable::mirrored(state[stop].mode()?));
    Some((mode.entry, mode.exit))
}
