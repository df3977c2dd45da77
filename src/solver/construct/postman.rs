//! A rural postman tour through tasks whose modes are already chosen.
//!
//! A minimum-cost flow leads from the end of every task to the start of another, turn costs
//! included. That gives closed cycles, which are then joined where it is cheapest.

use crate::graph::{DirectedNetwork, Graph, MinCostFlow, UnionFind, Vertex};
use crate::rules::Cost;
use crate::solver::Budget;
use crate::solver::model::{DepotEnds, ModeId, Model};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

/// The flow is given up once its searches have reached this many vertices for each task,
const WORK_PER_TASK: usize = 400;
/// and this many besides.
const BASE_WORK: usize = 1_000_000;
/// It is also given up after this share of the time that was left, unless iterations set the budget.
const TIME_SHARE: f64 = 0.75;
/// For each task, so many of the nearest modes are tried as places to join two cycles.
const JOIN_CANDIDATES: usize = 8;

/// Finds tours for one profile, and reuses its memory from one tour to the next.
pub struct Postman<'a> {
    model: &'a Model<'a>,
    budget: &'a Budget<'a>,
    profile: usize,
    graph: &'a Graph,
    flow: MinCostFlow<DirectedNetwork<'a>>,
}

/// A task as the flow sees it. A visit to the depot is one more such stop.
#[derive(Clone, Copy)]
struct Stop {
    start: Vertex,
    end: Vertex,
}

impl<'a> Postman<'a> {
    pub fn new(model: &'a Model<'a>, profile: usize, budget: &'a Budget<'a>) -> Self {
        let graph = &model.problem.profiles[profile].graph;
        Self { model, budget, profile, graph, flow: MinCostFlow::directed(graph) }
    }

    /// These modes in the order of a tour, or `None` if there is none or it would take too long to find.
    ///
    /// With a depot, the tour starts there. With none, it is a closed circuit that may start anywhere.
    /// `modes` should come in nearest-neighbour order, which joins the cycles that lie far apart.
    pub fn tour(&mut self, depot: Option<usize>, modes: &[ModeId]) -> Option<Vec<ModeId>> {
        let links = modes.iter().map(|&mode| self.graph.link(self.model.mode(mode).link));
        let mut stops: Vec<_> = links.map(|link| Stop { start: link.tail, end: link.head }).collect();
        if let Some(depot) = depot {
            let depot = self.model.problem.depots[depot];
            stops.push(Stop { start: depot.arrive, end: depot.leave });
        }
        self.balance(&stops)?;
        let mut next = self.successors(&stops)?;
        self.join_cycles(self.model.depots[depot.unwrap_or(0)], modes, &mut next);
        // The depot is the last stop, so the tour starts with whatever follows that.
        let order = std::iter::successors(next.last().copied(), |&stop| Some(next[stop]));
        Some(order.take(modes.len()).map(|stop| modes[stop]).collect())
    }

    /// Finds the cheapest deadhead with which every vertex is left as often as it is entered.
    fn balance(&mut self, stops: &[Stop]) -> Option<()> {
        self.flow.clear();
        for stop in stops {
            self.flow.require(stop.start, stop.end);
        }
        let give_up_at = self.time_to_give_up();
        let max_work = WORK_PER_TASK * stops.len() + BASE_WORK;
        let mut work = 0;
        for stop in stops {
            if self.flow.has_surplus(stop.end) {
                work += self.flow.augment(stop.end)?;
                let is_late = self.budget.is_over() || give_up_at.is_some_and(|time| Instant::now() > time);
                if is_late || work > max_work {
                    return None;
                }
            }
        }
        Some(())
    }

    fn time_to_give_up(&self) -> Option<Instant> {
        if self.budget.iterations.is_some() {
            return None;
        }
        let now = Instant::now();
        Some(now + self.budget.deadline?.saturating_duration_since(now).mul_f64(TIME_SHARE))
    }

    /// By stop: the stop that the flow leads on to. This uses the flow up.
    fn successors(&mut self, stops: &[Stop]) -> Option<Vec<usize>> {
        let mut starting_at = FxHashMap::<Vertex, Vec<usize>>::default();
        for (index, stop) in stops.iter().enumerate().rev() {
            starting_at.entry(stop.start).or_default().push(index);
        }
        let follow_flow = |stop: &Stop| {
            let mut at = stop.end;
            loop {
                if let Some(next) = starting_at.get_mut(&at).and_then(Vec::pop) {
                    return Some(next);
                }
                at = self.flow.take_unit_from(at)?;
            }
        };
        stops.iter().map(follow_flow).collect()
    }

    /// Makes one cycle of all those in `next`. Swapping the successors of two stops on different
    /// cycles joins those cycles, and the cheapest swaps are made first.
    fn join_cycles(&self, depot: DepotEnds, modes: &[ModeId], next: &mut [usize]) {
        let model = self.model;
        let distances = &model.distances[self.profile];
        let exit = |stop: usize| modes.get(stop).map_or(depot.leave, |&mode| model.mode(mode).exit);
        let entry = |stop: usize| modes.get(stop).map_or(depot.arrive, |&mode| model.mode(mode).entry);
        let deadhead = |from: usize, to: usize| Cost::from(distances.get(exit(from), entry(to)));
        let swap_cost = |next: &[usize], a: usize, b: usize| {
            deadhead(a, next[b]) + deadhead(b, next[a]) - deadhead(a, next[a]) - deadhead(b, next[b])
        };

        let mut cycles = UnionFind::new(next.len());
        let mut stop_before = FxHashMap::default();
        for (stop, &after) in next.iter().enumerate() {
            cycles.unite(stop, after);
            if let Some(&mode) = modes.get(after) {
                stop_before.insert(mode, stop);
            }
        }

        let mut swaps = BinaryHeap::new();
        for a in 0..next.len() {
            for (near, _) in model.successors[exit(a).index()].iter().take(JOIN_CANDIDATES) {
                if let Some(&b) = stop_before.get(near)
                    && cycles.root(a) != cycles.root(b)
                {
                    swaps.push(Reverse((swap_cost(next, a, b), a, b)));
                }
            }
        }
        while let Some(Reverse((queued_cost, a, b))) = swaps.pop() {
            if cycles.root(a) == cycles.root(b) {
                continue;
            }
            // An earlier swap may have made this one dearer.
            let cost = swap_cost(next, a, b);
            if cost > queued_cost {
                swaps.push(Reverse((cost, a, b)));
            } else {
                cycles.unite(a, b);
                next.swap(a, b);
            }
        }

        // The modes came in nearest-neighbour order, so a neighbour in that list is not far away.
        for stop in 0..modes.len() {
            let before = stop.checked_sub(1).unwrap_or(next.len() - 1);
            if cycles.unite(stop, before) {
                next.swap(stop, before);
            }
        }
    }
}
