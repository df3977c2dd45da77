//! The second kind of move: give a task a new, near successor, and close the gaps that leaves.
//!
//! A *cut* is named by the stop before it. Where routes share a junction these moves cost
//! nothing, so the search drifts freely among equally good tours.

use super::splice::{Piece, Splicer};
use crate::rules::Cost;
use crate::solver::distance_oracle::{Entry, Exit};
use crate::solver::rng::Rng;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::stop_table::{Near, StopId, StopTable};

/// A second exchange is looked for after one first exchange in this many, and this many stops on.
const SECOND_MEETING_ODDS: usize = 4;
const SECOND_MEETING_SPAN: usize = 20;
/// One head-on meeting in this many turns a whole route round.
const MIRROR_ODDS: usize = 2000;

#[derive(Default)]
pub struct Exchange {
    splicer: Splicer,
    /// The most by which the present move may raise the price.
    allowance: Cost,
}

impl Exchange {
    /// Makes one move if it raises the price by no more than `allowance`. Returns whether it did.
    #[inline]
    pub fn attempt(&mut self, tours: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        self.allowance = allowance;
        let a = StopId::from(rng.below(tours.region.work.len()));
        let Some(near) = near_after(tours, rng, a) else { return false };
        if !tours[near.stop].is_driven(near.way) {
            return tours.region.model.reversible && self.meet_head_on(tours, rng, a, near);
        }
        // The first cut now leads on to what followed the second.
        let b = tours[near.stop].prev;
        let opened = Cost::from(near.gap) - gap_after(tours, a) - gap_after(tours, b);
        if a == b || opened > self.reach(tours, a, b) {
            return false;
        }
        let exchange = opened + bridge(tours, self.reach(tours, a, b) - opened, b, a);
        let same_tour = tours[a].tour == tours[b].tour;
        if exchange <= self.reach(tours, a, b) {
            if !same_tour && self.swap_tails(tours, a, b, exchange) {
                return true;
            }
            if rng.one_in(SECOND_MEETING_ODDS) {
                return self.meet_again(tours, rng, a, b, exchange);
            }
        }
        let Some((c, reversed)) = third_cut(tours, rng, a, b) else { return false };
        if reversed {
            same_tour && place(tours, a) < place(tours, b) && self.move_reversed(tours, a, b, c, opened)
        } else {
            let (opened, most) = (
                opened - gap_after(tours, c),
                self.reach(tours, a, b) + tours.tour(tours[c].tour).surcharge(),
            );
            let homeward = tours.floor(tours[c].exit, tours[tours[a].next].entry);
            let onward = opened + bridge(tours, most - opened - homeward, b, c);
            if c == a || c == b || onward + homeward > most {
                return false;
            }
            let driving = onward + tours.gap(tours[c].exit, tours[tours[a].next].entry);
            driving <= most && self.rotate(tours, [a, b, c], driving)
        }
    }

    /// Swaps the whole work of two trips, which reorders a day or hands a trip to another truck.
    pub fn swap_trips(&mut self, tours: &mut LinkedTrips, rng: &mut Rng, allowance: Cost) -> bool {
        let [a, b] = [(); 2].map(|()| TripId::from(rng.below(tours.tours.len())));
        let [first, second] = [a, b].map(|tour| [Piece::after(tours, tours.tour(tour).head)]);
        a != b && self.splicer.attempt(tours, &[(a, &second), (b, &first)], Cost::ZERO, allowance)
    }

    /// The largest change in deadhead that could still be accepted, if both tours' penalties fell away.
    #[inline]
    fn reach(&self, tours: &LinkedTrips, a: StopId, b: StopId) -> Cost {
        self.allowance + tours.tour(tours[a].tour).surcharge() + tours.tour(tours[b].tour).surcharge()
    }

    fn swap_tails(&mut self, tours: &mut LinkedTrips, a: StopId, b: StopId, driving: Cost) -> bool {
        let first = [Piece::through(tours, a), Piece::after(tours, b)];
        let second = [Piece::through(tours, b), Piece::after(tours, a)];
        self.splicer.attempt(
            tours,
            &[(tours[a].tour, &first), (tours[b].tour, &second)],
            driving,
            self.allowance,
        )
    }

    /// Each cut leads on to what followed the next: a stretch of any length changes place.
    #[inline]
    fn rotate(&mut self, tours: &mut LinkedTrips, [a, b, c]: [StopId; 3], driving: Cost) -> bool {
        for [from, through, to] in [[a, b, c], [b, c, a], [c, a, b]] {
            if is_stretch(tours, from, through) && !is_within(tours, to, from, through) {
                return self.move_stretch(tours, (from, through), to, false, driving);
            }
        }
        false
    }

    /// Skips from `a` to what followed `b`, and drives the skipped stretch backwards after `c`.
    fn move_reversed(
        &mut self,
        tours: &mut LinkedTrips,
        a: StopId,
        b: StopId,
        c: StopId,
        opened: Cost,
    ) -> bool {
        let (Some((entry, _)), Some((_, exit))) =
            (mirrored_ends(tours, b), mirrored_ends(tours, tours[a].next))
        else {
            return false;
        };
        let (most, opened) = (self.reach(tours, a, c), opened - gap_after(tours, c));
        let onward = opened + tours.gap_up_to(most - opened, tours[c].exit, entry);
        let driving = onward + tours.gap_up_to(most - onward, exit, tours[tours[c].next].entry);
        driving <= most && !is_within(tours, c, a, b) && self.move_stretch(tours, (a, b), c, true, driving)
    }

    fn move_stretch(
        &mut self,
        tours: &mut LinkedTrips,
        (from, through): (StopId, StopId),
        to: StopId,
        reversed: bool,
        driving: Cost,
    ) -> bool {
        let stretch = Piece::new(from, through).reversed_if(reversed);
        let (start, rest) = (Piece::through(tours, from), Piece::after(tours, through));
        let (new_start, new_rest) = (Piece::through(tours, to), Piece::after(tours, to));
        let (own, other) = (tours[from].tour, tours[to].tour);
        if own != other {
            let rebuilt = [(own, &[start, rest][..]), (other, &[new_start, stretch, new_rest][..])];
            return self.splicer.attempt(tours, &rebuilt, driving, self.allowance);
        }
        let pieces = if place(tours, to) < place(tours, from) {
            [new_start, stretch, Piece::new(to, from), rest]
        } else {
            [start, Piece::new(through, to), stretch, new_rest]
        };
        self.splicer.attempt(tours, &[(own, &pieces)], driving, self.allowance)
    }

    /// The new successor is driven the other way, so part of a route is reversed.
    fn meet_head_on(&mut self, tours: &mut LinkedTrips, rng: &mut Rng, a: StopId, near: Near) -> bool {
        let b = near.stop;
        let opened = Cost::from(near.gap) - gap_after(tours, a) - gap_after(tours, b);
        if opened > self.reach(tours, a, b) {
            return false;
        }
        let turned = mirrored_ends(tours, tours[a].next).map_or(tours[tours[a].next].exit, |(_, exit)| exit);
        let driving =
            opened + tours.gap_up_to(self.reach(tours, a, b) - opened, turned, tours[tours[b].next].entry);
        let (own, other) = (tours[a].tour, tours[b].tour);
        if driving <= self.reach(tours, a, b) {
            let made = if own == other {
                let (a, b) = if place(tours, a) < place(tours, b) { (a, b) } else { (b, a) };
                let pieces =
                    [Piece::through(tours, a), Piece::new(a, b).reversed_if(true), Piece::after(tours, b)];
                self.splicer.attempt(tours, &[(own, &pieces)], driving, self.allowance)
            } else {
                let first = [Piece::through(tours, a), Piece::through(tours, b).reversed_if(true)];
                let second = [Piece::after(tours, a).reversed_if(true), Piece::after(tours, b)];
                self.splicer.attempt(tours, &[(own, &first), (other, &second)], driving, self.allowance)
            };
            if made {
                return true;
            }
        }
        // Driving a whole route backwards is free, and lets the other moves meet it the right way.
        own != other && rng.one_in(MIRROR_ODDS) && {
            let whole = [Piece::after(tours, tours.tour(other).head).reversed_if(true)];
            self.splicer.attempt(tours, &[(other, &whole)], Cost::ZERO, self.allowance)
        }
    }

    /// An exchange that would cut off a loop or overload a truck can be put right by a second
    /// one further on. Looks for that along the stops after `a`.
    fn meet_again(
        &mut self,
        tours: &mut LinkedTrips,
        rng: &mut Rng,
        a: StopId,
        b: StopId,
        exchange: Cost,
    ) -> bool {
        let same_tour = tours[a].tour == tours[b].tour;
        let (a, b) = if same_tour && place(tours, a) > place(tours, b) { (b, a) } else { (a, b) };
        let mut c = a;
        for _ in 0..SECOND_MEETING_SPAN {
            c = tours[c].next;
            let Some(near) = near_after(tours, rng, c).filter(|_| c != b) else { return false };
            let d = tours[near.stop].prev;
            let fits = if same_tour { !is_within(tours, d, a, b) } else { is_stretch(tours, b, d) };
            if !fits || !tours[near.stop].is_driven(near.way) {
                continue;
            }
            let opened = exchange + near.gap.into() - gap_after(tours, c) - gap_after(tours, d);
            let driving = opened + bridge(tours, self.reach(tours, a, d) - opened, d, c);
            if driving <= self.reach(tours, a, d) && self.exchange_twice(tours, [a, b, c, d], driving) {
                return true;
            }
        }
        false
    }

    /// Swaps what follows `a` and `b`, and then what follows `c` and `d`.
    fn exchange_twice(&mut self, tours: &mut LinkedTrips, [a, b, c, d]: [StopId; 4], driving: Cost) -> bool {
        let (own, other) = (tours[a].tour, tours[d].tour);
        let (start, rest, early) = (Piece::through(tours, a), Piece::after(tours, d), Piece::new(a, c));
        if own != tours[b].tour {
            let first = [start, Piece::new(b, d), Piece::after(tours, c)];
            let second = [Piece::through(tours, b), early, rest];
            return self.splicer.attempt(tours, &[(own, &first), (other, &second)], driving, self.allowance);
        }
        // The loop from `a` to `b` is driven from `c` round to `c`, after `d`.
        let (late, new_start, after_loop) =
            (Piece::new(c, b), Piece::through(tours, d), Piece::after(tours, b));
        if own != other {
            let rebuilt = [(own, &[start, after_loop][..]), (other, &[new_start, late, early, rest][..])];
            return self.splicer.attempt(tours, &rebuilt, driving, self.allowance);
        }
        let pieces = if place(tours, d) < place(tours, a) {
            [new_start, late, early, Piece::new(d, a), after_loop]
        } else {
            [start, Piece::new(b, d), late, early, rest]
        };
        self.splicer.attempt(tours, &[(own, &pieces)], driving, self.allowance)
    }
}

/// A cut that closes cheaply after `b` or before `a`, or else a long deadhead of any tour.
/// Also says whether the stretch from `a` to `b` would be met from its far end.
#[inline]
fn third_cut(tours: &LinkedTrips, rng: &mut Rng, a: StopId, b: StopId) -> Option<(StopId, bool)> {
    let reversible = tours.region.model.reversible;
    match rng.below(8) {
        0 => {
            let tour = tours.tour(TripId::from(rng.below(tours.tours.len())));
            Some((tour.long_gaps[rng.below(tour.long_gaps.len())], reversible && rng.one_in(2)))
        }
        1..5 => {
            let near = near_after(tours, rng, b)?;
            let forward = tours[near.stop].is_driven(near.way);
            if forward {
                Some((tours[near.stop].prev, false))
            } else {
                reversible.then_some((near.stop, true))
            }
        }
        _ => {
            let before = &tours.region.before[tours[tours[a].next].way()?.index()];
            let near = before.get(rng.below_favouring_small(before.len()))?;
            let forward = tours[near.stop].is_driven(near.way);
            if forward {
                Some((near.stop, false))
            } else {
                reversible.then_some((tours[near.stop].prev, true))
            }
        }
    }
}

#[inline]
fn near_after(tours: &LinkedTrips, rng: &mut Rng, stop: StopId) -> Option<Near> {
    let after = &tours.region.after[tours[stop].way()?.index()];
    after.get(rng.below_favouring_small(after.len())).copied()
}

#[inline]
fn gap_after(tours: &LinkedTrips, cut: StopId) -> Cost {
    tours[cut].gap_cost()
}

/// The deadhead from one cut to what follows another, unless it is surely more than `most`.
#[inline(always)]
fn bridge(tours: &LinkedTrips, most: Cost, from: StopId, to: StopId) -> Cost {
    tours.gap_up_to(most, tours[from].exit, tours[tours[to].next].entry)
}

#[inline]
fn place(tours: &LinkedTrips, stop: StopId) -> u32 {
    tours.mark(stop).place
}

#[inline]
fn is_stretch(tours: &LinkedTrips, from: StopId, through: StopId) -> bool {
    tours[from].tour == tours[through].tour && place(tours, from) < place(tours, through)
}

/// Whether a cut lies in a stretch or at either end of it.
#[inline]
fn is_within(tours: &LinkedTrips, cut: StopId, from: StopId, through: StopId) -> bool {
    tours[cut].tour == tours[from].tour
        && (place(tours, from)..=place(tours, through)).contains(&place(tours, cut))
}

#[inline]
fn mirrored_ends(tours: &LinkedTrips, stop: StopId) -> Option<(Entry, Exit)> {
    let way = tours.region.way(StopTable::mirrored(tours[stop].way()?));
    Some((way.entry, way.exit))
}
