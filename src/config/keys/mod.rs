//! The pipeline file, key for key. It is written back, defaults filled in, as pipeline.toml.
//!
//! Much of this is seen by users. A doc comment is the key's description in `plowline schema`, the
//! order of the fields is that of pipeline.toml, and serde's messages name a table by its struct.

mod fleet;
mod map;
mod operation;
mod prior;

pub use fleet::{Costs, Depot, Sectors, Siting, Truck};
pub use map::{Ban, Correction, Districts, Fields, LayerFile, Level, Measured, Oneway, Roads};
pub use operation::{Class, Operation, Side, Territories, Turns, Work};
pub use prior::{Pin, Start};

use super::choices::{Method, Paper};
use super::quantity::Quantity;
use super::values::{Names, Text};
use crate::units::{Seconds, Units};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Spanned;

/// A pipeline names a road map, and says how its roads are to be served.
#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Keys {
    /// The version of the file format, by default 1.
    #[serde(default = "current_version")]
    pub version: i64,
    /// The title of reports, by default the name of this file.
    pub name: Option<Text>,
    /// The units that reports print: `"metric"`, the default, or `"us"` for miles and tons.
    #[serde(default)]
    pub units: Units,
    /// The road map, and how to read it.
    pub roads: Roads,
    /// What the trucks do, and the rules that they keep.
    #[serde(default)]
    pub operation: Operation,
    /// The time that each kind of turn takes.
    #[serde(default)]
    pub turns: Turns,
    /// The classes of road, in order of priority. A road is in the first class that matches, and a road in
    /// none is driven but not served.
    #[serde(default)]
    pub class: Vec<Class>,
    /// The places where trucks start, reload and end.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub depot: Vec<Depot>,
    /// Lets plowline choose which depots open.
    pub siting: Option<Siting>,
    /// The types of truck, by default one type with as many trucks as are needed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub truck: Vec<Truck>,
    /// Changes to single roads of the map, of which a later one overrides an earlier one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<Correction>")]
    pub correction: Vec<Spanned<Correction>>,
    /// Turns that trucks may not make, beside those that the map bans.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<Ban>")]
    pub ban: Vec<Spanned<Ban>>,
    /// Roads that are tied to one truck, or that are served first.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[schemars(with = "Vec<Pin>")]
    pub pin: Vec<Spanned<Pin>>,
    /// Existing routes to start from.
    #[schemars(with = "Option<Start>")]
    pub start: Option<Spanned<Start>>,
    /// How the roads are divided among the depots.
    pub sectors: Option<Sectors>,
    /// The prices that give a plan its yearly cost.
    pub costs: Option<Costs>,
    /// Which files are written, and how sheets and maps look.
    #[serde(default)]
    pub export: Export,
    /// How long the search runs, and by which method.
    #[serde(default)]
    pub search: Search,
    /// The scenarios that `plowline study` plans and compares.
    // It is not written back, since a plan's pipeline.toml is that of one scenario.
    #[serde(skip_serializing)]
    #[schemars(with = "Option<Study>")]
    pub study: Option<Spanned<Study>>,
}

fn current_version() -> i64 {
    crate::config::FORMAT_VERSION
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Export {
    /// What is written beside the GeoJSON: any of `shapefile`, `gpkg`, `gpx`, `cues`, `pdf`, `svg` and
    /// `report`, by default all.
    #[schemars(with = "Option<Names>")]
    pub formats: Option<Spanned<Names>>,
    /// The paper size of the sheets, by default `"letter"` with US units and otherwise `"a4"`.
    pub paper: Option<Paper>,
    /// The title on sheets and maps, by default the pipeline's `name`.
    pub title: Option<Text>,
    /// The name of the agency, for sheets and maps.
    pub agency: Option<Text>,
    /// The path of a PNG or JPEG logo, for sheets and maps.
    #[schemars(with = "Option<Text>")]
    pub logo: Option<Spanned<Text>>,
    /// The CRS of shapefiles: `"input"` for the map's own, or a code such as `"EPSG:2246"`, by default WGS
    /// 84.
    #[schemars(with = "Option<Text>")]
    pub crs: Option<Spanned<Text>>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Search {
    /// The seed of the random choices, by default 0.
    pub seed: u64,
    /// The time for all planning, such as `"2 min"`. Reading the map and writing the exports come on top.
    pub time_limit: Option<Quantity<Seconds>>,
    /// The number of search steps, which with one seed gives one plan on any number of threads. With no
    /// time limit either, it follows from the size of the problem.
    pub iterations: Option<u64>,
    /// A published method, or `"exact"`, in place of the default search.
    pub method: Option<Method>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Study {
    /// Keys of the pipeline, each with a list of values to try.
    #[serde(default)]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub vary: toml::Table,
    /// Scenarios that each change some keys of the pipeline.
    #[serde(default)]
    pub scenario: Vec<Scenario>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    /// The name of the scenario.
    #[schemars(with = "Text")]
    pub name: Spanned<Text>,
    /// The keys that the scenario changes, each with its value.
    #[serde(default)]
    #[schemars(with = "serde_json::Map<String, serde_json::Value>")]
    pub set: toml::Table,
}
