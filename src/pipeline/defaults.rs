//! The defaults that depend on other keys. They are filled in, so that pipeline.toml states them.

use super::origin::{NOWHERE, Origin};
use super::quantity::Quantity;
use super::spec::{self, Class, Spec, Truck, Work};
use super::values::{Count, Text};
use crate::ingest::{LengthUnit, OnewayField, SpeedUnit};
use crate::problem::rules::{Goal, Rate};
use crate::units::Units;
use toml::Spanned;

fn given<T>(value: T) -> Spanned<T> {
    Spanned::new(NOWHERE, value)
}

pub fn fill(spec: &mut Spec, origin: &Origin) {
    spec.name.get_or_insert_with(|| {
        Text(origin.path.file_stem().unwrap_or_default().to_string_lossy().into_owned())
    });
    if spec.class.is_empty() {
        spec.class.push(Class {
            name: given(Text("road".into())),
            condition: None,
            lanes_per_pass: None,
            service_speed: spec::usual_service_speed(),
            deadhead_speed: spec::usual_deadhead_speed(),
        });
    }
    if spec.truck.is_empty() {
        spec.truck.push(Truck {
            name: given(Text("truck".into())),
            count: None,
            depot: None,
            capacity: None,
            weight: None,
            height: None,
        });
    }
    let operation = &mut spec.operation;
    let work = *operation.kind.get_or_insert(given(Work::Plow)).get_ref();
    let counted = spec.truck.iter().all(|truck| truck.count.is_some());
    operation.objective.get_or_insert(given(if counted { Goal::Makespan } else { Goal::Distance }));
    if operation.rate.as_ref().is_some_and(|rate| matches!(rate.get_ref().value, Rate::PerArea(_))) {
        operation.lane_width.get_or_insert(Quantity::of(3.5, 0));
    }
    let slowest =
        spec.class.iter().map(|class| &class.deadhead_speed).min_by(|a, b| a.value.0.total_cmp(&b.value.0));
    operation.deadhead_speed = operation.deadhead_speed.take().or(slowest.cloned());
    for class in &mut spec.class {
        class.lanes_per_pass.get_or_insert(Count(if work == Work::Spread { 2 } else { 1 }));
    }
    if let Some(fields) = &mut spec.roads.fields {
        fill_fields(fields.get_mut(), spec.units);
    }
}

fn fill_fields(fields: &mut spec::Fields, units: Units) {
    let (speed, length) = match units {
        Units::Metric => (SpeedUnit::KmPerHour, LengthUnit::Metres),
        Units::Us => (SpeedUnit::MilesPerHour, LengthUnit::Feet),
    };
    fields.speed.iter_mut().for_each(|field| _ = field.get_mut().0.unit.get_or_insert(speed));
    fields
        .width
        .iter_mut()
        .chain(&mut fields.max_height)
        .for_each(|field| _ = field.get_mut().0.unit.get_or_insert(length));
    if let Some(oneway) = fields.oneway.as_mut().map(|oneway| &mut oneway.get_mut().0)
        && oneway.forward.is_empty()
        && oneway.backward.is_empty()
    {
        let unclaimed = |codes: &[&str]| {
            codes.iter().map(|&code| code.to_owned()).filter(|code| !oneway.both.0.contains(code)).collect()
        };
        (oneway.forward.0, oneway.backward.0) =
            (unclaimed(OnewayField::FORWARD), unclaimed(OnewayField::BACKWARD));
    }
}
