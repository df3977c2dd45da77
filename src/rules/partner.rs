//! `partner`: two trucks plow side by side all shift.
//!
//! The solver plans the pair as one vehicle that is two trucks wide, so the rule needs no price.

use super::{Given, NeverBroken, OperatingRule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Partner;

impl OperatingRule for Partner {
    const KEYS: &'static str = "`partner`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.rules.trucks.iter().any(|truck| truck.partner.is_some())
    }
}
