//! The terminal's table of a study's scenarios.

use super::table;
use crate::study::{Row, Studied};
use crate::text::counted;
use crate::units::Units;

pub fn study(studied: &Studied) -> String {
    let mut headings = vec!["Scenario", "Depots", "Trucks", "Deadhead", "Weighted", "Rules"];
    if studied.rows.iter().any(|row| row.summary.costs.is_some()) {
        headings.push("Yearly cost");
    }
    format!(
        "{}: {} planned, {} kept from before\n\n{}\n",
        studied.name,
        counted(studied.planned, "scenario"),
        studied.rows.len() - studied.planned,
        table(&headings, 1, studied.rows.iter().map(|row| cells(row, studied.units)))
    )
}

fn cells(row: &Row, units: Units) -> Vec<String> {
    let totals = &row.summary.totals;
    let rules = if row.summary.shortfalls.is_empty() { "kept" } else { "broken" };
    let yearly_cost = match (&row.summary.costs, totals.yearly_cost) {
        (Some(costs), Some(total)) => total.written(&costs.currency),
        _ => String::new(),
    };
    vec![
        row.name.clone(),
        row.depots.len().to_string(),
        totals.trucks.to_string(),
        units.distance(totals.deadhead_m),
        totals.weighted_deadhead_s.to_string(),
        rules.to_owned(),
        yearly_cost,
    ]
}
