//! `max_route_length`: no trip, from depot to depot, goes further than this.

use super::{
    Centimetres, Constraints, Evidence, Explanation, Given, Needs, OperatingRule, Penalty, RoundTrip,
    RouteSegment, Violations,
};
use crate::units::{Metres, Units};

#[derive(Clone, Debug, PartialEq)]
pub struct TripDistance {
    pub limit: Centimetres,
}

impl Default for TripDistance {
    fn default() -> Self {
        Self { limit: Centimetres::UNLIMITED }
    }
}

impl OperatingRule for TripDistance {
    const KEYS: &'static str = "`max_route_length`";
    const NEEDS: Needs = Needs { further_trips: true, distances: true, ..Needs::NOTHING };
    type Breach = TripTooFar;

    fn is_set(given: &Given) -> bool {
        given.rules.max_route_length.is_some()
    }

    fn new(given: &Given) -> Self {
        Self { limit: Centimetres::limit(given.rules.max_route_length) }
    }

    fn relax(constraints: &mut Constraints, trip: &RoundTrip) {
        constraints.trip_distance.limit = constraints.trip_distance.limit.max(trip.travel.distance);
    }

    #[inline]
    fn price_trip(&self, trip: &RouteSegment) -> Violations {
        Violations::of_limit(Penalty::excess_distance(trip.travel.distance.over(self.limit)))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct TripTooFar {
    pub distance: Metres,
}

impl Explanation for TripTooFar {
    fn size(&self) -> f64 {
        self.distance.0
    }

    fn note(&self, units: Units) -> String {
        format!("has a route of {}", units.distance(self.distance))
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { trucks, streets, more_trucks, units, .. } = evidence;
        let excess = units.distance(self.distance - evidence.rules.max_route_length.unwrap_or_default());
        let longest = units.distance(self.distance);
        format!(
            "`max_route_length` is passed by up to {excess}, by {trucks} ({streets}); it needs {more_trucks}a limit above {longest}"
        )
    }
}
