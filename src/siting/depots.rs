//! Puts a config's depots and candidate sites on the network.

use crate::config::load::Config;
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::ingest::layer::Wanted;
use crate::network::{Anchor, Network, NodeId};
use crate::rules::Site;
use crate::text;
use crate::units::{Metres, Money};
use geo::Coord;

/// A depot further than this from a road is refused.
const MAX_DISTANCE: Metres = Metres(450.0);
/// One further than this is accepted with a warning.
const NOTABLE_DISTANCE: Metres = Metres(100.0);
/// Coordinates look swapped if swapping them brings a depot this many times nearer to a road.
const SWAPPED_RATIO: f64 = 10.0;

/// A `[[depot]]`, or a point of the layer of candidates.
struct NamedPlace {
    name: String,
    at: Coord,
}

/// Finishes the network with a node for each listed depot and each point of a layer of candidates.
/// Returns it with their sites, of which those that must open are open.
pub fn place(config: &Config, network: Network, findings: &mut Findings) -> Result<(Network, Vec<Site>)> {
    let depots = &config.keys.depot;
    let mut places: Vec<_> = depots
        .iter()
        .map(|depot| NamedPlace { name: depot.name.get_ref().0.clone(), at: depot.at.get_ref().0 })
        .collect();
    places.extend(candidate_points(config, findings)?);
    if places.is_empty() {
        return Ok((network, Vec::new()));
    }
    let points: Vec<_> = places.iter().map(|place| place.at).collect();
    let (network, anchors) = network.with_depots(&points).ok_or_else(|| no_round_trip(config))?;

    let units = config.keys.units;
    let mut sites = Vec::new();
    for (index, (NamedPlace { name, at }, anchor)) in places.into_iter().zip(anchors).enumerate() {
        // The points of the layer come after the listed depots.
        let listed = depots.get(index);
        let distance = units.distance(anchor.distance);
        let how_far = format!("depot `{name}` is {distance} from the nearest road that trucks can use");
        if anchor.distance > MAX_DISTANCE {
            if let Some(depot) = listed {
                return Err(config
                    .origin
                    .at(&depot.at, how_far)
                    .cure(cure_for_distance(&network, at, anchor)));
            }
            findings.warn(format!("{how_far}, and is no candidate"));
            continue;
        }
        if anchor.distance > NOTABLE_DISTANCE {
            findings.warn(format!("{how_far}; its routes start on that road"));
        }
        if let Some(size) = anchor.island {
            findings.warn(format!(
                "depot `{name}` is on an island, with {} to drive, and cannot reach the main network",
                units.distance(size)
            ));
        }
        // A truck that is based at a candidate holds it open.
        let is_open = listed.is_some_and(|depot| !depot.candidate || is_home_of_a_truck(config, &name));
        let own_cost = listed.and_then(|depot| depot.cost.clone());
        sites.push(Site {
            max_trucks: listed.and_then(|depot| depot.max_trucks).map(|most| most.0),
            stock: listed.and_then(|depot| depot.stock.as_ref()).map(|stock| stock.get_ref().value),
            yearly_cost: config.yearly_cost(&own_cost, |costs| costs.per_depot)?,
            ..Site::new(unique_name(name, &sites), anchor.node, is_open)
        });
    }
    Ok((network, sites))
}

/// An open site at a junction, named after its streets and unlike any of the `others`.
pub fn at_junction(config: &Config, network: &Network, node: NodeId, others: &[Site]) -> Result<Site> {
    let mut streets: Vec<_> =
        network.exits(node).chain(network.approaches(node)).filter_map(|arc| network.name_of(arc)).collect();
    streets.sort_unstable();
    streets.dedup();
    streets.truncate(2);
    let name = if streets.is_empty() { format!("Junction {}", node.0) } else { streets.join(" & ") };
    Ok(Site { yearly_cost: default_yearly_cost(config)?, ..Site::new(unique_name(name, others), node, true) })
}

/// What a depot costs in a year if it states no cost of its own.
pub(super) fn default_yearly_cost(config: &Config) -> Result<Money> {
    config.yearly_cost(&None, |costs| costs.per_depot)
}

/// The sites that are open, in order.
pub fn open(sites: &[Site]) -> impl Iterator<Item = &Site> {
    sites.iter().filter(|site| site.open)
}

pub fn open_nodes(sites: &[Site]) -> Vec<NodeId> {
    open(sites).map(|site| site.node).collect()
}

fn is_home_of_a_truck(config: &Config, depot: &str) -> bool {
    let mut homes = config.keys.truck.iter().filter_map(|truck| truck.depot.as_ref());
    homes.any(|home| text::same(&home.get_ref().0, depot))
}

fn no_round_trip(config: &Config) -> Error {
    config
        .origin
        .whole("no truck can drive out and back on any road of this map")
        .cure("check `drive` and the one-way field; `plowline network` shows what was read")
}

fn cure_for_distance(network: &Network, at: Coord, anchor: Anchor) -> String {
    if anchor.distance_if_swapped.is_some_and(|swapped| swapped * SWAPPED_RATIO < anchor.distance) {
        return format!("longitude and latitude look swapped: write {}, {}", at.y, at.x);
    }
    let nearest = network.nodes[anchor.node.index()].at;
    format!(
        "give longitude, then latitude, with a minus for west and south; the nearest road is at {:.5}, {:.5}",
        nearest.x, nearest.y
    )
}

/// The points of the layer that `siting.candidates` names, if it names one.
fn candidate_points(config: &Config, findings: &mut Findings) -> Result<Vec<NamedPlace>> {
    let candidates = config.keys.siting.as_ref().and_then(|siting| siting.candidates.as_ref());
    let Some(layer) = candidates.filter(|file| !file.get_ref().0.means_junctions()) else {
        return Ok(Vec::new());
    };
    let features = config.read_layer(layer, Wanted::Points, findings)?;
    let points = features.iter().filter_map(|feature| {
        let name = feature.attributes.iter().find(|(field, _)| field.to_lowercase().contains("name"));
        Some(NamedPlace {
            name: name.map_or_else(|| format!("Site {}", feature.id), |(_, name)| name.to_owned()),
            at: feature.shape.first_point()?,
        })
    });
    Ok(points.collect())
}

/// The name, with a number after it if a site already has it.
fn unique_name(name: String, sites: &[Site]) -> String {
    let numbered = (2..).map(|number| format!("{name} ({number})"));
    std::iter::once(name.clone())
        .chain(numbered)
        .find(|name| !sites.iter().any(|site| text::same(&site.name, name)))
        .unwrap_or_default()
}
