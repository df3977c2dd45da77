//! Which depots open: a p-median on the drive out to the work and back, with a lower bound.

mod bound;
pub mod demand;
pub mod depot_sets;
pub mod depots;
pub mod report;
mod table;

use crate::graph::{Graph, Vertex};
use table::{Table, cluster};

/// Shortest-path searches may visit about this many vertices in all.
const SEARCH_WORK: usize = 12_000_000;
const FEWEST_CLUSTERS: usize = 100;
/// Up to this many sets are all tried.
const MOST_SETS: f64 = 3000.0;
/// A set that is this much worse than the best is not worth routing.
const RUNNER_UP: f64 = 1.15;

pub struct Question<'a> {
    pub graph: &'a Graph,
    /// By vertex: how many round trips its work takes.
    pub work: &'a [f64],
    pub sites: &'a [Vertex],
    /// By site: what opening it costs, as weight times trips.
    pub fees: Vec<f64>,
    /// The first `fixed` sites stay open. The first `listed` are those that the user named.
    pub fixed: usize,
    pub listed: usize,
    pub open: usize,
}

pub struct Answer {
    /// The best first, each as places among the sites and its total. At least one.
    pub sets: Vec<(Vec<usize>, f64)>,
    /// No set has a lower total.
    pub bound: f64,
    /// How many places the work was gathered at.
    pub clients: usize,
}

fn clients(work: &[f64]) -> Vec<(Vertex, f64)> {
    work.iter()
        .enumerate()
        .filter(|&(_, &amount)| amount > 0.0)
        .map(|(vertex, &amount)| (Vertex::from(vertex), amount))
        .collect()
}

pub fn choose(question: &Question) -> Answer {
    let Question { graph, sites, fixed, listed, open, .. } = *question;
    let searches = (SEARCH_WORK / 2 / graph.vertex_count().max(1)).max(FEWEST_CLUSTERS).max(4 * open);
    let mut clients = clients(question.work);
    if sites.len() > searches && clients.len() > searches {
        clients = cluster(graph, &clients, searches);
    }
    let table = Table::new(graph, sites, question.fees.clone(), &clients);
    let (mut sets, bound) = match every_set(fixed, open, sites.len()) {
        Some(sets) => (sets, f64::MAX),
        None => bound::search(&table, fixed, open),
    };
    sets.extend(every_set(fixed, open, listed).unwrap_or_default());
    sets.sort_unstable();
    sets.dedup();
    let mut sets: Vec<_> =
        sets.into_iter().map(|set| (table.total(&set), set)).map(|(total, set)| (set, total)).collect();
    sets.sort_by(|a, b| a.1.total_cmp(&b.1));
    let best = sets.first().map_or(0.0, |set| set.1);
    sets.retain(|set| set.1 <= RUNNER_UP * best);
    Answer { sets, bound: bound.min(best), clients: clients.len() }
}

/// Every way to open so many of the first `among` sites, if there are few.
fn every_set(fixed: usize, open: usize, among: usize) -> Option<Vec<Vec<usize>>> {
    let count: f64 =
        (fixed..open).map(|place| (among as f64 - place as f64) / (place - fixed + 1) as f64).product();
    let mut sets = (open <= among && count <= MOST_SETS).then(|| vec![Vec::from_iter(0..fixed)])?;
    for place in fixed..open {
        let longer = |set: Vec<usize>| {
            (set.last().map_or(0, |last| last + 1)..=among - open + place)
                .map(move |site| [&set[..], &[site]].concat())
        };
        sets = sets.into_iter().flat_map(longer).collect();
    }
    Some(sets)
}

/// For each of two or more open sites: how much the total rises if its work goes to the others.
pub fn closing_costs(graph: &Graph, work: &[f64], open: &[Vertex]) -> Vec<f64> {
    let table = Table::new(graph, open, vec![0.0; open.len()], &clients(work));
    let without =
        |closed: usize| table.total(&Vec::from_iter((0..open.len()).filter(|&site| site != closed)));
    let all = without(open.len());
    (0..open.len()).map(|closed| without(closed) - all).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Direction, Link};
    use crate::testing::seeded;
    use proptest::prelude::*;

    fn choose(graph: &Graph, work: &[f64], sites: &[Vertex], fixed: usize, open: usize) -> Vec<usize> {
        let fees = vec![0.0; sites.len()];
        super::choose(&Question { graph, work, sites, fees, fixed, listed: 0, open }).sets.remove(0).0
    }

    proptest! {
        #![proptest_config(seeded(25))]

        /// With 40 sites, two are enumerated, and three are left to the swaps and the bound.
        #[test]
        fn the_choice_is_that_of_brute_force_and_the_bound_lies_under_it(
            (weights, work) in (prop::collection::vec(1..99u32, 80), prop::collection::vec(0.1..9.0f64, 40)),
            (fees, open) in (prop::collection::vec(0.0..900.0f64, 40), 2..4usize),
        ) {
            let ends = (0..40).flat_map(|v| [(v, (v + 1) % 40), (v, (v + 7) % 40)]);
            let links = ends.zip(weights).flat_map(|((a, b), weight)| [(a, b), (b, a)].map(|(a, b)| Link { tail: Vertex(a), head: Vertex(b), weight }));
            let (graph, sites) = (Graph::new(40, links.collect()), (0..40).map(Vertex).collect::<Vec<_>>());
            let far: Vec<_> = sites.iter().map(|&site| graph.distances(&[site], Direction::Forward)).collect();
            let total = |set: &[usize]| {
                let drives = (0..40).map(|v| 2.0 * work[v] * f64::from(set.iter().map(|&site| far[site][v]).min().unwrap()));
                drives.chain(set.iter().map(|&site| fees[site])).sum::<f64>()
            };
            let triples = (0..40).flat_map(|a| (0..a).flat_map(move |b| (0..40).map(move |c| [a, b, c])));
            let best = triples.filter(|set| open == 2 || set[2] < set[1]).map(|set| total(&set[..open])).fold(f64::MAX, f64::min);
            let answer = super::choose(&Question { graph: &graph, work: &work, sites: &sites, fees: fees.clone(), fixed: 0, listed: 0, open });
            prop_assert!((total(&answer.sets[0].0) - best).abs() < 1e-5 * best);
            prop_assert!(answer.bound <= best * (1.0 + 1e-6) && answer.bound > 0.9 * best);
        }
    }

    /// A road of 300 vertices, with a town around vertex 20, 150 and 280.
    fn towns() -> (Graph, Vec<f64>) {
        let links = (1..300).flat_map(|v| [(v - 1, v), (v, v - 1)]).map(|(a, b)| Link {
            tail: Vertex(a),
            head: Vertex(b),
            weight: 10,
        });
        let work = (0..300usize)
            .map(|v| if [20, 150, 280].iter().any(|&town| v.abs_diff(town) <= 5) { 1.0 } else { 0.0 });
        (Graph::new(300, links.collect()), work.collect())
    }

    #[test]
    fn each_town_gets_the_depot_at_its_middle() {
        let (graph, work) = towns();
        assert_eq!(choose(&graph, &work, &(0..300).map(Vertex).collect::<Vec<_>>(), 0, 3), [20, 150, 280]);
    }

    #[test]
    fn a_fixed_depot_stays_open_and_the_others_avoid_it() {
        let (graph, work) = towns();
        assert_eq!(choose(&graph, &work, &[0, 20, 100, 150, 280].map(Vertex), 1, 3), [0, 3, 4]);
    }

    #[test]
    fn clustering_keeps_all_the_work() {
        let (graph, work) = towns();
        let clients: Vec<_> = (0..300).map(|v| (Vertex(v), work[v as usize])).collect();
        assert_eq!(cluster(&graph, &clients, 3), [20, 150, 280].map(|v| (Vertex(v), 11.0)));
    }
}
