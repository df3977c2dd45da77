//! Barriers on nodes, and weight and height limits that trucks exceed.

use super::{Gates, NetworkBuilder, NodeId, Settings, Status};
use crate::findings::{Findings, Kind};
use crate::graph::Lists;
use crate::ingest::{Barrier, Passage, SizeLimits};
use rustc_hash::FxHashMap;

fn bars_all(limits: SizeLimits, settings: &Settings) -> Option<String> {
    settings.truck_sizes.iter().map(|&size| limits.bar(size)).reduce(Option::and)?
}

pub fn apply(
    network: &mut NetworkBuilder,
    barriers: &[Barrier],
    settings: &Settings,
    findings: &mut Findings,
) {
    let ends = network
        .segments
        .iter()
        .enumerate()
        .flat_map(|(index, segment)| [0, 1].map(|end| (segment.ends[end].index(), (index, end))));
    let ends = Lists::grouped(network.nodes.len(), ends);
    let by_node: FxHashMap<_, _> = barriers.iter().map(|barrier| (barrier.node, barrier)).collect();
    for node in 0..ends.len() {
        let Some(barrier) = network.nodes[node].osm_id.and_then(|id| by_node.get(&id)) else { continue };
        let open: Vec<_> = ends[node]
            .iter()
            .copied()
            .filter(|&(index, _)| network.segments[index].status.is_drivable())
            .collect();
        let [(first, _), _, ..] = open[..] else { continue };
        let outcome = match (barrier.passage, settings.gates, bars_all(barrier.limits, settings)) {
            (_, _, Some(limit)) => format!("has {limit}, so no truck passes"),
            (Passage::Blocked, ..) => "blocks the road".to_owned(),
            (Passage::Gate, Gates::Closed, _) => {
                "has no access tag, and is taken as shut; `gates = \"open\"` lets trucks through".to_owned()
            }
            _ => {
                // Whoever passes drives all but one of these. The shortest take the limit.
                let mut sides: Vec<_> = open.iter().map(|&(index, _)| index).collect();
                sides.sort_by(|&a, &b| network.segments[b].length.0.total_cmp(&network.segments[a].length.0));
                for &index in &sides[1..] {
                    network.segments[index].limits = network.segments[index].limits.and(barrier.limits);
                }
                continue;
            }
        };
        let source_id = &network.roads[network.segments[first].road].source_id;
        findings.add(
            Kind::Barrier,
            source_id,
            network.nodes[node].at,
            format!("{} on node {} {outcome}", barrier.what, barrier.node),
        );
        // Each road gets a dead end of its own, where a truck may turn.
        for &(index, end) in &open[1..] {
            network.segments[index].ends[end] = NodeId::from(network.nodes.len());
            network.nodes.push(network.nodes[node]);
        }
    }
    for index in 0..network.segments.len() {
        let segment = &network.segments[index];
        if let Some(limit) = bars_all(segment.limits, settings).filter(|_| segment.status.is_drivable()) {
            let lost = segment.length.0 * segment.lanes.total();
            network.report(
                findings,
                Kind::Closed,
                segment,
                format!("it has {limit}, which every truck exceeds; {lost:.0} m of lane are lost"),
            );
            network.segments[index].status = Status::Closed;
        }
    }
}
