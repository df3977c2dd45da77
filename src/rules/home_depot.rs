//! `depot`: the trucks of a type start and end their day at one named depot.
//!
//! The solver bases them nowhere else, so the rule needs no price.

use super::{Given, NeverBroken, OperatingRule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct HomeDepot;

impl OperatingRule for HomeDepot {
    const KEYS: &'static str = "a truck's `depot`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.rules.trucks.iter().any(|truck| truck.depot.is_some())
    }
}
