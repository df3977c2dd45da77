//! `districts`: a truck works in one of the user's districts, from that district's depot.
//!
//! The solver offers a task only to the trucks of its district, so the rule needs no price. Pins
//! and routes that were made elsewhere can break it.

use super::{Evidence, Explanation, Given, OperatingRule};
use crate::units::Units;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Districts;

impl OperatingRule for Districts {
    const KEYS: &'static str = "`districts`";
    type Breach = OutOfDistrict;

    fn is_set(given: &Given) -> bool {
        given.depots.iter().any(|depot| !depot.districts.is_empty())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct OutOfDistrict;

impl Explanation for OutOfDistrict {
    fn note(&self, _units: Units) -> String {
        "serves this outside its district".to_owned()
    }

    fn sentence(&self, evidence: &Evidence) -> String {
        let Evidence { length, trucks, streets, .. } = evidence;
        format!(
            "{length} is served from outside its district, by {trucks} ({streets}); give it to a truck of that district"
        )
    }
}
