//! Which depots open: a p-median on the drive out to the work and back, solved by swaps.

use crate::graph::{Dijkstra, Direction, Flow, Graph, Groups, UNREACHABLE, Vertex};
use rayon::prelude::*;

/// Shortest-path searches may visit about this many vertices in all.
const SEARCH_WORK: usize = 12_000_000;
const FEWEST_CLUSTERS: usize = 100;
/// Work that a depot cannot reach counts as this many times the longest real drive.
const OUT_OF_REACH: f32 = 10.0;

/// The places in `sites` of the `open` best ones. The first `fixed` sites are always among them.
/// `work` gives the amount of work at each vertex.
pub fn choose(graph: &Graph, work: &[f64], sites: &[Vertex], fixed: usize, open: usize) -> Vec<usize> {
    if open <= fixed || open >= sites.len() {
        return (0..open.min(sites.len())).collect();
    }
    let searches = (SEARCH_WORK / 2 / graph.vertex_count().max(1)).max(FEWEST_CLUSTERS).max(4 * open);
    let mut clients: Vec<_> = (0..work.len())
        .filter(|&vertex| work[vertex] > 0.0)
        .map(|vertex| (Vertex::from(vertex), work[vertex]))
        .collect();
    if sites.len() > searches && clients.len() > searches {
        clients = cluster(graph, &clients, searches);
    }
    let table = Table::new(graph, sites, &clients);
    let mut chosen: Vec<usize> = (0..fixed).collect();
    while chosen.len() < open {
        chosen.extend(table.best_addition(&chosen).map(|(_, site)| site));
    }
    while let Some((leaving, entering)) = table.best_swap(&chosen, fixed) {
        chosen[leaving] = entering;
    }
    chosen.sort_unstable();
    chosen
}

/// Gathers the work at fewer vertices, picked evenly by amount. Each takes the work nearest to it.
fn cluster(graph: &Graph, clients: &[(Vertex, f64)], count: usize) -> Vec<(Vertex, f64)> {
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
    let (mut cells, mut settled) = (Groups::new(work.len()), vec![UNREACHABLE; work.len()]);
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

/// By site, then by client: the round trip times the client's work.
struct Table(Vec<Vec<f32>>);

impl Table {
    fn new(graph: &Graph, sites: &[Vertex], clients: &[(Vertex, f64)]) -> Self {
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
        Self(rows)
    }

    /// For each client: its best open site's place in `chosen`, that cost, and the second best cost.
    fn nearest(&self, chosen: &[usize]) -> Vec<(usize, f32, f32)> {
        let mut nearest = vec![(0, f32::MAX, f32::MAX); self.0[0].len()];
        for (place, &site) in chosen.iter().enumerate() {
            for (client, &cost) in nearest.iter_mut().zip(&self.0[site]) {
                *client = if cost < client.1 {
                    (place, cost, client.1)
                } else {
                    (client.0, client.1, client.2.min(cost))
                };
            }
        }
        nearest
    }

    fn closed<'a>(&'a self, chosen: &'a [usize]) -> impl ParallelIterator<Item = (usize, &'a Vec<f32>)> {
        self.0.par_iter().enumerate().filter(|(site, _)| !chosen.contains(site))
    }

    fn best_addition(&self, chosen: &[usize]) -> Option<(f64, usize)> {
        let nearest = self.nearest(chosen);
        let totals = self.closed(chosen).map(|(site, row)| {
            (row.iter().zip(&nearest).map(|(cost, now)| f64::from(cost.min(now.1))).sum::<f64>(), site)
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
                .map(|place| (loss[place] - gain, place, site))
                .min_by(|a, b| a.0.total_cmp(&b.0))
        });
        let (change, leaving, entering) = swaps.min_by(|a, b| a.0.total_cmp(&b.0).then(a.2.cmp(&b.2)))?;
        (change < -1e-9 * total).then_some((leaving, entering))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Link;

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
