//! Charts of one figure over the scenarios, as places for the page to draw at.

use super::Row;
use serde_json::{Value, json};

/// The left, right, top and bottom of the plot in a drawing of 360 by 230.
const FRAME: [f64; 4] = [30.0, 325.0, 24.0, 190.0];

pub struct Measure<'a> {
    pub title: &'a str,
    pub value: &'a dyn Fn(&Row) -> Option<f64>,
    pub label: &'a dyn Fn(f64) -> String,
}

/// Against the number of depots where that varies, and otherwise as one bar for each scenario.
pub fn chart(rows: &[Row], measure: &Measure) -> Option<Value> {
    let points: Vec<_> = rows.iter().filter_map(|row| Some((row, (measure.value)(row)?))).collect();
    let most = points.iter().map(|point| point.1).reduce(f64::max)?.max(1e-9);
    let mut counts: Vec<_> = points.iter().map(|(row, _)| row.depots.len()).collect();
    counts.sort_unstable();
    counts.dedup();
    let bars = points.iter().map(|&(row, value)| {
        json!({ "title": row.scenario.title, "label": (measure.label)(value), "share": 100.0 * value / most, "broken": !row.summary.shortfalls.is_empty() })
    });
    let [first, .., last] = counts[..] else {
        return Some(json!({ "title": measure.title, "bars": bars.collect::<Value>() }));
    };
    let [left, right, top, bottom] = FRAME;
    let x = |depots: usize| (left + (right - left) * (depots - first) as f64 / (last - first) as f64).round();
    let y = |value: f64| (bottom - (bottom - top) * value / most).round();
    // Scenarios that differ only in the number of depots share a line.
    let family = |row: &Row| {
        row.scenario.is_varied.then(|| {
            row.scenario.sets().filter(|set| !set.starts_with("siting.open=")).collect::<Vec<_>>().join(", ")
        })
    };
    let mut families: Vec<_> = points.iter().filter_map(|(row, _)| family(row)).collect();
    families.sort_unstable();
    families.dedup();
    let lines = families.iter().enumerate().map(|(place, own)| {
        let mut members: Vec<_> = points.iter().filter(|(row, _)| family(row).as_ref() == Some(own)).collect();
        members.sort_by_key(|(row, _)| row.depots.len());
        let corners = members.iter().map(|(row, value)| format!("{},{}", x(row.depots.len()), y(*value)));
        json!({ "points": corners.collect::<Vec<_>>().join(" "), "colour": crate::export::palette::colour(place), "name": own.replace('"', "") })
    });
    let marks = points.iter().map(|&(row, value)| {
        let line = family(row).and_then(|own| families.iter().position(|other| *other == own));
        json!({
            "x": x(row.depots.len()), "y": y(value), "label": (measure.label)(value), "title": row.scenario.title,
            "colour": line.map(crate::export::palette::colour), "broken": !row.summary.shortfalls.is_empty(),
        })
    });
    let ticks = counts.iter().map(|&count| json!({ "x": x(count), "label": count }));
    Some(
        json!({ "title": measure.title, "bars": [], "lines": lines.collect::<Value>(), "marks": marks.collect::<Value>(), "ticks": ticks.collect::<Value>() }),
    )
}
