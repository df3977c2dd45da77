//! The CSV outputs.

use crate::error::Result;
use crate::network::Network;
use crate::plan::Plan;
use crate::store::folder::Folder;

pub fn turns(folder: &Folder, network: &Network) -> Result<()> {
    folder.write("turns.csv", |out| {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(["arcs"])?;
        for ban in &network.bans {
            table.write_record([ban.iter().map(|arc| arc.0.to_string()).collect::<Vec<_>>().join(" ")])?;
        }
        table.flush()
    })
}

pub fn schedule(folder: &Folder, plan: &Plan) -> Result<()> {
    folder.write("schedule.csv", |out| {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(["truck", "trip", "start_s", "end_s"])?;
        for truck in &plan.trucks {
            for run in &truck.runs {
                table.serialize((&truck.id, run.trip, run.start, run.end))?;
            }
        }
        table.flush()
    })
}
