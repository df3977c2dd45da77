//! study.html: one offline page with no script, which also prints.

use super::charts::{Measure, chart};
use super::{Row, Studied, maps};
use crate::error::Result;
use crate::export::{html, palette};
use crate::store::folder::Folder;
use crate::store::read::StoredPlan;
use crate::text::counted;
use crate::units::{Metres, Money, Seconds};
use serde_json::{Value, json};
use std::io::Write;

/// Only so many scenarios get a map, the first ones. Each adds up to a megabyte.
const MOST_MAPS: usize = 40;

pub fn write(folder: &Folder, studied: &Studied) -> Result<()> {
    let (rows, units) = (&studied.rows, studied.units);
    let costs = rows.iter().find_map(|row| row.summary.costs.as_ref());
    let money = |amount: f64| Money(amount).written(costs.map_or("", |costs| &costs.currency));
    let measures = [
        Measure {
            title: "Trucks",
            value: &|row| Some(row.summary.totals.trucks as f64),
            label: &|trucks| format!("{trucks}"),
        },
        Measure {
            title: "Deadhead, each route once",
            value: &|row| Some(row.summary.totals.deadhead_m.0),
            label: &|metres| whole(units.distance(Metres(metres))),
        },
        Measure {
            title: "Deadhead hours in a shift",
            value: &|row| Some(row.summary.totals.weighted_deadhead_s.0),
            label: &|seconds| format!("{:.1}", seconds / 3600.0),
        },
        Measure {
            title: "Cost in a year",
            value: &|row| row.summary.totals.yearly_cost.map(|cost| cost.0),
            label: &money,
        },
    ];
    let mut page = Page { studied, money: &money, depots: Vec::new(), types: Vec::new() };
    for row in rows {
        note(&mut page.depots, row.depots.iter());
        note(&mut page.types, row.summary.trucks.iter().map(|truck| &truck.kind));
    }
    let details = rows.iter().take(MOST_MAPS).map(|row| page.detail(row)).collect::<Result<Value>>()?;
    let values = json!({
        "name": studied.name,
        "count": counted(rows.len(), "scenario"),
        "verdicts": page.verdicts(),
        "storms": costs.map(|costs| costs.storms),
        "charts": measures.iter().filter_map(|measure| chart(rows, measure)).collect::<Value>(),
        "rows": rows.iter().map(|row| page.line(row)).collect::<Value>(),
        "types": page.types.iter().enumerate().map(|(place, name)| json!({ "name": name, "colour": type_colour(place) })).collect::<Value>(),
        "details": details,
        "credit": studied.credit,
    });
    let text = html::render(include_str!("study.html"), values)?;
    folder.write("study.html", |out| out.write_all(text.as_bytes()))
}

/// A distance with no decimal, where that is less than a percent of it.
fn whole(distance: String) -> String {
    match distance.split_once(' ').and_then(|(number, unit)| Some((number.parse::<f64>().ok()?, unit))) {
        Some((number, unit)) if number >= 100.0 => format!("{number:.0} {unit}"),
        _ => distance,
    }
}

fn note<'a>(known: &mut Vec<&'a String>, names: impl Iterator<Item = &'a String>) {
    for name in names {
        known.extend((!known.contains(&name)).then_some(name));
    }
}

/// Greys, so that the types are not taken for depots.
fn type_colour(place: usize) -> &'static str {
    ["#33415c", "#8d99ae", "#5c677d", "#b08968", "#7f5539"][place % 5]
}

struct Page<'a> {
    studied: &'a Studied,
    money: &'a dyn Fn(f64) -> String,
    /// Of all scenarios, so that each keeps its colour throughout.
    depots: Vec<&'a String>,
    types: Vec<&'a String>,
}

impl Page<'_> {
    fn colour(&self, depot: &String) -> String {
        palette::colour(self.depots.iter().position(|&known| known == depot).unwrap_or(0))
    }

    fn verdicts(&self) -> Value {
        let sound = || self.studied.rows.iter().filter(|row| row.summary.shortfalls.is_empty());
        let verdict = |heading: &str, row: Option<&Row>, figure: &dyn Fn(&Row) -> String| {
            row.map(|row| json!({ "heading": heading, "figure": figure(row), "title": row.scenario.title, "name": row.name }))
        };
        let cost = |row: &Row| row.summary.totals.yearly_cost.unwrap_or_default().0;
        let cheapest =
            sound().filter(|row| row.summary.costs.is_some()).min_by(|a, b| cost(a).total_cmp(&cost(b)));
        let smallest = sound().min_by_key(|row| {
            (row.summary.totals.trucks, row.depots.len(), row.summary.totals.deadhead_m.0 as u64)
        });
        let leanest = sound().min_by_key(|row| row.summary.totals.deadhead_m.0 as u64);
        let verdicts = [
            verdict("Lowest cost in a year", cheapest, &|row| (self.money)(cost(row))),
            verdict("Fewest trucks", smallest, &|row| row.summary.totals.trucks.to_string()),
            verdict("Least deadhead", leanest, &|row| {
                whole(self.studied.units.distance(row.summary.totals.deadhead_m))
            }),
        ];
        verdicts.into_iter().flatten().collect()
    }

    fn line(&self, row: &Row) -> Value {
        let (summary, totals) = (&row.summary, &row.summary.totals);
        let most = self.studied.rows.iter().map(|row| row.summary.totals.trucks).max().unwrap_or(1).max(1);
        let mix = self.types.iter().enumerate().filter_map(|(place, &name)| {
            let count = summary.trucks.iter().filter(|truck| truck.kind == *name).count();
            (count > 0).then(|| json!({ "name": name, "count": count, "share": 100.0 * count as f64 / most as f64, "colour": type_colour(place) }))
        });
        json!({
            "name": row.name, "title": row.scenario.title, "depots": row.depots.join("; "), "trucks": totals.trucks,
            "deadhead": whole(self.studied.units.distance(totals.deadhead_m)), "home": totals.makespan_s.to_string(),
            "cost": totals.yearly_cost.map(|cost| (self.money)(cost.0)), "broken": !summary.shortfalls.is_empty(), "mix": mix.collect::<Value>(),
        })
    }

    fn detail(&self, row: &Row) -> Result<Value> {
        let (stored, summary) = (StoredPlan::read(&row.folder)?, &row.summary);
        let colours: Vec<_> = row.depots.iter().map(|depot| self.colour(depot)).collect();
        let depots = row.depots.iter().zip(&colours).map(|(name, colour)| {
            let closing = summary.siting.closing.iter().find(|closing| closing.depot == *name);
            let cost = closing.and_then(|closing| closing.extra_yearly_cost).map(|Money(cost)| format!("{} {}", if cost < 0.0 { "saves" } else { "costs" }, (self.money)(cost.abs())));
            json!({
                "name": name, "colour": colour, "trucks": summary.trucks.iter().filter(|truck| truck.depot == *name).count(),
                "extra": closing.map(|closing| closing.extra_weighted_deadhead_s.to_string()), "cost": cost,
            })
        });
        let end = stored.runs.iter().flatten().map(|run| run.end.0).fold(60.0, f64::max);
        let step = [300.0, 900.0, 1800.0, 3600.0, 7200.0, 21_600.0]
            .into_iter()
            .find(|step| end / step <= 7.0)
            .unwrap_or(86_400.0);
        let end = (end / step).ceil() * step;
        let mut trucks: Vec<_> = summary.trucks.iter().zip(&stored.runs).collect();
        trucks.sort_by_key(|(truck, _)| row.depots.iter().position(|depot| *depot == truck.depot));
        let days = trucks.into_iter().map(|(truck, runs)| {
            let runs = runs.iter().map(|run| json!({ "left": 100.0 * run.start.0 / end, "width": 100.0 * (run.end - run.start).0 / end, "trip": run.trip }));
            json!({ "id": truck.id, "colour": self.colour(&truck.depot), "runs": runs.collect::<Value>() })
        });
        let ticks = (0..=(end / step) as usize).map(|tick| tick as f64 * step);
        let ticks = ticks.map(|time| json!({ "left": 100.0 * time / end, "label": if time == 0.0 { "0".to_owned() } else { Seconds(time).to_string().replace(" 00 min", "") } }));
        let bill = summary.costs.as_ref().map(|costs| {
            [
                ("Driving", costs.driving),
                ("Hours", costs.hours),
                ("Trucks", costs.trucks),
                ("Depots", costs.depots),
            ]
            .map(|(name, cost)| format!("{name} {}", (self.money)(cost.0)))
            .join(" · ")
        });
        Ok(json!({
            "name": row.name, "title": row.scenario.title, "shortfalls": summary.shortfalls, "map": maps::draw(&stored, &colours),
            "depots": depots.collect::<Value>(), "days": days.collect::<Value>(), "ticks": ticks.collect::<Value>(), "bill": bill,
            "figures": format!("{}, {}, {} of deadhead", counted(row.depots.len(), "depot"), counted(summary.totals.trucks, "truck"), whole(self.studied.units.distance(summary.totals.deadhead_m))),
        }))
    }
}
