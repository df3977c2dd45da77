//! The keys that name a map, give its fields a meaning, and correct it.

use crate::config::quantity::Quantity;
use crate::config::values::{Count, Place, Short, Text, Texts};
use crate::ingest::{LengthUnit, SpeedUnit, Turn};
use crate::network::{Condition, Crossings, Gates, Heading};
use crate::units::Metres;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Spanned;

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Roads {
    /// | A map, or a list of maps that are all OpenStreetMap or all layers.
    #[schemars(with = "Texts")]
    pub file: Spanned<Texts>,
    /// Which layer of a zip or GeoPackage.
    pub layer: Option<Text>,
    /// | Such as `"EPSG:2246"`.
    pub crs: Option<Text>,
    /// A shapefile's code page, such as `"1252"` or `"UTF-8"`.
    pub encoding: Option<Text>,
    /// Whose data it is.
    pub credit: Option<Text>,
    /// A condition.
    #[schemars(with = "Option<Condition>")]
    pub drive: Option<Spanned<Condition>>,
    /// | Layers: a condition for roads that pass over or under whatever crosses them.
    #[schemars(with = "Option<Condition>")]
    pub grade_separated: Option<Spanned<Condition>>,
    /// Layers: the widest gap that is closed, up to 50 m.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub snap: Option<Spanned<Quantity<Metres>>>,
    /// Layers: `"join"` makes a junction wherever lines cross on one level.
    #[schemars(with = "Option<Crossings>")]
    pub crossings: Option<Spanned<Crossings>>,
    /// OpenStreetMap: `"open"` lets trucks through gates that have no access tag.
    pub gates: Option<Gates>,
    /// | A CSV table of banned turns.
    #[schemars(with = "Option<Text>")]
    pub turns: Option<Spanned<Text>>,
    /// | A polygon layer.
    #[schemars(with = "Option<Short<LayerFile>>")]
    pub boundary: Option<Spanned<Short<LayerFile>>>,
    #[schemars(with = "Option<Fields>")]
    pub fields: Option<Spanned<Fields>>,
}

/// A layer other than the roads.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LayerFile {
    pub file: Texts,
    pub layer: Option<Text>,
    pub crs: Option<Text>,
    #[serde(rename = "where")]
    pub condition: Option<Condition>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Fields {
    /// Becomes `source_id`.
    #[schemars(with = "Option<Texts>")]
    pub id: Option<Spanned<Texts>>,
    /// The street name.
    #[schemars(with = "Option<Texts>")]
    pub name: Option<Spanned<Texts>>,
    /// Both directions together.
    #[schemars(with = "Option<Texts>")]
    pub lanes: Option<Spanned<Texts>>,
    /// By direction.
    #[schemars(with = "Option<Texts>")]
    pub lanes_forward: Option<Spanned<Texts>>,
    /// By direction.
    #[schemars(with = "Option<Texts>")]
    pub lanes_backward: Option<Spanned<Texts>>,
    /// The level at each end of the line.
    #[schemars(with = "Option<Texts>")]
    pub from_level: Option<Spanned<Texts>>,
    /// The level at each end of the line.
    #[schemars(with = "Option<Texts>")]
    pub to_level: Option<Spanned<Texts>>,
    /// Tonnes, unless the value has a unit.
    #[schemars(with = "Option<Texts>")]
    pub max_weight: Option<Spanned<Texts>>,
    /// `{ field, forward, backward, both, closed }`, each list holding codes; `""` is a blank.
    #[schemars(with = "Option<Short<Oneway>>")]
    pub oneway: Option<Spanned<Short<Oneway>>>,
    /// A numbered level, or `{ field, above, below }` with the codes for bridges and tunnels.
    #[schemars(with = "Option<Short<Level>>")]
    pub level: Option<Spanned<Short<Level>>>,
    /// The posted limit: `{ field, unit }`, with `"km/h"` or `"mph"`.
    #[schemars(with = "Option<Short<Measured<SpeedUnit>>>")]
    pub speed: Option<Spanned<Short<Measured<SpeedUnit>>>>,
    /// `{ field, unit }`, with `"m"` or `"ft"`.
    #[schemars(with = "Option<Short<Measured<LengthUnit>>>")]
    pub width: Option<Spanned<Short<Measured<LengthUnit>>>>,
    /// `{ field, unit }`, with `"m"` or `"ft"`.
    #[schemars(with = "Option<Short<Measured<LengthUnit>>>")]
    pub max_height: Option<Spanned<Short<Measured<LengthUnit>>>>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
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

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Level {
    pub field: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub above: Texts,
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub below: Texts,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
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

/// A field of the roads or, with a file, of its polygons.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Districts {
    pub field: Option<Text>,
    pub file: Option<Texts>,
    pub layer: Option<Text>,
    pub crs: Option<Text>,
}

impl From<Texts> for Districts {
    /// A single name with no dot in it is a field, and anything else names files.
    fn from(texts: Texts) -> Self {
        match &texts.0[..] {
            [field] if !field.contains('.') => Self { field: Some(Text(field.clone())), ..Self::default() },
            _ => Self { file: Some(texts), ..Self::default() },
        }
    }
}

impl LayerFile {
    /// Whether this is `candidates = "junctions"`, which names no file.
    pub fn means_junctions(&self) -> bool {
        matches!(&self.file.0[..], [word] if word.eq_ignore_ascii_case("junctions"))
    }
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Correction {
    pub name: Option<Text>,
    /// The roads to change.
    #[serde(rename = "where")]
    #[schemars(with = "Option<Condition>")]
    pub condition: Option<Spanned<Condition>>,
    /// Only the one block nearest to this place, within 100 m.
    pub near: Option<Place>,
    /// `true` closes it.
    pub closed: Option<bool>,
    /// A class's name, or `"none"`.
    #[schemars(with = "Option<Text>")]
    pub class: Option<Spanned<Text>>,
    /// Both directions together.
    pub lanes: Option<Count<16>>,
    /// `"both"`, `"forward"`, `"backward"`, or the way traffic heads: `"north"`, `"east"`, `"south"`, `"west"`.
    pub direction: Option<Heading>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Ban {
    pub name: Option<Text>,
    /// Conditions for the two roads.
    #[schemars(with = "Condition")]
    pub from: Spanned<Condition>,
    /// Conditions for the two roads.
    #[schemars(with = "Condition")]
    pub to: Spanned<Condition>,
    /// Only at their junction nearest to this place, within 100 m.
    pub near: Option<Place>,
    /// `"left"`, `"right"`, `"straight"` or `"u"`.
    pub turn: Option<Turn>,
}
