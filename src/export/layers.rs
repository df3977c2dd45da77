//! What each output layer holds.
//!
//! The `stroke`, `fill` and `marker` fields follow the simplestyle convention, so that web maps colour
//! the GeoJSON files. The QGIS styles read the same fields.

use super::ExportContext;
use super::layer::{Feature, Field, Layer, Value};
use super::sector_areas::SectorAreas;
use crate::findings::Findings;
use crate::network::Network;
use crate::plan::{Changes, Edit};
use geo::{LineString, MultiPolygon, Point};

const CHANGE_COLOUR: &str = "#d55e00";
const DEPOT_COLOUR: &str = "#222222";
const CLOSED_SITE_COLOUR: &str = "#bbbbbb";

/// One line for each arc.
pub fn network(network: &Network) -> Layer<'_> {
    const FIELDS: &[Field] = &[
        Field::integer("arc"),
        Field::integer("from"),
        Field::integer("to"),
        Field::text("source_id"),
        Field::text("name"),
        Field::text("other_names"),
        Field::text("class"),
        Field::real("lanes"),
        Field::integer("passes"),
        Field::integer("twin"),
        Field::boolean("either"),
        Field::real("length_m"),
        Field::text("status"),
    ];
    let features = network.arc_ids().map(|id| {
        let arc = network.arc(id);
        let segment = network.segment_of(id);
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
        Feature::new(LineString(network.line(id)), values)
    });
    Layer::new(FIELDS, features)
}

/// One point for each finding that has a place.
pub fn findings(findings: &Findings) -> Layer<'_> {
    const FIELDS: &[Field] = &[Field::text("kind"), Field::text("source_id"), Field::text("message")];
    let features = findings.found.iter().filter_map(|finding| {
        let point = Point(finding.at?);
        let values = [finding.kind.name(), &finding.source_id, &finding.message].map(Value::from);
        Some(Feature::new(point, values.into()))
    });
    Layer::new(FIELDS, features)
}

/// One line for each leg of a truck. Service is drawn bold, and deadhead thin and pale in the same colour.
pub fn route<'a>(context: &'a ExportContext, truck_index: usize) -> Layer<'a> {
    const FIELDS: &[Field] = &[
        Field::text("truck"),
        Field::integer("trip"),
        Field::integer("seq"),
        Field::integer("arc"),
        Field::text("action"),
        Field::text("name"),
        Field::text("class"),
        Field::real("length_m"),
        Field::real("start_s"),
        Field::real("end_s"),
        Field::real("load_kg"),
        Field::text("stroke"),
        Field::real("stroke-width"),
        Field::real("stroke-opacity"),
    ];
    let network = context.network();
    let truck = &context.plan.trucks[truck_index];
    let features = truck.legs.iter().enumerate().map(move |(index, leg)| {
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
            context.colours[truck_index].as_str().into(),
            Value::Real(width),
            Value::Real(opacity),
        ];
        Feature::new(LineString(network.line(leg.arc)), values)
    });
    Layer::new(FIELDS, features)
}

/// One line for each pass that the user handed to another truck, which the next run is to keep.
pub fn edits(edits: &[Edit]) -> Layer<'_> {
    const FIELDS: &[Field] = &[Field::text("truck"), Field::text("source_id"), Field::text("name")];
    let features = edits.iter().map(|Edit { line, truck, .. }| {
        let values =
            vec![truck.as_str().into(), line.source_id.as_deref().into(), line.name.as_deref().into()];
        Feature::new(LineString(line.points.clone()), values)
    });
    Layer::new(FIELDS, features)
}

/// One line for each pass that another truck made in the plan that this one is compared with.
pub fn handovers(changes: &Changes) -> Layer<'_> {
    const FIELDS: &[Field] = &[
        Field::text("from_truck"),
        Field::text("to_truck"),
        Field::text("source_id"),
        Field::text("name"),
        Field::real("length_m"),
        Field::text("stroke"),
    ];
    let features = changes.handovers.iter().map(|handover| {
        let values = vec![
            handover.from.as_str().into(),
            handover.to.as_str().into(),
            handover.line.source_id.as_deref().into(),
            handover.line.name.as_deref().into(),
            Value::measure(handover.length),
            CHANGE_COLOUR.into(),
        ];
        Feature::new(LineString(handover.line.points.clone()), values)
    });
    Layer::new(FIELDS, features)
}

/// One point for each site, open or not.
pub fn depots<'a>(context: &'a ExportContext) -> Layer<'a> {
    const FIELDS: &[Field] = &[
        Field::text("name"),
        Field::boolean("open"),
        Field::integer("node"),
        Field::integer("trucks"),
        Field::text("marker-color"),
        Field::text("marker-symbol"),
    ];
    let plan = context.plan;
    let features = plan.sites.iter().enumerate().map(|(index, site)| {
        let colour = if site.open { DEPOT_COLOUR } else { CLOSED_SITE_COLOUR };
        let values = vec![
            site.name.as_str().into(),
            Value::Boolean(site.open),
            site.node.index().into(),
            plan.trucks.iter().filter(|truck| truck.site == index).count().into(),
            colour.into(),
            "warehouse".into(),
        ];
        Feature::new(Point(context.network().nodes[site.node.index()].at), values)
    });
    Layer::new(FIELDS, features)
}

/// The depots' areas as outlines, then the trucks' areas in their colours.
pub fn sectors<'a>(context: &'a ExportContext, areas: &SectorAreas) -> Layer<'a> {
    const FIELDS: &[Field] = &[
        Field::text("depot"),
        Field::text("truck"),
        Field::text("stroke"),
        Field::real("stroke-width"),
        Field::text("fill"),
        Field::real("fill-opacity"),
    ];
    let plan = context.plan;
    let feature = |area: &MultiPolygon, depot: &'a str, truck: Option<&'a str>, colour: &'a str| {
        let (width, opacity) = if truck.is_some() { (0.5, 0.25) } else { (2.0, 0.0) };
        let values = vec![
            depot.into(),
            truck.into(),
            colour.into(),
            Value::Real(width),
            colour.into(),
            Value::Real(opacity),
        ];
        Feature::new(area.clone(), values)
    };
    let mut features = Vec::new();
    for (site, area) in plan.sites.iter().zip(&areas.by_site) {
        if site.open {
            features.push(feature(area, &site.name, None, DEPOT_COLOUR));
        }
    }
    for ((truck, area), colour) in plan.trucks.iter().zip(&areas.by_truck).zip(&context.colours) {
        features.push(feature(area, &plan.sites[truck.site].name, Some(&truck.id), colour));
    }
    Layer::new(FIELDS, features.into_iter())
}
