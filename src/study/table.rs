//! Writes study.csv, with one row for each scenario.

use super::Studied;
use crate::error::Result;
use crate::store::folder::Folder;
use crate::text::inert;
use std::collections::BTreeSet;

pub const FILE_NAME: &str = "study.csv";
/// The columns from `trucks` to `yearly_cost` are the fields of a summary's totals, in their order.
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

/// After the fixed columns comes one for each key that any scenario changes.
pub fn write(folder: &Folder, studied: &Studied) -> Result<()> {
    let changes = studied.rows.iter().flat_map(|row| &row.scenario.changes);
    let changed_keys: BTreeSet<_> = changes.map(|change| change.key.as_str()).collect();
    folder.write_table(FILE_NAME, |table| {
        table.write_record(COLUMNS.iter().chain(&changed_keys).map(|name| inert(name)))?;
        for row in &studied.rows {
            let values = changed_keys.iter().map(|key| row.scenario.value_of(key).map(|value| inert(&value)));
            table.serialize((
                &row.name,
                row.depots.len(),
                &row.summary.totals,
                row.summary.shortfalls.len(),
                inert(&row.scenario.title),
                inert(&row.depots.join("; ")),
                values.collect::<Vec<_>>(),
            ))?;
        }
        Ok(())
    })
}
