//! What the terminal says when a command is done.

use crate::findings::Kind;
use crate::network::{Status, Stock};
use crate::pipeline::{BuiltNetwork, Planned};
use crate::plan::{Changes, Figures, YearlyCost};
use crate::study::Studied;
use crate::text::counted;
use crate::units::{Measure, Metres, Seconds, Units};
use comfy_table::{CellAlignment, Table, presets};

/// So many of the largest unreachable pieces, or handovers, are named. The layers have them all.
const PIECES_NAMED: usize = 8;

/// The first `labels` columns are words, and the others figures.
fn table(header: &[&str], labels: usize, rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table
        .load_style(presets::NOTHING)
        .set_header(header.to_vec())
        .add_rows(rows.map(|row| row.into_iter().take(header.len()).collect::<Vec<_>>()));
    table.column_iter_mut().skip(labels).for_each(|column| column.set_cell_alignment(CellAlignment::Right));
    table.trim_fmt()
}

pub fn warnings(built: &BuiltNetwork) -> Vec<String> {
    let (units, mut warnings) = (built.units, built.findings.warnings.clone());
    let lost: Vec<_> = built.network.stranded().iter().filter(|piece| piece.service > Metres(0.0)).collect();
    if !lost.is_empty() {
        let total = units.distance(lost.iter().map(|piece| piece.service).sum());
        let pieces = lost.iter().take(PIECES_NAMED).map(|piece| {
            format!(
                "\n  {:>9}  {:<12}  {}",
                units.distance(piece.service),
                if piece.is_island { "island" } else { "one-way trap" },
                piece.streets
            )
        });
        let largest = if lost.len() > PIECES_NAMED { ". The largest" } else { "" };
        warnings.push(format!(
            "{total} of service, in {}, is where no truck can legally get to and back from{largest}:{}",
            counted(lost.len(), "piece"),
            pieces.collect::<String>()
        ));
    }
    let strays = built.findings.found.iter().filter(|finding| finding.kind == Kind::OffMap).count();
    warnings.extend((strays > 0).then(|| {
        format!(
            "the routes leave the map's roads in {}; findings.geojson shows where",
            counted(strays, "place")
        )
    }));
    let unclassed = built.network.inventory().last().map_or(Metres(0.0), |rest| rest.road)
        - built.network.length_with(Status::Outside);
    if unclassed > Metres(1.0) {
        warnings.push(format!(
            "{} of open road is in no class, so it may be driven and is not served",
            units.distance(unclassed)
        ));
    }
    let counts = built.findings.counts().into_iter().filter(|&(kind, _)| kind < Kind::Unserved);
    let counts: Vec<_> = counts.map(|(kind, count)| format!("{}: {count}", kind.caption())).collect();
    if !counts.is_empty() {
        warnings
            .push(format!("findings.geojson shows what was noticed in the map:\n  {}", counts.join("\n  ")));
    }
    warnings
}

pub fn network(built: &BuiltNetwork) -> String {
    let (network, units) = (&built.network, built.units);
    let stocks = network.inventory();
    let figures = |stock: &Stock| [stock.road, stock.lanes, stock.service, stock.unreachable, stock.closed];
    let totals = std::array::from_fn(|column| stocks.iter().map(|stock| figures(stock)[column]).sum());
    let rows = stocks.iter().map(|stock| {
        (stock.class.map_or("(no class)", |class| &network.classes[class].name), figures(stock))
    });
    let rows = rows.chain([("All", totals)]).map(|(name, lengths)| {
        std::iter::once(name.to_owned()).chain(lengths.map(|length| units.distance(length))).collect()
    });
    let counts = [
        (built.records, "record"),
        (network.nodes.len(), "node"),
        (network.arc_count(), "arc"),
        (network.bans.len(), "banned turn"),
    ];
    let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
    format!(
        "{}: {counts}\n\n{}\n",
        built.name,
        table(&["Class", "Road", "Lanes", "Service", "Unreachable", "Closed"], 1, rows)
    )
}

pub fn plan(planned: &Planned) -> String {
    let Planned { built, plan, rules, .. } = planned;
    let (network, units) = (&built.network, built.units);
    let all = Figures::of(network, plan.legs());
    let classes = network.classes.iter().zip(&all.classes).filter(|(_, figures)| figures.is_served());
    let classes = classes.map(|(class, figures)| {
        vec![class.name.clone(), units.distance(figures.service), figures.completed.to_string()]
    });
    let row = |name: &str, depot: &str, trips: usize, own: &Figures| {
        vec![
            name.to_owned(),
            depot.to_owned(),
            trips.to_string(),
            units.distance(own.service),
            units.distance(own.deadhead),
            own.end.to_string(),
            units.mass(own.load),
        ]
    };
    let trucks = plan.trucks.iter().map(|truck| {
        row(
            &truck.id,
            &format!(
                "{}{}",
                plan.sites[truck.site].name,
                if plan.storm.stop_of(truck).is_some() { " (stopped)" } else { "" }
            ),
            truck.trips().count(),
            &Figures::of(network, &truck.legs),
        )
    });
    let header = ["Truck", "Depot", "Trips", "Service", "Deadhead", "Home after", "Spread"];
    let trucks = table(
        &header[..6 + usize::from(rules.rate.is_some())],
        2,
        trucks.chain([row(
            &format!("All {}", plan.trucks.len()),
            "",
            plan.trucks.iter().map(|truck| truck.trips().count()).sum(),
            &all,
        )]),
    );
    let bill = rules.costs.iter().map(|costs| {
        format!(
            "\nYearly cost, at {} storms: {}\n",
            costs.storms,
            YearlyCost::of(network, rules, plan).total().written(&costs.currency)
        )
    });
    let runs = || plan.trucks.iter().flat_map(|truck| &truck.runs);
    let repeats = plan.trucks.iter().any(|truck| truck.runs.len() > truck.trips().count()).then(|| {
        let (load, end) = (plan.trucks.iter().flat_map(|truck| truck.driven().flatten()).map(|leg| leg.load).sum(), runs().map(|run| run.end).fold(Seconds(0.0), Measure::larger));
        let spread = rules.rate.map_or_else(String::new, |_| format!(", and {} is spread", units.mass(load)));
        format!("\nThe table counts each trip once. With its repeats the shift has {}, the last truck is home after {end}{spread}.\n", counted(runs().count(), "run"))
    });
    let notes: String = repeats
        .into_iter()
        .chain(bill)
        .chain(plan.storm.events.iter().map(|event| format!("\n{}\n", event.sentence())))
        .chain(planned.review.changes.iter().map(|changes| format!("\n{}", comparison(changes, units))))
        .chain(planned.review.notes(units).iter().map(|words| format!("\n{words}\n")))
        .collect();
    format!(
        "{}\n\n{}\n\n{trucks}\n{notes}",
        built.name,
        table(&["Class", "Service", "Done after"], 1, classes)
    )
}

pub fn comparison(changes: &Changes, units: Units) -> String {
    let (rows, transfers) = (changes.rows(units), changes.transfers());
    let figures = match rows.is_empty() {
        true => String::new(),
        false => table(&["", "Before", "After", "Change"], 1, rows.into_iter().map(Vec::from)) + "\n\n",
    };
    let listed = transfers.iter().take(PIECES_NAMED);
    let listed: String = listed
        .map(|own| {
            format!("  {:>9}  {} to {}: {}\n", units.distance(own.length), own.from, own.to, own.streets)
        })
        .collect();
    let more = if transfers.len() > PIECES_NAMED {
        format!(
            "  and {} between other trucks\n",
            counted(transfers.len() - PIECES_NAMED, "smaller handover")
        )
    } else {
        String::new()
    };
    format!("Compared with {}:\n\n{figures}{}\n{listed}{more}", changes.against, changes.sentence(units))
}

pub fn study(studied: &Studied) -> String {
    let rows = studied.rows.iter().map(|row| {
        let (summary, totals) = (&row.summary, &row.summary.totals);
        let cost = summary
            .costs
            .as_ref()
            .zip(totals.yearly_cost)
            .map(|(costs, total)| total.written(&costs.currency));
        let figures = [
            row.depots.len().to_string(),
            totals.trucks.to_string(),
            studied.units.distance(totals.deadhead_m),
            totals.weighted_deadhead_s.to_string(),
        ];
        let rules = if summary.shortfalls.is_empty() { "kept" } else { "broken" };
        [row.name.clone()]
            .into_iter()
            .chain(figures)
            .chain([rules.to_owned(), cost.unwrap_or_default()])
            .collect()
    });
    let header = ["Scenario", "Depots", "Trucks", "Deadhead", "Weighted", "Rules", "Yearly cost"];
    let has_costs = studied.rows.iter().any(|row| row.summary.costs.is_some());
    format!(
        "{}: {} planned, {} kept from before\n\n{}\n",
        studied.name,
        counted(studied.planned, "scenario"),
        studied.rows.len() - studied.planned,
        table(&header[..6 + usize::from(has_costs)], 1, rows)
    )
}
