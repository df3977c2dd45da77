//! Charts of one figure over the scenarios, laid out for the template to draw.

use super::Row;
use super::scenarios::{Change, DEPOT_COUNT_KEY};
use crate::export::palette;
use serde_json::{Value, json};

// The edges of the plot, within the template's drawing of 360 by 230 pixels.
const PLOT_LEFT: f64 = 30.0;
const PLOT_RIGHT: f64 = 325.0;
const PLOT_TOP: f64 = 24.0;
const PLOT_BOTTOM: f64 = 190.0;

/// A figure that each scenario may have.
pub struct Figure<'a> {
    pub title: &'a str,
    pub value: &'a dyn Fn(&Row) -> Option<f64>,
    pub label: &'a dyn Fn(f64) -> String,
}

/// A line chart against the number of depots where that varies, and otherwise a bar for each scenario.
/// It is `None` if no scenario has the figure.
pub fn chart(rows: &[Row], figure: &Figure) -> Option<Value> {
    let points = rows
        .iter()
        .filter_map(|row| Some(Point { row, value: (figure.value)(row)?, series: series_of(row) }));
    let points: Vec<_> = points.collect();
    let max_value = points.iter().map(|point| point.value).reduce(f64::max)?.max(1e-9);
    let depot_counts = sorted_and_distinct(points.iter().map(Point::depots));
    let chart = Chart { figure, points, max_value };
    Some(if depot_counts.len() > 1 { chart.lines(&depot_counts) } else { chart.bars() })
}

struct Point<'a> {
    row: &'a Row,
    value: f64,
    /// The name of the line that it lies on, if any.
    series: Option<String>,
}

impl Point<'_> {
    fn depots(&self) -> usize {
        self.row.depots.len()
    }
}

/// Varied scenarios that differ only in the number of depots share a line. A named scenario is on none.
fn series_of(row: &Row) -> Option<String> {
    let other_changes = row.scenario.changes.iter().filter(|change| change.key != DEPOT_COUNT_KEY);
    row.scenario.is_varied.then(|| other_changes.map(Change::as_override).collect::<Vec<_>>().join(", "))
}

struct Chart<'a> {
    figure: &'a Figure<'a>,
    points: Vec<Point<'a>>,
    max_value: f64,
}

impl Chart<'_> {
    fn bars(&self) -> Value {
        let bars = self.points.iter().map(|point| {
            json!({
                "title": point.row.scenario.title,
                "label": (self.figure.label)(point.value),
                "share": 100.0 * point.value / self.max_value,
                "broken": point.row.breaks_a_rule(),
            })
        });
        json!({ "title": self.figure.title, "bars": bars.collect::<Value>() })
    }

    /// `depot_counts` are the ticks of the x axis. There are at least two, in ascending order.
    fn lines(&self, depot_counts: &[usize]) -> Value {
        let fewest = depot_counts[0];
        let range = depot_counts[depot_counts.len() - 1] - fewest;
        let x = |depots: usize| {
            (PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * (depots - fewest) as f64 / range as f64).round()
        };
        let y = |value: f64| (PLOT_BOTTOM - (PLOT_BOTTOM - PLOT_TOP) * value / self.max_value).round();

        let all_series = sorted_and_distinct(self.points.iter().filter_map(|point| point.series.as_ref()));
        let lines = all_series.iter().enumerate().map(|(index, &series)| {
            let mut points: Vec<_> =
                self.points.iter().filter(|point| point.series.as_ref() == Some(series)).collect();
            points.sort_by_key(|point| point.depots());
            let vertices: Vec<_> =
                points.iter().map(|point| format!("{},{}", x(point.depots()), y(point.value))).collect();
            json!({
                "points": vertices.join(" "),
                "colour": palette::colour(index),
                "name": series.replace('"', ""),
            })
        });
        let marks = self.points.iter().map(|point| {
            let line = all_series.iter().position(|&series| point.series.as_ref() == Some(series));
            json!({
                "x": x(point.depots()),
                "y": y(point.value),
                "label": (self.figure.label)(point.value),
                "title": point.row.scenario.title,
                "colour": line.map(palette::colour),
                "broken": point.row.breaks_a_rule(),
            })
        });
        let ticks = depot_counts.iter().map(|&depots| json!({ "x": x(depots), "label": depots }));
        json!({
            "title": self.figure.title,
            "bars": [],
            "lines": lines.collect::<Value>(),
            "marks": marks.collect::<Value>(),
            "ticks": ticks.collect::<Value>(),
        })
    }
}

fn sorted_and_distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut items: Vec<_> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}
