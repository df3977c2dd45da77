//! Limits service to an area. Roads are cut where they leave it, and stay drivable outside.

use super::{NetworkBuilder, Status};
use crate::findings::Findings;
use crate::geometry::{self, EdgeIndex};
use crate::units::Metres;
use geo::Coord;
use rayon::prelude::*;

/// A road this near the boundary is on it, and is served. No shorter piece is cut off.
const ON_THE_LINE: Metres = Metres(10.0);

pub struct Area {
    edges: EdgeIndex,
    /// The polygon that each ring belongs to.
    owners: Vec<usize>,
    north: f64,
}

impl Area {
    pub fn new(polygons: &[Vec<Vec<Coord>>]) -> Self {
        let rings = polygons.iter().flatten().map(Vec::as_slice);
        Self {
            north: rings.clone().flatten().map(|point| point.y).fold(-90.0, f64::max),
            edges: EdgeIndex::new(rings.enumerate()),
            owners: polygons.iter().enumerate().flat_map(|(owner, rings)| vec![owner; rings.len()]).collect(),
        }
    }

    fn contains(&self, place: Coord) -> bool {
        self.polygon_at(place).is_some()
    }

    /// The first polygon that holds a place, or else one whose edge it is on.
    pub fn polygon_at(&self, place: Coord) -> Option<usize> {
        // Off the grid of rounded coordinates, the ray north cannot pass through a corner.
        let start = Coord { x: place.x + 3.3e-8, ..place };
        let crossed = self.edges.crossed_by(start, Coord { y: self.north.max(place.y) + 0.01, ..start });
        let mut owners: Vec<_> = crossed.iter().map(|hit| self.owners[hit.edge.line]).collect();
        owners.sort_unstable();
        let around = owners
            .chunk_by(|a, b| a == b)
            .find(|crossings| crossings.len() % 2 == 1)
            .map(|crossings| crossings[0]);
        around.or_else(|| {
            self.edges.within(place, ON_THE_LINE).iter().map(|hit| self.owners[hit.edge.line]).min()
        })
    }

    /// Whether a line starts inside, and each edge and place where that changes.
    fn changes(&self, line: &[Coord]) -> (bool, Vec<(usize, Coord)>) {
        let (mut pieces, mut piece) = (Vec::new(), vec![line[0]]);
        let mut cut = (0, line[0]);
        for (edge, ends) in line.windows(2).enumerate() {
            for hit in self.edges.crossed_by(ends[0], ends[1]) {
                piece.push(hit.at);
                pieces.push((
                    std::mem::replace(&mut cut, (edge, hit.at)),
                    std::mem::replace(&mut piece, vec![hit.at]),
                ));
            }
            piece.push(ends[1]);
        }
        pieces.push((cut, piece));
        pieces.retain(|(_, piece)| geometry::length(piece) >= ON_THE_LINE);
        let mut sides: Vec<_> =
            pieces.iter().map(|(cut, piece)| (self.contains(geometry::middle(piece)), *cut)).collect();
        sides.dedup_by_key(|(inside, _)| *inside);
        let starts_inside =
            sides.first().map_or_else(|| self.contains(geometry::middle(line)), |side| side.0);
        (starts_inside, sides.into_iter().skip(1).map(|(_, cut)| cut).collect())
    }
}

pub fn apply(network: &mut NetworkBuilder, polygons: &[Vec<Vec<Coord>>], findings: &mut Findings) {
    if polygons.is_empty() {
        return;
    }
    let area = Area::new(polygons);
    let changes: Vec<_> = network.segments.par_iter().map(|segment| area.changes(&segment.points)).collect();
    if changes.iter().all(|(inside, cuts)| !inside && cuts.is_empty()) {
        findings.warn("no road lies inside the boundary; check its place and its CRS");
    }
    for (index, (starts_inside, cuts)) in changes.into_iter().enumerate() {
        // From the far end, so that the edges of what remains keep their numbers.
        let mut pieces: Vec<_> =
            cuts.into_iter().rev().map(|(edge, at)| network.split(index, edge, at)).collect();
        pieces.push(index);
        for piece in pieces.into_iter().rev().skip(usize::from(starts_inside)).step_by(2) {
            let segment = &mut network.segments[piece];
            match segment.status {
                Status::Ok => segment.status = Status::Outside,
                Status::Closed => segment.class = None,
                _ => {}
            }
        }
    }
}
