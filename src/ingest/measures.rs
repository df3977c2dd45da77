//! Speeds, weights and lengths as maps write them. Each is bounded, and a word is never zero.

use crate::text;
use crate::units::{KILOGRAMS_PER_POUND, Kilograms, METRES_PER_FOOT, Metres, Speed};
use serde::{Deserialize, Serialize};

/// What a bare number means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
pub enum SpeedUnit {
    #[serde(rename = "km/h", alias = "kph", alias = "kmh")]
    KmPerHour,
    #[serde(rename = "mph")]
    MilesPerHour,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
pub enum LengthUnit {
    #[serde(rename = "m", alias = "metres", alias = "meters")]
    Metres,
    #[serde(rename = "ft", alias = "feet")]
    Feet,
}

/// Whether a value says, in words, that there is no number.
pub fn is_wordless_limit(value: &str) -> bool {
    let known = [
        "none",
        "default",
        "unsigned",
        "no_sign",
        "no_indications",
        "below_default",
        "signals",
        "variable",
        "no",
        "walk",
    ];
    // A value such as `DE:urban` names a national default.
    known.iter().any(|word| value.eq_ignore_ascii_case(word))
        || value.split_once(':').is_some_and(|(zone, _)| zone.len() <= 6)
}

/// The lowest of a list of values, each a number and a unit with its factor.
fn lowest(value: &str, factor: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let each = value.split(';').map(|part| {
        let (number, unit) = text::split_unit(part);
        let factor = factor(&unit.to_lowercase())?;
        // In `20,000 lbs` the comma groups thousands: no limit is given to a thousandth.
        let grouped = number.rsplit_once(',').is_some_and(|(_, tail)| tail.len() == 3);
        Some(if grouped { text::number(&number.replace(',', ""))? } else { text::number(number)? } * factor)
    });
    each.collect::<Option<Vec<_>>>()?.into_iter().reduce(f64::min)
}

pub fn speed(value: &str, bare: SpeedUnit) -> Option<Speed> {
    let speed = lowest(value, |unit| match (unit, bare) {
        ("mph", _) | ("", SpeedUnit::MilesPerHour) => Some(Speed::miles_per_hour(1.0).0),
        ("" | "km/h" | "kmh" | "kph", _) => Some(Speed::km_per_hour(1.0).0),
        _ => None,
    });
    speed.map(Speed).filter(|speed| (Speed::km_per_hour(3.0)..=Speed::km_per_hour(160.0)).contains(speed))
}

pub fn weight(value: &str) -> Option<Kilograms> {
    let weight = lowest(value, |unit| match unit {
        "" | "t" | "tonnes" => Some(1000.0),
        "kg" => Some(1.0),
        "st" | "ton" | "tons" => Some(2000.0 * KILOGRAMS_PER_POUND),
        "lt" => Some(2240.0 * KILOGRAMS_PER_POUND),
        "lb" | "lbs" => Some(KILOGRAMS_PER_POUND),
        _ => None,
    });
    weight.filter(|weight| (100.0..=500_000.0).contains(weight)).map(Kilograms)
}

pub fn length(value: &str, bare: LengthUnit) -> Option<Metres> {
    let length = match value.split_once(['\'', '’', '′']) {
        Some((feet, inches)) => {
            let inches = inches.trim().trim_end_matches(['"', '\'', '”', '″']);
            Some(
                (text::number(feet)? + if inches.is_empty() { 0.0 } else { text::number(inches)? / 12.0 })
                    * METRES_PER_FOOT,
            )
        }
        None => lowest(value, |unit| match (unit, bare) {
            ("ft" | "feet", _) | ("", LengthUnit::Feet) => Some(METRES_PER_FOOT),
            ("" | "m", _) => Some(1.0),
            _ => None,
        }),
    };
    length.filter(|length| (0.5..=100.0).contains(length)).map(Metres)
}
