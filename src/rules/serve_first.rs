//! `serve_first`: a truck serves each of its roads the first time that a trip drives it.
//!
//! The rule needs no price. Once the deadhead of a trip is filled in, each pass is moved to the
//! first traversal of its road, which changes no driving.

use super::{Evidence, Explanation, Given, OperatingRule};
use crate::units::Units;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ServeFirst;

impl OperatingRule for ServeFirst {
    const KEYS: &'static str = "`serve_first`";
    type Breach = PassedOver;

    fn is_set(given: &Given) -> bool {
        given.rules.serve_first
    }
}

#[derive(Clone, Copy, Debug)]
pub struct PassedOver;

impl Explanation for PassedOver {
    fn note(&self, _units: Units) -> String {
        "drives this before serving it".to_owned()
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { length, trucks, streets, .. } = evidence;
        format!(
            "{length} is driven before it is served, by {trucks} ({streets}); serve it then, or remove `serve_first`"
        )
    }
}
