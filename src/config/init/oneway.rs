//! Guesses which field of a layer marks one-way streets, and what each of its codes means.

use super::columns::{Code, Column, NEARLY_ALL, is_any};
use super::render::{GuessedKey, quoted, quoted_list};
use crate::ingest::OnewayField;
use crate::text::counted;

/// The most codes in a field whose name says that it marks one-way streets.
const MOST_CODES_IF_NAMED: usize = 12;
/// The most codes in a field whose name only hints at it.
const MOST_CODES_IF_HINTED: usize = 6;
/// Most roads are two-way, so a code on more than this share of them is two-way, whatever it looks like.
const DOMINANT_SHARE: f64 = 0.6;
/// A code for closed roads is on less than this share of them.
const MOST_CLOSED_SHARE: f64 = 0.1;
/// On more than this share of roads, blanks and `B` are the field's codes for two-way.
const LEAST_TWO_WAY_SHARE: f64 = 0.3;
/// A field of directions may show this share of all roads as one-way beyond those of its yes-or-no field.
const DIRECTION_TOLERANCE: f64 = 0.02;

#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Forward,
    Backward,
    Both,
    Closed,
    Unknown,
}

pub fn guess_key(columns: &[Column]) -> Option<GuessedKey> {
    let column = oneway_column(columns)?;
    let mut entries = vec![format!("field = {}", quoted(&column.name))];
    let mut counts = Vec::new();
    for (key, wanted) in [
        ("forward", Meaning::Forward),
        ("backward", Meaning::Backward),
        ("both", Meaning::Both),
        ("closed", Meaning::Closed),
    ] {
        let codes = codes_that_mean(wanted, column);
        if !codes.is_empty() {
            entries.push(format!("{key} = [{}]", listed(&codes)));
            if wanted != Meaning::Both {
                counts.push(format!("{} {key}", counted_features(&codes)));
            }
        } else if wanted == Meaning::Both {
            entries.push("both = [\"\"]".to_owned());
        }
    }
    let unknown = codes_that_mean(Meaning::Unknown, column);
    if !unknown.is_empty() {
        counts.push(format!(
            "{} not understood ({}) and taken as two-way",
            counted_features(&unknown),
            listed(&unknown)
        ));
    }

    let found = if counts.is_empty() { "no one-way street".to_owned() } else { counts.join(", ") };
    let reason = format!("{found}; forward is the way the line is drawn");
    Some(GuessedKey::new("oneway", format!("{{ {} }}", entries.join(", ")), &reason))
}

fn codes_that_mean(wanted: Meaning, column: &Column) -> Vec<&Code> {
    column.filled_codes().filter(|code| meaning(column, &code.value) == wanted).collect()
}

fn listed(codes: &[&Code]) -> String {
    quoted_list(codes.iter().map(|code| code.value.as_str()))
}

fn counted_features(codes: &[&Code]) -> String {
    counted(codes.iter().map(|code| code.features).sum(), "feature")
}

fn oneway_column(columns: &[Column]) -> Option<&Column> {
    let named = columns.iter().find(|column| {
        column.name_has(&["oneway", "1way", "twoway", "einbahn", "sensunique"])
            && column.distinct() <= MOST_CODES_IF_NAMED
    });
    // A yes-or-no field may have a second one beside it that gives the direction.
    if let Some(directed) = columns.iter().find(|column| column.holds_any(&["TF"]) && is_understood(column))
        && named.is_none_or(|named| one_way_share(directed) <= one_way_share(named) + DIRECTION_TOLERANCE)
    {
        return Some(directed);
    }
    named.or_else(|| {
        columns.iter().find(|column| {
            let is_hinted =
                column.name_has(&["dir", "flow", "travel", "facility"]) || column.holds_any(&["FT", "TF"]);
            is_hinted
                && column.distinct() <= MOST_CODES_IF_HINTED
                && is_understood(column)
                && one_way_share(column) > 0.0
        })
    })
}

fn is_understood(column: &Column) -> bool {
    column.share_of_known(|code| meaning(column, code) != Meaning::Unknown) >= NEARLY_ALL
}

fn one_way_share(column: &Column) -> f64 {
    column.share(|code| matches!(meaning(column, code), Meaning::Forward | Meaning::Backward))
}

/// Agencies use the same letters for different things, so a code is judged by the others in its field.
fn meaning(column: &Column, code: &str) -> Meaning {
    let share = |codes: &[&str]| column.share(|value| is_any(value, codes));
    let dominates = |code: &str| share(&[code]) > DOMINANT_SHARE;
    let holds = |code: &str| column.holds_any(&[code]);
    match code.to_uppercase().as_str() {
        // This is north, and not no.
        "N" if holds("S") || holds("E") => Meaning::Unknown,
        "N" | "NO" | "F" | "FALSE" if column.name_has(&["twoway"]) => Meaning::Forward,
        "Y" | "YES" | "T" | "TRUE" if column.name_has(&["twoway"]) => Meaning::Both,
        // From-to and to-from.
        "FT" => Meaning::Forward,
        "TF" => Meaning::Backward,
        "F" | "T" | "1" if dominates(code) && column.distinct() > 1 => Meaning::Both,
        // True beside false.
        "T" if dominates("F") => Meaning::Forward,
        // Two-way, with and against.
        "T" if holds("W") && holds("A") => Meaning::Both,
        "W" if holds("A") => Meaning::Forward,
        "A" if holds("W") => Meaning::Backward,
        // Two-way, forward and backward, numbered from 1 or from 0.
        "2" if dominates("1") => Meaning::Forward,
        "3" if dominates("1") => Meaning::Backward,
        "2" if share(&["0", ""]) > 0.5 => Meaning::Backward,
        // Beside FT and TF, and another code for two-way, Esri's N is no travel.
        "N" if column.holds_any(&["FT", "TF"])
            && share(&["N"]) < MOST_CLOSED_SHARE
            && share(&["", "B"]) > LEAST_TWO_WAY_SHARE =>
        {
            Meaning::Closed
        }
        _ if is_any(code, OnewayField::FORWARD) => Meaning::Forward,
        _ if is_any(code, OnewayField::BACKWARD) => Meaning::Backward,
        _ if is_any(code, OnewayField::BOTH) => Meaning::Both,
        _ => Meaning::Unknown,
    }
}
