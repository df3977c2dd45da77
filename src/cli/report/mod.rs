//! What the terminal says when a command is done.

mod network;
mod plan;
mod study;

pub use network::{network, warnings};
pub use plan::{comparison, plan};
pub use study::study;

use comfy_table::{CellAlignment, Table, presets};

/// A list of unreachable pieces or of handovers names only this many, the largest. The layers have them all.
const MAX_LISTED: usize = 8;

/// A table with no rules. The first `text_columns` are aligned left, and the figures after them right.
/// Cells that have no heading are left out.
fn table(headings: &[&str], text_columns: usize, rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(headings.to_vec());
    for mut row in rows {
        row.truncate(headings.len());
        table.add_row(row);
    }
    for column in table.column_iter_mut().skip(text_columns) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.trim_fmt()
}
