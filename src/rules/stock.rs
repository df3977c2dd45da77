//! `stock`: a depot hands out no more material in a shift than it has.

use super::{DepotTotals, Evidence, Explanation, Given, Needs, OperatingRule, Penalty, Violations};
use crate::units::Kilograms;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Stock;

impl OperatingRule for Stock {
    const KEYS: &'static str = "`stock`";
    const NEEDS: Needs = Needs::DEPOT_LIMIT;
    type Breach = OutOfStock;

    fn is_set(given: &Given) -> bool {
        given.depots.iter().any(|depot| depot.stock.is_some())
    }

    #[inline]
    fn price_depot(&self, depot: &DepotTotals) -> Violations {
        Violations::of_limit(Penalty::excess_load(depot.load.over(depot.stock)))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct OutOfStock {
    pub site: usize,
    pub used: Kilograms,
}

impl Explanation for OutOfStock {
    fn subject(&self) -> usize {
        self.site
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let depot = &evidence.sites[self.site];
        let excess = evidence.units.mass(self.used - depot.stock.unwrap_or_default());
        let used = evidence.units.mass(self.used);
        format!(
            "depot `{}` hands out {excess} more than its stock; it needs a `stock` of {used}, or a lower `rate`",
            depot.name
        )
    }
}
