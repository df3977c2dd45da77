//! A postman tour. A minimum-cost flow pairs the end of every task with the start of another,
//! turn costs included. That gives closed loops, which are then joined where it is cheapest.

use crate::graph::{Direction, Graph, LinkId, UnionFind, Vertex};
use crate::rules::Cost;
use crate::solver::Budget;
use crate::solver::distance_oracle::{DistanceOracle, Entry, Exit};
use crate::solver::model::{DepotEnds, ModeId, Model};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

/// The flow is given up after this many vertices settled per task, or this share of the time left.
const WORK_PER_TASK: usize = 400;
const TIME_SHARE: f64 = 0.75;

/// The tour through these modes, or `None` if there is none or it would take too long to find.
/// With a depot, the tour starts there. With none, it is a closed circuit that may start anywhere.
pub fn tour(
    model: &Model,
    flow: &mut Circulation,
    depot: Option<usize>,
    modes: &[ModeId],
    budget: &Budget,
) -> Option<Vec<ModeId>> {
    // The depot takes part as one more task, the last.
    let yard = depot.map(|depot| model.problem.depots[depot]).map(|yard| (yard.arrive, yard.leave));
    let links = modes.iter().map(|&mode| flow.graph.link(model.mode(mode).link));
    let ends: Vec<_> = links.map(|link| (link.tail, link.head)).chain(yard).collect();
    flow.start(&ends);
    let give_up = budget.deadline.filter(|_| budget.iterations.is_none()).map(|deadline| {
        Instant::now() + deadline.saturating_duration_since(Instant::now()).mul_f64(TIME_SHARE)
    });
    let mut work = 0;
    for &(_, head) in &ends {
        if flow.surplus[head.index()] > 0 {
            work += flow.send_one(head)?;
            let late = budget.is_over() || give_up.is_some_and(|moment| Instant::now() > moment);
            if late || work > WORK_PER_TASK * ends.len() + 1_000_000 {
                return None;
            }
        }
    }
    let mut next = flow.successors(&ends)?;
    join_loops(model, &model.distances[flow.profile], depot.unwrap_or(0), modes, &mut next);
    let order = std::iter::successors(next.last().copied(), |&task| Some(next[task]));
    Some(order.take(modes.len()).map(|task| modes[task]).collect())
}

/// Successive shortest paths, with potentials that keep every link's price non-negative.
pub struct Circulation<'a> {
    graph: &'a Graph,
    profile: usize,
    /// The vertices that the last tour may have left a mark on.
    marked: Vec<Vertex>,
    /// Trucks that end here less those that must start here, still to be moved.
    surplus: Vec<i32>,
    on_link: Vec<u32>,
    potential: Vec<i64>,
    distance: Vec<Option<i64>>,
    reached_by: Vec<(LinkId, Direction)>,
}

impl<'a> Circulation<'a> {
    pub fn new(model: &'a Model, profile: usize) -> Self {
        let graph = &model.problem.profiles[profile].graph;
        let vertices = graph.vertex_count();
        Self {
            graph,
            profile,
            marked: Vec::new(),
            surplus: vec![0; vertices],
            on_link: vec![0; graph.links().len()],
            potential: vec![0; vertices],
            distance: vec![None; vertices],
            reached_by: vec![(LinkId(0), Direction::Forward); vertices],
        }
    }

    /// Forgets the last tour, at a cost that follows its size and not the graph's.
    fn start(&mut self, ends: &[(Vertex, Vertex)]) {
        for vertex in self.marked.drain(..) {
            (self.surplus[vertex.index()], self.potential[vertex.index()], self.distance[vertex.index()]) =
                (0, 0, None);
            self.graph
                .hops(vertex, Direction::Forward)
                .iter()
                .for_each(|hop| self.on_link[hop.link.index()] = 0);
        }
        for &(tail, head) in ends {
            self.surplus[tail.index()] -= 1;
            self.surplus[head.index()] += 1;
            self.marked.extend([tail, head]);
        }
    }

    /// Moves one truck to the nearest vertex that lacks one. Returns how many vertices that took.
    fn send_one(&mut self, source: Vertex) -> Option<usize> {
        // Ties go to the vertex reached first, which crosses a flat stretch by the shortest way.
        let (mut queue, mut reached) = (BinaryHeap::from([Reverse((0, 0, source))]), vec![source]);
        self.distance[source.index()] = Some(0);
        let found = loop {
            let Some(Reverse((distance, _, at))) = queue.pop() else { break None };
            if self.distance[at.index()] != Some(distance) {
                continue;
            }
            if self.surplus[at.index()] < 0 {
                break Some((at, distance));
            }
            for (direction, sign) in [(Direction::Forward, 1), (Direction::Backward, -1)] {
                for hop in self
                    .graph
                    .hops(at, direction)
                    .iter()
                    .filter(|hop| sign > 0 || self.on_link[hop.link.index()] > 0)
                {
                    let price = sign * i64::from(hop.weight) + self.potential[at.index()]
                        - self.potential[hop.to.index()];
                    let known = &mut self.distance[hop.to.index()];
                    if known.is_none_or(|known| distance + price < known) {
                        reached.extend(known.replace(distance + price).is_none().then_some(hop.to));
                        self.reached_by[hop.to.index()] = (hop.link, direction);
                        queue.push(Reverse((distance + price, reached.len(), hop.to)));
                    }
                }
            }
        };
        self.marked.extend(reached.iter().filter(|vertex| self.potential[vertex.index()] == 0));
        let (sink, length) = found?;
        for vertex in &reached {
            self.potential[vertex.index()] += (self.distance[vertex.index()].take()? - length).min(0);
        }
        let mut at = sink;
        while at != source {
            let (id, direction) = self.reached_by[at.index()];
            let (link, count) = (self.graph.link(id), &mut self.on_link[id.index()]);
            (at, *count) = if direction == Direction::Forward {
                (link.tail, *count + 1)
            } else {
                (link.head, *count - 1)
            };
        }
        self.surplus[source.index()] -= 1;
        self.surplus[sink.index()] += 1;
        Some(reached.len())
    }

    /// For each task, the task that the flow leads on to.
    fn successors(&mut self, ends: &[(Vertex, Vertex)]) -> Option<Vec<usize>> {
        let mut starting = FxHashMap::<Vertex, Vec<usize>>::default();
        ends.iter()
            .enumerate()
            .rev()
            .for_each(|(task, &(tail, _))| starting.entry(tail).or_default().push(task));
        let follow = |&(_, mut at): &(Vertex, Vertex)| loop {
            if let Some(task) = starting.get_mut(&at).and_then(Vec::pop) {
                return Some(task);
            }
            let hop = self
                .graph
                .hops(at, Direction::Forward)
                .iter()
                .find(|hop| self.on_link[hop.link.index()] > 0)?;
            self.on_link[hop.link.index()] -= 1;
            at = hop.to;
        };
        ends.iter().map(follow).collect()
    }
}

/// Swapping the successors of two tasks on different loops makes one loop of them.
fn join_loops(model: &Model, gaps: &DistanceOracle, depot: usize, modes: &[ModeId], next: &mut [usize]) {
    let DepotEnds { leave, arrive } = model.depots[depot];
    let exit = |task: usize| -> Exit { modes.get(task).map_or(leave, |&mode| model.mode(mode).exit) };
    let entry = |task: usize| -> Entry { modes.get(task).map_or(arrive, |&mode| model.mode(mode).entry) };
    let gap = |from: usize, to: usize| Cost::from(gaps.get(exit(from), entry(to)));
    let price = |next: &[usize], a: usize, b: usize| {
        gap(a, next[b]) + gap(b, next[a]) - gap(a, next[a]) - gap(b, next[b])
    };
    let mut loops = UnionFind::new(next.len());
    let mut leading_to = FxHashMap::default();
    for (task, &after) in next.iter().enumerate() {
        loops.unite(task, after);
        if let Some(mode) = modes.get(after) {
            leading_to.insert(*mode, task);
        }
    }
    let mut swaps = BinaryHeap::new();
    for a in 0..next.len() {
        for b in model.successors[exit(a).index()]
            .iter()
            .take(8)
            .filter_map(|(mode, _)| leading_to.get(mode).copied())
        {
            if loops.root(a) != loops.root(b) {
                swaps.push(Reverse((price(next, a, b), a, b)));
            }
        }
    }
    while let Some(Reverse((promised, a, b))) = swaps.pop() {
        if loops.root(a) != loops.root(b) {
            let now = price(next, a, b);
            if now > promised {
                swaps.push(Reverse((now, a, b)));
            } else {
                loops.unite(a, b);
                next.swap(a, b);
            }
        }
    }
    // The modes came as a nearest-first tour, so a neighbour in that list is not far away.
    for task in 0..modes.len() {
        let before = task.checked_sub(1).unwrap_or(next.len() - 1);
        if loops.unite(task, before) {
            next.swap(task, before);
        }
    }
}
