//! Which vertices can reach which, and strongly connected components by Kosaraju's two passes.

use super::{Direction, Lists, Vertex};
use std::collections::VecDeque;

/// A directed graph with no weights, which takes a quarter of the room of a [`Graph`](super::Graph).
pub struct Digraph {
    successors: Lists<Vertex>,
    predecessors: Lists<Vertex>,
}

impl Digraph {
    /// Each link is its tail and its head.
    pub fn new(vertex_count: usize, links: impl Iterator<Item = (Vertex, Vertex)> + Clone) -> Self {
        Self {
            successors: Lists::grouped(vertex_count, links.clone().map(|(tail, head)| (tail.index(), head))),
            predecessors: Lists::grouped(vertex_count, links.map(|(tail, head)| (head.index(), tail))),
        }
    }

    fn vertex_count(&self) -> usize {
        self.successors.len()
    }

    /// By vertex: whether a walk from any of these, along the links or against them, comes to it.
    pub fn reachable(&self, starts: impl Iterator<Item = Vertex>, direction: Direction) -> Vec<bool> {
        let neighbours = if direction == Direction::Forward { &self.successors } else { &self.predecessors };
        let mut is_reached = vec![false; self.vertex_count()];
        let mut queue = VecDeque::from_iter(starts);
        while let Some(vertex) = queue.pop_front() {
            if !std::mem::replace(&mut is_reached[vertex.index()], true) {
                queue.extend(&neighbours[vertex.index()]);
            }
        }
        is_reached
    }

    /// For each vertex, the representative of its strongly connected component. Two vertices have
    /// the same representative exactly if each can reach the other.
    pub fn components(&self) -> Vec<Vertex> {
        let mut representatives = vec![None; self.vertex_count()];
        for &root in self.postorder().iter().rev() {
            let mut stack = vec![root];
            while let Some(vertex) = stack.pop() {
                if representatives[vertex.index()].is_none() {
                    representatives[vertex.index()] = Some(root);
                    stack.extend(&self.predecessors[vertex.index()]);
                }
            }
        }
        representatives.into_iter().flatten().collect()
    }

    /// All vertices, in the order in which a depth-first search finishes them.
    fn postorder(&self) -> Vec<Vertex> {
        let mut seen = vec![false; self.vertex_count()];
        let mut finished = Vec::with_capacity(seen.len());
        for root in (0..seen.len()).map(Vertex::from) {
            if seen[root.index()] {
                continue;
            }
            seen[root.index()] = true;
            // The search keeps its own stack, since recursion would overflow on a long path.
            let mut stack = vec![(root, 0)];
            while let Some((vertex, links_tried)) = stack.pop() {
                let Some(&next) = self.successors[vertex.index()].get(links_tried) else {
                    finished.push(vertex);
                    continue;
                };
                stack.push((vertex, links_tried + 1));
                if !seen[next.index()] {
                    seen[next.index()] = true;
                    stack.push((next, 0));
                }
            }
        }
        finished
    }
}
