//! What a plan costs in a year, at the user's rates.

use super::{Plan, Truck};
use crate::network::Network;
use crate::rules::Rules;
use crate::units::{Metres, Money, Seconds};

pub struct YearlyCost {
    /// In one shift, with every run counted. The time holds the reloads.
    pub driven: Metres,
    pub working: Seconds,
    /// In a year.
    pub driving: Money,
    pub hours: Money,
    pub trucks: Money,
    pub depots: Money,
}

impl YearlyCost {
    pub fn of(network: &Network, rules: &Rules, plan: &Plan) -> Self {
        let driven: Metres = plan
            .trucks
            .iter()
            .flat_map(Truck::driven)
            .flatten()
            .map(|leg| network.segment_of(leg.arc).length)
            .sum();
        let day = |truck: &Truck| {
            truck.runs.iter().map(|run| run.end - run.start).sum::<Seconds>()
                + rules.reload * truck.runs.len().saturating_sub(1) as f64
        };
        let (working, costs) =
            (plan.trucks.iter().map(day).sum::<Seconds>(), rules.costs.clone().unwrap_or_default());
        Self {
            driving: costs.per_metre * driven.0 * costs.storms,
            hours: costs.per_second * working.0 * costs.storms,
            trucks: plan.trucks.iter().map(|truck| rules.trucks[truck.kind].yearly_cost).sum(),
            depots: plan.sites.iter().filter(|site| site.open).map(|site| site.yearly_cost).sum(),
            driven,
            working,
        }
    }

    pub fn total(&self) -> Money {
        self.driving + self.hours + self.trucks + self.depots
    }
}
