//! Map matching: finds the arcs that imported routes and GPS tracks drive.
//!
//! A line that is an arc, point for point, is looked up. Any other goes through [`track`], which finds
//! the likeliest drive behind it. [`fill_gaps`] then connects the pieces.

mod drivable_graph;
mod gaps;
mod track;
mod viterbi;

pub use gaps::fill_gaps;

use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::ingest::routes::{Form, Line, Routes};
use crate::network::{ArcId, Network};
use crate::units::{Kilograms, Metres, Seconds};
use drivable_graph::{DrivableGraph, Side};
use geo::Coord;
use rayon::prelude::*;

/// A line that starts this near the end of the last one continues it.
const MAX_JOIN_DISTANCE: Metres = Metres(30.0);

/// One arc driven, with whatever its route says of it.
#[derive(Clone, Copy, Debug)]
pub struct Driven {
    pub arc: ArcId,
    pub trip: Option<usize>,
    pub serves: Option<bool>,
    /// The start and the end.
    pub times: Option<[Seconds; 2]>,
    pub load: Option<Kilograms>,
}

/// What map matching makes of one truck's lines.
#[derive(Default)]
struct MatchedRoute<'a> {
    traversals: Vec<Traversal<'a>>,
    off_road: Vec<OffRoad>,
}

/// One side of a road driven, legally or not.
struct Traversal<'a> {
    side: Side,
    /// The line that drives it.
    line: &'a Line,
    times: Option<[Seconds; 2]>,
    /// Whether the line is this side and no more, so that the line's load is the side's.
    is_whole_line: bool,
}

/// A stretch of a route that lies near no road.
struct OffRoad {
    start: Coord,
    length: Metres,
}

/// For each truck, the arcs that it drives. The network gains an arc for each one-way that is driven backwards.
pub fn drives(network: &mut Network, routes: &Routes, findings: &mut Findings) -> Vec<Vec<Driven>> {
    let graph = DrivableGraph::new(network);
    let matched_routes = (0..routes.trucks.len()).into_par_iter().map(|truck| {
        let lines: Vec<_> = routes.lines.iter().filter(|line| line.truck == truck).collect();
        match_route(&graph, &lines, routes.form)
    });
    let matched_routes: Vec<_> = matched_routes.collect();
    let mut arcs_by_segment = graph.into_arcs_by_segment();

    let mut driven_by_truck = Vec::new();
    for (route, truck) in matched_routes.into_iter().zip(&routes.trucks) {
        for OffRoad { start, length } in route.off_road {
            let message = format!("{} is off the map's roads for {:.0} m from here", truck.name, length.0);
            findings.add(Kind::OffMap, "", start, message);
        }
        let driven =
            route.traversals.into_iter().filter_map(|Traversal { side, line, times, is_whole_line }| {
                Some(Driven {
                    arc: arc_or_wrong_way(network, &mut arcs_by_segment[side.segment()], side)?,
                    trip: line.trip,
                    serves: line.serves,
                    times,
                    load: if is_whole_line { line.load } else { None },
                })
            });
        driven_by_truck.push(driven.collect());
    }
    driven_by_truck
}

/// The arc that drives a side. One against a one-way is added to the network and to `arcs_of_segment`.
fn arc_or_wrong_way(
    network: &mut Network,
    arcs_of_segment: &mut [Option<ArcId>; 2],
    side: Side,
) -> Option<ArcId> {
    if arcs_of_segment[side.direction()].is_none() {
        let legal_arc = arcs_of_segment[side.opposite().direction()]?;
        arcs_of_segment[side.direction()] = Some(network.add_wrong_way(legal_arc));
    }
    arcs_of_segment[side.direction()]
}

fn match_route<'a>(graph: &DrivableGraph, lines: &[&'a Line], form: Form) -> MatchedRoute<'a> {
    let is_recorded = form == Form::Tracks;
    let exact_side = |line: &Line| if is_recorded { None } else { graph.side_drawn_by(line) };
    // Lines that continue each other are matched as one. An exact line always stands alone.
    let continues = |line: &&Line, next: &&Line| {
        let are_inexact = || exact_side(line).is_none() && exact_side(next).is_none();
        let are_joined =
            || geometry::distance(line.points[line.points.len() - 1], next.points[0]) <= MAX_JOIN_DISTANCE;
        line.trip == next.trip && (is_recorded || (are_inexact() && are_joined()))
    };
    let mut route = MatchedRoute::default();
    for chain in lines.chunk_by(continues) {
        let line = chain[0];
        if let Some(side) = exact_side(line) {
            let times = line.times.first().zip(line.times.last()).map(|(&start, &end)| [start, end]);
            route.traversals.push(Traversal { side, line, times, is_whole_line: true });
        } else {
            track::match_lines(graph, chain, form, &mut route);
        }
    }
    route
}
