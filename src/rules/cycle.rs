//! `cycle`: every road of a class is served again and again, at most so long apart.
//!
//! The timetable repeats each trip as often as its most urgent road asks. The rule is broken when
//! a truck's trips then overlap.

use super::explanation::overrun;
use super::{
    Constraints, Evidence, Explanation, Given, Millis, Needs, OperatingRule, Penalty, RANKS, RoundTrip,
    RouteSegment, RouteTotals, Violations,
};
use crate::units::{Seconds, Units};

/// The shortest cycle fits into the shift at most this often. The timetable has a frame for each time.
pub const MOST_FRAMES: usize = 48;

#[derive(Clone, Debug, PartialEq)]
pub struct Cycle {
    pub by_rank: [Millis; RANKS],
}

impl Default for Cycle {
    fn default() -> Self {
        Self { by_rank: [Millis::NEVER; RANKS] }
    }
}

impl Cycle {
    /// The shortest cycle among the ranks that a trip serves.
    pub fn of(&self, trip: &RouteSegment) -> Millis {
        let served = self.by_rank.iter().zip(trip.finishes).filter(|&(_, finish)| finish > 0);
        served.map(|(&cycle, _)| cycle).min().unwrap_or(Millis::NEVER)
    }
}

impl OperatingRule for Cycle {
    const KEYS: &'static str = "`cycle`";
    const NEEDS: Needs = Needs { further_trips: true, rank_finishes: true, ..Needs::TIME_LIMIT };
    type Breach = ReturnedLate;

    fn is_set(given: &Given) -> bool {
        given.rules.classes.iter().any(|class| class.cycle.is_some())
    }

    fn new(given: &Given) -> Self {
        Self { by_rank: given.ranks.limits(given.rules, |class| class.cycle) }
    }

    fn relax(constraints: &mut Constraints, trip: &RoundTrip) {
        let shift = constraints.shift.limit.max(trip.travel.duration);
        let cycle = &mut constraints.cycle.by_rank[trip.rank];
        // A cycle as long as the shift asks for one run only.
        if *cycle < shift {
            *cycle = (trip.travel.duration + trip.reload).max(*cycle);
        }
    }

    #[inline]
    fn price_route(&self, route: &RouteTotals) -> Violations {
        Violations::of_limit(Penalty::lateness(route.overlap))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ReturnedLate {
    pub class: usize,
    /// The longest wait between two runs of the trip.
    pub interval: Seconds,
}

impl Explanation for ReturnedLate {
    fn subject(&self) -> usize {
        self.class
    }

    fn size(&self) -> f64 {
        self.interval.0
    }

    fn note(&self, _units: Units) -> String {
        format!("takes {} to come round, longer than the cycle", self.interval)
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { trucks, streets, more_trucks, .. } = evidence;
        let class = &evidence.network.classes[self.class].name;
        let late = overrun(self.interval, evidence.rules.classes[self.class].cycle);
        format!(
            "class `{class}` misses its cycle by {late}, for {trucks} ({streets}); it needs {more_trucks}a longer cycle: the slowest round takes {}",
            self.interval
        )
    }
}
