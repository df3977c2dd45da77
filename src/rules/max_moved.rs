//! `max_moved`: a plan that starts from a prior one moves little service between trucks.
//!
//! The rule is in force whenever roads have a former truck, with or without a limit, since each
//! move has a small price. The verifier sees one plan only, so a breach is reported by the
//! comparison with the prior plan.

use super::{Given, NeverBroken, OperatingRule, Penalty, Violations};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MaxMoved {
    /// In decimetres of service.
    limit: Option<i64>,
}

impl MaxMoved {
    /// How many more decimetres may move when so many have. Below zero, too many have moved.
    pub fn remaining(&self, moved: i64) -> i64 {
        self.limit.map_or(0, |limit| limit - moved)
    }

    pub fn price(&self, moved: i64) -> Violations {
        Violations::of_placement(Penalty::misplaced_service(-self.remaining(moved)))
    }
}

impl OperatingRule for MaxMoved {
    const KEYS: &'static str = "`[start]`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.max_moved.is_some()
    }

    fn new(given: &Given) -> Self {
        Self { limit: given.max_moved }
    }
}
