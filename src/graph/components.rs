//! Strongly connected components, by Kosaraju's two passes.

use super::{Direction, Graph, Vertex};

impl Graph {
    /// For each vertex, a vertex that stands for all those it can both reach and be reached from.
    pub fn components(&self) -> Vec<Vertex> {
        let mut seen = vec![false; self.vertex_count()];
        let mut finished = Vec::with_capacity(seen.len());
        for root in (0..seen.len()).map(Vertex::from) {
            let mut path =
                if std::mem::replace(&mut seen[root.index()], true) { Vec::new() } else { vec![(root, 0)] };
            while let Some((vertex, tried)) = path.pop() {
                let Some(hop) = self.hops(vertex, Direction::Forward).get(tried) else {
                    finished.push(vertex);
                    continue;
                };
                path.push((vertex, tried + 1));
                if !std::mem::replace(&mut seen[hop.to.index()], true) {
                    path.push((hop.to, 0));
                }
            }
        }
        let mut component = vec![None; seen.len()];
        for &root in finished.iter().rev() {
            let mut open = vec![root];
            while let Some(vertex) = open.pop() {
                if component[vertex.index()].is_none() {
                    component[vertex.index()] = Some(root);
                    open.extend(self.hops(vertex, Direction::Backward).iter().map(|hop| hop.to));
                }
            }
        }
        component.into_iter().flatten().collect()
    }
}
