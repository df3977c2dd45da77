//! The cues as a CSV file for each truck.

use super::Cue;
use crate::error::Result;
use crate::export::context::PreparedPlan;
use crate::network::Network;
use crate::plan::Truck;
use crate::store::folder::Folder;
use crate::text::{BYTE_ORDER_MARK, inert};
use rayon::prelude::*;
use std::io::{self, Write};

/// `first_seq` and `last_seq` refer to the `seq` field of the truck's layer.
const COLUMNS: [&str; 10] =
    ["truck", "trip", "cue", "action", "street", "length_m", "start_s", "first_seq", "last_seq", "text"];

pub fn write_plan(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    let context = prepared.context;
    context.plan.trucks.par_iter().zip(&prepared.cues).try_for_each(|(truck, cues)| {
        folder.write(&format!("trucks/{}.csv", truck.id), |out| {
            write_table(out, context.network(), truck, cues)
        })
    })
}

fn write_table(out: &mut impl Write, network: &Network, truck: &Truck, cues: &[Cue]) -> io::Result<()> {
    write!(out, "{BYTE_ORDER_MARK}")?;
    let mut table = csv::Writer::from_writer(out);
    table.write_record(COLUMNS)?;
    for (number, cue) in (1..).zip(cues) {
        let first_leg = cue.first_leg(truck);
        let action = match first_leg {
            Some(leg) if leg.serves => "service",
            Some(_) => "deadhead",
            None => "depot",
        };
        let street = first_leg.and_then(|leg| network.name_of(leg.arc)).map(inert);
        let start = cue.start_time(truck);
        let seqs =
            if cue.is_depot_stop() { [None; 2] } else { [Some(cue.legs.start + 1), Some(cue.legs.end)] };
        let text = inert(&format!("{}, {}", cue.heading, cue.detail));
        table.serialize((&truck.id, cue.trip, number, action, street, cue.length, start, seqs, text))?;
    }
    table.flush()
}
