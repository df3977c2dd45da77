//! Chooses the direction of each road that may be served from either end, as a postman would.
//!
//! Where an odd number of passes meet at a node, one more segment must be driven there. Such extra
//! segments first pair up the odd nodes, and are then shortened around any cycle of which they make
//! up more than half. Last, all passes are directed so that as many enter each node as leave it, as
//! far as the one-way roads allow.

use crate::graph::{Dijkstra, Direction, Flow, Lists, UNREACHABLE, Vertex};
use crate::problem::Streets;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::{BinaryHeap, VecDeque};

/// The search for a cycle that shortens the extra segments gives up after this many steps.
const MAX_CYCLE_SEARCH_STEPS: usize = 200;
/// The search for a chain of passes to reverse gives up after this many nodes.
const MAX_CHAIN_SEARCH_NODES: usize = 2000;

/// One drive along a segment.
#[derive(Clone, Copy)]
pub struct Pass {
    pub segment: usize,
    /// Whether it runs from the segment's first node to its second.
    pub is_forward: bool,
    pub is_reversible: bool,
}

/// Reverses some of the reversible passes, so that a tour through all of them needs little deadhead.
pub fn choose_directions(streets: &Streets, passes: &mut Vec<Pass>) {
    let mut extra = ExtraSegments::pairing_odd_nodes(streets, passes);
    extra.shorten();
    // The extra segments take part while the nodes are balanced, and are dropped afterwards.
    let required = passes.len();
    passes.extend(extra.into_passes());
    NodeBalancer::new(streets, passes).balance();
    passes.truncate(required);
}

/// The segments that are driven once more, so that an even number of passes meet at every node.
struct ExtraSegments<'a> {
    streets: &'a Streets,
    /// By segment.
    is_extra: Vec<bool>,
    /// Each segment that has been extra at some time. It may be listed more than once.
    toggled: Vec<usize>,
    /// By node.
    visits: Vec<CycleVisit>,
    search_count: u32,
}

/// The last search for a cycle that reached a node, and the most that it had saved on the way there.
#[derive(Clone, Copy, Default)]
struct CycleVisit {
    search: u32,
    saving: i64,
}

/// A step of the search for a cycle. The first step is the start, and has no segment.
#[derive(Clone, Copy)]
struct Step {
    node: Vertex,
    segment: Option<usize>,
    previous: usize,
}

/// The steps of the path that ends with step `last`, from there backwards, without the start.
fn path_back(steps: &[Step], last: usize) -> impl Iterator<Item = &Step> {
    let back = std::iter::successors(Some(&steps[last]), |step| Some(&steps[step.previous]));
    back.take_while(|step| step.segment.is_some())
}

impl<'a> ExtraSegments<'a> {
    /// Joins each odd node to the nearest one that is still unpaired.
    fn pairing_odd_nodes(streets: &'a Streets, passes: &[Pass]) -> Self {
        let mut extra = Self {
            streets,
            is_extra: vec![false; streets.segment_count()],
            toggled: Vec::new(),
            visits: vec![CycleVisit::default(); streets.graph.vertex_count()],
            search_count: 0,
        };
        let end_nodes = || passes.iter().flat_map(|pass| streets.end_nodes(pass.segment));
        let mut odd_nodes = FxHashSet::default();
        for node in end_nodes() {
            if !odd_nodes.insert(node) {
                odd_nodes.remove(&node);
            }
        }
        let mut search = Dijkstra::new(&streets.graph);
        for node in end_nodes() {
            if !odd_nodes.remove(&node) {
                continue;
            }
            let mut partner = None;
            search.explore(&[node], Direction::Forward, |other, _| {
                partner = odd_nodes.take(&other);
                if partner.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
            });
            let Some(partner) = partner else { continue };
            for link in search.links_back(partner, |at| at == node) {
                extra.toggle(Streets::segment_of(link));
            }
        }
        extra
    }

    /// Two extra drives along one segment change no node's parity, so they cancel out.
    fn toggle(&mut self, segment: usize) {
        self.is_extra[segment] ^= true;
        self.toggled.push(segment);
    }

    /// Swaps the extra segments of a cycle for its other segments, for as long as that is shorter.
    fn shorten(&mut self) {
        let streets = self.streets;
        let mut is_queued = FxHashSet::default();
        let nodes = self.toggled.iter().flat_map(|&segment| streets.end_nodes(segment));
        let mut queue: VecDeque<_> = nodes.filter(|&node| is_queued.insert(node)).collect();
        while let Some(node) = queue.pop_front() {
            is_queued.remove(&node);
            for segment in self.improving_cycle(node).unwrap_or_default() {
                self.toggle(segment);
                queue.extend(streets.end_nodes(segment).into_iter().filter(|&end| is_queued.insert(end)));
            }
        }
    }

    /// The segments of a cycle through `start` on which the extra segments are the longer part.
    ///
    /// Any such cycle has a node from which the running saving stays above zero all the way round,
    /// so the search follows only paths on which it does.
    fn improving_cycle(&mut self, start: Vertex) -> Option<Vec<usize>> {
        let graph = &self.streets.graph;
        if graph.hops(start, Direction::Forward).len() <= 1 {
            return None;
        }
        self.search_count += 1;
        let mut steps = vec![Step { node: start, segment: None, previous: 0 }];
        let mut by_saving = BinaryHeap::from([(0, 0)]);
        while steps.len() < MAX_CYCLE_SEARCH_STEPS
            && let Some((saving_so_far, current)) = by_saving.pop()
        {
            let Step { node, segment: came_by, .. } = steps[current];
            for hop in graph.hops(node, Direction::Forward) {
                let segment = Streets::segment_of(hop.link);
                if hop.weight == UNREACHABLE || came_by == Some(segment) {
                    continue;
                }
                let length = i64::from(hop.weight);
                let saving = saving_so_far + if self.is_extra[segment] { length } else { -length };
                let visit = &mut self.visits[hop.to.index()];
                let is_visited = visit.search == self.search_count;
                if saving <= 0 || (is_visited && saving <= visit.saving) {
                    continue;
                }
                if hop.to == start {
                    let segments = path_back(&steps, current).filter_map(|step| step.segment);
                    return Some(segments.chain([segment]).collect());
                }
                let is_on_path = is_visited && path_back(&steps, current).any(|step| step.node == hop.to);
                if !is_on_path {
                    *visit = CycleVisit { search: self.search_count, saving };
                    by_saving.push((saving, steps.len()));
                    steps.push(Step { node: hop.to, segment: Some(segment), previous: current });
                }
            }
        }
        None
    }

    fn into_passes(mut self) -> Vec<Pass> {
        let mut passes = Vec::new();
        for segment in self.toggled {
            if std::mem::take(&mut self.is_extra[segment]) {
                let [forward, backward] = self.streets.open[segment];
                passes.push(Pass { segment, is_forward: forward, is_reversible: forward && backward });
            }
        }
        passes
    }
}

/// Reverses chains of passes, from nodes that too many passes leave to nodes that too many enter.
///
/// It numbers the nodes afresh, so that its work follows the number of passes.
struct NodeBalancer<'a> {
    passes: &'a mut [Pass],
    /// By pass: the first and the second node of its segment.
    end_nodes: Vec<[usize; 2]>,
    /// By node: the reversible passes that start or end there.
    reversible_at: Lists<usize>,
    /// By node: how many more passes leave it than enter it.
    surplus: Vec<i32>,
    /// By node.
    visits: Vec<ChainVisit>,
    search_count: u32,
}

/// The last search for a chain that reached a node, and the pass by which it did.
#[derive(Clone, Copy, Default)]
struct ChainVisit {
    search: u32,
    pass: usize,
}

impl<'a> NodeBalancer<'a> {
    fn new(streets: &Streets, passes: &'a mut [Pass]) -> Self {
        let mut numbers = FxHashMap::default();
        let mut number = |node: Vertex| {
            let next = numbers.len();
            *numbers.entry(node).or_insert(next)
        };
        let end_nodes: Vec<_> =
            passes.iter().map(|pass| streets.end_nodes(pass.segment).map(&mut number)).collect();
        let node_count = numbers.len();
        let reversible = (0..passes.len()).filter(|&pass| passes[pass].is_reversible);
        let by_node = reversible.flat_map(|pass| end_nodes[pass].map(|node| (node, pass)));
        let mut balancer = Self {
            reversible_at: Lists::grouped(node_count, by_node),
            passes,
            end_nodes,
            surplus: vec![0; node_count],
            visits: vec![ChainVisit::default(); node_count],
            search_count: 0,
        };
        for pass in 0..balancer.passes.len() {
            let [from, to] = balancer.directed_ends(pass);
            balancer.surplus[from] += 1;
            balancer.surplus[to] -= 1;
        }
        balancer
    }

    /// Where a pass starts and ends, as it is directed now.
    fn directed_ends(&self, pass: usize) -> [usize; 2] {
        let [first, second] = self.end_nodes[pass];
        if self.passes[pass].is_forward { [first, second] } else { [second, first] }
    }

    fn balance(&mut self) {
        for source in 0..self.surplus.len() {
            // A reversal changes the surplus by two, so a surplus of one cannot be removed.
            while self.surplus[source] > 1
                && let Some(sink) = self.nearest_deficit(source)
            {
                self.reverse_chain(source, sink);
            }
        }
    }

    /// Searches breadth first, along the reversible passes in their present direction.
    fn nearest_deficit(&mut self, source: usize) -> Option<usize> {
        self.search_count += 1;
        self.visits[source].search = self.search_count;
        let mut queue = VecDeque::from([source]);
        for _ in 0..=MAX_CHAIN_SEARCH_NODES {
            let node = queue.pop_front()?;
            if self.surplus[node] < 0 {
                return Some(node);
            }
            for &pass in &self.reversible_at[node] {
                let [_, to] = self.directed_ends(pass);
                if self.visits[to].search != self.search_count {
                    self.visits[to] = ChainVisit { search: self.search_count, pass };
                    queue.push_back(to);
                }
            }
        }
        None
    }

    /// Reverses the passes by which the last search got from `source` to `sink`.
    fn reverse_chain(&mut self, source: usize, sink: usize) {
        self.surplus[source] -= 2;
        self.surplus[sink] += 2;
        let mut node = sink;
        while node != source {
            let pass = self.visits[node].pass;
            [node, _] = self.directed_ends(pass);
            self.passes[pass].is_forward ^= true;
        }
    }
}
