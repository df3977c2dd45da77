//! The keys that tie a plan to what the user already has: pinned roads, and a prior plan.

use crate::config::values::{Allowance, Place, Text};
use crate::network::Condition;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Spanned;

#[derive(Clone, Debug, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Pin {
    /// The name that messages give this pin.
    pub name: Option<Text>,
    /// A SQL condition that picks the roads to pin.
    #[serde(rename = "where")]
    #[schemars(with = "Option<Condition>")]
    pub condition: Option<Spanned<Condition>>,
    /// A `[longitude, latitude]` that picks only the one road segment nearest to it.
    pub near: Option<Place>,
    /// The id of the truck that serves these roads, such as `"plow-2"`.
    #[schemars(with = "Option<Text>")]
    pub truck: Option<Spanned<Text>>,
    /// Whether their truck serves these roads before any other, by default `false`.
    #[serde(default)]
    pub first: bool,
    /// Whether the route that `truck` has in the prior plan stays as it is, by default `false`.
    #[serde(default)]
    pub frozen: bool,
}

#[derive(Clone, Debug, Default, Deserialize, JsonSchema, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Start {
    /// The path of a plan folder, of a layer that names trucks, or of GPX tracks, by default the plan in
    /// the output folder.
    #[schemars(with = "Option<Text>")]
    pub from: Option<Spanned<Text>>,
    /// How much service may go to another truck, as a share such as `"5%"` or a length such as `"20 km"`,
    /// by default all.
    pub max_moved: Option<Allowance>,
    /// The field of the layer that names the truck.
    pub field: Option<Text>,
    /// Which layer of a zip or a GeoPackage holds the routes.
    pub layer: Option<Text>,
    /// The CRS of the layer, such as `"EPSG:2246"`, if its file does not say.
    pub crs: Option<Text>,
}
