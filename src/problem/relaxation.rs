//! A problem with every rule left out but flow and capacity. Lower bounds are computed on it, since
//! no plan deadheads less than it allows.

use super::{Problem, Task};
use crate::graph::{Graph, Link, Vertex, Weight};
use crate::network::{ArcId, Network, NodeId};
use crate::rules::{CENTIMETRES_PER_METRE, Load, MILLIS_PER_SECOND, Rules};
use crate::units::{Measure, Seconds};

/// One pass that must be made, from its first end to its second.
#[derive(Clone, Copy, Debug)]
pub struct Pass {
    pub ends: [Vertex; 2],
    /// Whether it may be made in the other direction instead.
    pub either: bool,
    pub load: Load,
}

/// The graph has no turns, and the passes have no order and no times.
pub struct Relaxation {
    pub graph: Graph,
    pub passes: Vec<Pass>,
    pub depots: Vec<Vertex>,
    /// The capacity of the largest truck.
    pub capacity: Load,
}

/// The time that the quickest type of truck takes along an arc, or `None` if no type may drive it.
pub fn quickest(network: &Network, rules: &Rules, arc: ArcId, serving: bool) -> Option<Seconds> {
    (0..rules.trucks.len())
        .filter(|&truck_type| rules.may_drive(network, truck_type, arc))
        .map(|truck_type| rules.driving_time(network, truck_type, arc, serving))
        .reduce(Measure::smaller)
}

impl Pass {
    /// `None` unless the task's modes are one link, or one link in each direction.
    fn of_task(graph: &Graph, task: &Task) -> Option<Self> {
        let ends_of = |link| [graph.link(link).tail, graph.link(link).head];
        let [tail, head] = ends_of(*task.modes.first()?);
        let either = match task.modes[1..] {
            [] => false,
            [other] if ends_of(other) == [head, tail] => true,
            _ => return None,
        };
        Some(Self { ends: [tail, head], either, load: task.load })
    }
}

impl Relaxation {
    /// `None` unless the problem has the form of a benchmark file: each depot is one vertex, and each
    /// task is one link or a pair of opposite links.
    pub fn of_problem(problem: &Problem) -> Option<Self> {
        if problem.depots.iter().any(|depot| depot.leave != depot.arrive) {
            return None;
        }
        let graph = problem.graph();
        Some(Self {
            passes: problem.tasks.iter().map(|task| Pass::of_task(graph, task)).collect::<Option<_>>()?,
            capacity: problem.fleet.iter().map(|truck_type| truck_type.capacity).max()?,
            depots: problem.depots.iter().map(|depot| depot.leave).collect(),
            graph: graph.clone(),
        })
    }

    /// The network from node to node with no turns, in milliseconds if `in_time` and else in centimetres.
    ///
    /// Weights and loads are rounded down and the capacity is rounded up, so that a bound stays valid.
    pub fn of_roads(network: &Network, rules: &Rules, depots: &[NodeId], in_time: bool) -> Self {
        let ends_of = |arc: ArcId| [network.arc(arc).from, network.arc(arc).to].map(|node| Vertex(node.0));
        let links = network.arc_ids().filter(|&arc| network.status(arc).is_drivable()).filter_map(|arc| {
            let time = quickest(network, rules, arc, false)?;
            let weight = if in_time {
                time.0 * MILLIS_PER_SECOND
            } else {
                network.segment_of(arc).length.0 * CENTIMETRES_PER_METRE
            };
            let [tail, head] = ends_of(arc);
            Some(Link { tail, head, weight: weight as Weight })
        });
        let passes = network.required_arcs().flat_map(|required| {
            rules.loads(network, required).map(move |load| Pass {
                ends: ends_of(required.arc),
                either: required.or.is_some(),
                load: Load::rounded_down(load),
            })
        });
        let capacities =
            rules.trucks.iter().map(|truck| truck.capacity.map_or(Load::UNLIMITED, Load::rounded_up));
        Self {
            graph: Graph::new(network.nodes.len(), links.collect()),
            passes: passes.collect(),
            depots: depots.iter().map(|node| Vertex(node.0)).collect(),
            capacity: capacities.max().unwrap_or(Load::UNLIMITED),
        }
    }

    /// The fewest trips that can make so many passes with this total load. Passes with no load still take one.
    #[inline]
    pub fn trips(&self, passes: i64, load: Load) -> i64 {
        let capacity = self.capacity.0.max(1);
        let full_loads = (load.0 + capacity - 1) / capacity;
        full_loads.max(passes.min(1))
    }
}
