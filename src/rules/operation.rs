//! The operating rules in physical units: what a plan for a road network must keep.

use super::{Given, Needs, Ranks, RuleSet};
use crate::ingest::SizeLimits;
use crate::network::{ArcId, Network, RequiredArc};
use crate::units::{Kilograms, Measure, Metres, Money, Seconds, Speed};
use serde::{Deserialize, Serialize};

/// Turn penalties rise from nothing at the first angle to their full value at the second.
const TURN_RAMP: (f64, f64) = (20.0, 45.0);
/// From this angle on, turning onto another road is as awkward as a U-turn.
const HAIRPIN: f64 = 160.0;
/// What a hairpin costs where U-turns are banned.
const HAIRPIN_WITHOUT_U_TURNS: Seconds = Seconds(120.0);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Objective {
    Distance,
    Time,
    Trucks,
    #[default]
    Makespan,
    Priority,
}

impl Objective {
    pub fn counts_distance(self) -> bool {
        matches!(self, Self::Distance | Self::Trucks)
    }

    /// Whether it asks for the least total over all routes, and for nothing before that.
    pub fn is_min_sum(self) -> bool {
        matches!(self, Self::Distance | Self::Time)
    }

    /// Whether it asks for an early finish of the last truck, which more trucks would always bring.
    pub fn is_min_max(self) -> bool {
        matches!(self, Self::Makespan | Self::Priority)
    }
}

/// How much material a road takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rate {
    /// Per metre of lane.
    PerLane(Kilograms),
    /// Per square metre.
    PerArea(Kilograms),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Speeds {
    pub service: Speed,
    pub deadhead: Speed,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Turns {
    /// `None` is never.
    pub u_turn: Option<Seconds>,
    pub left: Seconds,
    pub right: Seconds,
    /// Turning round where the road ends.
    pub cul_de_sac: Seconds,
}

impl Turns {
    /// The longest that a turn takes.
    pub fn slowest(self) -> Seconds {
        self.u_turn
            .unwrap_or(HAIRPIN_WITHOUT_U_TURNS)
            .larger(self.left)
            .larger(self.right)
            .larger(self.cul_de_sac)
    }
}

#[derive(Clone, Debug, Default)]
pub struct ClassRules {
    pub speeds: Speeds,
    pub deadline: Option<Seconds>,
    pub cycle: Option<Seconds>,
    pub echelon: bool,
    /// The classes that a truck finishes before it serves this one. They are all higher.
    pub after: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct TruckRules {
    pub name: String,
    pub count: Option<usize>,
    /// The name of its depot.
    pub depot: Option<String>,
    pub capacity: Option<Kilograms>,
    /// By class.
    pub speeds: Vec<Speeds>,
    /// The classes that it may not serve, and those among them that it may not even drive.
    pub barred: Vec<usize>,
    pub avoids: Vec<usize>,
    pub size: SizeLimits,
    /// The type that each of these trucks is paired with, all shift.
    pub partner: Option<usize>,
    pub yearly_cost: Money,
}

/// What it costs to run a plan. Trucks and depots have their own yearly costs.
#[derive(Clone, Debug, Default)]
pub struct Costs {
    pub currency: String,
    pub per_metre: Money,
    pub per_second: Money,
    /// How often the plan is driven in a year.
    pub storms: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub objective: Objective,
    pub rate: Option<Rate>,
    /// For a rate per area, on roads with no width.
    pub lane_width: Metres,
    pub turns: Turns,
    pub classes: Vec<ClassRules>,
    /// On roads in no class.
    pub deadhead_speed: Speed,
    /// The most on a road that still waits for its first pass.
    pub unplowed_speed: Option<Speed>,
    pub trucks: Vec<TruckRules>,
    pub shift: Option<Seconds>,
    pub reload: Seconds,
    pub max_trips: Option<usize>,
    pub max_route_length: Option<Metres>,
    pub max_route_time: Option<Seconds>,
    /// How much one truck may serve before a class that should come first.
    pub max_upgrade: Metres,
    pub one_class_per_route: bool,
    pub serve_first: bool,
    /// The most by which two trucks' days differ.
    pub balance: Option<Seconds>,
    pub compact: bool,
    /// How far above the even share a depot's work may be, as a part of that share.
    pub sector_balance: Option<f64>,
    pub costs: Option<Costs>,
}

impl Rules {
    /// What these rules need the solver to keep track of, apart from any depot or prior plan.
    pub fn needs(&self) -> Needs {
        RuleSet::set_by(&Given::new(self, &Ranks::default())).needs()
    }

    pub fn may_drive(&self, network: &Network, kind: usize, arc: ArcId) -> bool {
        let (truck, segment) = (&self.trucks[kind], network.segment_of(arc));
        segment.limits.bar(truck.size).is_none()
            && segment.class.is_none_or(|class| !truck.avoids.contains(&class))
    }

    /// The type's speed on this class, or the posted limit where that is lower.
    pub fn speed(&self, network: &Network, kind: usize, arc: ArcId, serving: bool) -> Speed {
        let speed = match network.segment_of(arc).class.map(|class| self.trucks[kind].speeds[class]) {
            Some(speeds) if serving => speeds.service,
            Some(speeds) => speeds.deadhead,
            None => self.deadhead_speed,
        };
        network.road_of(arc).speed_limit.map_or(speed, |limit| limit.smaller(speed))
    }

    pub fn driving_time(&self, network: &Network, kind: usize, arc: ArcId, serving: bool) -> Seconds {
        network.segment_of(arc).length / self.speed(network, kind, arc, serving)
    }

    /// The deadhead along a road before its first pass.
    pub fn unplowed_time(&self, network: &Network, kind: usize, arc: ArcId) -> Seconds {
        let slow = self.unplowed_speed.filter(|_| network.passes(arc) > 0);
        let usual = self.driving_time(network, kind, arc, false);
        slow.map_or(usual, |speed| usual.larger(network.segment_of(arc).length / speed))
    }

    /// Whether the passes of this arc are made side by side.
    pub fn in_echelon(&self, network: &Network, arc: ArcId) -> bool {
        network.passes(arc) > 1
            && network.segment_of(arc).class.is_some_and(|class| self.classes[class].echelon)
    }

    /// The time between the end of one arc and the start of the next.
    pub fn turn_time(&self, network: &Network, from: ArcId, to: ArcId) -> Seconds {
        let entering_road = network.segment_of(from).road != network.segment_of(to).road;
        let wait = if entering_road { network.road_of(to).delay } else { Seconds(0.0) };
        let u_turn = self.turns.u_turn.unwrap_or(HAIRPIN_WITHOUT_U_TURNS);
        if network.is_u_turn(from, to) {
            return u_turn;
        }
        if network.arc(from).twin == Some(to) {
            return self.turns.cul_de_sac;
        }
        if !network.is_junction(network.arc(from).to) {
            return wait;
        }
        let angle = network.turn_angle(from, to);
        let turn = if angle < 0.0 { self.turns.left } else { self.turns.right } * sharpness(angle);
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
    pub fn loads(&self, network: &Network, required: RequiredArc) -> impl Iterator<Item = Kilograms> + use<> {
        let segment = network.segment_of(required.arc);
        let lane_width =
            network.road_of(required.arc).width.map(|width| width * (1.0 / segment.lanes.total()));
        let per_lane = self.per_lane_metre(lane_width) * segment.length.0;
        let width = segment.class.map_or(1.0, |class| f64::from(network.classes[class].lanes_per_pass));
        (0..required.passes).map(move |pass| per_lane * (required.lanes - f64::from(pass) * width).min(width))
    }
}

/// How much of a turn an angle is, from 0 to 1.
pub fn sharpness(angle: f64) -> f64 {
    ((angle.abs() - TURN_RAMP.0) / (TURN_RAMP.1 - TURN_RAMP.0)).clamp(0.0, 1.0)
}
