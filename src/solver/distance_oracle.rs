//! The deadhead from the end of any task to the start of any other.

use crate::graph::{Dijkstra, Direction, Flow, Graph, Labels, PathWeight, UNREACHABLE, Vertex, Weight};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// The cache holds about this many answers, within the bounds per exit below.
const CACHE_SIZE: usize = 1 << 25;
const CACHE_ROW: (usize, usize) = (32, 1024);

crate::index_type!(
    /// A place where a task ends or a truck sets out.
    Exit
);
crate::index_type!(
    /// A place where a task starts or a truck comes home.
    Entry
);

/// The vertices that serve as exits or as entries. Near ones get near numbers, so that the
/// distances a move reads share cache lines.
pub struct Places {
    pub vertices: Vec<Vertex>,
    number: Vec<Option<u32>>,
}

impl Places {
    pub fn new(order: &[Vertex], wanted: impl Iterator<Item = Vertex>) -> Self {
        let mut number = vec![None; order.len()];
        wanted.for_each(|vertex| number[vertex.index()] = Some(0));
        let vertices: Vec<_> = order.iter().copied().filter(|v| number[v.index()].is_some()).collect();
        for (place, vertex) in (0..).zip(&vertices) {
            number[vertex.index()] = Some(place);
        }
        Self { vertices, number }
    }

    pub fn number(&self, vertex: Vertex) -> Option<u32> {
        self.number[vertex.index()]
    }
}

/// Exact either way, so the choice between the two never changes a plan.
pub enum DistanceOracle {
    Table {
        width: usize,
        weights: Vec<Weight>,
        /// Empty if the graph has none.
        secondary_weights: Vec<Weight>,
    },
    /// Each cache word holds an entry's number plus one above a measure; zero is empty.
    /// With secondary weights, each answer takes two words.
    Labelled { labels: Labels, width: usize, has_secondary_weights: bool, cache: Vec<AtomicU64> },
}

impl DistanceOracle {
    /// `rivals` is how many such caches share the memory.
    pub fn new(graph: &Graph, exits: &Places, entries: &Places, table_rows: usize, rivals: usize) -> Self {
        if exits.vertices.len() <= table_rows {
            return Self::table(graph, exits, entries);
        }
        let has_secondary_weights = graph.has_secondary_weights();
        let rows = exits.vertices.len() << usize::from(has_secondary_weights);
        let width =
            ((CACHE_SIZE / rivals / rows + 1).next_power_of_two() / 2).clamp(CACHE_ROW.0, CACHE_ROW.1);
        let (labels, cache) = rayon::join(
            || Labels::new(graph, &exits.vertices, &entries.vertices),
            || (0..rows * width).map(|_| AtomicU64::new(0)).collect(),
        );
        Self::Labelled { labels, width, has_secondary_weights, cache }
    }

    fn table(graph: &Graph, exits: &Places, entries: &Places) -> Self {
        let width = entries.vertices.len().max(1);
        let mut path_weights = vec![PathWeight::NONE; exits.vertices.len() * width];
        let rows = path_weights.par_chunks_mut(width).zip(&exits.vertices);
        rows.for_each_init(
            || Dijkstra::new(graph),
            |search, (row, &exit)| {
                search.explore(&[exit], Direction::Forward, |_, _| Flow::Continue(()));
                row.iter_mut()
                    .zip(&entries.vertices)
                    .for_each(|(path_weight, &entry)| *path_weight = search.path_weight(entry));
            },
        );
        let secondary_weights = path_weights
            .iter()
            .filter(|_| graph.has_secondary_weights())
            .map(|path_weight| path_weight.secondary())
            .collect();
        Self::Table {
            width,
            weights: path_weights.iter().map(|path_weight| path_weight.weight()).collect(),
            secondary_weights,
        }
    }

    #[inline(always)]
    pub fn get(&self, from: Exit, to: Entry) -> Weight {
        match self {
            Self::Table { width, weights, .. } => weights[from.index() * width + to.index()],
            Self::Labelled { .. } => self.path_weight(from, to).weight(),
        }
    }

    pub fn is_reachable(&self, from: Exit, to: Entry) -> bool {
        self.get(from, to) < UNREACHABLE
    }

    #[inline(always)]
    pub fn path_weight(&self, from: Exit, to: Entry) -> PathWeight {
        match self {
            Self::Table { width, weights, secondary_weights } => {
                let place = from.index() * width + to.index();
                PathWeight::new(weights[place], secondary_weights.get(place).copied().unwrap_or(0))
            }
            Self::Labelled { labels, width, has_secondary_weights, cache } => {
                let slot = (from.index() * width + (to.index() & (width - 1)))
                    << usize::from(*has_secondary_weights);
                let (word, tag) = (cache[slot].load(Relaxed), u64::from(to.0) + 1);
                let second = if *has_secondary_weights { cache[slot + 1].load(Relaxed) } else { tag << 32 };
                if word >> 32 == tag && second >> 32 == tag {
                    return PathWeight::new(word as Weight, second as Weight);
                }
                let path_weight = labels.path_weight(from.index(), to.index());
                cache[slot].store(tag << 32 | u64::from(path_weight.weight()), Relaxed);
                if !has_secondary_weights {
                    return PathWeight::new(path_weight.weight(), 0);
                }
                cache[slot + 1].store(tag << 32 | u64::from(path_weight.secondary()), Relaxed);
                path_weight
            }
        }
    }
}
