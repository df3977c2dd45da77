//! Strongly connected components, by Kosaraju's two passes.

use super::{Direction, Graph, Vertex};

impl Graph {
    /// For each vertex, the representative of its strongly connected component. Two vertices have
    /// the same representative exactly if each can reach the other.
    pub fn components(&self) -> Vec<Vertex> {
        let mut representatives = vec![None; self.vertex_count()];
        for &root in self.postorder().iter().rev() {
            let mut stack = vec![root];
            while let Some(vertex) = stack.pop() {
                if representatives[vertex.index()].is_none() {
                    representatives[vertex.index()] = Some(root);
                    stack.extend(self.hops(vertex, Direction::Backward).iter().map(|hop| hop.to));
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
            while let Some((vertex, hops_tried)) = stack.pop() {
                let Some(hop) = self.hops(vertex, Direction::Forward).get(hops_tried) else {
                    finished.push(vertex);
                    continue;
                };
                stack.push((vertex, hops_tried + 1));
                if !seen[hop.to.index()] {
                    seen[hop.to.index()] = true;
                    stack.push((hop.to, 0));
                }
            }
        }
        finished
    }
}
