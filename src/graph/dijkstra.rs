//! Dijkstra's search, reusable without paying for the whole graph each time.

use super::{Direction, Graph, LinkId, PathWeight, Vertex, Weight};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A visitor's answer: go on, or stop the search here.
pub type Flow = std::ops::ControlFlow<()>;

/// Tentative distances and the queue over them.
pub(super) struct Frontier {
    distance: Vec<PathWeight>,
    reached: Vec<u32>,
    // Distance and vertex share a word, which halves the heap's comparisons. A vertex
    // whose aside improves at the same weight is settled again.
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

    /// Returns whether this is the shortest way to the vertex so far.
    #[inline]
    pub fn offer(&mut self, vertex: Vertex, distance: PathWeight) -> bool {
        let known = &mut self.distance[vertex.index()];
        if distance >= *known {
            return false;
        }
        if *known == PathWeight::NONE {
            self.reached.push(vertex.0);
        }
        *known = distance;
        self.queue.push(Reverse(u64::from(distance.weight()) << 32 | u64::from(vertex.0)));
        true
    }

    #[inline]
    pub fn settle(&mut self) -> Option<(Vertex, PathWeight)> {
        loop {
            let Reverse(key) = self.queue.pop()?;
            let (vertex, distance) = (Vertex(key as u32), (key >> 32) as Weight);
            if distance == self.distance(vertex).weight() {
                return Some((vertex, self.distance(vertex)));
            }
        }
    }
}

/// A shortest-path search over one graph.
pub struct Dijkstra<'a> {
    graph: &'a Graph,
    frontier: Frontier,
    reached_by: Vec<LinkId>,
}

impl<'a> Dijkstra<'a> {
    pub fn new(graph: &'a Graph) -> Self {
        let vertices = graph.vertex_count();
        Self { graph, frontier: Frontier::new(vertices), reached_by: vec![LinkId(0); vertices] }
    }

    /// Visits vertices from the nearest outward, until the visitor stops it.
    pub fn explore(
        &mut self,
        sources: &[Vertex],
        direction: Direction,
        mut visit: impl FnMut(Vertex, Weight) -> Flow,
    ) {
        self.frontier.clear();
        for &source in sources {
            self.frontier.offer(source, PathWeight::ZERO);
        }
        while let Some((vertex, distance)) = self.frontier.settle() {
            if visit(vertex, distance.weight()).is_break() {
                return;
            }
            for hop in self.graph.hops(vertex, direction) {
                if self.frontier.offer(hop.to, distance.plus(self.graph.path_weight(hop.link, hop.weight))) {
                    self.reached_by[hop.to.index()] = hop.link;
                }
            }
        }
    }

    /// How far the last search found a vertex to be.
    pub fn path_weight(&self, vertex: Vertex) -> PathWeight {
        self.frontier.distance(vertex)
    }

    /// The links of a shortest path, or `None` if there is no path.
    pub fn path(&mut self, from: Vertex, to: Vertex) -> Option<Vec<LinkId>> {
        // With asides, every path of the same weight must be seen.
        let (ties_matter, mut found) = (self.graph.has_secondary_weights(), None);
        self.explore(&[from], Direction::Forward, |vertex, distance| {
            found = found.or((vertex == to).then_some(distance));
            if found.is_some_and(|found| !ties_matter || distance > found) {
                Flow::Break(())
            } else {
                Flow::Continue(())
            }
        });
        (self.frontier.distance(to) != PathWeight::NONE).then(|| self.links_back(to, |vertex| vertex == from))
    }

    /// The links by which the last forward search came from one of its sources to a vertex that it reached.
    pub fn links_back(&self, to: Vertex, is_source: impl Fn(Vertex) -> bool) -> Vec<LinkId> {
        let (mut links, mut at) = (Vec::new(), to);
        while !is_source(at) {
            let link = self.reached_by[at.index()];
            links.push(link);
            at = self.graph.link(link).tail;
        }
        links.reverse();
        links
    }
}
