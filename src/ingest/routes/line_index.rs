//! Finds the route lines that lie along a road.
//!
//! Lines are matched by position and source id, and not by arc, so that routes outlive an update of the map.

use super::Line;
use crate::geometry::{self, EdgeIndex, Hit};
use crate::units::Metres;
use geo::Coord;
use rustc_hash::FxHashMap;

/// How far a line may lie from the middle of its road.
const MAX_DISTANCE: Metres = Metres(15.0);
/// How far it may lie if it has the road's source id.
const MAX_DISTANCE_WITH_ID: Metres = Metres(60.0);
/// Distances that differ by no more than this count as the same.
const TOLERANCE: Metres = Metres(0.5);
/// The largest angle between a line and its road, in degrees.
const MAX_ANGLE: f64 = 35.0;

pub struct LineIndex<'a> {
    pub lines: Vec<&'a Line>,
    by_ends: FxHashMap<EndsKey, Vec<usize>>,
    edges: EdgeIndex,
}

/// A line that lies along a road.
#[derive(Clone, Copy, Debug)]
pub struct Match {
    /// An index into [`LineIndex::lines`].
    pub line: usize,
    /// Whether the line is drawn in the road's direction.
    pub is_along: bool,
    /// From 0 to 1: about how far into the line the road lies.
    pub share: f64,
}

/// A line that lies near a road, and may be a pass of it.
struct Candidate {
    found: Match,
    /// The distance to the road, raised so that any line with the road's source id beats one without.
    remoteness: Metres,
}

/// The bits of a line's two end points. It is the same in both directions.
#[derive(PartialEq, Eq, Hash)]
struct EndsKey([[u64; 2]; 2]);

impl EndsKey {
    fn of(points: &[Coord]) -> Self {
        let mut ends = ends(points).map(|point| [point.x.to_bits(), point.y.to_bits()]);
        ends.sort_unstable();
        Self(ends)
    }
}

fn ends(points: &[Coord]) -> [Coord; 2] {
    [points[0], points[points.len() - 1]]
}

impl<'a> LineIndex<'a> {
    pub fn new(lines: impl Iterator<Item = &'a Line>) -> Self {
        let lines: Vec<_> = lines.collect();
        let mut by_ends = FxHashMap::<_, Vec<_>>::default();
        for (index, line) in lines.iter().enumerate() {
            by_ends.entry(EndsKey::of(&line.points)).or_default().push(index);
        }
        let edges = EdgeIndex::new(lines.iter().map(|line| line.points.as_slice()).enumerate());
        Self { lines, by_ends, edges }
    }

    /// The lines that draw a road, in either direction. The road has at least two points.
    pub fn along(&self, road: &[Coord], source_id: Option<&str>) -> Vec<Match> {
        let identical = self.identical_to(road);
        if identical.is_empty() { self.nearest_to(road, source_id) } else { identical }
    }

    fn identical_to(&self, road: &[Coord]) -> Vec<Match> {
        let with_same_ends = self.by_ends.get(&EndsKey::of(road)).into_iter().flatten();
        let matches = with_same_ends.filter_map(|&line| {
            let points = &self.lines[line].points;
            let is_along = points == road;
            (is_along || points.iter().rev().eq(road)).then_some(Match { line, is_along, share: 0.5 })
        });
        matches.collect()
    }

    /// The line that runs nearest to the middle of a road, and any that are as near: the road's other passes.
    fn nearest_to(&self, road: &[Coord], source_id: Option<&str>) -> Vec<Match> {
        let bearing = geometry::bearing(road[road.len() / 2 - 1], road[road.len() / 2]);
        let hits = self.edges.within(geometry::middle(road), MAX_DISTANCE_WITH_ID);
        let mut candidates: Vec<_> =
            hits.iter().filter_map(|hit| self.candidate(hit, bearing, source_id)).collect();
        let nearest = candidates.iter().map(|candidate| candidate.remoteness.0).fold(f64::MAX, f64::min);
        candidates.retain(|candidate| candidate.remoteness <= Metres(nearest) + TOLERANCE);

        let mut matches: Vec<_> = candidates.into_iter().map(|candidate| candidate.found).collect();
        matches.sort_by_key(|found| found.line);
        matches.dedup_by_key(|found| found.line);
        matches
    }

    fn candidate(&self, hit: &Hit, road_bearing: f64, source_id: Option<&str>) -> Option<Candidate> {
        let line = self.lines[hit.edge.line];
        let from = line.points[hit.edge.index];
        let to = line.points[hit.edge.index + 1];
        let angle = geometry::turn_angle(road_bearing, geometry::bearing(from, to)).abs();

        let has_same_id = source_id.is_some() && line.source_id.as_deref() == source_id;
        let is_near = has_same_id || hit.distance <= MAX_DISTANCE;
        let is_parallel = angle.min(180.0 - angle) <= MAX_ANGLE;
        // A road that starts where a line ends is another road.
        let is_past_the_end = hit.distance > TOLERANCE && ends(&line.points).contains(&hit.at);
        if !is_near || !is_parallel || is_past_the_end {
            return None;
        }
        let share_of_edge = geometry::distance(from, hit.at).0 / geometry::distance(from, to).0.max(1e-9);
        let share = (hit.edge.index as f64 + share_of_edge) / line.points.len() as f64;
        Some(Candidate {
            found: Match { line: hit.edge.line, is_along: angle < 90.0, share },
            remoteness: if has_same_id { hit.distance } else { hit.distance + MAX_DISTANCE_WITH_ID },
        })
    }
}
