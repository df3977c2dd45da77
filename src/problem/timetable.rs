//! Puts one team's trips into the shift, and measures them against every rule of time and order.
//!
//! A *team* is one truck, or a few that plow side by side. Its trips run in one order, each when
//! its whole crew is back, so no two trucks can wait for each other.

use super::TruckType;
use crate::graph::UNREACHABLE;
use crate::rules::constraints::{Constraints, RANKS};
use crate::rules::measures::{Cost, Millis};
use crate::rules::segment::{RankOrder, RouteSegment};

/// What a finish is counted under if it is a truck's return, and not the end of a rank.
pub const HOME: usize = RANKS;
pub const LARGEST_TEAM: usize = 16;
/// The shortest cycle fits into the shift at most this often.
pub const MOST_FRAMES: usize = 48;
pub const MOST_CYCLED_TRIPS: usize = 16;

/// A bit for each truck of a team that drives a trip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crew(pub u16);

impl Crew {
    pub const ALONE: Self = Self(1);

    #[inline]
    pub fn size(self) -> usize {
        self.0.count_ones() as usize
    }

    #[inline]
    pub fn members(self) -> impl Iterator<Item = usize> {
        let left = std::iter::successors(Some(self.0), |&bits| Some(bits & bits.wrapping_sub(1)));
        left.take_while(|&bits| bits != 0).map(|bits| bits.trailing_zeros() as usize)
    }
}

/// How far a team's day is from keeping the rules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Violations {
    /// A centimetre too far counts as a millisecond too late.
    pub late: Millis,
    /// Decimetres served out of order or on the wrong trip.
    pub misplaced: i64,
}

/// When a trip first runs, and how often it runs again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub trip: usize,
    pub start: Millis,
    pub period: Millis,
    pub runs: usize,
}

/// Tells `finished` when each trip is done with each rank, and when each truck is [`HOME`].
#[inline]
pub fn assess<'a>(
    constraints: &Constraints,
    kind: &TruckType,
    trips: impl Iterator<Item = (&'a RouteSegment, Crew)>,
    mut finished: impl FnMut(usize, Millis),
) -> Violations {
    let (mut violations, mut order) = (Violations::default(), RankOrder::default());
    let (mut back, mut working) = ([Millis::ZERO; LARGEST_TEAM], 0);
    let mut run = |totals: &RouteSegment, crew: Crew, start: Option<Millis>| {
        let rested = Crew(crew.0 & working).members().map(|member| back[member] + kind.pause);
        let (start, time) = (start.or(rested.max()).unwrap_or(kind.ready), totals.travel.duration);
        crew.members().for_each(|member| back[member] = start + time);
        working |= crew.0;
        for (rank, &last) in totals.last.iter().enumerate().filter(|&(_, &last)| last > 0) {
            let end = start + Millis(last.into());
            violations.late += end.over(constraints.deadlines[rank]);
            finished(rank, end);
        }
        violations.late += time.over(constraints.trip_time);
        violations.late += constraints
            .trip_length
            .map_or(Millis::ZERO, |most| Millis((totals.travel.distance - most).0.max(0)));
        violations.misplaced += i64::from(totals.travel.cost >= Cost::from(UNREACHABLE));
        if constraints.orders_ranks() {
            order.append(constraints, &totals.order);
            violations.misplaced += if constraints.one_rank_a_trip { totals.order.mixed_in() } else { 0 };
        }
    };
    let (trips, mut crowding) = (trips.filter(|(totals, _)| totals.stops > 0), Millis::ZERO);
    if constraints.has_cycles() {
        let (mut listed, mut slots) = ([None; MOST_CYCLED_TRIPS], [Slot::default(); MOST_CYCLED_TRIPS]);
        let count = listed.iter_mut().zip(trips).map(|(place, trip)| *place = Some(trip)).count();
        crowding = into_frames(
            constraints,
            kind,
            listed.iter().flatten().map(|&(totals, _)| totals),
            &mut slots[..count],
        );
        for slot in &slots[..count] {
            listed[slot.trip].inspect(|&(totals, crew)| run(totals, crew, Some(slot.start)));
        }
    } else {
        trips.for_each(|(totals, crew)| run(totals, crew, None));
    }
    for member in Crew(working).members() {
        violations.late +=
            if constraints.has_cycles() { Millis::ZERO } else { back[member].over(constraints.shift) };
        finished(HOME, back[member]);
    }
    if constraints.orders_ranks() {
        violations.misplaced += (order.upgraded() - i64::from(constraints.upgrade_decimetres)).max(0);
    }
    Violations { late: violations.late + crowding, ..violations }
}

/// Cuts the shift into frames as long as the shortest cycle, and gives each trip the same place in
/// every so many frames. Fills `slots` in the order of time, and returns by how much frames overflow.
pub fn into_frames<'a>(
    constraints: &Constraints,
    kind: &TruckType,
    trips: impl Iterator<Item = &'a RouteSegment>,
    slots: &mut [Slot],
) -> Millis {
    // Until a trip is placed, its slot holds its cycle and its duration.
    for (trip, (slot, totals)) in slots.iter_mut().zip(trips).enumerate() {
        *slot = Slot {
            trip,
            start: totals.travel.duration,
            period: totals.cycle(constraints).min(constraints.shift),
            runs: 0,
        };
    }
    slots.sort_unstable_by_key(|slot| (slot.period, -slot.start.0, slot.trip));
    let shortest = slots.first().map_or(constraints.shift, |slot| slot.period).0.max(1);
    let frames = (((constraints.shift.0 + shortest - 1) / shortest) as usize).clamp(1, MOST_FRAMES);
    let fair = (constraints.shift + kind.pause).0 / frames as i64;
    let frame = if frames == 1 { fair } else { fair.min(shortest) }.max(1);
    let (mut filled, mut step) = ([Millis::ZERO; MOST_FRAMES], 1);
    for slot in slots.iter_mut() {
        let Slot { start: duration, period: cycle, .. } = *slot;
        // Each step is a multiple of the last, so a trip finds the same gap in each of its frames.
        step = if cycle >= constraints.shift {
            frames
        } else {
            ((cycle.0 / frame) as usize / step).max(1) * step
        };
        let first = (0..step.min(frames)).min_by_key(|&place| filled[place]).unwrap_or(0);
        (slot.start, slot.period) =
            (Millis(first as i64 * frame) + filled[first], Millis(step as i64 * frame));
        for place in (first..frames).step_by(step) {
            filled[place] += duration + kind.pause;
            let previous = slot.start + Millis(slot.period.0 * (slot.runs as i64 - 1));
            slot.runs += usize::from(slot.runs == 0 || previous + cycle < constraints.shift);
        }
    }
    slots.sort_unstable_by_key(|slot| (slot.start, slot.trip));
    filled[..frames].iter().map(|filled| filled.over(Millis(frame))).sum()
}
