//! Speeds, weights and lengths as maps write them.
//!
//! Each parser gives `None` for a value that is implausible or not a number, and never zero.

use crate::text;
use crate::units::{KILOGRAMS_PER_POUND, Kilograms, METRES_PER_FOOT, Metres, POUNDS_PER_SHORT_TON, Speed};
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

const PLAUSIBLE_SPEEDS: RangeInclusive<Speed> = Speed::km_per_hour(3.0)..=Speed::km_per_hour(160.0);
const PLAUSIBLE_WEIGHTS: RangeInclusive<Kilograms> = Kilograms(100.0)..=Kilograms(500_000.0);
const PLAUSIBLE_LENGTHS: RangeInclusive<Metres> = Metres(0.5)..=Metres(100.0);

const POUNDS_PER_LONG_TON: f64 = 2240.0;
const INCHES_PER_FOOT: f64 = 12.0;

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

/// Whether a value is a known word for a limit with no number, such as `none` or `DE:urban`.
/// Such a value is ignored without a finding.
pub(super) fn names_no_number(value: &str) -> bool {
    const WORDS: [&str; 10] = [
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
    /// The longest code of a country or a part of one, such as `BE-VLG`.
    const MAX_COUNTRY_CODE: usize = 6;
    let is_national_default =
        value.split_once(':').is_some_and(|(country, _)| country.len() <= MAX_COUNTRY_CODE);
    is_national_default || WORDS.iter().any(|word| value.eq_ignore_ascii_case(word))
}

/// `default_unit` is that of a number with none.
pub(super) fn speed(value: &str, default_unit: SpeedUnit) -> Option<Speed> {
    let metres_per_second = lowest(value, |unit| match (unit, default_unit) {
        ("mph", _) | ("", SpeedUnit::MilesPerHour) => Some(Speed::miles_per_hour(1.0).0),
        ("" | "km/h" | "kmh" | "kph", _) => Some(Speed::km_per_hour(1.0).0),
        _ => None,
    });
    metres_per_second.map(Speed).filter(|speed| PLAUSIBLE_SPEEDS.contains(speed))
}

/// A number with no unit is in tonnes.
pub(super) fn weight(value: &str) -> Option<Kilograms> {
    let kilograms = lowest(value, |unit| match unit {
        "" | "t" | "tonnes" => Some(1000.0),
        "kg" => Some(1.0),
        "st" | "ton" | "tons" => Some(POUNDS_PER_SHORT_TON * KILOGRAMS_PER_POUND),
        "lt" => Some(POUNDS_PER_LONG_TON * KILOGRAMS_PER_POUND),
        "lb" | "lbs" => Some(KILOGRAMS_PER_POUND),
        _ => None,
    });
    kilograms.map(Kilograms).filter(|weight| PLAUSIBLE_WEIGHTS.contains(weight))
}

/// Also reads feet and inches, such as `12'6"`. `default_unit` is that of a number with none.
pub(super) fn length(value: &str, default_unit: LengthUnit) -> Option<Metres> {
    let metres = match value.split_once(['\'', '’', '′']) {
        Some((feet, inches)) => {
            let inches = inches.trim().trim_end_matches(['"', '\'', '”', '″']);
            let inches = if inches.is_empty() { 0.0 } else { text::number(inches)? };
            (text::number(feet)? + inches / INCHES_PER_FOOT) * METRES_PER_FOOT
        }
        None => lowest(value, |unit| match (unit, default_unit) {
            ("ft" | "feet", _) | ("", LengthUnit::Feet) => Some(METRES_PER_FOOT),
            ("" | "m", _) => Some(1.0),
            _ => None,
        })?,
    };
    Some(Metres(metres)).filter(|length| PLAUSIBLE_LENGTHS.contains(length))
}

/// The lowest of a list such as `50;30 mph`, in SI units. `None` if any entry cannot be read.
///
/// `si_per_unit` gets each entry's unit in lower case, or an empty text if it has none.
fn lowest(list: &str, si_per_unit: impl Fn(&str) -> Option<f64>) -> Option<f64> {
    let entries = list.split(';').map(|entry| {
        let (number, unit) = text::split_unit(entry);
        Some(grouped_number(number)? * si_per_unit(&unit.to_lowercase())?)
    });
    entries.collect::<Option<Vec<_>>>()?.into_iter().reduce(f64::min)
}

/// In `20,000` the comma groups thousands, since no limit is given to a thousandth.
fn grouped_number(number: &str) -> Option<f64> {
    let is_grouped = number.rsplit_once(',').is_some_and(|(_, last_group)| last_group.len() == 3);
    if is_grouped { text::number(&number.replace(',', "")) } else { text::number(number) }
}
