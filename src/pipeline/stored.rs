//! A plan folder, read back.

use super::load::Pipeline;
use crate::error::{Error, Result};
use crate::network::{ArcId, Network, NodeId};
use crate::plan::{Leg, Merit, Plan, Run, Siting, Truck};
use crate::problem::roads::Site;
use crate::problem::rules::{Goal, Rules};
use crate::text;
use crate::units::{Kilograms, Metres, Money, Seconds};
use geo::Coord;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Deserialize)]
pub struct Summary {
    pub objective: Option<Goal>,
    pub totals: Totals,
    pub trucks: Vec<TruckRow>,
    pub classes: Vec<ClassRow>,
    pub shortfalls: Vec<String>,
    pub costs: Option<Costs>,
    #[serde(default)]
    pub siting: Siting,
}

#[derive(Deserialize, Serialize)]
pub struct Totals {
    pub trucks: usize,
    pub service_m: Metres,
    pub deadhead_m: Metres,
    pub weighted_deadhead_s: Seconds,
    pub makespan_s: Seconds,
    pub load_kg: Kilograms,
    pub shift_driven_m: Option<Metres>,
    pub shift_working_s: Option<Seconds>,
    pub yearly_cost: Option<Money>,
}

#[derive(Deserialize)]
pub struct TruckRow {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub depot: String,
    pub duration_s: Seconds,
}

#[derive(Deserialize)]
pub struct ClassRow {
    pub completed_s: Seconds,
}

#[derive(Deserialize)]
pub struct Costs {
    pub currency: String,
    pub storms: f64,
    pub driving: Money,
    pub hours: Money,
    pub trucks: Money,
    pub depots: Money,
}

#[derive(Deserialize)]
pub struct Feature<P, C> {
    pub properties: P,
    pub geometry: Shape<C>,
}

#[derive(Deserialize)]
pub struct Shape<C> {
    pub coordinates: C,
}

#[derive(Deserialize)]
pub struct DepotRow {
    pub name: String,
    pub open: bool,
    node: u32,
}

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

pub type Depot = Feature<DepotRow, [f64; 2]>;

pub struct Stored {
    pub summary: Summary,
    pub depots: Vec<Depot>,
    /// By truck.
    pub legs: Vec<Vec<Feature<LegRow, Vec<[f64; 2]>>>>,
    pub runs: Vec<Vec<Run>>,
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("this is not as plowline wrote it: {cause}"))
        .cure("restore the file, or delete its folder and plan again")
}

fn json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&text::read(path)?).map_err(|cause| damaged(path, cause))
}

fn features<P: DeserializeOwned, C: DeserializeOwned>(path: &Path) -> Result<Vec<Feature<P, C>>> {
    #[derive(Deserialize)]
    struct Collection<F> {
        features: Vec<F>,
    }
    json(path).map(|collection: Collection<_>| collection.features)
}

pub fn depots(folder: &Path) -> Result<Vec<Depot>> {
    features(&folder.join("depots.geojson"))
}

impl Summary {
    pub fn read(folder: &Path) -> Result<Self> {
        json(&folder.join("summary.json"))
    }

    pub fn merit(&self) -> Merit {
        Merit {
            faults: self.shortfalls.len(),
            service: self.totals.service_m,
            trucks: self.totals.trucks,
            deadhead: self.totals.deadhead_m,
            time: self.trucks.iter().map(|truck| truck.duration_s).sum(),
            finishes: self.classes.iter().map(|class| class.completed_s).collect(),
            makespan: self.totals.makespan_s,
        }
    }
}

impl Stored {
    pub fn read(folder: &Path) -> Result<Self> {
        let (summary, table) = (Summary::read(folder)?, folder.join("schedule.csv"));
        let legs = summary
            .trucks
            .iter()
            .map(|truck| features(&folder.join("trucks").join(format!("{}.geojson", truck.id))));
        let (legs, mut runs) = (legs.collect::<Result<_>>()?, vec![Vec::new(); summary.trucks.len()]);
        for row in csv::Reader::from_reader(text::read(&table)?.as_bytes()).deserialize() {
            let (id, trip, start, end): (String, usize, Seconds, Seconds) =
                row.map_err(|cause| damaged(&table, cause))?;
            let truck = summary
                .trucks
                .iter()
                .position(|truck| truck.id == id)
                .ok_or_else(|| damaged(&table, format!("no truck is called {id}")))?;
            runs[truck].push(Run { trip, start, end });
        }
        Ok(Self { depots: depots(folder)?, summary, legs, runs })
    }

    /// A pipeline's sites with this plan's depots open as well, if the pipeline allows that.
    pub fn opened(
        &self,
        pipeline: &Pipeline,
        network: &Network,
        listed: &[Site],
    ) -> Result<Option<Vec<Site>>> {
        let mut sites = listed.to_vec();
        for depot in self.depots.iter().filter(|depot| depot.properties.open) {
            let node = NodeId(depot.properties.node);
            match sites.iter().position(|site| site.node == node) {
                _ if network.nodes.get(node.index()).map(|node| node.at)
                    != Some(depot.geometry.coordinates.into()) =>
                {
                    return Ok(None);
                }
                Some(known) => sites[known].open = true,
                None if pipeline.allows_junctions() => sites.push(pipeline.junction(network, node, &sites)?),
                None => return Ok(None),
            }
        }
        Ok((sites.iter().filter(|site| site.open).count() <= pipeline.depots_to_open(listed))
            .then_some(sites))
    }

    /// The same legs at the same times, with the loads of these rules. `None` on another network or fleet.
    pub fn plan(&self, network: &Network, rules: &Rules, sites: Vec<Site>) -> Option<Plan> {
        let mut loads = vec![Vec::new(); network.arcs.len()];
        network.duties().for_each(|duty| loads[duty.arc.index()].extend(rules.loads(network, duty)));
        let mut trucks = Vec::new();
        for ((truck, legs), runs) in self.summary.trucks.iter().zip(&self.legs).zip(&self.runs) {
            let legs = legs.iter().map(|Feature { properties: row, geometry }| {
                let arc = Some(ArcId(row.arc)).filter(|arc| arc.index() < network.arcs.len())?;
                let load = if row.serves() {
                    network.sides(arc).find_map(|side| loads[side.index()].pop())?
                } else {
                    Kilograms(0.0)
                };
                let is_same = network
                    .line(arc)
                    .into_iter()
                    .eq(geometry.coordinates.iter().map(|&point| Coord::from(point)));
                is_same.then_some(Leg {
                    arc,
                    trip: row.trip,
                    serves: row.serves(),
                    start: row.start_s,
                    end: row.end_s,
                    load,
                })
            });
            let legs: Vec<Leg> = legs.collect::<Option<_>>()?;
            let home = network.arc(legs.first()?.arc).from;
            trucks.push(Truck {
                id: text::file_safe(&truck.id, "truck"),
                kind: rules.trucks.iter().position(|kind| kind.name == truck.kind)?,
                site: sites.iter().position(|site| site.open && site.node == home)?,
                runs: runs.clone(),
                legs,
            });
        }
        Some(Plan { sites, trucks })
    }
}
