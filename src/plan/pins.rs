//! What the user fixed by hand, and what that costs.

use crate::ingest::routes::Line;
use crate::units::{Metres, Seconds, Units};
use serde::Serialize;

/// A pass that was handed to another truck in a GIS.
#[derive(Clone, Debug)]
pub struct Edit {
    pub line: Line,
    pub truck: String,
    /// The truck that had it, if the edit is new.
    pub from: Option<String>,
}

/// How much worse the plan is than one with a pin lifted. One figure may fall where the other rises.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct PinCost {
    pub deadhead_m: Metres,
    pub makespan_s: Seconds,
    pub trucks: usize,
    /// Whether lifting it mends a broken rule.
    pub breaks_a_rule: bool,
}

#[derive(Clone, Debug, Serialize)]
pub struct PinReport {
    pub name: String,
    pub service_m: Metres,
    pub kept: bool,
    /// `None` where it was not measured.
    pub cost: Option<PinCost>,
}

impl PinReport {
    pub fn sentence(&self, units: Units) -> String {
        let verdict = match self.cost {
            _ if !self.kept => "is not kept".to_owned(),
            None => "is kept; a longer --time-limit would measure its cost".to_owned(),
            Some(PinCost { deadhead_m, makespan_s, trucks, breaks_a_rule }) => {
                let costs = [
                    breaks_a_rule.then(|| "a broken rule".to_owned()),
                    (trucks > 0).then(|| crate::text::counted(trucks, "truck")),
                    (deadhead_m.0 >= 1.0).then(|| format!("{} of deadhead", units.distance(deadhead_m))),
                    (makespan_s.0 >= 1.0).then(|| format!("{makespan_s} on the last return")),
                ];
                match costs.into_iter().flatten().collect::<Vec<_>>().join(" and ") {
                    costs if costs.is_empty() => "is kept, at no cost that a brief search finds".to_owned(),
                    costs => format!("is kept, and costs about {costs}"),
                }
            }
        };
        format!("Pinned: {} ({} of service) {verdict}.", self.name, units.distance(self.service_m))
    }
}
