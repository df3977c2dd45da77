//! Puts one team's trips into the shift, and measures them against every rule of time and order.
//!
//! A *team* is one truck, or a few that plow side by side. Its trips run in one order, each when
//! its whole crew is back, so no two trucks can wait for each other.

use super::TruckType;
use crate::graph::UNREACHABLE;
use crate::rules::cycle::MOST_FRAMES;
use crate::rules::{
    Constraints, Cost, Millis, Penalty, RANKS, RankOrder, RouteEnd, RouteSegment, RouteTotals, Rule,
    Violations,
};

/// What a finish is counted under if it is a truck's return, and not the end of a rank.
pub const RETURN_INDEX: usize = RANKS;
pub const MAX_TEAM_SIZE: usize = 16;
pub const MAX_CYCLED_TRIPS: usize = 16;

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

/// When a trip first runs, and how often it runs again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    pub trip: usize,
    pub start: Millis,
    pub period: Millis,
    pub runs: usize,
}

/// Tells `finished` when each trip is done with each rank, and when each truck is [`RETURN_INDEX`].
#[inline]
pub fn evaluate<'a>(
    constraints: &Constraints,
    kind: &TruckType,
    trips: impl Iterator<Item = (&'a RouteSegment, Crew)>,
    mut finished: impl FnMut(usize, Millis),
) -> Violations {
    let mut violations = Violations::NONE;
    let mut order = RankOrder::default();
    let mut returns = [Millis::ZERO; MAX_TEAM_SIZE];
    let mut working = 0;
    let mut run = |trip: &RouteSegment, crew: Crew, fixed_start: Option<Millis>| {
        let reloaded = Crew(crew.0 & working).members().map(|member| returns[member] + kind.turnaround).max();
        let start = fixed_start.or(reloaded).unwrap_or(kind.ready);
        for member in crew.members() {
            returns[member] = start + trip.travel.duration;
        }
        working |= crew.0;
        for (rank, &finish) in trip.finishes.iter().enumerate().filter(|&(_, &finish)| finish > 0) {
            let time = start + Millis(finish.into());
            violations += constraints.price_finish(rank, time);
            finished(rank, time);
        }
        violations += constraints.price_trip(trip);
        let has_no_path = trip.travel.cost >= Cost::from(UNREACHABLE);
        violations.placement += Penalty::count(has_no_path.into());
        if constraints.orders_ranks() {
            order.append(constraints, &trip.order);
        }
    };
    let trips = trips.filter(|(trip, _)| trip.stops > 0);
    let repeats_trips = constraints.has(Rule::Cycle);
    let mut overlap = Millis::ZERO;
    if repeats_trips {
        let mut listed = [None; MAX_CYCLED_TRIPS];
        let count = listed.iter_mut().zip(trips).map(|(place, trip)| *place = Some(trip)).count();
        let mut slots = [Slot::default(); MAX_CYCLED_TRIPS];
        let slots = &mut slots[..count];
        overlap = schedule_cycles(constraints, kind, listed.iter().flatten().map(|&(trip, _)| trip), slots);
        for slot in slots {
            if let Some((trip, crew)) = listed[slot.trip] {
                run(trip, crew, Some(slot.start));
            }
        }
    } else {
        for (trip, crew) in trips {
            run(trip, crew, None);
        }
    }
    for member in Crew(working).members() {
        violations += constraints.price_return(RouteEnd { time: returns[member], repeats_trips });
        finished(RETURN_INDEX, returns[member]);
    }
    let order = constraints.orders_ranks().then_some(&order);
    violations + constraints.price_route(&RouteTotals { order, overlap })
}

/// Cuts the shift into frames as long as the shortest cycle, and gives each trip the same place in
/// every so many frames. Fills `slots` in the order of time, and returns by how much frames overflow.
pub fn schedule_cycles<'a>(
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
            period: constraints.cycle.of(totals).min(constraints.shift.limit),
            runs: 0,
        };
    }
    slots.sort_unstable_by_key(|slot| (slot.period, -slot.start.0, slot.trip));
    let shortest = slots.first().map_or(constraints.shift.limit, |slot| slot.period).0.max(1);
    let frames = (((constraints.shift.limit.0 + shortest - 1) / shortest) as usize).clamp(1, MOST_FRAMES);
    let fair = (constraints.shift.limit + kind.turnaround).0 / frames as i64;
    let frame = if frames == 1 { fair } else { fair.min(shortest) }.max(1);
    let (mut filled, mut step) = ([Millis::ZERO; MOST_FRAMES], 1);
    for slot in slots.iter_mut() {
        let Slot { start: duration, period: cycle, .. } = *slot;
        // Each step is a multiple of the last, so a trip finds the same gap in each of its frames.
        step = if cycle >= constraints.shift.limit {
            frames
        } else {
            ((cycle.0 / frame) as usize / step).max(1) * step
        };
        let first = (0..step.min(frames)).min_by_key(|&place| filled[place]).unwrap_or(0);
        (slot.start, slot.period) =
            (Millis(first as i64 * frame) + filled[first], Millis(step as i64 * frame));
        for place in (first..frames).step_by(step) {
            filled[place] += duration + kind.turnaround;
            let previous = slot.start + Millis(slot.period.0 * (slot.runs as i64 - 1));
            slot.runs += usize::from(slot.runs == 0 || previous + cycle < constraints.shift.limit);
        }
    }
    slots.sort_unstable_by_key(|slot| (slot.start, slot.trip));
    filled[..frames].iter().map(|filled| filled.over(Millis(frame))).sum()
}
