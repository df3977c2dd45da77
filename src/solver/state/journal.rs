//! Changes to tours that can be taken back, at a cost that does not depend on their length.

use super::linked_trips::{LinkedTrip, LinkedTrips, Stop, TripId};
use super::stop_table::{StopId, StopModeId};
use crate::rules::Load;

/// What the stops and tours were before the open edit first touched them.
pub struct Journal {
    pub stops: Vec<(StopId, Stop)>,
    pub tours: Vec<(TripId, LinkedTrip)>,
    stop_saved: Vec<bool>,
    tour_saved: Vec<bool>,
}

impl Journal {
    pub fn new(tours: &LinkedTrips) -> Self {
        Self {
            stops: Vec::new(),
            tours: Vec::new(),
            stop_saved: vec![false; tours.stops.len()],
            tour_saved: vec![false; tours.tours.len()],
        }
    }

    #[inline]
    pub fn touched(&self, stop: StopId) -> bool {
        self.stop_saved[stop.index()]
    }

    #[inline]
    pub fn touched_tour(&self, tour: TripId) -> bool {
        self.tour_saved[tour.index()]
    }

    #[inline]
    fn save(&mut self, tours: &LinkedTrips, tour: TripId, stops: [StopId; 3]) {
        for stop in stops {
            if !std::mem::replace(&mut self.stop_saved[stop.index()], true) {
                self.stops.push((stop, tours[stop]));
            }
        }
        if !std::mem::replace(&mut self.tour_saved[tour.index()], true) {
            self.tours.push((tour, *tours.tour(tour)));
        }
    }

    pub fn remove(&mut self, tours: &mut LinkedTrips, stop: StopId) {
        let own @ Stop { prev, next, tour, gap, .. } = tours[stop];
        let Some(way) = own.way() else { return };
        self.save(tours, tour, [prev, stop, next]);
        let old = tours.metric.travel(tours[prev].gap)
            + tours.region.travel(way, tours.tour(tour).profile)
            + tours.metric.travel(gap);
        let new = tours.join(prev, next);
        tours.stops[stop.index()].take_off();
        tours.adjust(tour, -1, Load::ZERO - tours.region.work[stop.index()].load, new - old);
    }

    pub fn insert(&mut self, tours: &mut LinkedTrips, way: StopModeId, after: StopId) {
        let (stop, Stop { next, tour, gap, .. }) = (tours.region.way(way).stop, tours[after]);
        self.save(tours, tour, [after, stop, next]);
        tours.set_way(way);
        tours.stops[stop.index()].tour = tour;
        let new = tours.join(after, stop)
            + tours.region.travel(way, tours.tour(tour).profile)
            + tours.join(stop, next);
        tours.adjust(tour, 1, tours.region.work[stop.index()].load, new - tours.metric.travel(gap));
    }

    /// Drives a stop another way, in the same place.
    pub fn turn(&mut self, tours: &mut LinkedTrips, way: StopModeId) {
        let stop = tours.region.way(way).stop;
        let after = tours[stop].prev;
        self.remove(tours, stop);
        self.insert(tours, way, after);
    }

    /// Keeps the edit. Returns whether it changed anything.
    pub fn keep(&mut self, tours: &mut LinkedTrips) -> bool {
        let changed = self.stops.iter().any(|(stop, was)| tours[*stop] != *was);
        if changed {
            let predicted = tours.price;
            self.tours.iter().for_each(|&(tour, _)| tours.recount(tour));
            debug_assert_eq!(predicted, tours.price_from_scratch());
        }
        self.close();
        changed
    }

    pub fn undo(&mut self, tours: &mut LinkedTrips) {
        for &(stop, was) in &self.stops {
            tours.stops[stop.index()] = was;
        }
        for &(tour, was) in &self.tours {
            tours.price += was.price - tours.tour(tour).price;
            tours.tours[tour.index()] = was;
        }
        if tours.region.model.has_side_constraints {
            tours.rebook(self.tours.iter().map(|&(tour, _)| tour));
        }
        self.close();
    }

    fn close(&mut self) {
        self.stops.drain(..).for_each(|(stop, _)| self.stop_saved[stop.index()] = false);
        self.tours.drain(..).for_each(|(tour, _)| self.tour_saved[tour.index()] = false);
    }
}
