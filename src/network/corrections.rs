//! The user's corrections to the map. They pick roads by their fields and by place, so they
//! outlive the map that they were written for, and one that no longer fits is reported.

use super::{Ban, Condition, Correction, Heading, Network, NetworkBuilder, Segment, Status};
use crate::findings::{Findings, Kind};
use crate::geometry::{self, EdgeIndex};
use crate::ingest::{Lanes, Restriction, Road, TravelDirection, Via};
use crate::units::Metres;
use geo::Coord;
use rustc_hash::FxHashSet;

/// How far from `near` the road or the junction that is meant may be.
pub const NEAR_RADIUS: Metres = Metres(100.0);

/// Applies the corrections in order. Each adds one finding for each road that it picks.
pub fn apply(network: &mut NetworkBuilder, corrections: &[Correction], findings: &mut Findings) {
    for correction in corrections {
        let Correction { label, condition, near, .. } = correction;
        let picked = pick(&network.roads, &network.segments, condition.as_ref(), *near);
        if picked.is_empty() {
            let place = near.map_or(String::new(), |_| format!(" within {} m of `near`", NEAR_RADIUS.0));
            findings.warn(format!("{label} matches no road{place}, and changes nothing"));
        }
        let mut reported_roads = FxHashSet::default();
        for index in picked {
            correct(&mut network.segments[index], correction);
            let segment = &network.segments[index];
            if reported_roads.insert(segment.road) {
                network.report(findings, Kind::Corrected, segment, format!("changed by {label}"));
            }
        }
    }
}

impl Network {
    /// The segments that a condition matches or, with a place, the nearest of them if it is near enough.
    /// With no condition, every segment matches.
    pub fn pick(&self, condition: Option<&Condition>, near: Option<Coord>) -> Vec<usize> {
        pick(&self.roads, &self.segments, condition, near)
    }
}

fn pick(
    roads: &[Road],
    segments: &[Segment],
    condition: Option<&Condition>,
    near: Option<Coord>,
) -> Vec<usize> {
    // A condition that matches a duplicate picks the segment that is kept in its place.
    let matches = |segment: &Segment| {
        segment.status != Status::Duplicate
            && condition.is_none_or(|condition| segment.roads().any(|road| condition.matches(&roads[road])))
    };
    let matching: Vec<_> = (0..segments.len()).filter(|&index| matches(&segments[index])).collect();
    let Some(place) = near else { return matching };
    let edges = EdgeIndex::new(matching.iter().map(|&index| (index, segments[index].points.as_slice())));
    match edges.nearest(place) {
        Some(hit) if hit.distance <= NEAR_RADIUS => vec![hit.edge.line],
        _ => Vec::new(),
    }
}

fn correct(segment: &mut Segment, correction: &Correction) {
    if let Some(closed) = correction.closed {
        segment.status = if closed { Status::Closed } else { Status::Ok };
    }
    if let Some(class) = correction.class {
        segment.class = class;
    }
    let travel =
        correction.direction.map_or(segment.travel, |heading| travel_direction(heading, &segment.points));
    if correction.lanes.is_some() || travel != segment.travel {
        // A road keeps its width when only its direction changes.
        let lanes = correction.lanes.unwrap_or(segment.lanes.total() as u8);
        segment.lanes = Lanes::split(lanes, travel);
        segment.travel = travel;
    }
}

/// A compass point means whichever direction of the line, from end to end, is nearer to it.
fn travel_direction(heading: Heading, line: &[Coord]) -> TravelDirection {
    let wanted_bearing = match heading {
        Heading::Both => return TravelDirection::Both,
        Heading::Forward => return TravelDirection::Forward,
        Heading::Backward => return TravelDirection::Backward,
        Heading::North => 0.0,
        Heading::East => 90.0,
        Heading::South => 180.0,
        Heading::West => 270.0,
    };
    let drawn_bearing = geometry::bearing(line[0], line[line.len() - 1]);
    if geometry::turn_angle(drawn_bearing, wanted_bearing).abs() <= 90.0 {
        TravelDirection::Forward
    } else {
        TravelDirection::Backward
    }
}

/// A `[[ban]]` in the form of a map's own restrictions. It is `None`, with a warning, if one of its
/// conditions matches no road.
pub fn restriction(ban: &Ban, roads: &[Road], findings: &mut Findings) -> Option<Restriction> {
    let source_ids = |condition: &Condition| -> Vec<String> {
        roads.iter().filter(|road| condition.matches(road)).map(|road| road.source_id.clone()).collect()
    };
    let from = source_ids(&ban.from);
    let to = source_ids(&ban.to);
    if from.is_empty() || to.is_empty() {
        let key = if from.is_empty() { "from" } else { "to" };
        findings.warn(format!("{}: its `{key}` matches no road, so it bans nothing", ban.label));
        return None;
    }
    let via = ban.near.map_or(Via::Anywhere, Via::Near);
    Some(Restriction { source_id: ban.label.clone(), only: false, from, via, to, turn: ban.turn })
}
