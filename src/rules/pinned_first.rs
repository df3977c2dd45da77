//! A pin with `first = true`: a truck serves these roads before any other.
//!
//! The roads get ranks of their own that every other rank comes after, so
//! [`ClassOrder`](super::class_order::ClassOrder) prices this rule too.

use super::{Evidence, Explanation, Given, Needs, OperatingRule};
use crate::units::Units;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct PinnedFirst;

impl OperatingRule for PinnedFirst {
    const KEYS: &'static str = "a pin's `first`";
    const NEEDS: Needs = Needs { rank_finishes: true, ..Needs::NOTHING };
    type Breach = NotFirst;

    fn is_set(given: &Given) -> bool {
        given.ranks.pinned_first().next().is_some()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct NotFirst;

impl Explanation for NotFirst {
    fn note(&self, _units: Units) -> String {
        "serves this after other roads, though it is pinned first".to_owned()
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { length, trucks, streets, .. } = evidence;
        format!(
            "{length} is pinned first and served after other roads, by {trucks} ({streets}); search longer, or pin fewer roads first"
        )
    }
}
