//! `territories = "compact"`: each truck's roads should hang together.
//!
//! This is a preference and has no limit, so no plan breaks it. Its price depends on the map and
//! not on a route's totals, and is in [`crate::sectors::compactness`].

use super::{Given, NeverBroken, OperatingRule};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Compact;

impl OperatingRule for Compact {
    const KEYS: &'static str = "`territories = \"compact\"`";
    type Breach = NeverBroken;

    fn is_set(given: &Given) -> bool {
        given.rules.compact
    }
}
