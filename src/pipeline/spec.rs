//! The pipeline file, key for key. It is written back, defaults filled in, as pipeline.toml.

use super::quantity::{Capacity, Quantity};
use super::values::{Allowance, Amount, Count, Names, Percent, Place, Short, Text, Texts, TimeOrNever};
use crate::export::Paper;
use crate::ingest::{LengthUnit, Limits, SpeedUnit, Turn};
use crate::network::{Condition, Crossings, Gates, Heading};
use crate::problem::rules::{Goal, Rate};
use crate::routing::Method;
use crate::units::{Kilograms, Metres, Seconds, Speed, Units};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use toml::Spanned;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Spec {
    #[serde(default = "current_version")]
    pub version: i64,
    pub name: Option<Text>,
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
    pub correction: Vec<Spanned<Correction>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ban: Vec<Spanned<Ban>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub pin: Vec<Spanned<Pin>>,
    pub start: Option<Spanned<Start>>,
    pub sectors: Option<Sectors>,
    pub costs: Option<Costs>,
    #[serde(default)]
    pub export: Export,
    #[serde(default)]
    pub search: Search,
    /// A plan's pipeline.toml is that of one scenario.
    #[serde(skip_serializing)]
    pub study: Option<Spanned<Study>>,
}

fn current_version() -> i64 {
    crate::export::FORMAT_VERSION
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Roads {
    pub file: Spanned<Texts>,
    pub layer: Option<Text>,
    pub crs: Option<Text>,
    pub encoding: Option<Text>,
    /// Whose data it is.
    pub credit: Option<Text>,
    pub drive: Option<Spanned<Condition>>,
    pub grade_separated: Option<Spanned<Condition>>,
    pub snap: Option<Spanned<Quantity<Metres>>>,
    pub crossings: Option<Spanned<Crossings>>,
    pub gates: Option<Gates>,
    pub turns: Option<Spanned<Text>>,
    pub boundary: Option<Spanned<Short<LayerFile>>>,
    pub fields: Option<Spanned<Fields>>,
}

/// A layer other than the roads.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LayerFile {
    pub file: Texts,
    pub layer: Option<Text>,
    pub crs: Option<Text>,
    #[serde(rename = "where")]
    pub condition: Option<Condition>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Fields {
    pub id: Option<Spanned<Texts>>,
    pub name: Option<Spanned<Texts>>,
    pub lanes: Option<Spanned<Texts>>,
    pub lanes_forward: Option<Spanned<Texts>>,
    pub lanes_backward: Option<Spanned<Texts>>,
    pub from_level: Option<Spanned<Texts>>,
    pub to_level: Option<Spanned<Texts>>,
    pub max_weight: Option<Spanned<Texts>>,
    pub oneway: Option<Spanned<Short<Oneway>>>,
    pub level: Option<Spanned<Short<Level>>>,
    pub speed: Option<Spanned<Short<Measured<SpeedUnit>>>>,
    pub width: Option<Spanned<Short<Measured<LengthUnit>>>>,
    pub max_height: Option<Spanned<Short<Measured<LengthUnit>>>>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Oneway {
    pub field: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub forward: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub backward: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub both: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub closed: Texts,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Level {
    pub field: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub above: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub below: Texts,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Measured<U> {
    pub field: Texts,
    /// By default, that of the pipeline's `units`.
    pub unit: Option<U>,
}

impl From<Texts> for LayerFile {
    fn from(file: Texts) -> Self {
        Self { file, ..Self::default() }
    }
}

impl From<Texts> for Oneway {
    fn from(field: Texts) -> Self {
        Self { field, ..Self::default() }
    }
}

impl From<Texts> for Level {
    fn from(field: Texts) -> Self {
        Self { field, ..Self::default() }
    }
}

impl<U> From<Texts> for Measured<U> {
    fn from(field: Texts) -> Self {
        Self { field, unit: None }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Work {
    #[default]
    #[serde(alias = "plough")]
    Plow,
    Spread,
    Both,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Territories {
    #[default]
    Compact,
    Free,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Operation {
    pub kind: Option<Spanned<Work>>,
    pub rate: Option<Spanned<Quantity<Rate>>>,
    pub lane_width: Option<Quantity<Metres>>,
    pub objective: Option<Spanned<Goal>>,
    pub max_trips: Option<Spanned<Count<1000>>>,
    pub territories: Territories,
    pub deadhead_speed: Option<Quantity<Speed>>,
    pub unplowed_speed: Option<Quantity<Speed>>,
    pub shift: Option<Spanned<Quantity<Seconds>>>,
    pub reload: Option<Quantity<Seconds>>,
    pub max_route_length: Option<Spanned<Quantity<Metres>>>,
    pub max_route_time: Option<Spanned<Quantity<Seconds>>>,
    pub balance: Option<Quantity<Seconds>>,
    pub echelon: bool,
    pub upgrade: Option<bool>,
    pub max_upgrade: Option<Spanned<Quantity<Metres>>>,
    pub one_class_per_route: bool,
    pub serve_first: bool,
}

/// The side of the road that traffic keeps to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Side {
    Left,
    #[default]
    Right,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Turns {
    pub u_turn: TimeOrNever,
    pub left: Quantity<Seconds>,
    pub right: Quantity<Seconds>,
    pub cul_de_sac: Quantity<Seconds>,
    pub traffic: Side,
}

impl Default for Turns {
    fn default() -> Self {
        let seconds = |number| Quantity::of(number, 0);
        Self {
            u_turn: TimeOrNever(Some(seconds(60.0))),
            left: seconds(10.0),
            right: seconds(0.0),
            cul_de_sac: seconds(0.0),
            traffic: Side::Right,
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Class {
    pub name: Spanned<Text>,
    #[serde(rename = "where")]
    pub condition: Option<Spanned<Condition>>,
    pub lanes_per_pass: Option<Count<16>>,
    #[serde(default = "usual_service_speed")]
    pub service_speed: Quantity<Speed>,
    #[serde(default = "usual_deadhead_speed")]
    pub deadhead_speed: Quantity<Speed>,
    pub deadline: Option<Spanned<Quantity<Seconds>>>,
    pub cycle: Option<Spanned<Quantity<Seconds>>>,
    pub echelon: Option<bool>,
    pub after: Option<Spanned<Names>>,
}

pub fn usual_service_speed() -> Quantity<Speed> {
    Quantity::of(25.0, 0)
}

pub fn usual_deadhead_speed() -> Quantity<Speed> {
    Quantity::of(40.0, 0)
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Depot {
    pub name: Spanned<Text>,
    pub at: Spanned<Place>,
    #[serde(default)]
    pub candidate: bool,
    pub cost: Option<Spanned<Amount>>,
    pub max_trucks: Option<Count<100_000>>,
    pub stock: Option<Spanned<Quantity<Kilograms>>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Sectors {
    pub balance: Option<Percent>,
    pub districts: Option<Spanned<Short<Districts>>>,
}

/// A field of the roads or, with a file, of its polygons.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Districts {
    pub field: Option<Text>,
    pub file: Option<Texts>,
    pub layer: Option<Text>,
    pub crs: Option<Text>,
}

impl From<Texts> for Districts {
    fn from(texts: Texts) -> Self {
        match &texts.0[..] {
            [field] if !field.contains('.') => Self { field: Some(Text(field.clone())), ..Self::default() },
            _ => Self { file: Some(texts), ..Self::default() },
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Costs {
    pub currency: Text,
    pub per_km: Option<Spanned<Amount>>,
    pub per_mi: Option<Amount>,
    pub per_hour: Amount,
    pub per_truck: Amount,
    pub per_depot: Amount,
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

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Export {
    pub formats: Option<Spanned<Names>>,
    pub paper: Option<Paper>,
    pub title: Option<Text>,
    pub agency: Option<Text>,
    pub logo: Option<Spanned<Text>>,
    /// For shapefiles: `"input"`, or any that PROJ knows.
    pub crs: Option<Spanned<Text>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Study {
    #[serde(default)]
    pub vary: toml::Table,
    #[serde(default)]
    pub scenario: Vec<Scenario>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    pub name: Spanned<Text>,
    #[serde(default)]
    pub set: toml::Table,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Siting {
    pub open: Spanned<Count<1000>>,
    /// `"junctions"`, or a point layer.
    pub candidates: Option<Spanned<Short<LayerFile>>>,
}

impl LayerFile {
    pub fn means_junctions(&self) -> bool {
        matches!(&self.file.0[..], [word] if word.eq_ignore_ascii_case("junctions"))
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Speeds {
    pub service: Option<Quantity<Speed>>,
    pub deadhead: Option<Quantity<Speed>>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Truck {
    pub name: Spanned<Text>,
    pub count: Option<Count<100_000>>,
    pub depot: Option<Spanned<Text>>,
    pub capacity: Option<Spanned<Quantity<Capacity>>>,
    pub weight: Option<Quantity<Kilograms>>,
    pub height: Option<Quantity<Metres>>,
    pub serves: Option<Spanned<Names>>,
    pub avoids: Option<Spanned<Names>>,
    pub partner: Option<Spanned<Text>>,
    pub cost: Option<Spanned<Amount>>,
    /// By the name of a class.
    pub speeds: Option<Spanned<BTreeMap<String, Speeds>>>,
}

impl Truck {
    pub fn size(&self) -> Limits {
        Limits {
            weight: self.weight.as_ref().map(|weight| weight.value),
            height: self.height.as_ref().map(|height| height.value),
        }
    }
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Correction {
    pub name: Option<Text>,
    #[serde(rename = "where")]
    pub condition: Option<Spanned<Condition>>,
    pub near: Option<Place>,
    pub closed: Option<bool>,
    pub class: Option<Spanned<Text>>,
    pub lanes: Option<Count<16>>,
    pub direction: Option<Heading>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Ban {
    pub name: Option<Text>,
    pub from: Spanned<Condition>,
    pub to: Spanned<Condition>,
    pub near: Option<Place>,
    pub turn: Option<Turn>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Pin {
    pub name: Option<Text>,
    #[serde(rename = "where")]
    pub condition: Option<Spanned<Condition>>,
    pub near: Option<Place>,
    pub truck: Option<Spanned<Text>>,
    #[serde(default)]
    pub first: bool,
    #[serde(default)]
    pub frozen: bool,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Start {
    pub from: Option<Spanned<Text>>,
    pub max_moved: Option<Allowance>,
    pub field: Option<Text>,
    pub layer: Option<Text>,
    pub crs: Option<Text>,
}

#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields, default)]
pub struct Search {
    pub seed: u64,
    pub time_limit: Option<Quantity<Seconds>>,
    pub iterations: Option<u64>,
    pub method: Option<Method>,
}
