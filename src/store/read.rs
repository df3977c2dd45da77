//! A plan folder, read back.

use crate::config::FORMAT_VERSION;
use crate::config::load::Config;
use crate::error::{Error, Result};
use crate::network::{ArcId, Network, NodeId};
use crate::plan::storm::Event;
use crate::plan::{self, Leg, ObjectiveValue, Plan, Run, Truck};
use crate::rules::{Objective, Rules, Site};
use crate::siting::report::Siting;
use crate::text;
use crate::units::{Kilograms, Metres, Money, Seconds};
use geo::Coord;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::Path;

#[derive(Deserialize)]
pub struct Summary {
    pub objective: Option<Objective>,
    pub totals: Totals,
    pub trucks: Vec<TruckRow>,
    pub classes: Vec<ClassRow>,
    pub shortfalls: Vec<String>,
    pub costs: Option<Costs>,
    #[serde(default)]
    pub siting: Siting,
    #[serde(default)]
    pub storm: Vec<Event>,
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
    pub name: String,
    pub service_m: Metres,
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

pub struct StoredPlan {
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

/// By arc.
pub fn source_ids(folder: &Path) -> Result<Vec<String>> {
    #[derive(Deserialize)]
    struct ArcRow {
        source_id: String,
    }
    let arcs = features::<ArcRow, serde::de::IgnoredAny>(&folder.join("network.geojson"))?;
    Ok(arcs.into_iter().map(|arc| arc.properties.source_id).collect())
}

/// By truck. The runs of a truck that the summary does not list are passed over.
pub fn runs(folder: &Path, summary: &Summary) -> Result<Vec<Vec<Run>>> {
    let (table, mut runs) = (folder.join("schedule.csv"), vec![Vec::new(); summary.trucks.len()]);
    for row in csv::Reader::from_reader(text::read(&table)?.as_bytes()).deserialize() {
        let (id, trip, start, end): (String, usize, Seconds, Seconds) =
            row.map_err(|cause| damaged(&table, cause))?;
        if !(0.0..1e7).contains(&start.0) {
            return Err(damaged(&table, format!("a run of {id} starts at {} s", start.0)));
        }
        let truck = summary.trucks.iter().position(|truck| truck.id == id);
        truck.into_iter().for_each(|truck| runs[truck].push(Run { trip, start, end }));
    }
    Ok(runs)
}

impl Summary {
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join("summary.json");
        let summary: serde_json::Value = json(&path)?;
        if summary["format_version"].as_i64().is_some_and(|version| version > FORMAT_VERSION) {
            return Err(Error::in_file(&path, "a later plowline wrote this plan").cure("update plowline"));
        }
        let summary = Self::deserialize(summary).map_err(|cause| damaged(&path, cause))?;
        match summary.trucks.iter().find(|truck| truck.id.contains(['/', '\\']) || truck.id.is_empty()) {
            Some(truck) => Err(damaged(&path, format!("`{}` is not the id of a truck", truck.id))),
            None => Ok(summary),
        }
    }

    pub fn totals(&self) -> plan::Totals {
        let Totals { trucks, service_m, deadhead_m, makespan_s, yearly_cost, .. } = self.totals;
        let classes = self.classes.iter().filter(|class| class.service_m > Metres(0.0));
        let classes = classes.map(|class| (class.name.clone(), class.completed_s)).collect();
        let currency = self.costs.as_ref().map(|costs| costs.currency.clone()).unwrap_or_default();
        plan::Totals { trucks, service_m, deadhead_m, makespan_s, yearly_cost, currency, classes }
    }

    pub fn merit(&self) -> ObjectiveValue {
        ObjectiveValue {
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

impl StoredPlan {
    pub fn read(folder: &Path) -> Result<Self> {
        let summary = Summary::read(folder)?;
        let legs = summary
            .trucks
            .iter()
            .map(|truck| features(&folder.join("trucks").join(format!("{}.geojson", truck.id))));
        Ok(Self {
            legs: legs.collect::<Result<_>>()?,
            depots: depots(folder)?,
            runs: runs(folder, &summary)?,
            summary,
        })
    }

    /// A pipeline's sites with this plan's depots open as well, if the pipeline allows that.
    pub fn opened(&self, pipeline: &Config, network: &Network, listed: &[Site]) -> Result<Option<Vec<Site>>> {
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
        let mut loads = vec![Vec::new(); network.arc_count()];
        network
            .required_arcs()
            .for_each(|required| loads[required.arc.index()].extend(rules.loads(network, required)));
        let mut trucks = Vec::new();
        for ((truck, legs), runs) in self.summary.trucks.iter().zip(&self.legs).zip(&self.runs) {
            let legs = legs.iter().map(|Feature { properties: row, geometry }| {
                let arc = Some(ArcId(row.arc)).filter(|arc| arc.index() < network.arc_count())?;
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
        Some(Plan { trucks, ..Plan::empty(sites) })
    }
}
