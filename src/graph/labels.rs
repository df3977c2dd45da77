//! Hub labels: exact distances between any source and target, with no table over all pairs.
//!
//! Each source lists a few dozen hubs that it reaches, and each target the hubs that reach
//! it. Every shortest path passes a hub on both lists.

use super::hierarchy::{Edge, Hierarchy};
use super::{Graph, PathWeight, Vertex};

/// Hubs by rising number, each with its distance.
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
            || labels_of(sources, &order, &leaving, &entering),
            || labels_of(targets, &order, &entering, &leaving),
        );
        Self { sources, targets }
    }

    /// The distance from a source to a target, each given by its place in its list.
    pub fn path_weight(&self, source: usize, target: usize) -> PathWeight {
        let (out, back) = (&self.sources[source], &self.targets[target]);
        let (mut i, mut j, mut best) = (0, 0, PathWeight::NONE);
        while let (Some(&(a, there)), Some(&(b, onward))) = (out.get(i), back.get(j)) {
            best = best.min(if a == b { there.plus(onward) } else { PathWeight::NONE });
            i += usize::from(a <= b);
            j += usize::from(b <= a);
        }
        best
    }
}

/// Builds labels from the top of the hierarchy down, each from those of the vertices above it.
fn labels_of(wanted: &[Vertex], order: &[Vertex], up: &[Vec<Edge>], down: &[Vec<Edge>]) -> Vec<Label> {
    // How many labels still to be built read each label; it is freed at zero.
    let mut readers = vec![0u32; order.len()];
    wanted.iter().for_each(|vertex| readers[vertex.index()] += 1);
    for vertex in order {
        if readers[vertex.index()] > 0 {
            up[vertex.index()].iter().for_each(|edge| readers[edge.other.index()] += 1);
        }
    }
    let mut labels = vec![Label::default(); order.len()];
    let mut distance = vec![PathWeight::NONE; order.len()];
    let (mut hubs, mut label) = (Vec::new(), Vec::new());
    for vertex in order.iter().rev() {
        if readers[vertex.index()] == 0 {
            continue;
        }
        let edges = &up[vertex.index()];
        for edge in edges {
            for &(hub, onward) in &labels[edge.other.index()] {
                let known = &mut distance[hub as usize];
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
        // A hub that is reached sooner by way of a higher one lies on no shortest path.
        let outrun = |hub: u32| {
            let by_way_of = |e: &Edge| distance[e.other.index()].plus(e.weight);
            edges.len() > 1 && down[hub as usize].iter().any(|e| by_way_of(e) < distance[hub as usize])
        };
        label.extend(hubs.iter().filter(|&&hub| !outrun(hub)).map(|&hub| (hub, distance[hub as usize])));
        label.push((vertex.0, PathWeight::ZERO));
        label.sort_by_key(|&(hub, _)| hub);
        labels[vertex.index()] = label.drain(..).collect();
        hubs.drain(..).for_each(|hub| distance[hub as usize] = PathWeight::NONE);
    }
    wanted.iter().map(|vertex| std::mem::take(&mut labels[vertex.index()])).collect()
}
