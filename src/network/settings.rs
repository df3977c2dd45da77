//! What the config decides about a network.

use super::Condition;
use crate::ingest::{SizeLimits, Turn};
use crate::units::Metres;
use geo::Coord;
use serde::{Deserialize, Serialize};

/// The outline of a polygon and those of its holes.
pub type Rings = Vec<Vec<Coord>>;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// In order of priority.
    pub classes: Vec<Class>,
    /// The roads that trucks may drive. `None` allows all that the map leaves open.
    pub drive: Option<Condition>,
    /// Roads that pass over or under whatever crosses them, in a layer with no levels.
    pub grade_separated: Option<Condition>,
    /// The widest gap that is closed in a layer.
    pub snap: Metres,
    pub crossings: Crossings,
    pub gates: Gates,
    /// The areas to serve. With none, everything is served.
    pub boundary: Vec<Rings>,
    pub districts: Districts,
    pub corrections: Vec<Correction>,
    pub bans: Vec<Ban>,
    /// The weight and the height of each type of truck. A limit that stops them all closes a road.
    pub truck_sizes: Vec<SizeLimits>,
}

/// Where the user's own districts come from.
#[derive(Clone, Debug, Default)]
pub enum Districts {
    #[default]
    None,
    /// The field or tag of a road that names its district.
    Field(String),
    /// Polygons, each with the name of its district.
    Areas(Vec<(String, Rings)>),
}

/// Roads that are served alike. A road is in the first class whose condition it meets.
#[derive(Clone, Debug)]
pub struct Class {
    pub name: String,
    /// `None` takes all the roads that are left, apart from minor ones.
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

/// A change to the roads that a condition picks, or to the one segment nearest a place. What is `None` stays as it is.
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

/// A turn that the user forbids.
#[derive(Clone, Debug)]
pub struct Ban {
    /// How messages name it.
    pub label: String,
    pub from: Condition,
    pub to: Condition,
    /// Picks one of the junctions of the two roads. With `None`, the ban holds at all of them.
    pub near: Option<Coord>,
    /// Picks one of the turns between the two roads.
    pub turn: Option<Turn>,
}
