//! Which arc may follow which.
//!
//! A ban of three or more arcs depends on where a truck came from, so the arcs along it get extra
//! copies. A *state* is an arc together with the part of a ban that was driven before it.

use super::{ArcId, Network, NodeId};
use crate::graph::{Digraph, Graph, Link, Lists, Vertex, Weight};
use rustc_hash::{FxHashMap, FxHashSet};

crate::index::index_type!(
    /// The states that are part way through no ban come first, and have the numbers of their arcs.
    StateId
);

impl From<ArcId> for StateId {
    fn from(arc: ArcId) -> Self {
        Self(arc.0)
    }
}

/// The states of a network, and the legal turns between them.
pub struct TurnStates {
    /// By state: the arc that the truck is on.
    arcs: Vec<ArcId>,
    /// By state: those that may follow it.
    next: Lists<StateId>,
    bans: FxHashSet<Vec<ArcId>>,
    /// No ban looks further back than this many arcs.
    max_history: usize,
    /// The state for each prefix of a ban that has two or more arcs and is not all of it.
    state_by_prefix: FxHashMap<Vec<ArcId>, StateId>,
    u_turns_allowed: bool,
}

impl TurnStates {
    /// Even where U-turns are not allowed, a truck may turn at a dead end.
    pub fn new(network: &Network, u_turns_allowed: bool) -> Self {
        let mut turns = Self {
            arcs: network.arc_ids().collect(),
            next: Lists::default(),
            bans: network.bans.iter().cloned().collect(),
            max_history: network.bans.iter().map(|ban| ban.len() - 1).max().unwrap_or(1),
            state_by_prefix: FxHashMap::default(),
            u_turns_allowed,
        };
        let mut prefixes = Vec::new();
        for prefix in network.bans.iter().flat_map(|ban| (2..ban.len()).map(|length| &ban[..length])) {
            turns.state_by_prefix.entry(prefix.to_vec()).or_insert_with(|| {
                prefixes.push(prefix);
                turns.arcs.push(prefix[prefix.len() - 1]);
                StateId::from(turns.arcs.len() - 1)
            });
        }

        // By state: the arcs that a truck in that state is known to have just driven.
        let histories = turns.arcs[..network.arc_count()].chunks(1).chain(prefixes);
        let next = histories.zip(&turns.arcs).map(|(history, &arc)| {
            if network.status(arc).is_drivable() { turns.onward(network, history) } else { Vec::new() }
        });
        Self { next: next.collect(), ..turns }
    }

    /// The states that a truck may enter after driving these arcs, even if the last has since closed.
    pub fn onward(&self, network: &Network, history: &[ArcId]) -> Vec<StateId> {
        let history = &history[history.len().saturating_sub(self.max_history)..];
        let Some(&last) = history.last() else { return Vec::new() };
        // The history, with one more slot that each exit takes in turn.
        let mut drive = [history, &[last]].concat();
        let mut states = Vec::new();
        for exit in network.exits(network.arc(last).to) {
            if self.u_turns_allowed || !network.is_u_turn(last, exit) {
                drive[history.len()] = exit;
                states.extend(self.state_after(&drive));
            }
        }
        states
    }

    /// The state at the end of a drive of two or more arcs, or `None` if its last turn completes a ban.
    fn state_after(&self, drive: &[ArcId]) -> Option<StateId> {
        let last = drive.len() - 1;
        let mut suffixes = (0..last).map(|start| &drive[start..]);
        if suffixes.clone().any(|suffix| self.bans.contains(suffix)) {
            return None;
        }
        // The longest suffix that begins a ban holds all the shorter ones.
        let within_ban = suffixes.find_map(|suffix| self.state_by_prefix.get(suffix).copied());
        Some(within_ban.unwrap_or(drive[last].into()))
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + Clone + use<> {
        (0..self.arcs.len()).map(StateId::from)
    }

    pub fn arc(&self, state: StateId) -> ArcId {
        self.arcs[state.index()]
    }

    /// The states that may follow one. There are none if its arc is not drivable.
    pub fn next(&self, state: StateId) -> &[StateId] {
        &self.next[state.index()]
    }

    /// The states in which a truck can arrive at a node.
    pub fn arriving<'a>(&'a self, network: &'a Network, node: NodeId) -> impl Iterator<Item = StateId> + 'a {
        let within_bans = self.states().skip(network.arc_count()).filter(move |&state| {
            let arc = self.arc(state);
            network.arc(arc).to == node && network.status(arc).is_drivable()
        });
        network.approaches(node).map(StateId::from).chain(within_bans)
    }

    /// Each turn, as the states before and after it.
    fn turns(&self) -> impl Iterator<Item = (StateId, StateId)> + Clone {
        self.states().flat_map(|from| self.next(from).iter().map(move |&to| (from, to)))
    }

    /// A vertex for each state, and a link for each turn.
    pub fn graph(&self) -> Digraph {
        Digraph::new(self.arcs.len(), self.turns().map(|(from, to)| (Vertex(from.0), Vertex(to.0))))
    }

    /// A vertex for each state, and a link for each turn. `weight` gets the arcs before and after the turn.
    pub(super) fn weighted_graph(&self, weight: impl Fn(ArcId, ArcId) -> Weight) -> Graph {
        let links = self.turns().map(|(from, to)| Link {
            tail: Vertex(from.0),
            head: Vertex(to.0),
            weight: weight(self.arc(from), self.arc(to)),
        });
        Graph::new(self.arcs.len(), links.collect())
    }
}
