//! The network as a truck could really drive it: both ways along every road, legal or not.

use crate::geometry::{self, EdgeIndex};
use crate::graph::Lists;
use crate::ingest::routes::Line;
use crate::network::{ArcId, Network, NodeId, Status};
use crate::units::Metres;
use geo::Coord;
use rustc_hash::{FxHashMap, FxHashSet};

/// What must speak for each of these before it is believed, in the units of [`super::track`].
const WRONG_WAY: f64 = 4.0;
const OFF_LIMITS: f64 = 2.0;
const BANNED_TURN: f64 = 5.0;
const U_TURN: f64 = 3.0;
const DEAD_END: f64 = 0.5;
/// A point is looked for on so many roads, this far off at most.
const NEAR: (usize, Metres) = (8, Metres(45.0));

/// One direction of a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Side(usize);

impl Side {
    pub fn segment(self) -> usize {
        self.0 / 2
    }

    /// 0 along the segment's points, and 1 against them.
    pub fn place(self) -> usize {
        self.0 % 2
    }
}

/// A place on a side near some point.
#[derive(Clone, Copy)]
pub struct Spot {
    pub side: Side,
    pub along: Metres,
    pub off: Metres,
}

pub struct DrivableGraph<'a> {
    network: &'a Network,
    /// By segment and place.
    pub arcs: Vec<[Option<ArcId>; 2]>,
    pub edges: EdgeIndex,
    /// By node.
    leaving: Lists<Side>,
    banned: FxHashSet<&'a [ArcId]>,
    by_start: FxHashMap<[u64; 4], Vec<Side>>,
}

fn start_of(points: impl Iterator<Item = Coord>) -> [u64; 4] {
    let mut bits = points.flat_map(|point| [point.x, point.y]).map(f64::to_bits);
    std::array::from_fn(|_| bits.next().unwrap_or_default())
}

impl<'a> DrivableGraph<'a> {
    pub fn new(network: &'a Network) -> Self {
        let arcs = network.arcs_by_segment();
        let is_real = |segment: &usize| {
            arcs[*segment].iter().flatten().any(|&arc| network.status(arc) != Status::Duplicate)
        };
        let real: Vec<_> = (0..arcs.len()).filter(is_real).collect();
        let sides = || real.iter().flat_map(|segment| [Side(2 * segment), Side(2 * segment + 1)]);
        let mut atlas = Self {
            edges: EdgeIndex::new(
                real.iter().map(|&segment| (segment, network.segments[segment].points.as_slice())),
            ),
            leaving: Lists::grouped(
                network.nodes.len(),
                sides().map(|side| (network.segments[side.segment()].ends[side.place()].index(), side)),
            ),
            banned: network.bans.iter().map(Vec::as_slice).collect(),
            by_start: FxHashMap::default(),
            network,
            arcs: arcs.clone(),
        };
        for side in sides() {
            let start = start_of(atlas.points(side));
            atlas.by_start.entry(start).or_default().push(side);
        }
        atlas
    }

    fn points(&self, side: Side) -> impl Iterator<Item = Coord> {
        let points = &self.network.segments[side.segment()].points;
        (0..points.len())
            .map(move |place| points[if side.place() == 0 { place } else { points.len() - 1 - place }])
    }

    fn arc(&self, side: Side) -> Option<ArcId> {
        self.arcs[side.segment()][side.place()]
    }

    /// The side that a line draws, point for point. Of several, the one that it names or that is legal.
    pub fn exactly(&self, line: &Line) -> Option<Side> {
        let alike = self.by_start.get(&start_of(line.points.iter().copied()))?.iter().copied();
        let same = alike.filter(|&side| self.points(side).eq(line.points.iter().copied()));
        same.min_by_key(|&side| (self.arc(side).map(ArcId::index) != line.arc, self.doubt(side) as u32))
    }

    pub fn length(&self, side: Side) -> Metres {
        self.network.segments[side.segment()].length
    }

    fn end(&self, side: Side) -> NodeId {
        self.network.segments[side.segment()].ends[1 - side.place()]
    }

    /// How unlikely it is that a truck drives this side at all.
    pub fn doubt(&self, side: Side) -> f64 {
        match self.arc(side) {
            None => WRONG_WAY,
            Some(arc) if self.network.status(arc).is_drivable() => 0.0,
            Some(_) => OFF_LIMITS,
        }
    }

    /// The sides that lead on from one, each with how unlikely that is.
    pub fn onward(&self, from: Side) -> impl Iterator<Item = (Side, f64)> {
        let all = &self.leaving[self.end(from).index()];
        all.iter().map(move |&to| {
            let turn = match self.arc(from).zip(self.arc(to)) {
                Some((from, to)) if self.banned.contains(&[from, to][..]) => BANNED_TURN,
                Some((from, to))
                    if self.network.arc(from).twin == Some(to) && !self.network.is_u_turn(from, to) =>
                {
                    DEAD_END
                }
                _ if to.0 == from.0 ^ 1 => U_TURN,
                _ => 0.0,
            };
            (to, turn + self.doubt(to))
        })
    }

    /// Both sides of each of the nearest roads.
    pub fn spots(&self, at: Coord) -> Vec<Spot> {
        let (mut spots, plane) = (Vec::<Spot>::new(), self.edges.plane);
        for hit in self.edges.within(at, NEAR.1) {
            if spots.len() == 2 * NEAR.0 || spots.iter().any(|spot| spot.side.segment() == hit.edge.line) {
                continue;
            }
            let segment = &self.network.segments[hit.edge.line];
            let flat = |a: Coord, b: Coord| geometry::separation(plane.flatten(a), plane.flatten(b));
            let edges = || segment.points.windows(2).map(|edge| flat(edge[0], edge[1]));
            let before =
                edges().take(hit.edge.index).sum::<f64>() + flat(segment.points[hit.edge.index], hit.at);
            let share = (before / edges().sum::<f64>().max(1e-9)).min(1.0);
            spots.extend([(0, share), (1, 1.0 - share)].map(|(place, share)| Spot {
                side: Side(2 * hit.edge.line + place),
                along: segment.length * share,
                off: hit.distance,
            }));
        }
        spots
    }
}
