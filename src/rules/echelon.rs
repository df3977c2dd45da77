//! `echelon`: the lanes of a wide road are plowed side by side, each by its own truck.
//!
//! Those lanes are one task that takes several trucks, so the rule needs no price. It is broken
//! when the fleet has too few trucks for the road.

use super::{Evidence, Explanation, Given, OperatingRule};
use crate::units::Units;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Echelon;

impl OperatingRule for Echelon {
    const KEYS: &'static str = "`echelon`";
    type Breach = LanesApart;

    fn is_set(given: &Given) -> bool {
        given.rules.classes.iter().any(|class| class.echelon)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct LanesApart;

impl Explanation for LanesApart {
    fn note(&self, _units: Units) -> String {
        "the lanes do not start together".to_owned()
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { length, streets, network, arcs, .. } = evidence;
        let lanes = arcs.iter().map(|&arc| network.passes(arc)).max().unwrap_or(0);
        format!(
            "the lanes of {length} are not plowed side by side ({streets}); it needs {lanes} trucks from one depot that may serve them, or `echelon = false` on their class"
        )
    }
}
