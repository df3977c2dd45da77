//! The network as a truck could really drive it: both ways along every road, legal or not.
//!
//! What is illegal or unusual is not ruled out, but carries a penalty, in the units of [`super::viterbi`].

use crate::geometry::{self, EdgeIndex, Hit};
use crate::graph::Lists;
use crate::ingest::routes::Line;
use crate::network::{ArcId, Network, NodeId, Status};
use crate::units::Metres;
use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

const WRONG_WAY_PENALTY: f64 = 4.0;
const CLOSED_ROAD_PENALTY: f64 = 2.0;
const BANNED_TURN_PENALTY: f64 = 5.0;
const U_TURN_PENALTY: f64 = 3.0;
/// For turning round where the road ends.
const DEAD_END_PENALTY: f64 = 0.5;

/// A point may be matched to any of this many nearest segments.
const MAX_CANDIDATE_SEGMENTS: usize = 8;
/// It is not matched to one further off than this.
const SEARCH_RADIUS: Metres = Metres(45.0);

/// One direction of a segment. Unlike an arc, it also exists against a one-way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side(usize);

impl Side {
    fn forward(segment: usize) -> Self {
        Self(2 * segment)
    }

    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }

    pub fn segment(self) -> usize {
        self.0 / 2
    }

    /// 0 in the order of the segment's points, and 1 against it.
    pub fn direction(self) -> usize {
        self.0 % 2
    }
}

/// A position on a side at which a point of a track may have been recorded.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub side: Side,
    /// From the start of the side.
    pub offset: Metres,
    /// From the recorded point.
    pub distance: Metres,
}

/// The bits of a line's first two points.
#[derive(PartialEq, Eq, Hash)]
struct FirstEdgeKey([u64; 4]);

impl FirstEdgeKey {
    fn of(points: impl Iterator<Item = Coord>) -> Self {
        let mut bits = points.flat_map(|point| [point.x, point.y]).map(f64::to_bits);
        Self(std::array::from_fn(|_| bits.next().unwrap_or_default()))
    }
}

pub struct DrivableGraph<'a> {
    network: &'a Network,
    /// Indexed by segment, and then by [`Side::direction`].
    arcs_by_segment: Vec<[Option<ArcId>; 2]>,
    edges: EdgeIndex,
    /// By segment: the metres on the plane from its start to the end of each of its edges.
    distances_along: Lists<f64>,
    /// For each node, the sides that start there.
    leaving: Lists<Side>,
    bans: FxHashSet<&'a [ArcId]>,
    sides_by_first_edge: FxHashMap<FirstEdgeKey, Vec<Side>>,
}

impl<'a> DrivableGraph<'a> {
    /// Segments that duplicate another are left out.
    pub fn new(network: &'a Network) -> Self {
        let arcs_by_segment = network.arcs_by_segment();
        let is_original = |&segment: &usize| {
            arcs_by_segment[segment].iter().flatten().any(|&arc| network.status(arc) != Status::Duplicate)
        };
        let segments: Vec<_> = (0..arcs_by_segment.len()).filter(is_original).collect();
        let sides =
            segments.iter().map(|&segment| Side::forward(segment)).flat_map(|side| [side, side.opposite()]);

        let mut sides_by_first_edge = FxHashMap::<_, Vec<_>>::default();
        for side in sides.clone() {
            sides_by_first_edge.entry(FirstEdgeKey::of(points(network, side))).or_default().push(side);
        }
        let lines = segments.iter().map(|&segment| (segment, network.segments[segment].points.as_slice()));
        let sides_with_starts = sides.map(|side| (start(network, side).index(), side));
        let edges = EdgeIndex::new(lines);
        Self {
            network,
            distances_along: network
                .segments
                .iter()
                .map(|segment| distances_along(&segment.points, edges.plane))
                .collect(),
            edges,
            leaving: Lists::grouped(network.nodes.len(), sides_with_starts),
            bans: network.bans.iter().map(Vec::as_slice).collect(),
            arcs_by_segment,
            sides_by_first_edge,
        }
    }

    /// The arcs of each segment, indexed by [`Side::direction`].
    pub fn into_arcs_by_segment(self) -> Vec<[Option<ArcId>; 2]> {
        self.arcs_by_segment
    }

    fn arc(&self, side: Side) -> Option<ArcId> {
        self.arcs_by_segment[side.segment()][side.direction()]
    }

    pub fn length(&self, side: Side) -> Metres {
        self.network.segments[side.segment()].length
    }

    /// A quick distance on the map's plane, for points that lie close together.
    pub fn plane_distance(&self, a: Coord, b: Coord) -> Metres {
        let plane = self.edges.plane;
        Metres(geometry::separation(plane.flatten(a), plane.flatten(b)))
    }

    /// The side that a line draws, point for point. Of several, it is the one whose arc the line names,
    /// or else a legal one.
    pub fn side_drawn_by(&self, line: &Line) -> Option<Side> {
        let line_points = || line.points.iter().copied();
        let sides = self.sides_by_first_edge.get(&FirstEdgeKey::of(line_points()))?.iter().copied();
        sides.filter(|&side| points(self.network, side).eq(line_points())).min_by_key(|&side| {
            let is_another_arc = self.arc(side).map(ArcId::index) != line.arc;
            (is_another_arc, self.penalty(side) as u32)
        })
    }

    /// The penalty for driving a side at all.
    pub fn penalty(&self, side: Side) -> f64 {
        match self.arc(side) {
            None => WRONG_WAY_PENALTY,
            Some(arc) if self.network.status(arc).is_drivable() => 0.0,
            Some(_) => CLOSED_ROAD_PENALTY,
        }
    }

    /// The sides that lead on from one, each with the penalty for turning onto it and driving it.
    pub fn successors(&self, from: Side) -> impl Iterator<Item = (Side, f64)> {
        let end = start(self.network, from.opposite());
        self.leaving[end.index()].iter().map(move |&to| (to, self.turn_penalty(from, to) + self.penalty(to)))
    }

    fn turn_penalty(&self, from: Side, to: Side) -> f64 {
        if let Some((from, to)) = self.arc(from).zip(self.arc(to)) {
            if self.bans.contains(&[from, to][..]) {
                return BANNED_TURN_PENALTY;
            }
            if self.network.arc(from).twin == Some(to) && !self.network.is_u_turn(from, to) {
                return DEAD_END_PENALTY;
            }
        }
        if to == from.opposite() { U_TURN_PENALTY } else { 0.0 }
    }

    /// The nearest position on both sides of each of the nearest segments.
    pub fn candidates(&self, point: Coord) -> Vec<Candidate> {
        let mut candidates = Vec::<Candidate>::new();
        for hit in self.edges.within(point, SEARCH_RADIUS) {
            if candidates.len() == 2 * MAX_CANDIDATE_SEGMENTS {
                break;
            }
            let side = Side::forward(hit.edge.line);
            if candidates.iter().any(|candidate| candidate.side == side) {
                continue;
            }
            let share = self.share_of_segment_before(&hit);
            let length = self.length(side);
            let distance = hit.distance;
            candidates.push(Candidate { side, offset: length * share, distance });
            candidates.push(Candidate { side: side.opposite(), offset: length * (1.0 - share), distance });
        }
        candidates
    }

    fn share_of_segment_before(&self, hit: &Hit) -> f64 {
        let points = &self.network.segments[hit.edge.line].points;
        let distances = &self.distances_along[hit.edge.line];
        let whole_edges = distances[..hit.edge.index].last().unwrap_or(&0.0);
        let before = whole_edges + self.plane_distance(points[hit.edge.index], hit.at).0;
        (before / distances.last().unwrap_or(&0.0).max(1e-9)).min(1.0)
    }
}

fn distances_along(points: &[Coord], plane: geometry::Plane) -> impl Iterator<Item = f64> {
    points.array_windows().scan(0.0, move |so_far, &[a, b]| {
        *so_far += geometry::separation(plane.flatten(a), plane.flatten(b));
        Some(*so_far)
    })
}

fn start(network: &Network, side: Side) -> NodeId {
    network.segments[side.segment()].ends[side.direction()]
}

/// A side's points, in the order that they are driven.
fn points(network: &Network, side: Side) -> impl Iterator<Item = Coord> {
    let points = &network.segments[side.segment()].points;
    let is_forward = side.direction() == 0;
    (0..points.len()).map(move |index| points[if is_forward { index } else { points.len() - 1 - index }])
}
