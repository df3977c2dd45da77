//! What it costs to serve each client from each site, and a local search that swaps sites to lower the total.

use super::demand::Client;
use crate::graph::{Direction, Graph, UNREACHABLE, Vertex};
use rayon::prelude::*;

/// A client that a site cannot reach counts as this many times the longest real round trip away.
const UNREACHABLE_FACTOR: f32 = 10.0;
/// A swap must save more than this share of the cost, so that rounding cannot make the search cycle.
const MIN_SAVING_SHARE: f64 = 1e-9;

/// It has at least one site.
pub struct CostTable {
    /// By site and then by client: the round trip times the client's trips.
    pub rows: Vec<Vec<f32>>,
    /// One for each site.
    pub opening_costs: Vec<f64>,
}

/// How one client is served by a set of sites.
#[derive(Clone, Copy)]
struct Assignment {
    /// The position of its cheapest site within the set.
    position: usize,
    cost: f32,
    /// What it would cost if that site closed.
    second_cost: f32,
}

struct Swap {
    /// The position within the set of the site that closes.
    closing_position: usize,
    opening_site: usize,
    cost_change: f64,
}

impl CostTable {
    pub fn new(graph: &Graph, sites: &[Vertex], opening_costs: Vec<f64>, clients: &[Client]) -> Self {
        let client_vertices: Vec<_> = clients.iter().map(|client| client.vertex).collect();
        // A round trip is the same from either end, so the searches start from whichever are fewer.
        let mut rows = if sites.len() <= clients.len() {
            round_trips(graph, sites, &client_vertices)
        } else {
            let columns = round_trips(graph, &client_vertices, sites);
            (0..sites.len()).map(|site| columns.iter().map(|column| column[site]).collect()).collect()
        };
        let longest = rows.iter().flatten().copied().filter(|trip| trip.is_finite()).fold(1.0, f32::max);
        for row in &mut rows {
            for (cell, client) in row.iter_mut().zip(clients) {
                *cell = cell.min(UNREACHABLE_FACTOR * longest) * client.trips as f32;
            }
        }
        Self { rows, opening_costs }
    }

    pub fn client_count(&self) -> usize {
        self.rows[0].len()
    }

    /// The cost of opening a set of sites, and serving each client from its cheapest.
    pub fn total(&self, set: &[usize]) -> f64 {
        let opening: f64 = set.iter().map(|&site| self.opening_costs[site]).sum();
        service_cost(&self.assignments(set)) + opening
    }

    /// Adds sites greedily until there are `open`, and then swaps any but the first `fixed` for as long
    /// as that pays. The result is in ascending order.
    pub fn local_optimum(&self, mut set: Vec<usize>, fixed: usize, open: usize) -> Vec<usize> {
        while set.len() < open
            && let Some(site) = self.best_addition(&set)
        {
            set.push(site);
        }
        while let Some(swap) = self.best_swap(&set, fixed) {
            set[swap.closing_position] = swap.opening_site;
        }
        set.sort_unstable();
        set
    }

    fn assignments(&self, set: &[usize]) -> Vec<Assignment> {
        let unserved = Assignment { position: 0, cost: f32::MAX, second_cost: f32::MAX };
        let mut assignments = vec![unserved; self.client_count()];
        for (position, &site) in set.iter().enumerate() {
            for (assignment, &cost) in assignments.iter_mut().zip(&self.rows[site]) {
                if cost < assignment.cost {
                    *assignment = Assignment { position, cost, second_cost: assignment.cost };
                } else {
                    assignment.second_cost = assignment.second_cost.min(cost);
                }
            }
        }
        assignments
    }

    fn closed_sites(&self, set: &[usize]) -> impl ParallelIterator<Item = usize> {
        (0..self.rows.len()).into_par_iter().filter(|site| !set.contains(site))
    }

    /// Ties go to the first site, so that the result does not depend on the threads.
    fn best_addition(&self, set: &[usize]) -> Option<usize> {
        let assignments = self.assignments(set);
        let totals = self.closed_sites(set).map(|site| {
            let costs =
                self.rows[site].iter().zip(&assignments).map(|(cost, now)| f64::from(cost.min(now.cost)));
            (site, costs.sum::<f64>() + self.opening_costs[site])
        });
        let (site, _) =
            totals.min_by(|(a, total_a), (b, total_b)| total_a.total_cmp(total_b).then(a.cmp(b)))?;
        Some(site)
    }

    /// `None` if no swap lowers the total. Ties go to the first site.
    fn best_swap(&self, set: &[usize], fixed: usize) -> Option<Swap> {
        let assignments = self.assignments(set);
        let best = self
            .closed_sites(set)
            .filter_map(|site| self.best_swap_opening(site, set, fixed, &assignments))
            .min_by(|a, b| {
                a.cost_change.total_cmp(&b.cost_change).then(a.opening_site.cmp(&b.opening_site))
            })?;
        (best.cost_change < -MIN_SAVING_SHARE * service_cost(&assignments)).then_some(best)
    }

    /// Prices the swaps of one site with every open one, in a single pass over the clients.
    fn best_swap_opening(
        &self,
        site: usize,
        set: &[usize],
        fixed: usize,
        assignments: &[Assignment],
    ) -> Option<Swap> {
        let mut gain_by_opening = 0.0;
        let mut loss_by_closing = vec![0.0; set.len()];
        for (&cost, now) in self.rows[site].iter().zip(assignments) {
            let after_opening = f64::from(cost.min(now.cost));
            gain_by_opening += f64::from(now.cost) - after_opening;
            loss_by_closing[now.position] += f64::from(cost.min(now.second_cost)) - after_opening;
        }
        let swaps = (fixed..set.len()).map(|position| Swap {
            closing_position: position,
            opening_site: site,
            cost_change: loss_by_closing[position] - gain_by_opening + self.opening_costs[site]
                - self.opening_costs[set[position]],
        });
        swaps.min_by(|a, b| a.cost_change.total_cmp(&b.cost_change))
    }
}

fn service_cost(assignments: &[Assignment]) -> f64 {
    assignments.iter().map(|assignment| f64::from(assignment.cost)).sum()
}

/// By origin and then by destination: the weight of the way there and back, or infinity if there is none.
fn round_trips(graph: &Graph, origins: &[Vertex], destinations: &[Vertex]) -> Vec<Vec<f32>> {
    let rows = origins.par_iter().map(|&origin| {
        let out = graph.distances(&[origin], Direction::Forward);
        let back = graph.distances(&[origin], Direction::Backward);
        let weights =
            destinations.iter().map(|vertex| out[vertex.index()].saturating_add(back[vertex.index()]));
        weights.map(|weight| if weight < UNREACHABLE { weight as f32 } else { f32::INFINITY }).collect()
    });
    rows.collect()
}
