//! The deadhead from the end of any task to the start of any other.

use crate::graph::{Dijkstra, Direction, Flow, Graph, Labels, PathWeight, UNREACHABLE, Vertex, Weight};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The caches of all profiles together hold about this many words.
const CACHE_WORDS: usize = 1 << 25;
/// The fewest and the most answers that are cached for each exit.
const MIN_CACHE_WIDTH: usize = 32;
const MAX_CACHE_WIDTH: usize = 1024;

crate::index::index_type!(
    /// A vertex where a deadhead can start: a task ends there, or a truck sets out.
    Exit
);
crate::index::index_type!(
    /// A vertex where a deadhead can end: a task starts there, or a truck comes back.
    Entry
);

/// Numbers the vertices that are exits, or those that are entries.
pub struct VertexNumbering {
    /// By number.
    pub vertices: Vec<Vertex>,
    /// By vertex.
    numbers: Vec<Option<u32>>,
}

impl VertexNumbering {
    /// `order` has all vertices, with near ones together. Near vertices then get near numbers, so
    /// that the distances that one move reads share cache lines.
    pub fn new(order: &[Vertex], wanted: impl Iterator<Item = Vertex>) -> Self {
        let mut is_wanted = vec![false; order.len()];
        for vertex in wanted {
            is_wanted[vertex.index()] = true;
        }
        let vertices: Vec<_> = order.iter().copied().filter(|vertex| is_wanted[vertex.index()]).collect();
        let mut numbers = vec![None; order.len()];
        for (number, vertex) in (0..).zip(&vertices) {
            numbers[vertex.index()] = Some(number);
        }
        Self { vertices, numbers }
    }

    pub fn number(&self, vertex: Vertex) -> Option<u32> {
        self.numbers[vertex.index()]
    }
}

/// Both forms are exact, so the choice between them never changes a solution.
pub enum DistanceOracle {
    Table(DistanceTable),
    HubLabels(CachedLabels),
}

impl DistanceOracle {
    /// Uses a table for up to `max_table_rows` exits. `oracle_count` oracles share the memory for caches.
    pub fn new(
        graph: &Graph,
        exits: &VertexNumbering,
        entries: &VertexNumbering,
        max_table_rows: usize,
        oracle_count: usize,
    ) -> Self {
        if exits.vertices.len() <= max_table_rows {
            Self::Table(DistanceTable::new(graph, exits, entries))
        } else {
            Self::HubLabels(CachedLabels::new(graph, exits, entries, CACHE_WORDS / oracle_count))
        }
    }

    /// The cost of the cheapest path, or [`UNREACHABLE`].
    #[inline(always)]
    pub fn get(&self, from: Exit, to: Entry) -> Weight {
        match self {
            Self::Table(table) => table.weights[table.cell(from, to)],
            Self::HubLabels(labels) => labels.path_weight(from, to).weight(),
        }
    }

    pub fn is_reachable(&self, from: Exit, to: Entry) -> bool {
        self.get(from, to) < UNREACHABLE
    }

    /// The cost of the cheapest path, with its secondary weight.
    #[inline(always)]
    pub fn path_weight(&self, from: Exit, to: Entry) -> PathWeight {
        match self {
            Self::Table(table) => table.path_weight(from, to),
            Self::HubLabels(labels) => labels.path_weight(from, to),
        }
    }
}

/// Every distance, with a row for each exit.
pub struct DistanceTable {
    width: usize,
    weights: Vec<Weight>,
    /// Empty if the graph has none.
    secondary_weights: Vec<Weight>,
}

impl DistanceTable {
    fn new(graph: &Graph, exits: &VertexNumbering, entries: &VertexNumbering) -> Self {
        let width = entries.vertices.len().max(1);
        let mut cells = vec![PathWeight::NONE; exits.vertices.len() * width];
        cells.par_chunks_mut(width).zip(&exits.vertices).for_each_init(
            || Dijkstra::new(graph),
            |search, (row, &exit)| {
                search.explore(&[exit], Direction::Forward, |_, _| Flow::Continue(()));
                for (cell, &entry) in row.iter_mut().zip(&entries.vertices) {
                    *cell = search.path_weight(entry);
                }
            },
        );
        let secondary_weights = if graph.has_secondary_weights() {
            cells.iter().map(|cell| cell.secondary()).collect()
        } else {
            Vec::new()
        };
        Self { width, weights: cells.iter().map(|cell| cell.weight()).collect(), secondary_weights }
    }

    #[inline(always)]
    fn cell(&self, from: Exit, to: Entry) -> usize {
        from.index() * self.width + to.index()
    }

    #[inline(always)]
    fn path_weight(&self, from: Exit, to: Entry) -> PathWeight {
        let cell = self.cell(from, to);
        PathWeight::new(self.weights[cell], self.secondary_weights.get(cell).copied().unwrap_or(0))
    }
}

/// Hub labels behind a direct-mapped cache, which all threads share without a lock.
///
/// The upper half of a cache word is a tag: the entry's number plus one, so that zero is an empty
/// word. The lower half is a weight. A secondary weight takes a second word with a tag of its own,
/// since another thread may write between the two.
pub struct CachedLabels {
    labels: Labels,
    /// How many answers are cached for each exit. It is a power of two.
    width: usize,
    has_secondary_weights: bool,
    cache: Vec<AtomicU64>,
}

impl CachedLabels {
    fn new(graph: &Graph, exits: &VertexNumbering, entries: &VertexNumbering, cache_words: usize) -> Self {
        let has_secondary_weights = graph.has_secondary_weights();
        let words_per_column = exits.vertices.len() << usize::from(has_secondary_weights);
        let widest_that_fits = (cache_words / words_per_column + 1).next_power_of_two() / 2;
        let width = widest_that_fits.clamp(MIN_CACHE_WIDTH, MAX_CACHE_WIDTH);
        let (labels, cache) = rayon::join(
            || Labels::new(graph, &exits.vertices, &entries.vertices),
            || (0..words_per_column * width).map(|_| AtomicU64::new(0)).collect(),
        );
        Self { labels, width, has_secondary_weights, cache }
    }

    #[inline(always)]
    fn path_weight(&self, from: Exit, to: Entry) -> PathWeight {
        let column = to.index() & (self.width - 1);
        let slot = (from.index() * self.width + column) << usize::from(self.has_secondary_weights);
        let tag = u64::from(to.0) + 1;
        let first = self.cache[slot].load(Relaxed);
        let second = if self.has_secondary_weights { self.cache[slot + 1].load(Relaxed) } else { tag << 32 };
        if first >> 32 == tag && second >> 32 == tag {
            return PathWeight::new(first as Weight, second as Weight);
        }
        let path_weight = self.labels.path_weight(from.index(), to.index());
        self.cache[slot].store(tag << 32 | u64::from(path_weight.weight()), Relaxed);
        if !self.has_secondary_weights {
            return PathWeight::new(path_weight.weight(), 0);
        }
        self.cache[slot + 1].store(tag << 32 | u64::from(path_weight.secondary()), Relaxed);
        path_weight
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::tests::RoadCase;

    #[test]
    fn a_cache_too_small_for_all_answers_still_gives_exact_distances() {
        let town = RoadCase::example("deadlines", &[]);
        let graph = town.problem().graph();
        let vertices: Vec<_> = (0..graph.vertex_count()).map(Vertex::from).collect();
        let numbering = VertexNumbering::new(&vertices, vertices.iter().copied().step_by(5));
        let count = numbering.vertices.len();
        let table = DistanceTable::new(graph, &numbering, &numbering);
        let labels = CachedLabels::new(graph, &numbering, &numbering, 0);
        assert!(labels.has_secondary_weights && labels.width < count);

        for from in (0..count).map(Exit::from) {
            // The way back starts with answers that are cached, and goes on to ones that were evicted.
            for to in (0..count).chain((0..count).rev()).map(Entry::from) {
                assert_eq!(labels.path_weight(from, to), table.path_weight(from, to));
            }
        }
    }
}
