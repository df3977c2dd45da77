//! Lines that cross, or nearly meet, without a junction: joins them if the config asks for it, and
//! reports those that are left.

use super::linework::{Insertion, Linework};
use super::select::RoadUse;
use super::{NetworkBuilder, Segment};
use crate::findings::{Findings, Kind};
use crate::geometry::EdgeIndex;
use crate::ingest::Road;
use crate::units::{Measure, Metres};
use rustc_hash::{FxHashMap, FxHashSet};

/// A dead end within this many snapping tolerances of another road is a near miss.
const NEAR_MISS_TOLERANCES: f64 = 3.0;
/// So is one within this distance, however small the tolerance.
const MIN_NEAR_MISS_RADIUS: Metres = Metres(5.0);

/// Makes a junction wherever two lines cross on one level.
pub fn join(linework: &mut Linework, roads: &[Road], findings: &mut Findings) {
    let mut insertions = Vec::new();
    // Three lines that cross at one place get one vertex.
    let mut vertex_by_place = FxHashMap::default();
    for (a, b, at) in linework.edge_index().crossings() {
        let [first, second] = [a, b].map(|edge| &linework.lines[edge.line]);
        if first.level_between_ends(roads) != second.level_between_ends(roads) {
            continue;
        }
        let message = format!("it crosses road {}, and is joined to it there", roads[second.road].source_id);
        findings.add(Kind::CrossingJoined, &roads[first.road].source_id, at, message);
        let place = [at.x, at.y].map(f64::to_bits);
        let vertex = *vertex_by_place.entry(place).or_insert_with(|| linework.add_vertex(at));
        insertions.extend([a, b].map(|edge| Insertion { between: linework.ends_of(edge), vertex }));
    }
    linework.insert(insertions);
}

/// Reports the drivable roads that look as if they should meet. `snap_tolerance` is `None` for a map
/// that was not snapped, whose dead ends are taken to be real.
pub fn report(
    network: &NetworkBuilder,
    uses: &[Option<RoadUse>],
    snap_tolerance: Option<Metres>,
    findings: &mut Findings,
) {
    let drivable = network.segments.iter().enumerate().filter(|(_, segment)| segment.status.is_drivable());
    let edges = EdgeIndex::new(drivable.map(|(index, segment)| (index, segment.points.as_slice())));
    report_crossings(network, &edges, uses, findings);
    if let Some(tolerance) = snap_tolerance {
        let radius = (tolerance * NEAR_MISS_TOLERANCES).larger(MIN_NEAR_MISS_RADIUS);
        report_near_misses(network, &edges, radius, findings);
    }
}

#[derive(PartialEq, Eq, Hash)]
enum Crossers {
    Segments(usize, usize),
    /// One road and itself.
    Road(usize),
}

/// One finding for each pair of segments that cross, where nothing says that one passes over the other.
fn report_crossings(
    network: &NetworkBuilder,
    edges: &EdgeIndex,
    uses: &[Option<RoadUse>],
    findings: &mut Findings,
) {
    let is_grade_separated =
        |road: usize| uses[road].as_ref().is_some_and(|road_use| road_use.grade_separated);
    let mut reported = FxHashSet::default();
    for (a, b, at) in edges.crossings() {
        let roads = [a, b].map(|edge| network.segments[edge.line].road);
        let [first, second] = roads.map(|road| &network.roads[road]);
        let is_explained = first.levels != second.levels || roads.into_iter().any(is_grade_separated);
        // A line that scribbles over itself, as a GPS trace does, would give thousands.
        let pair =
            if roads[0] == roads[1] { Crossers::Road(roads[0]) } else { Crossers::Segments(a.line, b.line) };
        if !is_explained && reported.insert(pair) {
            let message = format!(
                "it crosses road {} with no shared vertex and no level, and is not joined to it",
                second.source_id
            );
            findings.add(Kind::DoubtfulCrossing, &first.source_id, at, message);
        }
    }
}

/// One finding for each dead end that is within `radius` of a segment that its own does not touch.
fn report_near_misses(network: &NetworkBuilder, edges: &EdgeIndex, radius: Metres, findings: &mut Findings) {
    let drivable = || network.segments.iter().filter(|segment| segment.status.is_drivable());
    let source_id = |segment: &Segment| &network.roads[segment.road].source_id;
    let mut degrees = vec![0; network.nodes.len()];
    for node in drivable().flat_map(|segment| segment.ends) {
        degrees[node.index()] += 1;
    }
    for segment in drivable() {
        let touches = |other: &Segment| other.ends.iter().any(|end| segment.ends.contains(end));
        for dead_end in segment.ends.into_iter().filter(|node| degrees[node.index()] == 1) {
            let at = network.nodes[dead_end.index()].at;
            let hits = edges.within(at, radius);
            if let Some(hit) = hits.iter().find(|hit| !touches(&network.segments[hit.edge.line])) {
                let other = source_id(&network.segments[hit.edge.line]);
                let message =
                    format!("it ends {:.1} m from road {other}, and is not joined to it", hit.distance.0);
                findings.add(Kind::NearMiss, source_id(segment), at, message);
            }
        }
    }
}
