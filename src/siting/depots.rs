//! Puts a pipeline's depots on the network.

use crate::config::load::Config;
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::layer::Wanted;
use crate::network::{Anchor, Network, NodeId};
use crate::rules::Site;
use crate::text;
use crate::units::Metres;
use geo::Coord;

/// A depot further than this from a road is refused.
const FURTHEST: Metres = Metres(450.0);
/// One further than this is accepted with a warning.
const NOTABLE: Metres = Metres(100.0);

impl Config {
    /// The listed depots and the points of a candidate layer. Those that must open are open.
    pub fn sites(&self, network: &mut Network, findings: &mut Findings) -> Result<Vec<Site>> {
        let (keys, units) = (&self.keys, self.keys.units);
        let listed = keys.depot.iter().map(|depot| (depot.name.get_ref().0.clone(), depot.at.get_ref().0));
        let places: Vec<(String, Coord)> = listed.chain(self.layer_points(findings)?).collect();
        if places.is_empty() {
            return Ok(Vec::new());
        }
        let anchors = network.clone().with_depots(&places.iter().map(|&(_, at)| at).collect::<Vec<_>>());
        let (placed, anchors) = anchors.ok_or_else(|| self.origin.whole("no truck can drive out and back on any road of this map\ncheck `drive` and the one-way field; `plowline network` shows what was read"))?;
        *network = placed;
        let mut sites = Vec::new();
        for (index, ((name, at), anchor)) in places.into_iter().zip(anchors).enumerate() {
            let far = format!(
                "depot `{name}` is {} from the nearest road that trucks can use",
                units.distance(anchor.distance)
            );
            match keys.depot.get(index) {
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
            let has_trucks = keys
                .truck
                .iter()
                .filter_map(|truck| truck.depot.as_ref())
                .any(|home| text::same(&home.get_ref().0, &name));
            let open = keys.depot.get(index).is_some_and(|depot| !depot.candidate || has_trucks);
            let listed = keys.depot.get(index);
            sites.push(Site {
                max_trucks: listed.and_then(|depot| depot.max_trucks).map(|most| most.0),
                stock: listed.and_then(|depot| depot.stock.as_ref()).map(|stock| stock.get_ref().value),
                yearly_cost: self
                    .yearly_cost(&listed.and_then(|depot| depot.cost.clone()), |costs| costs.per_depot)?,
                ..Site::new(unique(name, &sites), anchor.node, open)
            });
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
            .keys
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
}

pub fn junction_site(network: &Network, node: NodeId, others: &[Site]) -> Site {
    let mut names: Vec<_> =
        network.exits(node).chain(network.approaches(node)).filter_map(|arc| network.name_of(arc)).collect();
    names.sort_unstable();
    names.dedup();
    let name = if names.is_empty() {
        format!("Junction {}", node.0)
    } else {
        names[..names.len().min(2)].join(" & ")
    };
    Site::new(unique(name, others), node, true)
}

fn unique(name: String, sites: &[Site]) -> String {
    let numbered = (2..).map(|number| format!("{name} ({number})"));
    std::iter::once(name.clone())
        .chain(numbered)
        .find(|name| !sites.iter().any(|site| text::same(&site.name, name)))
        .unwrap_or_default()
}
