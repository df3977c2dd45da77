//! Finds the lines that lie along a road, by source id and place, so that they outlive an update of the map.

use super::Line;
use crate::geometry::{self, EdgeIndex};
use crate::units::Metres;
use geo::Coord;
use rustc_hash::FxHashMap;

/// How far a line may lie from the middle of its road, and how far if it has the road's source id.
const NEAR: Metres = Metres(15.0);
const NEAR_BY_ID: Metres = Metres(60.0);
/// Lines this much further off than the nearest are passes of the same road.
const ALIKE: Metres = Metres(0.5);
/// The most degrees between a line and its road.
const ASKEW: f64 = 35.0;

pub struct LineIndex<'a> {
    pub lines: Vec<&'a Line>,
    /// By the bits of their two ends, the lower first.
    by_ends: FxHashMap<[[u64; 2]; 2], Vec<usize>>,
    edges: EdgeIndex,
}

#[derive(Clone, Copy, Debug)]
pub struct Match {
    /// Its place among the lines.
    pub line: usize,
    /// Whether it is drawn in the road's direction.
    pub is_along: bool,
    /// From 0 to 1: about how far into the line the road lies.
    pub share: f64,
}

fn ends(points: &[Coord]) -> [[u64; 2]; 2] {
    let mut ends = [points[0], points[points.len() - 1]].map(|point| [point.x, point.y].map(f64::to_bits));
    ends.sort_unstable();
    ends
}

impl<'a> LineIndex<'a> {
    pub fn new(lines: impl Iterator<Item = &'a Line>) -> Self {
        let (lines, mut by_ends) = (lines.collect::<Vec<_>>(), FxHashMap::<_, Vec<_>>::default());
        lines
            .iter()
            .enumerate()
            .for_each(|(place, line)| by_ends.entry(ends(&line.points)).or_default().push(place));
        let edges =
            EdgeIndex::new(lines.iter().enumerate().map(|(place, line)| (place, line.points.as_slice())));
        Self { lines, by_ends, edges }
    }

    /// The lines that draw a road of two points or more, whichever way round.
    pub fn along(&self, road: &[Coord], source_id: Option<&str>) -> Vec<Match> {
        let alike = self.by_ends.get(&ends(road)).into_iter().flatten();
        let exact = alike.filter_map(|&line| {
            let points = &self.lines[line].points;
            (points == road || points.iter().rev().eq(road)).then_some(Match {
                line,
                is_along: points == road,
                share: 0.5,
            })
        });
        Some(exact.collect::<Vec<_>>())
            .filter(|exact| !exact.is_empty())
            .unwrap_or_else(|| self.beside(road, source_id))
    }

    fn beside(&self, road: &[Coord], source_id: Option<&str>) -> Vec<Match> {
        let (middle, heading) =
            (geometry::middle(road), geometry::bearing(road[road.len() / 2 - 1], road[road.len() / 2]));
        let hits = self.edges.within(middle, NEAR_BY_ID).into_iter().filter_map(|hit| {
            let Line { points, source_id: own, .. } = self.lines[hit.edge.line];
            let (from, to, is_named) = (
                points[hit.edge.index],
                points[hit.edge.index + 1],
                own.is_some() && own.as_deref() == source_id,
            );
            let angle = geometry::turn_angle(heading, geometry::bearing(from, to)).abs();
            // A road that starts where a line ends is another road.
            let is_beyond = hit.distance > ALIKE && [points[0], points[points.len() - 1]].contains(&hit.at);
            let fits = !is_beyond && angle.min(180.0 - angle) <= ASKEW && (is_named || hit.distance <= NEAR);
            let share = (hit.edge.index as f64
                + geometry::distance(from, hit.at).0 / geometry::distance(from, to).0.max(1e-9))
                / points.len() as f64;
            let remoteness = hit.distance + NEAR_BY_ID * f64::from(!is_named);
            fits.then_some((remoteness, Match { line: hit.edge.line, is_along: angle < 90.0, share }))
        });
        let mut hits: Vec<_> = hits.collect();
        let nearest = hits.iter().map(|hit| hit.0.0).fold(f64::MAX, f64::min);
        hits.retain(|hit| hit.0.0 <= nearest + ALIKE.0);
        hits.sort_by_key(|hit| hit.1.line);
        hits.dedup_by_key(|hit| hit.1.line);
        hits.into_iter().map(|hit| hit.1).collect()
    }
}
