//! Finds the roads that a map draws twice, in whole or in part, and decides which drawing is kept.

use super::Segment;
use super::linework::{Linework, edge_key};
use super::select::RoadUse;
use crate::findings::{Findings, Kind};
use crate::geometry::{self, Edge};
use crate::ingest::{Road, Roads, TravelDirection};
use crate::units::Metres;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// By each edge that is a duplicate: the edge that is kept in its place.
pub type Originals = BTreeMap<Edge, Edge>;

/// An [`Edge`] in half the space, since there are two of these for each edge at a junction.
#[derive(Clone, Copy)]
struct KeptEdge {
    line: u32,
    index: u32,
}

/// Two edges are the same road if they join the same vertices on the same level, and may be driven in
/// the same direction. Two opposite one-ways on one line are thus two roads.
pub fn find(linework: &Linework, map: &Roads, use_by_line: &[&RoadUse]) -> Originals {
    let mut by_preference: Vec<usize> = (0..linework.lines.len()).collect();
    by_preference.sort_by_key(|&line| preference(&map.roads[linework.lines[line].road], use_by_line[line]));

    let mut visits = vec![0_u8; linework.places.len()];
    for &vertex in linework.lines.iter().flat_map(|line| &line.vertices) {
        visits[vertex] = visits[vertex].saturating_add(1);
    }

    let mut originals = Originals::new();
    // For each pair of vertices and each level: the edge that is kept in each of the two directions.
    let mut kept_edges = FxHashMap::<_, [Option<KeptEdge>; 2]>::default();
    for line_index in by_preference {
        let line = &linework.lines[line_index];
        let travel = map.roads[line.road].travel;
        // In OSM, ways on different levels do not share their nodes.
        let level = if map.is_osm { 0 } else { line.level_between_ends(&map.roads) };
        for (index, &[start, end]) in line.vertices.array_windows().enumerate() {
            // Most edges lie between two bends that nothing else comes to, and need not be remembered.
            if visits[start] == 1 && visits[end] == 1 {
                continue;
            }
            let kept = kept_edges.entry((edge_key(start, end), level)).or_default();
            let allowed = [true, false].into_iter().filter(|&forward| travel.allows(forward));
            // Direction 1 leads from the lower vertex to the higher, however the edge is drawn.
            let directions = allowed.map(|forward| usize::from(forward == (start < end)));
            if let Some(original) = directions.clone().find_map(|direction| kept[direction]) {
                let original = Edge { line: original.line as usize, index: original.index as usize };
                originals.insert(Edge { line: line_index, index }, original);
            } else {
                for direction in directions {
                    kept[direction] = Some(KeptEdge { line: line_index as u32, index: index as u32 });
                }
            }
        }
    }
    originals
}

/// The least is kept. An open road wins over a closed one, then the higher class, then a
/// grade-separated road, then a one-way, and then a road with a name.
fn preference(road: &Road, road_use: &RoadUse) -> impl Ord + use<> {
    (
        !road_use.status.is_drivable(),
        road_use.class.unwrap_or(usize::MAX),
        !road_use.grade_separated,
        is_two_way(road),
        road.name.is_none(),
    )
}

fn is_two_way(road: &Road) -> bool {
    road.travel == TravelDirection::Both
}

/// Adds one finding for each pair of roads that overlap, at the first segment that they share.
pub fn report(segments: &[Segment], roads: &[Road], findings: &mut Findings) {
    let mut overlaps = BTreeMap::new();
    for segment in segments {
        for &alias in &segment.aliases {
            let (length, _) = overlaps
                .entry((alias, segment.road))
                .or_insert((Metres(0.0), geometry::middle(&segment.points)));
            *length += segment.length;
        }
    }
    for ((alias, kept), (length, at)) in overlaps {
        let alias = &roads[alias];
        let kept = &roads[kept];
        let remark =
            if is_two_way(alias) == is_two_way(kept) { "" } else { "; only one of the two is one-way" };
        let message = format!(
            "{:.0} m of it are also drawn as road {}, which is kept{remark}",
            length.0, kept.source_id
        );
        findings.add(Kind::DuplicateMerged, &alias.source_id, at, message);
    }
}
