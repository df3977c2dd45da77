//! How much road there is, by class.

use super::{Network, Status};
use crate::units::Metres;

#[derive(Clone, Copy, Debug, Default)]
pub struct Stock {
    /// `None` for the roads in no class.
    pub class: Option<usize>,
    /// The centre line of the roads that are open to trucks.
    pub road: Metres,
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
        let mut stocks: Vec<_> = classes.map(|class| Stock { class, ..Stock::default() }).collect();
        let place = |class: Option<usize>| class.unwrap_or(self.classes.len());
        for segment in &self.segments {
            let stock = &mut stocks
                [place(segment.class.filter(|_| matches!(segment.status, Status::Ok | Status::Closed)))];
            if segment.status.is_drivable() {
                stock.road += segment.length;
                stock.lanes += segment.length * segment.lanes.total();
            } else if segment.status == Status::Closed {
                stock.closed += segment.length;
            }
        }
        for required in self.required_arcs() {
            let segment = self.segment_of(required.arc);
            stocks[place(segment.class)].service += segment.length * required.passes.into();
        }
        for id in self.arc_ids().filter(|&id| self.status(id) == Status::Unreachable) {
            stocks[place(self.segment_of(id).class)].unreachable += self.service_lost(id);
        }
        stocks
    }

    pub fn length_with(&self, status: Status) -> Metres {
        self.segments.iter().filter(|segment| segment.status == status).map(|segment| segment.length).sum()
    }
}
