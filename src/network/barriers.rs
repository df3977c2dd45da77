//! Cuts the network at the barriers that stop trucks, and closes the roads whose weight or height limit
//! every truck exceeds.

use super::{Gates, NetworkBuilder, NodeId, Settings, Status};
use crate::findings::{Findings, Kind};
use crate::graph::Lists;
use crate::ingest::{Barrier, Passage, SizeLimits};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
struct SegmentEnd {
    segment: usize,
    /// An index into the segment's `ends`.
    end: usize,
}

pub fn apply(
    network: &mut NetworkBuilder,
    barriers: &[Barrier],
    settings: &Settings,
    findings: &mut Findings,
) {
    let ends_by_node = drivable_ends_by_node(network);
    let barrier_by_osm_id: FxHashMap<_, _> = barriers.iter().map(|barrier| (barrier.node, barrier)).collect();
    for node in 0..ends_by_node.len() {
        let Some(barrier) = network.nodes[node].osm_id.and_then(|id| barrier_by_osm_id.get(&id)) else {
            continue;
        };
        let ends = &ends_by_node[node];
        // A barrier at a dead end is in nobody's path.
        if ends.len() < 2 {
            continue;
        }
        if let Some(reason) = why_impassable(barrier, settings) {
            let source_id = &network.roads[network.segments[ends[0].segment].road].source_id;
            let message = format!("{} on node {} {reason}", barrier.what, barrier.node);
            findings.add(Kind::Barrier, source_id, network.nodes[node].at, message);
            disconnect(network, node, ends);
        } else {
            move_limits_to_segments(network, barrier.limits, ends);
        }
    }
    close_segments_that_no_truck_fits(network, settings, findings);
}

fn drivable_ends_by_node(network: &NetworkBuilder) -> Lists<SegmentEnd> {
    let drivable = network.segments.iter().enumerate().filter(|(_, segment)| segment.status.is_drivable());
    let ends = drivable.flat_map(|(index, segment)| {
        [0, 1].map(|end| (segment.ends[end].index(), SegmentEnd { segment: index, end }))
    });
    Lists::grouped(network.nodes.len(), ends)
}

/// The end of a sentence about the barrier, or `None` if some truck can pass it.
fn why_impassable(barrier: &Barrier, settings: &Settings) -> Option<String> {
    if let Some(limit) = limit_that_bars_all(barrier.limits, settings) {
        return Some(format!("has {limit}, so no truck passes"));
    }
    match (barrier.passage, settings.gates) {
        (Passage::Blocked, _) => Some("blocks the road".to_owned()),
        (Passage::Gate, Gates::Closed) => {
            Some("has no access tag, and is taken as shut; `gates = \"open\"` lets trucks through".to_owned())
        }
        _ => None,
    }
}

/// If every type of truck exceeds some limit, describes the one that stops the last type.
fn limit_that_bars_all(limits: SizeLimits, settings: &Settings) -> Option<String> {
    settings.truck_sizes.iter().map(|&size| limits.bar(size)).reduce(Option::and)?
}

/// Gives each road at a node a dead end of its own, where a truck may turn. The first keeps the node.
fn disconnect(network: &mut NetworkBuilder, node: usize, ends: &[SegmentEnd]) {
    for &SegmentEnd { segment, end } in &ends[1..] {
        network.segments[segment].ends[end] = NodeId::from(network.nodes.len());
        network.nodes.push(network.nodes[node]);
    }
}

/// Only segments carry limits. A truck that passes a node drives two of its segments, so the longest
/// can stay free of them.
fn move_limits_to_segments(network: &mut NetworkBuilder, limits: SizeLimits, ends: &[SegmentEnd]) {
    let segments = &mut network.segments;
    let mut longest_first: Vec<_> = ends.iter().map(|end| end.segment).collect();
    longest_first.sort_by(|&a, &b| segments[b].length.0.total_cmp(&segments[a].length.0));
    for &index in &longest_first[1..] {
        segments[index].limits = segments[index].limits.and(limits);
    }
}

fn close_segments_that_no_truck_fits(
    network: &mut NetworkBuilder,
    settings: &Settings,
    findings: &mut Findings,
) {
    for index in 0..network.segments.len() {
        let segment = &network.segments[index];
        if segment.status.is_drivable()
            && let Some(limit) = limit_that_bars_all(segment.limits, settings)
        {
            let lost = segment.length.0 * segment.lanes.total();
            let message = format!("it has {limit}, which every truck exceeds; {lost:.0} m of lane are lost");
            network.report(findings, Kind::Closed, segment, message);
            network.segments[index].status = Status::Closed;
        }
    }
}
