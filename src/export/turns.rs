//! The CSV outputs.

use crate::error::Result;
use crate::network::Network;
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
