//! Weighted directed graphs and exact shortest paths. Nothing here knows about roads.
//!
//! [`Dijkstra`] searches a [`Graph`] from given vertices. [`Labels`] takes longer to build, and then
//! gives the distance between any two vertices without a search.

mod components;
mod dijkstra;
mod hierarchy;
mod labels;
mod lists;
mod min_cost_flow;
mod path_weight;
#[cfg(test)]
mod tests;
mod union_find;

pub use components::Digraph;
pub use dijkstra::{Dijkstra, Flow};
pub use labels::Labels;
pub use lists::Lists;
pub use min_cost_flow::{DirectedNetwork, MinCostFlow};
pub use path_weight::PathWeight;
pub use union_find::UnionFind;

use std::collections::VecDeque;

/// The cost of one link or one shortest path, in whatever unit the graph's builder chose.
pub type Weight = u32;

/// The weight of a path that does not exist. Sums saturate here.
pub const UNREACHABLE: Weight = Weight::MAX;

crate::index::index_type!(
    /// A vertex of a [`Graph`].
    Vertex
);
crate::index::index_type!(
    /// A link of a [`Graph`], counted in the order the links were given.
    LinkId
);

/// A directed link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub tail: Vertex,
    pub head: Vertex,
    pub weight: Weight,
}

/// A link as seen from one of its ends.
#[derive(Clone, Copy, Debug)]
pub struct Hop {
    /// The vertex at the far end.
    pub to: Vertex,
    pub weight: Weight,
    pub link: LinkId,
}

/// Whether a search follows links or runs against them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// A directed multigraph that can be walked both ways.
#[derive(Clone, Debug)]
pub struct Graph {
    links: Vec<Link>,
    leaving: Lists<Hop>,
    entering: Lists<Hop>,
    /// One for each link, or empty if the graph has none.
    secondary_weights: Vec<Weight>,
}

impl Graph {
    pub fn new(vertices: usize, links: Vec<Link>) -> Self {
        let hops = |ends: fn(&Link) -> (Vertex, Vertex)| {
            let keyed = links.iter().enumerate().map(|(id, link)| {
                let (from, to) = ends(link);
                (from.index(), Hop { to, weight: link.weight, link: LinkId::from(id) })
            });
            Lists::grouped(vertices, keyed)
        };
        let leaving = hops(|link| (link.tail, link.head));
        let entering = hops(|link| (link.head, link.tail));
        Self { links, leaving, entering, secondary_weights: Vec::new() }
    }

    /// Gives each link a secondary weight, which breaks ties between paths of the same weight.
    pub fn with_secondary_weights(self, secondary_weights: Vec<Weight>) -> Self {
        Self { secondary_weights, ..self }
    }

    /// Whether the two have the same links with the same weights.
    pub fn weighs_as(&self, other: &Self) -> bool {
        self.links == other.links && self.secondary_weights == other.secondary_weights
    }

    pub fn has_secondary_weights(&self) -> bool {
        !self.secondary_weights.is_empty()
    }

    /// Both weights of one link. The caller passes the first, which it has at hand in a [`Hop`].
    #[inline]
    pub fn path_weight(&self, link: LinkId, weight: Weight) -> PathWeight {
        match weight {
            UNREACHABLE => PathWeight::NONE,
            _ => PathWeight::new(weight, self.secondary_weights.get(link.index()).copied().unwrap_or(0)),
        }
    }

    pub fn vertex_count(&self) -> usize {
        self.leaving.len()
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    pub fn link(&self, id: LinkId) -> Link {
        self.links[id.index()]
    }

    /// The links that leave a vertex or, backward, those that enter it.
    #[inline]
    pub fn hops(&self, vertex: Vertex, direction: Direction) -> &[Hop] {
        match direction {
            Direction::Forward => &self.leaving[vertex.index()],
            Direction::Backward => &self.entering[vertex.index()],
        }
    }

    /// The vertices that share a link with this one, in either direction.
    fn neighbours(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.leaving[vertex.index()].iter().chain(&self.entering[vertex.index()]).map(|hop| hop.to)
    }

    /// All vertices, in an order that keeps near ones together: small clusters are grown breadth
    /// first, each from the boundary of one before it.
    pub fn locality_order(&self) -> Vec<Vertex> {
        const CLUSTER_SIZE: usize = 96;
        let mut placed = vec![false; self.vertex_count()];
        let mut order = Vec::with_capacity(placed.len());
        let mut seeds: Vec<_> = (0..placed.len()).rev().map(Vertex::from).collect();
        while let Some(seed) = seeds.pop() {
            let cluster_end = order.len() + CLUSTER_SIZE;
            let mut boundary = VecDeque::from([seed]);
            while order.len() < cluster_end
                && let Some(vertex) = boundary.pop_front()
            {
                if !placed[vertex.index()] {
                    placed[vertex.index()] = true;
                    order.push(vertex);
                    boundary.extend(self.neighbours(vertex).filter(|other| !placed[other.index()]));
                }
            }
            seeds.extend(boundary);
        }
        order
    }

    /// Whether every link has an opposite link of the same weight.
    pub fn is_symmetric(&self) -> bool {
        self.links.iter().all(|link| {
            let back = self.hops(link.head, Direction::Forward);
            back.iter().any(|hop| hop.to == link.tail && hop.weight == link.weight)
        })
    }

    /// The distance of every vertex from (or, backward, to) the nearest source.
    pub fn distances(&self, sources: &[Vertex], direction: Direction) -> Vec<Weight> {
        let mut distances = vec![UNREACHABLE; self.vertex_count()];
        Dijkstra::new(self).explore(sources, direction, |vertex, distance| {
            distances[vertex.index()] = distance;
            Flow::Continue(())
        });
        distances
    }
}
