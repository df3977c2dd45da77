//! Cuts the linework into segments at its junctions, which GIS calls noding.
//!
//! First, a road that is drawn twice becomes one, and roads that cross on different levels are kept apart.

use super::duplicates::{self, Originals};
use super::linework::Linework;
use super::select::RoadUse;
use super::{Node, NodeId, Segment, Status, overpasses};
use crate::findings::Findings;
use crate::geometry::{self, Edge};
use crate::ingest::{Roads, Via};
use crate::units::Metres;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// The nodes and the segments of a map. `uses` has an entry for each of its roads.
pub fn cut(
    mut linework: Linework,
    map: &Roads,
    uses: &[Option<RoadUse>],
    findings: &mut Findings,
) -> (Vec<Node>, Vec<Segment>) {
    // Only a road that is used has a line, so none is dropped here.
    let use_by_line: Vec<_> = linework.lines.iter().filter_map(|line| uses[line.road].as_ref()).collect();
    let originals = duplicates::find(&linework, map, &use_by_line);
    if !map.is_osm {
        overpasses::separate(&mut linework, &map.roads, &use_by_line, &originals, findings);
    }
    let (nodes, mut segments) = cut_at_nodes(&linework, map, &use_by_line, &originals);
    segments.par_iter_mut().for_each(|segment| segment.length = geometry::length(&segment.points));
    duplicates::report(&segments, &map.roads, findings);
    (nodes, segments)
}

/// The segments are not measured yet. Nodes are numbered in the order in which segments reach them.
fn cut_at_nodes(
    linework: &Linework,
    map: &Roads,
    use_by_line: &[&RoadUse],
    originals: &Originals,
) -> (Vec<Node>, Vec<Segment>) {
    let is_node = find_nodes(linework, map, originals);
    let mut aliases = aliases_by_edge(linework, originals);

    let mut nodes = Vec::new();
    let mut node_by_vertex = vec![None; linework.places.len()];
    let mut node_at = |vertex: usize| {
        *node_by_vertex[vertex].get_or_insert_with(|| {
            nodes.push(Node { at: linework.places[vertex], osm_id: linework.osm_ids.get(vertex).copied() });
            NodeId::from(nodes.len() - 1)
        })
    };
    let mut segments = Vec::new();
    for (index, line) in linework.lines.iter().enumerate() {
        let road = &map.roads[line.road];
        let road_use = use_by_line[index];
        let mut start = 0;
        for end in (1..line.vertices.len()).filter(|&position| is_node[line.vertices[position]]) {
            let is_duplicate = originals.contains_key(&Edge { line: index, index: start });
            segments.push(Segment {
                road: line.road,
                aliases: aliases.remove(&(index, start)).unwrap_or_default(),
                ends: [node_at(line.vertices[start]), node_at(line.vertices[end])],
                points: linework.places_of(&line.vertices[start..=end]),
                length: Metres(0.0),
                class: road_use.class,
                district: None,
                travel: road.travel,
                lanes: road.lanes,
                limits: road.limits,
                status: if is_duplicate { Status::Duplicate } else { road_use.status },
            });
            start = end;
        }
    }
    (nodes, segments)
}

/// By the line and the index of an edge that is kept: the roads that duplicate it.
fn aliases_by_edge(linework: &Linework, originals: &Originals) -> FxHashMap<(usize, usize), Vec<usize>> {
    let mut aliases = FxHashMap::<_, Vec<usize>>::default();
    for (duplicate, original) in originals {
        aliases.entry((original.line, original.index)).or_default().push(linework.lines[duplicate.line].road);
    }
    aliases
}

/// By vertex: whether the lines are cut there.
fn find_nodes(linework: &Linework, map: &Roads, originals: &Originals) -> Vec<bool> {
    let special_nodes = barrier_and_via_nodes(map);
    let mut is_node: Vec<_> = linework.osm_ids.iter().map(|id| special_nodes.contains(id)).collect();
    is_node.resize(linework.places.len(), false);

    let mut was_passed = vec![false; linework.places.len()];
    for (line_index, line) in linework.lines.iter().enumerate() {
        let original_of = |index: usize| originals.get(&Edge { line: line_index, index });
        for (position, &vertex) in line.vertices.iter().enumerate() {
            if line.ends_at(position) {
                is_node[vertex] = true;
                continue;
            }
            is_node[vertex] |= match (original_of(position - 1), original_of(position)) {
                // The second road to pass through a vertex makes it a junction.
                (None, None) => std::mem::replace(&mut was_passed[vertex], true),
                // A duplicate is cut only where it goes on to follow another line.
                (Some(before), Some(after)) => before.line != after.line,
                // An overlap begins or ends here.
                (Some(_), None) | (None, Some(_)) => true,
            };
        }
    }
    is_node
}

/// The OpenStreetMap nodes that must be nodes of the network even in the middle of a road.
fn barrier_and_via_nodes(map: &Roads) -> FxHashSet<i64> {
    let via_nodes = map.restrictions.iter().filter_map(|restriction| match restriction.via {
        Via::Node(node) => Some(node),
        _ => None,
    });
    map.barriers.iter().map(|barrier| barrier.node).chain(via_nodes).collect()
}
