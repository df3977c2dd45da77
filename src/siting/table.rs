//! What each site would cost each client, and the swaps that lower the total.

use crate::graph::{Dijkstra, Direction, Flow, Graph, UNREACHABLE, UnionFind, Vertex};
use rayon::prelude::*;

/// Work that a depot cannot reach counts as this many times the longest real drive.
const OUT_OF_REACH: f32 = 10.0;

/// Gathers the work at fewer vertices, picked evenly by amount. Each takes the work nearest to it.
pub fn cluster(graph: &Graph, clients: &[(Vertex, f64)], count: usize) -> Vec<(Vertex, f64)> {
    let mut work = vec![0.0; graph.vertex_count()];
    clients.iter().for_each(|&(vertex, amount)| work[vertex.index()] = amount);
    let step = work.iter().sum::<f64>() / count as f64;
    let (mut centres, mut passed) = (Vec::new(), step / 2.0);
    for vertex in graph.patch_order() {
        passed += work[vertex.index()];
        if passed >= step {
            passed %= step;
            centres.push(vertex);
        }
    }
    let (mut cells, mut settled) = (UnionFind::new(work.len()), vec![UNREACHABLE; work.len()]);
    Dijkstra::new(graph).explore(&centres, Direction::Forward, |vertex, distance| {
        let came_from = graph
            .hops(vertex, Direction::Backward)
            .iter()
            .find(|hop| settled[hop.to.index()].saturating_add(hop.weight) == distance);
        came_from.inspect(|hop| _ = cells.unite(vertex.index(), hop.to.index()));
        settled[vertex.index()] = distance;
        Flow::Continue(())
    });
    let mut gathered = vec![0.0; work.len()];
    clients.iter().for_each(|&(vertex, amount)| gathered[cells.root(vertex.index())] += amount);
    centres
        .into_iter()
        .map(|centre| (centre, std::mem::take(&mut gathered[cells.root(centre.index())])))
        .collect()
}

/// In its rows, by site and then by client: the round trip times the client's work.
pub struct Table {
    pub rows: Vec<Vec<f32>>,
    /// By site: what opening it costs.
    pub fees: Vec<f64>,
}

impl Table {
    pub fn new(graph: &Graph, sites: &[Vertex], fees: Vec<f64>, clients: &[(Vertex, f64)]) -> Self {
        let round_trips = |from: &[Vertex], to: &[Vertex]| -> Vec<Vec<f32>> {
            let rows = from.par_iter().map(|&vertex| {
                let [out, back] =
                    [Direction::Forward, Direction::Backward].map(|way| graph.distances(&[vertex], way));
                let trip = |v: &Vertex| {
                    Some(out[v.index()].saturating_add(back[v.index()])).filter(|&trip| trip < UNREACHABLE)
                };
                to.iter().map(|v| trip(v).map_or(f32::INFINITY, |trip| trip as f32)).collect()
            });
            rows.collect()
        };
        let places: Vec<_> = clients.iter().map(|&(vertex, _)| vertex).collect();
        let mut rows = if sites.len() <= clients.len() {
            round_trips(sites, &places)
        } else {
            let columns = round_trips(&places, sites);
            (0..sites.len()).map(|site| columns.iter().map(|column| column[site]).collect()).collect()
        };
        let longest = rows.iter().flatten().copied().filter(|trip| trip.is_finite()).fold(1.0, f32::max);
        for row in &mut rows {
            row.iter_mut()
                .zip(clients)
                .for_each(|(trip, (_, work))| *trip = trip.min(OUT_OF_REACH * longest) * *work as f32);
        }
        Self { rows, fees }
    }

    /// For each client: its best open site's place in `chosen`, that cost, and the second best cost.
    fn nearest(&self, chosen: &[usize]) -> Vec<(usize, f32, f32)> {
        let mut nearest = vec![(0, f32::MAX, f32::MAX); self.rows[0].len()];
        for (place, &site) in chosen.iter().enumerate() {
            for (client, &cost) in nearest.iter_mut().zip(&self.rows[site]) {
                *client = if cost < client.1 {
                    (place, cost, client.1)
                } else {
                    (client.0, client.1, client.2.min(cost))
                };
            }
        }
        nearest
    }

    pub fn total(&self, chosen: &[usize]) -> f64 {
        self.nearest(chosen).iter().map(|now| f64::from(now.1)).sum::<f64>()
            + chosen.iter().map(|&site| self.fees[site]).sum::<f64>()
    }

    /// Adds the best site until there are `open`, and swaps all but the first `fixed` while that pays.
    pub fn improved(&self, mut chosen: Vec<usize>, fixed: usize, open: usize) -> Vec<usize> {
        while let Some((_, site)) = (chosen.len() < open).then(|| self.best_addition(&chosen)).flatten() {
            chosen.push(site);
        }
        while let Some((leaving, entering)) = self.best_swap(&chosen, fixed) {
            chosen[leaving] = entering;
        }
        chosen.sort_unstable();
        chosen
    }

    fn closed<'a>(&'a self, chosen: &'a [usize]) -> impl ParallelIterator<Item = (usize, &'a Vec<f32>)> {
        self.rows.par_iter().enumerate().filter(|(site, _)| !chosen.contains(site))
    }

    fn best_addition(&self, chosen: &[usize]) -> Option<(f64, usize)> {
        let nearest = self.nearest(chosen);
        let totals = self.closed(chosen).map(|(site, row)| {
            (
                row.iter().zip(&nearest).map(|(cost, now)| f64::from(cost.min(now.1))).sum::<f64>()
                    + self.fees[site],
                site,
            )
        });
        totals.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
    }

    /// The place in `chosen` to give up and the site to open, if any such swap lowers the total.
    fn best_swap(&self, chosen: &[usize], fixed: usize) -> Option<(usize, usize)> {
        let nearest = self.nearest(chosen);
        let total: f64 = nearest.iter().map(|now| f64::from(now.1)).sum();
        let swaps = self.closed(chosen).filter_map(|(site, row)| {
            let (mut gain, mut loss) = (0.0, vec![0.0; chosen.len()]);
            for (&cost, &(place, first, second)) in row.iter().zip(&nearest) {
                gain += f64::from(first) - f64::from(cost.min(first));
                loss[place] += f64::from(cost.min(second)) - f64::from(cost.min(first));
            }
            (fixed..chosen.len())
                .map(|place| (loss[place] - gain + self.fees[site] - self.fees[chosen[place]], place, site))
                .min_by(|a, b| a.0.total_cmp(&b.0))
        });
        let (change, leaving, entering) = swaps.min_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)))?;
        (change < -1e-9 * total).then_some((leaving, entering))
    }
}
