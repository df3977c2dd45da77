//! How compact a plan's territories are, and what that compactness costs.

use super::{Figures, Plan, Truck};
use crate::graph::UnionFind;
use crate::network::Network;
use crate::rules::{Objective, Rules};
use crate::units::{Metres, Seconds, Units, to_thousandths};
use rustc_hash::FxHashMap;
use serde::Serialize;

/// The measures of one plan's compactness, and the figures that it is traded against.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Compactness {
    /// The mean number of connected components among the roads that a truck serves.
    pub pieces_per_truck: f64,
    /// Of the length of the roads with several passes, the share that one truck serves alone.
    pub one_truck_share: f64,
    pub u_turns: usize,
    pub deadhead_m: Metres,
    pub makespan_s: Seconds,
}

/// A compact plan, beside the plan that a brief search made of it with no regard to compactness.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Comparison {
    pub compact: Compactness,
    pub free: Compactness,
    #[serde(skip)]
    objective: Objective,
}

impl Compactness {
    fn of(network: &Network, rules: &Rules, plan: &Plan) -> Self {
        let components: usize = plan.trucks.iter().map(|truck| served_components(network, truck)).sum();
        let turns = plan.trucks.iter().flat_map(Truck::trips).flat_map(|trip| trip.array_windows());
        let figures = Figures::of(network, plan.legs());
        Self {
            pieces_per_truck: to_thousandths(components as f64 / plan.trucks.len().max(1) as f64),
            one_truck_share: to_thousandths(one_truck_share(network, rules, plan)),
            u_turns: turns.filter(|[from, to]| network.is_u_turn(from.arc, to.arc)).count(),
            deadhead_m: figures.deadhead,
            makespan_s: figures.end,
        }
    }
}

/// How many connected components the roads that a truck serves fall into.
fn served_components(network: &Network, truck: &Truck) -> usize {
    // The nodes are numbered anew, so that the work grows with the route and not with the network.
    let mut node_numbers = FxHashMap::default();
    let mut components = UnionFind::new(2 * truck.legs.len());
    let mut unions = 0;
    for leg in truck.legs.iter().filter(|leg| leg.serves) {
        let [from, to] = network.segment_of(leg.arc).ends.map(|node| {
            let next = node_numbers.len();
            *node_numbers.entry(node).or_insert(next)
        });
        if components.unite(from, to) {
            unions += 1;
        }
    }
    node_numbers.len() - unions
}

/// Passes in echelon do not count, since they need several trucks. With no road to judge by, the share is 1.
fn one_truck_share(network: &Network, rules: &Rules, plan: &Plan) -> f64 {
    let mut trucks_by_segment = vec![Vec::new(); network.segments.len()];
    for (index, truck) in plan.trucks.iter().enumerate() {
        for leg in truck.legs.iter().filter(|leg| leg.serves && !rules.in_echelon(network, leg.arc)) {
            trucks_by_segment[network.arc(leg.arc).segment].push(index);
        }
    }
    let mut with_several_passes = Metres(0.0);
    let mut with_one_truck = Metres(0.0);
    for (trucks, segment) in trucks_by_segment.iter().zip(&network.segments) {
        if let [first, .., last] = trucks[..] {
            with_several_passes += segment.length;
            // The trucks are in ascending order.
            if first == last {
                with_one_truck += segment.length;
            }
        }
    }
    if with_several_passes.0 > 0.0 { with_one_truck.0 / with_several_passes.0 } else { 1.0 }
}

impl Comparison {
    pub fn new(network: &Network, rules: &Rules, compact: &Plan, free: &Plan) -> Self {
        Self {
            compact: Compactness::of(network, rules, compact),
            free: Compactness::of(network, rules, free),
            objective: rules.objective,
        }
    }

    pub fn sentence(&self, units: Units) -> String {
        format!(
            "Territories: {:.1} pieces a truck, and one truck does both sides of {:.0}% of the streets.\n\
             With free territories, a brief search {}, at {:.1} pieces and {:.0}%.",
            self.compact.pieces_per_truck,
            100.0 * self.compact.one_truck_share,
            self.gain_of_free_plan(units),
            self.free.pieces_per_truck,
            100.0 * self.free.one_truck_share
        )
    }

    fn gain_of_free_plan(&self, units: Units) -> String {
        let time_saved = self.compact.makespan_s - self.free.makespan_s;
        let deadhead_saved = self.compact.deadhead_m - self.free.deadhead_m;
        if self.objective.is_min_max() && time_saved >= Seconds(1.0) {
            let percent = 100.0 * time_saved.0 / self.free.makespan_s.0;
            format!("is home {time_saved} sooner ({percent:.1}%)")
        } else if deadhead_saved >= Metres(1.0) {
            let percent = 100.0 * deadhead_saved.0 / self.compact.deadhead_m.0;
            format!("deadheads {} less ({percent:.1}%)", units.distance(deadhead_saved))
        } else {
            "does no better".to_owned()
        }
    }
}
