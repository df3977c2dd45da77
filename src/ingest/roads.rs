//! What a map says about its roads, in the same terms for every format.

use super::{Attributes, Lanes};
use crate::findings::Kind;
use crate::units::{Kilograms, Measure, Metres, Seconds, Speed};
use geo::Coord;

/// Everything that was read from a map.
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

/// One unbroken line of the map. A feature with several parts, or a clipped way, gives several.
#[derive(Clone, Debug, Default)]
pub struct Road {
    /// The id of the way or feature that it comes from.
    pub source_id: String,
    pub name: Option<String>,
    pub attributes: Attributes,
    /// At least two. No two in a row are the same node or, in a layer, the same place.
    /// Building a network takes them away.
    pub points: Vec<Coord>,
    /// The OpenStreetMap node at each point. Empty in a layer.
    pub nodes: Vec<i64>,
    /// Whether it is a service road, track or path, which is left out unless the pipeline names it.
    pub minor: bool,
    pub closures: Vec<Closure>,
    pub winter_service: WinterService,
    pub travel: TravelDirection,
    pub lanes: Lanes,
    pub speed_limit: Option<Speed>,
    pub width: Option<Metres>,
    pub limits: SizeLimits,
    /// The level at its first point and at its last: 0 on the ground, more on a bridge, less in a tunnel.
    pub levels: [i32; 2],
    /// The usual wait to get through, as at a one-lane bridge.
    pub delay: Seconds,
    pub doubts: Vec<Doubt>,
}

/// Something that was guessed or ignored in a road's values. It becomes a finding only if the road is used.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub kind: Kind,
    pub message: String,
}

impl Doubt {
    pub(super) fn new(kind: Kind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(super) fn not_understood(message: impl Into<String>) -> Self {
        Self::new(Kind::ValueNotUnderstood, message)
    }
}

/// The directions in which a road may be driven. Forward follows the order of its points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TravelDirection {
    #[default]
    Both,
    Forward,
    Backward,
}

impl TravelDirection {
    pub fn allows(self, forward: bool) -> bool {
        match self {
            Self::Both => true,
            Self::Forward => forward,
            Self::Backward => !forward,
        }
    }
}

/// Why trucks may not use a road.
#[derive(Clone, Debug, PartialEq)]
pub struct Closure {
    /// The tag that closes the road. A `drive` condition that names this tag overrides the closure.
    pub tag: Option<String>,
    pub reason: String,
}

/// The largest truck that may pass. It also describes the size of a truck.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SizeLimits {
    pub weight: Option<Kilograms>,
    pub height: Option<Metres>,
}

impl SizeLimits {
    /// The lower of each limit.
    pub fn and(self, other: Self) -> Self {
        fn lower<T: Measure>(a: Option<T>, b: Option<T>) -> Option<T> {
            a.into_iter().chain(b).reduce(T::smaller)
        }
        Self { weight: lower(self.weight, other.weight), height: lower(self.height, other.height) }
    }

    /// The limit that a truck of this size exceeds, in words. A weight or height that is not known
    /// exceeds nothing.
    pub fn bar(self, size: Self) -> Option<String> {
        if let Some(limit) = self.weight
            && size.weight > Some(limit)
        {
            Some(format!("a weight limit of {:.1} t", limit.0 / 1000.0))
        } else if let Some(limit) = self.height
            && size.height > Some(limit)
        {
            Some(format!("a height limit of {:.2} m", limit.0))
        } else {
            None
        }
    }
}

/// What OpenStreetMap's `winter_service` or `snowplowing` tag says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum WinterService {
    #[default]
    Usual,
    Limited,
    None,
}

/// A turn restriction. Roads are named by their source ids.
#[derive(Clone, Debug, PartialEq)]
pub struct Restriction {
    pub source_id: String,
    /// True if this turn is the only one allowed, and false if it is banned.
    pub only: bool,
    pub from: Vec<String>,
    pub via: Via,
    pub to: Vec<String>,
    /// Which turn is meant, where the two roads cross and so make several.
    pub turn: Option<Turn>,
}

/// Where a restriction's roads meet.
#[derive(Clone, Debug, PartialEq)]
pub enum Via {
    /// At this OpenStreetMap node.
    Node(i64),
    /// Through the roads with these source ids.
    Roads(Vec<String>),
    /// At the junction of the two roads that is nearest to this place.
    Near(Coord),
    /// Wherever the two roads meet.
    Anywhere,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize, serde::Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Turn {
    Left,
    Right,
    Straight,
    U,
}

/// Something on an OpenStreetMap node that may stop a truck.
#[derive(Clone, Debug, PartialEq)]
pub struct Barrier {
    pub node: i64,
    /// What messages call it, such as `barrier=bollard`.
    pub what: String,
    pub passage: Passage,
    pub limits: SizeLimits,
}

/// Whether a truck that is within a barrier's size limits may pass it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    Open,
    Blocked,
    /// A gate with nothing to say who may pass.
    Gate,
}
