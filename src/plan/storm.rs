//! What happened while a plan was being driven: roads that closed, and trucks that dropped out.

use super::{Plan, Truck};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::network::{ArcId, Network, NodeId, Status};
use crate::text::counted;
use crate::units::{Metres, Seconds};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// One replanning.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Event {
    pub at_s: Seconds,
    /// Source ids.
    pub closed: Vec<String>,
    pub lost: Vec<String>,
    /// The trucks that a closure left with no way home.
    pub stranded: Vec<String>,
}

impl Event {
    pub fn sentence(&self) -> String {
        let mishaps = [
            (!self.closed.is_empty()).then(|| format!("; {} closed", counted(self.closed.len(), "road"))),
            (!self.lost.is_empty()).then(|| format!("; {} dropped out", self.lost.join(", "))),
        ];
        format!(
            "Replanned {} into the shift{}.",
            self.at_s,
            mishaps.into_iter().flatten().collect::<String>()
        )
    }
}

#[derive(Clone, Debug, Default)]
pub struct Storm {
    /// In the order of time.
    pub events: Vec<Event>,
    closed: FxHashMap<ArcId, Seconds>,
    /// Where a closure leaves no way but back.
    dead_ends: FxHashSet<NodeId>,
}

impl Storm {
    pub fn new(network: &Network, events: Vec<Event>) -> Self {
        let closures =
            events.iter().rev().flat_map(|event| event.closed.iter().map(move |id| (id, event.at_s)));
        let closed =
            closures.flat_map(|(id, at)| network.arcs_on(id).into_iter().map(move |arc| (arc, at))).collect();
        Self { events, closed, dead_ends: FxHashSet::default() }
    }

    pub fn last_change(&self) -> Option<Seconds> {
        self.events.last().map(|event| event.at_s)
    }

    pub fn bars(&self, arc: ArcId, at: Seconds) -> bool {
        self.closed.get(&arc).is_some_and(|&since| at >= since)
    }

    pub fn closed_arcs(&self) -> Vec<ArcId> {
        let mut arcs: Vec<_> = self.closed.keys().copied().collect();
        arcs.sort_unstable();
        arcs
    }

    pub fn ends_the_road_at(&self, node: NodeId) -> bool {
        self.dead_ends.contains(&node)
    }

    /// When a truck dropped out or was cut off.
    pub fn stop_of(&self, truck: &Truck) -> Option<Seconds> {
        let has_stopped = |event: &&Event| event.lost.iter().chain(&event.stranded).any(|id| *id == truck.id);
        self.events.iter().find(has_stopped).map(|event| event.at_s)
    }

    /// How many changes had come by a time.
    pub fn phase(&self, at: Seconds) -> usize {
        self.events.partition_point(|event| event.at_s <= at)
    }

    /// How many of a truck's legs it had begun by the last change.
    pub fn done_by(&self, truck: &Truck) -> usize {
        self.last_change().map_or(0, |at| truck.legs.partition_point(|leg| leg.start < at))
    }

    pub fn with_closures(&self, network: &Network) -> Network {
        let mut network = network.clone();
        self.closed.keys().for_each(|&arc| network.set_status(arc, Status::Closed));
        network
    }
}

/// `closed` is the network with its closures, which also loses what they cut off.
pub fn cut_off(closed: &mut Network, plan: &Plan, u_turns: bool) {
    let yards: Vec<_> = plan.sites.iter().filter(|site| site.open).map(|site| site.node).collect();
    closed.mark_unreachable(&yards, u_turns, &mut Findings::default());
}

impl Plan {
    /// Takes the passes that the closures put out of reach off the work, and returns their length.
    pub fn write_off(&mut self, network: &mut Network, u_turns: bool, findings: &mut Findings) -> Metres {
        if self.storm.closed.is_empty() {
            return Metres(0.0);
        }
        let (mut left, mut made, mut lost) =
            (self.storm.with_closures(network), vec![0; network.arc_count()], Metres(0.0));
        cut_off(&mut left, self, u_turns);
        let nodes = (0..left.nodes.len()).map(NodeId::from);
        self.storm.dead_ends =
            nodes.filter(|&node| left.exits(node).count() < network.exits(node).count()).collect();
        self.legs().filter(|leg| leg.serves).for_each(|leg| made[leg.arc.index()] += 1);
        let gone = network
            .required_arcs()
            .filter(|required| required.arcs().all(|arc| left.status(arc) != Status::Ok));
        for required in gone.collect::<Vec<_>>() {
            let (made, segment) = (
                required.arcs().map(|arc| made[arc.index()]).sum::<u32>().min(required.passes),
                network.segment_of(required.arc),
            );
            lost += segment.length * f64::from(required.passes - made);
            let words = match self.storm.closed.get(&required.arc) {
                Some(at) => Some(format!(
                    "closed {at} into the shift, with {made} of its {} passes made",
                    required.passes
                )),
                None => {
                    (made < required.passes).then(|| "a closure cut it off before it was served".to_owned())
                }
            };
            if let Some(words) = words {
                findings.add(
                    Kind::CutOff,
                    &network.road_of(required.arc).source_id,
                    geometry::middle(&segment.points),
                    words,
                );
            }
            for arc in required.arcs() {
                if made > 0 {
                    network.reduce_passes(arc, made)
                } else {
                    network.set_status(arc, Status::CutOff)
                }
            }
        }
        lost
    }

    /// Shows as closed each closed road that no truck drove. Turns at its ends must have been checked by now.
    pub fn mark_closures(&self, network: &mut Network) {
        let driven: FxHashSet<_> = self.legs().map(|leg| network.arc(leg.arc).segment).collect();
        for &arc in self.storm.closed.keys() {
            if !driven.contains(&network.arc(arc).segment) && network.status(arc).is_drivable() {
                network.set_status(arc, Status::Closed);
            }
        }
    }
}
