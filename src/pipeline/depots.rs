//! Puts a pipeline's depots on the network, and lets siting choose among the candidates.

use super::load::Pipeline;
use super::spec::Siting;
use crate::error::Result;
use crate::findings::Findings;
use crate::graph::Vertex;
use crate::ingest::layer::Wanted;
use crate::network::{Anchor, Network, NodeId};
use crate::problem::roads::{Site, junction_graph};
use crate::problem::rules::Rules;
use crate::text::counted;
use crate::units::Metres;
use crate::{siting, text};
use geo::Coord;

/// A depot further than this from a road is refused.
const FURTHEST: Metres = Metres(450.0);
/// One further than this is accepted with a warning.
const NOTABLE: Metres = Metres(100.0);

impl Pipeline {
    /// The listed depots and the points of a candidate layer. Those that must open are open.
    pub fn sites(&self, network: &mut Network, findings: &mut Findings) -> Result<Vec<Site>> {
        let (spec, units) = (&self.spec, self.spec.units);
        let listed = spec.depot.iter().map(|depot| (depot.name.get_ref().0.clone(), depot.at.get_ref().0));
        let places: Vec<(String, Coord)> = listed.chain(self.layer_points(findings)?).collect();
        if places.is_empty() {
            return Ok(Vec::new());
        }
        let anchors = network.anchor(&places.iter().map(|&(_, at)| at).collect::<Vec<_>>());
        let anchors = anchors.ok_or_else(|| self.origin.whole("no truck can drive out and back on any road of this map\ncheck `drive` and the one-way field; `plowline network` shows what was read"))?;
        let mut sites = Vec::new();
        for (index, ((name, at), anchor)) in places.into_iter().zip(anchors).enumerate() {
            let far = format!(
                "depot `{name}` is {} from the nearest road that trucks can use",
                units.distance(anchor.distance)
            );
            match spec.depot.get(index) {
                Some(depot) if anchor.distance > FURTHEST => {
                    return Err(self
                        .origin
                        .at(&depot.at, format!("{far}\n{}", self.way_back(network, at, anchor))));
                }
                None if anchor.distance > FURTHEST => findings.warn(format!("{far}, and is no candidate")),
                _ if anchor.distance > NOTABLE => {
                    findings.warn(format!("{far}; its routes start on that road"))
                }
                _ => {}
            }
            if anchor.distance > FURTHEST {
                continue;
            }
            if let Some(size) = anchor.island {
                findings.warn(format!(
                    "depot `{name}` is on an island, with {} to drive, and cannot reach the main network",
                    units.distance(size)
                ));
            }
            // A truck that is based at a candidate holds it open.
            let has_trucks = spec
                .truck
                .iter()
                .filter_map(|truck| truck.depot.as_ref())
                .any(|home| text::same(&home.get_ref().0, &name));
            let open = spec.depot.get(index).is_some_and(|depot| !depot.candidate || has_trucks);
            sites.push(Site { name: unique(name, &sites), node: anchor.node, open });
        }
        Ok(sites)
    }

    fn way_back(&self, network: &Network, at: Coord, anchor: Anchor) -> String {
        let nearest = network.nodes[anchor.node.index()].at;
        match anchor.distance_if_swapped {
            Some(swapped) if swapped * 10.0 < anchor.distance => {
                format!("longitude and latitude look swapped: write {}, {}", at.y, at.x)
            }
            _ => format!(
                "give longitude, then latitude, with a minus for west and south; the nearest road is at {:.5}, {:.5}",
                nearest.x, nearest.y
            ),
        }
    }

    fn layer_points(&self, findings: &mut Findings) -> Result<Vec<(String, Coord)>> {
        let layer = self
            .spec
            .siting
            .as_ref()
            .and_then(|siting| siting.candidates.as_ref())
            .filter(|file| !file.get_ref().0.means_junctions());
        let features = layer
            .map(|layer| self.read_layer(layer, Wanted::Points, findings))
            .transpose()?
            .unwrap_or_default();
        let points = features.iter().filter_map(|feature| {
            let name = feature.attributes.iter().find(|(field, _)| field.to_lowercase().contains("name"));
            Some((
                name.map_or_else(|| format!("Site {}", feature.id), |(_, name)| name.to_owned()),
                feature.shape.first_point()?,
            ))
        });
        Ok(points.collect())
    }

    /// Opens as many sites as `[siting]` asks for, adding junctions where it allows them.
    pub fn open_depots(&self, network: &Network, rules: &Rules, sites: &mut Vec<Site>) -> Result<()> {
        let fixed = sites.iter().filter(|site| site.open).count();
        let Some(Siting { open, candidates }) = &self.spec.siting else {
            return match self.spec.depot.iter().find(|depot| depot.candidate) {
                Some(depot) => Err(self.origin.at(&depot.name, "this depot is a candidate, and nothing says how many depots open\nadd [siting] with `open = 1` or more")),
                None if fixed == 0 => Err(self.origin.whole("there is no depot\nadd a [[depot]] with `name` and `at = [longitude, latitude]`")),
                None => Ok(()),
            };
        };
        let wanted = open.get_ref().0;
        let mut junctions = if candidates.as_ref().is_some_and(|file| file.get_ref().0.means_junctions()) {
            network.yard_sites()
        } else {
            Vec::new()
        };
        junctions.retain(|&node| sites.iter().all(|site| site.node != node));
        if wanted < fixed {
            return Err(self.origin.at(open, format!("{} must stay open, which is more than this\nraise it, or mark depots with `candidate = true`", counted(fixed, "depot"))));
        }
        if wanted > sites.len() + junctions.len() {
            let message = format!(
                "there is only a choice of {}\nlower it, add [[depot]] tables, or set `candidates = \"junctions\"`",
                counted(sites.len() + junctions.len(), "site")
            );
            return Err(self.origin.at(open, message));
        }
        let mut order: Vec<usize> = (0..sites.len()).collect();
        order.sort_by_key(|&site| !sites[site].open);
        let nodes: Vec<NodeId> = order.iter().map(|&site| sites[site].node).chain(junctions).collect();
        let (graph, work) = junction_graph(network, rules);
        for chosen in siting::choose(
            &graph,
            &work,
            &nodes.iter().map(|node| Vertex(node.0)).collect::<Vec<_>>(),
            fixed,
            wanted,
        ) {
            match order.get(chosen) {
                Some(&site) => sites[site].open = true,
                None => sites.push(Site {
                    name: unique(junction_name(network, nodes[chosen]), sites),
                    node: nodes[chosen],
                    open: true,
                }),
            }
        }
        Ok(())
    }
}

fn junction_name(network: &Network, node: NodeId) -> String {
    let mut names: Vec<_> =
        network.exits(node).chain(network.approaches(node)).filter_map(|arc| network.name_of(arc)).collect();
    names.sort_unstable();
    names.dedup();
    if names.is_empty() { format!("Junction {}", node.0) } else { names[..names.len().min(2)].join(" & ") }
}

fn unique(name: String, sites: &[Site]) -> String {
    let numbered = (2..).map(|number| format!("{name} ({number})"));
    std::iter::once(name.clone())
        .chain(numbered)
        .find(|name| !sites.iter().any(|site| text::same(&site.name, name)))
        .unwrap_or_default()
}
