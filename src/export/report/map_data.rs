//! What the report's script draws, in whole metres and seconds. report.js describes its shape.

use crate::export::ExportContext;
use crate::geometry::Plane;
use crate::network::Status;
use crate::units::Units;
use serde_json::{Value, json};
use std::collections::BTreeMap;

pub fn of(context: &ExportContext, plane: Plane) -> Value {
    let (network, plan) = (context.network(), context.plan);
    let whole = |place| plane.flatten(place).map(|metres| metres.round() as i64);
    let mut owed = vec![0; network.segments.len()];
    network
        .required_arcs()
        .for_each(|required| owed[network.arc(required.arc).segment] += i64::from(required.passes));
    plan.legs().filter(|leg| leg.serves).for_each(|leg| owed[network.arc(leg.arc).segment] -= 1);
    let lost = network.arc_ids().filter(|&arc| {
        matches!(network.status(arc), Status::Unreachable | Status::CutOff)
            && network.service_lost(arc).0 > 0.0
    });
    let closed = plan.storm.closed_arcs().into_iter().filter(|&arc| network.service_lost(arc).0 > 0.0);
    lost.chain(closed).for_each(|arc| owed[network.arc(arc).segment] += 1);
    let (mut names, mut numbers) = (vec![""], BTreeMap::from([("", 0)]));
    let roads = network.segments.iter().map(|segment| {
        let name = network.names(segment).first().copied().unwrap_or_default();
        let number = *numbers.entry(name).or_insert_with(|| {
            names.push(name);
            names.len() as i64 - 1
        });
        let mut last = [0; 2];
        let steps = segment.points.iter().map(|&point| whole(point)).flat_map(|at| {
            let from = std::mem::replace(&mut last, at);
            [at[0] - from[0], at[1] - from[1]]
        });
        std::iter::once(number).chain(steps).collect::<Vec<_>>()
    });
    let roads: Vec<_> = roads.collect();
    let trucks = plan.trucks.iter().zip(&context.colours).map(|(truck, colour)| {
        let trips = truck.trips().map(|legs| {
            let rows = legs.iter().flat_map(|leg| {
                let (arc, [start, end]) = (
                    network.arc(leg.arc),
                    [leg.start, leg.end].map(|time| (time - legs[0].start).0.round() as usize),
                );
                [
                    4 * arc.segment + 2 * usize::from(!arc.forward) + usize::from(leg.serves),
                    start,
                    end - start.min(end),
                ]
            });
            let starts = truck
                .runs
                .iter()
                .filter(|run| run.trip == legs[0].trip)
                .map(|run| run.start.0.round() as u64);
            json!({ "legs": rows.collect::<Vec<_>>(), "starts": starts.collect::<Vec<_>>() })
        });
        json!({ "id": truck.id, "colour": colour, "trips": trips.collect::<Value>() })
    });
    let depots = plan
        .sites
        .iter()
        .filter(|site| site.open)
        .map(|site| json!({ "name": site.name, "at": whole(network.nodes[site.node.index()].at) }));
    json!({
        "roads": roads, "names": names, "trucks": trucks.collect::<Value>(), "depots": depots.collect::<Value>(),
        "unserved": (0..owed.len()).filter(|&segment| owed[segment] > 0).collect::<Vec<_>>(),
        "miles": context.units() == Units::Us,
    })
}
