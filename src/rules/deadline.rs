//! `deadline`: every road of a class is served by a certain time.

use super::explanation::{overrun, suggested_limit};
use super::{
    Constraints, Evidence, Explanation, Given, Millis, Needs, OperatingRule, RANKS, RoundTrip, Violations,
};
use crate::units::{Seconds, Units};

#[derive(Clone, Debug, PartialEq)]
pub struct Deadline {
    pub by_rank: [Millis; RANKS],
}

impl Default for Deadline {
    fn default() -> Self {
        Self { by_rank: [Millis::NEVER; RANKS] }
    }
}

impl OperatingRule for Deadline {
    const KEYS: &'static str = "`deadline`";
    const NEEDS: Needs = Needs { rank_finishes: true, ..Needs::TIME_LIMIT };
    type Breach = ServedLate;

    fn is_set(given: &Given) -> bool {
        given.rules.classes.iter().any(|class| class.deadline.is_some())
    }

    fn new(given: &Given) -> Self {
        Self { by_rank: given.ranks.limits(given.rules, |class| class.deadline) }
    }

    fn relax(constraints: &mut Constraints, trip: &RoundTrip) {
        let deadline = &mut constraints.deadline.by_rank[trip.rank];
        *deadline = trip.served.max(*deadline);
    }

    #[inline]
    fn price_finish(&self, rank: usize, time: Millis) -> Violations {
        Violations::of_time(time, self.by_rank[rank])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ServedLate {
    pub class: usize,
    pub time: Seconds,
}

impl Explanation for ServedLate {
    fn subject(&self) -> usize {
        self.class
    }

    fn size(&self) -> f64 {
        self.time.0
    }

    fn note(&self, _units: Units) -> String {
        format!("serves this after {}, past its deadline", self.time)
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { length, streets, more_trucks, .. } = evidence;
        let class = &evidence.network.classes[self.class].name;
        let late = overrun(self.time, evidence.rules.classes[self.class].deadline);
        let enough = suggested_limit(self.time);
        format!(
            "class `{class}` misses its deadline by {late}, on {length} ({streets}); it needs {more_trucks}a {enough} deadline"
        )
    }
}
