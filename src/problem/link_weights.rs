//! What arcs and turns cost one group of trucks, in the objective's unit: centimetres or milliseconds.

use crate::graph::{PathWeight, Weight};
use crate::network::{ArcId, Network};
use crate::rules::{CENTIMETRES_PER_METRE, MILLIS_PER_SECOND, Metric, Needs, Rules, sharpness};
use crate::units::{Measure, Metres, Seconds};

/// Under compact territories, turning off a street that goes on costs as much as this time would.
const TURN_OFF_AVERSION: Seconds = Seconds(2.0);
/// Under compact territories, a U-turn costs this much beyond the time that it takes.
const U_TURN_AVERSION: Seconds = Seconds(5.0);
/// Where no rule limits time, a deadhead is priced as if its road were unplowed this often.
const USUAL_CHANCE_UNPLOWED: f64 = 0.5;
/// No arc is driven in less time than this.
const SHORTEST_DRIVE: Seconds = Seconds(0.001);

/// What the cost of a link counts.
#[derive(Clone, Copy)]
pub struct CostKind {
    /// Whether the cost is a distance, and not a duration.
    pub counts_distance: bool,
    /// Whether it includes [`turn_aversion`], which takes no time.
    pub has_turn_aversion: bool,
}

impl CostKind {
    pub fn new(rules: &Rules, needs: Needs, counts_distance: bool) -> Self {
        // Where distances are measured beside a cost in time, that cost is the only clock. A rule that
        // compares one route with another is misled by a clock that runs fast at turns.
        let must_be_true_duration = !counts_distance && needs.distances && needs.true_durations;
        Self { counts_distance, has_turn_aversion: rules.compact && !must_be_true_duration }
    }
}

/// The weights for trucks that drive together, and so at the speed of the slowest.
pub struct LinkWeights<'a> {
    pub network: &'a Network,
    pub rules: &'a Rules,
    /// The config's type of each truck.
    pub members: &'a [usize],
    pub metric: Metric,
    pub cost: CostKind,
    /// Whether a rule limits time, so that no duration may be underestimated.
    pub needs_latest_times: bool,
}

impl LinkWeights<'_> {
    /// The weight of driving an arc without serving it.
    pub fn deadhead(&self, arc: ArcId) -> PathWeight {
        // Whether a road is plowed by then depends on the whole plan. Under a limit on time it is
        // taken as unplowed, so that no truck can be later than planned.
        let chance_unplowed = if self.needs_latest_times { 1.0 } else { USUAL_CHANCE_UNPLOWED };
        self.of_slowest_member(arc, |member| {
            let plowed = self.rules.driving_time(self.network, member, arc, false);
            plowed + (self.rules.unplowed_time(self.network, member, arc) - plowed) * chance_unplowed
        })
    }

    /// The weight of serving an arc.
    pub fn service(&self, arc: ArcId) -> PathWeight {
        // A truck with no lane on a road may follow its crew along it, and must be able to keep up.
        let may_be_followed = self.needs_latest_times && self.rules.classes.iter().any(|class| class.echelon);
        self.of_slowest_member(arc, |member| {
            let serving = self.rules.driving_time(self.network, member, arc, true);
            if may_be_followed {
                serving.larger(self.rules.unplowed_time(self.network, member, arc))
            } else {
                serving
            }
        })
    }

    /// An arc is closed to the group if any of its trucks may not drive it.
    fn of_slowest_member(&self, arc: ArcId, duration_for: impl Fn(usize) -> Seconds) -> PathWeight {
        if !self.members.iter().all(|&member| self.rules.may_drive(self.network, member, arc)) {
            return PathWeight::NONE;
        }
        let durations = self.members.iter().map(|&member| duration_for(member));
        self.of_drive(durations.fold(SHORTEST_DRIVE, Measure::larger), self.network.segment_of(arc).length)
    }

    /// The weight of any drive with this duration and length.
    pub fn of_drive(&self, duration: Seconds, length: Metres) -> PathWeight {
        let cost = if self.cost.counts_distance { centimetres(length) } else { millis(duration) };
        self.with_secondary_weight(cost, duration, length)
    }

    /// Where distance counts, a turn costs the distance that the truck would deadhead in its time.
    pub fn turn(&self, from: ArcId, to: ArcId) -> PathWeight {
        let duration = self.rules.turn_time(self.network, from, to);
        let mut perceived = duration;
        if self.cost.has_turn_aversion {
            perceived += turn_aversion(self.network, self.rules, from, to);
        }
        let cost = if self.cost.counts_distance {
            centimetres(self.rules.speed(self.network, self.members[0], from, false) * perceived)
        } else {
            millis(perceived)
        };
        self.with_secondary_weight(cost, duration, Metres(0.0))
    }

    fn with_secondary_weight(&self, cost: Weight, duration: Seconds, length: Metres) -> PathWeight {
        let secondary = match self.metric {
            Metric::CostOnly => 0,
            Metric::WithDuration => millis(duration),
            Metric::WithDistance => centimetres(length),
        };
        PathWeight::new(cost, secondary)
    }
}

/// What a turn adds to the cost, but not to the clock, so that compact routes stay on their streets.
pub fn turn_aversion(network: &Network, rules: &Rules, from: ArcId, to: ArcId) -> Seconds {
    if !rules.compact {
        return Seconds(0.0);
    }
    if network.is_u_turn(from, to) {
        return U_TURN_AVERSION;
    }
    let continues_street = |next: ArcId| {
        network.arc(from).twin != Some(next)
            && match network.name_of(from) {
                Some(name) => network.name_of(next) == Some(name),
                None => sharpness(network.turn_angle(from, next)) < 1.0,
            }
    };
    let node = network.arc(from).to;
    let turns_off =
        !continues_street(to) && network.is_junction(node) && network.exits(node).any(continues_street);
    if turns_off { TURN_OFF_AVERSION } else { Seconds(0.0) }
}

/// Rounds up, so that what keeps a limit in the search also keeps it on the road.
fn millis(duration: Seconds) -> Weight {
    (duration.0 * MILLIS_PER_SECOND).ceil() as Weight
}

/// Rounds up, so that what keeps a limit in the search also keeps it on the road.
pub fn centimetres(length: Metres) -> Weight {
    (length.0 * CENTIMETRES_PER_METRE).ceil() as Weight
}
