//! Recognizes the fields in which an agency says what it plows, and in which order.

use super::classes::{Class, Group, in_order};
use super::columns::{Column, NO, YES, has_stem, is_any};

/// The most different priorities in one field.
const MOST_PRIORITIES: usize = 30;
/// The stems of the words for each priority, the most urgent first.
const PRIORITY_WORDS: [&[&str]; 4] = [
    &["emerg"],
    &["prim", "high", "first", "main", "arter"],
    &["sec", "med", "collect"],
    &["tert", "low", "third", "resid", "local"],
];
/// With more two-digit codes than this, each may be two codes in one.
const MOST_SIMPLE_CODES: usize = 6;
/// The priorities that the last digit of such a code can give, the most urgent first.
const PRIORITY_DIGITS: [char; 5] = ['1', '2', '3', '4', '0'];
/// A value of up to this many bytes is a code, and makes no name for a class by itself.
const LONGEST_CODE: usize = 2;

/// The field of snow priorities. One that has "prior" in its name is preferred.
pub fn find_column(columns: &[Column]) -> Option<&Column> {
    let is_about_snow = |column: &Column| {
        column.name_has(&["snow", "plow", "plough", "snic", "salt", "winter", "prior"])
            && !column.name_has(&["sweep", "pav", "date", "by", "resp", "agency", "contr"])
            && unplowed_values(column).is_none()
    };
    let says_priority = |column: &Column| column.name_has(&["prior"]);
    let names_routes =
        |column: &Column| column.name_has(&["route", "rte", "zone", "area", "dist", "truck", "id"]);
    columns
        .iter()
        .filter(|column| is_about_snow(column) && (says_priority(column) || !names_routes(column)))
        .filter(|column| (1..=MOST_PRIORITIES).contains(&column.distinct()) && column.codes.len() > 1)
        .max_by_key(|column| says_priority(column))
}

/// Whether a value of that field says that a road is served.
pub fn is_a_priority(value: &str) -> bool {
    !is_any(value, &["", "0", "n", "no", "none", "false", "n/a", "na"]) && !has_stem(value, &["priv", "not"])
}

/// One class for each priority, the most urgent first.
pub fn classes(column: &Column) -> Vec<Class> {
    let mut values = column.values(is_a_priority);
    // The sort is stable, so values with none of the words keep the column's order.
    values.sort_by_key(|value| {
        PRIORITY_WORDS.iter().position(|stems| has_stem(value, stems)).unwrap_or(PRIORITY_WORDS.len())
    });
    let groups = if are_compound_codes(&values) {
        group_by_last_digit(&values)
    } else {
        values.into_iter().map(|value| Group { name: class_name(value), values: vec![value] }).collect()
    };
    in_order(column, groups)
}

/// Many two-digit codes with few last digits are two codes in one, and the last is the priority.
fn are_compound_codes(values: &[&str]) -> bool {
    let is_compound =
        |value: &&str| value.len() == 2 && value.parse::<u8>().is_ok() && value.ends_with(PRIORITY_DIGITS);
    values.len() > MOST_SIMPLE_CODES && values.iter().all(is_compound)
}

fn group_by_last_digit<'a>(values: &[&'a str]) -> Vec<Group<'a>> {
    let groups = PRIORITY_DIGITS.into_iter().map(|digit| Group {
        name: format!("priority {digit}"),
        values: values.iter().copied().filter(|value| value.ends_with(digit)).collect(),
    });
    groups.filter(|group| !group.values.is_empty()).collect()
}

fn class_name(value: &str) -> String {
    if value.len() <= LONGEST_CODE { format!("priority {value}") } else { value.to_lowercase() }
}

/// The values with which a yes-or-no field, such as PLOWED, NO_PLOW or PRIVATE, takes a road out of service.
/// `None` if this is no such field, or if it takes no road out.
pub fn unplowed_values(column: &Column) -> Option<Vec<&str>> {
    let is_about_plowing = column.name_has(&["plow", "plough", "snow", "winter"])
        && !column.name_has(&["emerg", "prior", "route", "rte"]);
    let yes_means_unplowed = column.name_has(&["private"])
        || (is_about_plowing && column.name_starts_with(&["no", "dont", "donot", "excl"]));
    if !is_about_plowing && !yes_means_unplowed {
        return None;
    }
    let yes = column.values(|value| is_any(value, YES));
    let no = column.values(|value| is_any(value, NO));
    let is_yes_or_no = yes.len() + no.len() == column.distinct();
    let unplowed = if yes_means_unplowed { yes } else { no };
    (is_yes_or_no && !unplowed.is_empty()).then_some(unplowed)
}
