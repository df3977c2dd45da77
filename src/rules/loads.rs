//! How much material each pass spreads.

use super::Rules;
use crate::network::{Network, RequiredArc};
use crate::units::{Kilograms, Metres};

/// How much material a road takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// For each metre of one lane.
    PerLane(Kilograms),
    /// For each square metre.
    PerArea(Kilograms),
}

impl Rules {
    /// What one metre of one lane takes. With no `lane_width`, the usual one is assumed.
    pub fn per_lane_metre(&self, lane_width: Option<Metres>) -> Kilograms {
        match self.rate {
            None => Kilograms(0.0),
            Some(Rate::PerLane(mass)) => mass,
            Some(Rate::PerArea(mass)) => mass * lane_width.unwrap_or(self.lane_width).0,
        }
    }

    /// What each pass of a required arc spreads. The last pass takes the lanes that the others leave.
    pub fn loads(&self, network: &Network, required: RequiredArc) -> impl Iterator<Item = Kilograms> + use<> {
        let segment = network.segment_of(required.arc);
        let lane_width =
            network.road_of(required.arc).width.map(|width| width * (1.0 / segment.lanes.total()));
        let per_lane = self.per_lane_metre(lane_width) * segment.length.0;
        let lanes_per_pass =
            segment.class.map_or(1.0, |class| f64::from(network.classes[class].lanes_per_pass));
        (0..required.passes).map(move |pass| {
            let lanes_left = required.lanes - f64::from(pass) * lanes_per_pass;
            per_lane * lanes_left.min(lanes_per_pass)
        })
    }
}
