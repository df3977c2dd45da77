//! Orders finished plans by their objective, from the figures that a user sees.

use super::{Figures, Plan};
use crate::network::Network;
use crate::rules::Objective;
use crate::units::{Metres, Seconds, to_thousandths};

/// The figures of a plan that any objective can ask for.
#[derive(Clone, Debug)]
pub struct ObjectiveValue {
    /// Zero for a plan that keeps every rule.
    pub faults: usize,
    pub service: Metres,
    pub trucks: usize,
    pub deadhead: Metres,
    /// The sum of the times at which the trucks finish their last legs.
    pub time: Seconds,
    /// When the service of each class ends, the highest class first.
    pub finishes: Vec<Seconds>,
    pub makespan: Seconds,
}

impl ObjectiveValue {
    pub fn of(network: &Network, plan: &Plan, faults: usize) -> Self {
        let figures = Figures::of(network, plan.legs());
        Self {
            faults,
            service: figures.service,
            trucks: plan.trucks.len(),
            deadhead: figures.deadhead,
            time: plan.trucks.iter().filter_map(|truck| truck.legs.last()).map(|leg| leg.end).sum(),
            finishes: figures.classes.iter().map(|class| class.completed).collect(),
            makespan: figures.end,
        }
    }

    /// A key that is compared lexicographically, where lower is better.
    ///
    /// Fewer faults count first, and then more service, in whole kilometres. The objective's own
    /// figures follow, and the deadhead breaks ties. The figures are rounded as in the output files,
    /// so a plan that is read back has the same key.
    pub fn key(&self, objective: Objective) -> Vec<f64> {
        let service_km = (self.service.0 / 1000.0).round();
        let mut key = vec![self.faults as f64, -service_km];
        match objective {
            Objective::Distance => {}
            Objective::Time => key.push(self.time.0),
            Objective::Trucks => key.push(self.trucks as f64),
            Objective::Makespan => key.push(self.makespan.0),
            Objective::Priority => {
                key.extend(self.finishes.iter().map(|finish| finish.0));
                key.push(self.makespan.0);
            }
        }
        key.push(self.deadhead.0);
        key.into_iter().map(to_thousandths).collect()
    }
}
