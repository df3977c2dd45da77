//! The graph that routes are found on.
//!
//! Each arc is a link between two vertices of its own, and each legal turn is a link between
//! arcs, so shortest paths pay for turns and obey bans. Where every turn at a node is legal
//! and free, its vertices are merged into one.

use super::commitments::Underway;
use super::link_weights::{LinkWeights, turn_aversion};
use super::roads::DepotLocation;
use super::{Depot, Profile};
use crate::graph::{Graph, Link, LinkId, PathWeight, Vertex};
use crate::network::{ArcId, Network, StateId, TurnStates};
use crate::rules::{Metric, Rules};
use crate::units::{Metres, Seconds};

/// A known truck in the middle of a trip.
#[derive(Clone, Copy)]
pub struct TripUnderway<'a> {
    /// Its index among the known trucks.
    pub truck: usize,
    pub depot: usize,
    pub driven: &'a Underway,
}

/// What driving a link means on the map.
#[derive(Clone, Copy)]
enum Movement {
    Along(ArcId),
    /// From a depot to where a truck now is. This is only ever served, and never deadheaded.
    Past {
        duration: Seconds,
        length: Metres,
    },
    Turn {
        from: ArcId,
        to: ArcId,
    },
    /// Into or out of a depot.
    DepotAccess,
}

/// A link before it has a weight.
#[derive(Clone, Copy)]
struct TurnLink {
    tail: Vertex,
    head: Vertex,
    movement: Movement,
}

pub struct TurnGraph {
    vertex_count: usize,
    /// The links that can be served come first.
    links: Vec<TurnLink>,
    pub depots: Vec<Depot>,
}

impl TurnGraph {
    pub fn new(
        network: &Network,
        rules: &Rules,
        depots: &[DepotLocation],
        underway: &[TripUnderway],
    ) -> Self {
        let states = TurnStates::new(network, rules.turns.u_turn.is_some());
        let drivable: Vec<_> =
            states.states().filter(|&state| network.status(states.arc(state)).is_drivable()).collect();
        let mut is_merged = nodes_with_free_turns(network, rules, &states, &drivable);
        // What a truck on the road may do next depends on the arcs that it came by.
        for trip in underway {
            is_merged[trip.driven.node.index()] = false;
        }

        let mut builder = Builder {
            network,
            states: &states,
            is_merged,
            tails: vec![Vertex(0); states.states().count()],
            heads: vec![Vertex(0); states.states().count()],
            graph: Self { vertex_count: 0, links: Vec::new(), depots: Vec::new() },
        };
        builder.add_arcs(&drivable);
        let arc_links = builder.graph.links.len();
        let positions: Vec<_> = underway.iter().map(|trip| builder.add_truck_position(trip.driven)).collect();
        builder.add_turns(&drivable);
        for depot in depots {
            let trucks_at_node =
                underway.iter().zip(&positions).filter(|(trip, _)| trip.driven.node == depot.node);
            builder.add_depot(depot, trucks_at_node.map(|(_, &position)| position));
        }

        let mut graph = builder.graph;
        let past_links = underway.iter().zip(positions).map(|(trip, position)| TurnLink {
            tail: graph.depots[trip.depot].leave,
            head: position,
            movement: Movement::Past {
                duration: trip.driven.until - trip.driven.started,
                length: trip.driven.length,
            },
        });
        graph.links.splice(arc_links..arc_links, past_links);
        graph
    }

    fn add_vertex(&mut self) -> Vertex {
        self.vertex_count += 1;
        Vertex::from(self.vertex_count - 1)
    }

    fn add_link(&mut self, tail: Vertex, head: Vertex, movement: Movement) {
        self.links.push(TurnLink { tail, head, movement });
    }

    /// By link: the arc that it drives, if any.
    pub fn arcs(&self) -> Vec<Option<ArcId>> {
        let arc_of =
            |link: &TurnLink| if let Movement::Along(arc) = link.movement { Some(arc) } else { None };
        self.links.iter().map(arc_of).collect()
    }

    /// The link that stands for each trip that is underway, in the order in which they were given.
    pub fn past_links(&self) -> Vec<LinkId> {
        (0..self.links.len())
            .filter(|&link| matches!(self.links[link].movement, Movement::Past { .. }))
            .map(LinkId::from)
            .collect()
    }

    /// The graph with the weights of one group of trucks.
    pub fn profile(&self, weights: &LinkWeights) -> Profile {
        let deadhead = self.links.iter().map(|link| match link.movement {
            Movement::Along(arc) => weights.deadhead(arc),
            Movement::Turn { from, to } => weights.turn(from, to),
            Movement::DepotAccess => PathWeight::ZERO,
            Movement::Past { .. } => PathWeight::NONE,
        });
        let deadhead: Vec<_> = deadhead.collect();
        let service = self.links.iter().map_while(|link| match link.movement {
            Movement::Along(arc) => Some(weights.service(arc)),
            Movement::Past { duration, length } => Some(weights.of_drive(duration, length)),
            Movement::Turn { .. } | Movement::DepotAccess => None,
        });
        let links = self.links.iter().zip(&deadhead).map(|(link, deadhead)| Link {
            tail: link.tail,
            head: link.head,
            weight: deadhead.weight(),
        });
        let secondary_weights = if weights.metric == Metric::CostOnly {
            Vec::new()
        } else {
            deadhead.iter().map(|deadhead| deadhead.secondary()).collect()
        };
        Profile {
            graph: Graph::new(self.vertex_count, links.collect()).with_secondary_weights(secondary_weights),
            service: service.collect(),
        }
    }
}

/// By node: whether every turn there is legal and costs nothing.
fn nodes_with_free_turns(
    network: &Network,
    rules: &Rules,
    states: &TurnStates,
    drivable: &[StateId],
) -> Vec<bool> {
    let mut all_free = vec![true; network.nodes.len()];
    for &state in drivable {
        let from = states.arc(state);
        let node = network.arc(from).to;
        let next_states = states.next(state);
        let is_unrestricted = next_states.iter().copied().eq(network.exits(node).map(StateId::from));
        let is_free = |to: ArcId| {
            (rules.turn_time(network, from, to) + turn_aversion(network, rules, from, to)).0 == 0.0
        };
        all_free[node.index()] &=
            is_unrestricted && next_states.iter().all(|&next| is_free(states.arc(next)));
    }
    all_free
}

struct Builder<'a> {
    network: &'a Network,
    /// A state is an arc, with as much of the path before it as the turn bans depend on.
    states: &'a TurnStates,
    /// By node: whether all arcs meet there in one vertex.
    is_merged: Vec<bool>,
    /// By state: the vertices at which its link starts and ends.
    tails: Vec<Vertex>,
    heads: Vec<Vertex>,
    graph: TurnGraph,
}

impl Builder<'_> {
    fn add_arcs(&mut self, drivable: &[StateId]) {
        let mut merged_vertices = vec![None; self.is_merged.len()];
        for &state in drivable {
            let id = self.states.arc(state);
            let arc = self.network.arc(id);
            let [tail, head] = [arc.from, arc.to].map(|node| {
                if self.is_merged[node.index()] {
                    *merged_vertices[node.index()].get_or_insert_with(|| self.graph.add_vertex())
                } else {
                    self.graph.add_vertex()
                }
            });
            self.tails[state.index()] = tail;
            self.heads[state.index()] = head;
            self.graph.add_link(tail, head, Movement::Along(id));
        }
    }

    /// Adds a vertex for where a truck now is, with the turns that it may make from there.
    fn add_truck_position(&mut self, driven: &Underway) -> Vertex {
        let position = self.graph.add_vertex();
        for next in self.states.onward(self.network, &driven.arcs) {
            let turn = Movement::Turn { from: driven.last_arc(), to: self.states.arc(next) };
            self.graph.add_link(position, self.tails[next.index()], turn);
        }
        position
    }

    fn add_turns(&mut self, drivable: &[StateId]) {
        for &state in drivable {
            let from = self.states.arc(state);
            if self.is_merged[self.network.arc(from).to.index()] {
                continue;
            }
            for &next in self.states.next(state) {
                let turn = Movement::Turn { from, to: self.states.arc(next) };
                self.graph.add_link(self.heads[state.index()], self.tails[next.index()], turn);
            }
        }
    }

    /// `trucks_at_node` are the positions of the trucks that are underway at the depot's own node.
    fn add_depot(&mut self, location: &DepotLocation, trucks_at_node: impl Iterator<Item = Vertex>) {
        let leave = self.graph.add_vertex();
        let arrive = self.graph.add_vertex();
        for arc in self.network.exits(location.node) {
            self.graph.add_link(leave, self.tails[arc.index()], Movement::DepotAccess);
        }
        for state in self.states.arriving(self.network, location.node) {
            self.graph.add_link(self.heads[state.index()], arrive, Movement::DepotAccess);
        }
        for position in trucks_at_node {
            self.graph.add_link(position, arrive, Movement::DepotAccess);
        }
        self.graph.add_link(leave, arrive, Movement::DepotAccess);
        self.graph.depots.push(Depot { leave, arrive, supply: location.supply });
    }
}
