//! The sets of depots that are worth routing.

use super::Question;
use super::demand::Demand;
use super::depots::junction_site;
use super::report::{Closing, Siting, TriedSet};
use crate::config::keys;
use crate::config::load::Config;
use crate::error::Result;
use crate::graph::Vertex;
use crate::network::{Network, NodeId};
use crate::rules::{Rules, Site};
use crate::siting;
use crate::text::counted;
use crate::units::{Money, Seconds};

const MOST_SETS: usize = 4;
/// Of more junctions than this, only every so many is tried. Its neighbours would do no better.
const MOST_JUNCTIONS: usize = 50_000;

/// What a second of weighted deadhead costs in a year.
fn deadhead_price(rules: &Rules) -> Option<Money> {
    let speed =
        rules.classes.iter().map(|class| class.speeds.deadhead.0).sum::<f64>() / rules.classes.len() as f64;
    rules.costs.as_ref().map(|costs| (costs.per_second + costs.per_metre * speed) * costs.storms)
}

impl Config {
    pub fn allows_junctions(&self) -> bool {
        self.keys
            .siting
            .iter()
            .flat_map(|siting| &siting.candidates)
            .any(|file| file.get_ref().0.means_junctions())
    }

    pub fn depots_to_open(&self, sites: &[Site]) -> usize {
        self.keys
            .siting
            .as_ref()
            .map_or_else(|| sites.iter().filter(|site| site.open).count(), |siting| siting.open.get_ref().0)
    }

    pub fn junction(&self, network: &Network, node: NodeId, others: &[Site]) -> Result<Site> {
        Ok(Site {
            yearly_cost: self.yearly_cost(&None, |costs| costs.per_depot)?,
            ..junction_site(network, node, others)
        })
    }

    /// Each set as all the sites, with as many open as `[siting]` asks for. The best comes first.
    pub fn site_sets(
        &self,
        network: &Network,
        rules: &Rules,
        sites: &[Site],
    ) -> Result<(Vec<Vec<Site>>, Siting)> {
        let junctions = self.spare_junctions(network, sites)?;
        let (fixed, open) = (sites.iter().filter(|site| site.open).count(), self.depots_to_open(sites));
        let (mut sets, mut report) = (vec![sites.to_vec()], Siting::default());
        if open > fixed {
            let mut order: Vec<usize> = (0..sites.len()).collect();
            order.sort_by_key(|&site| !sites[site].open);
            let stride = junctions.len().div_ceil(MOST_JUNCTIONS).max(1);
            let junctions = junctions.into_iter().step_by(stride);
            let nodes: Vec<_> = order.iter().map(|&site| sites[site].node).chain(junctions).collect();
            let usual = self.yearly_cost(&None, |costs| costs.per_depot)?;
            let costs: Vec<_> = (0..nodes.len())
                .map(|place| order.get(place).map_or(usual, |&site| sites[site].yearly_cost).0)
                .collect();
            // Only the differences between the costs bear on the choice.
            let (least, price) = (
                costs.iter().copied().fold(f64::MAX, f64::min),
                deadhead_price(rules).unwrap_or_default().0.max(1e-6),
            );
            let demand = Demand::new(network, rules);
            let answer = siting::choose(&Question {
                graph: &demand.graph,
                work: &demand.trips,
                sites: &nodes.iter().map(|node| Vertex(node.0)).collect::<Vec<_>>(),
                fees: costs.iter().map(|cost| 1000.0 * (cost - least) / price).collect(),
                listed: sites.len(),
                fixed,
                open,
            });
            sets.clear();
            for (chosen, total) in answer.sets.into_iter().take(MOST_SETS) {
                let mut own = sites.to_vec();
                for place in chosen {
                    match order.get(place) {
                        Some(&site) => own[site].open = true,
                        None => own.push(self.junction(network, nodes[place], &own)?),
                    }
                }
                report.sets.push(TriedSet { estimate_s: Some(Seconds(total / 1000.0)), ..tried(&own) });
                sets.push(own);
            }
            (report.bound_s, report.demand_points) =
                (Some(Seconds(answer.bound / 1000.0)), Some(answer.clients));
        }
        sets.iter_mut().try_for_each(|sites| self.assign_districts(network, sites))?;
        Ok((sets, report))
    }

    /// The junctions that may open beside the sites. Fails if that leaves too many or too few.
    pub fn spare_junctions(&self, network: &Network, sites: &[Site]) -> Result<Vec<NodeId>> {
        let mut junctions = if self.allows_junctions() { network.yard_sites() } else { Vec::new() };
        junctions.retain(|&node| sites.iter().all(|site| site.node != node));
        self.check_counts(sites.iter().filter(|site| site.open).count(), sites.len() + junctions.len())
            .map(|()| junctions)
    }

    fn check_counts(&self, fixed: usize, all: usize) -> Result<()> {
        let Some(keys::Siting { open, .. }) = &self.keys.siting else {
            return match self.keys.depot.iter().find(|depot| depot.candidate) {
                Some(depot) => Err(self.origin.at(&depot.name, "this depot is a candidate, and nothing says how many depots open\nadd [siting] with `open = 1` or more")),
                None if fixed == 0 => Err(self.origin.whole("there is no depot\nadd a [[depot]] with `name` and `at = [longitude, latitude]`")),
                None => Ok(()),
            };
        };
        if open.get_ref().0 < fixed {
            return Err(self.origin.at(open, format!("{} must stay open, which is more than this\nraise it, or mark depots with `candidate = true`", counted(fixed, "depot"))));
        }
        if open.get_ref().0 > all {
            return Err(self.origin.at(open, format!("there is only a choice of {}\nlower it, add [[depot]] tables, or set `candidates = \"junctions\"`", counted(all, "site"))));
        }
        Ok(())
    }
}

pub fn tried(sites: &[Site]) -> TriedSet {
    let depots = sites.iter().filter(|site| site.open).map(|site| site.name.clone()).collect();
    TriedSet { depots, estimate_s: None, routed: None, chosen: false }
}

pub fn closing_costs(network: &Network, rules: &Rules, sites: &[Site]) -> Vec<Closing> {
    let open: Vec<_> = sites.iter().filter(|site| site.open).collect();
    if open.len() < 2 {
        return Vec::new();
    }
    let (demand, vertices) =
        (Demand::new(network, rules), open.iter().map(|site| Vertex(site.node.0)).collect::<Vec<_>>());
    let costs = open.into_iter().zip(siting::closing_costs(&demand.graph, &demand.trips, &vertices));
    let closing = costs.map(|(site, millis)| Closing {
        depot: site.name.clone(),
        extra_weighted_deadhead_s: Seconds(millis / 1000.0),
        extra_yearly_cost: deadhead_price(rules).map(|price| price * (millis / 1000.0) - site.yearly_cost),
    });
    closing.collect()
}
