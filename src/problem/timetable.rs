//! Puts one team's trips into the shift, and measures them against every rule of time and order.
//!
//! A *team* is one truck, or a few that plow side by side. Its trips run in one order, each when
//! its whole crew is back, so no two trucks can end up waiting for each other.

use super::TruckType;
use crate::graph::UNREACHABLE;
use crate::rules::cycle::MOST_FRAMES;
use crate::rules::{
    Constraints, Cost, Millis, Penalty, RANKS, RankOrder, RouteEnd, RouteSegment, RouteTotals, Rule,
    Violations,
};

/// Finish times are indexed by rank. This index, which follows the ranks, is for a truck's return.
pub const RETURN_INDEX: usize = RANKS;
/// The most trucks in a team, which is the number of bits in a [`Crew`].
pub const MAX_TEAM_SIZE: usize = 16;
/// The most trips of one team under cycles. With a fixed limit, evaluating a team allocates nothing.
pub const MAX_CYCLED_TRIPS: usize = 16;

/// The trucks of a team that drive one trip, with a bit for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Crew(pub u16);

impl Crew {
    /// The team's first truck by itself.
    pub const ALONE: Self = Self(1);

    /// All trucks of a team, which has from 1 to [`MAX_TEAM_SIZE`] of them.
    pub fn whole_team(size: usize) -> Self {
        Self(u16::MAX >> (MAX_TEAM_SIZE - size))
    }

    #[inline]
    pub fn size(self) -> usize {
        self.0.count_ones() as usize
    }

    /// The index of each truck within its team, in rising order.
    #[inline]
    pub fn members(self) -> impl Iterator<Item = usize> {
        let without_lowest_bit = |&bits: &u16| Some(bits & bits.wrapping_sub(1));
        std::iter::successors(Some(self.0), without_lowest_bit)
            .take_while(|&bits| bits != 0)
            .map(|bits| bits.trailing_zeros() as usize)
    }
}

/// Times a team's trips, and returns the violations of the rules that apply to a single team.
///
/// `on_finish` is called with a rank each time that a trip is done with it, and with
/// [`RETURN_INDEX`] when each truck is back for good. Trips with no stops are ignored.
#[inline]
pub fn evaluate<'a>(
    constraints: &Constraints,
    truck_type: &TruckType,
    trips: impl Iterator<Item = (&'a RouteSegment, Crew)>,
    mut on_finish: impl FnMut(usize, Millis),
) -> Violations {
    let mut violations = Violations::NONE;
    let mut order = RankOrder::default();
    let mut returns = [Millis::ZERO; MAX_TEAM_SIZE];
    let mut have_driven = Crew(0);
    let mut run_trip = |trip: &RouteSegment, crew: Crew, fixed_start: Option<Millis>| {
        let returning = Crew(crew.0 & have_driven.0);
        let reloaded = returning.members().map(|member| returns[member] + truck_type.turnaround).max();
        let start = fixed_start.or(reloaded).unwrap_or(truck_type.ready);
        for member in crew.members() {
            returns[member] = start + trip.travel.duration;
        }
        have_driven.0 |= crew.0;
        for (rank, &finish) in trip.finishes.iter().enumerate().filter(|&(_, &finish)| finish > 0) {
            let time = start + Millis(finish.into());
            violations += constraints.price_finish(rank, time);
            on_finish(rank, time);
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
        let mut count = 0;
        for (entry, trip) in listed.iter_mut().zip(trips) {
            *entry = Some(trip);
            count += 1;
        }
        let mut slots = [Slot::default(); MAX_CYCLED_TRIPS];
        let slots = &mut slots[..count];
        overlap =
            schedule_cycles(constraints, truck_type, listed.iter().flatten().map(|&(trip, _)| trip), slots);
        for slot in slots {
            if let Some((trip, crew)) = listed[slot.trip] {
                run_trip(trip, crew, Some(slot.start));
            }
        }
    } else {
        for (trip, crew) in trips {
            run_trip(trip, crew, None);
        }
    }

    for member in have_driven.members() {
        violations += constraints.price_return(RouteEnd { time: returns[member], repeats_trips });
        on_finish(RETURN_INDEX, returns[member]);
    }
    let order = constraints.orders_ranks().then_some(&order);
    violations + constraints.price_route(&RouteTotals { order, overlap })
}

/// When a repeating trip first runs, and how often it runs again.
#[derive(Clone, Copy, Debug, Default)]
pub struct Slot {
    /// Its index among the trips that were scheduled.
    pub trip: usize,
    pub start: Millis,
    /// The time from one run to the next.
    pub period: Millis,
    pub runs: usize,
}

/// Lays out repeating trips in the shift, and returns the time by which they overlap.
///
/// The shift is cut into frames no longer than the shortest cycle, and each trip gets the same
/// offset in every so many frames. `slots` has one entry for each trip, and ends up in order of time.
pub fn schedule_cycles<'a>(
    constraints: &Constraints,
    truck_type: &TruckType,
    trips: impl Iterator<Item = &'a RouteSegment>,
    slots: &mut [Slot],
) -> Millis {
    let shift = constraints.shift.limit;
    // To spare a second array, a slot holds its trip's duration and cycle until the trip is placed.
    for (trip, (slot, totals)) in slots.iter_mut().zip(trips).enumerate() {
        let cycle = constraints.cycle.of(totals).min(shift);
        *slot = Slot { trip, start: totals.travel.duration, period: cycle, runs: 0 };
    }
    // The shortest cycles are placed first, and among those the longest trips.
    slots.sort_unstable_by_key(|slot| (slot.period, -slot.start.0, slot.trip));

    let shortest_cycle = slots.first().map_or(shift, |slot| slot.period).0.max(1);
    let frames = (((shift.0 + shortest_cycle - 1) / shortest_cycle) as usize).clamp(1, MOST_FRAMES);
    // The turnaround after the last trip may fall outside the shift.
    let even_length = (shift + truck_type.turnaround).0 / frames as i64;
    let frame_length = if frames == 1 { even_length } else { even_length.min(shortest_cycle) }.max(1);

    // By frame: how much of it the trips that are placed take up, from its start.
    let mut busy = [Millis::ZERO; MOST_FRAMES];
    // A trip runs in every `stride`th frame. Each stride is a multiple of the one before, so a trip
    // finds the same free time in each of its frames.
    let mut stride = 1;
    for slot in slots.iter_mut() {
        let Slot { start: duration, period: cycle, .. } = *slot;
        stride = if cycle >= shift {
            frames
        } else {
            ((cycle.0 / frame_length) as usize / stride).max(1) * stride
        };
        let first_frame = (0..stride.min(frames)).min_by_key(|&frame| busy[frame]).unwrap_or(0);
        slot.start = Millis(first_frame as i64 * frame_length) + busy[first_frame];
        slot.period = Millis(stride as i64 * frame_length);
        for frame in (first_frame..frames).step_by(stride) {
            busy[frame] += duration + truck_type.turnaround;
            let previous_start = slot.start + Millis(slot.period.0 * (slot.runs as i64 - 1));
            let is_due = slot.runs == 0 || previous_start + cycle < shift;
            slot.runs += usize::from(is_due);
        }
    }
    slots.sort_unstable_by_key(|slot| (slot.start, slot.trip));
    busy[..frames].iter().map(|busy| busy.over(Millis(frame_length))).sum()
}
