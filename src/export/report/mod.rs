//! report.html: the plan on one offline page. Its tables need no script; the map and the clock do.

mod map_data;

use super::{Folder, Publication, html};
use crate::error::Result;
use crate::findings::Kind;
use crate::geometry::Plane;
use crate::plan::{Bill, Figures};
use crate::units::{Metres, Seconds};
use serde_json::{Value, json};
use std::io::Write;

/// So many findings of each kind are listed. findings.geojson has them all.
const LISTED: usize = 40;

pub fn write(folder: &Folder, publication: &Publication) -> Result<()> {
    let Publication { survey, rules, plan, review, options, colours } = publication;
    let (network, units, all) = (survey.network, survey.units, Figures::of(survey.network, plan.legs()));
    let plane = Plane::amid(network.nodes.iter().map(|node| node.at));
    let end = plan.trucks.iter().flat_map(|truck| &truck.runs).map(|run| run.end.0).fold(1.0, f64::max);
    let share = |time: Seconds| (1000.0 * time.0 / end).round() / 10.0;
    let mut figures = vec![
        ("Trucks", plan.trucks.len().to_string()),
        ("Served", units.distance(all.service)),
        ("Deadhead", units.distance(all.deadhead)),
        ("All done and home", all.end.to_string()),
    ];
    figures.extend(rules.rate.map(|_| ("Spread", units.mass(all.load))));
    figures.extend(
        rules
            .costs
            .as_ref()
            .map(|costs| ("Cost in a year", Bill::of(network, rules, plan).total().written(&costs.currency))),
    );
    let classes = network.classes.iter().zip(&all.classes).zip(&rules.classes).filter(|((_, own), _)| own.0 > Metres(0.0)).map(|((class, (service, done)), rule)| {
        let limit = rule.deadline.map(|time| format!("by {time}")).or(rule.cycle.map(|time| format!("every {time}")));
        json!({ "name": class.name, "service": units.distance(*service), "done": done.to_string(), "share": share(*done), "limit": limit })
    });
    let trucks = plan.trucks.iter().zip(colours).map(|(truck, colour)| {
        let own = Figures::of(network, &truck.legs);
        let runs = truck.runs.iter().map(|run| json!({ "left": share(run.start), "width": share(run.end - run.start), "words": format!("Trip {}: {} to {}", run.trip, run.start, run.end) }));
        json!({
            "id": truck.id, "colour": colour, "depot": plan.sites[truck.site].name, "service": units.distance(own.service), "deadhead": units.distance(own.deadhead),
            "home": truck.runs.last().map_or(own.end, |run| run.end).to_string(), "runs": runs.collect::<Value>(),
            "sheet": options.wants(super::Format::Pdf),
        })
    });
    let findings = survey.findings.counts().into_iter().map(|(kind, count)| {
        let own = survey.findings.found.iter().filter(|finding| finding.kind == kind).take(LISTED);
        let own = own.map(|finding| json!({ "message": finding.message, "id": finding.source_id, "at": finding.at.map(|at| plane.flatten(at).map(|metres| metres.round() as i64)) }));
        let is_unserved = matches!(kind, Kind::Island | Kind::OneWayTrap | Kind::Unserved);
        json!({ "caption": kind.caption(), "count": count, "more": count.saturating_sub(LISTED), "items": own.collect::<Value>(), "unserved": is_unserved })
    });
    let lost: Metres = network
        .arc_ids()
        .filter(|&arc| network.arc(arc).status == crate::network::Status::Unreachable)
        .map(|arc| network.service_lost(arc))
        .sum();
    let values = json!({
        "title": options.title, "agency": options.agency, "logo": options.logo.as_ref().map(|logo| logo.data_url()), "credit": options.credit,
        "figures": figures, "shortfalls": review.shortfalls, "notes": review.notes(units), "warnings": survey.findings.warnings,
        "classes": classes.collect::<Value>(), "trucks": trucks.collect::<Value>(), "findings": findings.collect::<Value>(),
        "lost": (lost > Metres(0.0)).then(|| units.distance(lost)), "end": end.ceil() as u64, "shift": Seconds(end).to_string(),
        // Nothing in the data may close its own script element.
        "data": map_data::of(publication, plane).to_string().replace('<', "\\u003c"),
        "script": include_str!("report.js"),
    });
    let page = html::render(include_str!("report.html"), values)?;
    folder.write("report.html", |out| out.write_all(page.as_bytes()))
}
