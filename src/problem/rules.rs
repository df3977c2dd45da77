//! The operating rules in physical units: what a plan for a road network must keep.

use crate::network::{ArcId, Duty, Network};
use crate::units::{Kilograms, Measure, Metres, Seconds, Speed};
use serde::{Deserialize, Serialize};

/// Turn penalties rise from nothing at the first angle to their full value at the second.
const TURN_RAMP: (f64, f64) = (20.0, 45.0);
/// From this angle on, turning onto another road is as awkward as a U-turn.
const HAIRPIN: f64 = 160.0;
/// What a hairpin costs where U-turns are banned.
const HAIRPIN_WITHOUT_U_TURNS: Seconds = Seconds(120.0);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    Distance,
    #[default]
    Makespan,
}

/// How much material a road takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// Per metre of lane.
    PerLane(Kilograms),
    /// Per square metre.
    PerArea(Kilograms),
}

#[derive(Clone, Copy, Debug)]
pub struct Speeds {
    pub service: Speed,
    pub deadhead: Speed,
}

#[derive(Clone, Copy, Debug)]
pub struct Turns {
    /// `None` is never.
    pub u_turn: Option<Seconds>,
    pub left: Seconds,
    pub right: Seconds,
}

#[derive(Clone, Debug)]
pub struct TruckRules {
    pub name: String,
    pub count: Option<usize>,
    /// The name of its depot.
    pub depot: Option<String>,
    pub capacity: Option<Kilograms>,
}

#[derive(Clone, Debug)]
pub struct Rules {
    pub goal: Goal,
    pub rate: Option<Rate>,
    /// For a rate per area, on roads with no width.
    pub lane_width: Metres,
    pub turns: Turns,
    /// By class.
    pub speeds: Vec<Speeds>,
    /// On roads in no class.
    pub deadhead_speed: Speed,
    pub trucks: Vec<TruckRules>,
}

impl Rules {
    /// The class's speed, or the posted limit where that is lower.
    pub fn speed(&self, network: &Network, arc: ArcId, serving: bool) -> Speed {
        let speed = match network.segment_of(arc).class.map(|class| self.speeds[class]) {
            Some(speeds) if serving => speeds.service,
            Some(speeds) => speeds.deadhead,
            None => self.deadhead_speed,
        };
        network.road_of(arc).speed_limit.map_or(speed, |limit| limit.smaller(speed))
    }

    pub fn driving_time(&self, network: &Network, arc: ArcId, serving: bool) -> Seconds {
        network.segment_of(arc).length / self.speed(network, arc, serving)
    }

    /// The time between the end of one arc and the start of the next.
    pub fn turn_time(&self, network: &Network, from: ArcId, to: ArcId) -> Seconds {
        let entering_road = network.segment_of(from).road != network.segment_of(to).road;
        let wait = if entering_road { network.road_of(to).delay } else { Seconds(0.0) };
        let u_turn = self.turns.u_turn.unwrap_or(HAIRPIN_WITHOUT_U_TURNS);
        if network.is_u_turn(from, to) {
            return u_turn;
        }
        if network.arc(from).twin == Some(to) || !network.is_junction(network.arc(from).to) {
            return wait;
        }
        let angle = network.turn_angle(from, to);
        let share = ((angle.abs() - TURN_RAMP.0) / (TURN_RAMP.1 - TURN_RAMP.0)).clamp(0.0, 1.0);
        let turn = if angle < 0.0 { self.turns.left } else { self.turns.right } * share;
        wait + if angle.abs() >= HAIRPIN { turn.larger(u_turn) } else { turn }
    }

    /// What one metre of one lane of a road takes.
    pub fn per_lane_metre(&self, lane_width: Option<Metres>) -> Kilograms {
        match self.rate {
            None => Kilograms(0.0),
            Some(Rate::PerLane(mass)) => mass,
            Some(Rate::PerArea(mass)) => mass * lane_width.unwrap_or(self.lane_width).0,
        }
    }

    /// What each pass of a duty spreads. The last takes the lanes that the others leave.
    pub fn loads(&self, network: &Network, duty: Duty) -> impl Iterator<Item = Kilograms> + use<> {
        let segment = network.segment_of(duty.arc);
        let lane_width = network.road_of(duty.arc).width.map(|width| width * (1.0 / segment.lanes.total()));
        let per_lane = self.per_lane_metre(lane_width) * segment.length.0;
        let width = segment.class.map_or(1.0, |class| f64::from(network.classes[class].lanes_per_pass));
        (0..duty.passes).map(move |pass| per_lane * (duty.lanes - f64::from(pass) * width).min(width))
    }
}
