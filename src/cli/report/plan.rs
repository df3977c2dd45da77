//! The terminal's summary of a plan, and of what changed from another.

use super::{MAX_LISTED, table};
use crate::pipeline::Planned;
use crate::plan::{Changes, Figures, YearlyCost};
use crate::text::counted;
use crate::units::{Measure, Seconds, Units};

/// What `run`, `check` and `replan` print: a table of classes, a table of trucks, and notes.
pub fn plan(planned: &Planned) -> String {
    let totals = Figures::of(&planned.built.network, planned.plan.legs());
    let classes = class_table(planned, &totals);
    let trucks = truck_table(planned, &totals);
    let mut text = format!("{}\n\n{classes}\n\n{trucks}\n", planned.built.name);

    let units = planned.built.units;
    let paragraph = |sentences: String| format!("\n{sentences}\n");
    text.extend(repeats_note(planned).map(paragraph));
    text.extend(yearly_cost_note(planned).map(paragraph));
    text.extend(planned.plan.storm.events.iter().map(|event| paragraph(event.sentence())));
    if let Some(changes) = &planned.review.changes {
        text += &format!("\n{}", comparison(changes, units));
    }
    text.extend(planned.review.notes(units).into_iter().map(paragraph));
    text
}

fn class_table(planned: &Planned, totals: &Figures) -> String {
    let mut rows = Vec::new();
    for (class, figures) in planned.built.network.classes.iter().zip(&totals.classes) {
        if figures.is_served() {
            let service = planned.built.units.distance(figures.service);
            rows.push(vec![class.name.clone(), service, figures.completed.to_string()]);
        }
    }
    table(&["Class", "Service", "Done after"], 1, rows)
}

fn truck_table(planned: &Planned, totals: &Figures) -> String {
    let Planned { built, plan, rules, .. } = planned;
    let row = |name: String, depot: String, trips: usize, figures: &Figures| {
        vec![
            name,
            depot,
            trips.to_string(),
            built.units.distance(figures.service),
            built.units.distance(figures.deadhead),
            figures.end.to_string(),
            built.units.mass(figures.load),
        ]
    };
    let mut rows = Vec::new();
    for truck in &plan.trucks {
        let mut depot = plan.sites[truck.site].name.clone();
        if plan.storm.stop_of(truck).is_some() {
            depot += " (stopped)";
        }
        let figures = Figures::of(&built.network, &truck.legs);
        rows.push(row(truck.id.clone(), depot, truck.trips().count(), &figures));
    }
    let all_trips = plan.trucks.iter().map(|truck| truck.trips().count()).sum();
    rows.push(row(format!("All {}", plan.trucks.len()), String::new(), all_trips, totals));

    let mut headings = vec!["Truck", "Depot", "Trips", "Service", "Deadhead", "Home after"];
    if rules.rate.is_some() {
        headings.push("Spread");
    }
    table(&headings, 2, rows)
}

/// The figures of the whole shift, if any trip is run more than once.
fn repeats_note(planned: &Planned) -> Option<String> {
    let trucks = &planned.plan.trucks;
    if trucks.iter().all(|truck| truck.runs.len() <= truck.trips().count()) {
        return None;
    }
    let runs: Vec<_> = trucks.iter().flat_map(|truck| &truck.runs).collect();
    let end = runs.iter().map(|run| run.end).fold(Seconds(0.0), Measure::larger);
    let mut note = format!(
        "The table counts each trip once. With its repeats the shift has {}, the last truck is home after {end}",
        counted(runs.len(), "run")
    );
    if planned.rules.rate.is_some() {
        let load = trucks.iter().flat_map(|truck| truck.driven().flatten()).map(|leg| leg.load).sum();
        note += &format!(", and {} is spread", planned.built.units.mass(load));
    }
    Some(note + ".")
}

fn yearly_cost_note(planned: &Planned) -> Option<String> {
    let costs = planned.rules.costs.as_ref()?;
    let total = YearlyCost::of(&planned.built.network, &planned.rules, &planned.plan).total();
    Some(format!("Yearly cost, at {} storms: {}", costs.storms, total.written(&costs.currency)))
}

/// The figures of two plans side by side, if both have them, and the roads that changed trucks.
pub fn comparison(changes: &Changes, units: Units) -> String {
    let mut text = format!("Compared with {}:\n\n", changes.against);
    let rows = changes.rows(units);
    if !rows.is_empty() {
        text += &table(&["", "Before", "After", "Change"], 1, rows.into_iter().map(Vec::from));
        text += "\n\n";
    }
    text += &changes.sentence(units);
    text += "\n";

    let transfers = changes.transfers();
    for transfer in transfers.iter().take(MAX_LISTED) {
        let length = units.distance(transfer.length);
        text += &format!("  {length:>9}  {} to {}: {}\n", transfer.from, transfer.to, transfer.streets);
    }
    if transfers.len() > MAX_LISTED {
        let others = counted(transfers.len() - MAX_LISTED, "smaller handover");
        text += &format!("  and {others} between other trucks\n");
    }
    text
}
