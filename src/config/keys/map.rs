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
    /// The path of a map, or a list of maps that are all OpenStreetMap or all layers.
    #[schemars(with = "Texts")]
    pub file: Spanned<Texts>,
    /// Which layer of a zip or a GeoPackage holds the roads, by default the only one with lines.
    pub layer: Option<Text>,
    /// The CRS of the map, such as `"EPSG:2246"`, if its file does not say.
    pub crs: Option<Text>,
    /// The code page of a shapefile, such as `"1252"` or `"UTF-8"`, by default what the file says.
    pub encoding: Option<Text>,
    /// Whose data it is, as printed on maps, by default the name of the file. OpenStreetMap is always
    /// credited.
    pub credit: Option<Text>,
    /// A SQL condition that picks the roads that trucks may drive, by default those that they may legally
    /// use.
    #[schemars(with = "Option<Condition>")]
    pub drive: Option<Spanned<Condition>>,
    /// For layers, a SQL condition that picks the roads that pass over or under whatever crosses them.
    #[schemars(with = "Option<Condition>")]
    pub grade_separated: Option<Spanned<Condition>>,
    /// For layers, the widest gap between lines that is closed, by default `"1 m"` and at most `"50 m"`.
    #[schemars(with = "Option<Quantity<Metres>>")]
    pub snap: Option<Spanned<Quantity<Metres>>>,
    /// For layers, whether lines that cross on one level with no shared vertex stay `"apart"`, the default,
    /// or `"join"`.
    #[schemars(with = "Option<Crossings>")]
    pub crossings: Option<Spanned<Crossings>>,
    /// For OpenStreetMap, whether a gate with no access tag is `"closed"`, the default, or `"open"`.
    pub gates: Option<Gates>,
    /// The path of a CSV table of banned turns.
    #[schemars(with = "Option<Text>")]
    pub turns: Option<Spanned<Text>>,
    /// A layer of polygons, outside which roads are driven but not served.
    #[schemars(with = "Option<Short<LayerFile>>")]
    pub boundary: Option<Spanned<Short<LayerFile>>>,
    /// For layers, which field holds each fact about a road. Of a list of fields, the first with a value
    /// counts.
    #[schemars(with = "Option<Fields>")]
    pub fields: Option<Spanned<Fields>>,
}

/// A layer other than the roads.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LayerFile {
    /// The path of the layer's file, or a list of paths.
    pub file: Texts,
    /// Which layer of a zip or a GeoPackage is meant.
    pub layer: Option<Text>,
    /// The CRS of the layer, such as `"EPSG:2246"`, if its file does not say.
    pub crs: Option<Text>,
    /// A SQL condition that picks the features to use, by default all.
    #[serde(rename = "where")]
    pub condition: Option<Condition>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Fields {
    /// The field of the id that outputs call `source_id`, by default the feature's own id or its place in
    /// the file.
    #[schemars(with = "Option<Texts>")]
    pub id: Option<Spanned<Texts>>,
    /// The field of the street name.
    #[schemars(with = "Option<Texts>")]
    pub name: Option<Spanned<Texts>>,
    /// The field of the number of lanes, in both directions together.
    #[schemars(with = "Option<Texts>")]
    pub lanes: Option<Spanned<Texts>>,
    /// The field of the number of lanes in the direction that the line is drawn.
    #[schemars(with = "Option<Texts>")]
    pub lanes_forward: Option<Spanned<Texts>>,
    /// The field of the number of lanes against the direction that the line is drawn.
    #[schemars(with = "Option<Texts>")]
    pub lanes_backward: Option<Spanned<Texts>>,
    /// The field of the level at the start of the line.
    #[schemars(with = "Option<Texts>")]
    pub from_level: Option<Spanned<Texts>>,
    /// The field of the level at the end of the line.
    #[schemars(with = "Option<Texts>")]
    pub to_level: Option<Spanned<Texts>>,
    /// The field of the weight limit, in tonnes unless the value has a unit.
    #[schemars(with = "Option<Texts>")]
    pub max_weight: Option<Spanned<Texts>>,
    /// The field that marks one-way streets, alone if it has the usual codes, or in a table with its codes.
    #[schemars(with = "Option<Short<Oneway>>")]
    pub oneway: Option<Spanned<Short<Oneway>>>,
    /// The field of a numbered level, or a table with a field and its codes for bridges and tunnels.
    #[schemars(with = "Option<Short<Level>>")]
    pub level: Option<Spanned<Short<Level>>>,
    /// The field of the posted speed limit, alone or in a table with its unit, `"km/h"` or `"mph"`.
    #[schemars(with = "Option<Short<Measured<SpeedUnit>>>")]
    pub speed: Option<Spanned<Short<Measured<SpeedUnit>>>>,
    /// The field of the whole roadway's width, alone or in a table with its unit, `"m"` or `"ft"`.
    #[schemars(with = "Option<Short<Measured<LengthUnit>>>")]
    pub width: Option<Spanned<Short<Measured<LengthUnit>>>>,
    /// The field of the height limit, alone or in a table with its unit, `"m"` or `"ft"`.
    #[schemars(with = "Option<Short<Measured<LengthUnit>>>")]
    pub max_height: Option<Spanned<Short<Measured<LengthUnit>>>>,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Oneway {
    /// The field that holds the codes.
    pub field: Texts,
    /// The codes for one-way in the direction that the line is drawn.
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub forward: Texts,
    /// The codes for one-way against the direction that the line is drawn.
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub backward: Texts,
    /// The codes for two-way, where `""` stands for a blank.
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub both: Texts,
    /// The codes for a road that is closed in both directions.
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub closed: Texts,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Level {
    /// The field that holds the codes.
    pub field: Texts,
    /// The codes for a bridge.
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub above: Texts,
    /// The codes for a tunnel.
    #[serde(default, skip_serializing_if = "Texts::is_empty")]
    pub below: Texts,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Measured<U> {
    /// The field that holds the number.
    pub field: Texts,
    /// The unit of a bare number, which by default follows the pipeline's `units`.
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

/// The districts come from a field of the roads or, if a file is named, from its polygons.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Districts {
    /// The field that names the district. For polygons, the default is the first field with "name" in it.
    pub field: Option<Text>,
    /// The path of a layer of polygons, or a list of paths.
    pub file: Option<Texts>,
    /// Which layer of a zip or a GeoPackage holds the polygons.
    pub layer: Option<Text>,
    /// The CRS of the polygons, such as `"EPSG:2246"`, if their file does not say.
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
    /// The name that messages give this correction.
    pub name: Option<Text>,
    /// A SQL condition that picks the roads to change.
    #[serde(rename = "where")]
    #[schemars(with = "Option<Condition>")]
    pub condition: Option<Spanned<Condition>>,
    /// A `[longitude, latitude]` that picks only the one road segment nearest to it, within 100 m.
    pub near: Option<Place>,
    /// Whether the roads are closed, where `false` opens what the map closes.
    pub closed: Option<bool>,
    /// The name of the class to put the roads in, or `"none"`.
    #[schemars(with = "Option<Text>")]
    pub class: Option<Spanned<Text>>,
    /// The number of lanes, in both directions together.
    pub lanes: Option<Count<16>>,
    /// Which way traffic may go: `"both"`, `"forward"` or `"backward"` along the line, or toward a compass
    /// point such as `"north"`.
    pub direction: Option<Heading>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Ban {
    /// The name that messages give this ban.
    pub name: Option<Text>,
    /// A SQL condition that picks the road that the turn leaves.
    #[schemars(with = "Condition")]
    pub from: Spanned<Condition>,
    /// A SQL condition that picks the road that the turn enters.
    #[schemars(with = "Condition")]
    pub to: Spanned<Condition>,
    /// A `[longitude, latitude]` that picks only the junction nearest to it, within 100 m. By default the
    /// ban holds wherever the roads meet.
    pub near: Option<Place>,
    /// Which turn is banned, by default every turn from the one road onto the other.
    pub turn: Option<Turn>,
}
