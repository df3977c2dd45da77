//! `upgrade`, `max_upgrade` and `after`: a truck finishes some classes before it serves others.
//!
//! Serving a road before a class that should come first is called *upgrading* it, as in Perrier's paper.

use super::{
    DECIMETRES_PER_METRE, Evidence, Explanation, Given, Needs, OperatingRule, Penalty, RANKS, RouteTotals,
    Violations,
};
use crate::units::{Metres, Units};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ClassOrder {
    /// By rank: a bit for each rank that a truck finishes first. Roads that are pinned first come before all others.
    pub after: [u8; RANKS],
    /// How many decimetres one truck may serve out of that order.
    pub max_upgrade: u32,
}

impl OperatingRule for ClassOrder {
    const KEYS: &'static str = "`upgrade`, `max_upgrade` or `after`";
    const NEEDS: Needs = Needs { rank_finishes: true, ..Needs::NOTHING };
    type Breach = Upgraded;

    fn is_set(given: &Given) -> bool {
        given.rules.classes.iter().any(|class| !class.after.is_empty())
    }

    fn new(given: &Given) -> Self {
        let Given { rules, ranks, .. } = given;
        let mut after = [0; RANKS];
        for (class, own) in rules.classes.iter().enumerate() {
            let earlier_classes = own.after.iter().map(|&other| ranks.of_class(other));
            let earlier_ranks = ranks.pinned_first().chain(earlier_classes);
            after[ranks.of_class(class)] = earlier_ranks.fold(0, |bits, rank| bits | 1 << rank);
        }
        Self { after, max_upgrade: (rules.max_upgrade.0 * DECIMETRES_PER_METRE) as u32 }
    }

    #[inline]
    fn price_route(&self, route: &RouteTotals) -> Violations {
        let Some(order) = route.order else { return Violations::NONE };
        let by_rank = order.served.iter().zip(order.in_order);
        let upgraded: i64 = by_rank.map(|(served, in_order)| i64::from(served - in_order)).sum();
        Violations::of_placement(Penalty::misplaced_service(upgraded - i64::from(self.max_upgrade)))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Upgraded {
    pub length: Metres,
}

impl Explanation for Upgraded {
    fn size(&self) -> f64 {
        self.length.0
    }

    fn note(&self, _units: Units) -> String {
        "serves this before a class that comes first".to_owned()
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { trucks, streets, units, .. } = evidence;
        format!(
            "up to {} is served before a higher class, by {trucks} ({streets}); it needs a `max_upgrade` that large",
            units.distance(self.length)
        )
    }
}
