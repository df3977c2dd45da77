//! Colours that colour-blind readers can tell apart, and which truck gets which.

use crate::geometry::Plane;
use crate::network::Network;
use crate::plan::Plan;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

/// Okabe and Ito's colours for colour-blind readers, then Paul Tol's muted ones.
const PALETTE: [&str; 12] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#999933", "#882255",
    "#44aa99", "#aa4499", "#117733",
];
/// How many of the palette's first colours are the easiest to tell apart.
const DISTINCT_COLOURS: usize = 7;
/// Trucks that serve within one grid cell of this many metres are neighbours.
const CELL_SIZE: f64 = 400.0;

/// The colour with this number, as `#rrggbb`.
pub fn colour(number: usize) -> String {
    PALETTE.get(number).map_or_else(|| generated_colour(number), |&listed| listed.to_owned())
}

/// Beyond the palette, each hue is a golden angle from the last, in three shades.
fn generated_colour(number: usize) -> String {
    /// In radians.
    const GOLDEN_ANGLE: f64 = 2.399_963;
    /// The mean level of the three channels, out of 255.
    const SHADES: [f64; 3] = [90.0, 125.0, 160.0];
    /// How far a channel strays from that mean.
    const AMPLITUDE: f64 = 85.0;
    let hue = number as f64 * GOLDEN_ANGLE;
    let shade = SHADES[number % SHADES.len()];
    let [red, green, blue] =
        [0.0, 1.0, 2.0].map(|channel| (shade + AMPLITUDE * (hue - channel * TAU / 3.0).cos()) as u8);
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The colour of each truck, by greedy graph colouring.
///
/// The truck with the most neighbours picks first. Each picks the colour that it meets in the fewest
/// cells, and among those the one used least.
pub(super) fn of_trucks(network: &Network, plan: &Plan) -> Vec<String> {
    let neighbours = shared_cells(network, plan);
    let mut order: Vec<_> = (0..plan.trucks.len()).collect();
    order.sort_by_key(|&truck| Reverse(neighbours[truck].len()));
    // The later colours are near the first ones. Once colours must repeat anyway, they are a last resort.
    let must_repeat = plan.trucks.len() > PALETTE.len();
    let mut chosen = vec![None; plan.trucks.len()];
    let mut uses = [0; PALETTE.len()];
    for truck in order {
        let clashes = |colour: usize| -> usize {
            let same_colour = neighbours[truck].iter().filter(|&(&other, _)| chosen[other] == Some(colour));
            same_colour.map(|(_, cells)| cells).sum()
        };
        let best = (0..PALETTE.len())
            .min_by_key(|&colour| (clashes(colour), must_repeat && colour >= DISTINCT_COLOURS, uses[colour]))
            .unwrap_or(0);
        chosen[truck] = Some(best);
        uses[best] += 1;
    }
    chosen.into_iter().map(|number| colour(number.unwrap_or(0))).collect()
}

/// By truck: each of its neighbours, with the number of grid cells that both serve in.
fn shared_cells(network: &Network, plan: &Plan) -> Vec<BTreeMap<usize, usize>> {
    let plane = Plane::amid(network.nodes.iter().map(|node| node.at));
    let mut trucks_by_cell = FxHashMap::<[i64; 2], BTreeSet<usize>>::default();
    for (index, truck) in plan.trucks.iter().enumerate() {
        let served = truck.legs.iter().filter(|leg| leg.serves);
        for node in served.flat_map(|leg| network.segment_of(leg.arc).ends) {
            let position = plane.flatten(network.nodes[node.index()].at);
            let cell = position.map(|metres| (metres / CELL_SIZE).floor() as i64);
            trucks_by_cell.entry(cell).or_default().insert(index);
        }
    }
    let mut neighbours = vec![BTreeMap::new(); plan.trucks.len()];
    for trucks in trucks_by_cell.values() {
        for &truck in trucks {
            for &other in trucks.iter().filter(|&&other| other != truck) {
                *neighbours[truck].entry(other).or_default() += 1;
            }
        }
    }
    neighbours
}
