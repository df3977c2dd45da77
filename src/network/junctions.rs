//! Cuts a sketch into segments at its junctions. On the way, a road drawn twice becomes one,
//! and roads that cross on different levels are kept apart.

use super::linework::{Linework, edge_key};
use super::select::Use;
use super::{Node, NodeId, Segment, Status};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::ingest::{Roads, TravelDirection, Via};
use crate::units::Metres;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// The level given to `grade_separated` roads, above any that a map names.
const FREEWAY_LEVEL: i32 = 10_000;

/// For each edge of each line, the edge of another line that already draws it.
type Originals = Vec<Vec<Option<(usize, usize)>>>;

pub fn cut(
    mut linework: Linework,
    map: &Roads,
    uses: &[Option<Use>],
    findings: &mut Findings,
) -> (Vec<Node>, Vec<Segment>) {
    let uses: Vec<&Use> = linework.lines.iter().filter_map(|line| uses[line.road].as_ref()).collect();
    let originals = find_duplicates(&linework, map, &uses);
    if !map.is_osm {
        separate_levels(&mut linework, map, &uses, &originals, findings);
    }
    let is_node = find_nodes(&linework, map, &originals);
    let mut aliases = FxHashMap::<_, Vec<usize>>::default();
    for (line, edges) in linework.lines.iter().zip(&originals) {
        edges.iter().flatten().for_each(|&original| aliases.entry(original).or_default().push(line.road));
    }
    let (mut nodes, mut segments, mut node_at) = (Vec::new(), Vec::new(), vec![None; is_node.len()]);
    let mut node = |vertex: usize| {
        *node_at[vertex].get_or_insert_with(|| {
            nodes.push(Node { at: linework.places[vertex], osm_id: linework.osm_ids.get(vertex).copied() });
            NodeId::from(nodes.len() - 1)
        })
    };
    for (index, line) in linework.lines.iter().enumerate() {
        let (road, mut start) = (&map.roads[line.road], 0);
        for end in (1..line.vertices.len()).filter(|&place| is_node[line.vertices[place]]) {
            segments.push(Segment {
                road: line.road,
                aliases: aliases.remove(&(index, start)).unwrap_or_default(),
                ends: [node(line.vertices[start]), node(line.vertices[end])],
                points: line.vertices[start..=end].iter().map(|&vertex| linework.places[vertex]).collect(),
                length: Metres(0.0),
                class: uses[index].class,
                district: None,
                travel: road.travel,
                lanes: road.lanes,
                limits: road.limits,
                status: if originals[index][start].is_some() {
                    Status::Duplicate
                } else {
                    uses[index].status
                },
            });
            start = end;
        }
    }
    segments.par_iter_mut().for_each(|segment| segment.length = geometry::length(&segment.points));
    report_duplicates(&segments, map, findings);
    (nodes, segments)
}

/// An open road wins over a closed one, then the higher class, then a one-way, then a named road.
fn find_duplicates(linework: &Linework, map: &Roads, uses: &[&Use]) -> Originals {
    let mut order: Vec<usize> = (0..linework.lines.len()).collect();
    order.sort_by_key(|&index| {
        let (road, used) = (&map.roads[linework.lines[index].road], uses[index]);
        (
            !used.status.is_drivable(),
            used.class.unwrap_or(usize::MAX),
            !used.grade_separated,
            road.travel == TravelDirection::Both,
            road.name.is_none(),
        )
    });
    let mut originals: Originals =
        linework.lines.iter().map(|line| vec![None; line.vertices.len() - 1]).collect();
    // Who holds each direction of an edge. Two opposite one-ways on one line are two roads.
    let mut holders = FxHashMap::<_, [Option<(u32, u32)>; 2]>::default();
    for index in order {
        let (line, road) = (&linework.lines[index], &map.roads[linework.lines[index].road]);
        let level = if map.is_osm { 0 } else { line.level_along(&map.roads) };
        for (place, edge) in line.vertices.windows(2).enumerate() {
            let held = holders.entry((edge_key(edge[0], edge[1]), level)).or_default();
            let wanted = [true, false]
                .into_iter()
                .filter(|&forward| road.travel.allows(forward))
                .map(|forward| usize::from(forward == (edge[0] < edge[1])));
            match wanted.clone().find_map(|side| held[side]) {
                Some((line, place_there)) => {
                    originals[index][place] = Some((line as usize, place_there as usize))
                }
                None => wanted.for_each(|side| held[side] = Some((index as u32, place as u32))),
            }
        }
    }
    originals
}

/// Where roads on two levels each pass through a shared vertex, gives each level its own vertex.
/// A road that merely ends there, such as a ramp or a bridge, joins the nearest level.
fn separate_levels(
    linework: &mut Linework,
    map: &Roads,
    uses: &[&Use],
    originals: &Originals,
    findings: &mut Findings,
) {
    let level = |linework: &Linework, line: usize, place: usize| {
        linework.lines[line].level(&map.roads, place)
            + if uses[line].grade_separated { FREEWAY_LEVEL } else { 0 }
    };
    let places = |linework: &Linework, line: usize| 0..linework.lines[line].vertices.len();
    let off_ground = (0..uses.len())
        .flat_map(|line| places(linework, line).map(move |place| (line, place)))
        .filter(|&(line, place)| level(linework, line, place) != 0);
    let mut arms: BTreeMap<usize, Vec<_>> =
        off_ground.map(|(line, place)| (linework.lines[line].vertices[place], Vec::new())).collect();
    for (line, edges) in originals.iter().enumerate() {
        for place in (0..edges.len()).filter(|&edge| edges[edge].is_none()).flat_map(|edge| [edge, edge + 1])
        {
            if let Some(arms) = arms.get_mut(&linework.lines[line].vertices[place]) {
                arms.push((level(linework, line, place), line, place));
            }
        }
    }
    for (vertex, mut arms) in arms {
        arms.sort_unstable();
        let passing: Vec<i32> = arms
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|group| group.len() > 1)
            .map(|group| group[0].0)
            .collect();
        if passing.len() < 2 {
            continue;
        }
        let (at, first_new) = (linework.places[vertex], linework.places.len());
        linework.places.extend(passing.iter().map(|_| at));
        for &(level, line, place) in &arms {
            let nearest = (0..passing.len()).min_by_key(|&group| passing[group].abs_diff(level)).unwrap_or(0);
            linework.lines[line].vertices[place] = first_new + nearest;
        }
        let [lower, upper] =
            [0, arms.len() - 1].map(|arm| &map.roads[linework.lines[arms[arm].1].road].source_id);
        findings.add(
            Kind::Overpass,
            upper,
            at,
            format!("it shares a vertex with road {lower} on another level, and is not joined to it"),
        );
    }
}

fn find_nodes(linework: &Linework, map: &Roads, originals: &Originals) -> Vec<bool> {
    let via_nodes = map
        .restrictions
        .iter()
        .filter_map(|rule| if let Via::Node(node) = rule.via { Some(node) } else { None });
    let marked: FxHashSet<i64> = map.barriers.iter().map(|barrier| barrier.node).chain(via_nodes).collect();
    let mut is_node = vec![false; linework.places.len()];
    linework.osm_ids.iter().zip(&mut is_node).for_each(|(id, is_node)| *is_node = marked.contains(id));
    let mut passed = vec![false; linework.places.len()];
    for (line, edges) in linework.lines.iter().zip(originals) {
        for (place, &vertex) in line.vertices.iter().enumerate() {
            let (before, after) = (place.checked_sub(1).map(|edge| edges[edge]), edges.get(place).copied());
            is_node[vertex] |= match (before, after) {
                (Some(None), Some(None)) => std::mem::replace(&mut passed[vertex], true),
                (Some(Some(a)), Some(Some(b))) => a.0 != b.0,
                _ => true,
            };
        }
    }
    is_node
}

fn report_duplicates(segments: &[Segment], map: &Roads, findings: &mut Findings) {
    let mut shared = BTreeMap::new();
    for segment in segments {
        for &alias in &segment.aliases {
            shared
                .entry((alias, segment.road))
                .or_insert((Metres(0.0), geometry::middle(&segment.points)))
                .0 += segment.length;
        }
    }
    for ((alias, kept), (length, at)) in shared {
        let (alias, kept) = (&map.roads[alias], &map.roads[kept]);
        let differs = if (alias.travel == TravelDirection::Both) == (kept.travel == TravelDirection::Both) {
            ""
        } else {
            "; only one of the two is one-way"
        };
        let message = format!(
            "{:.0} m of it are also drawn as road {}, which is kept{differs}",
            length.0, kept.source_id
        );
        findings.add(Kind::DuplicateMerged, &alias.source_id, at, message);
    }
}
