//! The sets of depots that are worth routing, by the p-median's estimate.

use super::demand::Demand;
use super::depots;
use super::p_median::{self, PMedian, SiteSet};
use super::report::{Closing, Siting, TriedSet};
use crate::config::load::Config;
use crate::error::Result;
use crate::graph::Vertex;
use crate::network::{Network, NodeId};
use crate::rules::{MILLIS_PER_SECOND, Rules, Site};
use crate::text::counted;
use crate::units::{Money, Seconds};

const MAX_SETS: usize = 4;
/// Of more junctions than this, only every so many is tried. Its neighbours would do no better.
const MAX_JUNCTIONS: usize = 50_000;
/// Stands in for the price of deadhead where driving is free, so that it can be divided by.
const LEAST_DEADHEAD_PRICE: f64 = 1e-6;

/// The best ways to open as many depots as `[siting]` asks for.
pub struct DepotSets {
    /// At least one, the best first. Each lists all the sites, open or not.
    pub sets: Vec<Vec<Site>>,
    /// Lists the sets in the same order, unless there was no choice.
    pub report: Siting,
}

/// Opens further sites, and junctions if the config allows them, beside those that are open already.
pub fn choose(config: &Config, network: &Network, rules: &Rules, sites: &[Site]) -> Result<DepotSets> {
    let junctions = spare_junctions(config, network, sites)?;
    let already_open = depots::open(sites).count();
    let wanted = wanted_count(config, sites);
    if wanted <= already_open {
        return Ok(DepotSets { sets: vec![sites.to_vec()], report: Siting::default() });
    }

    // The p-median takes the open sites first, then the other listed ones, then the junctions.
    let mut listed: Vec<usize> = (0..sites.len()).collect();
    listed.sort_by_key(|&site| !sites[site].open);
    let stride = junctions.len().div_ceil(MAX_JUNCTIONS).max(1);
    let mut nodes: Vec<_> = listed.iter().map(|&site| sites[site].node).collect();
    nodes.extend(junctions.into_iter().step_by(stride));
    let mut yearly_costs: Vec<_> = listed.iter().map(|&site| sites[site].yearly_cost).collect();
    yearly_costs.resize(nodes.len(), depots::default_yearly_cost(config)?);

    let demand = Demand::new(network, rules);
    let answer = PMedian {
        graph: &demand.graph,
        trips: &demand.trips,
        sites: &nodes.iter().map(|node| Vertex(node.0)).collect::<Vec<_>>(),
        opening_costs: as_deadhead(&yearly_costs, rules),
        listed: sites.len(),
        fixed: already_open,
        open: wanted,
    }
    .solve();

    let mut sets = Vec::new();
    let mut report = Siting {
        bound_s: Some(Seconds(answer.bound / MILLIS_PER_SECOND)),
        demand_points: Some(answer.clients),
        ..Siting::default()
    };
    for SiteSet { sites: chosen, cost: estimate } in answer.sets.into_iter().take(MAX_SETS) {
        let mut set = sites.to_vec();
        for index in chosen {
            match listed.get(index) {
                Some(&site) => set[site].open = true,
                None => set.push(depots::at_junction(config, network, nodes[index], &set)?),
            }
        }
        report.sets.push(TriedSet { estimate_s: Some(Seconds(estimate / MILLIS_PER_SECOND)), ..tried(&set) });
        sets.push(set);
    }
    Ok(DepotSets { sets, report })
}

/// Each yearly cost as the milliseconds of weighted deadhead that cost as much. Only the differences
/// bear on the choice, so the cheapest counts as zero.
fn as_deadhead(yearly_costs: &[Money], rules: &Rules) -> Vec<f64> {
    let least = yearly_costs.iter().map(|cost| cost.0).fold(f64::MAX, f64::min);
    let price = deadhead_price(rules).unwrap_or_default().0.max(LEAST_DEADHEAD_PRICE);
    yearly_costs.iter().map(|cost| MILLIS_PER_SECOND * (cost.0 - least) / price).collect()
}

/// What a second of weighted deadhead costs in a year, if the config has costs.
fn deadhead_price(rules: &Rules) -> Option<Money> {
    let costs = rules.costs.as_ref()?;
    let mean_speed =
        rules.classes.iter().map(|class| class.speeds.deadhead.0).sum::<f64>() / rules.classes.len() as f64;
    Some((costs.per_second + costs.per_metre * mean_speed) * costs.storms)
}

/// Whether a depot may open at any junction.
pub fn allows_junctions(config: &Config) -> bool {
    let candidates = config.keys.siting.as_ref().and_then(|siting| siting.candidates.as_ref());
    candidates.is_some_and(|file| file.get_ref().0.means_junctions())
}

/// How many depots are to open: as `[siting]` says, or else those of `sites` that are open.
pub fn wanted_count(config: &Config, sites: &[Site]) -> usize {
    match &config.keys.siting {
        Some(siting) => siting.open.get_ref().0,
        None => depots::open(sites).count(),
    }
}

/// The junctions that may open beside the sites. Fails if the wanted number of depots cannot be met.
pub fn spare_junctions(config: &Config, network: &Network, sites: &[Site]) -> Result<Vec<NodeId>> {
    let mut junctions = if allows_junctions(config) { network.possible_depot_nodes() } else { Vec::new() };
    junctions.retain(|&node| sites.iter().all(|site| site.node != node));
    check_counts(config, depots::open(sites).count(), sites.len() + junctions.len())?;
    Ok(junctions)
}

fn check_counts(config: &Config, must_open: usize, may_open: usize) -> Result<()> {
    let origin = &config.origin;
    let Some(siting) = &config.keys.siting else {
        if let Some(depot) = config.keys.depot.iter().find(|depot| depot.candidate) {
            return Err(origin
                .at(&depot.name, "this depot is a candidate, and nothing says how many depots open")
                .cure("add [siting] with `open = 1` or more"));
        }
        if must_open == 0 {
            return Err(origin
                .whole("there is no depot")
                .cure("add a [[depot]] with `name` and `at = [longitude, latitude]`"));
        }
        return Ok(());
    };
    let wanted = siting.open.get_ref().0;
    if wanted < must_open {
        let problem = format!("{} must stay open, which is more than this", counted(must_open, "depot"));
        return Err(origin
            .at(&siting.open, problem)
            .cure("raise it, or mark depots with `candidate = true`"));
    }
    if wanted > may_open {
        return Err(origin
            .at(&siting.open, format!("there is only a choice of {}", counted(may_open, "site")))
            .cure("lower it, add [[depot]] tables, or set `candidates = \"junctions\"`"));
    }
    Ok(())
}

/// The report's entry for a set that has been neither estimated nor routed.
pub fn tried(sites: &[Site]) -> TriedSet {
    let depots = depots::open(sites).map(|site| site.name.clone()).collect();
    TriedSet { depots, estimate_s: None, routed: None, chosen: false }
}

/// What it would cost to close each open depot. Empty if there is only one.
pub fn closing_costs(network: &Network, rules: &Rules, sites: &[Site]) -> Vec<Closing> {
    let vertices: Vec<_> = depots::open(sites).map(|site| Vertex(site.node.0)).collect();
    if vertices.len() < 2 {
        return Vec::new();
    }
    let demand = Demand::new(network, rules);
    let extra_millis = p_median::closing_costs(&demand.graph, &demand.trips, &vertices);
    let closing = depots::open(sites).zip(extra_millis).map(|(site, millis)| {
        let extra = Seconds(millis / MILLIS_PER_SECOND);
        Closing {
            depot: site.name.clone(),
            extra_weighted_deadhead_s: extra,
            extra_yearly_cost: deadhead_price(rules).map(|price| price * extra.0 - site.yearly_cost),
        }
    });
    closing.collect()
}
