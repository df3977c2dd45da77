//! Keeps apart the roads of a layer that cross on different levels, although they share a vertex there.

use super::duplicates::Originals;
use super::linework::Linework;
use super::select::RoadUse;
use crate::findings::{Findings, Kind};
use crate::geometry::Edge;
use crate::ingest::Road;
use std::collections::BTreeMap;

/// This is added to the level of `grade_separated` roads, which puts them above any that a map names.
const GRADE_SEPARATED_LEVEL: i32 = 10_000;

/// One edge at a vertex. The lowest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arm {
    level: i32,
    line: usize,
    /// Where the vertex is on that line.
    position: usize,
}

/// Where roads on two levels each pass through a shared vertex, gives each level a vertex of its own.
/// A road that merely ends there, such as a ramp or a bridge, joins the nearest level.
pub fn separate(
    linework: &mut Linework,
    roads: &[Road],
    use_by_line: &[&RoadUse],
    originals: &Originals,
    findings: &mut Findings,
) {
    for (vertex, mut arms) in arms_off_the_ground(linework, roads, use_by_line, originals) {
        arms.sort_unstable();
        // A level goes through the vertex if it has an arm to arrive on and another to leave by.
        let by_level = arms.chunk_by(|a, b| a.level == b.level);
        let through_levels: Vec<_> =
            by_level.filter(|arms| arms.len() > 1).map(|arms| arms[0].level).collect();
        if through_levels.len() < 2 {
            continue;
        }
        let at = linework.places[vertex];
        let new_vertices: Vec<_> = through_levels.iter().map(|_| linework.add_vertex(at)).collect();
        for arm in &arms {
            let nearest =
                (0..through_levels.len()).min_by_key(|&index| through_levels[index].abs_diff(arm.level));
            linework.lines[arm.line].vertices[arm.position] = new_vertices[nearest.unwrap_or(0)];
        }
        let [lowest, highest] =
            [arms[0], arms[arms.len() - 1]].map(|arm| &roads[linework.lines[arm.line].road].source_id);
        let message =
            format!("it shares a vertex with road {lowest} on another level, and is not joined to it");
        findings.add(Kind::Overpass, highest, at, message);
    }
}

/// All the arms of each vertex at which some road is above or below the ground. Duplicate edges are left out.
fn arms_off_the_ground(
    linework: &Linework,
    roads: &[Road],
    use_by_line: &[&RoadUse],
    originals: &Originals,
) -> BTreeMap<usize, Vec<Arm>> {
    let level = |line: usize, position: usize| {
        let lift = if use_by_line[line].grade_separated { GRADE_SEPARATED_LEVEL } else { 0 };
        linework.lines[line].level_at(roads, position) + lift
    };
    let mut arms_by_vertex = BTreeMap::new();
    for (index, line) in linework.lines.iter().enumerate() {
        for (position, &vertex) in line.vertices.iter().enumerate() {
            if level(index, position) != 0 {
                arms_by_vertex.insert(vertex, Vec::new());
            }
        }
    }
    for line in 0..linework.lines.len() {
        let edges = 0..linework.lines[line].vertices.len() - 1;
        let kept_edges = edges.filter(|&index| !originals.contains_key(&Edge { line, index }));
        for position in kept_edges.flat_map(|edge| [edge, edge + 1]) {
            if let Some(arms) = arms_by_vertex.get_mut(&linework.lines[line].vertices[position]) {
                arms.push(Arm { level: level(line, position), line, position });
            }
        }
    }
    arms_by_vertex
}
