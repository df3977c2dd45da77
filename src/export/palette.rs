//! Colours that colour-blind readers can tell apart.

use crate::geometry::Plane;
use crate::network::Network;
use crate::plan::Plan;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// Trucks that serve within one square of this many metres are neighbours.
const NEIGHBOURHOOD: f64 = 400.0;
/// How many of the palette's first colours are the easiest to tell apart.
const DISTINCT: usize = 7;
/// Okabe and Ito's colours for colour-blind readers, then Paul Tol's muted ones.
const PALETTE: [&str; 12] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933", "#882255",
    "#44aa99", "#aa4499", "#117733",
];

/// Beyond the palette, each hue is a golden angle from the last, in three shades.
pub fn colour(number: usize) -> String {
    let (hue, shade) = (number as f64 * 2.399_963, [90.0, 125.0, 160.0][number % 3]);
    let [red, green, blue] =
        [0.0, 1.0, 2.0].map(|third| (shade + 85.0 * (hue - third * std::f64::consts::TAU / 3.0).cos()) as u8);
    PALETTE.get(number).map_or_else(|| format!("#{red:02x}{green:02x}{blue:02x}"), |&known| known.to_owned())
}

/// By truck: the colour that its neighbours have least, and among those the one used least.
pub fn of_trucks(network: &Network, plan: &Plan) -> Vec<String> {
    let plane = Plane::amid(network.nodes.iter().map(|node| node.at));
    let mut present = FxHashMap::<[i64; 2], BTreeSet<usize>>::default();
    for (truck, leg) in
        plan.trucks.iter().enumerate().flat_map(|(index, truck)| {
            truck.legs.iter().filter(|leg| leg.serves).map(move |leg| (index, leg))
        })
    {
        for node in network.segment_of(leg.arc).ends {
            present
                .entry(
                    plane
                        .flatten(network.nodes[node.index()].at)
                        .map(|metres| (metres / NEIGHBOURHOOD).floor() as i64),
                )
                .or_default()
                .insert(truck);
        }
    }
    let mut borders = vec![BTreeMap::<usize, usize>::new(); plan.trucks.len()];
    for trucks in present.values() {
        for (&own, &other) in trucks
            .iter()
            .flat_map(|own| trucks.iter().filter(move |&other| other != own).map(move |other| (own, other)))
        {
            *borders[own].entry(other).or_default() += 1;
        }
    }
    let mut order: Vec<_> = (0..borders.len()).collect();
    order.sort_by_key(|&truck| std::cmp::Reverse(borders[truck].len()));
    let (mut chosen, mut uses) = (vec![None; borders.len()], [0; PALETTE.len()]);
    for truck in order {
        let shared = |own: usize| {
            borders[truck]
                .iter()
                .filter(|&(&other, _)| chosen[other] == Some(own))
                .map(|(_, length)| length)
                .sum::<usize>()
        };
        // The second set has colours near the first's, so it is only for when the first runs out.
        let best = (0..PALETTE.len())
            .min_by_key(|&own| (shared(own), own >= DISTINCT && borders.len() > PALETTE.len(), uses[own]))
            .unwrap_or(0);
        (chosen[truck], uses[best]) = (Some(best), uses[best] + 1);
    }
    chosen.into_iter().map(|own| colour(own.unwrap_or(0))).collect()
}
