//! The section of study.html on one scenario: its map, its depots, its costs and a Gantt chart of its trucks.

use super::page::Page;
use super::{Row, maps};
use crate::error::Result;
use crate::plan::Run;
use crate::store::read::StoredPlan;
use crate::text::counted;
use crate::units::{Money, Seconds};
use serde_json::{Value, json};

/// The template's values for the section.
pub fn section(page: &Page, row: &Row) -> Result<Value> {
    let plan = StoredPlan::read(&row.folder)?;
    let colours: Vec<_> = row.depots.iter().map(|depot| page.depot_colour(depot)).collect();
    let axis = TimeAxis::covering(plan.runs.iter().flatten());
    Ok(json!({
        "name": row.name,
        "title": row.scenario.title,
        "figures": headline_figures(page, row),
        "bill": cost_breakdown(page, row),
        "shortfalls": row.summary.shortfalls,
        "map": maps::draw(&plan, &colours),
        "depots": row.depots.iter().map(|depot| depot_row(page, row, depot)).collect::<Value>(),
        "days": gantt_rows(page, row, &plan, &axis),
        "ticks": axis.ticks(),
    }))
}

fn headline_figures(page: &Page, row: &Row) -> String {
    let depots = counted(row.depots.len(), "depot");
    let trucks = counted(row.summary.totals.trucks, "truck");
    let deadhead = page.distance(row.summary.totals.deadhead_m);
    format!("{depots}, {trucks}, {deadhead} of deadhead")
}

fn cost_breakdown(page: &Page, row: &Row) -> Option<String> {
    let costs = row.summary.costs.as_ref()?;
    let [driving, hours, trucks, depots] =
        [costs.driving, costs.hours, costs.trucks, costs.depots].map(|cost| page.money(cost));
    Some(format!("Driving {driving} · Hours {hours} · Trucks {trucks} · Depots {depots}"))
}

/// A depot's trucks, and what closing it would add in deadhead and in money.
fn depot_row(page: &Page, row: &Row, depot: &str) -> Value {
    let closing = row.summary.siting.closing.iter().find(|closing| closing.depot == depot);
    let cost_of_closing = closing.and_then(|closing| closing.extra_yearly_cost).map(|Money(amount)| {
        let verb = if amount < 0.0 { "saves" } else { "costs" };
        format!("{verb} {}", page.money(Money(amount.abs())))
    });
    json!({
        "name": depot,
        "colour": page.depot_colour(depot),
        "trucks": row.summary.trucks.iter().filter(|truck| truck.depot == depot).count(),
        "extra": closing.map(|closing| closing.extra_weighted_deadhead_s.to_string()),
        "cost": cost_of_closing,
    })
}

/// A row of runs for each truck, with the trucks of one depot together.
fn gantt_rows(page: &Page, row: &Row, plan: &StoredPlan, axis: &TimeAxis) -> Value {
    let mut trucks: Vec<_> = row.summary.trucks.iter().zip(&plan.runs).collect();
    trucks.sort_by_key(|(truck, _)| row.depots.iter().position(|depot| *depot == truck.depot));
    let bar = |run: &Run| {
        let left = axis.percent(run.start);
        let width = axis.percent(run.end - run.start);
        json!({ "left": left, "width": width, "trip": run.trip })
    };
    let rows = trucks.into_iter().map(|(truck, runs)| {
        let bars: Value = runs.iter().map(bar).collect();
        json!({ "id": truck.id, "colour": page.depot_colour(&truck.depot), "runs": bars })
    });
    rows.collect()
}

/// The axis of a Gantt chart. It starts at zero and ends on a tick.
struct TimeAxis {
    interval: Seconds,
    intervals: usize,
}

impl TimeAxis {
    const MINUTE: Seconds = Seconds(60.0);
    const DAY: Seconds = Seconds(86_400.0);
    /// The round intervals between ticks, in minutes. A longer axis has a tick each day.
    const INTERVAL_MINUTES: [f64; 6] = [5.0, 15.0, 30.0, 60.0, 120.0, 360.0];
    const MAX_INTERVALS: f64 = 7.0;

    fn covering<'a>(runs: impl Iterator<Item = &'a Run>) -> Self {
        let end = runs.map(|run| run.end.0).fold(Self::MINUTE.0, f64::max);
        let mut choices = Self::INTERVAL_MINUTES.into_iter().map(|minutes| Self::MINUTE * minutes);
        let interval = choices.find(|interval| end / interval.0 <= Self::MAX_INTERVALS).unwrap_or(Self::DAY);
        Self { interval, intervals: (end / interval.0).ceil() as usize }
    }

    /// A time as a percentage of the axis's length.
    fn percent(&self, time: Seconds) -> f64 {
        100.0 * time.0 / (self.interval * self.intervals as f64).0
    }

    fn ticks(&self) -> Value {
        let ticks = (0..=self.intervals).map(|tick| {
            let time = self.interval * tick as f64;
            let label = if tick == 0 { "0".to_owned() } else { time.to_string().replace(" 00 min", "") };
            json!({ "left": self.percent(time), "label": label })
        });
        ticks.collect()
    }
}
