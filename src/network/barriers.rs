//! Barriers on nodes, and weight and height limits that the largest truck exceeds.

use super::{Gates, Network, NodeId, Settings, Status};
use crate::findings::{Findings, Kind};
use crate::graph::Lists;
use crate::ingest::{Barrier, Passage};
use rustc_hash::FxHashMap;

pub fn apply(network: &mut Network, barriers: &[Barrier], settings: &Settings, findings: &mut Findings) {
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
        let outcome = match (barrier.passage, settings.gates, barrier.limits.bar(settings.fleet_size)) {
            (_, _, Some(limit)) => format!("has {limit}, so no truck passes"),
            (Passage::Blocked, ..) => "blocks the road".to_owned(),
            (Passage::Gate, Gates::Closed, _) => {
                "has no access tag, and is taken as shut; `gates = \"open\"` lets trucks through".to_owned()
            }
            _ => continue,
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
        if let Some(limit) = segment.limits.bar(settings.fleet_size).filter(|_| segment.status.is_drivable())
        {
            let lost = segment.length.0 * segment.lanes.total();
            network.report(
                findings,
                Kind::Closed,
                segment,
                format!("it has {limit}, which the largest truck exceeds; {lost:.0} m of lane are lost"),
            );
            network.segments[index].status = Status::Closed;
        }
    }
}
