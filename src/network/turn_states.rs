//! Which arc may follow which. A ban through via roads needs memory, so the arcs along it get
//! extra copies: a *state* is an arc together with the part of a ban that was driven before it.

use super::{ArcId, Network, NodeId};
use crate::graph::{Graph, Link, Lists, Vertex};
use rustc_hash::{FxHashMap, FxHashSet};

crate::index_type!(
    /// The states with no memory come first, and have the numbers of their arcs.
    StateId
);

impl From<ArcId> for StateId {
    fn from(arc: ArcId) -> Self {
        Self(arc.0)
    }
}

pub struct TurnStates {
    arcs: Vec<ArcId>,
    next: Lists<StateId>,
    banned: FxHashSet<Vec<ArcId>>,
    longest_ban: usize,
    /// The state of each beginning of a ban.
    remembered: FxHashMap<Vec<ArcId>, StateId>,
    u_turns_allowed: bool,
}

impl TurnStates {
    pub fn new(network: &Network, u_turns_allowed: bool) -> Self {
        let mut moves = Self {
            arcs: network.arc_ids().collect(),
            next: Lists::default(),
            banned: network.bans.iter().cloned().collect(),
            longest_ban: network.bans.iter().map(Vec::len).max().unwrap_or(2),
            remembered: FxHashMap::default(),
            u_turns_allowed,
        };
        let mut histories = Vec::new();
        for start in network.bans.iter().flat_map(|ban| (2..ban.len()).map(|len| &ban[..len])) {
            moves.remembered.entry(start.to_vec()).or_insert_with(|| {
                histories.push(start);
                moves.arcs.push(start[start.len() - 1]);
                StateId::from(moves.arcs.len() - 1)
            });
        }
        let plain = moves.arcs[..network.arc_count()].chunks(1);
        let next = plain.chain(histories).map(|history| {
            match network.status(history[history.len() - 1]).is_drivable() {
                true => moves.onward(network, history),
                false => Vec::new(),
            }
        });
        Self { next: next.collect(), ..moves }
    }

    /// Where a truck that has just driven these arcs may go on to, even if the last has since closed.
    pub fn onward(&self, network: &Network, history: &[ArcId]) -> Vec<StateId> {
        let history = &history[history.len().saturating_sub(self.longest_ban - 1)..];
        let Some(&last) = history.last() else { return Vec::new() };
        let (exits, mut drive) = (network.exits(network.arc(last).to), [history, &[last]].concat());
        let next =
            exits.filter(|&exit| self.u_turns_allowed || !network.is_u_turn(last, exit)).filter_map(|exit| {
                drive[history.len()] = exit;
                let endings = || (0..history.len()).map(|start| &drive[start..]);
                let legal = !endings().any(|ending| self.banned.contains(ending));
                legal.then(|| {
                    endings().find_map(|ending| self.remembered.get(ending).copied()).unwrap_or(exit.into())
                })
            });
        next.collect()
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + use<> {
        (0..self.arcs.len()).map(StateId::from)
    }

    pub fn arc(&self, state: StateId) -> ArcId {
        self.arcs[state.index()]
    }

    pub fn next(&self, state: StateId) -> &[StateId] {
        &self.next[state.index()]
    }

    /// The states in which a truck can arrive at a node.
    pub fn arriving<'a>(&'a self, network: &'a Network, node: NodeId) -> impl Iterator<Item = StateId> + 'a {
        let copies = self.states().skip(network.arc_count()).filter(move |&state| {
            let arc = network.arc(self.arc(state));
            arc.to == node && network.status(self.arc(state)).is_drivable()
        });
        network.approaches(node).map(StateId::from).chain(copies)
    }

    /// A vertex for each state, and a free link for each move.
    pub fn graph(&self) -> Graph {
        let links = self.states().flat_map(|from| {
            self.next(from).iter().map(move |to| Link { tail: Vertex(from.0), head: Vertex(to.0), weight: 0 })
        });
        Graph::new(self.arcs.len(), links.collect())
    }
}
