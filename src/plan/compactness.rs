//! How well a plan's territories hang together, and what that costs.

use super::{Figures, Plan};
use crate::graph::UnionFind;
use crate::network::Network;
use crate::rules::{Objective, Rules};
use crate::units::{Metres, Seconds, Units, to_thousandths};
use rustc_hash::FxHashMap;
use serde::Serialize;

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Shape {
    pub pieces_per_truck: f64,
    /// Of the roads with several passes, the length that one truck does alone.
    pub one_truck_share: f64,
    pub u_turns: usize,
    pub deadhead_m: Metres,
    pub makespan_s: Seconds,
}

/// A compact plan beside the free one that a brief search made of it.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Comparison {
    pub compact: Shape,
    pub free: Shape,
    #[serde(skip)]
    objective: Objective,
}

impl Shape {
    fn of(network: &Network, rules: &Rules, plan: &Plan) -> Self {
        let (mut pieces, mut crews) = (0, vec![Vec::new(); network.segments.len()]);
        for (index, truck) in plan.trucks.iter().enumerate() {
            let (mut numbers, mut groups) = (FxHashMap::default(), UnionFind::new(2 * truck.legs.len()));
            let mut joins = 0;
            for leg in truck.legs.iter().filter(|leg| leg.serves) {
                let [a, b] = network.segment_of(leg.arc).ends.map(|node| {
                    let next = numbers.len();
                    *numbers.entry(node).or_insert(next)
                });
                joins += usize::from(groups.unite(a, b));
                crews[network.arc(leg.arc).segment]
                    .extend((!rules.in_echelon(network, leg.arc)).then_some(index));
            }
            pieces += numbers.len() - joins;
        }
        let shared = || crews.iter().zip(&network.segments).filter(|(crew, _)| crew.len() > 1);
        let all: Metres = shared().map(|(_, segment)| segment.length).sum();
        let alone: Metres =
            shared().filter(|(crew, _)| crew.first() == crew.last()).map(|(_, segment)| segment.length).sum();
        let turns = plan.trucks.iter().flat_map(|truck| truck.trips()).flat_map(|trip| trip.windows(2));
        let figures = Figures::of(network, plan.legs());
        Self {
            pieces_per_truck: to_thousandths(pieces as f64 / plan.trucks.len().max(1) as f64),
            one_truck_share: if all.0 > 0.0 { to_thousandths(alone.0 / all.0) } else { 1.0 },
            u_turns: turns.filter(|pair| network.is_u_turn(pair[0].arc, pair[1].arc)).count(),
            deadhead_m: figures.deadhead,
            makespan_s: figures.end,
        }
    }
}

impl Comparison {
    pub fn new(network: &Network, rules: &Rules, compact: &Plan, free: &Plan) -> Self {
        Self {
            compact: Shape::of(network, rules, compact),
            free: Shape::of(network, rules, free),
            objective: rules.objective,
        }
    }

    pub fn sentence(&self, units: Units) -> String {
        let Self { compact, free, objective } = self;
        let (later, further) = (compact.makespan_s - free.makespan_s, compact.deadhead_m - free.deadhead_m);
        let gain = match objective.is_min_max() {
            true if later.0 >= 1.0 => {
                format!("is home {later} sooner ({:.1}%)", 100.0 * later.0 / free.makespan_s.0)
            }
            _ if further.0 >= 1.0 => format!(
                "deadheads {} less ({:.1}%)",
                units.distance(further),
                100.0 * further.0 / compact.deadhead_m.0
            ),
            _ => "does no better".to_owned(),
        };
        format!(
            "Territories: {:.1} pieces a truck, and one truck does both sides of {:.0}% of the streets.\nWith free territories, a brief search {gain}, at {:.1} pieces and {:.0}%.",
            compact.pieces_per_truck,
            100.0 * compact.one_truck_share,
            free.pieces_per_truck,
            100.0 * free.one_truck_share
        )
    }
}
