//! Which roads a truck can legally reach and leave, and a report of the rest.

use super::{ArcId, Network, NodeId, StateId, Status, TurnStates};
use crate::findings::{Findings, Kind};
use crate::graph::{Direction, UNREACHABLE, UnionFind, Vertex};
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
    /// Its longest streets.
    pub streets: String,
}

/// The circuits of a network: the sets of arcs that a truck can drive round and round.
pub struct Circuits {
    /// By arc: the length of the largest circuit that it is on.
    pub size: Vec<Metres>,
    pub largest: Metres,
}

impl Circuits {
    pub fn is_main(&self, arc: ArcId) -> bool {
        self.largest > Metres(0.0) && self.size[arc.index()] == self.largest
    }
}

impl Network {
    pub fn circuits(&self) -> Circuits {
        let moves = TurnStates::new(self, true);
        let component = moves.graph().components();
        let mut lengths = vec![Metres(0.0); component.len()];
        for state in moves.states().filter(|&state| {
            moves.next(state).iter().any(|next| component[next.index()] == component[state.index()])
        }) {
            lengths[component[state.index()].index()] += self.segment_of(moves.arc(state)).length;
        }
        let mut size = vec![Metres(0.0); self.arcs.len()];
        for state in moves.states() {
            let known = &mut size[moves.arc(state).index()];
            *known = Metres(known.0.max(lengths[component[state.index()].index()].0));
        }
        Circuits { largest: Metres(lengths.iter().map(|length| length.0).fold(0.0, f64::max)), size }
    }

    /// Marks the arcs on no round trip from any of these depots or, with no depot, off the main circuit.
    pub fn mark_unreachable(
        &mut self,
        depots: &[NodeId],
        u_turns_allowed: bool,
        findings: &mut Findings,
    ) -> Vec<Stranded> {
        if depots.is_empty() {
            let circuits = self.circuits();
            self.keep_only(|arc| circuits.is_main(arc));
        }
        // Turning back is allowed where only a trap leads on, so the traps are found first.
        for allowed in [true, false].into_iter().take(if depots.is_empty() {
            0
        } else {
            2 - usize::from(u_turns_allowed)
        }) {
            let reached = self.on_round_trips(depots, allowed);
            self.keep_only(|arc| reached[arc.index()]);
        }
        self.report_stranded(findings)
    }

    fn keep_only(&mut self, kept: impl Fn(ArcId) -> bool) {
        for id in self.arc_ids() {
            let status = &mut self.arcs[id.index()].status;
            if status.is_drivable() && !kept(id) {
                *status = Status::Unreachable;
            }
        }
    }

    fn on_round_trips(&self, depots: &[NodeId], u_turns_allowed: bool) -> Vec<bool> {
        let moves = TurnStates::new(self, u_turns_allowed);
        let graph = moves.graph();
        let reached: Vec<_> = self.arcs.iter().map(|_| AtomicBool::new(false)).collect();
        depots.par_iter().for_each(|&depot| {
            let vertex = |state: StateId| Vertex(state.0);
            let out = graph.distances(
                &self.exits(depot).map(|arc| vertex(arc.into())).collect::<Vec<_>>(),
                Direction::Forward,
            );
            let back = graph
                .distances(&moves.arriving(self, depot).map(vertex).collect::<Vec<_>>(), Direction::Backward);
            let on_the_way =
                moves.states().filter(|state| out[state.index()].max(back[state.index()]) < UNREACHABLE);
            on_the_way.for_each(|state| reached[moves.arc(state).index()].store(true, Relaxed));
        });
        reached.into_iter().map(AtomicBool::into_inner).collect()
    }

    /// The service that an arc would have had, if neither it nor its partner can give it.
    pub fn service_lost(&self, id: ArcId) -> Metres {
        let arc = self.arc(id);
        let partner = arc.twin.filter(|_| arc.either).map(|twin| self.arc(twin).status);
        let share = match partner {
            _ if arc.status == Status::Ok || partner == Some(Status::Ok) => 0.0,
            Some(_) => 0.5,
            None => 1.0,
        };
        self.segment_of(id).length * (share * f64::from(arc.passes))
    }

    fn report_stranded(&self, findings: &mut Findings) -> Vec<Stranded> {
        let lost = || self.arc_ids().filter(|&id| self.arc(id).status == Status::Unreachable);
        let mut groups = UnionFind::new(self.nodes.len());
        lost().for_each(|id| _ = groups.unite(self.arc(id).from.index(), self.arc(id).to.index()));
        let mut pieces = BTreeMap::<usize, Vec<ArcId>>::new();
        lost().for_each(|id| pieces.entry(groups.root(self.arc(id).from.index())).or_default().push(id));
        let stranded = pieces.into_values().map(|arcs| {
            let touches_the_rest = |&id: &ArcId| {
                [self.arc(id).from, self.arc(id).to].iter().any(|&node| self.exits(node).next().is_some())
            };
            let piece = Stranded {
                is_island: !arcs.iter().any(touches_the_rest),
                service: arcs.iter().map(|&id| self.service_lost(id)).sum(),
                streets: self.streets(&arcs),
            };
            let lanes: Metres = arcs.iter().map(|&id| self.segment_of(id).length * self.arc(id).lanes).sum();
            let (kind, why) = match piece.is_island {
                true => (Kind::Island, "no open road joins it to the rest"),
                false => (
                    Kind::OneWayTrap,
                    "one-ways or banned turns keep a truck from both entering and leaving it",
                ),
            };
            let middle = arcs[arcs.len() / 2];
            let message = format!(
                "{}: {why}; {:.0} m of lane, {:.0} m of service",
                piece.streets, lanes.0, piece.service.0
            );
            findings.add(
                kind,
                &self.road_of(middle).source_id,
                geometry::middle(&self.segment_of(middle).points),
                message,
            );
            piece
        });
        let mut stranded: Vec<_> = stranded.collect();
        stranded.sort_by(|a, b| b.service.0.total_cmp(&a.service.0));
        stranded
    }

    /// The names of the longest streets among these arcs.
    pub fn streets(&self, arcs: &[ArcId]) -> String {
        text::longest_streets(
            arcs.iter().filter_map(|&id| Some((self.name_of(id)?, self.segment_of(id).length.0))),
        )
    }
}
