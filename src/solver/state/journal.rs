//! Edits to trips that can be undone, in a time that does not depend on the length of the trips.
//!
//! An edit is open from its first change until [`Journal::commit`] or [`Journal::undo`]. Meanwhile
//! the trips' totals and own prices are up to date, and their prefixes are not.

use super::linked_trips::{LinkedTrip, LinkedTrips, TripId};
use super::stop::Stop;
use super::stop_table::{StopId, StopModeId};

/// What the stops and trips were before the open edit first touched them.
pub struct Journal {
    saved_stops: Vec<(StopId, Stop)>,
    saved_trips: Vec<(TripId, LinkedTrip)>,
    is_stop_saved: Vec<bool>,
    is_trip_saved: Vec<bool>,
}

impl Journal {
    pub fn new(state: &LinkedTrips) -> Self {
        Self {
            saved_stops: Vec::new(),
            saved_trips: Vec::new(),
            is_stop_saved: vec![false; state.stops.len()],
            is_trip_saved: vec![false; state.trips.len()],
        }
    }

    /// Whether the open edit has moved this stop, or one next to it.
    #[inline]
    pub fn has_touched_stop(&self, stop: StopId) -> bool {
        self.is_stop_saved[stop.index()]
    }

    #[inline]
    pub fn has_touched_trip(&self, trip: TripId) -> bool {
        self.is_trip_saved[trip.index()]
    }

    #[inline]
    pub fn touched_stop_count(&self) -> usize {
        self.saved_stops.len()
    }

    /// The stops are numbered in the order in which they were first touched.
    #[inline]
    pub fn touched_stop(&self, index: usize) -> StopId {
        self.saved_stops[index].0
    }

    /// Takes a stop off its trip, if it is on one.
    pub fn remove(&mut self, state: &mut LinkedTrips, stop: StopId) {
        let Stop { prev, next, trip, deadhead, .. } = state[stop];
        let Some(mode) = state[stop].mode() else { return };
        self.save(state, trip, [prev, stop, next]);
        let old_travel = state.metric.travel(state[prev].deadhead)
            + state.table.travel(mode, state.trip(trip).profile)
            + state.metric.travel(deadhead);
        let new_travel = state.link(prev, next);
        state.stops[stop.index()].unroute();
        state.add_to_trip(trip, -1, -state.table.stop(stop).load, new_travel - old_travel);
    }

    /// Puts a stop that is on no trip after another, in this mode.
    pub fn insert(&mut self, state: &mut LinkedTrips, mode: StopModeId, after: StopId) {
        let stop = state.table.mode(mode).stop;
        let Stop { next, trip, deadhead, .. } = state[after];
        self.save(state, trip, [after, stop, next]);
        state.set_mode(mode);
        state.stops[stop.index()].trip = trip;
        let old_travel = state.metric.travel(deadhead);
        let new_travel = state.link(after, stop)
            + state.table.travel(mode, state.trip(trip).profile)
            + state.link(stop, next);
        state.add_to_trip(trip, 1, state.table.stop(stop).load, new_travel - old_travel);
    }

    /// Serves a stop in another mode, at the same position.
    pub fn change_mode(&mut self, state: &mut LinkedTrips, mode: StopModeId) {
        let stop = state.table.mode(mode).stop;
        let after = state[stop].prev;
        self.remove(state, stop);
        self.insert(state, mode, after);
    }

    /// Brings the prices of the teams that the open edit has touched up to date.
    #[inline]
    pub fn update_prices(&self, state: &mut LinkedTrips) {
        if state.table.model.has_side_constraints {
            state.update_prices(self.saved_trips.iter().map(|&(trip, _)| trip));
        }
    }

    /// Keeps the edit. Returns whether it changed anything.
    pub fn commit(&mut self, state: &mut LinkedTrips) -> bool {
        let has_changed = self.saved_stops.iter().any(|(stop, saved)| state[*stop] != *saved);
        if has_changed {
            let predicted = state.trips_price;
            for &(trip, _) in &self.saved_trips {
                state.update_trip(trip);
            }
            debug_assert_eq!(predicted, state.recomputed_trips_price());
        }
        self.close();
        has_changed
    }

    /// Restores the stops, the trips and their prices. The territories are the caller's to restore.
    pub fn undo(&mut self, state: &mut LinkedTrips) {
        for &(stop, saved) in &self.saved_stops {
            state.stops[stop.index()] = saved;
        }
        for &(trip, saved) in &self.saved_trips {
            state.trips_price += saved.price - state.trip(trip).price;
            state.trips[trip.index()] = saved;
        }
        self.update_prices(state);
        self.close();
    }

    #[inline]
    fn save(&mut self, state: &LinkedTrips, trip: TripId, stops: [StopId; 3]) {
        for stop in stops {
            if !std::mem::replace(&mut self.is_stop_saved[stop.index()], true) {
                self.saved_stops.push((stop, state[stop]));
            }
        }
        if !std::mem::replace(&mut self.is_trip_saved[trip.index()], true) {
            self.saved_trips.push((trip, *state.trip(trip)));
        }
    }

    fn close(&mut self) {
        for (stop, _) in self.saved_stops.drain(..) {
            self.is_stop_saved[stop.index()] = false;
        }
        for (trip, _) in self.saved_trips.drain(..) {
            self.is_trip_saved[trip.index()] = false;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::moves::testing::{Road, made, stop, written};

    /// Moves `b` from the second trip to the first, and serves `c` westwards.
    fn edit(state: &mut LinkedTrips) -> Journal {
        let [a, b, c] = ['a', 'b', 'c'].map(|letter| stop(state, letter));
        let mut journal = Journal::new(state);
        journal.remove(state, b);
        journal.insert(state, state.table.first_mode(b), a);
        journal.change_mode(state, state.table.modes_of(c).last().unwrap());
        journal.update_prices(state);
        journal
    }

    #[test]
    fn a_committed_edit_stays() {
        for road in Road::new("a cb").pricing_variants() {
            assert_eq!(road.apply(|state| edit(state).commit(state)), made("ab C", 0));
        }
    }

    #[test]
    fn undo_restores_every_link_and_price() {
        // The second trip starts out overloaded, and late where there is a limit on time.
        let plain = Road::new("a cbd e").capacity(2);
        for road in [plain.clone(), plain.clone().shift(110), plain.deadline(60)] {
            road.apply(|state| {
                let old_stops = state.stops.clone();
                let old_price = state.total_price();
                let mut journal = edit(state);
                assert_eq!(written(state), "ab Cd e");
                assert!(state.total_price() < old_price);
                assert!(!journal.has_touched_trip(TripId(2)));

                journal.undo(state);
                assert!(state.stops == old_stops);
                assert_eq!(state.total_price(), old_price);
                assert_eq!(journal.touched_stop_count(), 0);
                false
            });
        }
    }

    #[test]
    fn an_edit_that_ends_where_it_began_is_no_change() {
        let change = Road::new("abc").apply(|state| {
            let mut journal = Journal::new(state);
            journal.change_mode(state, state.table.first_mode(stop(state, 'b')));
            journal.commit(state)
        });
        assert_eq!(change, None);
    }
}
