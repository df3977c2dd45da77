//! The p-median problem: open a given number of sites, so that the work is as near to them as it can be.
//!
//! Costs are in the graph's weight, times the number of round trips.

use super::bound;
use super::demand::{Client, aggregate, clients};
use super::table::CostTable;
use crate::graph::{Graph, Vertex};

/// The shortest-path searches that fill the cost table may visit about this many vertices in all.
const MAX_VERTEX_VISITS: usize = 12_000_000;
/// However large the graph, the work is gathered at no fewer clients than this.
const MIN_CLIENTS: usize = 100;
const MIN_CLIENTS_PER_OPEN_SITE: usize = 4;
/// If there are no more sets of sites than this, all are tried.
const MAX_ENUMERATED_SETS: f64 = 3000.0;
/// A set that costs more than this many times the best is not worth routing.
const MAX_COST_RATIO: f64 = 1.15;

pub struct PMedian<'a> {
    pub graph: &'a Graph,
    /// For each vertex, how many round trips its work takes.
    pub trips: &'a [f64],
    /// First those that must open, then the others that the user listed, and then any more.
    pub sites: &'a [Vertex],
    /// One for each site.
    pub opening_costs: Vec<f64>,
    /// How many sites must open.
    pub fixed: usize,
    /// How many sites the user listed, the fixed ones included.
    pub listed: usize,
    /// How many sites open, the fixed ones included. It is more than `fixed`, and no more than there are.
    pub open: usize,
}

/// Some sites that could open together.
pub struct SiteSet {
    /// Indices into [`PMedian::sites`], in ascending order.
    pub sites: Vec<usize>,
    pub cost: f64,
}

pub struct BestSets {
    /// At least one, the cheapest first.
    pub sets: Vec<SiteSet>,
    /// No set costs less.
    pub bound: f64,
    /// How many clients the work was gathered at.
    pub clients: usize,
}

impl PMedian<'_> {
    pub fn solve(&self) -> BestSets {
        let clients = self.clients();
        let table = CostTable::new(self.graph, self.sites, self.opening_costs.clone(), &clients);
        let (mut candidates, bound) = match self.all_sets_among(self.sites.len()) {
            // The best of all sets is its own bound.
            Some(sets) => (sets, f64::MAX),
            None => {
                let found = bound::search(&table, self.fixed, self.open);
                (found.local_optima, found.bound)
            }
        };
        // The user's own sites are always given their chance, however many others there are.
        candidates.extend(self.all_sets_among(self.listed).unwrap_or_default());
        candidates.sort_unstable();
        candidates.dedup();

        let mut sets: Vec<_> =
            candidates.into_iter().map(|sites| SiteSet { cost: table.total(&sites), sites }).collect();
        sets.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        let least_cost = sets.first().map_or(0.0, |set| set.cost);
        sets.retain(|set| set.cost <= MAX_COST_RATIO * least_cost);
        BestSets { sets, bound: bound.min(least_cost), clients: clients.len() }
    }

    /// The table takes a search out and a search back from each site or from each client, whichever
    /// are fewer. If both are too many, the work is gathered at fewer clients.
    fn clients(&self) -> Vec<Client> {
        let affordable_origins = MAX_VERTEX_VISITS / 2 / self.graph.vertex_count().max(1);
        let max_origins = affordable_origins.max(MIN_CLIENTS).max(MIN_CLIENTS_PER_OPEN_SITE * self.open);
        let clients = clients(self.trips);
        if self.sites.len() > max_origins && clients.len() > max_origins {
            aggregate(self.graph, &clients, max_origins)
        } else {
            clients
        }
    }

    /// Every set that takes its sites from the first `among`. It is `None` if there are too many, or none.
    fn all_sets_among(&self, among: usize) -> Option<Vec<Vec<usize>>> {
        let Self { fixed, open, .. } = *self;
        // The binomial coefficient, as a float so that it cannot overflow.
        let count: f64 =
            (fixed..open).map(|size| (among as f64 - size as f64) / (size - fixed + 1) as f64).product();
        if open > among || count > MAX_ENUMERATED_SETS {
            return None;
        }
        let mut sets = vec![Vec::from_iter(0..fixed)];
        for size in fixed..open {
            // Enough later sites must be left to complete the set.
            let last_site = among - open + size;
            let extensions = |set: Vec<usize>| {
                let first_site = set.last().map_or(0, |last| last + 1);
                (first_site..=last_site).map(move |site| [&set[..], &[site]].concat())
            };
            sets = sets.into_iter().flat_map(extensions).collect();
        }
        Some(sets)
    }
}

/// For each of two or more open sites, how much the cost rises if its work goes to the others.
pub fn closing_costs(graph: &Graph, trips: &[f64], open: &[Vertex]) -> Vec<f64> {
    let table = CostTable::new(graph, open, vec![0.0; open.len()], &clients(trips));
    let all_sites = Vec::from_iter(0..open.len());
    let cost_with_all = table.total(&all_sites);
    let rise_without = |closed: usize| {
        let mut others = all_sites.clone();
        others.remove(closed);
        table.total(&others) - cost_with_all
    };
    (0..open.len()).map(rise_without).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Direction, Link, Weight};
    use crate::testing::seeded;
    use proptest::prelude::*;

    const RING_SIZE: usize = 40;
    const ROAD_LENGTH: usize = 300;
    const TOWNS: [usize; 3] = [20, 150, 280];

    fn two_way(a: usize, b: usize, weight: Weight) -> [Link; 2] {
        [(a, b), (b, a)].map(|(tail, head)| Link {
            tail: Vertex::from(tail),
            head: Vertex::from(head),
            weight,
        })
    }

    /// A ring with a chord from each vertex. It takes two weights for each vertex.
    fn ring(weights: Vec<Weight>) -> Graph {
        let ends = (0..RING_SIZE).flat_map(|vertex| [1, 7].map(|step| (vertex, (vertex + step) % RING_SIZE)));
        let links = ends.zip(weights).flat_map(|((a, b), weight)| two_way(a, b, weight));
        Graph::new(RING_SIZE, links.collect())
    }

    /// Every set of two or of three of the ring's vertices.
    fn subsets(size: usize) -> Vec<Vec<usize>> {
        let pairs = (0..RING_SIZE).flat_map(|a| (0..a).map(move |b| (a, b)));
        if size == 2 {
            pairs.map(|(a, b)| vec![a, b]).collect()
        } else {
            pairs.flat_map(|(a, b)| (0..b).map(move |c| vec![a, b, c])).collect()
        }
    }

    proptest! {
        #![proptest_config(seeded(25))]

        /// Sets of two of the 40 sites are enumerated. Sets of three are left to the swaps and the bound.
        #[test]
        fn the_choice_is_that_of_brute_force_and_the_bound_lies_under_it(
            (weights, trips) in (
                prop::collection::vec(1..99u32, 2 * RING_SIZE),
                prop::collection::vec(0.1..9.0f64, RING_SIZE),
            ),
            (opening_costs, open) in (prop::collection::vec(0.0..900.0f64, RING_SIZE), 2..4usize),
        ) {
            let graph = ring(weights);
            let sites: Vec<_> = (0..RING_SIZE).map(Vertex::from).collect();
            let distances: Vec<_> =
                sites.iter().map(|&site| graph.distances(&[site], Direction::Forward)).collect();
            let cost = |set: &[usize]| {
                let nearest = |client: usize| set.iter().map(|&site| distances[site][client]).min().unwrap();
                let drives = (0..RING_SIZE).map(|client| 2.0 * trips[client] * f64::from(nearest(client)));
                drives.chain(set.iter().map(|&site| opening_costs[site])).sum::<f64>()
            };
            let optimum = subsets(open).iter().map(|set| cost(set)).fold(f64::MAX, f64::min);

            let problem = PMedian {
                graph: &graph,
                trips: &trips,
                sites: &sites,
                opening_costs: opening_costs.clone(),
                fixed: 0,
                listed: 0,
                open,
            };
            let best = problem.solve();
            prop_assert!((cost(&best.sets[0].sites) - optimum).abs() < 1e-5 * optimum);
            prop_assert!(best.bound <= optimum * (1.0 + 1e-6) && best.bound > 0.9 * optimum);
        }
    }

    fn straight_road() -> Graph {
        Graph::new(ROAD_LENGTH, (1..ROAD_LENGTH).flat_map(|vertex| two_way(vertex - 1, vertex, 10)).collect())
    }

    /// One trip for each of the 11 vertices of each town.
    fn trips_to_towns() -> Vec<f64> {
        let is_in_town = |vertex: usize| TOWNS.iter().any(|&town| vertex.abs_diff(town) <= 5);
        (0..ROAD_LENGTH).map(|vertex| f64::from(is_in_town(vertex))).collect()
    }

    fn best_three_sites(sites: &[Vertex], fixed: usize) -> Vec<usize> {
        let problem = PMedian {
            graph: &straight_road(),
            trips: &trips_to_towns(),
            sites,
            opening_costs: vec![0.0; sites.len()],
            fixed,
            listed: 0,
            open: 3,
        };
        problem.solve().sets.remove(0).sites
    }

    #[test]
    fn each_town_gets_the_depot_at_its_middle() {
        let sites: Vec<_> = (0..ROAD_LENGTH).map(Vertex::from).collect();
        assert_eq!(best_three_sites(&sites, 0), TOWNS);
    }

    #[test]
    fn a_fixed_depot_stays_open_and_the_others_avoid_it() {
        assert_eq!(best_three_sites(&[0, 20, 100, 150, 280].map(Vertex), 1), [0, 3, 4]);
    }

    #[test]
    fn aggregating_keeps_all_the_work() {
        let towns = TOWNS.map(|town| Client { vertex: Vertex::from(town), trips: 11.0 });
        assert_eq!(aggregate(&straight_road(), &clients(&trips_to_towns()), 3), towns);
    }
}
