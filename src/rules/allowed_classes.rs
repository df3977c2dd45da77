//! `serves` and `avoids`: a type of truck serves only some classes, and keeps off others.
//!
//! The solver offers a task only to trucks that may do it, and the roads that a type avoids are
//! missing from its graph, so the rule needs no price.

use super::{Given, NeverBroken, OperatingRule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct AllowedClasses;

impl OperatingRule for AllowedClasses {
    const KEYS: &'static str = "`serves` or `avoids`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.rules.trucks.iter().any(|truck| !truck.barred.is_empty())
    }
}
