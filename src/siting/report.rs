//! How a plan's depots were chosen, as summary.json holds it.

use crate::text::counted;
use crate::units::{Metres, Money, Seconds};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Siting {
    /// The sets that the p-median found best, the best first. Empty if there was no choice.
    pub sets: Vec<TriedSet>,
    /// No set has a lower estimate.
    pub bound_s: Option<Seconds>,
    pub demand_points: Option<usize>,
    pub closing: Vec<Closing>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct TriedSet {
    pub depots: Vec<String>,
    /// The weighted deadhead between the depots and the work, with any yearly costs turned into time.
    pub estimate_s: Option<Seconds>,
    pub routed: Option<Routed>,
    pub chosen: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct Routed {
    pub trucks: usize,
    pub deadhead_m: Metres,
    pub makespan_s: Seconds,
    pub keeps_the_rules: bool,
}

/// An estimate of what it would cost to close one depot and give its work to the others.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Closing {
    pub depot: String,
    pub extra_weighted_deadhead_s: Seconds,
    /// The extra driving, less what the depot costs.
    pub extra_yearly_cost: Option<Money>,
}

impl Siting {
    pub fn sentence(&self) -> Option<String> {
        let (best, chosen) = (self.sets.first()?.estimate_s?, self.sets.iter().position(|set| set.chosen)?);
        let gap = 100.0 * (best.0 / self.bound_s?.0.max(1e-9) - 1.0).max(0.0);
        let routed = self.sets.iter().filter(|set| set.routed.is_some()).count();
        let decision = match (routed, chosen) {
            (0 | 1, _) => String::new(),
            (_, 0) => format!(" It also routed best, of {}.", counted(routed, "set")),
            _ => format!(" Another routed better, of {}.", counted(routed, "set")),
        };
        Some(format!(
            "Depots: {}.\nBy estimated deadhead, the first choice is at most {gap:.1}% above the best possible.{decision}",
            self.sets[chosen].depots.join(", ")
        ))
    }
}
