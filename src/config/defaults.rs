//! The defaults that depend on other keys. They are filled in, so that pipeline.toml states them.

use super::choices::Paper;
use super::keys::{self, Class, Keys, Side, Truck, Work};
use super::origin::{NOWHERE, Origin};
use super::quantity::Quantity;
use super::spelling::plain_key;
use super::values::{Count, Text};
use crate::ingest::{LengthUnit, OnewayField, SpeedUnit};
use crate::rules::{Objective, Rate};
use crate::units::Units;
use toml::Spanned;

fn given<T>(value: T) -> Spanned<T> {
    Spanned::new(NOWHERE, value)
}

pub fn fill(keys: &mut Keys, origin: &Origin) {
    keys.name.get_or_insert_with(|| {
        Text(origin.path.file_stem().unwrap_or_default().to_string_lossy().into_owned())
    });
    if keys.class.is_empty() {
        keys.class.push(Class {
            name: given(Text("road".into())),
            condition: None,
            lanes_per_pass: None,
            service_speed: keys::usual_service_speed(),
            deadhead_speed: keys::usual_deadhead_speed(),
            deadline: None,
            cycle: None,
            echelon: None,
            after: None,
        });
    }
    if keys.truck.is_empty() {
        keys.truck.push(Truck {
            name: given(Text("truck".into())),
            count: None,
            depot: None,
            capacity: None,
            weight: None,
            height: None,
            serves: None,
            avoids: None,
            partner: None,
            cost: None,
            speeds: None,
        });
    }
    let operation = &mut keys.operation;
    let work = *operation.kind.get_or_insert(given(Work::Plow)).get_ref();
    let counted = keys.truck.iter().all(|truck| truck.count.is_some());
    let timed = operation.shift.is_some() || keys.class.iter().any(|class| class.deadline.is_some());
    let open_ended = if timed { Objective::Trucks } else { Objective::Distance };
    operation.objective.get_or_insert(given(if counted { Objective::Makespan } else { open_ended }));
    operation.upgrade.get_or_insert(true);
    // The slower turn is the one across the traffic, whichever way round the file has them.
    let turns = &mut keys.turns;
    if turns.traffic == Side::Left && turns.left.value > turns.right.value {
        std::mem::swap(&mut turns.left, &mut turns.right);
    }
    if operation.rate.as_ref().is_some_and(|rate| matches!(rate.get_ref().value, Rate::PerArea(_))) {
        operation.lane_width.get_or_insert(Quantity::metres(3.5));
    }
    let slowest =
        keys.class.iter().map(|class| &class.deadhead_speed).min_by(|a, b| a.value.0.total_cmp(&b.value.0));
    operation.deadhead_speed = operation.deadhead_speed.take().or(slowest.cloned());
    for class in &mut keys.class {
        class.lanes_per_pass.get_or_insert(Count(if work == Work::Spread { 2 } else { 1 }));
    }
    keys.export.paper.get_or_insert(if keys.units == Units::Us { Paper::Letter } else { Paper::A4 });
    respell_classes(keys);
    if let Some(fields) = &mut keys.roads.fields {
        fill_fields(fields.get_mut(), keys.units);
    }
}

/// Wherever a class is named, gives it the spelling of its own table.
fn respell_classes(keys: &mut Keys) {
    let known: Vec<_> = keys.class.iter().map(|class| class.name.get_ref().0.clone()).collect();
    let spelled = |typed: String| {
        let exact = known.iter().find(|name| crate::text::same(name, &typed));
        exact
            .or_else(|| known.iter().find(|name| plain_key(name) == plain_key(&typed)))
            .cloned()
            .unwrap_or(typed)
    };
    for speeds in keys.truck.iter_mut().filter_map(|truck| truck.speeds.as_mut()).map(Spanned::get_mut) {
        *speeds = std::mem::take(speeds).into_iter().map(|(class, own)| (spelled(class), own)).collect();
    }
    let lists = keys.truck.iter_mut().flat_map(|truck| truck.serves.iter_mut().chain(&mut truck.avoids));
    for name in lists
        .chain(keys.class.iter_mut().flat_map(|class| &mut class.after))
        .flat_map(|names| &mut names.get_mut().0)
    {
        *name = spelled(std::mem::take(name));
    }
}

fn fill_fields(fields: &mut keys::Fields, units: Units) {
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
