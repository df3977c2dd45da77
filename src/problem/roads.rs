//! A road network and its rules as a [`Problem`].
//!
//! Each arc is a link between two vertices of its own, and each legal turn a link between
//! arcs, so shortest paths pay for turns and obey bans. Where every turn at a node is legal
//! and free, its vertices are merged into one.

use super::rules::{Goal, Rules};
use super::{Cost, Depot, Load, Mode, Objective, Problem, Task, TruckType};
use crate::graph::{Direction, Graph, Link, LinkId, Lists, UNREACHABLE, Vertex, Weight};
use crate::network::{ArcId, Moves, Network, NodeId, StateId};
use crate::units::{Kilograms, Seconds};

/// A place where a depot stands or could stand.
#[derive(Clone, Debug)]
pub struct Site {
    pub name: String,
    pub node: NodeId,
    pub open: bool,
}

/// A problem, and the way back from it to the map.
pub struct RoadProblem {
    pub problem: Problem,
    /// By link: the arc that it drives, or `None` for a turn.
    pub arcs: Vec<Option<ArcId>>,
    /// By task.
    pub loads: Vec<Kilograms>,
    /// By depot: its place among the sites.
    pub sites: Vec<usize>,
}

/// Prices in the objective's unit: centimetres or milliseconds.
struct Meter<'a> {
    network: &'a Network,
    rules: &'a Rules,
}

impl Meter<'_> {
    fn drive(&self, arc: ArcId, serving: bool) -> Weight {
        match self.rules.goal {
            Goal::Distance => (self.network.segment_of(arc).length.0 * 100.0).round() as Weight,
            Goal::Makespan => self.pause(self.rules.driving_time(self.network, arc, serving), arc),
        }
    }

    /// Under `distance`, time counts as what the truck would deadhead in it.
    fn pause(&self, time: Seconds, after: ArcId) -> Weight {
        match self.rules.goal {
            Goal::Distance => {
                ((self.rules.speed(self.network, after, false) * time).0 * 100.0).round() as Weight
            }
            Goal::Makespan => (time.0 * 1000.0).round() as Weight,
        }
    }

    fn turn(&self, from: ArcId, to: ArcId) -> Weight {
        self.pause(self.rules.turn_time(self.network, from, to), from)
    }
}

/// The drivable network from node to node, turns aside, and the service at each node.
pub fn junction_graph(network: &Network, rules: &Rules) -> (Graph, Vec<f64>) {
    let meter = Meter { network, rules };
    let drivable = network.arc_ids().filter(|&id| network.arc(id).status.is_drivable());
    let links = drivable.map(|id| Link {
        tail: Vertex(network.arc(id).from.0),
        head: Vertex(network.arc(id).to.0),
        weight: meter.drive(id, false),
    });
    let mut work = vec![0.0; network.nodes.len()];
    for duty in network.duties() {
        for end in network.segment_of(duty.arc).ends {
            work[end.index()] += f64::from(duty.passes) * f64::from(meter.drive(duty.arc, true)) / 2.0;
        }
    }
    (Graph::new(network.nodes.len(), links.collect()), work)
}

/// A pass that no truck can make, for its weight or from the trucks' depots, is left out.
pub fn build(network: &Network, rules: &Rules, sites: &[Site]) -> RoadProblem {
    let meter = Meter { network, rules };
    let moves = Moves::new(network, rules.turns.u_turn.is_some());
    let open: Vec<usize> = (0..sites.len()).filter(|&site| sites[site].open).collect();
    let TurnGraph { graph, states, depots } =
        turn_graph(&meter, &moves, open.iter().map(|&site| sites[site].node));
    let fleet = rules.trucks.iter().map(|truck| TruckType {
        capacity: truck
            .capacity
            .map_or(Load::UNLIMITED, |capacity| Load((capacity.0 * 1000.0) as i64).min(Load::UNLIMITED)),
        count: truck.count,
        depot: truck.depot.as_ref().and_then(|name| open.iter().position(|&site| sites[site].name == *name)),
    });
    let fleet: Vec<_> = fleet.collect();

    // The heaviest load that any truck can take along each link and bring back.
    let mut bearable = vec![None; states.len()];
    for (index, depot) in depots.iter().enumerate() {
        let largest = fleet.iter().filter(|truck| truck.may_use(index)).map(|truck| truck.capacity).max();
        let (out, back) = (
            graph.distances(&[depot.leave], Direction::Forward),
            graph.distances(&[depot.arrive], Direction::Backward),
        );
        for (link, bearable) in graph.links().iter().zip(&mut bearable) {
            if out[link.tail.index()].max(back[link.head.index()]) < UNREACHABLE {
                *bearable = largest.max(*bearable);
            }
        }
    }
    let links_of = Lists::grouped(
        network.arcs.len(),
        states.iter().enumerate().map(|(link, &state)| (moves.arc(state).index(), LinkId::from(link))),
    );
    let (mut tasks, mut loads) = (Vec::new(), Vec::new());
    for duty in network.duties() {
        for mass in rules.loads(network, duty) {
            let load = Load((mass.0 * 1000.0).ceil() as i64);
            let modes = duty.arcs().flat_map(|arc| {
                let cost = Cost::from(meter.drive(arc, true));
                links_of[arc.index()].iter().map(move |&link| Mode { link, cost })
            });
            let modes: Vec<_> = modes.filter(|mode| bearable[mode.link.index()] >= Some(load)).collect();
            if !modes.is_empty() {
                tasks.push(Task { modes, load, priority: network.segment_of(duty.arc).class.unwrap_or(0) });
                loads.push(mass);
            }
        }
    }
    let objective = match rules.goal {
        Goal::Distance => Objective::Total,
        Goal::Makespan => Objective::Longest,
    };
    let arcs = (0..graph.links().len()).map(|link| states.get(link).map(|&state| moves.arc(state))).collect();
    RoadProblem {
        problem: Problem { graph, tasks, depots, fleet, objective, route_cost: Cost::ZERO },
        arcs,
        loads,
        sites: open,
    }
}

struct TurnGraph {
    graph: Graph,
    /// The state that each of the first links drives. The links after those are turns.
    states: Vec<StateId>,
    depots: Vec<Depot>,
}

fn turn_graph(meter: &Meter, moves: &Moves, depot_nodes: impl Iterator<Item = NodeId>) -> TurnGraph {
    let network = meter.network;
    let states: Vec<_> =
        moves.states().filter(|&state| network.arc(moves.arc(state)).status.is_drivable()).collect();
    let mut merged = vec![true; network.nodes.len()];
    for &state in &states {
        let (arc, next) = (moves.arc(state), moves.next(state));
        let node = network.arc(arc).to;
        let unrestricted = next.iter().copied().eq(network.exits(node).map(StateId::from));
        merged[node.index()] &=
            unrestricted && next.iter().all(|&onto| meter.turn(arc, moves.arc(onto)) == 0);
    }
    let mut vertices = 0usize;
    let mut fresh = || {
        vertices += 1;
        Vertex::from(vertices - 1)
    };
    let (mut shared, mut ends) = (vec![None; merged.len()], vec![[Vertex(0); 2]; moves.states().count()]);
    let mut links = Vec::new();
    for &state in &states {
        let arc = network.arc(moves.arc(state));
        let [tail, head] = [arc.from, arc.to].map(|node| {
            if merged[node.index()] { *shared[node.index()].get_or_insert_with(&mut fresh) } else { fresh() }
        });
        ends[state.index()] = [tail, head];
        links.push(Link { tail, head, weight: meter.drive(moves.arc(state), false) });
    }
    for &state in states.iter().filter(|&&state| !merged[network.arc(moves.arc(state)).to.index()]) {
        let turn = |&onto: &StateId| Link {
            tail: ends[state.index()][1],
            head: ends[onto.index()][0],
            weight: meter.turn(moves.arc(state), moves.arc(onto)),
        };
        links.extend(moves.next(state).iter().map(turn));
    }
    let depots = depot_nodes.map(|node| {
        let (leave, arrive) = (fresh(), fresh());
        let gates = network.exits(node).map(|arc| (leave, ends[arc.index()][0]));
        let gates = gates
            .chain(moves.arriving(network, node).map(|state| (ends[state.index()][1], arrive)))
            .chain([(leave, arrive)]);
        links.extend(gates.map(|(tail, head)| Link { tail, head, weight: 0 }));
        Depot { leave, arrive }
    });
    let depots = depots.collect();
    TurnGraph { graph: Graph::new(vertices, links), states, depots }
}
