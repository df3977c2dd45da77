//! Writes study.html: one page that needs no network and no script, and also prints.

use super::charts::{Figure, chart};
use super::{Row, Studied, details};
use crate::error::Result;
use crate::export::{html, palette};
use crate::store::folder::Folder;
use crate::text::counted;
use crate::units::{Metres, Money};
use serde_json::{Value, json};
use std::io::Write;

pub const FILE_NAME: &str = "study.html";
/// Only the first so many scenarios get a section with a map, since each adds up to a megabyte.
const MAX_DETAILED_SCENARIOS: usize = 40;
/// They are muted, so that they are not taken for the colours of depots.
const TRUCK_TYPE_COLOURS: [&str; 5] = ["#33415c", "#8d99ae", "#5c677d", "#b08968", "#7f5539"];

pub fn write(folder: &Folder, studied: &Studied) -> Result<()> {
    let text = html::render(include_str!("study.html"), Page::new(studied).values()?)?;
    folder.write(FILE_NAME, |out| out.write_all(text.as_bytes()))
}

/// What all the parts of the page share.
pub struct Page<'a> {
    studied: &'a Studied,
    currency: &'a str,
    /// The depots and the truck types of all scenarios, so that each keeps its colour throughout.
    depots: Vec<&'a str>,
    truck_types: Vec<&'a str>,
}

impl<'a> Page<'a> {
    fn new(studied: &'a Studied) -> Self {
        let rows = &studied.rows;
        let costs = rows.iter().find_map(|row| row.summary.costs.as_ref());
        Self {
            studied,
            currency: costs.map_or("", |costs| &costs.currency),
            depots: distinct(rows.iter().flat_map(|row| &row.depots)),
            truck_types: distinct(
                rows.iter().flat_map(|row| &row.summary.trucks).map(|truck| &truck.type_name),
            ),
        }
    }

    pub fn money(&self, amount: Money) -> String {
        amount.written(self.currency)
    }

    /// A distance, with no decimal where that would be less than a percent of it.
    pub fn distance(&self, length: Metres) -> String {
        let text = self.studied.units.distance(length);
        if let Some((number, unit)) = text.split_once(' ')
            && let Ok(number @ 100.0..) = number.parse::<f64>()
        {
            return format!("{number:.0} {unit}");
        }
        text
    }

    pub fn depot_colour(&self, depot: &str) -> String {
        palette::colour(self.depots.iter().position(|&known| known == depot).unwrap_or(0))
    }

    /// Everything that the template reads.
    fn values(&self) -> Result<Value> {
        let rows = &self.studied.rows;
        let details = rows.iter().take(MAX_DETAILED_SCENARIOS).map(|row| details::section(self, row));
        let details = details.collect::<Result<Value>>()?;
        let legend = self.truck_types.iter().enumerate();
        let legend = legend.map(|(index, name)| json!({ "name": name, "colour": truck_type_colour(index) }));
        let storms = rows.iter().find_map(|row| row.summary.costs.as_ref()).map(|costs| costs.storms);
        Ok(json!({
            "name": self.studied.name,
            "count": counted(rows.len(), "scenario"),
            "verdicts": self.winners(),
            "storms": storms,
            "charts": self.charts(),
            "rows": rows.iter().map(|row| self.table_row(row)).collect::<Value>(),
            "types": legend.collect::<Value>(),
            "details": details,
            "credit": self.studied.credit,
        }))
    }

    /// The best scenario by each of three figures, among those that keep every rule.
    fn winners(&self) -> Vec<Value> {
        let eligible = || self.studied.rows.iter().filter(|row| !row.breaks_a_rule());
        let cost = |row: &Row| row.summary.totals.yearly_cost.unwrap_or_default();
        let trucks = |row: &Row| row.summary.totals.trucks;
        let deadhead = |row: &Row| row.summary.totals.deadhead_m;

        let mut winners = Vec::new();
        let with_costs = eligible().filter(|row| row.summary.costs.is_some());
        if let Some(row) = with_costs.min_by(|a, b| cost(a).0.total_cmp(&cost(b).0)) {
            winners.push(winner("Lowest cost in a year", row, &self.money(cost(row))));
        }
        if let Some(row) =
            eligible().min_by_key(|row| (trucks(row), row.depots.len(), deadhead(row).0 as u64))
        {
            winners.push(winner("Fewest trucks", row, &trucks(row).to_string()));
        }
        if let Some(row) = eligible().min_by_key(|row| deadhead(row).0 as u64) {
            winners.push(winner("Least deadhead", row, &self.distance(deadhead(row))));
        }
        winners
    }

    fn charts(&self) -> Value {
        let figures = [
            Figure {
                title: "Trucks",
                value: &|row| Some(row.summary.totals.trucks as f64),
                label: &|trucks| trucks.to_string(),
            },
            Figure {
                title: "Deadhead, each route once",
                value: &|row| Some(row.summary.totals.deadhead_m.0),
                label: &|metres| self.distance(Metres(metres)),
            },
            Figure {
                title: "Deadhead hours in a shift",
                value: &|row| Some(row.summary.totals.weighted_deadhead_s.0),
                label: &|seconds| format!("{:.1}", seconds / 3600.0),
            },
            Figure {
                title: "Cost in a year",
                value: &|row| row.summary.totals.yearly_cost.map(|cost| cost.0),
                label: &|amount| self.money(Money(amount)),
            },
        ];
        figures.iter().filter_map(|figure| chart(&self.studied.rows, figure)).collect()
    }

    fn table_row(&self, row: &Row) -> Value {
        let totals = &row.summary.totals;
        json!({
            "name": row.name,
            "title": row.scenario.title,
            "depots": row.depots.join("; "),
            "trucks": totals.trucks,
            "deadhead": self.distance(totals.deadhead_m),
            "home": totals.makespan_s.to_string(),
            "cost": totals.yearly_cost.map(|cost| self.money(cost)),
            "broken": row.breaks_a_rule(),
            "mix": self.fleet_mix(row),
        })
    }

    /// A stacked bar of a scenario's truck types. The study's largest fleet fills the whole width.
    fn fleet_mix(&self, row: &Row) -> Vec<Value> {
        let largest_fleet = self.studied.rows.iter().map(|row| row.summary.totals.trucks).fold(1, usize::max);
        let mut parts = Vec::new();
        for (index, &name) in self.truck_types.iter().enumerate() {
            let count = row.summary.trucks.iter().filter(|truck| truck.type_name == name).count();
            if count > 0 {
                parts.push(json!({
                    "name": name,
                    "count": count,
                    "share": 100.0 * count as f64 / largest_fleet as f64,
                    "colour": truck_type_colour(index),
                }));
            }
        }
        parts
    }
}

fn winner(heading: &str, row: &Row, figure: &str) -> Value {
    json!({ "heading": heading, "figure": figure, "title": row.scenario.title, "name": row.name })
}

fn truck_type_colour(index: usize) -> &'static str {
    TRUCK_TYPE_COLOURS[index % TRUCK_TYPE_COLOURS.len()]
}

/// Each name once, in the order of first appearance.
fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<&'a str> {
    let mut distinct = Vec::new();
    for name in names.map(String::as_str) {
        if !distinct.contains(&name) {
            distinct.push(name);
        }
    }
    distinct
}
