//! `shift`: every truck is back at its depot by a certain time.

use super::explanation::{overrun, suggested_limit};
use super::{
    Constraints, Evidence, Explanation, Given, Millis, Needs, OperatingRule, RoundTrip, RouteEnd, Violations,
};
use crate::units::{Seconds, Units};

#[derive(Clone, Debug, PartialEq)]
pub struct Shift {
    pub limit: Millis,
}

impl Default for Shift {
    fn default() -> Self {
        Self { limit: Millis::NEVER }
    }
}

impl OperatingRule for Shift {
    const KEYS: &'static str = "`shift`";
    const NEEDS: Needs = Needs::TIME_LIMIT;
    type Breach = Overtime;

    fn is_set(given: &Given) -> bool {
        given.rules.shift.is_some()
    }

    fn new(given: &Given) -> Self {
        Self { limit: Millis::limit(given.rules.shift) }
    }

    fn relax(constraints: &mut Constraints, trip: &RoundTrip) {
        constraints.shift.limit = constraints.shift.limit.max(trip.travel.duration);
    }

    #[inline]
    fn price_return(&self, end: RouteEnd) -> Violations {
        // Repeating trips are laid out within the shift, and the cycle rule prices what does not fit.
        if end.repeats_trips { Violations::NONE } else { Violations::of_time(end.time, self.limit) }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Overtime {
    pub home: Seconds,
}

impl Explanation for Overtime {
    fn size(&self) -> f64 {
        self.home.0
    }

    fn note(&self, _units: Units) -> String {
        format!("is home after {}, past the shift", self.home)
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { trucks, more_trucks, .. } = evidence;
        let late = overrun(self.home, evidence.rules.shift);
        let enough = suggested_limit(self.home);
        format!("the shift is overrun by up to {late}, by {trucks}; it needs {more_trucks}a {enough} shift")
    }
}
