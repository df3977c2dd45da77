//! The terminal's inventory of a network, and its warnings about the map.

use super::{MAX_LISTED, table};
use crate::findings::{Findings, Kind};
use crate::network::{Status, Stock};
use crate::pipeline::BuiltNetwork;
use crate::text::counted;
use crate::units::Metres;

/// Up to this much road in no class is only what rounding leaves of a difference.
const NEGLIGIBLE_LENGTH: Metres = Metres(1.0);

/// What `plowline network` prints.
pub fn network(built: &BuiltNetwork) -> String {
    let network = &built.network;
    let counts = [
        counted(built.records, "record"),
        counted(network.nodes.len(), "node"),
        counted(network.arc_count(), "arc"),
        counted(network.bans.len(), "banned turn"),
    ];
    format!("{}: {}\n\n{}\n", built.name, counts.join(", "), inventory_table(built))
}

fn inventory_table(built: &BuiltNetwork) -> String {
    let lengths = |stock: &Stock| [stock.road, stock.lanes, stock.service, stock.unreachable, stock.closed];
    let row = |name: &str, lengths: [Metres; 5]| {
        let mut cells = vec![name.to_owned()];
        cells.extend(lengths.map(|length| built.units.distance(length)));
        cells
    };
    let stocks = built.network.inventory();
    let mut rows = Vec::new();
    for stock in &stocks {
        let name = stock.class.map_or("(no class)", |class| &built.network.classes[class].name);
        rows.push(row(name, lengths(stock)));
    }
    let totals = std::array::from_fn(|column| stocks.iter().map(|stock| lengths(stock)[column]).sum());
    rows.push(row("All", totals));
    table(&["Class", "Road", "Lanes", "Service", "Unreachable", "Closed"], 1, rows)
}

/// The run's own warnings, and then those that sum up its findings.
pub fn warnings(built: &BuiltNetwork) -> Vec<String> {
    let mut warnings = built.findings.warnings.clone();
    warnings.extend(unreachable_service(built));
    warnings.extend(routes_off_the_map(&built.findings));
    warnings.extend(road_in_no_class(built));
    warnings.extend(map_findings(&built.findings));
    warnings
}

fn unreachable_service(built: &BuiltNetwork) -> Option<String> {
    let units = built.units;
    let pieces: Vec<_> =
        built.network.stranded().iter().filter(|piece| piece.service > Metres(0.0)).collect();
    if pieces.is_empty() {
        return None;
    }
    let mut warning = format!(
        "{} of service, in {}, is where no truck can legally get to and back from{}:",
        units.distance(pieces.iter().map(|piece| piece.service).sum()),
        counted(pieces.len(), "piece"),
        if pieces.len() > MAX_LISTED { ". The largest" } else { "" }
    );
    for piece in pieces.iter().take(MAX_LISTED) {
        let cause = if piece.is_island { "island" } else { "one-way trap" };
        warning += &format!("\n  {:>9}  {cause:<12}  {}", units.distance(piece.service), piece.streets);
    }
    Some(warning)
}

fn routes_off_the_map(findings: &Findings) -> Option<String> {
    let count = findings.found.iter().filter(|finding| finding.kind == Kind::OffMap).count();
    if count == 0 {
        return None;
    }
    let places = counted(count, "place");
    Some(format!("the routes leave the map's roads in {places}; findings.geojson shows where"))
}

fn road_in_no_class(built: &BuiltNetwork) -> Option<String> {
    let in_no_class = built.network.inventory().last().map_or(Metres(0.0), |stock| stock.road);
    // Roads outside the boundary are in no class by design.
    let length = in_no_class - built.network.length_with(Status::Outside);
    (length > NEGLIGIBLE_LENGTH).then(|| {
        let length = built.units.distance(length);
        format!("{length} of open road is in no class, so it may be driven and is not served")
    })
}

/// Counts the findings about the map. The kinds from `Unserved` on are about a plan.
fn map_findings(findings: &Findings) -> Option<String> {
    let counts = findings.counts().into_iter().filter(|&(kind, _)| kind < Kind::Unserved);
    let lines: Vec<_> = counts.map(|(kind, count)| format!("{}: {count}", kind.caption())).collect();
    if lines.is_empty() {
        return None;
    }
    Some(format!("findings.geojson shows what was noticed in the map:\n  {}", lines.join("\n  ")))
}
