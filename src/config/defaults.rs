//! The defaults that depend on other keys. They are filled in, so that pipeline.toml states them.

use super::choices::Paper;
use super::keys::{Class, Fields, Keys, Oneway, Side, Truck, Turns, Work};
use super::origin::{Origin, defaulted};
use super::quantity::Quantity;
use super::spelling::plain_key;
use super::values::{Count, Text};
use crate::ingest::{LengthUnit, OnewayField, SpeedUnit};
use crate::rules::{Objective, Rate};
use crate::text;
use crate::units::{Metres, Units};

const DEFAULT_LANE_WIDTH: Metres = Metres(3.5);
const LANES_PER_PLOWING_PASS: usize = 1;
const LANES_PER_SPREADING_PASS: usize = 2;

pub fn fill(keys: &mut Keys, origin: &Origin) {
    let file_name = origin.path.file_stem().unwrap_or_default().to_string_lossy();
    keys.name.get_or_insert_with(|| Text(file_name.into_owned()));
    if keys.class.is_empty() {
        keys.class.push(Class::named("road"));
    }
    if keys.truck.is_empty() {
        keys.truck.push(Truck::named("truck"));
    }
    fill_operation(keys);
    slow_the_turn_across_traffic(&mut keys.turns);
    keys.export.paper.get_or_insert(match keys.units {
        Units::Us => Paper::Letter,
        Units::Metric => Paper::A4,
    });
    respell_class_names(keys);
    if let Some(fields) = &mut keys.roads.fields {
        fill_fields(fields.get_mut(), keys.units);
    }
}

fn fill_operation(keys: &mut Keys) {
    let objective = default_objective(keys);
    let operation = &mut keys.operation;
    operation.objective.get_or_insert(defaulted(objective));
    operation.upgrade.get_or_insert(true);
    if operation.rate.as_ref().is_some_and(|rate| matches!(rate.get_ref().value, Rate::PerArea(_))) {
        operation.lane_width.get_or_insert(Quantity::metres(DEFAULT_LANE_WIDTH.0));
    }
    if operation.deadhead_speed.is_none() {
        let class_speeds = keys.class.iter().map(|class| &class.deadhead_speed);
        operation.deadhead_speed = class_speeds.min_by(|a, b| a.value.0.total_cmp(&b.value.0)).cloned();
    }

    let lanes_per_pass = match operation.kind.get_or_insert(defaulted(Work::Plow)).get_ref() {
        Work::Spread => LANES_PER_SPREADING_PASS,
        Work::Plow | Work::Both => LANES_PER_PLOWING_PASS,
    };
    for class in &mut keys.class {
        class.lanes_per_pass.get_or_insert(Count(lanes_per_pass));
    }
}

/// A given fleet should finish early. Otherwise, with a time to keep, the question is how many trucks it takes.
fn default_objective(keys: &Keys) -> Objective {
    if keys.truck.iter().all(|truck| truck.count.is_some()) {
        Objective::Makespan
    } else if keys.operation.shift.is_some() || keys.class.iter().any(|class| class.deadline.is_some()) {
        Objective::Trucks
    } else {
        Objective::Distance
    }
}

/// Where traffic keeps left, the right turn is the slower, whichever way round the file has the two.
fn slow_the_turn_across_traffic(turns: &mut Turns) {
    if turns.traffic == Side::Left && turns.left.value > turns.right.value {
        std::mem::swap(&mut turns.left, &mut turns.right);
    }
}

/// Wherever a class is named, gives it the spelling of its own table. An unknown name stays as it is.
fn respell_class_names(keys: &mut Keys) {
    let known: Vec<String> = keys.class.iter().map(|class| class.name.get_ref().0.clone()).collect();
    let respelled = |typed: &str| {
        let same = known.iter().find(|name| text::same(name, typed));
        // The keys of `speeds` were normalized like any others, so `Main Road` has become `main_road`.
        let same_as_a_key = || known.iter().find(|name| plain_key(name) == plain_key(typed));
        same.or_else(same_as_a_key).map_or(typed, String::as_str).to_owned()
    };

    for speeds in keys.truck.iter_mut().filter_map(|truck| truck.speeds.as_mut()) {
        let by_class = speeds.get_mut();
        *by_class =
            std::mem::take(by_class).into_iter().map(|(class, own)| (respelled(&class), own)).collect();
    }
    let truck_lists =
        keys.truck.iter_mut().flat_map(|truck| truck.serves.iter_mut().chain(&mut truck.avoids));
    let class_lists = keys.class.iter_mut().flat_map(|class| &mut class.after);
    for list in truck_lists.chain(class_lists) {
        for name in &mut list.get_mut().0 {
            *name = respelled(name);
        }
    }
}

fn fill_fields(fields: &mut Fields, units: Units) {
    if let Some(speed) = &mut fields.speed {
        speed.get_mut().0.unit.get_or_insert(match units {
            Units::Metric => SpeedUnit::KmPerHour,
            Units::Us => SpeedUnit::MilesPerHour,
        });
    }
    for length in fields.width.iter_mut().chain(&mut fields.max_height) {
        length.get_mut().0.unit.get_or_insert(match units {
            Units::Metric => LengthUnit::Metres,
            Units::Us => LengthUnit::Feet,
        });
    }
    if let Some(oneway) = &mut fields.oneway {
        fill_oneway_codes(&mut oneway.get_mut().0);
    }
}

/// With no codes for either direction, the usual ones apply, except for those that are listed as two-way.
fn fill_oneway_codes(oneway: &mut Oneway) {
    if !oneway.forward.is_empty() || !oneway.backward.is_empty() {
        return;
    }
    let unless_two_way = |codes: &[&str]| {
        codes.iter().map(|&code| code.to_owned()).filter(|code| !oneway.both.0.contains(code)).collect()
    };
    oneway.forward.0 = unless_two_way(OnewayField::FORWARD);
    oneway.backward.0 = unless_two_way(OnewayField::BACKWARD);
}
