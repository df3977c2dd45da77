//! Closes the small gaps of a hand-drawn layer: ends that nearly meet, ends that land beside
//! another line, and lines that follow each other without sharing their vertices.
//!
//! Each vertex first looks for its own snap in the linework as it was drawn. The snaps are then applied in order.

use super::linework::{Insertion, Line, Linework};
use crate::findings::{Findings, Kind};
use crate::geometry::{self, EdgeIndex, Hit};
use crate::graph::{Lists, UnionFind};
use crate::ingest::Road;
use crate::units::Metres;
use rayon::prelude::*;

/// Points this close are one point written with different rounding.
const ROUNDING: Metres = Metres(0.05);
/// Lines whose bearings differ by less than this run side by side.
const PARALLEL_DEGREES: f64 = 25.0;
/// Lines whose bearings differ by less than this, and that touch, lie on each other.
const COLLINEAR_DEGREES: f64 = 1.0;
/// A ramp that ends this near a road merges into it, however flat the angle.
const MAX_MERGE_GAP: Metres = Metres(1.0);
/// Vertices are connected already if the drive between them is at most this many times the snapping radius.
const CONNECTED_RADII: f64 = 3.0;

/// Snaps the ends of lines by up to `tolerance`, and their other vertices only by a rounding error.
pub fn close_gaps(linework: &mut Linework, roads: &[Road], tolerance: Metres, findings: &mut Findings) {
    let snaps = SnapFinder::new(linework, roads, tolerance).all_snaps();
    apply(linework, roads, snaps, findings);
    for line in linework.lines.extract_if(.., |line| line.vertices.len() < 2) {
        let road = &roads[line.road];
        findings.add(
            Kind::RecordSkipped,
            &road.source_id,
            linework.places[line.vertices[0]],
            "both of its ends snapped to one place",
        );
    }
}

/// A vertex, and what it is to be joined to.
struct Snap {
    vertex: usize,
    target: Target,
    /// The nearest point of the target's edge.
    hit: Hit,
    /// From the vertex to the target.
    gap: Metres,
    /// A line that ends at the vertex. Only the snaps of ends are reported.
    ending_line: Option<usize>,
}

#[derive(Clone, Copy)]
enum Target {
    Vertex(usize),
    /// A point between these two vertices.
    Edge([usize; 2]),
}

fn apply(linework: &mut Linework, roads: &[Road], snaps: Vec<Snap>, findings: &mut Findings) {
    let Linework { places, lines, .. } = linework;
    let mut merged = UnionFind::new(places.len());
    let mut has_moved = vec![false; places.len()];
    let mut is_target = vec![false; places.len()];
    let mut insertions = Vec::new();
    for Snap { vertex, target, hit, gap, ending_line } in snaps {
        match target {
            Target::Vertex(other) => {
                // A chain of snaps must not drag a point beyond the tolerance.
                let would_chain = is_target[vertex] && has_moved[other];
                if would_chain || merged.root(other) == merged.root(vertex) {
                    continue;
                }
                let at = places[merged.root(other)];
                merged.unite(vertex, other);
                places[merged.root(vertex)] = at;
                is_target[other] = true;
            }
            Target::Edge(between) => {
                insertions.push(Insertion { between, vertex });
                if gap > ROUNDING {
                    places[merged.root(vertex)] = hit.at;
                }
            }
        }
        has_moved[vertex] = true;
        if let Some(ending_line) = ending_line {
            let [own, other] = [ending_line, hit.edge.line].map(|line| &roads[lines[line].road].source_id);
            let message = format!("its end is joined to road {other}, {:.2} m away", gap.0);
            findings.add(Kind::GapClosed, own, hit.at, message);
        }
    }

    for vertex in lines.iter_mut().flat_map(|line| &mut line.vertices) {
        *vertex = merged.root(*vertex);
    }
    linework.insert(insertions.into_iter().map(|Insertion { between, vertex }| Insertion {
        between: between.map(|end| merged.root(end)),
        vertex: merged.root(vertex),
    }));
}

/// One edge at a vertex.
#[derive(Clone, Copy)]
struct Arm {
    line: usize,
    /// The vertex at the other end of the edge.
    toward: usize,
    level: i32,
    /// Whether the line ends at this vertex.
    is_end: bool,
}

/// A place where a line comes to a vertex. Its numbers are short, since each point of the map has one.
#[derive(Clone, Copy)]
struct Visit {
    line: u32,
    position: u32,
}

struct SnapFinder<'a> {
    linework: &'a Linework,
    roads: &'a [Road],
    /// By vertex.
    visits: Lists<Visit>,
    edges: EdgeIndex,
    tolerance: Metres,
}

impl<'a> SnapFinder<'a> {
    fn new(linework: &'a Linework, roads: &'a [Road], tolerance: Metres) -> Self {
        let visits = (0..).zip(&linework.lines).flat_map(|(line, Line { vertices, .. })| {
            (0..).zip(vertices).map(move |(position, &vertex)| (vertex, Visit { line, position }))
        });
        let visits = Lists::grouped(linework.places.len(), visits);
        Self { linework, roads, visits, edges: linework.edge_index(), tolerance }
    }

    fn arms(&self, vertex: usize) -> impl Iterator<Item = Arm> {
        self.visits[vertex].iter().flat_map(move |visit| {
            let line = &self.linework.lines[visit.line as usize];
            let position = visit.position as usize;
            let neighbours = position.checked_sub(1).into_iter().chain([position + 1]);
            neighbours.filter_map(|neighbour| line.vertices.get(neighbour)).map(move |&toward| Arm {
                line: visit.line as usize,
                toward,
                level: line.level_at(self.roads, position),
                is_end: line.ends_at(position),
            })
        })
    }

    fn all_snaps(&self) -> Vec<Snap> {
        (0..self.linework.places.len()).into_par_iter().filter_map(|vertex| self.snap_of(vertex)).collect()
    }

    /// The snap to the nearest edge that allows one. A drivable road goes before any closed one.
    fn snap_of(&self, vertex: usize) -> Option<Snap> {
        let ending_line = self.line_ending_at(vertex);
        let radius =
            if ending_line.is_some() { self.tolerance } else { Metres(ROUNDING.0.min(self.tolerance.0)) };
        let mut hits = self.edges.within(self.linework.places[vertex], radius);
        hits.retain(|hit| !self.linework.ends_of(hit.edge).contains(&vertex));
        if hits.is_empty() {
            return None;
        }
        hits.sort_by_key(|hit| !self.linework.lines[hit.edge.line].is_drivable);

        let connected = self.vertices_within_drive(vertex, radius * CONNECTED_RADII);
        let mut snaps = hits.into_iter().map(|hit| {
            let (target, gap) = self.target_of(vertex, hit, radius);
            Snap { vertex, target, hit, gap, ending_line }
        });
        snaps.find(|snap| self.is_allowed(snap, &connected))
    }

    /// What a vertex would snap to on the edge that was hit, and how far away that is. The nearer end of
    /// the edge is preferred, unless the vertex lies on the edge already and that end is a mere bend.
    fn target_of(&self, vertex: usize, hit: Hit, radius: Metres) -> (Target, Metres) {
        let ends = self.linework.ends_of(hit.edge);
        let gaps = ends.map(|end| self.distance(vertex, end));
        let nearer = usize::from(gaps[1] < gaps[0]);
        let end = ends[nearer];
        let gap = gaps[nearer];
        if gap <= radius && (hit.distance > ROUNDING || gap <= ROUNDING || self.is_end(end)) {
            (Target::Vertex(end), gap)
        } else {
            (Target::Edge(ends), hit.distance)
        }
    }

    /// `connected` are the vertices that are a short drive from the one that snaps.
    fn is_allowed(&self, snap: &Snap, connected: &[usize]) -> bool {
        let Snap { vertex, target, hit, .. } = *snap;
        let overlaps = hit.distance <= ROUNDING && self.is_collinear(vertex, self.linework.ends_of(hit.edge));
        // A short road, or the two sides of a sharp fork, are connected already and must not collapse.
        let would_collapse = match target {
            Target::Vertex(other) => connected.contains(&other),
            Target::Edge(ends) => !overlaps && ends.iter().any(|end| connected.contains(end)),
        };
        let is_meant_to_meet = if snap.ending_line.is_some() {
            overlaps || !self.would_fuse_carriageways(snap)
        } else {
            // Two lines that only cross are not joined.
            overlaps || matches!(target, Target::Vertex(_))
        };
        let level = self.linework.lines[hit.edge.line].level_between_ends(self.roads);
        let is_on_same_level = self.arms(vertex).any(|arm| arm.level == level);
        // A bridge meets the ground at its ends.
        let meets_an_end = matches!(target, Target::Vertex(other) if self.is_end(other));
        !would_collapse && is_meant_to_meet && (is_on_same_level || meets_an_end)
    }

    /// Whether a snap would join two carriageways that run side by side.
    fn would_fuse_carriageways(&self, snap: &Snap) -> bool {
        let target_bearings: Vec<f64> = match snap.target {
            Target::Vertex(other) => self.arms(other).map(|arm| self.bearing(other, arm.toward)).collect(),
            Target::Edge([a, b]) => vec![self.bearing(a, b), self.bearing(b, a)],
        };
        let is_beside_target = |arm: &Arm| {
            let bearing = self.bearing(snap.vertex, arm.toward);
            target_bearings.iter().any(|&other| geometry::turn_angle(bearing, other).abs() < PARALLEL_DEGREES)
        };
        let arms: Vec<_> = self.arms(snap.vertex).collect();
        let touches = snap.hit.distance <= ROUNDING;
        // A ramp that merges at a flat angle ends on a road that goes on. A carriageway does not.
        let merges = arms.len() == 1 && target_bearings.len() > 1 && snap.hit.distance <= MAX_MERGE_GAP;
        !touches && !merges && arms.iter().all(is_beside_target)
    }

    /// Whether some line through a vertex has the direction of an edge, or the opposite one.
    fn is_collinear(&self, vertex: usize, [a, b]: [usize; 2]) -> bool {
        self.arms(vertex).any(|arm| {
            let angle = geometry::turn_angle(self.bearing(vertex, arm.toward), self.bearing(a, b)).abs();
            angle.min(180.0 - angle) < COLLINEAR_DEGREES
        })
    }

    /// A breadth-first search along the lines. The result includes `start`.
    fn vertices_within_drive(&self, start: usize, max_distance: Metres) -> Vec<usize> {
        let mut found = vec![(start, Metres(0.0))];
        let mut next = 0;
        while let Some(&(vertex, distance_so_far)) = found.get(next) {
            for arm in self.arms(vertex) {
                let distance = distance_so_far + self.distance(vertex, arm.toward);
                if distance <= max_distance && !found.iter().any(|&(known, _)| known == arm.toward) {
                    found.push((arm.toward, distance));
                }
            }
            next += 1;
        }
        found.into_iter().map(|(vertex, _)| vertex).collect()
    }

    fn line_ending_at(&self, vertex: usize) -> Option<usize> {
        self.arms(vertex).find(|arm| arm.is_end).map(|arm| arm.line)
    }

    fn is_end(&self, vertex: usize) -> bool {
        self.line_ending_at(vertex).is_some()
    }

    fn distance(&self, from: usize, to: usize) -> Metres {
        geometry::distance(self.linework.places[from], self.linework.places[to])
    }

    fn bearing(&self, from: usize, to: usize) -> f64 {
        geometry::bearing(self.linework.places[from], self.linework.places[to])
    }
}
