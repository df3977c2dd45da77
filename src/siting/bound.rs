//! A Lagrangian lower bound on the p-median, found by subgradient ascent.
//!
//! The rule that each client is served exactly once is relaxed. Each client offers a price for being
//! served, which is its Lagrange multiplier, and the sites that would earn most from those prices open.
//! The prices then move until each client is served about once. The sites that open on the way are also
//! good starts for the local search.

use super::table::CostTable;
use rayon::prelude::*;

const MAX_STEPS: usize = 1200;
/// All the steps together may read about this many cells of the table.
const MAX_CELLS_READ: usize = 3_000_000_000;
/// The ascent stops when the bound is within this share of the best set's cost.
const TARGET_GAP: f64 = 0.002;
/// After this many steps with no better bound, the steps get shorter and the local search is restarted.
const PATIENCE: usize = 30;
const STEP_DECAY: f64 = 0.6;
const MAX_RESTARTS: usize = 6;
/// This share of the last direction is kept in the next, which damps zigzags.
const MOMENTUM: f64 = 0.7;
/// Sums of single-precision numbers may be off by this share, so the bound is lowered by it.
const ROUNDING: f64 = 1e-5;
/// Fewer sites than this are not worth another thread.
const MIN_SITES_PER_THREAD: usize = 256;

pub struct SearchResult {
    /// Sets of sites that no swap improves. There is at least one.
    pub local_optima: Vec<Vec<usize>>,
    /// No set costs less.
    pub bound: f64,
}

/// Looks for `open` sites, of which the first `fixed` of the table are given.
pub fn search(table: &CostTable, fixed: usize, open: usize) -> SearchResult {
    let first_set = table.local_optimum((0..fixed).collect(), fixed, open);
    let mut best_cost = table.total(&first_set);
    let mut dual = LagrangianDual::new(table, &first_set, fixed, open);
    let mut local_optima = vec![first_set];

    let mut bound = 0.0f64;
    let mut step_factor = 1.0;
    let mut steps_without_gain = 0;
    let mut cells_read = 0;
    for _ in 0..MAX_STEPS {
        let relaxed = dual.solve_relaxation();
        steps_without_gain = if relaxed.value > bound { 0 } else { steps_without_gain + 1 };
        bound = bound.max(relaxed.value);
        cells_read += dual.free_sites.len() * table.client_count();
        if bound >= (1.0 - TARGET_GAP) * best_cost || cells_read > MAX_CELLS_READ {
            break;
        }
        dual.drop_hopeless_sites(&relaxed, best_cost);
        if steps_without_gain == PATIENCE {
            steps_without_gain = 0;
            step_factor *= STEP_DECAY;
            if local_optima.len() <= MAX_RESTARTS {
                let set = table.local_optimum(relaxed.sites.clone(), fixed, open);
                best_cost = best_cost.min(table.total(&set));
                local_optima.push(set);
            }
        }
        dual.move_prices(&relaxed.sites, step_factor * (best_cost - relaxed.value));
    }
    SearchResult { local_optima, bound: bound * (1.0 - ROUNDING) }
}

struct LagrangianDual<'a> {
    table: &'a CostTable,
    fixed: usize,
    open: usize,
    /// The sites that may open and need not.
    free_sites: Vec<FreeSite>,
    /// One for each client, as are `direction` and `scales`.
    prices: Vec<f32>,
    direction: Vec<f64>,
    /// Clients differ widely in cost, so each price moves in proportion to its own size.
    scales: Vec<f64>,
}

struct FreeSite {
    site: usize,
    reduced_cost: f64,
}

/// The optimum of the relaxed problem at some prices.
struct RelaxedSolution {
    sites: Vec<usize>,
    /// A lower bound on the cost of any set.
    value: f64,
    /// The highest reduced cost among the free sites that open.
    marginal_cost: f64,
}

impl<'a> LagrangianDual<'a> {
    /// Each price starts at what its client costs in `start`.
    fn new(table: &'a CostTable, start: &[usize], fixed: usize, open: usize) -> Self {
        let cost =
            |client: usize| start.iter().map(|&site| table.rows[site][client]).fold(f32::MAX, f32::min);
        let prices: Vec<f32> = (0..table.client_count()).map(cost).collect();
        let mean_price = prices.iter().sum::<f32>() / prices.len().max(1) as f32;
        Self {
            table,
            fixed,
            open,
            free_sites: (fixed..table.rows.len()).map(|site| FreeSite { site, reduced_cost: 0.0 }).collect(),
            direction: vec![0.0; prices.len()],
            scales: prices.iter().map(|price| f64::from(price + mean_price)).collect(),
            prices,
        }
    }

    /// Opens the free sites with the lowest reduced costs.
    fn solve_relaxation(&mut self) -> RelaxedSolution {
        let reduced_cost =
            |site: usize| self.table.opening_costs[site] - earnings(&self.table.rows[site], &self.prices);
        let free_sites = self.free_sites.par_iter_mut().with_min_len(MIN_SITES_PER_THREAD);
        free_sites.for_each(|free| free.reduced_cost = reduced_cost(free.site));

        let wanted = self.open - self.fixed;
        self.free_sites.select_nth_unstable_by(wanted - 1, |a, b| {
            a.reduced_cost.total_cmp(&b.reduced_cost).then(a.site.cmp(&b.site))
        });
        let cheapest = &self.free_sites[..wanted];
        let sites: Vec<_> = (0..self.fixed).chain(cheapest.iter().map(|free| free.site)).collect();
        let prices = self.prices.iter().map(|&price| f64::from(price));
        let value = prices.chain(sites.iter().map(|&site| reduced_cost(site))).sum();
        RelaxedSolution { sites, value, marginal_cost: cheapest[wanted - 1].reduced_cost }
    }

    /// If forcing a site open would lift the bound above the best known cost, no better set has that site.
    fn drop_hopeless_sites(&mut self, relaxed: &RelaxedSolution, best_cost: f64) {
        self.free_sites.retain(|free| {
            let is_open = free.reduced_cost <= relaxed.marginal_cost;
            is_open || relaxed.value + free.reduced_cost - relaxed.marginal_cost <= best_cost
        });
    }

    /// Raises the price of a client that no open site would serve, and lowers that of one that several
    /// would. The step is Polyak's: it aims to raise the bound by `target_gain`.
    fn move_prices(&mut self, open_sites: &[usize], target_gain: f64) {
        for (client, direction) in self.direction.iter_mut().enumerate() {
            let serves = |&&site: &&usize| self.table.rows[site][client] < self.prices[client];
            let times_served = open_sites.iter().filter(serves).count();
            *direction = MOMENTUM * *direction + 1.0 - times_served as f64;
        }
        let moves = self.direction.iter().zip(&self.scales);
        let squared_norm: f64 = moves.clone().map(|(direction, scale)| direction * direction * scale).sum();
        let step = target_gain / squared_norm.max(f64::MIN_POSITIVE);
        for (price, (direction, scale)) in self.prices.iter_mut().zip(moves) {
            *price = (f64::from(*price) + step * direction * scale).max(0.0) as f32;
        }
    }
}

/// What a site earns from the clients that offer more than they cost it.
fn earnings(costs: &[f32], prices: &[f32]) -> f64 {
    // Separate sums let the compiler add this many clients at once.
    const SIMD_WIDTH: usize = 8;
    let mut sums = [0.0f32; SIMD_WIDTH];
    for (costs, prices) in costs.chunks(SIMD_WIDTH).zip(prices.chunks(SIMD_WIDTH)) {
        for ((sum, cost), price) in sums.iter_mut().zip(costs).zip(prices) {
            *sum += if price > cost { price - cost } else { 0.0 };
        }
    }
    sums.map(f64::from).iter().sum()
}
