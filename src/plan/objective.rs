//! Orders finished plans by their objective, from the figures that a user sees.

use super::{Figures, Plan};
use crate::network::Network;
use crate::rules::Objective;
use crate::units::{Metres, Seconds, to_thousandths};

#[derive(Clone, Debug)]
pub struct ObjectiveValue {
    /// Zero for a plan that keeps every rule.
    pub faults: usize,
    pub service: Metres,
    pub trucks: usize,
    pub deadhead: Metres,
    /// The trucks' days added up.
    pub time: Seconds,
    pub finishes: Vec<Seconds>,
    pub makespan: Seconds,
}

impl ObjectiveValue {
    pub fn of(network: &Network, plan: &Plan, faults: usize) -> Self {
        let all = Figures::of(network, plan.legs());
        Self {
            service: all.service,
            trucks: plan.trucks.len(),
            deadhead: all.deadhead,
            time: plan.trucks.iter().filter_map(|truck| Some(truck.legs.last()?.end)).sum(),
            finishes: all.classes.iter().map(|class| class.1).collect(),
            makespan: all.end,
            faults,
        }
    }

    /// Lower is better, place by place. The first two say how legal and how complete it is.
    pub fn key(&self, objective: Objective) -> Vec<f64> {
        let aims = match objective {
            Objective::Distance => vec![],
            Objective::Time => vec![self.time.0],
            Objective::Trucks => vec![self.trucks as f64],
            Objective::Makespan => vec![self.makespan.0],
            Objective::Priority => self.finishes.iter().chain([&self.makespan]).map(|time| time.0).collect(),
        };
        let key = [self.faults as f64, -(self.service.0 / 1000.0).round()]
            .into_iter()
            .chain(aims)
            .chain([self.deadhead.0]);
        key.map(to_thousandths).collect()
    }
}
