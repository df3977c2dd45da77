//! Turns a noisy line, recorded or drawn by hand, into the sides that it drives and their times.

use super::drivable_graph::{DrivableGraph, Side};
use super::viterbi::{Hypothesis, Transition, Trellis};
use super::{MatchedRoute, OffRoad, Traversal};
use crate::geometry;
use crate::ingest::routes::{Form, Line};
use crate::units::{Measure, Metres, Seconds};
use geo::Coord;

/// A drawn line is sampled at points about this far apart.
const SAMPLE_SPACING: Metres = Metres(12.0);
/// The samples are spread out on an edge that would need more than this many.
const MAX_SAMPLES_PER_EDGE: f64 = 2000.0;
/// A shorter stretch off the roads is not reported.
const MIN_REPORTED_OFF_ROAD: Metres = Metres(100.0);
/// A side's times are read this far inside its ends, so that a wait at a junction belongs to neither road.
const JUNCTION_INSET: Metres = Metres(0.02);

/// One point of a line.
struct Fix<'a> {
    point: Coord,
    time: Option<Seconds>,
    line: &'a Line,
}

/// Matches lines that continue each other, and adds the result to `route`.
pub fn match_lines<'a>(graph: &DrivableGraph, lines: &[&'a Line], form: Form, route: &mut MatchedRoute<'a>) {
    let fixes_of = if form == Form::Tracks { recorded_fixes } else { sampled_fixes };
    let fixes: Vec<_> = lines.iter().flat_map(|line| fixes_of(line)).collect();

    let mut trellis = Trellis::new(graph);
    let mut near_roads = Vec::<&Fix>::new();
    let mut off_road_indices = Vec::new();
    for (index, fix) in fixes.iter().enumerate() {
        let candidates = graph.candidates(fix.point);
        if candidates.is_empty() {
            off_road_indices.push(index);
            continue;
        }
        let step = near_roads.last().map(|last| graph.plane_distance(last.point, fix.point));
        trellis.add_point(&candidates, step.unwrap_or_default());
        near_roads.push(fix);
    }

    for stretch in off_road_indices.chunk_by(|a, b| a + 1 == *b) {
        let steps =
            stretch.array_windows().map(|&[a, b]| graph.plane_distance(fixes[a].point, fixes[b].point));
        let length: Metres = steps.sum();
        if length > MIN_REPORTED_OFF_ROAD {
            route.off_road.push(OffRoad { start: fixes[stretch[0]].point, length });
        }
    }

    let mut path: Vec<_> = near_roads.into_iter().zip(trellis.into_best_path()).collect();
    path.retain(|(_, hypothesis)| !matches!(hypothesis.transition, Transition::Skip));
    for unbroken in path.chunk_by(|_, (_, next)| !matches!(next.transition, Transition::Jump)) {
        route.traversals.extend(Drive::new(graph, unbroken).traversals());
    }
}

fn recorded_fixes(line: &Line) -> Vec<Fix<'_>> {
    let points = line.points.iter().enumerate();
    points.map(|(index, &point)| Fix { point, time: line.times.get(index).copied(), line }).collect()
}

/// The vertices of a drawn line say nothing of the road between them, so points are added along each
/// edge. Their times assume an even speed over the whole line.
fn sampled_fixes(line: &Line) -> Vec<Fix<'_>> {
    let fix = |point: Coord, share_of_line: f64| {
        let times = line.times.first().zip(line.times.last());
        Fix { point, time: times.map(|(&start, &end)| start + (end - start) * share_of_line), line }
    };
    let line_length = geometry::length(&line.points).0.max(1e-9);
    let mut fixes = vec![fix(line.points[0], 0.0)];
    let mut length_before = 0.0;
    for &[from, to] in line.points.array_windows() {
        let edge_length = geometry::distance(from, to).0;
        let samples = (edge_length / SAMPLE_SPACING.0).ceil().clamp(1.0, MAX_SAMPLES_PER_EDGE);
        for sample in 1..=samples as usize {
            let share = sample as f64 / samples;
            fixes.push(fix(from + (to - from) * share, (length_before + share * edge_length) / line_length));
        }
        length_before += edge_length;
    }
    fixes
}

/// A drive with no jump in it. Distances count from the start of its first side.
struct Drive<'f, 'a> {
    /// In order, and at least one.
    sides: Vec<DrivenSide>,
    /// In order, and at least one.
    fixes: Vec<PlacedFix<'f, 'a>>,
}

#[derive(Clone, Copy)]
struct DrivenSide {
    side: Side,
    start: Metres,
    length: Metres,
}

struct PlacedFix<'f, 'a> {
    fix: &'f Fix<'a>,
    distance: Metres,
}

impl<'f, 'a> Drive<'f, 'a> {
    /// `path` is not empty.
    fn new(graph: &DrivableGraph, path: &[(&'f Fix<'a>, Hypothesis)]) -> Self {
        let driven = |side: Side, start: Metres| DrivenSide { side, start, length: graph.length(side) };
        let (_, first) = &path[0];
        let mut current = driven(first.position.side, Metres(0.0));
        let mut sides = vec![current];
        let mut fixes = Vec::new();
        let mut distance = Metres(0.0);
        for (fix, hypothesis) in path {
            if let Transition::Drive(entered) = &hypothesis.transition {
                for &side in entered {
                    current = driven(side, current.start + current.length);
                    sides.push(current);
                }
            }
            // Noise may put a fix behind the one before it, but the truck does not reverse.
            distance = distance.larger(current.start + hypothesis.position.offset);
            fixes.push(PlacedFix { fix, distance });
        }
        Self { sides, fixes }
    }

    fn traversals(&self) -> impl Iterator<Item = Traversal<'a>> {
        self.sides.iter().filter(|side| self.covers_half_of(side)).map(
            |&DrivenSide { side, start, length }| {
                let inset = JUNCTION_INSET.smaller(length * 0.5);
                let times = self.time_at(start + inset).zip(self.time_at(start + length - inset));
                let [_, after_middle] = self.fixes_around(start + length * 0.5);
                Traversal {
                    side,
                    line: after_middle.fix.line,
                    times: times.map(|(start, end)| [start, end.larger(start)]),
                    is_whole_line: false,
                }
            },
        )
    }

    /// The first and the last side may be driven only in part.
    fn covers_half_of(&self, side: &DrivenSide) -> bool {
        let from = side.start.larger(self.fixes[0].distance);
        let to = (side.start + side.length).smaller(self.fixes[self.fixes.len() - 1].distance);
        to - from >= side.length * 0.5
    }

    /// The fixes before and after a distance. Beyond either end of the drive, both are the fix at that end.
    fn fixes_around(&self, distance: Metres) -> [&PlacedFix<'f, 'a>; 2] {
        let next = self.fixes.partition_point(|fix| fix.distance < distance);
        [&self.fixes[next.saturating_sub(1)], &self.fixes[next.min(self.fixes.len() - 1)]]
    }

    fn time_at(&self, distance: Metres) -> Option<Seconds> {
        let [before, after] = self.fixes_around(distance);
        let span = (after.distance - before.distance).0.max(1e-9);
        let share = ((distance - before.distance).0 / span).clamp(0.0, 1.0);
        let earlier = before.fix.time?;
        Some(earlier + (after.fix.time? - earlier) * share)
    }
}
