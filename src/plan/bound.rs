//! How far a plan can be from the best possible, in the measure of its objective.

use super::workload::Workload;
use super::{Figures, Plan, Truck};
use crate::network::{Network, NodeId};
use crate::problem::relaxation::Relaxation;
use crate::rules::{CENTIMETRES_PER_METRE, MILLIS_PER_SECOND, Objective, Rules};
use crate::solver::bound::{self, BoundBudget};
use crate::text::counted;
use crate::units::{Metres, Seconds, to_thousandths};
use serde::Serialize;

/// A plan that is within this share of its bound differs from it only by rounding error.
const ROUNDING_SHARE: f64 = 1e-6;
/// A plan's figure and its bound are each rounded to this, in metres or seconds.
const PRINTED_PRECISION: f64 = 1e-3;

/// A plan's objective beside a lower bound on it.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct OptimalityGap {
    /// What the two figures measure, and in which unit, as in `makespan_s`.
    pub measure: &'static str,
    /// No plan that keeps the rules does better than this.
    pub value: f64,
    /// What this plan achieves.
    pub plan: f64,
}

/// A lower bound on the objective of any plan for a network, in metres, seconds or trucks.
///
/// It needs no plan, so it can be computed before the search.
#[derive(Clone, Copy)]
pub struct LowerBound(f64);

impl LowerBound {
    pub fn new(network: &Network, rules: &Rules, depots: &[NodeId], budget: BoundBudget) -> Self {
        // The result is in milliseconds if it is asked for in time, and otherwise in centimetres.
        let least_deadhead = |in_time: bool| {
            bound::least_deadhead(&Relaxation::of_roads(network, rules, depots, in_time), budget).0 as f64
        };
        let deadhead = match rules.objective {
            Objective::Distance => {
                return Self(required_service(network).0 + least_deadhead(false) / CENTIMETRES_PER_METRE);
            }
            // The first class may be finished before any of the deadhead is driven.
            Objective::Priority => Seconds(0.0),
            Objective::Time | Objective::Trucks | Objective::Makespan => {
                Seconds(least_deadhead(true) / MILLIS_PER_SECOND)
            }
        };
        Self(Workload::new(network, rules).lower_bound(deadhead).unwrap_or(0.0))
    }

    /// The gap between this bound and a plan.
    pub fn under(self, network: &Network, rules: &Rules, plan: &Plan) -> OptimalityGap {
        let figures = Figures::of(network, plan.legs());
        let (measure, achieved) = match rules.objective {
            Objective::Distance => ("distance_m", (figures.service + figures.deadhead).0),
            Objective::Time => ("time_s", time_on_trips(plan).0),
            Objective::Trucks => ("trucks", plan.trucks.len() as f64),
            Objective::Makespan => ("makespan_s", figures.end.0),
            Objective::Priority => {
                let first_class = figures.classes.iter().find(|class| class.is_served());
                ("first_class_s", first_class.map_or(0.0, |class| class.completed.0))
            }
        };
        OptimalityGap { measure, value: to_thousandths(self.0), plan: to_thousandths(achieved) }
    }
}

fn required_service(network: &Network) -> Metres {
    let required_arcs = network.required_arcs();
    required_arcs.map(|required| network.segment_of(required.arc).length * f64::from(required.passes)).sum()
}

/// Each trip counts once, and reloads do not count.
fn time_on_trips(plan: &Plan) -> Seconds {
    plan.trucks.iter().flat_map(Truck::trips).map(|legs| legs[legs.len() - 1].end - legs[0].start).sum()
}

impl OptimalityGap {
    /// Whether the plan does better than the bound says that any plan can. The bound then rests on
    /// rules or speeds that this plan does not keep, and tells nothing about it.
    pub fn is_beaten(&self) -> bool {
        self.plan < self.value * (1.0 - ROUNDING_SHARE) - PRINTED_PRECISION
    }

    pub fn sentence(&self) -> String {
        let subject = match self.measure {
            "trucks" if self.value < self.plan => {
                return format!("No plan can do with fewer than {}.", counted(self.value as usize, "truck"));
            }
            "trucks" => "The number of trucks",
            "time_s" => "The driving time",
            "makespan_s" => "The last return",
            "first_class_s" => "The finish of the first class",
            _ => "The distance",
        };
        let percent = self.percent_above_bound();
        if percent <= 0.0 {
            format!("{subject} is the best possible.")
        } else {
            format!("{subject} is at most {percent:.1}% above the best possible.")
        }
    }

    /// It is rounded up to a tenth of a percent, so that "at most" stays true.
    fn percent_above_bound(&self) -> f64 {
        let excess_share = self.plan / self.value.max(1e-9) - 1.0;
        (1000.0 * (excess_share - ROUNDING_SHARE)).ceil() / 10.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn gap(value: f64, plan: f64) -> OptimalityGap {
        OptimalityGap { measure: "makespan_s", value, plan }
    }

    #[test]
    fn a_bound_is_beaten_by_anything_more_than_rounding() {
        assert!(!gap(600.0, 601.0).is_beaten());
        assert!(!gap(600.0, 599.999).is_beaten());
        assert!(gap(600.0, 599.99).is_beaten());
    }

    #[test]
    fn only_a_plan_at_its_bound_is_called_the_best_possible() {
        assert_eq!(gap(600.0, 600.0).sentence(), "The last return is the best possible.");
        assert_eq!(gap(600.0, 600.1).sentence(), "The last return is at most 0.1% above the best possible.");
    }
}
