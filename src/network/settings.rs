//! What the pipeline decides about a network.

use super::Condition;
use crate::ingest::{SizeLimits, Turn};
use crate::units::Metres;
use geo::Coord;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// In order of priority.
    pub classes: Vec<Class>,
    pub drive: Option<Condition>,
    /// Roads that pass over or under whatever crosses them, in a layer with no levels.
    pub grade_separated: Option<Condition>,
    /// The widest gap that is closed in a layer.
    pub snap: Metres,
    pub crossings: Crossings,
    pub gates: Gates,
    /// The rings of each area to serve. With none, everything is served.
    pub boundary: Vec<Vec<Vec<Coord>>>,
    pub districts: Districts,
    pub corrections: Vec<Correction>,
    pub bans: Vec<Ban>,
    /// The weight and the height of each type of truck. A limit that stops them all closes a road.
    pub truck_sizes: Vec<SizeLimits>,
}

#[derive(Clone, Debug, Default)]
pub enum Districts {
    #[default]
    None,
    /// The field or tag of a road that names its district.
    Field(String),
    /// Each with its name and its rings.
    Areas(Vec<(String, Vec<Vec<Coord>>)>),
}

#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    /// `None` takes the rest.
    pub condition: Option<Condition>,
    pub lanes_per_pass: u8,
}

/// What it means when two lines of a layer cross on one level and share no vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Crossings {
    #[default]
    Apart,
    Join,
}

/// What it means when a gate has no access tag.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Gates {
    #[default]
    Closed,
    Open,
}

/// A direction of travel. A compass point still holds after the line is redrawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Heading {
    Both,
    Forward,
    Backward,
    North,
    East,
    South,
    West,
}

/// A change to the roads that a condition picks, or to the one block nearest a place.
#[derive(Clone, Debug, Default)]
pub struct Correction {
    /// How messages name it.
    pub label: String,
    pub condition: Option<Condition>,
    pub near: Option<Coord>,
    pub closed: Option<bool>,
    /// `Some(None)` takes the road out of every class.
    pub class: Option<Option<usize>>,
    pub lanes: Option<u8>,
    pub direction: Option<Heading>,
}

#[derive(Clone, Debug)]
pub struct Ban {
    pub label: String,
    pub from: Condition,
    pub to: Condition,
    pub near: Option<Coord>,
    pub turn: Option<Turn>,
}
