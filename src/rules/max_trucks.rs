//! `max_trucks`: a depot houses at most so many trucks.
//!
//! No move changes a truck's depot, so only whole solutions are priced.

use super::{Given, Needs, NeverBroken, OperatingRule, Penalty, Violations};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MaxTrucks;

impl MaxTrucks {
    pub fn price(&self, trucks: usize, limit: usize) -> Violations {
        Violations::of_placement(Penalty::count(trucks.saturating_sub(limit)))
    }
}

impl OperatingRule for MaxTrucks {
    const KEYS: &'static str = "`max_trucks`";
    const NEEDS: Needs = Needs::DEPOT_LIMIT;
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.depots.iter().any(|depot| depot.max_trucks.is_some())
    }
}
