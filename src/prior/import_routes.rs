//! Takes earlier routes into a pipeline: their depots, the types of their trucks, and their legs.

use super::given::Given;
use super::matching;
use crate::error::{Error, Result, suggestion};
use crate::findings::Findings;
use crate::ingest::routes::{Form, Routes, Vehicle};
use crate::network::{Network, NodeId};
use crate::pipeline::BuiltNetwork;
use crate::pipeline::planning::Job;
use crate::plan::{Plan, Run, Storm, Truck, plain_id};
use crate::problem::commitments::KnownTruck;
use crate::rules::{Rules, Site};
use crate::siting::report::Siting;
use crate::store::prior_plan::PriorPlan;
use crate::units::Metres;
use crate::{geometry, text};
use geo::Coord;

/// A route that starts this near a site starts there.
const AT_A_SITE: Metres = Metres(450.0);
/// A stated depot this near a site is that site.
const SAME_SITE: Metres = Metres(30.0);

fn nearest<T>(
    network: &Network,
    places: impl Iterator<Item = (T, NodeId)>,
    at: Coord,
) -> Option<(T, Metres)> {
    let plane = geometry::Plane::around(at);
    let apart =
        |node: NodeId| Metres(geometry::separation([0.0; 2], plane.flatten(network.nodes[node.index()].at)));
    places.map(|(own, node)| (own, apart(node))).min_by(|a, b| a.1.0.total_cmp(&b.1.0))
}

fn first_point(routes: &Routes, truck: usize) -> Option<Coord> {
    routes
        .lines
        .iter()
        .find(|line| line.truck == truck && routes.form != Form::Owners)
        .map(|line| line.points[0])
}

/// The type whose trucks have ids like this one.
pub fn kind_by_id(rules: &Rules, id: &str) -> Option<usize> {
    let stem = |id: &str| plain_id(id).rsplit_once(' ').map(|(stem, _)| stem.to_owned());
    rules
        .trucks
        .iter()
        .position(|kind| stem(&format!("{}-1", text::file_safe(&kind.name, "truck"))) == stem(id))
}

impl Job {
    /// Opens the depots that earlier routes use, and lets siting add any that are still to open.
    /// Unless the routes are only checked, the pipeline's number of depots comes first.
    pub fn sites_like(
        &self,
        built: &mut BuiltNetwork,
        earlier: Option<&PriorPlan>,
        is_check: bool,
    ) -> Result<(Vec<Site>, Siting)> {
        let BuiltNetwork { network, findings, .. } = built;
        let listed = self.pipeline.sites(network, findings)?;
        let (mut sites, junctions) = (listed.clone(), self.pipeline.spare_junctions(network, &listed)?);
        let stated = earlier
            .iter()
            .flat_map(|earlier| &earlier.depots)
            .map(|(name, at)| (Some(name), Some(*at), SAME_SITE));
        let routes = earlier.iter().filter(|earlier| !earlier.is_plan).map(|earlier| &earlier.account.routes);
        let implied = routes.flat_map(|routes| {
            routes
                .trucks
                .iter()
                .enumerate()
                .map(|(truck, own)| (own.depot.as_ref(), first_point(routes, truck), AT_A_SITE))
        });
        let lines =
            earlier.iter().filter(|earlier| !earlier.is_plan && earlier.account.routes.form != Form::Owners);
        let pairs = lines.flat_map(|earlier| earlier.account.routes.lines.windows(2));
        let reloads = pairs
            .filter(|pair| pair[0].trip != pair[1].trip)
            .map(|pair| (None, Some(pair[1].points[0]), AT_A_SITE));
        for (name, at, reach) in stated.chain(implied).chain(reloads) {
            let named = sites.iter().position(|site| name.is_some_and(|name| text::same(&site.name, name)));
            let near = at.and_then(|at| nearest(network, sites.iter().map(|site| site.node).enumerate(), at));
            let junction = at.and_then(|at| nearest(network, junctions.iter().map(|&node| (node, node)), at));
            match (named.or(near.filter(|near| near.1 <= reach).map(|near| near.0)), junction) {
                (Some(site), _) => sites[site].open = true,
                (None, Some((node, apart))) if apart <= AT_A_SITE => {
                    sites.push(self.pipeline.junction(network, node, &sites)?)
                }
                _ => {}
            }
        }
        let (open, wanted) =
            (sites.iter().filter(|site| site.open).count(), self.pipeline.depots_to_open(&listed));
        if open > wanted {
            let outcome = if is_check { "" } else { ", so the depots are chosen anew" };
            findings.warn(format!(
                "the earlier routes use {open} depots, and `siting.open` is {wanted}{outcome}"
            ));
        }
        if open == wanted || (open > wanted && is_check) {
            self.pipeline.assign_districts(network, &mut sites)?;
            return Ok((sites, Siting::default()));
        }
        let (mut sets, mut siting) =
            self.pipeline.site_sets(network, &self.rules, if open > wanted { &listed } else { &sites })?;
        siting.sets.iter_mut().take(1).for_each(|set| set.chosen = true);
        Ok((sets.swap_remove(0), siting))
    }

    /// Gives each truck of some routes an id, a type and, where the routes tell, a depot.
    pub fn roster(
        &self,
        network: &Network,
        sites: &[Site],
        earlier: &PriorPlan,
        findings: &mut Findings,
    ) -> Result<Vec<KnownTruck>> {
        let (routes, rules, mut trucks) = (&earlier.account.routes, &self.rules, Vec::<KnownTruck>::new());
        let names: Vec<_> = rules.trucks.iter().map(|kind| kind.name.as_str()).collect();
        let stated = |own: &Vehicle| {
            let named =
                own.kind.as_ref().and_then(|kind| names.iter().position(|name| text::same(name, kind)));
            named.or(kind_by_id(rules, &own.name)).or((names.len() == 1).then_some(0))
        };
        let mut used: Vec<_> = (0..names.len())
            .map(|kind| routes.trucks.iter().filter(|own| stated(own) == Some(kind)).count())
            .collect();
        for (index, own) in routes.trucks.iter().enumerate() {
            let kind = match (stated(own), &own.kind) {
                (Some(kind), _) => kind,
                (None, Some(kind)) if earlier.is_plan => {
                    let message = format!(
                        "{}: truck {} is of the type `{kind}`, which the pipeline does not have",
                        earlier.account.name, own.name
                    );
                    return Err(Error::input(message)
                        .cure(format!("add that [[truck]], or rename one; {}", suggestion(kind, &names))));
                }
                (None, _) => {
                    let is_spent =
                        |kind: usize| rules.trucks[kind].count.is_some_and(|count| used[kind] >= count);
                    let kind = (0..names.len())
                        .min_by_key(|&kind| (is_spent(kind), rules.trucks[kind].barred.len()))
                        .unwrap_or(0);
                    findings.warn(format!(
                        "truck `{}` is taken to be of the type `{}`; a field `truck_type` says otherwise",
                        own.name, names[kind]
                    ));
                    used[kind] += 1;
                    kind
                }
            };
            let safe = text::file_safe(&own.name, "truck");
            let mut ids = std::iter::once(safe.clone()).chain((2..).map(|number| format!("{safe}-{number}")));
            let id = ids.find(|id| trucks.iter().all(|other| !text::same(&other.id, id))).unwrap_or_default();
            let open = || sites.iter().enumerate().filter(|(_, site)| site.open);
            let named = open()
                .find(|(_, site)| own.depot.as_ref().is_some_and(|depot| text::same(&site.name, depot)));
            let near = first_point(routes, index)
                .and_then(|at| nearest(network, open().map(|(place, site)| (place, site.node)), at));
            trucks.push(KnownTruck {
                site: named.map(|own| own.0).or(near.map(|near| near.0)),
                ..KnownTruck::new(id, kind, index)
            });
        }
        Ok(trucks)
    }

    /// The plan that routes with an order make on this network.
    pub fn lay(
        &self,
        network: &mut Network,
        sites: Vec<Site>,
        earlier: &PriorPlan,
        trucks: &[KnownTruck],
        findings: &mut Findings,
    ) -> Plan {
        let (routes, rules) = (&earlier.account.routes, &self.rules);
        let driven = matching::drives(network, routes, findings);
        let home = |truck: &KnownTruck| truck.site.or(sites.iter().position(|site| site.open)).unwrap_or(0);
        let mut driven: Vec<_> =
            driven.into_iter().zip(trucks).map(|(own, truck)| (own, sites[home(truck)].node)).collect();
        if !earlier.is_plan && routes.lines.iter().all(|line| line.serves != Some(false)) {
            matching::fill_gaps(network, &mut driven, routes.form, rules.turns.u_turn.is_some(), findings);
        }
        let rate =
            self.pipeline.keys.operation.rate.as_ref().and_then(|rate| toml::Value::try_from(rate).ok());
        let has_other_rate =
            earlier.is_plan && earlier.rate.as_deref() != rate.as_ref().and_then(toml::Value::as_str);
        let given =
            driven.into_iter().zip(trucks).zip(&routes.trucks).map(|(((mut driven, _), known), vehicle)| {
                if driven.is_empty() {
                    findings.warn(format!(
                        "the route of `{}` lies on no road of the map, and is left out",
                        vehicle.name
                    ));
                }
                driven.iter_mut().filter(|_| has_other_rate).for_each(|own| own.load = None);
                let runs =
                    vehicle.runs.iter().map(|&(trip, start)| Run { trip, start, end: start }).collect();
                Given {
                    truck: Truck {
                        id: known.id.clone(),
                        kind: known.truck_type,
                        site: home(known),
                        legs: Vec::new(),
                        runs,
                    },
                    driven,
                }
            });
        let given = given.collect();
        let is_measured =
            routes.form == Form::Tracks && routes.lines.iter().all(|line| !line.times.is_empty());
        Plan {
            storm: Storm::new(network, earlier.events.clone()),
            ..Plan::given(network, rules, sites, given, is_measured)
        }
    }
}
