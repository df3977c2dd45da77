//! Reads JSON values and the rows of layers. A value of the wrong type fails the test.
//!
//! The tests use untyped JSON on purpose: with the program's own types, a renamed field would go unnoticed.

use serde_json::Value;

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
pub fn index(value: &Value) -> usize {
    value.as_u64().unwrap() as usize
}

#[track_caller]
pub fn array(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// A string without its quotes, or any other value as JSON, such as `null`.
pub fn as_text(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// The sum of one field over all rows.
pub fn sum(rows: &[Value], field: &str) -> f64 {
    rows.iter().map(|row| number(&row[field])).sum()
}

/// The rows with only these of their fields.
pub fn select(rows: &[Value], fields: &[&str]) -> Vec<Value> {
    let narrow = |row: &Value| fields.iter().map(|&field| (field, row[field].clone())).collect();
    rows.iter().map(narrow).collect()
}

/// The legs that serve their road.
pub fn served(legs: &[Value]) -> Vec<Value> {
    legs.iter().filter(|leg| leg["action"] == "service").cloned().collect()
}

/// The legs of each trip of a route.
pub fn trips(route: &[Value]) -> Vec<&[Value]> {
    route.chunk_by(|leg, next| leg["trip"] == next["trip"]).collect()
}

/// The id of the truck that drives a route or a trip.
pub fn truck_of(legs: &[Value]) -> String {
    as_text(&legs[0]["truck"])
}

/// When a route or a trip ends, in seconds from the start of the shift.
pub fn end_time(legs: &[Value]) -> f64 {
    number(&legs.last().unwrap()["end_s"])
}

/// The arc that a leg drives. `arcs` is the whole network.
pub fn arc_of<'a>(leg: &Value, arcs: &'a [Value]) -> &'a Value {
    &arcs[index(&leg["arc"])]
}
