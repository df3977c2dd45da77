//! report.html: the plan on one offline page. Its tables need no script; the map and the clock do.

mod map_data;

use super::{ExportContext, html};
use crate::error::Result;
use crate::findings::Kind;
use crate::geometry::Plane;
use crate::plan::storm::Event;
use crate::plan::{Figures, YearlyCost};
use crate::store::folder::Folder;
use crate::units::{Metres, Seconds};
use serde_json::{Value, json};
use std::io::Write;

/// So many findings of each kind are listed. findings.geojson has them all.
const LISTED: usize = 40;

pub fn write(folder: &Folder, context: &ExportContext) -> Result<()> {
    let ExportContext { base: survey, rules, plan, review, options, colours } = context;
    let (network, units, all) = (survey.network, survey.units, Figures::of(survey.network, plan.legs()));
    let plane = Plane::amid(network.nodes.iter().map(|node| node.at));
    let end = plan.trucks.iter().flat_map(|truck| &truck.runs).map(|run| run.end.0).fold(1.0, f64::max);
    let spot = |at| plane.flatten(at).map(|metres| metres.round() as i64);
    let share = |time: Seconds| (1000.0 * time.0 / end).round() / 10.0;
    let mut figures = vec![
        ("Trucks", plan.trucks.len().to_string()),
        ("Served", units.distance(all.service)),
        ("Deadhead", units.distance(all.deadhead)),
        ("All done and home", all.end.to_string()),
    ];
    figures.extend(rules.rate.map(|_| ("Spread", units.mass(all.load))));
    figures.extend(rules.costs.as_ref().map(|costs| {
        ("Cost in a year", YearlyCost::of(network, rules, plan).total().written(&costs.currency))
    }));
    let classes = network.classes.iter().zip(&all.classes).zip(&rules.classes).filter(|((_, own), _)| own.0 > Metres(0.0)).map(|((class, (service, done)), rule)| {
        let limit = rule.deadline.map(|time| format!("by {time}")).or(rule.cycle.map(|time| format!("every {time}")));
        json!({ "name": class.name, "service": units.distance(*service), "done": done.to_string(), "share": share(*done), "limit": limit })
    });
    let trucks = plan.trucks.iter().zip(colours).map(|(truck, colour)| {
        let own = Figures::of(network, &truck.legs);
        let runs = truck.runs.iter().map(|run| json!({ "left": share(run.start), "width": share(run.end - run.start), "words": format!("Trip {}: {} to {}", run.trip, run.start, run.end) }));
        json!({
            "id": truck.id, "colour": colour, "depot": plan.sites[truck.site].name, "service": units.distance(own.service), "deadhead": units.distance(own.deadhead),
            "home": plan.storm.stop_of(truck).map_or_else(|| truck.runs.last().map_or(own.end, |run| run.end).to_string(), |at| format!("stopped at {at}")), "runs": runs.collect::<Value>(),
            "sheet": options.wants(crate::config::choices::Format::Pdf),
        })
    });
    let findings = survey.findings.counts().into_iter().map(|(kind, count)| {
        let own = survey.findings.found.iter().filter(|finding| finding.kind == kind).take(LISTED);
        let own = own.map(|finding| json!({ "message": finding.message, "id": finding.source_id, "at": finding.at.map(spot) }));
        let is_unserved = matches!(kind, Kind::Island | Kind::OneWayTrap | Kind::Unserved | Kind::CutOff);
        json!({ "caption": kind.caption(), "count": count, "more": count.saturating_sub(LISTED), "items": own.collect::<Value>(), "unserved": is_unserved })
    });
    let lost: Metres = network
        .arc_ids()
        .filter(|&arc| network.status(arc) == crate::network::Status::Unreachable)
        .map(|arc| network.service_lost(arc))
        .sum();
    let comparison = review.changes.as_ref().map(|changes| {
        let transfers = changes.transfers();
        let listed = transfers.iter().take(LISTED).map(|own| json!({ "from": own.from, "to": own.to, "length": units.distance(own.length), "streets": own.streets, "at": spot(own.at) }));
        let against = std::path::Path::new(&changes.against).file_name().map_or("the earlier plan".into(), |name| name.to_string_lossy());
        json!({ "against": against, "rows": changes.rows(units), "words": changes.sentence(units), "transfers": listed.collect::<Value>(), "more": transfers.len() > LISTED })
    });
    let values = json!({
        "comparison": comparison, "storm": plan.storm.events.iter().map(Event::sentence).collect::<Value>(),
        "title": options.title, "agency": options.agency, "logo": options.logo.as_ref().map(|logo| logo.data_url()), "credit": options.credit,
        "figures": figures, "shortfalls": review.shortfalls, "notes": review.notes(units), "warnings": survey.findings.warnings,
        "classes": classes.collect::<Value>(), "trucks": trucks.collect::<Value>(), "findings": findings.collect::<Value>(),
        "lost": (lost > Metres(0.0)).then(|| units.distance(lost)), "end": end.ceil() as u64, "shift": Seconds(end).to_string(),
        // Nothing in the data may close its own script element.
        "data": map_data::of(context, plane).to_string().replace('<', "\\u003c"),
        "script": include_str!("report.js"),
    });
    let page = html::render(include_str!("report.html"), values)?;
    folder.write("report.html", |out| out.write_all(page.as_bytes()))
}
