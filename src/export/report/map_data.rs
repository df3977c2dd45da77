//! What the report's script draws, in whole metres and seconds. report.js describes its shape.

use crate::export::ExportContext;
use crate::geometry::Plane;
use crate::network::{ArcId, Network, Status};
use crate::plan::{Leg, Plan, Truck};
use crate::units::{Seconds, Units};
use geo::Coord;
use serde_json::{Value, json};
use std::collections::BTreeMap;

/// A place as the script knows it: whole metres east and north.
pub fn position(plane: Plane, place: Coord) -> [i64; 2] {
    plane.flatten(place).map(|metres| metres.round() as i64)
}

pub fn of(context: &ExportContext, plane: Plane) -> Value {
    let network = context.network();
    let plan = context.plan;
    let roads = Roads::new(network, plane);
    let trucks = plan.trucks.iter().zip(&context.colours).map(|(truck, colour)| {
        let trips: Value = truck.trips().map(|legs| trip(network, truck, legs)).collect();
        json!({ "id": truck.id, "colour": colour, "trips": trips })
    });
    let depots = plan.sites.iter().filter(|site| site.open).map(|site| {
        let at = position(plane, network.nodes[site.node.index()].at);
        json!({ "name": site.name, "at": at })
    });
    json!({
        "roads": roads.rows,
        "names": roads.names,
        "trucks": trucks.collect::<Value>(),
        "depots": depots.collect::<Value>(),
        "unserved": unserved_segments(network, plan),
        "miles": context.units() == Units::Us,
    })
}

/// The segments, packed to keep the page small.
struct Roads<'a> {
    /// Each name once. The first is empty.
    names: Vec<&'a str>,
    /// By segment: the index of its name, and then the step east and north to each point from the last.
    rows: Vec<Vec<i64>>,
}

impl<'a> Roads<'a> {
    fn new(network: &'a Network, plane: Plane) -> Self {
        let mut names = vec![""];
        let mut name_indices = BTreeMap::from([("", 0)]);
        let mut rows = Vec::new();
        for segment in &network.segments {
            let name = network.names(segment).first().copied().unwrap_or_default();
            let name_index = *name_indices.entry(name).or_insert_with(|| {
                names.push(name);
                names.len() as i64 - 1
            });
            let mut row = vec![name_index];
            let mut previous = [0, 0];
            for &point in &segment.points {
                let at = position(plane, point);
                row.extend([at[0] - previous[0], at[1] - previous[1]]);
                previous = at;
            }
            rows.push(row);
        }
        Self { names, rows }
    }
}

/// A trip's legs as three numbers each, and when each run of it starts.
fn trip(network: &Network, truck: &Truck, legs: &[Leg]) -> Value {
    let into_trip = |time: Seconds| (time - legs[0].start).0.round() as usize;
    let numbers = legs.iter().flat_map(|leg| {
        let arc = network.arc(leg.arc);
        let segment_and_flags = 4 * arc.segment + 2 * usize::from(!arc.forward) + usize::from(leg.serves);
        let start = into_trip(leg.start);
        let duration = into_trip(leg.end).saturating_sub(start);
        [segment_and_flags, start, duration]
    });
    let runs = truck.runs.iter().filter(|run| run.trip == legs[0].trip);
    let starts = runs.map(|run| run.start.0.round() as u64);
    json!({ "legs": numbers.collect::<Vec<_>>(), "starts": starts.collect::<Vec<_>>() })
}

/// The segments that get fewer passes than they need, or that need some and are out of reach or closed.
fn unserved_segments(network: &Network, plan: &Plan) -> Vec<usize> {
    let segment = |arc: ArcId| network.arc(arc).segment;
    let mut missing_passes = vec![0; network.segments.len()];
    for required in network.required_arcs() {
        missing_passes[segment(required.arc)] += i64::from(required.passes);
    }
    for leg in plan.legs().filter(|leg| leg.serves) {
        missing_passes[segment(leg.arc)] -= 1;
    }
    let out_of_reach =
        network.arc_ids().filter(|&arc| matches!(network.status(arc), Status::Unreachable | Status::CutOff));
    for arc in out_of_reach.chain(plan.storm.closed_arcs()) {
        if network.service_lost(arc).0 > 0.0 {
            missing_passes[segment(arc)] += 1;
        }
    }
    (0..missing_passes.len()).filter(|&segment| missing_passes[segment] > 0).collect()
}
