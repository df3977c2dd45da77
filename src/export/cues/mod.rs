//! A route as a dispatcher would write it: one cue for each street and action.
//!
//! [`stretch`] cuts a route where the driver needs a new instruction, by what [`junction`] says that
//! the driver sees there. [`wording`] puts each stretch into words.

mod junction;
mod stretch;
#[cfg(test)]
mod tests;
mod wording;

use super::ExportContext;
use crate::error::Result;
use crate::network::{Network, NodeId};
use crate::plan::{Leg, Truck};
use crate::store::folder::Folder;
use crate::text::inert;
use crate::units::{Metres, Seconds};
use std::ops::Range;
use stretch::Passes;

/// One instruction to a driver: a stretch to drive, or a stop at a depot.
#[derive(Clone, Debug)]
pub struct Cue {
    pub trip: usize,
    /// Indices into the truck's legs. For a stop at a depot the range is empty, and lies after the trip.
    pub legs: Range<usize>,
    pub serves: bool,
    /// Whether it starts with more than going straight on.
    pub turns: bool,
    pub length: Metres,
    /// Such as `Left on Elm St`.
    pub heading: String,
    /// Such as `plow 0.8 mi to Oak Ave`.
    pub detail: String,
}

impl Cue {
    pub fn is_depot_stop(&self) -> bool {
        self.legs.is_empty()
    }

    /// `None` for a stop at a depot.
    fn first_leg<'a>(&self, truck: &'a Truck) -> Option<&'a Leg> {
        truck.legs[self.legs.clone()].first()
    }

    /// For a stop at a depot, this is when the truck arrives.
    pub fn start_time(&self, truck: &Truck) -> Seconds {
        match self.first_leg(truck) {
            Some(leg) => leg.start,
            None => truck.legs[self.legs.end - 1].end,
        }
    }

    pub fn start_node(&self, network: &Network, truck: &Truck) -> NodeId {
        match self.first_leg(truck) {
            Some(leg) => network.arc(leg.arc).from,
            None => network.arc(truck.legs[self.legs.end - 1].arc).to,
        }
    }
}

/// The cues of each truck. After a replanning, only what is still to drive has cues.
pub fn of_all(context: &ExportContext) -> Vec<Vec<Cue>> {
    let passes = Passes::new(context);
    let trucks = context.plan.trucks.iter().enumerate();
    trucks
        .map(|(index, truck)| wording::cues(context, truck, &stretch::of_truck(context, &passes, index)))
        .collect()
}

pub fn write(folder: &Folder, context: &ExportContext, truck: &Truck, cues: &[Cue]) -> Result<()> {
    folder.write(&format!("trucks/{}.csv", truck.id), |out| {
        // The mark makes a spreadsheet read the names as UTF-8.
        std::io::Write::write_all(out, "\u{feff}".as_bytes())?;
        let mut table = csv::Writer::from_writer(out);
        table.write_record([
            "truck",
            "trip",
            "cue",
            "action",
            "street",
            "length_m",
            "start_s",
            "first_seq",
            "last_seq",
            "text",
        ])?;
        for (number, cue) in (1..).zip(cues) {
            let first = truck.legs[cue.legs.clone()].first();
            let action = first.map_or("depot", |leg| if leg.serves { "service" } else { "deadhead" });
            let street = first.and_then(|leg| context.network().name_of(leg.arc)).map(inert);
            let start = first.map_or_else(|| truck.legs[cue.legs.end - 1].end, |leg| leg.start);
            let (text, seqs) = (
                inert(&format!("{}, {}", cue.heading, cue.detail)),
                [cue.legs.start + 1, cue.legs.end].map(|seq| first.map(|_| seq)),
            );
            table.serialize((&truck.id, cue.trip, number, action, street, cue.length, start, seqs, text))?;
        }
        table.flush()
    })
}
