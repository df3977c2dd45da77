//! The keys that tie a plan to what the user already has: pinned roads, and a prior plan.

use crate::config::values::{Allowance, Place, Text};
use crate::network::Condition;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Spanned;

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
