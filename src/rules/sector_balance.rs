//! `sectors.balance`: no depot has much more work than the mean of all depots.

use super::{DepotTotals, Evidence, Explanation, Given, Millis, Needs, OperatingRule, Violations};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SectorBalance {
    /// How far above the mean a depot's work may be: 0.1 allows a tenth more.
    tolerance: Option<f64>,
}

impl OperatingRule for SectorBalance {
    const KEYS: &'static str = "`sectors.balance`";
    const NEEDS: Needs = Needs { clock: true, true_durations: true, ..Needs::DEPOT_LIMIT };
    type Breach = Overworked;

    fn is_set(given: &Given) -> bool {
        given.rules.sector_balance.is_some()
    }

    fn new(given: &Given) -> Self {
        Self { tolerance: given.rules.sector_balance }
    }

    #[inline]
    fn price_depot(&self, depot: &DepotTotals) -> Violations {
        let Some(tolerance) = self.tolerance else { return Violations::NONE };
        Violations::of_time(depot.work, Millis((depot.mean_work * (1.0 + tolerance)) as i64))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Overworked {
    pub site: usize,
    /// The depot's work over the mean: 1.2 is a fifth more.
    pub ratio: f64,
}

impl Explanation for Overworked {
    fn subject(&self) -> usize {
        self.site
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let percent = (100.0 * (self.ratio - 1.0)).ceil();
        format!(
            "depot `{}` has {percent:.0}% more work than the even share; it needs a `sectors.balance` that large, or more trucks at the others",
            evidence.sites[self.site].name
        )
    }
}
