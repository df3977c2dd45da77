//! Recognizes the field that says what kind of road each is, such as its functional class.

use super::classes::{Class, Group, Tier, in_order};
use super::columns::{Column, has_stem, is_any};
use crate::text;

/// The stems of the words for what no truck drives.
pub const NOT_DRIVEN: &[&str] = &[
    "trail",
    "path",
    "foot",
    "walk",
    "sidewalk",
    "pedestrian",
    "cycle",
    "bike",
    "bridle",
    "steps",
    "stair",
    "rail",
    "ferry",
    "track",
    "4wd",
];
/// The stems of the words for a road that is not there yet, or no longer.
pub const NOT_BUILT: &[&str] = &[
    "proposed",
    "planned",
    "pending",
    "future",
    "unbuilt",
    "paper",
    "unopened",
    "vacated",
    "abandoned",
    "retired",
    "inactive",
    "construction",
    "closed",
];
/// The stems of the words for a road that is driven and not served.
const NOT_PUBLIC: &[&str] =
    &["priv", "pvt", "driveway", "alley", "parking", "service", "university", "campus", "cemetery"];
const MAIN_ROADS: &[&str] = &[
    "interstate",
    "freeway",
    "express",
    "highway",
    "hwy",
    "motorway",
    "trunk",
    "arter",
    "primary",
    "secondary",
    "principal",
    "major",
    "ramp",
    "state",
    "provincial",
];
const MINOR_ROADS: &[&str] = &["collector", "local", "residential", "tertiary"];
/// A field called `TYPE` may hold the ends of street names, which say nothing of a road's kind.
const STREET_SUFFIXES: &[&str] = &[
    "ave", "av", "avenue", "st", "rd", "dr", "drive", "ln", "ct", "court", "blvd", "pl", "cir", "way", "cres",
];

/// The most different kinds in one field.
const MOST_KINDS: usize = 30;
/// With this share of street suffixes, a field is one of suffixes.
const SUFFIX_SHARE: f64 = 0.3;
/// With well-known words on more than this share of the roads, a field is one of kinds.
const KNOWN_KIND_SHARE: f64 = 0.2;
/// A value of up to this many bytes is a code, and not a word.
const LONGEST_CODE: usize = 3;

/// Of the likely fields, the one in which most roads have a well-known kind.
pub fn find_column(columns: &[Column]) -> Option<&Column> {
    columns
        .iter()
        .filter(|column| may_hold_kinds(column))
        .filter(|column| known_kind_share(column) > KNOWN_KIND_SHARE || may_hold_class_codes(column))
        .max_by(|a, b| known_kind_share(a).total_cmp(&known_kind_share(b)))
}

fn may_hold_kinds(column: &Column) -> bool {
    let has_a_likely_name = column
        .name_has(&["class", "func", "highway", "type", "categ", "hier", "nfc", "fsystem"])
        || column.is_called(&["fc", "fcc", "cls"]);
    has_a_likely_name
        && (1..=MOST_KINDS).contains(&column.distinct())
        && column.share(str::is_empty) < 0.5
        && column.share_of_known(|value| is_any(value, STREET_SUFFIXES)) < SUFFIX_SHARE
}

/// Codes say nothing by themselves, so the field's name must be clear.
fn may_hold_class_codes(column: &Column) -> bool {
    column.name_has(&["class", "func", "fc", "cls", "fsystem"])
        && !column.name_has(&["surf", "pav"])
        && column.distinct() > 1
}

fn known_kind_share(column: &Column) -> f64 {
    column.share(|value| has_stem(value, MAIN_ROADS) || has_stem(value, MINOR_ROADS))
}

/// The classes of the kinds that are served, the most important first.
pub fn classes(column: &Column) -> Vec<Class> {
    let not_served = [NOT_DRIVEN, NOT_BUILT, NOT_PUBLIC].concat();
    let served = column.values(|value| !has_stem(value, &not_served));
    let are_codes = served.iter().all(|value| text::number(value).is_some() || value.len() <= LONGEST_CODE);
    let mut classes =
        if are_codes { class_per_code(column, served) } else { class_per_tier(column, &served) };

    // A road of no stated kind is more likely a street than not.
    if column.holds_any(&[""])
        && let Some(Class { condition: Some(condition), .. }) = classes.last_mut()
    {
        *condition += &format!(" OR {} IS NULL", column.sql_name());
    }
    classes
}

/// Low codes are the major roads, except for 0, which usually means that a road has no class.
fn class_per_code(column: &Column, mut codes: Vec<&str>) -> Vec<Class> {
    codes.sort_by_key(|&code| code == "0");
    let groups = codes.into_iter().map(|code| Group { name: format!("class {code}"), values: vec![code] });
    in_order(column, groups.collect())
}

fn class_per_tier(column: &Column, kinds: &[&str]) -> Vec<Class> {
    let mut classes = Vec::new();
    for tier in Tier::ALL {
        let of_this_tier: Vec<&str> = kinds.iter().copied().filter(|kind| tier_of(kind) == tier).collect();
        if !of_this_tier.is_empty() {
            classes.push(Class::of_tier(tier, column.sql_one_of(&of_this_tier)));
        }
    }
    classes
}

/// A `Major Collector` and a `Major Local` are no main roads, in spite of their first word.
fn tier_of(kind: &str) -> Tier {
    if has_stem(kind, &["collect", "tertiary"]) {
        Tier::Collector
    } else if has_stem(kind, MAIN_ROADS) && !has_stem(kind, &["local", "resid"]) {
        Tier::Main
    } else {
        Tier::Local
    }
}
