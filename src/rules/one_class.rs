//! `one_class_per_route`: a trip serves the roads of one class only.

use super::{Evidence, Explanation, Given, Needs, OperatingRule, Penalty, RouteSegment, Violations};
use crate::units::Units;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct OneClass {
    pub is_set: bool,
}

impl OperatingRule for OneClass {
    const KEYS: &'static str = "`one_class_per_route`";
    const NEEDS: Needs = Needs { further_trips: true, rank_finishes: true, ..Needs::NOTHING };
    type Breach = MixedClasses;

    fn is_set(given: &Given) -> bool {
        given.rules.one_class_per_route
    }

    fn new(given: &Given) -> Self {
        Self { is_set: Self::is_set(given) }
    }

    /// The rank that a trip serves most is its own, and all other service is misplaced.
    #[inline]
    fn price_trip(&self, trip: &RouteSegment) -> Violations {
        if !self.is_set {
            return Violations::NONE;
        }
        let served = trip.order.served.map(i64::from);
        let own = served.iter().max().unwrap_or(&0);
        Violations::of_placement(Penalty::misplaced_service(served.iter().sum::<i64>() - own))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct MixedClasses;

impl Explanation for MixedClasses {
    fn note(&self, _units: Units) -> String {
        "serves this on a route of another class".to_owned()
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { length, trucks, streets, .. } = evidence;
        format!(
            "{length} is on a route of another class, by {trucks} ({streets}); it needs more trucks, or more trips"
        )
    }
}
