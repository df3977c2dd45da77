//! A route as a dispatcher would write it: one cue for each street and action.
//!
//! [`stretch`] cuts a route where the driver needs a new instruction, by what [`junction`] says that
//! the driver sees there. [`wording`] puts each stretch into words.

mod junction;
mod stretch;
mod table;
#[cfg(test)]
mod tests;
mod wording;

pub use table::write_plan;

use super::ExportContext;
use crate::network::{Network, NodeId};
use crate::plan::{Leg, Truck};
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
