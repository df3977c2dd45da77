//! How a plan's depots were chosen, as summary.json holds it.

use crate::text::counted;
use crate::units::{Metres, Money, Seconds};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Siting {
    /// The sets that the p-median found best, the best first. It is empty if there was no choice.
    pub sets: Vec<TriedSet>,
    /// No set has a lower estimate.
    pub bound_s: Option<Seconds>,
    /// How many clients the p-median had.
    pub demand_points: Option<usize>,
    /// One for each open depot, if there are at least two.
    pub closing: Vec<Closing>,
}

/// A set of depots that was considered.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct TriedSet {
    pub depots: Vec<String>,
    /// The weighted deadhead between the depots and the work, with any yearly costs turned into time.
    pub estimate_s: Option<Seconds>,
    /// `None` if no routes were planned from this set.
    pub routed: Option<Routed>,
    pub chosen: bool,
}

/// The figures of a trial plan from one set of depots.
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
    /// The cost of the extra driving, less what the depot costs. It is negative if closing saves money.
    pub extra_yearly_cost: Option<Money>,
}

impl Siting {
    /// Which depots were chosen, and how good that choice is. It is `None` if there was no choice.
    pub fn sentence(&self) -> Option<String> {
        let best_estimate = self.sets.first()?.estimate_s?;
        let gap_percent = 100.0 * (best_estimate.0 / self.bound_s?.0.max(1e-9) - 1.0).max(0.0);
        let chosen = self.sets.iter().position(|set| set.chosen)?;
        let depots = self.sets[chosen].depots.join(", ");
        let routed = self.sets.iter().filter(|set| set.routed.is_some()).count();
        let trials = if routed < 2 {
            String::new()
        } else if chosen == 0 {
            format!(" It also routed best, of {}.", counted(routed, "set"))
        } else {
            format!(" Another routed better, of {}.", counted(routed, "set"))
        };
        Some(format!(
            "Depots: {depots}.\n\
             By estimated deadhead, the first choice is at most {gap_percent:.1}% above the best possible.{trials}"
        ))
    }
}
