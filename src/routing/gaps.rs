//! The deadhead from the end of any task to the start of any other.

use crate::graph::{Dijkstra, Direction, Flow, Graph, Labels, UNREACHABLE, Vertex, Weight};
use rayon::prelude::*;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// A full table is used while filling it visits no more vertices than this.
const TABLE_WORK: usize = 10_000_000;
/// The cache holds about this many answers, within the bounds per exit below.
const CACHE_SIZE: usize = 1 << 25;
const CACHE_ROW: (usize, usize) = (64, 1024);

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
pub enum Gaps {
    Table {
        width: usize,
        weights: Vec<Weight>,
    },
    /// Each cache word holds an entry's number plus one above its distance; zero is empty.
    Labelled {
        labels: Labels,
        width: usize,
        cache: Vec<AtomicU64>,
    },
}

impl Gaps {
    pub fn new(graph: &Graph, exits: &Places, entries: &Places) -> Self {
        if exits.vertices.len() * graph.vertex_count() <= TABLE_WORK {
            return Self::table(graph, exits, entries);
        }
        let rows = exits.vertices.len();
        let width = ((CACHE_SIZE / rows + 1).next_power_of_two() / 2).clamp(CACHE_ROW.0, CACHE_ROW.1);
        let (labels, cache) = rayon::join(
            || Labels::new(graph, &exits.vertices, &entries.vertices),
            || (0..rows * width).map(|_| AtomicU64::new(0)).collect(),
        );
        Self::Labelled { labels, width, cache }
    }

    fn table(graph: &Graph, exits: &Places, entries: &Places) -> Self {
        let width = entries.vertices.len().max(1);
        let mut weights = vec![UNREACHABLE; exits.vertices.len() * width];
        let rows = weights.par_chunks_mut(width).zip(&exits.vertices);
        rows.for_each_init(
            || Dijkstra::new(graph),
            |search, (row, &exit)| {
                search.explore(&[exit], Direction::Forward, |vertex, distance| {
                    if let Some(entry) = entries.number(vertex) {
                        row[entry as usize] = distance;
                    }
                    Flow::Continue(())
                });
            },
        );
        Self::Table { width, weights }
    }

    #[inline(always)]
    pub fn get(&self, from: Exit, to: Entry) -> Weight {
        match self {
            Self::Table { width, weights } => weights[from.index() * width + to.index()],
            Self::Labelled { labels, width, cache } => {
                let slot = &cache[from.index() * width + (to.index() & (width - 1))];
                let (word, tag) = (slot.load(Relaxed), u64::from(to.0) + 1);
                if word >> 32 == tag {
                    return word as Weight;
                }
                let distance = labels.distance(from.index(), to.index());
                slot.store(tag << 32 | u64::from(distance), Relaxed);
                distance
            }
        }
    }
}
