//! Guesses `[roads.fields]` from the names of a layer's fields and from what they hold.

use super::columns::Column;
use super::render::{GuessedKey, quoted};
use super::{levels, oneway};
use crate::text;
use crate::units::Units;
use std::ops::RangeInclusive;

/// The usual names of a field of ids, the most lasting id first.
const ID_NAMES: &[&str] = &[
    "linearid",
    "sourceid",
    "osmid",
    "segid",
    "segmentid",
    "segmntid",
    "rclnguid",
    "roadid",
    "uniqueid",
    "objectid",
    "id",
    "fid",
    "globalid",
];
/// The usual names of a field of street names.
pub const STREET_NAME_FIELDS: &[&str] = &[
    "fullname",
    "fullstreet",
    "stfullname",
    "streetname",
    "streetnam",
    "roadname",
    "rdname",
    "stname",
    "strname",
    "street",
    "name",
    "label",
    "road",
    "nom",
    "strasse",
];
/// With one of these in its name, a field holds only a part of the street's name, or some other name.
const OTHER_NAME_WORDS: &[&str] = &[
    "from", "alt", "alias", "old", "left", "right", "zip", "city", "muni", "town", "county", "state", "user",
    "edit", "type", "pre", "suf", "own", "cross",
];
/// How the name of a field of lanes starts or ends if it counts one direction only.
const FORWARD_WORDS: &[&str] = &["forward", "from", "fwd", "ft", "with", "pos", "ab"];
const BACKWARD_WORDS: &[&str] =
    &["backward", "tolane", "back", "bwd", "bkwd", "tf", "against", "neg", "rev", "ba"];

const PLAUSIBLE_LANES: RangeInclusive<f64> = 1.0..=12.0;
/// In miles or kilometres per hour.
const PLAUSIBLE_SPEEDS: RangeInclusive<f64> = 10.0..=140.0;
/// In metres or feet.
const PLAUSIBLE_WIDTHS: RangeInclusive<f64> = 2.0..=150.0;
const PLAUSIBLE_WIDTHS_IN_METRES: RangeInclusive<f64> = 2.0..=16.0;

/// A field of ids is blank in less than this share of the features.
const MOST_BLANK_IDS: f64 = 0.01;
/// A field of ids has at least so many different values in ten features.
const DISTINCT_IDS_IN_TEN: usize = 9;
/// Speed limits are in miles if more than this share of them look so.
const SHARE_IN_MILES: f64 = 0.15;

/// The units that the layer's speed limits suggest. `crs_units` are US units if its CRS is in feet.
pub fn guess_units(columns: &[Column], crs_units: Units) -> Units {
    let Some(speed) = speed_column(columns) else { return crs_units };
    if speed.name_has(&["mph"]) {
        Units::Us
    } else if speed.name_has(&["kph", "kmh"]) {
        Units::Metric
    } else if speed.share_of_known(looks_like_miles) > SHARE_IN_MILES {
        Units::Us
    } else {
        crs_units
    }
}

/// Miles per hour are posted in fives, and kilometres in tens.
fn looks_like_miles(limit: &str) -> bool {
    limit.to_lowercase().contains("mph") || text::number(limit).is_some_and(|number| number % 10.0 == 5.0)
}

pub fn guess_keys(columns: &[Column], units: Units) -> Vec<GuessedKey> {
    let mut keys = Vec::new();
    if let Some(column) = id_column(columns) {
        keys.push(GuessedKey::naming("id", column, "its values are nearly all different"));
    }
    if let Some(column) = street_name_column(columns) {
        keys.push(GuessedKey::naming("name", column, "street names"));
    }
    keys.extend(oneway::guess_key(columns));
    keys.extend(lane_keys(columns));
    if let Some(column) = speed_column(columns) {
        let unit = if units == Units::Us { "mph" } else { "km/h" };
        let reason = "the posted limit; the unit is guessed from its values";
        keys.push(GuessedKey::new("speed", field_with_unit(column, unit), reason));
    }
    if let Some(column) = width_column(columns) {
        let is_in_metres = units == Units::Metric && column.holds_numbers(PLAUSIBLE_WIDTHS_IN_METRES);
        let unit = if is_in_metres { "m" } else { "ft" };
        let reason = "the whole roadway; used only by a rate per area";
        keys.push(GuessedKey::new("width", field_with_unit(column, unit), reason));
    }
    keys.extend(levels::guess_keys(columns));
    keys
}

fn field_with_unit(column: &Column, unit: &str) -> String {
    format!("{{ field = {}, unit = \"{unit}\" }}", quoted(&column.name))
}

fn id_column(columns: &[Column]) -> Option<&Column> {
    let tells_roads_apart = |column: &Column| {
        column.share(str::is_empty) < MOST_BLANK_IDS
            && 10 * column.distinct() >= DISTINCT_IDS_IN_TEN * column.feature_count()
    };
    ID_NAMES.iter().find_map(|name| {
        columns.iter().find(|column| column.plain_name == *name && tells_roads_apart(column))
    })
}

/// Of two likely fields, the one with longer values holds the whole name, `W GIRARD AVE` and not `GIRARD`.
fn street_name_column(columns: &[Column]) -> Option<&Column> {
    let has_a_likely_name = |column: &Column| {
        let is_another_name = column.name_has(OTHER_NAME_WORDS) || column.name_starts_with(&["to"]);
        column.is_called(STREET_NAME_FIELDS) || (column.name_has(&["name", "street"]) && !is_another_name)
    };
    let holds_mostly_words =
        |column: &Column| column.share_of_known(|value| value.contains(char::is_alphabetic)) > 0.5;
    let characters = |column: &Column| {
        column.filled_codes().map(|code| code.value.chars().count() * code.features).sum::<usize>()
    };
    columns
        .iter()
        .filter(|column| has_a_likely_name(column) && holds_mostly_words(column))
        .max_by_key(|column| (column.is_called(STREET_NAME_FIELDS), characters(column)))
}

/// The lanes by direction are used only if both directions have a field.
fn lane_keys(columns: &[Column]) -> Vec<GuessedKey> {
    let counts_lanes = |column: &&Column| {
        column.name_has(&["lane", "lns"])
            && !column.name_has(&["wid", "bike", "bus", "mile", "km", "turn", "park", "len"])
            && column.holds_numbers(PLAUSIBLE_LANES)
    };
    let is_forward = |column: &Column| column.name_starts_or_ends_with(FORWARD_WORDS);
    let is_backward = |column: &Column| column.name_starts_or_ends_with(BACKWARD_WORDS);
    let lane_columns: Vec<&Column> = columns.iter().filter(counts_lanes).collect();

    let mut keys = Vec::new();
    if let Some(total) = lane_columns.iter().find(|column| !is_forward(column) && !is_backward(column)) {
        keys.push(GuessedKey::naming("lanes", total, "both directions together"));
    }
    if let Some(forward) = lane_columns.iter().find(|column| is_forward(column))
        && let Some(backward) = lane_columns.iter().find(|column| is_backward(column))
    {
        keys.push(GuessedKey::naming("lanes_forward", forward, "the way the line is drawn"));
        keys.push(GuessedKey::naming("lanes_backward", backward, "against it"));
    }
    keys
}

fn speed_column(columns: &[Column]) -> Option<&Column> {
    columns.iter().find(|column| {
        column.name_has(&["speed", "spd", "mph", "kph", "kmh"])
            && !column.name_has(&["cat", "class", "code", "hump", "bump"])
            && column.holds_numbers(PLAUSIBLE_SPEEDS)
    })
}

fn width_column(columns: &[Column]) -> Option<&Column> {
    columns.iter().find(|column| {
        column.name_has(&["width", "wdth"])
            && !column.name_has(&["lane", "row", "shoulder", "shld", "median", "walk"])
            && column.holds_numbers(PLAUSIBLE_WIDTHS)
    })
}
