//! `max_route_time`: no trip, from depot to depot, takes longer than this.

use super::explanation::{overrun, suggested_limit};
use super::{
    Constraints, Evidence, Explanation, Given, Millis, Needs, OperatingRule, RoundTrip, RouteSegment,
    Violations,
};
use crate::units::{Seconds, Units};

#[derive(Clone, Debug, PartialEq)]
pub struct TripDuration {
    pub limit: Millis,
}

impl Default for TripDuration {
    fn default() -> Self {
        Self { limit: Millis::NEVER }
    }
}

impl OperatingRule for TripDuration {
    const KEYS: &'static str = "`max_route_time`";
    const NEEDS: Needs = Needs { further_trips: true, ..Needs::TIME_LIMIT };
    type Breach = TripTooLong;

    fn is_set(given: &Given) -> bool {
        given.rules.max_route_time.is_some()
    }

    fn new(given: &Given) -> Self {
        Self { limit: Millis::limit(given.rules.max_route_time) }
    }

    fn relax(constraints: &mut Constraints, trip: &RoundTrip) {
        constraints.trip_duration.limit = constraints.trip_duration.limit.max(trip.travel.duration);
    }

    #[inline]
    fn price_trip(&self, trip: &RouteSegment) -> Violations {
        Violations::of_time(trip.travel.duration, self.limit)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TripTooLong {
    pub duration: Seconds,
}

impl Explanation for TripTooLong {
    fn size(&self) -> f64 {
        self.duration.0
    }

    fn note(&self, _units: Units) -> String {
        format!("has a route of {}", self.duration)
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { trucks, streets, more_trucks, .. } = evidence;
        let excess = overrun(self.duration, evidence.rules.max_route_time);
        let enough = suggested_limit(self.duration);
        format!(
            "`max_route_time` is passed by up to {excess}, by {trucks} ({streets}); it needs {more_trucks}a limit of {enough}"
        )
    }
}
