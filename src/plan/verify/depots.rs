//! Holds a plan against what its depots have, and against the user's districts.

use super::SLACK;
use crate::network::Network;
use crate::plan::{Fault, Plan, Violation};
use crate::rules::Rules;
use crate::units::{Kilograms, Seconds};

pub fn all(network: &Network, rules: &Rules, plan: &Plan) -> Vec<Violation> {
    let mut violations = Vec::new();
    let based = |site: usize| plan.trucks.iter().filter(move |truck| truck.site == site);
    let work = |site: usize| {
        based(site).flat_map(|truck| &truck.runs).map(|run| run.end - run.start).sum::<Seconds>().0
    };
    let open = || plan.sites.iter().enumerate().filter(|(_, site)| site.open);
    let even = open().map(|(index, _)| work(index)).sum::<f64>() / open().count() as f64;
    for (index, site) in open() {
        if site.max_trucks.is_some_and(|most| based(index).count() > most) {
            violations.push(
                Fault::illegal(format!(
                    "depot `{}` has {} trucks, more than its `max_trucks`",
                    site.name,
                    based(index).count()
                ))
                .at(None),
            );
        }
        let trips = plan
            .trucks
            .iter()
            .flat_map(|truck| truck.driven())
            .filter(|trip| site.stock.is_some() && network.arc(trip[0].arc).from == site.node);
        let used: Kilograms = trips.flatten().map(|leg| leg.load).sum();
        if site.stock.is_some_and(|stock| used.0 > stock.0 + 100.0 * SLACK) {
            violations.push(Fault::Stock { site: index, used }.at(None));
        }
        let share = work(index) / even;
        if rules.sector_balance.is_some_and(|above| share > 1.0 + above + SLACK) {
            violations.push(Fault::SectorBalance { site: index, share }.at(None));
        }
    }
    for (index, truck) in plan.trucks.iter().enumerate() {
        let mut own = None;
        for (leg, district) in truck
            .legs
            .iter()
            .filter(|leg| leg.serves)
            .filter_map(|leg| Some((leg, network.segment_of(leg.arc).district?)))
        {
            if !plan.sites[truck.site].districts.contains(&district)
                || *own.get_or_insert(district) != district
            {
                violations.push(Fault::OutOfDistrict.by(index, leg.arc));
            }
        }
    }
    violations
}
