//! Guesses which fields of a layer tell a bridge or a tunnel from the roads that it crosses.

use super::columns::{Column, YES, has_stem, is_any};
use super::fields::STREET_NAME_FIELDS;
use super::render::{GuessedKey, quoted, quoted_list};
use std::ops::RangeInclusive;

const PLAUSIBLE_LEVELS: RangeInclusive<f64> = -9.0..=9.0;
/// How many different levels a layer has, a blank included.
const PLAUSIBLE_LEVEL_COUNTS: RangeInclusive<usize> = 2..=9;
/// With one of these in its name, a level is one of service and not of height.
const SERVICE_LEVEL_WORDS: &[&str] = &["serv", "maint", "func", "class", "prior", "snow", "plow"];
/// The most codes in a field that marks bridges and tunnels by words.
const MOST_STRUCTURE_CODES: usize = 15;

/// Prefers a level at each end of a line, then one level for the line, then words such as "bridge".
pub fn guess_keys(columns: &[Column]) -> Vec<GuessedKey> {
    let numbered: Vec<&Column> = columns.iter().filter(|column| holds_numbered_levels(column)).collect();
    // A single letter counts only at the start, as in `F_ZLEV`.
    let end_level = |letter: &str, words: &[&str]| {
        numbered
            .iter()
            .find(|column| column.name_starts_with(&[letter]) || column.name_starts_or_ends_with(words))
    };
    if let Some(from) = end_level("f", &["from", "start", "beg"])
        && let Some(to) = end_level("t", &["to", "end"])
    {
        return vec![
            GuessedKey::naming("from_level", from, "roads join only on one level"),
            GuessedKey::naming("to_level", to, "likewise"),
        ];
    }
    if let Some(level) = numbered.iter().find(|column| !column.name_has(SERVICE_LEVEL_WORDS)) {
        return vec![GuessedKey::naming(
            "level",
            level,
            "roads that cross on different levels are not joined",
        )];
    }
    columns.iter().find_map(structure_key).into_iter().collect()
}

fn holds_numbered_levels(column: &Column) -> bool {
    column.name_has(&["zlev", "level", "elev", "layer", "lvl"])
        && PLAUSIBLE_LEVEL_COUNTS.contains(&column.codes.len())
        && column.holds_numbers(PLAUSIBLE_LEVELS)
}

/// The `level` key for a field that marks bridges or tunnels, if this is one.
fn structure_key(column: &Column) -> Option<GuessedKey> {
    if column.distinct() > MOST_STRUCTURE_CODES || column.is_called(STREET_NAME_FIELDS) {
        return None;
    }
    let is_flagged_as = |structure: &str, value: &str| column.name_has(&[structure]) && is_any(value, YES);
    // A value of several words, such as `Bridge Street`, is a name.
    let above = column.values(|value| {
        is_flagged_as("bridge", value)
            || (has_stem(value, &["bridge", "overpass", "viaduct"]) && !value.contains(' '))
    });
    let below =
        column.values(|value| is_flagged_as("tunnel", value) || is_any(value, &["tunnel", "underpass"]));
    if above.is_empty() && below.is_empty() {
        return None;
    }

    let mut entries = vec![format!("field = {}", quoted(&column.name))];
    for (key, codes) in [("above", above), ("below", below)] {
        if !codes.is_empty() {
            entries.push(format!("{key} = [{}]", quoted_list(codes)));
        }
    }
    let value = format!("{{ {} }}", entries.join(", "));
    Some(GuessedKey::new("level", value, "bridges and tunnels do not join what they cross"))
}
