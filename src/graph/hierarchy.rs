//! A contraction hierarchy: vertices ranked by importance, with shortcuts such that every
//! shortest path climbs in rank and then descends. The hub labels are read off it.

use super::dijkstra::Frontier;
use super::{Graph, LinkId, PathWeight, UNREACHABLE, Vertex};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A witness search gives up after this many vertices. A missed witness only adds a shortcut.
const WITNESS_EFFORT: usize = 60;

/// A link or shortcut, as seen from one end.
#[derive(Clone, Copy)]
pub struct Edge {
    pub other: Vertex,
    pub weight: PathWeight,
    /// How many links of the graph it stands for.
    links: u32,
}

pub struct Hierarchy {
    /// Vertices from the least important to the most.
    pub order: Vec<Vertex>,
    /// For each vertex, its edges to more important ones.
    pub leaving: Vec<Vec<Edge>>,
    /// For each vertex, its edges from more important ones.
    pub entering: Vec<Vec<Edge>>,
}

impl Hierarchy {
    pub fn new(graph: &Graph) -> Self {
        let count = graph.vertex_count();
        let mut hierarchy = Self {
            order: Vec::with_capacity(count),
            leaving: vec![Vec::new(); count],
            entering: vec![Vec::new(); count],
        };
        for (id, link) in graph
            .links()
            .iter()
            .enumerate()
            .filter(|(_, link)| link.tail != link.head && link.weight < UNREACHABLE)
        {
            let weight = graph.path_weight(LinkId::from(id), link.weight);
            hierarchy.connect(link.tail, Edge { other: link.head, weight, links: 1 });
        }
        let mut frontier = Frontier::new(count);
        let mut shortcuts = Vec::new();
        let mut depth = vec![0u32; count];
        let mut queue: BinaryHeap<_> = (0..count).map(|v| Reverse((0, Vertex::from(v)))).collect();
        while let Some(Reverse((promised, vertex))) = queue.pop() {
            hierarchy.find_shortcuts(vertex, &mut frontier, &mut shortcuts);
            let priority = 250 * depth[vertex.index()] + hierarchy.growth(vertex, &shortcuts);
            // Priorities are refreshed only here. The slack spares most repeated searches.
            if priority > promised + promised / 16 {
                queue.push(Reverse((priority, vertex)));
                continue;
            }
            for edge in hierarchy.edges(vertex) {
                depth[edge.other.index()] = depth[edge.other.index()].max(depth[vertex.index()] + 1);
            }
            hierarchy.contract(vertex, &shortcuts);
        }
        hierarchy
    }

    fn edges(&self, vertex: Vertex) -> impl Iterator<Item = &Edge> {
        self.leaving[vertex.index()].iter().chain(&self.entering[vertex.index()])
    }

    fn connect(&mut self, tail: Vertex, edge: Edge) {
        let keep_shorter =
            |edges: &mut Vec<Edge>, new: Edge| match edges.iter_mut().find(|old| old.other == new.other) {
                Some(old) if new.weight < old.weight => *old = new,
                Some(_) => {}
                None => edges.push(new),
            };
        keep_shorter(&mut self.leaving[tail.index()], edge);
        keep_shorter(&mut self.entering[edge.other.index()], Edge { other: tail, ..edge });
    }

    /// The paths through a vertex that nothing else can replace.
    fn find_shortcuts(&self, vertex: Vertex, frontier: &mut Frontier, found: &mut Vec<(Vertex, Edge)>) {
        found.clear();
        let onward = &self.leaving[vertex.index()];
        for inward in &self.entering[vertex.index()] {
            let through = |out: &Edge| inward.weight.plus(out.weight);
            frontier.clear();
            frontier.offer(inward.other, PathWeight::ZERO);
            for _ in 0..WITNESS_EFFORT {
                let Some((at, distance)) = frontier.settle() else { break };
                let in_doubt =
                    |out: &Edge| distance <= through(out) && frontier.distance(out.other) > through(out);
                if !onward.iter().any(in_doubt) {
                    break;
                }
                for edge in self.leaving[at.index()].iter().filter(|edge| edge.other != vertex) {
                    frontier.offer(edge.other, distance.plus(edge.weight));
                }
            }
            for out in onward.iter().filter(|out| frontier.distance(out.other) > through(out)) {
                let links = inward.links.saturating_add(out.links);
                found.push((inward.other, Edge { other: out.other, weight: through(out), links }));
            }
        }
    }

    /// How much contracting a vertex would thicken the graph, in thousandths.
    fn growth(&self, vertex: Vertex, shortcuts: &[(Vertex, Edge)]) -> u32 {
        let removed = self.edges(vertex).count().max(1) as u64;
        let removed_links = self.edges(vertex).map(|e| u64::from(e.links)).sum::<u64>().max(1);
        let added_links: u64 = shortcuts.iter().map(|(_, e)| u64::from(e.links)).sum();
        (1000 * shortcuts.len() as u64 / removed + 1000 * added_links / removed_links).min(1 << 28) as u32
    }

    fn contract(&mut self, vertex: Vertex, shortcuts: &[(Vertex, Edge)]) {
        for edge in &self.leaving[vertex.index()] {
            self.entering[edge.other.index()].retain(|back| back.other != vertex);
        }
        for edge in &self.entering[vertex.index()] {
            self.leaving[edge.other.index()].retain(|back| back.other != vertex);
        }
        for &(tail, edge) in shortcuts {
            self.connect(tail, edge);
        }
        self.order.push(vertex);
    }
}
