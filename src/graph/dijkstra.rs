//! Dijkstra's algorithm. A search allocates once and clears only what it reached, so that a short
//! query does not pay for the whole graph.

use super::{Direction, Graph, LinkId, PathWeight, Vertex, Weight};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A visitor's answer: go on, or stop the search here.
pub type Flow = std::ops::ControlFlow<()>;

/// The tentative distances of a search, and its priority queue.
pub(super) struct Frontier {
    /// By vertex.
    distance: Vec<PathWeight>,
    /// The vertices that have a distance, so that only those need clearing.
    reached: Vec<u32>,
    /// Weight and vertex share a word, which halves the heap's comparisons. The secondary weight
    /// is not in the key, so a vertex is settled again if only its secondary weight improves.
    queue: BinaryHeap<Reverse<u64>>,
}

impl Frontier {
    pub fn new(vertices: usize) -> Self {
        Self { distance: vec![PathWeight::NONE; vertices], reached: Vec::new(), queue: BinaryHeap::new() }
    }

    pub fn clear(&mut self) {
        for vertex in self.reached.drain(..) {
            self.distance[vertex as usize] = PathWeight::NONE;
        }
        self.queue.clear();
    }

    #[inline]
    pub fn distance(&self, vertex: Vertex) -> PathWeight {
        self.distance[vertex.index()]
    }

    /// Records a path to a vertex if it is the shortest so far, and returns whether it is.
    #[inline]
    pub fn relax(&mut self, vertex: Vertex, distance: PathWeight) -> bool {
        let known = &mut self.distance[vertex.index()];
        if distance >= *known {
            return false;
        }
        if *known == PathWeight::NONE {
            self.reached.push(vertex.0);
        }
        *known = distance;
        self.queue.push(Reverse(u64::from(distance.weight()) << u32::BITS | u64::from(vertex.0)));
        true
    }

    /// Takes the nearest vertex off the queue.
    #[inline]
    pub fn settle(&mut self) -> Option<(Vertex, PathWeight)> {
        loop {
            let Reverse(key) = self.queue.pop()?;
            let vertex = Vertex(key as u32);
            let queued_weight = (key >> u32::BITS) as Weight;
            // An entry is stale if a shorter path was found after it was queued.
            if queued_weight == self.distance(vertex).weight() {
                return Some((vertex, self.distance(vertex)));
            }
        }
    }
}

/// A shortest-path search over one graph.
pub struct Dijkstra<'a> {
    graph: &'a Graph,
    frontier: Frontier,
    /// For each vertex that the last search reached, the last link of the path to it.
    reached_by: Vec<LinkId>,
}

impl<'a> Dijkstra<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let vertices = graph.vertex_count();
        Self { graph, frontier: Frontier::new(vertices), reached_by: vec![LinkId(0); vertices] }
    }

    /// Visits vertices from the nearest outward, until the visitor stops it. In a graph with secondary
    /// weights, a vertex may be visited more than once at the same weight.
    pub fn explore(
        &mut self,
        sources: &[Vertex],
        direction: Direction,
        mut visit: impl FnMut(Vertex, Weight) -> Flow,
    ) {
        self.frontier.clear();
        for &source in sources {
            self.frontier.relax(source, PathWeight::ZERO);
        }
        while let Some((vertex, distance)) = self.frontier.settle() {
            if visit(vertex, distance.weight()).is_break() {
                return;
            }
            for hop in self.graph.hops(vertex, direction) {
                let through_hop = distance.plus(self.graph.path_weight(hop.link, hop.weight));
                if self.frontier.relax(hop.to, through_hop) {
                    self.reached_by[hop.to.index()] = hop.link;
                }
            }
        }
    }

    /// How far the last search found a vertex to be, or [`PathWeight::NONE`] if it did not reach it.
    pub fn path_weight(&self, vertex: Vertex) -> PathWeight {
        self.frontier.distance(vertex)
    }

    /// The links of a shortest path, or `None` if there is no path.
    pub fn path(&mut self, from: Vertex, to: Vertex) -> Option<Vec<LinkId>> {
        // With secondary weights, the search goes on until it has seen every path of the same weight.
        let ties_matter = self.graph.has_secondary_weights();
        let mut shortest = None;
        self.explore(&[from], Direction::Forward, |vertex, distance| {
            if vertex == to && shortest.is_none() {
                shortest = Some(distance);
            }
            if shortest.is_some_and(|shortest| !ties_matter || distance > shortest) {
                Flow::Break(())
            } else {
                Flow::Continue(())
            }
        });
        let is_reached = self.frontier.distance(to) != PathWeight::NONE;
        is_reached.then(|| self.links_back(to, |vertex| vertex == from))
    }

    /// The links by which the last forward search came from one of its sources to a vertex that it reached.
    pub fn links_back(&self, to: Vertex, is_source: impl Fn(Vertex) -> bool) -> Vec<LinkId> {
        let mut links = Vec::new();
        let mut at = to;
        while !is_source(at) {
            let link = self.reached_by[at.index()];
            links.push(link);
            at = self.graph.link(link).tail;
        }
        links.reverse();
        links
    }
}
