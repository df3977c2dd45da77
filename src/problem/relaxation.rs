//! A problem with all but its flows and loads left out. No plan deadheads less than this allows.

use super::Problem;
use crate::graph::{Graph, Link, Vertex, Weight};
use crate::network::{ArcId, Network, NodeId};
use crate::rules::{Load, Rules};
use crate::units::{Measure, Seconds};

/// One pass, from its first end to its second or, if it is `either`, also the other way.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub ends: [Vertex; 2],
    pub either: bool,
    pub load: Load,
}

pub struct Relaxation {
    pub graph: Graph,
    pub passes: Vec<Pass>,
    pub depots: Vec<Vertex>,
    /// That of the largest truck.
    pub capacity: Load,
}

/// The time of the quickest type that may drive an arc.
pub fn quickest(network: &Network, rules: &Rules, arc: ArcId, serving: bool) -> Option<Seconds> {
    let kinds = (0..rules.trucks.len()).filter(|&kind| rules.may_drive(network, kind, arc));
    kinds.map(|kind| rules.driving_time(network, kind, arc, serving)).reduce(Measure::smaller)
}

impl Relaxation {
    /// `None` if a task's modes are other than one link, or one link each way.
    pub fn of_problem(problem: &Problem) -> Option<Self> {
        let graph = problem.graph();
        let passes = problem.tasks.iter().map(|task| {
            let ends: Vec<_> =
                task.modes.iter().map(|&link| [graph.link(link).tail, graph.link(link).head]).collect();
            let is_simple =
                matches!(ends[..], [_]) || matches!(ends[..], [[a, b], [c, d]] if [a, b] == [d, c]);
            is_simple.then(|| Pass { ends: ends[0], either: ends.len() == 2, load: task.load })
        });
        let passes = passes
            .collect::<Option<_>>()
            .filter(|_| problem.depots.iter().all(|depot| depot.leave == depot.arrive))?;
        let capacity = problem.fleet.iter().map(|kind| kind.capacity).max()?;
        Some(Self {
            graph: graph.clone(),
            passes,
            depots: problem.depots.iter().map(|depot| depot.leave).collect(),
            capacity,
        })
    }

    /// From node to node with no turns, in centimetres or in milliseconds. Everything is rounded down.
    pub fn of_roads(network: &Network, rules: &Rules, depots: &[NodeId], in_time: bool) -> Self {
        let ends = |arc: ArcId| [network.arc(arc).from, network.arc(arc).to].map(|node| Vertex(node.0));
        let links = network.arc_ids().filter(|&arc| network.status(arc).is_drivable()).filter_map(|arc| {
            let time = quickest(network, rules, arc, false)?;
            let weight = if in_time { time.0 * 1000.0 } else { network.segment_of(arc).length.0 * 100.0 };
            Some(Link { tail: ends(arc)[0], head: ends(arc)[1], weight: weight as Weight })
        });
        let passes = network.required_arcs().flat_map(|required| {
            rules.loads(network, required).map(move |load| Pass {
                ends: ends(required.arc),
                either: required.or.is_some(),
                load: Load((load.0 * 1000.0) as i64),
            })
        });
        let capacities = rules.trucks.iter().map(|truck| {
            truck.capacity.map_or(Load::UNLIMITED, |most| Load((most.0 * 1000.0).ceil() as i64))
        });
        Self {
            graph: Graph::new(network.nodes.len(), links.collect()),
            passes: passes.collect(),
            depots: depots.iter().map(|node| Vertex(node.0)).collect(),
            capacity: capacities.max().unwrap_or(Load::UNLIMITED),
        }
    }

    /// How many trips it takes to do these passes, which carry this load.
    #[inline]
    pub fn trips(&self, passes: i64, load: Load) -> i64 {
        let capacity = self.capacity.0.max(1);
        ((load.0 + capacity - 1) / capacity).max(passes.min(1))
    }
}
