//! study.csv.

use super::Studied;
use crate::error::Result;
use crate::store::folder::Folder;
use crate::text::inert;

const COLUMNS: [&str; 14] = [
    "scenario",
    "depots",
    "trucks",
    "service_m",
    "deadhead_m",
    "weighted_deadhead_s",
    "makespan_s",
    "load_kg",
    "shift_driven_m",
    "shift_working_s",
    "yearly_cost",
    "shortfalls",
    "title",
    "open",
];

/// After the fixed columns comes one for each key that a scenario changes.
pub fn write(folder: &Folder, studied: &Studied) -> Result<()> {
    let mut keys: Vec<_> =
        studied.rows.iter().flat_map(|row| &row.scenario.changes).map(|(key, _)| key.as_str()).collect();
    keys.sort_unstable();
    keys.dedup();
    folder.write("study.csv", |out| {
        let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(out);
        table.write_record(COLUMNS.iter().chain(&keys).map(|name| inert(name)))?;
        for row in &studied.rows {
            let changes: Vec<_> =
                keys.iter().map(|key| row.scenario.value_of(key).map(|value| inert(&value))).collect();
            let words = [&row.scenario.title, &row.depots.join("; ")].map(|words| inert(words));
            table.serialize((
                &row.name,
                row.depots.len(),
                &row.summary.totals,
                row.summary.shortfalls.len(),
                words,
                changes,
            ))?;
        }
        table.flush()
    })
}
