//! Opens the depots that a prior plan uses.

use super::PriorPlan;

use crate::error::Result;
use crate::findings::Findings;
use crate::geometry::{self, Plane};
use crate::ingest::routes::{Form, Routes};
use crate::network::{Network, NodeId};
use crate::plan::Planner;
use crate::rules::Site;
use crate::sectors::districts;
use crate::siting::depot_sets::{self, DepotSets};
use crate::siting::depots;
use crate::siting::report::Siting;
use crate::text;
use crate::units::Metres;
use geo::Coord;

/// A trip that starts this near a site starts there.
const TRIP_START_REACH: Metres = Metres(450.0);
/// A stated depot this near a site is that site.
const SAME_SITE_REACH: Metres = Metres(30.0);

/// What to do if the prior plan uses more depots than `siting.open` allows.
#[derive(Clone, Copy, PartialEq)]
pub enum Surplus {
    /// The routes are taken as they are, and need their depots.
    Keep,
    ChooseAnew,
}

/// A sign that the prior plan has a depot somewhere.
struct DepotClue<'a> {
    name: Option<&'a str>,
    at: Option<Coord>,
    /// How far from `at` a site may be and still be meant.
    reach: Metres,
}

/// Opens the depots that prior routes use, and lets siting add any that are still to open.
pub fn open_like(
    planner: &Planner,
    network: &Network,
    listed: &[Site],
    prior: Option<&PriorPlan>,
    surplus: Surplus,
    findings: &mut Findings,
) -> Result<(Vec<Site>, Siting)> {
    let Planner { config, rules, .. } = *planner;
    let junctions = depot_sets::spare_junctions(config, network, listed)?;
    let mut sites = listed.to_vec();
    for clue in prior.map(depot_clues).unwrap_or_default() {
        if let Some(site) = clue.site(network, &sites) {
            sites[site].open = true;
        } else if let Some(node) = clue.junction(network, &junctions) {
            sites.push(depots::at_junction(config, network, node, &sites)?);
        }
    }

    let used = depots::open(&sites).count();
    let wanted = depot_sets::wanted_count(config, listed);
    let chooses_anew = used > wanted && surplus == Surplus::ChooseAnew;
    if used > wanted {
        let outcome = if chooses_anew { ", so the depots are chosen anew" } else { "" };
        findings
            .warn(format!("the earlier routes use {used} depots, and `siting.open` is {wanted}{outcome}"));
    }
    let mut siting = Siting::default();
    if used < wanted || chooses_anew {
        let fixed = if chooses_anew { listed } else { &sites };
        let DepotSets { mut sets, report } = depot_sets::choose(config, network, rules, fixed)?;
        sites = sets.swap_remove(0);
        siting = report;
        if let Some(best) = siting.sets.first_mut() {
            best.chosen = true;
        }
    }
    districts::assign(config, network, &mut sites)?;
    Ok((sites, siting))
}

/// A plan folder states its depots. Other routes show them by where their trips start.
fn depot_clues(prior: &PriorPlan) -> Vec<DepotClue<'_>> {
    if prior.is_plan_folder {
        let stated = prior.depots.iter();
        return stated
            .map(|depot| DepotClue { name: Some(&depot.name), at: Some(depot.at), reach: SAME_SITE_REACH })
            .collect();
    }
    let routes = prior.routes();
    let mut clues = Vec::new();
    for (truck, vehicle) in routes.trucks.iter().enumerate() {
        let at = first_point(routes, truck);
        clues.push(DepotClue { name: vehicle.depot.as_deref(), at, reach: TRIP_START_REACH });
    }
    if routes.form != Form::Owners {
        for reload in routes.lines.windows(2).filter(|pair| pair[0].trip != pair[1].trip) {
            clues.push(DepotClue { name: None, at: Some(reload[1].points[0]), reach: TRIP_START_REACH });
        }
    }
    clues
}

impl DepotClue<'_> {
    /// The site of this name, or else the nearest within reach.
    fn site(&self, network: &Network, sites: &[Site]) -> Option<usize> {
        let named = self.name.and_then(|name| sites.iter().position(|site| text::same(&site.name, name)));
        named.or_else(|| {
            let (site, distance) =
                nearest(network, sites.iter().map(|site| site.node).enumerate(), self.at?)?;
            (distance <= self.reach).then_some(site)
        })
    }

    fn junction(&self, network: &Network, junctions: &[NodeId]) -> Option<NodeId> {
        let (index, distance) = nearest(network, junctions.iter().copied().enumerate(), self.at?)?;
        (distance <= TRIP_START_REACH).then_some(junctions[index])
    }
}

/// The open site that a truck of some routes names as its depot, or else the nearest to its start.
pub fn home_of(network: &Network, sites: &[Site], routes: &Routes, truck: usize) -> Option<usize> {
    let depot = routes.trucks[truck].depot.as_ref();
    let named =
        depot.and_then(|name| sites.iter().position(|site| site.open && text::same(&site.name, name)));
    named.or_else(|| {
        let open = sites.iter().enumerate().filter(|(_, site)| site.open);
        let nodes = open.map(|(index, site)| (index, site.node));
        nearest(network, nodes, first_point(routes, truck)?).map(|(index, _)| index)
    })
}

/// Where a truck starts, if the routes have an order.
fn first_point(routes: &Routes, truck: usize) -> Option<Coord> {
    if routes.form == Form::Owners {
        return None;
    }
    routes.lines.iter().find(|line| line.truck == truck).map(|line| line.points[0])
}

/// Of some numbered nodes, the number of the nearest to a place, and its distance.
fn nearest(
    network: &Network,
    nodes: impl Iterator<Item = (usize, NodeId)>,
    at: Coord,
) -> Option<(usize, Metres)> {
    let plane = Plane::around(at);
    let distance =
        |node: NodeId| Metres(geometry::separation([0.0; 2], plane.flatten(network.nodes[node.index()].at)));
    nodes.map(|(index, node)| (index, distance(node))).min_by(|(_, a), (_, b)| a.0.total_cmp(&b.0))
}
