//! What each output layer holds.

use super::sector_areas::SectorAreas;
use super::layer::Type::{Boolean, Integer, Real, Text};
use super::layer::{Layer, Value};
use crate::findings::Findings;
use crate::network::Network;
use crate::plan::{Changes, Edit, Plan, Truck};
use geo::{LineString, MultiPolygon, Point};

const CHANGE_COLOUR: &str = "#d55e00";
const DEPOT_COLOUR: &str = "#222222";

pub fn network(network: &Network) -> Layer<'_> {
    let fields = &[
        ("arc", Integer),
        ("from", Integer),
        ("to", Integer),
        ("source_id", Text),
        ("name", Text),
        ("other_names", Text),
        ("class", Text),
        ("lanes", Real),
        ("passes", Integer),
        ("twin", Integer),
        ("either", Boolean),
        ("length_m", Real),
        ("status", Text),
    ];
    let rows = network.arc_ids().map(|id| {
        let (arc, segment) = (network.arc(id), network.segment_of(id));
        let names = network.names(segment);
        let values = vec![
            id.index().into(),
            arc.from.index().into(),
            arc.to.index().into(),
            network.road_of(id).source_id.as_str().into(),
            names.first().copied().into(),
            if names.len() > 1 { Value::Text(names[1..].join("; ").into()) } else { Value::Null },
            network.class_of(id).into(),
            Value::Real(arc.lanes),
            Value::Integer(network.passes(id).into()),
            arc.twin.map(|twin| twin.index()).into(),
            Value::Boolean(arc.either),
            Value::measure(segment.length),
            network.status(id).name().into(),
        ];
        (LineString(network.line(id)).into(), values)
    });
    Layer { fields, rows: rows.collect() }
}

pub fn findings(findings: &Findings) -> Layer<'_> {
    let rows = findings.found.iter().filter_map(|finding| {
        Some((
            Point(finding.at?).into(),
            vec![
                finding.kind.name().into(),
                finding.source_id.as_str().into(),
                finding.message.as_str().into(),
            ],
        ))
    });
    Layer { fields: &[("kind", Text), ("source_id", Text), ("message", Text)], rows: rows.collect() }
}

/// Service is drawn bold, and deadhead thin and pale in the same colour.
pub fn truck<'a>(network: &'a Network, truck: &'a Truck, colour: &'a str) -> Layer<'a> {
    let fields = &[
        ("truck", Text),
        ("trip", Integer),
        ("seq", Integer),
        ("arc", Integer),
        ("action", Text),
        ("name", Text),
        ("class", Text),
        ("length_m", Real),
        ("start_s", Real),
        ("end_s", Real),
        ("load_kg", Real),
        ("stroke", Text),
        ("stroke-width", Real),
        ("stroke-opacity", Real),
    ];
    let rows = truck.legs.iter().enumerate().map(|(index, leg)| {
        let (action, width, opacity) =
            if leg.serves { ("service", 4.0, 1.0) } else { ("deadhead", 1.5, 0.5) };
        let values = vec![
            truck.id.as_str().into(),
            leg.trip.into(),
            (index + 1).into(),
            leg.arc.index().into(),
            action.into(),
            network.name_of(leg.arc).into(),
            network.class_of(leg.arc).into(),
            Value::measure(network.segment_of(leg.arc).length),
            Value::measure(leg.start),
            Value::measure(leg.end),
            Value::measure(leg.load),
            colour.into(),
            Value::Real(width),
            Value::Real(opacity),
        ];
        (LineString(network.line(leg.arc)).into(), values)
    });
    Layer { fields, rows: rows.collect() }
}

pub fn edits(edits: &[Edit]) -> Layer<'_> {
    let rows = edits.iter().map(|Edit { line, truck, .. }| {
        (
            LineString(line.points.clone()).into(),
            vec![truck.as_str().into(), line.source_id.as_deref().into(), line.name.as_deref().into()],
        )
    });
    Layer { fields: &[("truck", Text), ("source_id", Text), ("name", Text)], rows: rows.collect() }
}

pub fn handovers(changes: &Changes) -> Layer<'_> {
    let fields = &[
        ("from_truck", Text),
        ("to_truck", Text),
        ("source_id", Text),
        ("name", Text),
        ("length_m", Real),
        ("stroke", Text),
    ];
    let rows = changes.handovers.iter().map(|own| {
        let (line, [from, to]) = (&own.line, [&own.from, &own.to].map(|truck| truck.as_str().into()));
        let values = vec![
            from,
            to,
            line.source_id.as_deref().into(),
            line.name.as_deref().into(),
            Value::measure(own.length),
            CHANGE_COLOUR.into(),
        ];
        (LineString(line.points.clone()).into(), values)
    });
    Layer { fields, rows: rows.collect() }
}

pub fn depots<'a>(network: &Network, plan: &'a Plan) -> Layer<'a> {
    let fields = &[
        ("name", Text),
        ("open", Boolean),
        ("node", Integer),
        ("trucks", Integer),
        ("marker-color", Text),
        ("marker-symbol", Text),
    ];
    let rows = plan.sites.iter().enumerate().map(|(index, site)| {
        let values = vec![
            site.name.as_str().into(),
            Value::Boolean(site.open),
            site.node.index().into(),
            plan.trucks.iter().filter(|truck| truck.site == index).count().into(),
            if site.open { DEPOT_COLOUR } else { "#bbbbbb" }.into(),
            "warehouse".into(),
        ];
        (Point(network.nodes[site.node.index()].at).into(), values)
    });
    Layer { fields, rows: rows.collect() }
}

/// The depots' areas as outlines, then the trucks' areas in their colours.
pub fn sectors<'a>(plan: &'a Plan, areas: &SectorAreas, colours: &'a [String]) -> Layer<'a> {
    let fields = &[
        ("depot", Text),
        ("truck", Text),
        ("stroke", Text),
        ("stroke-width", Real),
        ("fill", Text),
        ("fill-opacity", Real),
    ];
    let row = |area: MultiPolygon, site: usize, truck: Option<&'a Truck>, colour: Value<'a>| {
        let (width, opacity) = if truck.is_some() { (0.5, 0.25) } else { (2.0, 0.0) };
        let values = vec![
            plan.sites[site].name.as_str().into(),
            truck.map(|truck| truck.id.as_str()).into(),
            colour.clone(),
            Value::Real(width),
            colour,
            Value::Real(opacity),
        ];
        (area.into(), values)
    };
    let depots = areas.by_site.iter().cloned().enumerate().filter(|&(site, _)| plan.sites[site].open);
    let trucks = areas.by_truck.iter().cloned().zip(&plan.trucks).enumerate();
    let rows = depots.map(|(site, area)| row(area, site, None, DEPOT_COLOUR.into()));
    Layer {
        fields,
        rows: rows
            .chain(trucks.map(|(number, (area, truck))| {
                row(area, truck.site, Some(truck), colours[number].as_str().into())
            }))
            .collect(),
    }
}
