//! The likeliest drive behind a sequence of noisy points: a hidden Markov model, solved by Viterbi's
//! algorithm with a beam.
//!
//! Each hypothesis has a cost, which is a negative log-likelihood. It grows with the distance from each
//! point to its road, with each metre driven, and with each turn or road that a driver would avoid.

use super::drivable_graph::{Candidate, DrivableGraph, Side};
use crate::units::Metres;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;

/// The standard deviation of a point's error.
const GPS_NOISE: Metres = Metres(6.0);
const COST_PER_METRE: f64 = 0.04;
/// This is added for each metre by which a point lies behind the one before it on the same side.
const COST_PER_METRE_BACKWARDS: f64 = 0.08;
/// For skipping a point as an outlier.
const OUTLIER_COST: f64 = 8.0;
/// For a jump between roads that do not lead to each other.
const JUMP_COST: f64 = 40.0;
/// A jump also costs as much as a drive this many times its length, so that it is no short cut.
const JUMP_DETOUR: f64 = 3.0;
/// This share of a side's penalty counts again at each point on it.
const PENALTY_SHARE_PER_POINT: f64 = 0.1;
/// Hypotheses that cost this much more than the best are dropped.
const BEAM_WIDTH: f64 = 30.0;
const MAX_HYPOTHESES_PER_CANDIDATE: usize = 3;

/// How the truck got from the point before to this one.
pub enum Transition {
    /// It entered these sides, in order. There are none if it stayed on one side.
    Drive(Vec<Side>),
    /// The drive breaks off and starts anew. The first point is reached this way too.
    Jump,
    /// The point is an outlier, and the truck is still where it was.
    Skip,
}

/// One explanation of all the points up to one.
pub struct Hypothesis {
    pub position: Candidate,
    pub transition: Transition,
    cost: f64,
    /// The hypothesis that this one extends, as an index into the layer before.
    parent: usize,
}

/// The hypotheses for each point so far.
pub struct Trellis<'a> {
    graph: &'a DrivableGraph<'a>,
    /// No layer is empty. Each but the first is sorted, the best hypothesis first.
    layers: Vec<Vec<Hypothesis>>,
}

impl<'a> Trellis<'a> {
    pub fn new(graph: &'a DrivableGraph<'a>) -> Self {
        Self { graph, layers: Vec::new() }
    }

    /// Adds a point that has at least one candidate. `step` is its distance from the last point added.
    pub fn add_point(&mut self, candidates: &[Candidate], step: Metres) {
        let layer = match self.layers.last() {
            Some(previous) => self.next_layer(previous, candidates, step),
            None => self.first_layer(candidates),
        };
        self.layers.push(layer);
    }

    /// The best explanation, with one hypothesis for each point that was added.
    pub fn into_best_path(self) -> Vec<Hypothesis> {
        let mut path = Vec::new();
        let mut index = 0;
        for mut layer in self.layers.into_iter().rev() {
            let hypothesis = layer.swap_remove(index);
            index = hypothesis.parent;
            path.push(hypothesis);
        }
        path.reverse();
        path
    }

    fn first_layer(&self, candidates: &[Candidate]) -> Vec<Hypothesis> {
        let hypotheses = candidates.iter().map(|&position| Hypothesis {
            position,
            transition: Transition::Jump,
            cost: self.emission_cost(position) + self.graph.penalty(position.side),
            parent: 0,
        });
        hypotheses.collect()
    }

    fn next_layer(&self, previous: &[Hypothesis], candidates: &[Candidate], step: Metres) -> Vec<Hypothesis> {
        let jump_cost = previous[0].cost + JUMP_COST + JUMP_DETOUR * COST_PER_METRE * step.0;
        let arrivals = self.cheapest_arrivals(previous, candidates, jump_cost);
        let matched =
            candidates.iter().map(|&position| self.best_way_to(position, previous, &arrivals, jump_cost));
        let skipped = previous.iter().enumerate().map(|(parent, hypothesis)| Hypothesis {
            position: hypothesis.position,
            transition: Transition::Skip,
            // Skipping a far point must not be a way to save the drive there and back.
            cost: hypothesis.cost + OUTLIER_COST + 2.0 * COST_PER_METRE * step.0,
            parent,
        });
        let mut layer: Vec<_> = matched.chain(skipped).collect();
        layer.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let max_cost = layer[0].cost + BEAM_WIDTH;
        layer.retain(|hypothesis| hypothesis.cost <= max_cost);
        layer.truncate(MAX_HYPOTHESES_PER_CANDIDATE * candidates.len());
        layer
    }

    /// The cost of recording a point so far from this position.
    fn emission_cost(&self, position: Candidate) -> f64 {
        let gaussian = 0.5 * (position.distance.0 / GPS_NOISE.0).powi(2);
        gaussian + PENALTY_SHARE_PER_POINT * self.graph.penalty(position.side)
    }

    /// The cheapest of three ways to a position: a jump, staying on its side, or driving onto its side.
    fn best_way_to(
        &self,
        position: Candidate,
        previous: &[Hypothesis],
        arrivals: &FxHashMap<Side, Arrival>,
        jump_cost: f64,
    ) -> Hypothesis {
        let cost = jump_cost + self.graph.penalty(position.side);
        let mut best = Hypothesis { position, transition: Transition::Jump, cost, parent: 0 };
        for (parent, hypothesis) in previous.iter().enumerate() {
            if hypothesis.position.side != position.side {
                continue;
            }
            let advance = (position.offset - hypothesis.position.offset).0;
            let cost = hypothesis.cost + COST_PER_METRE * advance.abs()
                - COST_PER_METRE_BACKWARDS * advance.min(0.0);
            if cost < best.cost {
                best = Hypothesis { position, transition: Transition::Drive(Vec::new()), cost, parent };
            }
        }
        if let Some(arrival) = arrivals.get(&position.side) {
            let cost = arrival.cost() + COST_PER_METRE * position.offset.0;
            if cost < best.cost {
                let mut sides: Vec<_> =
                    std::iter::successors(Some(position.side), |side| arrivals[side].previous_side).collect();
                sides.reverse();
                best = Hypothesis {
                    position,
                    transition: Transition::Drive(sides),
                    cost,
                    parent: arrival.parent,
                };
            }
        }
        best.cost += self.emission_cost(position);
        best
    }

    /// Runs Dijkstra's algorithm from all the previous hypotheses at once, until it has entered the
    /// side of every candidate or reaches `max_cost`.
    fn cheapest_arrivals(
        &self,
        previous: &[Hypothesis],
        candidates: &[Candidate],
        max_cost: f64,
    ) -> FxHashMap<Side, Arrival> {
        let mut queue = BinaryHeap::new();
        for (parent, Hypothesis { position, cost, .. }) in previous.iter().enumerate() {
            let rest_of_side = (self.graph.length(position.side) - position.offset).0.max(0.0);
            let cost_at_end = cost + COST_PER_METRE * rest_of_side;
            for (side, penalty) in self.graph.successors(position.side) {
                let cost_bits = (cost_at_end + penalty).to_bits();
                queue.push(Reverse(Arrival { cost_bits, side, parent, previous_side: None }));
            }
        }
        let mut arrivals = FxHashMap::default();
        let mut candidates_left = candidates.len();
        while candidates_left > 0
            && let Some(Reverse(arrival)) = queue.pop()
            && arrival.cost() < max_cost
        {
            let Entry::Vacant(entry) = arrivals.entry(arrival.side) else { continue };
            entry.insert(arrival);
            if candidates.iter().any(|candidate| candidate.side == arrival.side) {
                candidates_left -= 1;
            }
            let cost_at_end = arrival.cost() + COST_PER_METRE * self.graph.length(arrival.side).0;
            for (side, penalty) in self.graph.successors(arrival.side) {
                let cost_bits = (cost_at_end + penalty).to_bits();
                queue.push(Reverse(Arrival {
                    cost_bits,
                    side,
                    previous_side: Some(arrival.side),
                    ..arrival
                }));
            }
        }
        arrivals
    }
}

/// A drive from one of the previous hypotheses to the start of a side. The cheapest sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    /// The bits of a float that is not negative sort as the float does.
    cost_bits: u64,
    side: Side,
    parent: usize,
    /// `None` if the drive comes straight from the parent's side.
    previous_side: Option<Side>,
}

impl Arrival {
    fn cost(&self) -> f64 {
        f64::from_bits(self.cost_bits)
    }
}
