//! Shortest legal drives across a network, one at a time. They fill the gaps in an imported route, and
//! bring home a truck whose route is closed.

use super::{ArcId, Network, NodeId, StateId, TurnStates};
use crate::graph::{Dijkstra, Direction, Flow, Graph, UNREACHABLE, Vertex, Weight};
use crate::units::Metres;

/// A driver makes a detour of up to this length to avoid a U-turn.
const U_TURN_PENALTY: Metres = Metres(300.0);
const CENTIMETRES_PER_METRE: f64 = 100.0;

pub struct Paths<'a> {
    network: &'a Network,
    turns: TurnStates,
    /// A vertex for each state. A link's weight is the length of the arc that it leaves, in centimetres.
    graph: Graph,
}

impl<'a> Paths<'a> {
    pub fn new(network: &'a Network, u_turns_allowed: bool, may_drive: impl Fn(ArcId) -> bool) -> Self {
        let turns = TurnStates::new(network, u_turns_allowed);
        let graph = turns.weighted_graph(|from, to| {
            if !may_drive(from) || !may_drive(to) {
                return UNREACHABLE;
            }
            let penalty = if network.is_u_turn(from, to) { U_TURN_PENALTY } else { Metres(0.0) };
            ((network.segment_of(from).length + penalty).0 * CENTIMETRES_PER_METRE) as Weight
        });
        Self { network, turns, graph }
    }

    /// The arcs that lead from the end of `driven` to the start of `target`, or `None` if none do.
    /// If nothing is driven yet, they lead from `start`.
    pub fn to_arc(&self, driven: &[ArcId], start: NodeId, target: ArcId) -> Option<Vec<ArcId>> {
        let first_states = if driven.is_empty() {
            self.network.exits(start).map(StateId::from).collect()
        } else {
            self.turns.onward(self.network, driven)
        };
        let mut arcs = self.shortest(&first_states, |arc| arc == target)?;
        arcs.pop();
        Some(arcs)
    }

    /// The arcs that lead from the end of `driven` to a node, or `None` if none do. A truck that has
    /// driven nothing is taken to be there.
    pub fn to_node(&self, driven: &[ArcId], target: NodeId) -> Option<Vec<ArcId>> {
        let arrives = |arc: ArcId| self.network.arc(arc).to == target;
        if driven.last().is_none_or(|&last| arrives(last)) {
            return Some(Vec::new());
        }
        self.shortest(&self.turns.onward(self.network, driven), arrives)
    }

    /// The shortest drive that begins in one of these states and ends with a target arc.
    fn shortest(&self, first_states: &[StateId], is_target: impl Fn(ArcId) -> bool) -> Option<Vec<ArcId>> {
        let arc_of = |vertex: Vertex| self.turns.arc(StateId(vertex.0));
        let sources: Vec<_> = first_states.iter().map(|state| Vertex(state.0)).collect();
        let mut search = Dijkstra::new(&self.graph);
        let mut found = None;
        search.explore(&sources, Direction::Forward, |vertex, _| {
            if is_target(arc_of(vertex)) {
                found = Some(vertex);
                return Flow::Break(());
            }
            Flow::Continue(())
        });
        let last = found?;
        let links = search.links_back(last, |vertex| sources.contains(&vertex));
        let vertices = links.into_iter().map(|link| self.graph.link(link).tail).chain([last]);
        Some(vertices.map(arc_of).collect())
    }
}
