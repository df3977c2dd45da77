//! Checks the shortest paths against each other, and against brute force.

use super::*;
use crate::testing::seeded;
use proptest::prelude::*;

const VERTICES: usize = 25;
/// With fewer vertices and small weights, many paths tie.
const FEW_VERTICES: usize = 15;

fn link(tail: usize, head: usize, weight: Weight) -> Link {
    Link { tail: Vertex::from(tail), head: Vertex::from(head), weight }
}

fn floyd_warshall(links: &[Link]) -> [[Weight; VERTICES]; VERTICES] {
    let mut distances = [[UNREACHABLE; VERTICES]; VERTICES];
    for (vertex, row) in distances.iter_mut().enumerate() {
        row[vertex] = 0;
    }
    for link in links {
        let known = &mut distances[link.tail.index()][link.head.index()];
        *known = link.weight.min(*known);
    }
    for via in 0..VERTICES {
        let from_via = distances[via];
        for row in &mut distances {
            let to_via = row[via];
            for (known, onward) in row.iter_mut().zip(from_via) {
                *known = to_via.saturating_add(onward).min(*known);
            }
        }
    }
    distances
}

fn total_weight(graph: &Graph, path: &[LinkId]) -> PathWeight {
    path.iter().fold(PathWeight::ZERO, |sum, &id| sum.plus(graph.path_weight(id, graph.link(id).weight)))
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn labels_and_dijkstra_agree_with_floyd_warshall(
        drawn in prop::collection::vec((0..VERTICES, 0..VERTICES, 0..20u32), 0..90)
    ) {
        let links = drawn.iter().map(|&(tail, head, weight)| link(tail, head, weight)).collect();
        let graph = Graph::new(VERTICES, links);
        let vertices: Vec<_> = (0..VERTICES).map(Vertex::from).collect();
        let labels = Labels::new(&graph, &vertices, &vertices);
        for (from, exact) in floyd_warshall(graph.links()).iter().enumerate() {
            prop_assert_eq!(&graph.distances(&[vertices[from]], Direction::Forward), exact);
            let labelled: Vec<_> = (0..VERTICES).map(|to| labels.path_weight(from, to).weight()).collect();
            prop_assert_eq!(&labelled, exact);
        }
    }

    #[test]
    fn the_secondary_weight_is_that_of_the_path_that_is_driven(
        drawn in prop::collection::vec((0..FEW_VERTICES, 0..FEW_VERTICES, 0..3u32, 0..9u32), 0..60)
    ) {
        let (links, secondary_weights) =
            drawn.iter().map(|&(tail, head, weight, secondary)| (link(tail, head, weight), secondary)).unzip();
        let graph = Graph::new(FEW_VERTICES, links).with_secondary_weights(secondary_weights);
        let vertices: Vec<_> = (0..FEW_VERTICES).map(Vertex::from).collect();
        let labels = Labels::new(&graph, &vertices, &vertices);
        let mut search = Dijkstra::new(&graph);
        for &from in &vertices {
            for &to in &vertices {
                let driven = search.path(from, to).map_or(PathWeight::NONE, |path| total_weight(&graph, &path));
                prop_assert_eq!(labels.path_weight(from.index(), to.index()), driven);
            }
        }
    }
}
