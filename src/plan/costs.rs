//! What a plan costs in a year, at the user's rates.

use super::{Plan, Truck};
use crate::network::Network;
use crate::rules::Rules;
use crate::units::{Metres, Money, Seconds};

pub struct YearlyCost {
    /// The distance of one shift, with every run counted.
    pub driven: Metres,
    /// The time of one shift, with every run and the reloads between them counted.
    pub working: Seconds,
    /// What the distance costs in a year.
    pub driving: Money,
    /// What the time costs in a year.
    pub hours: Money,
    /// The fixed cost of the trucks that have a route.
    pub trucks: Money,
    /// The fixed cost of the open depots.
    pub depots: Money,
}

impl YearlyCost {
    /// Distance and time cost nothing if the rules give no rates.
    pub fn of(network: &Network, rules: &Rules, plan: &Plan) -> Self {
        let legs = plan.trucks.iter().flat_map(Truck::driven).flatten();
        let driven: Metres = legs.map(|leg| network.segment_of(leg.arc).length).sum();
        let working: Seconds = plan.trucks.iter().map(|truck| working_time(truck, rules.reload)).sum();
        let rates = rules.costs.clone().unwrap_or_default();
        Self {
            driven,
            working,
            driving: rates.per_metre * driven.0 * rates.storms,
            hours: rates.per_second * working.0 * rates.storms,
            trucks: plan.trucks.iter().map(|truck| rules.trucks[truck.truck_type].yearly_cost).sum(),
            depots: plan.sites.iter().filter(|site| site.open).map(|site| site.yearly_cost).sum(),
        }
    }

    pub fn total(&self) -> Money {
        self.driving + self.hours + self.trucks + self.depots
    }
}

/// Waiting at the depot for the next run does not count.
fn working_time(truck: &Truck, reload: Seconds) -> Seconds {
    let on_the_road: Seconds = truck.runs.iter().map(|run| run.end - run.start).sum();
    let reloads = truck.runs.len().saturating_sub(1);
    on_the_road + reload * reloads as f64
}
