//! Checks the shortest paths against each other, and against brute force.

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
