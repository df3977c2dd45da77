//! schedule.csv: one row for each run of each truck.

use super::damaged;
use super::folder::Folder;
use super::summary::Summary;
use crate::error::Result;
use crate::plan::{Plan, Run};
use crate::text;
use crate::units::Seconds;
use std::path::Path;

pub const FILE_NAME: &str = "schedule.csv";
/// A start this far into the shift, some 115 days, can only come from a damaged file.
const LATEST_START: Seconds = Seconds(1e7);

pub fn write(folder: &Folder, plan: &Plan) -> Result<()> {
    folder.write_table(FILE_NAME, |table| {
        table.write_record(["truck", "trip", "start_s", "end_s"])?;
        for truck in &plan.trucks {
            for run in &truck.runs {
                table.serialize((&truck.id, run.trip, run.start, run.end))?;
            }
        }
        Ok(())
    })
}

/// The runs of each truck, in the summary's order. Rows of a truck that it does not list are ignored.
pub fn read(folder: &Path, summary: &Summary) -> Result<Vec<Vec<Run>>> {
    let path = folder.join(FILE_NAME);
    let mut runs = vec![Vec::new(); summary.trucks.len()];
    for row in csv::Reader::from_reader(text::read(&path)?.as_bytes()).deserialize() {
        let (id, trip, start, end): (String, usize, Seconds, Seconds) =
            row.map_err(|cause| damaged(&path, cause))?;
        if !(Seconds(0.0)..LATEST_START).contains(&start) {
            return Err(damaged(&path, format!("a run of {id} starts at {} s", start.0)));
        }
        if let Some(truck) = summary.trucks.iter().position(|truck| truck.id == id) {
            runs[truck].push(Run { trip, start, end });
        }
    }
    Ok(runs)
}
