//! Hub labels: exact distances between any source and target, with no table over all pairs.
//!
//! Each source lists a few dozen hubs that it reaches, and each target the hubs that reach
//! it. Every shortest path passes a hub on both lists.

use super::hierarchy::{Edge, Hierarchy};
use super::{Graph, PathWeight, Vertex};

/// The hubs of one vertex by rising vertex number, each with its distance.
type Label = Box<[(u32, PathWeight)]>;

pub struct Labels {
    sources: Vec<Label>,
    targets: Vec<Label>,
}

impl Labels {
    /// Neither list may hold a vertex twice.
    pub fn new(graph: &Graph, sources: &[Vertex], targets: &[Vertex]) -> Self {
        let Hierarchy { order, leaving, entering } = Hierarchy::new(graph);
        let (sources, targets) = rayon::join(
            || build_labels(sources, &order, &leaving, &entering),
            || build_labels(targets, &order, &entering, &leaving),
        );
        Self { sources, targets }
    }

    /// The distance from a source to a target, each given by its index in the list that
    /// [`Self::new`] got. It is [`PathWeight::NONE`] if there is no path.
    pub fn path_weight(&self, source: usize, target: usize) -> PathWeight {
        let source_label = &self.sources[source];
        let target_label = &self.targets[target];
        let mut i = 0;
        let mut j = 0;
        let mut best = PathWeight::NONE;
        // This merge of two sorted lists is written without branches, which would be hard to predict.
        while let (Some(&(source_hub, to_hub)), Some(&(target_hub, from_hub))) =
            (source_label.get(i), target_label.get(j))
        {
            best = best.min(if source_hub == target_hub { to_hub.plus(from_hub) } else { PathWeight::NONE });
            i += usize::from(source_hub <= target_hub);
            j += usize::from(target_hub <= source_hub);
        }
        best
    }
}

/// Builds labels from the top of the hierarchy down, each from those of the vertices above it.
///
/// `up` holds each vertex's edges to more important vertices in the direction of the search, and
/// `down` those in the opposite direction.
fn build_labels(wanted: &[Vertex], order: &[Vertex], up: &[Vec<Edge>], down: &[Vec<Edge>]) -> Vec<Label> {
    let mut readers = count_readers(wanted, order, up);
    let mut labels = vec![Label::default(); order.len()];
    // These three hold the work on one vertex, and are emptied for the next.
    let mut distances = vec![PathWeight::NONE; order.len()];
    let mut hubs = Vec::new();
    let mut label = Vec::new();
    for vertex in order.iter().rev() {
        if readers[vertex.index()] == 0 {
            continue;
        }
        let edges = &up[vertex.index()];
        for edge in edges {
            for &(hub, onward) in &labels[edge.other.index()] {
                let known = &mut distances[hub as usize];
                if *known == PathWeight::NONE {
                    hubs.push(hub);
                }
                *known = (*known).min(edge.weight.plus(onward));
            }
            readers[edge.other.index()] -= 1;
            if readers[edge.other.index()] == 0 {
                labels[edge.other.index()] = Label::default();
            }
        }

        // A hub that is reached sooner through a more important one lies on no shortest path.
        let is_dominated = |hub: u32| {
            let through = |edge: &Edge| distances[edge.other.index()].plus(edge.weight);
            edges.len() > 1 && down[hub as usize].iter().any(|edge| through(edge) < distances[hub as usize])
        };
        let useful_hubs = hubs.iter().filter(|&&hub| !is_dominated(hub));
        label.extend(useful_hubs.map(|&hub| (hub, distances[hub as usize])));
        label.push((vertex.0, PathWeight::ZERO));
        label.sort_by_key(|&(hub, _)| hub);
        labels[vertex.index()] = label.drain(..).collect();
        for hub in hubs.drain(..) {
            distances[hub as usize] = PathWeight::NONE;
        }
    }
    wanted.iter().map(|vertex| std::mem::take(&mut labels[vertex.index()])).collect()
}

/// For each vertex, how often its label will be read: once by the caller if it is wanted, and once
/// by each label that is built from it. A label with no readers left is freed, or never built.
fn count_readers(wanted: &[Vertex], order: &[Vertex], up: &[Vec<Edge>]) -> Vec<u32> {
    let mut readers = vec![0; order.len()];
    for vertex in wanted {
        readers[vertex.index()] += 1;
    }
    for vertex in order {
        if readers[vertex.index()] > 0 {
            for edge in &up[vertex.index()] {
                readers[edge.other.index()] += 1;
            }
        }
    }
    readers
}
