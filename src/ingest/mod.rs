//! Map files in, [`Roads`] out: lines in WGS 84, each with what its tags or fields say of it.

mod fields;
mod format;
mod lanes;
pub mod layer;
mod measures;
mod osm;
pub mod routes;
mod turn_table;

pub use fields::{Fields, LevelField, OnewayField, UnitField};
pub use format::has_ending;
pub use lanes::Lanes;
pub use measures::{LengthUnit, SpeedUnit};
pub use osm::STREETS;
pub use turn_table::read as read_turn_table;

use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::text;
use crate::units::{Kilograms, Metres, Seconds, Speed};
use geo::Coord;
use std::path::PathBuf;
use std::sync::Arc;

/// A road's tags or fields. Names match in any letter case, and an empty value is no value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Attributes(Vec<(Arc<str>, Box<str>)>);

impl Attributes {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.iter().find(|(key, _)| text::same(key, name)).map(|(_, value)| value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(key, value)| (&**key, &**value))
    }
}

impl<K: Into<Arc<str>>, V: AsRef<str>> FromIterator<(K, V)> for Attributes {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let present = pairs.into_iter().filter_map(|(key, value)| {
            // Copying cells out of ArcGIS leaves its word for a missing value in them.
            let value = value.as_ref().trim();
            (!value.is_empty() && !value.eq_ignore_ascii_case("<null>")).then(|| (key.into(), value.into()))
        });
        Self(present.collect())
    }
}

/// Which way a road may be driven, by the order of its points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TravelDirection {
    #[default]
    Both,
    Forward,
    Backward,
}

impl TravelDirection {
    pub fn allows(self, forward: bool) -> bool {
        self != if forward { Self::Backward } else { Self::Forward }
    }
}

/// Why trucks may not use a road.
#[derive(Clone, Debug, PartialEq)]
pub struct Closure {
    /// The tag that says so. A `drive` condition that names it takes over from it.
    pub tag: Option<String>,
    pub reason: String,
}

/// The largest truck that may pass.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SizeLimits {
    pub weight: Option<Kilograms>,
    pub height: Option<Metres>,
}

impl SizeLimits {
    /// The lower of each limit.
    pub fn and(self, other: Self) -> Self {
        fn lower<T: crate::units::Measure>(a: Option<T>, b: Option<T>) -> Option<T> {
            a.into_iter().chain(b).reduce(T::smaller)
        }
        Self { weight: lower(self.weight, other.weight), height: lower(self.height, other.height) }
    }

    /// The limit that a truck of this size exceeds, in words.
    pub fn bar(self, size: Self) -> Option<String> {
        let weight = self
            .weight
            .filter(|&limit| size.weight > Some(limit))
            .map(|limit| format!("a weight limit of {:.1} t", limit.0 / 1000.0));
        weight.or(self
            .height
            .filter(|&limit| size.height > Some(limit))
            .map(|limit| format!("a height limit of {:.2} m", limit.0)))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WinterService {
    #[default]
    Usual,
    Limited,
    None,
}

/// One unbroken line of the map.
#[derive(Clone, Debug, Default)]
pub struct Road {
    pub source_id: String,
    pub name: Option<String>,
    pub attributes: Attributes,
    /// At least two, and no two in a row the same node or, in a layer, the same place.
    pub points: Vec<Coord>,
    /// The OpenStreetMap node at each point. Empty in a layer.
    pub nodes: Vec<i64>,
    /// A service road, track or path: left out unless the pipeline names it.
    pub minor: bool,
    pub closures: Vec<Closure>,
    pub winter_service: WinterService,
    pub travel: TravelDirection,
    pub lanes: Lanes,
    pub speed_limit: Option<Speed>,
    pub width: Option<Metres>,
    pub limits: SizeLimits,
    /// The level at its first point and at its last.
    pub levels: [i32; 2],
    /// The usual wait to get through, as at a one-lane bridge.
    pub delay: Seconds,
    /// What was doubtful in its values. Reported only if the road is used.
    pub doubts: Vec<(crate::findings::Kind, String)>,
}

/// Where a restriction's roads meet.
#[derive(Clone, Debug, PartialEq)]
pub enum Via {
    Node(i64),
    /// Source ids of the roads in between.
    Roads(Vec<String>),
    /// The junction of the two roads nearest to this place.
    Near(Coord),
    /// Wherever the two roads meet.
    Anywhere,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Restriction {
    pub source_id: String,
    /// True if this turn is the only one allowed; false if it is banned.
    pub only: bool,
    pub from: Vec<String>,
    pub via: Via,
    pub to: Vec<String>,
    /// Which turn is meant, where the two roads cross and so make several.
    pub turn: Option<Turn>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Turn {
    Left,
    Right,
    Straight,
    U,
}

/// Something standing on an OpenStreetMap node.
#[derive(Clone, Debug, PartialEq)]
pub struct Barrier {
    pub node: i64,
    pub what: String,
    pub passage: Passage,
    pub limits: SizeLimits,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    Open,
    Blocked,
    /// A gate with nothing to say who may pass.
    Gate,
}

#[derive(Clone, Debug, Default)]
pub struct Roads {
    pub is_osm: bool,
    pub roads: Vec<Road>,
    pub restrictions: Vec<Restriction>,
    pub barriers: Vec<Barrier>,
    /// The fields that a condition may name: in a layer's order, or the commonest tags first.
    pub fields: Vec<String>,
    /// How many features or `highway` ways the files hold, skipped ones included.
    pub records: usize,
}

/// What the files do not say of themselves.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub files: Vec<PathBuf>,
    pub options: layer::Options,
}

/// The files' contents, before a layer's fields are given a meaning.
#[derive(Clone)]
pub enum Map {
    Osm(Roads),
    Layer(layer::Layer),
}

impl Map {
    pub fn read(source: &Source, findings: &mut Findings) -> Result<Self> {
        let (osm, layers): (Vec<_>, Vec<_>) = source.files.iter().partition(|path| osm::is_osm(path));
        match (osm.first(), layers.first()) {
            (Some(osm), Some(layer)) => Err(Error::in_file(
                layer,
                format!("a layer cannot be joined to the OpenStreetMap file {}", osm.display()),
            )
            .cure("use one or the other; `plowline network` turns OpenStreetMap into a layer")),
            (Some(_), None) => osm::read(&source.files, findings).map(Self::Osm),
            _ => layer::read_all(&source.files, layer::Wanted::Lines, &source.options, findings)
                .map(Self::Layer),
        }
    }

    pub fn fields(&self) -> &[String] {
        match self {
            Self::Osm(roads) => &roads.fields,
            Self::Layer(layer) => &layer.fields,
        }
    }

    pub fn into_roads(self, fields: &Fields, findings: &mut Findings) -> Roads {
        match self {
            Self::Osm(roads) => roads,
            Self::Layer(layer) => fields::interpret(layer, fields, findings),
        }
    }
}
