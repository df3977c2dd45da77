//! A Lagrangian bound on the p-median. Each client offers a price for being served, the sites that
//! would earn most open, and the prices move until each client is served about once.

use super::table::Table;
use rayon::prelude::*;

/// The steps may read about this many cells of the table in all.
const WORK: usize = 3_000_000_000;
const MOST_STEPS: usize = 1200;
/// The gap at which there is no more to learn.
const CLOSE_ENOUGH: f64 = 0.002;
/// After this many steps with no better bound, steps get shorter and their sites are tried as a start for swaps.
const PATIENCE: usize = 30;
const MOST_RESTARTS: usize = 6;
/// Sums of single-precision numbers may be this far off.
const ROUNDING: f64 = 1e-5;

/// The sets that no swap improves, and the bound.
pub fn search(table: &Table, fixed: usize, open: usize) -> (Vec<Vec<usize>>, f64) {
    let mut sets = vec![table.improved((0..fixed).collect(), fixed, open)];
    let mut best = table.total(&sets[0]);
    let nearest =
        |client: usize| sets[0].iter().map(|&site| table.rows[site][client]).fold(f32::MAX, f32::min);
    let mut prices: Vec<f32> = (0..table.rows[0].len()).map(nearest).collect();
    let mean = prices.iter().sum::<f32>() / prices.len().max(1) as f32;
    let scales: Vec<f64> = prices.iter().map(|price| f64::from(price + mean)).collect();
    let mut running: Vec<(f64, usize)> = (fixed..table.rows.len()).map(|site| (0.0, site)).collect();
    let (mut bound, mut stride, mut stalled, mut work) = (0.0f64, 1.0, 0, 0);
    let (mut direction, mut restarts) = (vec![0.0; prices.len()], 0);
    for _ in 0..MOST_STEPS {
        let loss = |site: usize| table.fees[site] - earnings(&table.rows[site], &prices);
        running.par_iter_mut().with_min_len(256).for_each(|(own, site)| *own = loss(*site));
        let (_, &mut (cut_off, _), _) =
            running.select_nth_unstable_by(open - fixed - 1, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let chosen: Vec<_> =
            (0..fixed).chain(running[..open - fixed].iter().map(|&(_, site)| site)).collect();
        let value = prices
            .iter()
            .map(|&price| f64::from(price))
            .chain(chosen.iter().map(|&site| loss(site)))
            .sum::<f64>();
        (stalled, bound) = (if value > bound { 0 } else { stalled + 1 }, bound.max(value));
        work += running.len() * prices.len();
        if bound >= (1.0 - CLOSE_ENOUGH) * best || work > WORK {
            break;
        }
        // A site that would lift this bound above the best total is in no better set.
        running.retain(|&(own, _)| own <= cut_off || value + own - cut_off <= best);
        if stalled == PATIENCE {
            (stride, stalled, restarts) = (stride * 0.6, 0, restarts + 1);
            sets.extend((restarts <= MOST_RESTARTS).then(|| table.improved(chosen.clone(), fixed, open)));
            best = sets.iter().map(|set| table.total(set)).fold(best, f64::min);
        }
        for (client, own) in direction.iter_mut().enumerate() {
            let served = chosen.iter().filter(|&&site| table.rows[site][client] < prices[client]).count();
            *own = 0.7 * *own + 1.0 - served as f64;
        }
        let norm: f64 = direction.iter().zip(&scales).map(|(own, scale)| own * own * scale).sum();
        let step = stride * (best - value) / norm.max(f64::MIN_POSITIVE);
        for ((price, own), scale) in prices.iter_mut().zip(&direction).zip(&scales) {
            *price = (f64::from(*price) + step * own * scale).max(0.0) as f32;
        }
    }
    (sets, bound * (1.0 - ROUNDING))
}

/// What the clients offer above what they cost a site.
fn earnings(costs: &[f32], prices: &[f32]) -> f64 {
    // Eight sums let the compiler add eight clients at once.
    let mut sums = [0.0f32; 8];
    for (costs, prices) in costs.chunks(8).zip(prices.chunks(8)) {
        for ((sum, cost), price) in sums.iter_mut().zip(costs).zip(prices) {
            *sum += if price > cost { price - cost } else { 0.0 };
        }
    }
    sums.map(f64::from).iter().sum()
}
