//! Single legal drives across a network, for filling the gaps in a route that was made elsewhere.

use super::{ArcId, Network, NodeId, StateId, TurnStates};
use crate::graph::{Dijkstra, Direction, Flow, Graph, Link, UNREACHABLE, Vertex, Weight};
use crate::units::Metres;

/// A driver goes this far round a block to avoid a U-turn.
const U_TURN: Metres = Metres(300.0);

pub struct Paths<'a> {
    network: &'a Network,
    moves: TurnStates,
    /// A vertex for each state. A link weighs what the arc that it leaves is long, in centimetres.
    graph: Graph,
}

impl<'a> Paths<'a> {
    pub fn new(network: &'a Network, u_turns_allowed: bool, may_drive: impl Fn(ArcId) -> bool) -> Self {
        let moves = TurnStates::new(network, u_turns_allowed);
        let turns = moves.states().flat_map(|from| moves.next(from).iter().map(move |&to| (from, to)));
        let links = turns.map(|(from, to)| {
            let (arc, onto) = (moves.arc(from), moves.arc(to));
            let length = network.segment_of(arc).length + U_TURN * f64::from(network.is_u_turn(arc, onto));
            let weight =
                if may_drive(arc) && may_drive(onto) { (length.0 * 100.0) as Weight } else { UNREACHABLE };
            Link { tail: Vertex(from.0), head: Vertex(to.0), weight }
        });
        let graph = Graph::new(moves.states().count(), links.collect());
        Self { network, moves, graph }
    }

    /// The arcs that lead on from a drive, or from `start` if nothing is driven yet, up to and
    /// including the first that is wanted.
    fn until(
        &self,
        driven: &[ArcId],
        start: NodeId,
        is_wanted: impl Fn(ArcId) -> bool,
    ) -> Option<Vec<ArcId>> {
        let first: Vec<StateId> = match driven {
            [] => self.network.exits(start).map(StateId::from).collect(),
            _ => self.moves.onward(self.network, driven),
        };
        let (mut search, mut found) = (Dijkstra::new(&self.graph), None);
        let sources: Vec<_> = first.iter().map(|state| Vertex(state.0)).collect();
        let arc = |vertex: Vertex| self.moves.arc(StateId(vertex.0));
        search.explore(&sources, Direction::Forward, |vertex, _| {
            found = is_wanted(arc(vertex)).then_some(vertex);
            if found.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
        });
        let links = search.links_back(found?, |vertex| sources.contains(&vertex));
        Some(links.into_iter().map(|link| self.graph.link(link).tail).chain(found).map(arc).collect())
    }

    /// The arcs between a drive and an arc.
    pub fn to_arc(&self, driven: &[ArcId], start: NodeId, objective: ArcId) -> Option<Vec<ArcId>> {
        let mut arcs = self.until(driven, start, |arc| arc == objective)?;
        arcs.pop();
        Some(arcs)
    }

    /// The arcs from the end of a drive to a node.
    pub fn to_node(&self, driven: &[ArcId], objective: NodeId) -> Option<Vec<ArcId>> {
        match driven.last() {
            Some(&last) if self.network.arc(last).to != objective => {
                self.until(driven, objective, |arc| self.network.arc(arc).to == objective)
            }
            _ => Some(Vec::new()),
        }
    }
}
