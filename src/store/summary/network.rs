//! The part of summary.json that describes the network, and what was noticed while building it.

use crate::findings::Findings;
use crate::network::{Network, Status};
use crate::units::Metres;
use serde::Serialize;
use std::collections::BTreeMap;

/// No command reads this part back.
#[derive(Serialize)]
pub struct NetworkSummary<'a> {
    network: NetworkTotals<'a>,
    /// How many findings there are of each kind.
    findings: BTreeMap<&'static str, usize>,
    /// The findings that findings.geojson cannot hold, since their records have no shape.
    findings_without_a_place: Vec<FindingRow<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct NetworkTotals<'a> {
    records: usize,
    nodes: usize,
    arcs: usize,
    banned_turns: usize,
    duplicate_m: Metres,
    classes: Vec<ClassLengths<'a>>,
}

#[derive(Serialize)]
struct ClassLengths<'a> {
    /// `None` for the roads in no class.
    name: Option<&'a str>,
    road_m: Metres,
    lane_m: Metres,
    service_m: Metres,
    unreachable_m: Metres,
    closed_m: Metres,
}

#[derive(Serialize)]
struct FindingRow<'a> {
    kind: &'static str,
    source_id: &'a str,
    message: &'a str,
}

impl<'a> NetworkSummary<'a> {
    /// `records` is the number of features or ways that the map files hold.
    pub fn new(network: &'a Network, findings: &'a Findings, records: usize) -> Self {
        let classes = network.inventory().into_iter().map(|lengths| ClassLengths {
            name: lengths.class.map(|class| network.classes[class].name.as_str()),
            road_m: lengths.road,
            lane_m: lengths.lanes,
            service_m: lengths.service,
            unreachable_m: lengths.unreachable,
            closed_m: lengths.closed,
        });
        let unplaced = findings.found.iter().filter(|finding| finding.at.is_none());
        let unplaced = unplaced.map(|finding| FindingRow {
            kind: finding.kind.name(),
            source_id: &finding.source_id,
            message: &finding.message,
        });
        Self {
            network: NetworkTotals {
                records,
                nodes: network.nodes.len(),
                arcs: network.arc_count(),
                banned_turns: network.bans.len(),
                duplicate_m: network.length_with(Status::Duplicate),
                classes: classes.collect(),
            },
            findings: findings.counts().into_iter().map(|(kind, count)| (kind.name(), count)).collect(),
            findings_without_a_place: unplaced.collect(),
            warnings: &findings.warnings,
        }
    }
}
