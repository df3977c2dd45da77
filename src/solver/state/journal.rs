//! Changes to tours that can be taken back, at a cost that does not depend on their length.

use super::linked_trips::{LinkedTrip, LinkedTrips, Stop, TripId};
use super::stop_table::{StopId, StopModeId};
use crate::rules::Load;

/// What the stops and tours were before the open edit first touched them.
pub struct Journal {
    pub stops: Vec<(StopId, Stop)>,
    pub trips: Vec<(TripId, LinkedTrip)>,
    stop_saved: Vec<bool>,
    tour_saved: Vec<bool>,
}

impl Journal {
    pub fn new(state: &LinkedTrips) -> Self {
        Self {
            stops: Vec::new(),
            trips: Vec::new(),
            stop_saved: vec![false; state.stops.len()],
            tour_saved: vec![false; state.trips.len()],
        }
    }

    #[inline]
    pub fn has_touched_stop(&self, stop: StopId) -> bool {
        self.stop_saved[stop.index()]
    }

    #[inline]
    pub fn has_touched_trip(&self, trip: TripId) -> bool {
        self.tour_saved[trip.index()]
    }

    #[inline]
    fn save(&mut self, state: &LinkedTrips, trip: TripId, stops: [StopId; 3]) {
        for stop in stops {
            if !std::mem::replace(&mut self.stop_saved[stop.index()], true) {
                self.stops.push((stop, state[stop]));
            }
        }
        if !std::mem::replace(&mut self.tour_saved[trip.index()], true) {
            self.trips.push((trip, *state.trip(trip)));
        }
    }

    pub fn remove(&mut self, state: &mut LinkedTrips, stop: StopId) {
        let own @ Stop { prev, next, trip, deadhead, .. } = state[stop];
        let Some(mode) = own.mode() else { return };
        self.save(state, trip, [prev, stop, next]);
        let old = state.metric.travel(state[prev].deadhead)
            + state.table.travel(mode, state.trip(trip).profile)
            + state.metric.travel(deadhead);
        let new = state.link(prev, next);
        state.stops[stop.index()].unroute();
        state.add_to_trip(trip, -1, Load::ZERO - state.table.stops[stop.index()].load, new - old);
    }

    pub fn insert(&mut self, state: &mut LinkedTrips, mode: StopModeId, after: StopId) {
        let (stop, Stop { next, trip, deadhead, .. }) = (state.table.mode(mode).stop, state[after]);
        self.save(state, trip, [after, stop, next]);
        state.set_mode(mode);
        state.stops[stop.index()].trip = trip;
        let new = state.link(after, stop)
            + state.table.travel(mode, state.trip(trip).profile)
            + state.link(stop, next);
        state.add_to_trip(trip, 1, state.table.stops[stop.index()].load, new - state.metric.travel(deadhead));
    }

    /// Drives a stop another way, in the same place.
    pub fn change_mode(&mut self, state: &mut LinkedTrips, mode: StopModeId) {
        let stop = state.table.mode(mode).stop;
        let after = state[stop].prev;
        self.remove(state, stop);
        self.insert(state, mode, after);
    }

    /// Keeps the edit. Returns whether it changed anything.
    pub fn commit(&mut self, state: &mut LinkedTrips) -> bool {
        let changed = self.stops.iter().any(|(stop, was)| state[*stop] != *was);
        if changed {
            let predicted = state.trips_price;
            self.trips.iter().for_each(|&(trip, _)| state.update_trip(trip));
            debug_assert_eq!(predicted, state.recomputed_trips_price());
        }
        self.close();
        changed
    }

    pub fn undo(&mut self, state: &mut LinkedTrips) {
        for &(stop, was) in &self.stops {
            state.stops[stop.index()] = was;
        }
        for &(trip, was) in &self.trips {
            state.trips_price += was.price - state.trip(trip).price;
            state.trips[trip.index()] = was;
        }
        if state.table.model.has_side_constraints {
            state.update_prices(self.trips.iter().map(|&(trip, _)| trip));
        }
        self.close();
    }

    fn close(&mut self) {
        self.stops.drain(..).for_each(|(stop, _)| self.stop_saved[stop.index()] = false);
        self.trips.drain(..).for_each(|(trip, _)| self.tour_saved[trip.index()] = false);
    }
}
