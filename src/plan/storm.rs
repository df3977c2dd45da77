//! What happened while a plan was being driven: roads that closed, and trucks that dropped out.

use super::{Plan, Truck};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::network::{ArcId, Network, NodeId, RequiredArc, Status};
use crate::rules::Rules;
use crate::siting::depots;
use crate::text::counted;
use crate::units::{Metres, Seconds};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// One replanning, as summary.json holds it.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub struct Event {
    /// The time into the shift.
    pub at_s: Seconds,
    /// The source ids of the roads that closed.
    pub closed: Vec<String>,
    /// The trucks that dropped out.
    pub lost: Vec<String>,
    /// The trucks that a closure left with no legal drive home.
    pub stranded: Vec<String>,
}

impl Event {
    pub fn sentence(&self) -> String {
        let mut sentence = format!("Replanned {} into the shift", self.at_s);
        if !self.closed.is_empty() {
            sentence += &format!("; {} closed", counted(self.closed.len(), "road"));
        }
        if !self.lost.is_empty() {
            sentence += &format!("; {} dropped out", self.lost.join(", "));
        }
        sentence + "."
    }
}

/// The events of a plan. A plan that was never replanned has none.
#[derive(Clone, Debug, Default)]
pub struct Storm {
    /// In the order of time.
    pub events: Vec<Event>,
    /// When each closed arc first closed.
    closed_since: FxHashMap<ArcId, Seconds>,
    /// The nodes that have lost an exit to a closure, where a truck may have to turn back.
    dead_ends: FxHashSet<NodeId>,
}

impl Storm {
    pub fn new(network: &Network, events: Vec<Event>) -> Self {
        let mut closed_since = FxHashMap::default();
        for event in &events {
            for arc in event.closed.iter().flat_map(|source_id| network.arcs_on(source_id)) {
                closed_since.entry(arc).or_insert(event.at_s);
            }
        }
        Self { events, closed_since, dead_ends: FxHashSet::default() }
    }

    pub fn last_change(&self) -> Option<Seconds> {
        self.events.last().map(|event| event.at_s)
    }

    /// Whether an arc has closed by a time.
    pub fn bars(&self, arc: ArcId, at: Seconds) -> bool {
        self.closed_since.get(&arc).is_some_and(|&since| at >= since)
    }

    /// In ascending order.
    pub fn closed_arcs(&self) -> Vec<ArcId> {
        let mut arcs: Vec<_> = self.closed_since.keys().copied().collect();
        arcs.sort_unstable();
        arcs
    }

    /// Whether a node has lost an exit to a closure. Known only after [`Plan::write_off_closures`].
    pub fn ends_the_road_at(&self, node: NodeId) -> bool {
        self.dead_ends.contains(&node)
    }

    /// When a truck dropped out or was stranded.
    pub fn stop_of(&self, truck: &Truck) -> Option<Seconds> {
        let stops_it = |event: &&Event| event.lost.contains(&truck.id) || event.stranded.contains(&truck.id);
        self.events.iter().find(stops_it).map(|event| event.at_s)
    }

    /// How many events had come by a time.
    pub fn phase(&self, at: Seconds) -> usize {
        self.events.partition_point(|event| event.at_s <= at)
    }

    /// How many of a truck's legs it had begun by the last event.
    pub fn done_by(&self, truck: &Truck) -> usize {
        self.last_change().map_or(0, |at| truck.legs.partition_point(|leg| leg.start < at))
    }

    /// The network with every road closed that has closed.
    pub fn with_closures(&self, network: &Network) -> Network {
        let mut network = network.clone();
        for &arc in self.closed_since.keys() {
            network.set_status(arc, Status::Closed);
        }
        network
    }

    /// Adds a finding for a required arc that closed, or that was cut off with passes still to make.
    fn report_loss(&self, network: &Network, required: RequiredArc, made: u32, findings: &mut Findings) {
        let message = match self.closed_since.get(&required.arc) {
            Some(at) => {
                format!("closed {at} into the shift, with {made} of its {} passes made", required.passes)
            }
            None if made < required.passes => "a closure cut it off before it was served".to_owned(),
            None => return,
        };
        let at = geometry::middle(&network.segment_of(required.arc).points);
        findings.add(Kind::CutOff, &network.road_of(required.arc).source_id, at, message);
    }
}

impl Plan {
    /// The network without the roads that have closed, and those that the closures put out of reach.
    pub fn network_after_closures(&self, network: &Network, rules: &Rules) -> Network {
        let mut remaining = self.storm.with_closures(network);
        let depots = depots::open_nodes(&self.sites);
        remaining.mark_unreachable(&depots, rules.turns.u_turn.is_some(), &mut Findings::default());
        remaining
    }

    /// Takes the passes that closures put out of reach, and that this plan does not make, off the work.
    /// Returns their length.
    pub fn write_off_closures(
        &mut self,
        network: &mut Network,
        rules: &Rules,
        findings: &mut Findings,
    ) -> Metres {
        if self.storm.closed_since.is_empty() {
            return Metres(0.0);
        }
        let remaining = self.network_after_closures(network, rules);
        let has_lost_an_exit = |&node: &NodeId| remaining.exits(node).count() < network.exits(node).count();
        self.storm.dead_ends = (0..network.nodes.len()).map(NodeId::from).filter(has_lost_an_exit).collect();

        let mut made_by_arc = vec![0; network.arc_count()];
        for leg in self.legs().filter(|leg| leg.serves) {
            made_by_arc[leg.arc.index()] += 1;
        }
        let out_of_reach: Vec<_> = network
            .required_arcs()
            .filter(|required| required.arcs().all(|arc| remaining.status(arc) != Status::Ok))
            .collect();
        let mut lost = Metres(0.0);
        for required in out_of_reach {
            let made = required.arcs().map(|arc| made_by_arc[arc.index()]).sum::<u32>().min(required.passes);
            lost += network.segment_of(required.arc).length * f64::from(required.passes - made);
            self.storm.report_loss(network, required, made, findings);
            for arc in required.arcs() {
                if made > 0 {
                    network.reduce_passes(arc, made);
                } else {
                    network.set_status(arc, Status::CutOff);
                }
            }
        }
        lost
    }

    /// Shows as closed each closed road that no truck drove. The plan must be verified before this,
    /// since it changes which turns at their ends count as U-turns.
    pub fn mark_closures(&self, network: &mut Network) {
        let driven: FxHashSet<_> = self.legs().map(|leg| network.arc(leg.arc).segment).collect();
        for &arc in self.storm.closed_since.keys() {
            if network.status(arc).is_drivable() && !driven.contains(&network.arc(arc).segment) {
                network.set_status(arc, Status::Closed);
            }
        }
    }
}
