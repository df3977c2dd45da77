//! Which roads a truck can legally reach and leave, and a report of the rest.

use super::{ArcId, Network, NodeId, StateId, Status, TurnStates};
use crate::findings::{Findings, Kind};
use crate::graph::{Direction, UnionFind, Vertex};
use crate::units::Metres;
use crate::{geometry, text};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// A connected piece of road that no truck can serve.
#[derive(Clone, Debug)]
pub struct Stranded {
    /// An island has no open road to the rest. Anything else can be entered or left, but not both.
    pub is_island: bool,
    /// The passes lost, times their length.
    pub service: Metres,
    /// The names of its longest streets.
    pub streets: String,
}

/// The circuits of a network: its strongly connected components that a truck can drive round and round.
pub struct Circuits {
    /// By arc: the length of the largest circuit that it is on, or zero if it is on none.
    pub size: Vec<Metres>,
    pub largest: Metres,
}

impl Circuits {
    /// Whether an arc is on the largest circuit.
    pub fn is_main(&self, arc: ArcId) -> bool {
        self.largest > Metres(0.0) && self.size[arc.index()] == self.largest
    }
}

impl Network {
    /// The circuits that a truck has if it may make U-turns.
    pub fn circuits(&self) -> Circuits {
        let turns = TurnStates::new(self, true);
        let components = turns.graph().components();
        let component_of = |state: StateId| components[state.index()].index();
        let mut lengths = vec![Metres(0.0); components.len()];
        for state in turns.states() {
            let is_on_circuit =
                turns.next(state).iter().any(|&next| component_of(next) == component_of(state));
            if is_on_circuit {
                lengths[component_of(state)] += self.segment_of(turns.arc(state)).length;
            }
        }
        let mut size = vec![Metres(0.0); self.arc_count()];
        for state in turns.states() {
            let largest = &mut size[turns.arc(state).index()];
            *largest = Metres(largest.0.max(lengths[component_of(state)].0));
        }
        Circuits { largest: Metres(lengths.iter().map(|length| length.0).fold(0.0, f64::max)), size }
    }

    /// Marks the arcs that are on no round trip from any of these depots or, with no depot, off the main
    /// circuit. Each connected piece of them becomes a finding.
    pub fn mark_unreachable(&mut self, depots: &[NodeId], u_turns_allowed: bool, findings: &mut Findings) {
        if depots.is_empty() {
            let circuits = self.circuits();
            self.keep_only(|arc| circuits.is_main(arc));
        } else {
            // Turning back is always allowed where only a trap leads on, so the traps are found first.
            self.keep_round_trips(depots, &TurnStates::new(self, true));
            if !u_turns_allowed {
                self.keep_round_trips(depots, &TurnStates::new(self, false));
            }
        }
        let pieces = self.unreachable_pieces();
        let mut stranded: Vec<_> = pieces.iter().map(|arcs| self.report_stranded(arcs, findings)).collect();
        stranded.sort_by(|a, b| b.service.0.total_cmp(&a.service.0));
        self.overlay.stranded = stranded;
    }

    /// The pieces that [`Self::mark_unreachable`] found, the one with the most service first.
    pub fn stranded(&self) -> &[Stranded] {
        &self.overlay.stranded
    }

    fn keep_only(&mut self, is_kept: impl Fn(ArcId) -> bool) {
        for id in self.arc_ids() {
            if self.status(id).is_drivable() && !is_kept(id) {
                self.set_status(id, Status::Unreachable);
            }
        }
    }

    /// Keeps the arcs that a truck can drive between leaving a depot and coming back to the same one.
    fn keep_round_trips(&mut self, depots: &[NodeId], turns: &TurnStates) {
        let graph = turns.graph();
        let reached: Vec<_> = self.arc_ids().map(|_| AtomicBool::new(false)).collect();
        depots.par_iter().for_each(|&depot| {
            let vertex = |state: StateId| Vertex(state.0);
            let out = graph.reachable(self.exits(depot).map(|arc| vertex(arc.into())), Direction::Forward);
            let back = graph.reachable(turns.arriving(self, depot).map(vertex), Direction::Backward);
            for state in turns.states() {
                if out[state.index()] && back[state.index()] {
                    reached[turns.arc(state).index()].store(true, Relaxed);
                }
            }
        });
        self.keep_only(|arc| reached[arc.index()].load(Relaxed));
    }

    /// The service that an arc would have had, if neither it nor its partner can give it.
    pub fn service_lost(&self, id: ArcId) -> Metres {
        let share = match self.arc(id).partner() {
            _ if self.status(id) == Status::Ok => 0.0,
            Some(partner) if self.status(partner) == Status::Ok => 0.0,
            // The two arcs of a narrow road share its passes, and so their loss.
            Some(_) => 0.5,
            None => 1.0,
        };
        self.segment_of(id).length * (share * f64::from(self.passes(id)))
    }

    /// The unreachable arcs, grouped into connected pieces.
    fn unreachable_pieces(&self) -> Vec<Vec<ArcId>> {
        let unreachable: Vec<_> =
            self.arc_ids().filter(|&id| self.status(id) == Status::Unreachable).collect();
        let mut connected = UnionFind::new(self.nodes.len());
        for &id in &unreachable {
            connected.unite(self.arc(id).from.index(), self.arc(id).to.index());
        }
        let mut pieces = BTreeMap::<usize, Vec<ArcId>>::new();
        for id in unreachable {
            pieces.entry(connected.root(self.arc(id).from.index())).or_default().push(id);
        }
        pieces.into_values().collect()
    }

    /// Describes one piece, which has at least one arc, and adds its finding.
    fn report_stranded(&self, arcs: &[ArcId], findings: &mut Findings) -> Stranded {
        let touches_the_rest = |&id: &ArcId| {
            [self.arc(id).from, self.arc(id).to].iter().any(|&node| self.exits(node).next().is_some())
        };
        let piece = Stranded {
            is_island: !arcs.iter().any(touches_the_rest),
            service: arcs.iter().map(|&id| self.service_lost(id)).sum(),
            streets: self.streets(arcs),
        };
        let lanes: Metres = arcs.iter().map(|&id| self.segment_of(id).length * self.arc(id).lanes).sum();
        let (kind, why) = if piece.is_island {
            (Kind::Island, "no open road joins it to the rest")
        } else {
            (Kind::OneWayTrap, "one-ways or banned turns keep a truck from both entering and leaving it")
        };
        let message = format!(
            "{}: {why}; {:.0} m of lane, {:.0} m of service",
            piece.streets, lanes.0, piece.service.0
        );
        let middle = arcs[arcs.len() / 2];
        let at = geometry::middle(&self.segment_of(middle).points);
        findings.add(kind, &self.road_of(middle).source_id, at, message);
        piece
    }

    /// The names of the longest streets among these arcs.
    pub fn streets(&self, arcs: &[ArcId]) -> String {
        text::longest_streets(
            arcs.iter().filter_map(|&id| Some((self.name_of(id)?, self.segment_of(id).length.0))),
        )
    }
}
