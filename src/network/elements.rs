//! What a network is made of: nodes, the segments between them, and the arcs that trucks drive.

use crate::ingest::{Lanes, SizeLimits, TravelDirection};
use crate::units::Metres;
use geo::Coord;

crate::index::index_type!(
    /// A junction, a dead end, or the place where one source feature gives way to the next.
    NodeId
);
crate::index::index_type!(
    /// One direction of a segment.
    ArcId
);

/// Whether trucks may drive a road, and whether they serve it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Driven, and served if it is in a class.
    Ok,
    /// No truck may use it.
    Closed,
    /// No truck can legally reach it and get back.
    Unreachable,
    /// Another line draws the same road.
    Duplicate,
    /// Beyond the boundary: driven and not served.
    Outside,
    /// The map says that it is not plowed, and the config lets trucks drive it.
    NoWinterService,
    /// It closed during the storm, or the roads to it did, before it was served.
    CutOff,
    /// Against a one-way. It is there only because a route that was checked drives it.
    WrongWay,
}

impl Status {
    pub fn is_drivable(self) -> bool {
        matches!(self, Self::Ok | Self::Outside | Self::NoWinterService | Self::CutOff)
    }

    /// The value of the field `status` in the exported layers.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::Closed => "closed",
            Self::Unreachable => "unreachable",
            Self::Duplicate => "duplicate",
            Self::Outside => "outside",
            Self::NoWinterService => "no_winter_service",
            Self::CutOff => "cut_off",
            Self::WrongWay => "wrong_way",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub at: Coord,
    /// `None` in a layer, and where a road was cut between two of its OpenStreetMap nodes.
    pub(super) osm_id: Option<i64>,
}

/// The piece of one road between two nodes.
#[derive(Clone, Debug)]
pub struct Segment {
    /// Its index in the network's roads.
    pub road: usize,
    /// The other roads that draw this same piece.
    pub aliases: Vec<usize>,
    /// The nodes at its first point and at its last.
    pub ends: [NodeId; 2],
    pub points: Vec<Coord>,
    pub length: Metres,
    /// `None` for a road that is driven and not served.
    pub class: Option<usize>,
    /// An index into the network's districts. Only a segment that is served has one.
    pub district: Option<usize>,
    pub travel: TravelDirection,
    pub lanes: Lanes,
    pub limits: SizeLimits,
    /// As it was built. [`Network::status`](super::Network::status) has what became of each arc.
    pub(super) status: Status,
}

impl Segment {
    /// Its own road, and then its aliases.
    pub fn roads(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.road).chain(self.aliases.iter().copied())
    }

    /// Its class, if it is meant to be served. A closed road is, so that the service that it loses can be reported.
    pub(super) fn class_to_serve(&self) -> Option<usize> {
        if matches!(self.status, Status::Ok | Status::Closed) { self.class } else { None }
    }
}

/// One direction of a segment.
#[derive(Clone, Debug)]
pub struct Arc {
    pub segment: usize,
    /// Whether it follows the order of the segment's points.
    pub forward: bool,
    pub from: NodeId,
    pub to: NodeId,
    /// The opposite arc of a two-way segment.
    pub twin: Option<ArcId>,
    /// The lanes in this direction.
    pub lanes: f64,
    /// Whether it shares its passes with its twin: the whole road is served once, from either end.
    pub either: bool,
    /// As it was built. [`Network::passes`](super::Network::passes) has what is still needed.
    pub(super) built_passes: u32,
    /// The bearing in which it sets off, in degrees.
    pub(super) start_bearing: f64,
    /// The bearing in which it arrives, in degrees.
    pub(super) end_bearing: f64,
}

impl Arc {
    /// Its twin, if the two share their passes.
    pub(super) fn partner(&self) -> Option<ArcId> {
        if self.either { self.twin } else { None }
    }
}

/// The passes that one direction of a road needs, or a narrow road as a whole.
#[derive(Clone, Copy, Debug)]
pub struct RequiredArc {
    pub arc: ArcId,
    /// The opposite arc, where it will do as well.
    pub or: Option<ArcId>,
    pub passes: u32,
    /// The lanes that the passes cover between them.
    pub lanes: f64,
}

impl RequiredArc {
    /// The one or two arcs on which a pass may be made.
    pub fn arcs(self) -> impl Iterator<Item = ArcId> {
        std::iter::once(self.arc).chain(self.or)
    }
}
