//! Reads a plan back from its folder.

use super::summary::Summary;
use super::{folder, read_json, schedule};
use crate::config::load::Config;
use crate::error::Result;
use crate::network::{ArcId, Network, NodeId};
use crate::plan::{Leg, Plan, Run, Truck};
use crate::rules::{Rules, Site};
use crate::siting::{self, depot_sets};
use crate::text;
use crate::units::{Kilograms, Seconds};
use geo::Coord;
use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use std::path::Path;

/// A GeoJSON feature with the properties `P` and the coordinates `C`.
#[derive(Deserialize)]
pub struct Feature<P, C> {
    pub properties: P,
    pub geometry: Shape<C>,
}

#[derive(Deserialize)]
pub struct Shape<C> {
    pub coordinates: C,
}

/// A site in depots.geojson, open or not.
pub type Depot = Feature<DepotRow, [f64; 2]>;

#[derive(Deserialize)]
pub struct DepotRow {
    pub name: String,
    pub open: bool,
    node: u32,
}

/// A leg in a truck's GeoJSON file.
pub type StoredLeg = Feature<LegRow, Vec<[f64; 2]>>;

#[derive(Deserialize)]
pub struct LegRow {
    trip: usize,
    arc: u32,
    action: String,
    start_s: Seconds,
    end_s: Seconds,
}

impl LegRow {
    pub fn serves(&self) -> bool {
        self.action == "service"
    }
}

fn features<P: DeserializeOwned, C: DeserializeOwned>(path: &Path) -> Result<Vec<Feature<P, C>>> {
    #[derive(Deserialize)]
    struct Collection<F> {
        features: Vec<F>,
    }
    read_json(path).map(|collection: Collection<_>| collection.features)
}

pub fn depots(folder: &Path) -> Result<Vec<Depot>> {
    features(&folder.join("depots.geojson"))
}

/// For each arc of the plan's network, the id of its road in the map files.
pub fn source_ids(folder: &Path) -> Result<Vec<String>> {
    #[derive(Deserialize)]
    struct ArcRow {
        source_id: String,
    }
    let arcs = features::<ArcRow, IgnoredAny>(&folder.join("network.geojson"))?;
    Ok(arcs.into_iter().map(|arc| arc.properties.source_id).collect())
}

/// A plan as its folder holds it. It needs no network until it is turned into a [`Plan`].
pub struct StoredPlan {
    pub summary: Summary,
    pub depots: Vec<Depot>,
    /// By truck, in the summary's order.
    pub legs: Vec<Vec<StoredLeg>>,
    /// By truck, in the summary's order.
    pub runs: Vec<Vec<Run>>,
}

impl StoredPlan {
    pub fn read(folder: &Path) -> Result<Self> {
        let _lock = folder::lock_to_read(folder);
        let summary = Summary::read(folder)?;
        let read_legs = |id: &str| features(&folder.join("trucks").join(format!("{id}.geojson")));
        Ok(Self {
            legs: summary.trucks.iter().map(|truck| read_legs(&truck.id)).collect::<Result<_>>()?,
            depots: depots(folder)?,
            runs: schedule::read(folder, &summary)?,
            summary,
        })
    }

    /// The sites that a config lists, with this plan's depots open as well.
    ///
    /// `None` if the plan was made on another network, or if the config does not allow these depots.
    pub fn opened(&self, config: &Config, network: &Network, listed: &[Site]) -> Result<Option<Vec<Site>>> {
        let mut sites = listed.to_vec();
        for depot in self.depots.iter().filter(|depot| depot.properties.open) {
            let node = NodeId(depot.properties.node);
            let position = Coord::from(depot.geometry.coordinates);
            if network.nodes.get(node.index()).is_none_or(|node| node.at != position) {
                return Ok(None);
            }
            match sites.iter().position(|site| site.node == node) {
                Some(site) => sites[site].open = true,
                None if depot_sets::allows_junctions(config) => {
                    sites.push(siting::depots::at_junction(config, network, node, &sites)?)
                }
                None => return Ok(None),
            }
        }
        let open_count = sites.iter().filter(|site| site.open).count();
        Ok((open_count <= depot_sets::wanted_count(config, listed)).then_some(sites))
    }

    /// The same legs at the same times, with the loads of these rules.
    ///
    /// `None` if the plan was made on another network, or for another fleet.
    pub fn plan(&self, network: &Network, rules: &Rules, sites: Vec<Site>) -> Option<Plan> {
        let mut pass_loads = vec![Vec::new(); network.arc_count()];
        for required in network.required_arcs() {
            pass_loads[required.arc.index()].extend(rules.loads(network, required));
        }
        let mut trucks = Vec::new();
        for ((row, legs), runs) in self.summary.trucks.iter().zip(&self.legs).zip(&self.runs) {
            let legs: Vec<Leg> =
                legs.iter().map(|leg| restore_leg(leg, network, &mut pass_loads)).collect::<Option<_>>()?;
            let depot_node = network.arc(legs.first()?.arc).from;
            trucks.push(Truck {
                id: text::file_safe(&row.id, "truck"),
                truck_type: rules.trucks.iter().position(|truck_type| truck_type.name == row.type_name)?,
                site: sites.iter().position(|site| site.open && site.node == depot_node)?,
                runs: runs.clone(),
                legs,
            });
        }
        Some(Plan { trucks, ..Plan::empty(sites) })
    }
}

/// `pass_loads` holds, by arc, the load of each pass that no leg has served yet. A leg that serves takes one.
///
/// `None` if the network has no such arc with the same line, or if the arc needs no further pass.
fn restore_leg(stored: &StoredLeg, network: &Network, pass_loads: &mut [Vec<Kilograms>]) -> Option<Leg> {
    let row = &stored.properties;
    let arc = ArcId(row.arc);
    let stored_line = stored.geometry.coordinates.iter().map(|&point| Coord::from(point));
    if arc.index() >= network.arc_count() || !stored_line.eq(network.line(arc)) {
        return None;
    }
    let load = if row.serves() {
        network.sides(arc).find_map(|side| pass_loads[side.index()].pop())?
    } else {
        Kilograms(0.0)
    };
    Some(Leg { arc, trip: row.trip, serves: row.serves(), start: row.start_s, end: row.end_s, load })
}
