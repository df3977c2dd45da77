//! The pipeline file, key for key. It is written back, defaults filled in, as pipeline.toml.

mod map;

pub use map::{Ban, Correction, Districts, Fields, LayerFile, Level, Measured, Oneway, Roads};

use super::choices::{Method, Paper};
use super::dimensions::Capacity;
use super::origin::defaulted;
use super::quantity::Quantity;
use super::values::{Allowance, Amount, Count, Names, Percent, Place, Short, Text, TimeOrNever};
use crate::ingest::SizeLimits;
use crate::network::Condition;
use crate::rules::{Objective, Rate};
use crate::units::{Kilograms, Metres, Seconds, Speed, Units};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use toml::Spanned;

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Keys {
    /// The format version.
    #[serde(default = "current_version")]
    pub version: i64,
    /// The title of reports.
    pub name: Option<Text>,
    /// `"us"` prints miles and tons.
    #[serde(default)]
    pub units: Units,
    pub roads: Roads,
    #[serde(default)]
    pub operation: Operation,
    #[serde(default)]
    pub turns: Turns,
    #[serde(default)]
    pub class: Vec<Class>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub depot: Vec<Depot>,
    pub siting: Option<Siting>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub truck: Vec<Truck>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<Correction>")]
    pub correction: Vec<Spanned<Correction>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<Ban>")]
    pub ban: Vec<Spanned<Ban>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<Pin>")]
    pub pin: Vec<Spanned<Pin>>,
    #[schemars(with = "Option<Start>")]
    pub start: Option<Spanned<Start>>,
    pub sectors: Option<Sectors>,
    pub costs: Option<Costs>,
    #[serde(default)]
    pub export: Export,
    #[serde(default)]
    pub search: Search,
    // A plan's pipeline.toml is that of one scenario.
    #[serde(skip_serializing)]
    #[schemars(with = "Option<Study>")]
    pub study: Option<Spanned<Study>>,
}

fn current_version() -> i64 {
    crate::config::FORMAT_VERSION
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Work {
    #[default]
    #[serde(alias = "plough")]
    Plow,
    Spread,
    Both,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Territories {
    #[default]
    Compact,
    Free,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Operation {
    /// `"spread"` and `"both"` need a `rate`.
    #[schemars(with = "Option<Work>")]
    pub kind: Option<Spanned<Work>>,
    /// | What is spread, per length of lane or per area.
    #[schemars(with = "Option<Quantity<Rate>>")]
    pub rate: Option<Spanned<Quantity<Rate>>>,
    /// For a rate per area, on roads with no width.
    pub lane_width: Option<Quantity<Metres>>,
    /// What the plan aims for, once it is legal and complete.
    #[schemars(with = "Option<Objective>")]
    pub objective: Option<Spanned<Objective>>,
    /// Trips per truck.
    #[schemars(with = "Option<Count<1000>>")]
    pub max_trips: Option<Spanned<Count<1000>>>,
    /// Or `"free"`: a truck's roads may lie anywhere.
    pub territories: Territories,
    /// On roads in no class.
    pub deadhead_speed: Option<Quantity<Speed>>,
    /// | The fastest deadhead on a road that still waits for its first pass.
    pub unplowed_speed: Option<Quantity<Speed>>,
    /// | Every truck is home by then.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub shift: Option<Spanned<Quantity<Seconds>>>,
    /// The time between two trips.
    pub reload: Option<Quantity<Seconds>>,
    /// | Limits on each trip.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub max_route_length: Option<Spanned<Quantity<Metres>>>,
    /// | Limits on each trip.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub max_route_time: Option<Spanned<Quantity<Seconds>>>,
    /// | The most by which two trucks' days may differ, such as `"20 min"`.
    pub balance: Option<Quantity<Seconds>>,
    /// The lanes of one direction are plowed side by side.
    pub echelon: bool,
    /// `false`: a truck finishes its higher classes first.
    pub upgrade: Option<bool>,
    /// The length that one truck may serve out of order.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub max_upgrade: Option<Spanned<Quantity<Metres>>>,
    /// Each trip serves one class.
    pub one_class_per_route: bool,
    /// A truck serves its own road the first time that a trip drives it.
    pub serve_first: bool,
}

/// The side of the road that traffic keeps to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, JsonSchema, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    #[default]
    Right,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Turns {
    /// Turning back where another open road leads on, or `"never"`.
    pub u_turn: TimeOrNever,
    /// At a junction.
    pub left: Quantity<Seconds>,
    /// At a junction.
    pub right: Quantity<Seconds>,
    /// Turning round at a dead end.
    pub cul_de_sac: Quantity<Seconds>,
    /// With `"left"`, the slower of `left` and `right` goes to right turns, which cross the traffic.
    pub traffic: Side,
}

impl Default for Turns {
    fn default() -> Self {
        Self {
            u_turn: TimeOrNever(Some(Quantity::seconds(60.0))),
            left: Quantity::seconds(10.0),
            right: Quantity::seconds(0.0),
            cul_de_sac: Quantity::seconds(0.0),
            traffic: Side::Right,
        }
    }
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Class {
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// A SQL condition over tags or fields.
    #[serde(rename = "where")]
    #[schemars(with = "Option<Condition>")]
    pub condition: Option<Spanned<Condition>>,
    /// Each direction takes its lanes divided by this, rounded up.
    pub lanes_per_pass: Option<Count<16>>,
    /// A lower posted limit wins.
    #[serde(default = "default_service_speed")]
    pub service_speed: Quantity<Speed>,
    /// A lower posted limit wins.
    #[serde(default = "default_deadhead_speed")]
    pub deadhead_speed: Quantity<Speed>,
    /// | All of it is served by then.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub deadline: Option<Spanned<Quantity<Seconds>>>,
    /// | It is served again this often, all shift.
    #[schemars(with = "Option<Quantity<Seconds>>")]
    pub cycle: Option<Spanned<Quantity<Seconds>>>,
    pub echelon: Option<bool>,
    /// | Classes above it that a truck must finish first.
    #[schemars(with = "Option<Names>")]
    pub after: Option<Spanned<Names>>,
}

impl Class {
    /// A class of all roads, with every default.
    pub(in crate::config) fn named(name: &str) -> Self {
        Self {
            name: defaulted(Text(name.to_owned())),
            condition: None,
            lanes_per_pass: None,
            service_speed: default_service_speed(),
            deadhead_speed: default_deadhead_speed(),
            deadline: None,
            cycle: None,
            echelon: None,
            after: None,
        }
    }
}

fn default_service_speed() -> Quantity<Speed> {
    Quantity::km_per_hour(25.0)
}

fn default_deadhead_speed() -> Quantity<Speed> {
    Quantity::km_per_hour(40.0)
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Depot {
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// | `[longitude, latitude]`, within 450 m of a road that trucks can use.
    #[schemars(with = "Place")]
    pub at: Spanned<Place>,
    /// Siting may leave it closed, unless a truck is based there.
    #[serde(default)]
    pub candidate: bool,
    /// For a year.
    #[schemars(with = "Option<Amount>")]
    pub cost: Option<Spanned<Amount>>,
    /// How many trucks it can house.
    pub max_trucks: Option<Count<100_000>>,
    /// What it can hand out in one shift, such as `"300 t"`.
    #[schemars(with = "Option<Quantity<Kilograms>>")]
    pub stock: Option<Spanned<Quantity<Kilograms>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Sectors {
    /// | How far above the even share a depot's work may be, such as `"10%"`.
    pub balance: Option<Percent>,
    /// | A field of the roads, a polygon file, or `{ file, field, layer, crs }`.
    #[schemars(with = "Option<Short<Districts>>")]
    pub districts: Option<Spanned<Short<Districts>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Costs {
    /// | Such as `"$"` or `"CHF"`.
    pub currency: Text,
    /// Plain numbers.
    #[schemars(with = "Option<Amount>")]
    pub per_km: Option<Spanned<Amount>>,
    /// Plain numbers.
    pub per_mi: Option<Amount>,
    /// Plain numbers.
    pub per_hour: Amount,
    /// For a year.
    pub per_truck: Amount,
    /// For a year.
    pub per_depot: Amount,
    /// How often the plan is driven in a year.
    pub storms: Amount,
}

impl Default for Costs {
    fn default() -> Self {
        let free = Amount(0.0);
        Self {
            currency: Text::default(),
            per_km: None,
            per_mi: None,
            per_hour: free,
            per_truck: free,
            per_depot: free,
            storms: Amount(20.0),
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Export {
    /// Any of `shapefile`, `gpkg`, `gpx`, `cues`, `pdf`, `svg` and `report`.
    #[schemars(with = "Option<Names>")]
    pub formats: Option<Spanned<Names>>,
    pub paper: Option<Paper>,
    pub title: Option<Text>,
    pub agency: Option<Text>,
    /// | A PNG or JPEG file.
    #[schemars(with = "Option<Text>")]
    pub logo: Option<Spanned<Text>>,
    /// For shapefiles: `"input"`, or any that PROJ knows.
    #[schemars(with = "Option<Text>")]
    pub crs: Option<Spanned<Text>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Study {
    /// | Keys, each with a list of values.
    #[serde(default)]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub vary: toml::Table,
    /// | A list of `{ name, set }`.
    #[serde(default)]
    pub scenario: Vec<Scenario>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    #[serde(default)]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub set: toml::Table,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Siting {
    /// | How many depots open in all.
    #[schemars(with = "Count<1000>")]
    pub open: Spanned<Count<1000>>,
    /// `"junctions"`, or a point layer.
    #[schemars(with = "Option<Short<LayerFile>>")]
    pub candidates: Option<Spanned<Short<LayerFile>>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Speeds {
    pub service: Option<Quantity<Speed>>,
    pub deadhead: Option<Quantity<Speed>>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Truck {
    /// | The type's name.
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// At most this many.
    pub count: Option<Count<100_000>>,
    /// The name of its depot.
    #[schemars(with = "Option<Text>")]
    pub depot: Option<Spanned<Text>>,
    /// One load.
    #[schemars(with = "Option<Quantity<Capacity>>")]
    pub capacity: Option<Spanned<Quantity<Capacity>>>,
    /// | Loaded.
    pub weight: Option<Quantity<Kilograms>>,
    /// | Loaded.
    pub height: Option<Quantity<Metres>>,
    /// The classes that it may serve.
    #[schemars(with = "Option<Names>")]
    pub serves: Option<Spanned<Names>>,
    /// | The classes that it may not even drive.
    #[schemars(with = "Option<Names>")]
    pub avoids: Option<Spanned<Names>>,
    /// | A type.
    #[schemars(with = "Option<Text>")]
    pub partner: Option<Spanned<Text>>,
    /// For a year.
    #[schemars(with = "Option<Amount>")]
    pub cost: Option<Spanned<Amount>>,
    /// By the name of a class.
    #[schemars(with = "Option<BTreeMap<String, Speeds>>")]
    pub speeds: Option<Spanned<BTreeMap<String, Speeds>>>,
}

impl Truck {
    /// A type of truck with no limits.
    pub(in crate::config) fn named(name: &str) -> Self {
        Self {
            name: defaulted(Text(name.to_owned())),
            count: None,
            depot: None,
            capacity: None,
            weight: None,
            height: None,
            serves: None,
            avoids: None,
            partner: None,
            cost: None,
            speeds: None,
        }
    }

    pub fn size(&self) -> SizeLimits {
        SizeLimits {
            weight: self.weight.as_ref().map(|weight| weight.value),
            height: self.height.as_ref().map(|height| height.value),
        }
    }
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Pin {
    pub name: Option<Text>,
    /// The roads, as a SQL condition.
    #[serde(rename = "where")]
    #[schemars(with = "Option<Condition>")]
    pub condition: Option<Spanned<Condition>>,
    /// Only the one block nearest to this place.
    pub near: Option<Place>,
    /// The id of the truck that serves them.
    #[schemars(with = "Option<Text>")]
    pub truck: Option<Spanned<Text>>,
    /// Their truck serves them before any other road.
    #[serde(default)]
    pub first: bool,
    /// The truck's earlier route stays as it is.
    #[serde(default)]
    pub frozen: bool,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Start {
    /// A plan folder, a layer that names trucks, or GPX tracks.
    #[schemars(with = "Option<Text>")]
    pub from: Option<Spanned<Text>>,
    /// How much service may change hands.
    pub max_moved: Option<Allowance>,
    /// The field that names the truck.
    pub field: Option<Text>,
    pub layer: Option<Text>,
    pub crs: Option<Text>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Search {
    pub seed: u64,
    /// | All planning: placing depots, preparing distances and searching.
    pub time_limit: Option<Quantity<Seconds>>,
    /// | One seed and one count give one plan on any number of threads.
    pub iterations: Option<u64>,
    /// A paper's own method, or `exact`.
    pub method: Option<Method>,
}
