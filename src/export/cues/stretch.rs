//! Cuts a route into stretches, each of which a driver can follow from one cue.

use super::junction::{self, Turn};
use crate::export::ExportContext;
use crate::plan::Leg;
use crate::units::Seconds;
use std::ops::Range;

/// Passes that start within this of each other are made side by side.
const SIDE_BY_SIDE_TOLERANCE: Seconds = Seconds(0.01);

/// Consecutive legs along one street, with the same action and lane.
pub struct Stretch {
    /// Indices into the truck's legs. Never empty.
    pub legs: Range<usize>,
    /// How it starts.
    pub turn: Turn,
    /// Its place from the left, from 0, if several roads fit the same words.
    pub fork: Option<usize>,
    pub lane: Lane,
}

/// Which pass of its arc a leg makes. Deadhead has the default value.
#[derive(Clone, Debug, Default)]
pub struct Lane {
    /// From 1, counted from the middle of the road outward, which is also the order in time.
    pub number: usize,
    /// How many passes the arc gets. For a stretch, the most of any of its arcs.
    pub count: usize,
    pub is_whole_width: bool,
    /// The trucks that plow beside this one.
    pub companions: Vec<usize>,
}

impl Lane {
    /// Whether a driver does the same in both. The road may gain or lose other lanes.
    fn is_same_as(&self, other: &Self) -> bool {
        self.number == other.number
            && self.is_whole_width == other.is_whole_width
            && self.companions == other.companions
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Pass {
    start: Seconds,
    truck: usize,
}

/// Every pass of a plan.
pub struct Passes {
    /// The earliest first.
    by_arc: Vec<Vec<Pass>>,
}

impl Passes {
    pub fn new(context: &ExportContext) -> Self {
        let mut by_arc = vec![Vec::new(); context.network().arc_count()];
        for (index, truck) in context.plan.trucks.iter().enumerate() {
            for leg in truck.legs.iter().filter(|leg| leg.serves) {
                by_arc[leg.arc.index()].push(Pass { start: leg.start, truck: index });
            }
        }
        for passes in &mut by_arc {
            passes.sort_by(|a, b| a.start.0.total_cmp(&b.start.0).then(a.truck.cmp(&b.truck)));
        }
        Self { by_arc }
    }

    fn lane(&self, context: &ExportContext, truck: usize, leg: &Leg) -> Lane {
        if !leg.serves {
            return Lane::default();
        }
        let network = context.network();
        let passes = &self.by_arc[leg.arc.index()];
        let this_pass = Pass { start: leg.start, truck };
        let is_beside = |pass: &&Pass| {
            pass.truck != truck
                && (pass.start - leg.start).0.abs() < SIDE_BY_SIDE_TOLERANCE.0
                && context.rules.in_echelon(network, leg.arc)
        };
        Lane {
            number: 1 + passes.iter().position(|&pass| pass == this_pass).unwrap_or(0),
            count: passes.len(),
            is_whole_width: network.arc(leg.arc).either,
            companions: passes.iter().filter(is_beside).map(|pass| pass.truck).collect(),
        }
    }
}

/// The stretches that a truck has still to drive.
pub fn of_truck(context: &ExportContext, passes: &Passes, truck_index: usize) -> Vec<Stretch> {
    let network = context.network();
    let truck = &context.plan.trucks[truck_index];
    let mut stretches = Vec::<Stretch>::new();
    for (index, leg) in truck.legs.iter().enumerate().skip(context.plan.storm.done_by(truck)) {
        let previous = truck.legs[..index].last().filter(|previous| previous.trip == leg.trip);
        let lane = passes.lane(context, truck_index, leg);
        let goes_straight_on = previous.is_some_and(|previous| {
            previous.serves == leg.serves && junction::straight_on(network, previous.arc) == Some(leg.arc)
        });
        if goes_straight_on
            && let Some(stretch) = stretches.last_mut()
            && stretch.lane.is_same_as(&lane)
        {
            stretch.legs.end = index + 1;
            stretch.lane.count = stretch.lane.count.max(lane.count);
            continue;
        }
        let from = previous.map(|previous| previous.arc);
        let look_alikes = junction::look_alikes(network, from, leg.arc);
        let fork =
            if look_alikes.len() > 1 { look_alikes.iter().position(|&arc| arc == leg.arc) } else { None };
        let turn = junction::turn(network, from, leg.arc);
        stretches.push(Stretch { legs: index..index + 1, turn, fork, lane });
    }
    stretches
}
