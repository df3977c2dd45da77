//! [`Roads`] in, a [`Network`] out: a directed multigraph with lanes, classes and banned turns.

mod anchor;
mod bans;
mod barriers;
mod boundary;
mod changes;
mod condition;
mod corrections;
mod crossings;
mod districts;
mod inventory;
mod junctions;
mod linework;
mod paths;
mod reach;
mod select;
mod settings;
mod snap;
mod turn_states;

pub use anchor::Anchor;
pub use boundary::Area;
pub use condition::{Condition, ID_FIELDS};
pub use inventory::Stock;
pub use paths::Paths;
pub use reach::Stranded;
pub use settings::{Ban, Class, Correction, Crossings, Districts, Gates, Heading, Settings};
pub use turn_states::{StateId, TurnStates};

use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::graph::Lists;
use crate::ingest::{Lanes, Restriction, Road, Roads, SizeLimits, TravelDirection};
use crate::units::Metres;
use geo::Coord;

crate::index_type!(
    /// A junction, a dead end, or the place where one source feature gives way to the next.
    NodeId
);
crate::index_type!(
    /// One direction of a segment.
    ArcId
);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Ok,
    /// No truck may use it.
    Closed,
    /// No truck can legally reach it and get back.
    Unreachable,
    /// Another line draws the same road.
    Duplicate,
    /// Beyond the boundary: driven and not served.
    Outside,
    /// The map says that it is not plowed, and the pipeline lets trucks drive it.
    NoWinterService,
    /// It closed during the storm, or the way to it did, before it was served.
    CutOff,
    /// Against a one-way. It is there only because a route that was checked drives it.
    WrongWay,
}

impl Status {
    pub fn is_drivable(self) -> bool {
        matches!(self, Self::Ok | Self::Outside | Self::NoWinterService | Self::CutOff)
    }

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
    osm_id: Option<i64>,
}

/// The piece of one road between two nodes.
#[derive(Clone, Debug)]
pub struct Segment {
    pub road: usize,
    /// The other roads that draw this same piece.
    pub aliases: Vec<usize>,
    pub ends: [NodeId; 2],
    pub points: Vec<Coord>,
    pub length: Metres,
    pub class: Option<usize>,
    pub district: Option<usize>,
    /// Whether a truck serves it before any road that is not so marked.
    pub is_first: bool,
    pub travel: TravelDirection,
    pub lanes: Lanes,
    pub limits: SizeLimits,
    status: Status,
}

impl Segment {
    /// Its own road, and then its aliases.
    pub fn roads(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.road).chain(self.aliases.iter().copied())
    }
}

#[derive(Clone, Debug)]
pub struct Arc {
    pub segment: usize,
    /// Whether it follows the order of the segment's points.
    pub forward: bool,
    pub from: NodeId,
    pub to: NodeId,
    pub twin: Option<ArcId>,
    pub lanes: f64,
    pub passes: u32,
    /// Whether it shares its passes with its twin: the whole road is served once, from either end.
    pub either: bool,
    pub status: Status,
    /// The bearings in which it sets off and arrives.
    bearings: [f64; 2],
}

#[derive(Clone)]
pub struct Network {
    pub roads: Vec<Road>,
    pub classes: Vec<Class>,
    /// The names of the user's own districts.
    pub districts: Vec<String>,
    pub nodes: Vec<Node>,
    pub segments: Vec<Segment>,
    pub arcs: Vec<Arc>,
    /// Sequences of two or more arcs that no truck may drive.
    pub bans: Vec<Vec<ArcId>>,
    restrictions: Vec<Restriction>,
    leaving: Lists<ArcId>,
    entering: Lists<ArcId>,
}

impl Network {
    pub fn build(mut map: Roads, settings: &Settings, findings: &mut Findings) -> Self {
        let uses = select::uses(&map, settings, findings);
        let mut linework = linework::Linework::new(&map, &uses);
        if !map.is_osm {
            snap::close_gaps(&mut linework, &map.roads, settings.snap, findings);
        }
        if settings.crossings == Crossings::Join && !map.is_osm {
            crossings::join(&mut linework, &map.roads, findings);
        }
        let (nodes, segments) = junctions::cut(linework, &map, &uses, findings);
        map.restrictions.extend(
            settings.bans.iter().filter_map(|ban| corrections::restriction(ban, &map.roads, findings)),
        );
        let mut network = Self {
            roads: map.roads,
            classes: settings.classes.clone(),
            districts: Vec::new(),
            nodes,
            segments,
            arcs: Vec::new(),
            bans: Vec::new(),
            restrictions: map.restrictions,
            leaving: Lists::default(),
            entering: Lists::default(),
        };
        corrections::apply(&mut network, settings, findings);
        select::report_closures(&network, &uses, findings);
        barriers::apply(&mut network, &map.barriers, settings, findings);
        boundary::apply(&mut network, &settings.boundary, findings);
        districts::apply(&mut network, &settings.districts, findings);
        crossings::report(&network, &uses, (!map.is_osm).then_some(settings.snap), findings);
        network.link(findings);
        network
    }

    /// Derives the arcs and the bans from the segments.
    fn link(&mut self, findings: &mut Findings) {
        self.arcs.clear();
        for (index, segment) in self.segments.iter().enumerate() {
            let (first, two_way) = (self.arcs.len(), segment.travel == TravelDirection::Both);
            let to_serve = segment.class.filter(|_| matches!(segment.status, Status::Ok | Status::Closed));
            let width = to_serve.map(|class| f64::from(self.classes[class].lanes_per_pass));
            let either = two_way && width.is_some_and(|width| segment.lanes.total() <= width);
            let setting_off = [
                geometry::setting_off(segment.points.iter().copied()),
                geometry::setting_off(segment.points.iter().rev().copied()),
            ];
            for forward in [true, false].into_iter().filter(|&forward| segment.travel.allows(forward)) {
                let (start, end, lanes) =
                    (usize::from(!forward), usize::from(forward), segment.lanes.toward(forward));
                self.arcs.push(Arc {
                    segment: index,
                    forward,
                    from: segment.ends[start],
                    to: segment.ends[end],
                    twin: two_way.then(|| ArcId::from(first + end)),
                    lanes,
                    passes: width.map_or(0, |width| (lanes / width).ceil() as u32),
                    either,
                    status: segment.status,
                    bearings: [setting_off[start], setting_off[end] + 180.0],
                });
            }
        }
        self.leaving =
            Lists::grouped(self.nodes.len(), self.arc_ids().map(|id| (self.arc(id).from.index(), id)));
        self.entering =
            Lists::grouped(self.nodes.len(), self.arc_ids().map(|id| (self.arc(id).to.index(), id)));
        self.bans = bans::resolve(self, findings);
    }

    /// Cuts a segment at a place on one of its edges. Returns the segment beyond the cut.
    fn split(&mut self, index: usize, edge: usize, at: Coord) -> usize {
        let node = NodeId::from(self.nodes.len());
        self.nodes.push(Node { at, osm_id: None });
        let first = &mut self.segments[index];
        let mut rest = Segment {
            points: first.points.split_off(edge + 1),
            ends: [node, first.ends[1]],
            ..first.clone()
        };
        first.ends[1] = node;
        if first.points.len() < 2 || first.points.last() != Some(&at) {
            first.points.push(at);
        }
        if rest.points.len() < 2 || rest.points[0] != at {
            rest.points.insert(0, at);
        }
        (first.length, rest.length) = (geometry::length(&first.points), geometry::length(&rest.points));
        self.segments.push(rest);
        self.segments.len() - 1
    }

    fn report(&self, findings: &mut Findings, kind: Kind, segment: &Segment, message: impl Into<String>) {
        findings.add(kind, &self.roads[segment.road].source_id, geometry::middle(&segment.points), message);
    }

    pub fn arc_ids(&self) -> impl Iterator<Item = ArcId> + use<> {
        (0..self.arcs.len()).map(ArcId::from)
    }

    pub fn arc(&self, id: ArcId) -> &Arc {
        &self.arcs[id.index()]
    }

    pub fn arc_count(&self) -> usize {
        self.arcs.len()
    }

    pub fn status(&self, id: ArcId) -> Status {
        self.arc(id).status
    }

    /// How many passes an arc needs.
    pub fn passes(&self, id: ArcId) -> u32 {
        self.arc(id).passes
    }

    /// Whether a truck serves a segment before any road that is not pinned first.
    pub fn is_pinned_first(&self, segment: usize) -> bool {
        self.segments[segment].is_first
    }

    pub fn segment_of(&self, id: ArcId) -> &Segment {
        &self.segments[self.arc(id).segment]
    }

    pub fn road_of(&self, id: ArcId) -> &Road {
        &self.roads[self.segment_of(id).road]
    }

    /// A segment's names, its own road's first.
    pub fn names<'a>(&'a self, segment: &'a Segment) -> Vec<&'a str> {
        let mut names = Vec::new();
        for name in segment.roads().filter_map(|road| self.roads[road].name.as_deref()) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    pub fn name_of(&self, id: ArcId) -> Option<&str> {
        self.segment_of(id).roads().find_map(|road| self.roads[road].name.as_deref())
    }

    pub fn class_of(&self, id: ArcId) -> Option<&str> {
        self.segment_of(id).class.map(|class| self.classes[class].name.as_str())
    }

    /// An arc's points, in the order they are driven.
    pub fn line(&self, id: ArcId) -> Vec<Coord> {
        let mut points = self.segment_of(id).points.clone();
        if !self.arc(id).forward {
            points.reverse();
        }
        points
    }

    /// The arcs that a truck may drive away from a node.
    pub fn exits(&self, node: NodeId) -> impl Iterator<Item = ArcId> {
        self.leaving[node.index()].iter().copied().filter(|&id| self.arc(id).status.is_drivable())
    }

    pub fn approaches(&self, node: NodeId) -> impl Iterator<Item = ArcId> {
        self.entering[node.index()].iter().copied().filter(|&id| self.arc(id).status.is_drivable())
    }

    /// Whether three or more drivable roads meet here. A bend in one road is no junction.
    pub fn is_junction(&self, node: NodeId) -> bool {
        self.exits(node).count()
            + self
                .approaches(node)
                .filter(|&id| self.arc(id).twin.is_none_or(|twin| !self.arc(twin).status.is_drivable()))
                .count()
            > 2
    }

    /// From -180 (hard left) to 180 (hard right).
    pub fn turn_angle(&self, from: ArcId, to: ArcId) -> f64 {
        geometry::turn_angle(self.arc(from).bearings[1], self.arc(to).bearings[0])
    }

    /// Whether a truck turns back on the same road where another road leads on.
    pub fn is_u_turn(&self, from: ArcId, to: ArcId) -> bool {
        self.arc(from).twin == Some(to) && self.exits(self.arc(from).to).nth(1).is_some()
    }

    /// An arc, and its twin where one pass serves them both.
    pub fn sides(&self, id: ArcId) -> impl Iterator<Item = ArcId> + use<> {
        std::iter::once(id).chain(self.arc(id).twin.filter(|_| self.arc(id).either))
    }

    /// The work of the network: each group of arcs that share their passes, as far as trucks can serve them.
    pub fn required_arcs(&self) -> impl Iterator<Item = RequiredArc> {
        self.arc_ids().filter_map(|id| {
            let arc = self.arc(id);
            let partner = arc.twin.filter(|&twin| arc.either && self.arc(twin).status == Status::Ok);
            let lanes = if arc.either { self.segment_of(id).lanes.total() } else { arc.lanes };
            let first = arc.passes > 0 && arc.status == Status::Ok && partner.is_none_or(|twin| id < twin);
            first.then_some(RequiredArc { arc: id, or: partner, passes: arc.passes, lanes })
        })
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
    pub fn arcs(self) -> impl Iterator<Item = ArcId> {
        std::iter::once(self.arc).chain(self.or)
    }
}
