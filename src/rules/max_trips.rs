//! `max_trips`: a truck makes at most so many trips.
//!
//! The solver opens no further trip for a truck that has made them, so the rule needs no price.

use super::{Given, NeverBroken, OperatingRule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MaxTrips;

impl OperatingRule for MaxTrips {
    const KEYS: &'static str = "`max_trips`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.rules.max_trips.is_some()
    }
}
