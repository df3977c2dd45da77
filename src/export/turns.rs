//! turns.csv: each banned turn, as the sequence of arcs that no truck may drive.

use crate::error::Result;
use crate::network::Network;
use crate::store::folder::Folder;

pub fn write(folder: &Folder, network: &Network) -> Result<()> {
    folder.write("turns.csv", |out| {
        let mut table = csv::Writer::from_writer(out);
        table.write_record(["arcs"])?;
        for ban in &network.bans {
            let arcs: Vec<_> = ban.iter().map(|arc| arc.0.to_string()).collect();
            table.write_record([arcs.join(" ")])?;
        }
        table.flush()
    })
}
