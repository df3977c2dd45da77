//! How long it takes to turn from one arc onto the next.

use super::Rules;
use crate::network::{ArcId, Network};
use crate::units::{Measure, Seconds};

/// Up to this many degrees, a change of direction is no turn.
const STRAIGHT_ANGLE: f64 = 20.0;
/// From this many degrees on, a turn takes its full time.
const FULL_TURN_ANGLE: f64 = 45.0;
/// From this many degrees on, turning onto another road is as awkward as a U-turn.
const HAIRPIN_ANGLE: f64 = 160.0;
/// What a hairpin takes where U-turns are banned.
const HAIRPIN_WITHOUT_U_TURNS: Seconds = Seconds(120.0);

/// The time that each kind of turn takes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Turns {
    /// `None` bans U-turns.
    pub u_turn: Option<Seconds>,
    pub left: Seconds,
    pub right: Seconds,
    /// Turning round where the road ends.
    pub cul_de_sac: Seconds,
}

impl Turns {
    /// The longest that any turn takes.
    pub fn slowest(self) -> Seconds {
        self.hairpin().larger(self.left).larger(self.right).larger(self.cul_de_sac)
    }

    fn hairpin(self) -> Seconds {
        self.u_turn.unwrap_or(HAIRPIN_WITHOUT_U_TURNS)
    }
}

impl Rules {
    /// The time between the end of one arc and the start of the next, with any delay for entering a road.
    pub fn turn_time(&self, network: &Network, from: ArcId, to: ArcId) -> Seconds {
        if network.is_u_turn(from, to) {
            return self.turns.hairpin();
        }
        if network.arc(from).twin == Some(to) {
            return self.turns.cul_de_sac;
        }
        let enters_another_road = network.segment_of(from).road != network.segment_of(to).road;
        let delay = if enters_another_road { network.road_of(to).delay } else { Seconds(0.0) };
        if !network.is_junction(network.arc(from).to) {
            return delay;
        }
        let angle = network.turn_angle(from, to);
        let full_turn = if angle < 0.0 { self.turns.left } else { self.turns.right };
        let turn = full_turn * sharpness(angle);
        let is_hairpin = angle.abs() >= HAIRPIN_ANGLE;
        delay + if is_hairpin { turn.larger(self.turns.hairpin()) } else { turn }
    }
}

/// How much of a full turn an angle in degrees is, from 0 to 1.
pub fn sharpness(angle: f64) -> f64 {
    ((angle.abs() - STRAIGHT_ANGLE) / (FULL_TURN_ANGLE - STRAIGHT_ANGLE)).clamp(0.0, 1.0)
}
