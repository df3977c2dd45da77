//! Weighted directed graphs and exact shortest paths. Nothing here knows about roads.

mod components;
mod dijkstra;
mod hierarchy;
mod labels;
mod union_find;

pub use dijkstra::{Dijkstra, Flow};
pub use labels::Labels;
pub use union_find::UnionFind;

use std::collections::VecDeque;

/// The price of one link or one shortest path, in whatever unit the graph's builder chose.
pub type Weight = u32;

/// The weight of a path that does not exist. Sums saturate here.
pub const UNREACHABLE: Weight = Weight::MAX;

/// A weight, and a second measure taken along the same path, such as the time of the shortest
/// drive. The weight decides which path is shorter, and the secondary weight breaks ties.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[repr(Rust, packed(4))]
pub struct PathWeight(u64);

impl PathWeight {
    pub const ZERO: Self = Self(0);
    pub const NONE: Self = Self(u64::MAX);

    #[inline]
    pub fn new(weight: Weight, secondary: Weight) -> Self {
        Self(u64::from(weight) << 32 | u64::from(secondary))
    }

    #[inline]
    pub fn weight(self) -> Weight {
        (self.0 >> 32) as Weight
    }

    #[inline]
    pub fn secondary(self) -> Weight {
        self.0 as Weight
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

crate::index_type!(
    /// A vertex of a [`Graph`].
    Vertex
);
crate::index_type!(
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

/// Many short lists in one flat array.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T> Lists<T> {
    /// Puts each item on the list that its key names, keeping their order.
    pub fn grouped(lists: usize, keyed: impl IntoIterator<Item = (usize, T)>) -> Self {
        let mut keyed: Vec<_> = keyed.into_iter().collect();
        keyed.sort_by_key(|(key, _)| *key);
        let mut starts = vec![0; lists + 1];
        for (key, _) in &keyed {
            starts[key + 1] += 1;
        }
        for list in 0..lists {
            starts[list + 1] += starts[list];
        }
        Self { starts, items: keyed.into_iter().map(|(_, item)| item).collect() }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }
}

impl<T> std::ops::Index<usize> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: usize) -> &[T] {
        &self.items[self.starts[list]..self.starts[list + 1]]
    }
}

impl<T, L: IntoIterator<Item = T>> FromIterator<L> for Lists<T> {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::default();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}

/// A directed multigraph that can be walked both ways.
#[derive(Clone, Debug)]
pub struct Graph {
    links: Vec<Link>,
    leaving: Lists<Hop>,
    entering: Lists<Hop>,
    /// By link, or empty.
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
        let (leaving, entering) = (hops(|l| (l.tail, l.head)), hops(|l| (l.head, l.tail)));
        Self { links, leaving, entering, secondary_weights: Vec::new() }
    }

    /// Gives each link a second measure.
    pub fn with_secondary_weights(self, secondary_weights: Vec<Weight>) -> Self {
        Self { secondary_weights, ..self }
    }

    /// Whether the two have the same links at the same prices.
    pub fn weighs_as(&self, other: &Self) -> bool {
        self.links == other.links && self.secondary_weights == other.secondary_weights
    }

    pub fn has_secondary_weights(&self) -> bool {
        !self.secondary_weights.is_empty()
    }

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

    #[inline]
    pub fn hops(&self, vertex: Vertex, direction: Direction) -> &[Hop] {
        match direction {
            Direction::Forward => &self.leaving[vertex.index()],
            Direction::Backward => &self.entering[vertex.index()],
        }
    }

    /// The vertices that share a link with this one, whichever way it runs.
    fn neighbours(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.leaving[vertex.index()].iter().chain(&self.entering[vertex.index()]).map(|hop| hop.to)
    }

    /// All vertices, in small connected patches with each patch beside an earlier one.
    pub fn patch_order(&self) -> Vec<Vertex> {
        const PATCH: usize = 96;
        let mut placed = vec![false; self.vertex_count()];
        let mut order = Vec::with_capacity(placed.len());
        let mut seeds: Vec<_> = (0..placed.len()).rev().map(Vertex::from).collect();
        while let Some(seed) = seeds.pop() {
            let (mut rim, full) = (VecDeque::from([seed]), order.len() + PATCH);
            while order.len() < full
                && let Some(vertex) = rim.pop_front()
            {
                if !std::mem::replace(&mut placed[vertex.index()], true) {
                    order.push(vertex);
                    rim.extend(self.neighbours(vertex).filter(|other| !placed[other.index()]));
                }
            }
            seeds.extend(rim);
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn labels_and_dijkstra_agree_with_floyd_warshall(
            links in prop::collection::vec((0..25usize, 0..25usize, 0..20u32), 0..90)
        ) {
            let mut exact = [[UNREACHABLE; 25]; 25];
            (0..25).for_each(|v| exact[v][v] = 0);
            links.iter().for_each(|&(u, v, w)| exact[u][v] = exact[u][v].min(w));
            for (via, u, v) in (0..25 * 25 * 25).map(|i| (i / 625, i / 25 % 25, i % 25)) {
                exact[u][v] = exact[u][v].min(exact[u][via].saturating_add(exact[via][v]));
            }
            let link = |&(u, v, weight)| Link { tail: Vertex::from(u), head: Vertex::from(v), weight };
            let graph = Graph::new(25, links.iter().map(link).collect());
            let all: Vec<_> = (0..25).map(Vertex::from).collect();
            let labels = Labels::new(&graph, &all, &all);
            for (u, row) in exact.iter().enumerate() {
                prop_assert_eq!(&graph.distances(&[all[u]], Direction::Forward), row);
                let labelled: Vec<_> = (0..25).map(|v| labels.path_weight(u, v).weight()).collect();
                prop_assert_eq!(&labelled, row);
            }
        }

        #[test]
        fn the_aside_is_that_of_the_path_that_is_driven(
            links in prop::collection::vec((0..15usize, 0..15usize, 0..3u32, 0..9u32), 0..60)
        ) {
            let link = |&(u, v, weight, _)| Link { tail: Vertex::from(u), head: Vertex::from(v), weight };
            let graph = Graph::new(15, links.iter().map(link).collect()).with_secondary_weights(links.iter().map(|l| l.3).collect());
            let all: Vec<_> = (0..15).map(Vertex::from).collect();
            let (labels, mut search) = (Labels::new(&graph, &all, &all), Dijkstra::new(&graph));
            for (u, v) in (0..15 * 15).map(|i| (i / 15, i % 15)) {
                let driven = search.path(all[u], all[v]).map_or(PathWeight::NONE, |path| {
                    path.iter().fold(PathWeight::ZERO, |sum, &id| sum.plus(graph.path_weight(id, graph.link(id).weight)))
                });
                prop_assert_eq!(labels.path_weight(u, v), driven);
            }
        }
    }
}
