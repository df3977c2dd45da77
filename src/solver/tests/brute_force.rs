//! Optimal solutions of tiny problems, by methods that share nothing with the solver.
//!
//! A set of passes is a number with a bit for each pass. Tables are indexed by such sets.

use crate::network::{ArcId, Network, NodeId};
use crate::problem::instance::Instance;
use crate::rules::Rules;
use crate::units::{Seconds, Speed};
use std::collections::{BTreeSet, HashSet};

const MICROS_PER_SECOND: f64 = 1e6;
/// No ban in these tests has more than three arcs, so a turn depends on the last two at most.
const REMEMBERED_ARCS: usize = 2;

/// The sum of the values that are in a set.
pub fn sum_over(set: usize, values: &[f64]) -> f64 {
    (0..values.len()).filter(|bit| set >> bit & 1 == 1).map(|bit| values[bit]).sum()
}

/// The best way to divide all passes among up to `max_trips` trips.
///
/// `trip_costs` has the cost of one trip for each set, and `combine` gives the cost of two parts together.
pub fn best_partition(trip_costs: &[f64], max_trips: usize, combine: fn(f64, f64) -> f64) -> f64 {
    let mut best = trip_costs.to_vec();
    for _ in 1..max_trips {
        let with_one_more_trip = |set: usize| {
            let subsets = (0..=set).filter(|&subset| subset & set == subset);
            subsets
                .map(|subset| combine(trip_costs[subset], best[set ^ subset]))
                .fold(f64::INFINITY, f64::min)
        };
        best = (0..trip_costs.len()).map(with_one_more_trip).collect();
    }
    best[trip_costs.len() - 1]
}

/// A drive from the depot. These are ordered by their duration.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    micros: u64,
    last_arcs: Vec<ArcId>,
    passes_made: usize,
}

/// By set of passes: the seconds of the quickest legal trip that makes them, by Dijkstra's algorithm.
///
/// Each of the `passes` is a list of the arcs that can make it. Every arc is driven at `speed`.
pub fn quickest_trips(
    network: &Network,
    rules: &Rules,
    speed: Speed,
    depot: NodeId,
    passes: &[Vec<ArcId>],
) -> Vec<f64> {
    let mut quickest = vec![f64::INFINITY; 1 << passes.len()];
    let mut queue = BTreeSet::from([Label { micros: 0, last_arcs: Vec::new(), passes_made: 0 }]);
    let mut settled = HashSet::new();
    while let Some(Label { micros, last_arcs, passes_made }) = queue.pop_first() {
        if !settled.insert((last_arcs.clone(), passes_made)) {
            continue;
        }
        let node = last_arcs.last().map_or(depot, |&arc| network.arc(arc).to);
        if node == depot {
            quickest[passes_made] = quickest[passes_made].min(micros as f64 / MICROS_PER_SECOND);
        }
        for arc in network.exits(node) {
            let path = [&last_arcs[..], &[arc]].concat();
            let Some(turn) = time_of_last_turn(network, rules, &path) else { continue };
            let duration = turn + network.segment_of(arc).length / speed;
            let label = |passes_made: usize| Label {
                micros: micros + (duration.0 * MICROS_PER_SECOND) as u64,
                last_arcs: path[path.len().saturating_sub(REMEMBERED_ARCS)..].to_vec(),
                passes_made,
            };
            queue.insert(label(passes_made));
            for pass in (0..passes.len()).filter(|&pass| passes[pass].contains(&arc)) {
                queue.insert(label(passes_made | 1 << pass));
            }
        }
    }
    quickest
}

/// `None` if the turn onto the last arc of the path is illegal.
fn time_of_last_turn(network: &Network, rules: &Rules, path: &[ArcId]) -> Option<Seconds> {
    if network.bans.iter().any(|ban| path.ends_with(ban)) {
        return None;
    }
    let [.., from, to] = *path else { return Some(Seconds(0.0)) };
    let is_banned_u_turn = network.is_u_turn(from, to) && rules.turns.u_turn.is_none();
    (!is_banned_u_turn).then(|| rules.turn_time(network, from, to))
}

/// The optimal cost of an instance whose nodes are numbered from 0, and whose links cost as much to
/// serve as to drive.
pub fn optimal_cost(instance: &Instance, node_count: usize) -> i64 {
    let demands: Vec<_> = instance.links.iter().filter_map(|link| link.demand.map(f64::from)).collect();
    let mut trip_costs = cheapest_trips(instance, node_count, demands.len());
    for (set, cost) in trip_costs.iter_mut().enumerate() {
        if sum_over(set, &demands) > f64::from(instance.capacity) {
            *cost = f64::INFINITY;
        }
    }
    best_partition(&trip_costs, demands.len(), |a, b| a + b) as i64
}

/// By set of required links: the cost of the cheapest trip that serves them, by the Bellman-Ford algorithm.
fn cheapest_trips(instance: &Instance, node_count: usize, required_links: usize) -> Vec<f64> {
    let depot = instance.depot as usize;
    // By set and node: the cheapest drive from the depot that serves the set and ends at the node.
    let mut costs = vec![vec![f64::INFINITY; node_count]; 1 << required_links];
    costs[0][depot] = 0.0;
    for set in 0..costs.len() {
        for _ in 0..node_count {
            drive_one_more_link(instance, &mut costs, set);
        }
    }
    costs.iter().map(|by_node| by_node[depot]).collect()
}

/// Extends each drive that has served `set` by each link, both serving it and not.
fn drive_one_more_link(instance: &Instance, costs: &mut [Vec<f64>], set: usize) {
    let mut bit = 0;
    for link in &instance.links {
        let is_required = usize::from(link.demand.is_some());
        for (from, to) in link.directions() {
            let cost = costs[set][from as usize] + f64::from(link.drive_cost);
            for served in [set, set | is_required << bit] {
                let known = &mut costs[served][to as usize];
                *known = known.min(cost);
            }
        }
        bit += is_required;
    }
}
