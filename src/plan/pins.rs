//! The roads that the user pinned or edited by hand, and what keeping them costs.

use crate::ingest::routes::Line;
use crate::text::counted;
use crate::units::{Metres, Seconds, Units};
use serde::Serialize;

/// A pass that the user gave to another truck in a GIS.
#[derive(Clone, Debug)]
pub struct Edit {
    pub line: Line,
    pub truck: String,
    /// The truck that had the pass, if the edit is new.
    pub from: Option<String>,
}

/// How much worse the plan is than one without a pin. One figure may fall where another rises.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct PinCost {
    pub deadhead_m: Metres,
    pub makespan_s: Seconds,
    pub trucks: usize,
    /// Whether the plan breaks a rule that it would keep without the pin.
    pub breaks_a_rule: bool,
}

/// What became of one pin.
#[derive(Clone, Debug, Serialize)]
pub struct PinReport {
    pub name: String,
    pub service_m: Metres,
    pub kept: bool,
    /// `None` where the cost was not measured.
    pub cost: Option<PinCost>,
}

impl PinCost {
    /// A phrase for each cost that is large enough to print.
    fn phrases(&self, units: Units) -> Vec<String> {
        let mut phrases = Vec::new();
        if self.trucks > 0 {
            phrases.push(counted(self.trucks, "truck"));
        }
        if self.deadhead_m >= Metres(1.0) {
            phrases.push(format!("{} of deadhead", units.distance(self.deadhead_m)));
        }
        if self.makespan_s >= Seconds(1.0) {
            phrases.push(format!("{} on the last return", self.makespan_s));
        }
        phrases
    }
}

impl PinReport {
    pub fn sentence(&self, units: Units) -> String {
        let service = units.distance(self.service_m);
        format!("Pinned: {} ({service} of service) {}.", self.name, self.outcome(units))
    }

    fn outcome(&self, units: Units) -> String {
        if !self.kept {
            return "is not kept".to_owned();
        }
        let Some(cost) = self.cost else {
            return "is kept; a longer --time-limit would measure its cost".to_owned();
        };
        let costs = cost.phrases(units);
        let kept = if cost.breaks_a_rule { "is kept by breaking a rule" } else { "is kept" };
        if !costs.is_empty() {
            format!("{kept}, and costs about {}", costs.join(" and "))
        } else if cost.breaks_a_rule {
            kept.to_owned()
        } else {
            format!("{kept}, at no cost that a brief search finds")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_broken_rule_is_told_apart_from_the_figures() {
        let outcome = |cost| {
            PinReport { name: String::new(), service_m: Metres(0.0), kept: true, cost: Some(cost) }
                .outcome(Units::Metric)
        };
        let broken = PinCost { breaks_a_rule: true, ..PinCost::default() };
        assert_eq!(outcome(broken), "is kept by breaking a rule");
        assert_eq!(
            outcome(PinCost { trucks: 1, ..broken }),
            "is kept by breaking a rule, and costs about 1 truck"
        );
    }
}
