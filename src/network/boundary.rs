//! Limits service to an area. Roads are cut where they leave it, and stay drivable outside.

use super::settings::Rings;
use super::{NetworkBuilder, Segment, Status};
use crate::findings::Findings;
use crate::geometry::{self, EdgeIndex};
use crate::units::Metres;
use geo::Coord;
use rayon::prelude::*;

/// A road this near the boundary is on it, and is served. No shorter piece is cut off.
const TOLERANCE: Metres = Metres(10.0);
/// Coordinates are rounded to 1e-7 degrees. A ray that is this far off that grid passes through no vertex.
const OFF_GRID_DEGREES: f64 = 3.3e-8;
/// A ray ends this far north of all the polygons.
const RAY_OVERSHOOT_DEGREES: f64 = 0.01;

/// Some polygons, indexed to find the one that holds a place.
pub struct Area {
    edges: EdgeIndex,
    polygon_by_ring: Vec<usize>,
    max_latitude: f64,
}

/// A place on a line.
#[derive(Clone, Copy)]
struct Cut {
    /// The index of the edge that it lies on.
    edge: usize,
    at: Coord,
}

/// The part of a line from its start, or from a crossing of the boundary, to the next crossing or its end.
struct Piece {
    start: Cut,
    points: Vec<Coord>,
}

/// How an area divides a line.
struct Division {
    starts_inside: bool,
    /// Each place at which the line enters or leaves the area, in order.
    cuts: Vec<Cut>,
}

impl Area {
    pub fn new(polygons: &[Rings]) -> Self {
        let rings = polygons.iter().flatten().map(Vec::as_slice);
        let polygon_by_ring = polygons.iter().enumerate().flat_map(|(index, rings)| vec![index; rings.len()]);
        Self {
            max_latitude: rings.clone().flatten().map(|point| point.y).fold(-90.0, f64::max),
            edges: EdgeIndex::new(rings.enumerate()),
            polygon_by_ring: polygon_by_ring.collect(),
        }
    }

    /// The first polygon that holds a place, or else the first whose edge it is on.
    pub fn polygon_at(&self, place: Coord) -> Option<usize> {
        self.polygon_around(place).or_else(|| {
            self.edges.within(place, TOLERANCE).iter().map(|hit| self.polygon_by_ring[hit.edge.line]).min()
        })
    }

    /// A ray to the north crosses the rings of a polygon an odd number of times if it starts inside.
    fn polygon_around(&self, place: Coord) -> Option<usize> {
        let start = Coord { x: place.x + OFF_GRID_DEGREES, ..place };
        let end = Coord { y: self.max_latitude.max(place.y) + RAY_OVERSHOOT_DEGREES, ..start };
        let hits = self.edges.crossed_by(start, end);
        let mut crossed: Vec<_> = hits.iter().map(|hit| self.polygon_by_ring[hit.edge.line]).collect();
        crossed.sort_unstable();
        let crossings = crossed.chunk_by(|a, b| a == b).find(|crossings| crossings.len() % 2 == 1)?;
        Some(crossings[0])
    }

    fn holds_middle_of(&self, line: &[Coord]) -> bool {
        self.polygon_at(geometry::middle(line)).is_some()
    }

    /// A piece that is shorter than the tolerance goes with its neighbours.
    fn divide(&self, line: &[Coord]) -> Division {
        let mut pieces = self.pieces_of(line);
        pieces.retain(|piece| geometry::length(&piece.points) >= TOLERANCE);
        let starts_inside = self.holds_middle_of(pieces.first().map_or(line, |piece| &piece.points));
        let mut is_inside = starts_inside;
        let mut cuts = Vec::new();
        for piece in pieces.iter().skip(1) {
            if self.holds_middle_of(&piece.points) != is_inside {
                is_inside = !is_inside;
                cuts.push(piece.start);
            }
        }
        Division { starts_inside, cuts }
    }

    fn pieces_of(&self, line: &[Coord]) -> Vec<Piece> {
        let starting_at = |start: Cut| Piece { start, points: vec![start.at] };
        let mut pieces = Vec::new();
        let mut piece = starting_at(Cut { edge: 0, at: line[0] });
        for (edge, &[from, to]) in line.array_windows().enumerate() {
            for hit in self.edges.crossed_by(from, to) {
                piece.points.push(hit.at);
                pieces.push(piece);
                piece = starting_at(Cut { edge, at: hit.at });
            }
            piece.points.push(to);
        }
        pieces.push(piece);
        pieces
    }
}

/// With no polygons, everything is served.
pub fn apply(network: &mut NetworkBuilder, polygons: &[Rings], findings: &mut Findings) {
    if polygons.is_empty() {
        return;
    }
    let area = Area::new(polygons);
    let divisions: Vec<_> = network.segments.par_iter().map(|segment| area.divide(&segment.points)).collect();
    if divisions.iter().all(|division| !division.starts_inside && division.cuts.is_empty()) {
        findings.warn("no road lies inside the boundary; check its place and its CRS");
    }
    for (index, Division { starts_inside, cuts }) in divisions.into_iter().enumerate() {
        let parts = network.split(index, cuts.iter().map(|cut| (cut.edge, cut.at)));
        // The parts are inside and outside by turns.
        for &part in parts.iter().skip(usize::from(starts_inside)).step_by(2) {
            mark_outside(&mut network.segments[part]);
        }
    }
}

fn mark_outside(segment: &mut Segment) {
    match segment.status {
        Status::Ok => segment.status = Status::Outside,
        // It stays closed, and no longer counts as service that is lost.
        Status::Closed => segment.class = None,
        _ => {}
    }
}
