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

pub struct Moves {
    arcs: Vec<ArcId>,
    next: Lists<StateId>,
}

impl Moves {
    pub fn new(network: &Network, u_turns_allowed: bool) -> Self {
        let banned: FxHashSet<&[ArcId]> = network.bans.iter().map(Vec::as_slice).collect();
        let (mut remembered, mut state_of) = (Vec::new(), FxHashMap::default());
        for start in network.bans.iter().flat_map(|ban| (2..ban.len()).map(|len| &ban[..len])) {
            state_of.entry(start).or_insert_with(|| {
                remembered.push(start);
                StateId::from(network.arcs.len() + remembered.len() - 1)
            });
        }
        let mut drive = Vec::new();
        let mut onward = |history: &[ArcId]| {
            let last = history[history.len() - 1];
            let exits =
                network.exits(network.arc(last).to).filter(|_| network.arc(last).status.is_drivable());
            let next =
                exits.filter(|&exit| u_turns_allowed || !network.is_u_turn(last, exit)).filter_map(|exit| {
                    drive.clear();
                    drive.extend(history.iter().copied().chain([exit]));
                    let endings = || (0..history.len()).map(|start| &drive[start..]);
                    let legal = !endings().any(|ending| banned.contains(ending));
                    legal.then(|| {
                        endings().find_map(|ending| state_of.get(ending).copied()).unwrap_or(exit.into())
                    })
                });
            next.collect::<Vec<_>>()
        };
        let mut next: Lists<StateId> = network.arc_ids().map(|arc| onward(&[arc])).collect();
        remembered.iter().for_each(|history| next.push(onward(history)));
        Self {
            arcs: network
                .arc_ids()
                .chain(remembered.iter().map(|history| history[history.len() - 1]))
                .collect(),
            next,
        }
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
        let copies = self.states().skip(network.arcs.len()).filter(move |&state| {
            let arc = network.arc(self.arc(state));
            arc.to == node && arc.status.is_drivable()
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
