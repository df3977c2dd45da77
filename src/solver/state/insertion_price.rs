//! Prices the insertion of one task under side constraints, without walking the trip.

use super::linked_trips::{LinkedTrip, LinkedTrips, TripId};
use super::stop_table::{StopId, StopModeId};
use crate::problem::Task;
use crate::rules::{Cost, Millis, RANKS, RankOrder, RouteSegment};

impl LinkedTrips<'_> {
    /// What a free stop would add to the price after another stop, apart from overload and compactness.
    /// `None` if that trip's crew may not do the task.
    pub fn insertion_price(&self, mode: StopModeId, after: StopId) -> Option<Cost> {
        let table = self.table;
        let model = table.model;
        let previous = &self[after];
        let trip = previous.trip;
        let LinkedTrip { team, profile, stop_count, .. } = *self.trip(trip);
        let inserted = table.mode(mode);
        let task = table.first_task(mode);
        if !table.team(team).truck.may_do(model, task, table.trip(trip).crew.size()) {
            return None;
        }

        let until_served =
            model.deadhead(previous.exit, inserted.entry, profile) + table.travel(mode, profile);
        let onward = model.deadhead(inserted.exit, self[previous.next].entry, profile);
        let detour = until_served + onward - self.metric.travel(previous.deadhead);
        let mut totals = self.cache.trip_totals[trip.index()];
        // An empty trip has not paid for its drive from one depot to the other.
        let unpaid = if stop_count == 0 { totals.travel.cost } else { Cost::ZERO };
        totals.stops += 1;
        totals.load += task.load;
        totals.travel += detour;
        if model.tracks_ranks {
            let start = if previous.is_served() { self.cache.end_times[after.index()] } else { Millis::ZERO };
            if model.constraints.orders_ranks() {
                totals.order = self.order_with(task, trip, &totals, start);
            }
            delay_finishes_after(start, detour.duration, &mut totals);
            let finish = RouteSegment::finish_at(start + until_served.duration);
            totals.finishes[task.rank] = totals.finishes[task.rank].max(finish);
        }

        let changed = [(trip, totals)];
        let old_price = self.cache.team_prices[team.index()] + self.cache.depot_price;
        let new_price = self.team_price(team, &changed) + self.depot_price(&changed);
        Some(unpaid + detour.cost + new_price - old_price)
    }

    /// Estimates a trip's order of ranks with a task inserted `start` into it. The service of each
    /// rank that should have waited for the task is taken to be spread evenly over time.
    fn order_with(&self, task: &Task, trip: TripId, totals: &RouteSegment, start: Millis) -> RankOrder {
        let class_order = &self.table.model.constraints.class_order;
        let must_wait_for = |rank: usize, other: usize| class_order.after[rank] >> other & 1 == 1;
        let earliest_start = |rank: usize| {
            let awaited = (0..RANKS).filter(|&other| must_wait_for(rank, other));
            awaited.map(|other| totals.finishes[other]).max().unwrap_or(0)
        };
        let first_finishes = &self.cache.rank_spans[trip.index()].first_finishes;
        let start = start.0 as f64;

        let mut order = totals.order;
        // What a later rank serves before the task is no longer in order.
        for later_rank in (0..RANKS).filter(|&rank| must_wait_for(rank, task.rank)) {
            let in_order_from = f64::from(first_finishes[later_rank].max(earliest_start(later_rank)));
            let in_order_for = (f64::from(totals.finishes[later_rank]) - in_order_from).max(1.0);
            let share_too_early = ((start - in_order_from) / in_order_for).clamp(0.0, 1.0);
            order.in_order[later_rank] -=
                (f64::from(order.in_order[later_rank]) * share_too_early).ceil() as u32;
        }
        order.served[task.rank] = order.served[task.rank].saturating_add(task.decimetres);
        if f64::from(earliest_start(task.rank)) <= start {
            order.in_order[task.rank] = order.in_order[task.rank].saturating_add(task.decimetres);
        }
        order
    }
}

/// Delays each rank that ends later than `start` into the trip.
#[inline]
fn delay_finishes_after(start: Millis, delay: Millis, totals: &mut RouteSegment) {
    for finish in &mut totals.finishes {
        let time = Millis((*finish).into());
        if time > start {
            *finish = RouteSegment::finish_at(time + delay);
        }
    }
}
