//! Where each type of truck may drive, and how fast. A `truck_type` is an index in [`Rules::trucks`].

use super::Rules;
use crate::network::{ArcId, Network};
use crate::units::{Measure, Seconds, Speed};

/// The speeds on the roads of one class.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Speeds {
    pub service: Speed,
    pub deadhead: Speed,
}

impl Rules {
    /// Whether the truck is within the road's size limits, and need not avoid its class.
    pub fn may_drive(&self, network: &Network, truck_type: usize, arc: ArcId) -> bool {
        let truck = &self.trucks[truck_type];
        let segment = network.segment_of(arc);
        segment.limits.bar(truck.size).is_none()
            && segment.class.is_none_or(|class| !truck.avoids.contains(&class))
    }

    /// The type's speed on the arc's class, or the posted limit where that is lower.
    pub fn speed(&self, network: &Network, truck_type: usize, arc: ArcId, serving: bool) -> Speed {
        let speed = match network.segment_of(arc).class.map(|class| self.trucks[truck_type].speeds[class]) {
            Some(speeds) if serving => speeds.service,
            Some(speeds) => speeds.deadhead,
            None => self.deadhead_speed,
        };
        network.road_of(arc).speed_limit.map_or(speed, |limit| limit.smaller(speed))
    }

    /// The time to serve an arc, or to deadhead along it once it is plowed.
    pub fn driving_time(&self, network: &Network, truck_type: usize, arc: ArcId, serving: bool) -> Seconds {
        network.segment_of(arc).length / self.speed(network, truck_type, arc, serving)
    }

    /// The time to deadhead along an arc before its first pass. An arc that needs no pass is never slower.
    pub fn unplowed_time(&self, network: &Network, truck_type: usize, arc: ArcId) -> Seconds {
        let plowed = self.driving_time(network, truck_type, arc, false);
        match self.unplowed_speed {
            Some(speed) if network.passes(arc) > 0 => plowed.larger(network.segment_of(arc).length / speed),
            _ => plowed,
        }
    }
}
