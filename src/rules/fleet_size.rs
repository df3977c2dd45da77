//! `count`: a plan uses no more trucks of a type than there are.
//!
//! The solver only ever starts a route for an idle truck, so the rule needs no price.

use super::{Given, NeverBroken, OperatingRule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct FleetSize;

impl OperatingRule for FleetSize {
    const KEYS: &'static str = "`count`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.rules.trucks.iter().any(|truck| truck.count.is_some())
    }
}
