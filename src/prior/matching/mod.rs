//! Lays routes that were made elsewhere onto the network.

mod drivable_graph;
mod track;

use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::ingest::routes::{Form, Line, Routes};
use crate::network::{ArcId, Network, NodeId, Paths};
use crate::text::counted;
use crate::units::{Kilograms, Metres, Seconds};
use drivable_graph::DrivableGraph;
use geo::Coord;
use rayon::prelude::*;
use track::Traversal;

/// A line that starts this near the end of the last one goes on from it.
const JOINED: Metres = Metres(30.0);
/// A track that ends this near a depot ends there, since yards lie off the road.
const YARD: Metres = Metres(450.0);
/// So much driving before a depot is only noise.
const FALSE_START: Metres = Metres(25.0);

/// One arc driven, with whatever its route says of it.
#[derive(Clone, Copy, Debug)]
pub struct Driven {
    pub arc: ArcId,
    pub trip: Option<usize>,
    pub serves: Option<bool>,
    pub times: Option<[Seconds; 2]>,
    pub load: Option<Kilograms>,
}

/// By truck: the arcs that it drives. An arc is added to the network for each one-way that is driven backwards.
pub fn drives(network: &mut Network, routes: &Routes, findings: &mut Findings) -> Vec<Vec<Driven>> {
    let atlas = DrivableGraph::new(network);
    let matched = (0..routes.trucks.len()).into_par_iter().map(|truck| {
        let lines: Vec<_> = routes.lines.iter().filter(|line| line.truck == truck).collect();
        follow(&atlas, &lines, routes.form)
    });
    let (matched, mut arcs) = (matched.collect::<Vec<_>>(), atlas.arcs);
    let by_truck = matched.into_iter().zip(&routes.trucks).map(|((traversals, strays), truck)| {
        for (at, length) in strays {
            findings.add(
                Kind::OffMap,
                "",
                at,
                format!("{} is off the map's roads for {:.0} m from here", truck.name, length.0),
            );
        }
        let driven = traversals.into_iter().filter_map(|Traversal { side, line, times, is_whole }| {
            let own = &mut arcs[side.segment()];
            let against = own[1 - side.place()].filter(|_| own[side.place()].is_none());
            own[side.place()] = own[side.place()].or_else(|| against.map(|arc| network.add_wrong_way(arc)));
            Some(Driven {
                arc: own[side.place()]?,
                trip: line.trip,
                serves: line.serves,
                times,
                load: line.load.filter(|_| is_whole),
            })
        });
        driven.collect()
    });
    by_truck.collect()
}

/// A line that is an arc, point for point, needs no search. Also returns each stretch that is on no road.
fn follow<'a>(
    atlas: &DrivableGraph,
    lines: &[&'a Line],
    form: Form,
) -> (Vec<Traversal<'a>>, Vec<(Coord, Metres)>) {
    let (mut all, mut strays) = (Vec::new(), Vec::new());
    let goes_on = |a: &&Line, b: &&Line| {
        let is_joined = || geometry::distance(a.points[a.points.len() - 1], b.points[0]) <= JOINED;
        a.trip == b.trip
            && (form == Form::Tracks || (atlas.exactly(a).or(atlas.exactly(b)).is_none() && is_joined()))
    };
    for run in lines.chunk_by(goes_on) {
        match atlas.exactly(run[0]).filter(|_| form != Form::Tracks) {
            Some(side) => {
                let times = run[0].times.first().zip(run[0].times.last()).map(|(&start, &end)| [start, end]);
                all.push(Traversal { side, line: run[0], times, is_whole: true });
            }
            None => all.extend(track::follow(atlas, run, form == Form::Tracks, &mut strays)),
        }
    }
    (all, strays)
}

/// Fills each gap of a route that leaves its deadhead out, or of a track that lost its signal, with
/// the shortest legal drive. Each truck comes with its depot.
pub fn fill_gaps(
    network: &Network,
    trucks: &mut [(Vec<Driven>, NodeId)],
    form: Form,
    u_turns: bool,
    findings: &mut Findings,
) {
    let paths = Paths::new(network, u_turns, |_| true);
    let filled = trucks.par_iter_mut().map(|(driven, depot)| {
        let (mut whole, mut arcs, mut added) = (Vec::<Driven>::new(), Vec::new(), Vec::new());
        let is_home = |node: NodeId| {
            let [at, yard] = [node, *depot].map(|node| network.nodes[node.index()].at);
            form != Form::Tracks || geometry::distance(at, yard) <= YARD
        };
        trim(network, driven, *depot);
        let mut bridge =
            |whole: &mut Vec<Driven>, arcs: &mut Vec<ArcId>, gap: Option<Vec<ArcId>>, trip: Option<usize>| {
                let gap = gap.unwrap_or_default();
                added.push(gap.iter().map(|&arc| network.segment_of(arc).length).sum::<Metres>());
                // A truck that lost its signal may well have gone on serving.
                let serves = (form != Form::Tracks).then_some(false);
                whole.extend(gap.iter().map(|&arc| Driven { arc, trip, serves, times: None, load: None }));
                arcs.extend(gap);
            };
        for trip in driven.chunk_by(|a, b| a.trip == b.trip) {
            let end = whole.last().map(|last| network.arc(last.arc).to);
            // Two trips that meet do so at some depot, which need not be the truck's own.
            if let Some(last) = whole
                .last()
                .copied()
                .filter(|_| end != Some(network.arc(trip[0].arc).from) && end.is_some_and(is_home))
            {
                let gap = paths.to_node(&arcs, *depot);
                bridge(&mut whole, &mut arcs, gap, last.trip);
            }
            arcs.clear();
            for &next in trip {
                let (at, start) = (
                    whole.last().map_or(*depot, |last| network.arc(last.arc).to),
                    network.arc(next.arc).from,
                );
                if at != start && (!whole.is_empty() || is_home(start)) {
                    let gap = paths.to_arc(&arcs, at, next.arc);
                    bridge(&mut whole, &mut arcs, gap, next.trip);
                }
                whole.push(next);
                arcs.push(next.arc);
            }
        }
        if let Some(last) = whole.last().copied().filter(|last| is_home(network.arc(last.arc).to)) {
            let gap = paths.to_node(&arcs, *depot);
            bridge(&mut whole, &mut arcs, gap, last.trip);
        }
        *driven = whole;
        added
    });
    let added: Vec<_> = filled.flatten_iter().filter(|&length| length > FALSE_START).collect();
    if !added.is_empty() {
        findings.warn(format!(
            "filled {} in the routes with the shortest legal drive, {:.0} m in all",
            counted(added.len(), "gap"),
            added.iter().copied().sum::<Metres>().0
        ));
    }
}

/// Drops the scraps that noise puts before the start at a depot, and after the return.
fn trim(network: &Network, driven: &mut Vec<Driven>, depot: NodeId) {
    let scraps = |arcs: &mut dyn Iterator<Item = (&Driven, NodeId)>| {
        let mut length = Metres(0.0);
        let near = arcs.map_while(|(own, node)| {
            let is_near = length <= FALSE_START;
            length += network.segment_of(own.arc).length;
            is_near.then_some(node)
        });
        near.into_iter().position(|node| node == depot).unwrap_or(0)
    };
    let before = scraps(&mut driven.iter().map(|own| (own, network.arc(own.arc).from)));
    driven.drain(..before);
    let after = scraps(&mut driven.iter().rev().map(|own| (own, network.arc(own.arc).to)));
    driven.truncate(driven.len() - after);
}
