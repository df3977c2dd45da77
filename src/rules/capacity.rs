//! `capacity`: a trip spreads no more than its truck holds.
//!
//! This is the one rule of the benchmark problems, so the search prices it by itself, in its
//! innermost loop. It leaves roads unserved before it overloads a truck.

use super::{Given, NeverBroken, OperatingRule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Capacity;

impl OperatingRule for Capacity {
    const KEYS: &'static str = "`capacity`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.rules.trucks.iter().any(|truck| truck.capacity.is_some())
    }
}
