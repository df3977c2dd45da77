//! How much road there is, by class.

use super::{Network, Status};
use crate::units::Metres;

/// The lengths of the roads of one class.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stock {
    /// `None` for the roads in no class, and for those that are driven and not served.
    pub class: Option<usize>,
    /// The centre line of the roads that are open to trucks.
    pub road: Metres,
    /// The same roads' length times their lanes.
    pub lanes: Metres,
    /// Length times passes, where trucks can make them.
    pub service: Metres,
    /// The service lost because no truck can get there and back.
    pub unreachable: Metres,
    /// The centre line of the closed roads.
    pub closed: Metres,
}

impl Network {
    /// One entry for each class, and a last one for the rest. A road drawn twice counts once.
    pub fn inventory(&self) -> Vec<Stock> {
        let classes = (0..self.classes.len()).map(Some).chain([None]);
        let mut inventory: Vec<_> = classes.map(|class| Stock { class, ..Stock::default() }).collect();
        let index_of = |class: Option<usize>| class.unwrap_or(self.classes.len());
        for segment in &self.segments {
            let lengths = &mut inventory[index_of(segment.class_to_serve())];
            if segment.status.is_drivable() {
                lengths.road += segment.length;
                lengths.lanes += segment.length * segment.lanes.total();
            } else if segment.status == Status::Closed {
                lengths.closed += segment.length;
            }
        }
        for required in self.required_arcs() {
            let segment = self.segment_of(required.arc);
            inventory[index_of(segment.class)].service += segment.length * required.passes.into();
        }
        for id in self.arc_ids().filter(|&id| self.status(id) == Status::Unreachable) {
            inventory[index_of(self.segment_of(id).class)].unreachable += self.service_lost(id);
        }
        inventory
    }

    /// The centre line of the segments that were built with a status. Later changes do not count.
    pub fn length_with(&self, status: Status) -> Metres {
        self.segments.iter().filter(|segment| segment.status == status).map(|segment| segment.length).sum()
    }
}
