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
