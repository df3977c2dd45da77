//! summary.json.

use super::folder::Folder;
use crate::config::FORMAT_VERSION;
use crate::error::Result;
use crate::export::Survey;
use crate::network::Status;
use crate::plan::{Figures, Plan, Review, YearlyCost};
use crate::rules::Rules;
use serde_json::{Map, Value, json};
use std::io::Write;

pub fn of_plan(folder: &Folder, survey: &Survey, rules: &Rules, plan: &Plan, review: &Review) -> Result<()> {
    let network = survey.network;
    let (all, bill) = (Figures::of(network, plan.legs()), YearlyCost::of(network, rules, plan));
    let trucks = plan.trucks.iter().map(|truck| {
        let (own, kind) = (Figures::of(network, &truck.legs), &rules.trucks[truck.kind]);
        json!({
            "id": truck.id,
            "type": kind.name,
            "depot": plan.sites[truck.site].name,
            "capacity_kg": kind.capacity,
            "service_m": own.service,
            "deadhead_m": own.deadhead,
            "duration_s": own.end,
            "load_kg": own.load,
        "trips": truck.trips().count(),
            "stopped_s": plan.storm.stop_of(truck),
        })
    });
    let classes = network.classes.iter().zip(&all.classes);
    let classes = classes.map(|(class, (service, completed))| json!({ "name": class.name, "service_m": service, "completed_s": completed }));
    let results = json!({
        "totals": {
            "trucks": plan.trucks.len(),
            "service_m": all.service,
            "deadhead_m": all.deadhead,
            "weighted_deadhead_s": plan.weighted_deadhead(network),
            "makespan_s": all.end,
            "load_kg": all.load,
    "shift_driven_m": bill.driven, "shift_working_s": bill.working, "yearly_cost": rules.costs.as_ref().map(|_| bill.total()),
        },
    "costs": rules.costs.as_ref().map(|costs| json!({ "currency": costs.currency, "storms": costs.storms, "driving": bill.driving, "hours": bill.hours, "trucks": bill.trucks, "depots": bill.depots })),
    "siting": review.siting,
    "bound": review.bound,
    "objective": rules.objective,
        "trucks": trucks.collect::<Value>(),
        "classes": classes.collect::<Value>(),
        "shortfalls": review.shortfalls,
    "compactness": review.compactness,
        "comparison": review.changes,
        "pins": review.pins,
        "storm": plan.storm.events,
    });
    write(folder, survey, &results)
}

pub fn of_network(folder: &Folder, survey: &Survey) -> Result<()> {
    write(folder, survey, &json!({}))
}

fn write(folder: &Folder, survey: &Survey, results: &Value) -> Result<()> {
    let (network, findings) = (survey.network, survey.findings);
    let classes = network.inventory().into_iter().map(|stock| {
        json!({
            "name": stock.class.map(|class| &network.classes[class].name),
            "road_m": stock.road,
            "lane_m": stock.lanes,
            "service_m": stock.service,
            "unreachable_m": stock.unreachable,
            "closed_m": stock.closed,
        })
    });
    let shapeless = findings.found.iter().filter(|finding| finding.at.is_none());
    let shapeless = shapeless.map(|finding| json!({ "kind": finding.kind.name(), "source_id": finding.source_id, "message": finding.message }));
    let map = json!({
        "network": {
            "records": survey.records,
            "nodes": network.nodes.len(),
            "arcs": network.arc_count(),
            "banned_turns": network.bans.len(),
            "duplicate_m": network.length_with(Status::Duplicate),
            "classes": classes.collect::<Value>(),
        },
        "findings": findings.counts().into_iter().map(|(kind, count)| (kind.name().to_owned(), count.into())).collect::<Map<_, _>>(),
        "findings_without_a_place": shapeless.collect::<Value>(),
        "warnings": findings.warnings,
    });
    let heading = json!({ "format_version": FORMAT_VERSION, "name": survey.name });
    folder.write("summary.json", |out| {
        let entries = [&heading, results, &map].into_iter().filter_map(Value::as_object).flatten();
        serde::Serializer::collect_map(&mut serde_json::Serializer::pretty(&mut *out), entries)?;
        writeln!(out)
    })
}
