//! Checks the limits on time and distance.

use super::{Fault, TOLERANCE, Verifier, Violation};
use crate::network::ArcId;
use crate::plan::{Leg, Run, Truck};
use crate::rules::Breach;
use crate::rules::balance::Unbalanced;
use crate::rules::cycle::ReturnedLate;
use crate::rules::deadline::ServedLate;
use crate::rules::shift::Overtime;
use crate::rules::trip_distance::TripTooFar;
use crate::rules::trip_duration::TripTooLong;
use crate::units::{Measure, Metres, Seconds};

impl<'a> Verifier<'a> {
    /// Checks that each truck's runs leave time for its trips, and for reloading between them.
    pub(super) fn schedules(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            for trip in truck.trips() {
                let is_too_short = |run: &Run| exceeds(duration(trip), Some(run.end - run.start));
                if runs_of(truck, trip).next().is_none() || runs_of(truck, trip).any(is_too_short) {
                    let fault = Fault::illegal("has a schedule that leaves a trip too little time");
                    violations.push(fault.by(index, self.place_of(trip)));
                }
            }
            let reloads_too_fast =
                |[run, next]: &[Run; 2]| exceeds(run.end + self.rules.reload, Some(next.start));
            if !self.plan.is_measured
                && truck.runs.array_windows().any(reloads_too_fast)
                && let Some(arc) = last_served(truck)
            {
                violations.push(Fault::illegal("has no time to reload between two runs").by(index, arc));
            }
        }
        violations
    }

    pub(super) fn deadline(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            for (leg, class) in self.served(&truck.legs) {
                if exceeds(leg.end, self.rules.classes[class].deadline) {
                    let breach = Breach::Deadline(ServedLate { class, time: leg.end });
                    violations.push(Fault::Broken(breach).by(index, leg.arc));
                }
            }
        }
        violations
    }

    pub(super) fn cycle(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (truck, trip) in self.trips() {
            let cycles = self
                .served(trip)
                .filter_map(|(leg, class)| Some((self.rules.classes[class].cycle?, class, leg.arc)));
            let Some((cycle, class, arc)) = cycles.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) else { continue };
            // The first run must end within one cycle, and the last must start within one of the shift's end.
            let first_end = trip[trip.len() - 1].end;
            let starts: Vec<_> = runs_of(&self.plan.trucks[truck], trip)
                .map(|run| run.start)
                .chain(self.rules.shift)
                .collect();
            let interval =
                starts.array_windows().map(|&[start, next]| next - start).fold(first_end, Measure::larger);
            if exceeds(interval, Some(cycle)) {
                violations
                    .push(Fault::Broken(Breach::Cycle(ReturnedLate { class, interval })).by(truck, arc));
            }
        }
        violations
    }

    pub(super) fn shift(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (index, truck) in self.trucks() {
            if let Some(last) = truck.runs.last()
                && exceeds(last.end, self.rules.shift)
                && let Some(arc) = last_served(truck)
            {
                violations.push(Fault::Broken(Breach::Shift(Overtime { home: last.end })).by(index, arc));
            }
        }
        violations
    }

    pub(super) fn trip_duration(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (truck, trip) in self.trips() {
            let duration = duration(trip);
            if exceeds(duration, self.rules.max_route_time) {
                let breach = Breach::TripDuration(TripTooLong { duration });
                violations.push(Fault::Broken(breach).by(truck, self.place_of(trip)));
            }
        }
        violations
    }

    pub(super) fn trip_distance(&self) -> Vec<Violation> {
        let mut violations = Vec::new();
        for (truck, trip) in self.trips() {
            let distance: Metres = trip.iter().map(|leg| self.network.segment_of(leg.arc).length).sum();
            if exceeds(distance, self.rules.max_route_length) {
                let breach = Breach::TripDistance(TripTooFar { distance });
                violations.push(Fault::Broken(breach).by(truck, self.place_of(trip)));
            }
        }
        violations
    }

    /// A truck that dropped out in a storm does not count.
    pub(super) fn balance(&self) -> Vec<Violation> {
        let working = self.trucks().filter(|(_, truck)| self.plan.storm.stop_of(truck).is_none());
        let mut returns: Vec<_> =
            working.filter_map(|(index, truck)| Some((truck.legs.last()?.end, index))).collect();
        returns.sort_by(|a, b| a.0.0.total_cmp(&b.0.0));
        let [(first, _), .., (last, truck)] = returns[..] else { return Vec::new() };
        let spread = last - first;
        if !exceeds(spread, self.rules.balance) {
            return Vec::new();
        }
        vec![Violation {
            fault: Fault::Broken(Breach::Balance(Unbalanced { spread })),
            truck: Some(truck),
            arc: None,
        }]
    }

    /// Where on the map a fault of a whole trip is shown: on its last served road.
    fn place_of(&self, trip: &'a [Leg]) -> ArcId {
        self.served(trip).next_back().map_or(trip[trip.len() - 1].arc, |(leg, _)| leg.arc)
    }
}

/// A total over many legs gathers the rounding of each, so it gets a wider tolerance.
fn exceeds<T: Measure>(value: T, limit: Option<T>) -> bool {
    limit.is_some_and(|limit| value.si() > limit.si() + 20.0 * TOLERANCE)
}

fn duration(trip: &[Leg]) -> Seconds {
    trip[trip.len() - 1].end - trip[0].start
}

fn runs_of<'t>(truck: &'t Truck, trip: &[Leg]) -> impl Iterator<Item = &'t Run> {
    truck.runs.iter().filter(|run| run.trip == trip[0].trip)
}

fn last_served(truck: &Truck) -> Option<ArcId> {
    truck.legs.iter().rfind(|leg| leg.serves).map(|leg| leg.arc)
}
