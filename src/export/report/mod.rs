//! report.html: the plan on one offline page. Its tables need no script; the map and the clock do.
//!
//! This module gathers the values that the template of the same name refers to.

mod map_data;

use super::context::PreparedPlan;
use super::logo::Logo;
use super::{ExportContext, html};
use crate::config::choices::Format;
use crate::error::Result;
use crate::findings::Kind;
use crate::geometry::Plane;
use crate::network::Status;
use crate::plan::storm::Event;
use crate::plan::{Changes, ClassFigures, Figures, Truck, YearlyCost};
use crate::store::folder::Folder;
use crate::units::{Metres, Seconds};
use serde_json::{Value, json};
use std::path::Path;

/// A list shows so many findings of one kind, or so many transfers. The GeoJSON files have them all.
const MAX_LISTED: usize = 40;

pub fn write_plan(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    let page = html::render(include_str!("report.html"), Report::new(prepared.context).values())?;
    folder.write_bytes("report.html", page.as_bytes())
}

struct Report<'a> {
    context: &'a ExportContext<'a>,
    /// The plane that the map is drawn in.
    plane: Plane,
    /// The figures of the whole fleet.
    totals: Figures,
    /// When the last run ends, and so where the time bars end. At least a second.
    end: Seconds,
}

impl<'a> Report<'a> {
    fn new(context: &'a ExportContext<'a>) -> Self {
        let network = context.network();
        let runs = context.plan.trucks.iter().flat_map(|truck| &truck.runs);
        Self {
            context,
            plane: Plane::amid(network.nodes.iter().map(|node| node.at)),
            totals: Figures::of(network, context.plan.legs()),
            end: Seconds(runs.map(|run| run.end.0).fold(1.0, f64::max)),
        }
    }

    fn values(&self) -> Value {
        let ExportContext { base, plan, review, options, colours, .. } = self.context;
        let trucks = plan.trucks.iter().zip(colours).map(|(truck, colour)| self.truck_row(truck, colour));
        // Nothing in the data may close its own script element.
        let map_data = map_data::of(self.context, self.plane).to_string().replace('<', "\\u003c");
        json!({
            "title": options.title,
            "agency": options.agency,
            "logo": options.logo.as_ref().map(Logo::data_url),
            "credit": options.credit,
            "figures": self.headline_figures(),
            "shortfalls": review.shortfalls,
            "storm_events": plan.storm.events.iter().map(Event::sentence).collect::<Value>(),
            "notes": review.notes(base.units),
            "comparison": review.changes.as_ref().map(|changes| self.comparison(changes)),
            "classes": self.class_rows(),
            "trucks": trucks.collect::<Value>(),
            "unreachable_service": self.unreachable_service(),
            "findings": self.finding_groups(),
            "warnings": base.findings.warnings,
            "end_seconds": self.end.0.ceil() as u64,
            "end_text": self.end.to_string(),
            "data": map_data,
            "script": include_str!("report.js"),
        })
    }

    /// How much of a time bar this fills, in percent with one decimal.
    fn percent_of_bar(&self, time: Seconds) -> f64 {
        (1000.0 * time.0 / self.end.0).round() / 10.0
    }

    fn distance(&self, length: Metres) -> String {
        self.context.units().distance(length)
    }

    /// The label and the value of each box at the top of the page.
    fn headline_figures(&self) -> Vec<(&'static str, String)> {
        let ExportContext { base, rules, plan, .. } = self.context;
        let mut figures = vec![
            ("Trucks", plan.trucks.len().to_string()),
            ("Served", self.distance(self.totals.service)),
            ("Deadhead", self.distance(self.totals.deadhead)),
            ("All done and home", self.totals.end.to_string()),
        ];
        if rules.rate.is_some() {
            figures.push(("Spread", base.units.mass(self.totals.load)));
        }
        if let Some(costs) = &rules.costs {
            let total = YearlyCost::of(base.network, rules, plan).total();
            figures.push(("Cost in a year", total.written(&costs.currency)));
        }
        figures
    }

    /// A row for each class with any service.
    fn class_rows(&self) -> Vec<Value> {
        let classes = self.context.network().classes.iter().zip(&self.context.rules.classes);
        let mut rows = Vec::new();
        for ((class, rules), &ClassFigures { service, completed }) in classes.zip(&self.totals.classes) {
            if service > Metres(0.0) {
                let deadline = rules.deadline.map(|time| format!("by {time}"));
                let cycle = rules.cycle.map(|time| format!("every {time}"));
                rows.push(json!({
                    "name": class.name,
                    "service": self.distance(service),
                    "done": completed.to_string(),
                    "percent": self.percent_of_bar(completed),
                    "limit": deadline.or(cycle),
                }));
            }
        }
        rows
    }

    fn truck_row(&self, truck: &Truck, colour: &str) -> Value {
        let plan = self.context.plan;
        let figures = Figures::of(self.context.network(), &truck.legs);
        let runs = truck.runs.iter().map(|run| {
            json!({
                "left": self.percent_of_bar(run.start),
                "width": self.percent_of_bar(run.end - run.start),
                "label": format!("Trip {}: {} to {}", run.trip, run.start, run.end),
            })
        });
        let home = match plan.storm.stop_of(truck) {
            Some(time) => format!("stopped at {time}"),
            None => truck.runs.last().map_or(figures.end, |run| run.end).to_string(),
        };
        json!({
            "id": truck.id,
            "colour": colour,
            "depot": plan.sites[truck.site].name,
            "service": self.distance(figures.service),
            "deadhead": self.distance(figures.deadhead),
            "home": home,
            "runs": runs.collect::<Value>(),
            "has_sheet": self.context.options.wants(Format::Pdf),
        })
    }

    /// A group for each kind of finding.
    fn finding_groups(&self) -> Value {
        let findings = self.context.base.findings;
        let groups = findings.counts().into_iter().map(|(kind, count)| {
            let listed = findings.found.iter().filter(|finding| finding.kind == kind).take(MAX_LISTED);
            let items = listed.map(|finding| {
                let at = finding.at.map(|at| map_data::position(self.plane, at));
                json!({ "message": finding.message, "id": finding.source_id, "at": at })
            });
            json!({
                "caption": kind.caption(),
                "count": count,
                "items": items.collect::<Value>(),
                "more": count.saturating_sub(MAX_LISTED),
                "unserved": matches!(kind, Kind::Island | Kind::OneWayTrap | Kind::Unserved | Kind::CutOff),
            })
        });
        groups.collect()
    }

    /// The length of service that no truck can get to and back from, if there is any.
    fn unreachable_service(&self) -> Option<String> {
        let network = self.context.network();
        let unreachable = network.arc_ids().filter(|&arc| network.status(arc) == Status::Unreachable);
        let length: Metres = unreachable.map(|arc| network.service_lost(arc)).sum();
        (length > Metres(0.0)).then(|| self.distance(length))
    }

    fn comparison(&self, changes: &Changes) -> Value {
        let units = self.context.units();
        let transfers = changes.transfers();
        let listed = transfers.iter().take(MAX_LISTED).map(|transfer| {
            json!({
                "from": transfer.from,
                "to": transfer.to,
                "length": self.distance(transfer.length),
                "streets": transfer.streets,
                "at": map_data::position(self.plane, transfer.at),
            })
        });
        let file_name = Path::new(&changes.against).file_name();
        json!({
            "against": file_name.map_or("the earlier plan".into(), |name| name.to_string_lossy()),
            "rows": changes.rows(units),
            "sentence": changes.sentence(units),
            "transfers": listed.collect::<Value>(),
            "more": transfers.len() > MAX_LISTED,
        })
    }
}
