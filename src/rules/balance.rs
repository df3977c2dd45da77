//! `balance`: the first and the last truck come home at most so long apart.

use super::explanation::{overrun, suggested_limit};
use super::{Evidence, Explanation, FleetTotals, Given, Millis, Needs, OperatingRule, Violations};
use crate::units::Seconds;
use std::ops::Range;

/// The target window reaches this share of the limit to each side of the mean. It is under a half
/// because the mean moves as the search goes on.
const WINDOW_SHARE: f64 = 0.45;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Balance {
    limit: Option<Millis>,
}

impl Balance {
    /// When a truck should come home if the fleet does so after `mean_return` milliseconds on average.
    /// A move changes only a few routes, so the search prices each route against this window.
    pub fn window(&self, mean_return: f64) -> Option<Range<Millis>> {
        let reach = WINDOW_SHARE * self.limit?.0 as f64;
        Some(Millis((mean_return - reach) as i64)..Millis((mean_return + reach) as i64))
    }
}

impl OperatingRule for Balance {
    const KEYS: &'static str = "`balance`";
    const NEEDS: Needs = Needs { true_durations: true, whole_fleet: true, ..Needs::TIME_LIMIT };
    type Breach = Unbalanced;

    fn is_set(given: &Given) -> bool {
        given.rules.balance.is_some()
    }

    fn new(given: &Given) -> Self {
        Self { limit: given.rules.balance.map(Millis::from) }
    }

    #[inline]
    fn price_fleet(&self, fleet: &FleetTotals) -> Violations {
        match self.limit {
            Some(limit) => Violations::of_time(fleet.last_return, fleet.first_return + limit),
            None => Violations::NONE,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Unbalanced {
    /// From the first truck's return to the last one's.
    pub spread: Seconds,
}

impl Explanation for Unbalanced {
    fn sentence(&self, evidence: &Evidence) -> String {
        let excess = overrun(self.spread, evidence.rules.balance);
        let enough = suggested_limit(self.spread);
        format!(
            "{} works {} longer than the truck that is home first, {excess} more than `balance`; it needs a balance of {enough}",
            evidence.trucks, self.spread
        )
    }
}
