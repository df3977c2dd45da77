//! A contraction hierarchy: vertices ordered by importance, with shortcuts such that every
//! shortest path first climbs in importance and then descends. The hub labels are built from it.

use super::dijkstra::Frontier;
use super::{Graph, LinkId, PathWeight, UNREACHABLE, Vertex};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A witness search gives up after settling this many vertices. A missed witness only adds a shortcut.
const WITNESS_SEARCH_LIMIT: usize = 60;
/// What each level of contracted vertices below a vertex adds to its priority, in thousandths.
/// It spreads the contractions over the graph, which keeps the hierarchy shallow.
const PRIORITY_PER_LEVEL: u32 = 250;
/// A vertex is queued again only if its priority has grown by more than one part in this many.
/// The slack spares most repeated witness searches.
const PRIORITY_SLACK: u32 = 16;
/// The cap on [`Hierarchy::growth`], which keeps a priority from overflowing.
const MAX_GROWTH: u64 = 1 << 28;

/// A link or shortcut, as seen from one end.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    /// The vertex at the far end.
    pub other: Vertex,
    pub weight: PathWeight,
    /// How many links of the graph it stands for.
    links: u32,
}

/// An edge that must be added when a vertex is contracted, in place of a path through that vertex.
#[derive(Clone, Copy)]
struct Shortcut {
    tail: Vertex,
    edge: Edge,
}

pub(super) struct Hierarchy {
    /// Vertices from the least important to the most.
    pub order: Vec<Vertex>,
    /// For each vertex, its edges to more important ones.
    pub leaving: Vec<Vec<Edge>>,
    /// For each vertex, its edges from more important ones.
    pub entering: Vec<Vec<Edge>>,
}

impl Hierarchy {
    /// Contracts the vertices one at a time, the one with the lowest priority first.
    pub fn new(graph: &Graph) -> Self {
        let vertex_count = graph.vertex_count();
        let mut hierarchy = Self::uncontracted(graph);
        let mut frontier = Frontier::new(vertex_count);
        let mut shortcuts = Vec::new();
        let mut levels = vec![0u32; vertex_count];
        let mut queue: BinaryHeap<_> =
            (0..vertex_count).map(|vertex| Reverse((0, Vertex::from(vertex)))).collect();
        while let Some(Reverse((queued_priority, vertex))) = queue.pop() {
            // Priorities are updated lazily: only when a vertex comes to the top of the queue.
            hierarchy.find_shortcuts(vertex, &mut frontier, &mut shortcuts);
            let level = levels[vertex.index()];
            let priority = PRIORITY_PER_LEVEL * level + hierarchy.growth(vertex, &shortcuts);
            if priority > queued_priority + queued_priority / PRIORITY_SLACK {
                queue.push(Reverse((priority, vertex)));
                continue;
            }
            for edge in hierarchy.edges(vertex) {
                levels[edge.other.index()] = levels[edge.other.index()].max(level + 1);
            }
            hierarchy.contract(vertex, &shortcuts);
        }
        hierarchy
    }

    /// The graph's own links, but for loops and closed links, which no shortest path uses.
    fn uncontracted(graph: &Graph) -> Self {
        let vertex_count = graph.vertex_count();
        let mut hierarchy = Self {
            order: Vec::with_capacity(vertex_count),
            leaving: vec![Vec::new(); vertex_count],
            entering: vec![Vec::new(); vertex_count],
        };
        for (id, link) in graph.links().iter().enumerate() {
            if link.tail != link.head && link.weight < UNREACHABLE {
                let weight = graph.path_weight(LinkId::from(id), link.weight);
                hierarchy.connect(link.tail, Edge { other: link.head, weight, links: 1 });
            }
        }
        hierarchy
    }

    fn edges(&self, vertex: Vertex) -> impl Iterator<Item = &Edge> {
        self.leaving[vertex.index()].iter().chain(&self.entering[vertex.index()])
    }

    /// Adds an edge at both of its ends. Of two parallel edges, only the shorter is kept.
    fn connect(&mut self, tail: Vertex, edge: Edge) {
        keep_shorter(&mut self.leaving[tail.index()], edge);
        keep_shorter(&mut self.entering[edge.other.index()], Edge { other: tail, ..edge });
    }

    /// Fills `shortcuts` with the paths through a vertex that have no witness: no path that is
    /// as short and avoids the vertex.
    fn find_shortcuts(&self, vertex: Vertex, frontier: &mut Frontier, shortcuts: &mut Vec<Shortcut>) {
        shortcuts.clear();
        let exits = &self.leaving[vertex.index()];
        for entry in &self.entering[vertex.index()] {
            let through_vertex = |exit: &Edge| entry.weight.plus(exit.weight);
            frontier.clear();
            frontier.relax(entry.other, PathWeight::ZERO);
            for _ in 0..WITNESS_SEARCH_LIMIT {
                let Some((settled, distance)) = frontier.settle() else { break };
                let may_yet_find_witness = |exit: &Edge| {
                    distance <= through_vertex(exit) && frontier.distance(exit.other) > through_vertex(exit)
                };
                if !exits.iter().any(may_yet_find_witness) {
                    break;
                }
                for edge in self.leaving[settled.index()].iter().filter(|edge| edge.other != vertex) {
                    frontier.relax(edge.other, distance.plus(edge.weight));
                }
            }
            for exit in exits.iter().filter(|exit| frontier.distance(exit.other) > through_vertex(exit)) {
                let links = entry.links.saturating_add(exit.links);
                let edge = Edge { other: exit.other, weight: through_vertex(exit), links };
                shortcuts.push(Shortcut { tail: entry.other, edge });
            }
        }
    }

    /// How much denser the graph would be with a vertex contracted, in thousandths: the edges added
    /// for each edge removed, plus the same ratio for the links that those edges stand for.
    fn growth(&self, vertex: Vertex, shortcuts: &[Shortcut]) -> u32 {
        let removed_edges = self.edges(vertex).count().max(1) as u64;
        let removed_links = self.edges(vertex).map(|edge| u64::from(edge.links)).sum::<u64>().max(1);
        let added_edges = shortcuts.len() as u64;
        let added_links: u64 = shortcuts.iter().map(|shortcut| u64::from(shortcut.edge.links)).sum();
        let growth = 1000 * added_edges / removed_edges + 1000 * added_links / removed_links;
        growth.min(MAX_GROWTH) as u32
    }

    /// Takes a vertex out of the remaining graph. It keeps its own edges, which now all lead upward.
    fn contract(&mut self, vertex: Vertex, shortcuts: &[Shortcut]) {
        for edge in &self.leaving[vertex.index()] {
            self.entering[edge.other.index()].retain(|back| back.other != vertex);
        }
        for edge in &self.entering[vertex.index()] {
            self.leaving[edge.other.index()].retain(|back| back.other != vertex);
        }
        for shortcut in shortcuts {
            self.connect(shortcut.tail, shortcut.edge);
        }
        self.order.push(vertex);
    }
}

fn keep_shorter(edges: &mut Vec<Edge>, new: Edge) {
    match edges.iter_mut().find(|old| old.other == new.other) {
        Some(old) if new.weight < old.weight => *old = new,
        Some(_) => {}
        None => edges.push(new),
    }
}
