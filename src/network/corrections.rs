//! The user's corrections to the map. They pick roads by their fields and by place, so they
//! outlive the map that they were written for, and one that no longer fits is reported.

use super::{Ban, Condition, Correction, Heading, Network, NetworkBuilder, Segment, Settings, Status};
use crate::findings::{Findings, Kind};
use crate::geometry::{self, EdgeIndex};
use crate::ingest::{Lanes, Restriction, Road, TravelDirection, Via};
use crate::units::Metres;
use geo::Coord;
use rustc_hash::FxHashSet;

/// How far from `near` the road or junction meant may be.
pub const NEAR: Metres = Metres(100.0);

pub fn apply(network: &mut NetworkBuilder, settings: &Settings, findings: &mut Findings) {
    for correction in &settings.corrections {
        let picked = pick(&network.roads, &network.segments, correction.condition.as_ref(), correction.near);
        if picked.is_empty() {
            let place = if correction.near.is_some() {
                format!(" within {} m of `near`", NEAR.0)
            } else {
                String::new()
            };
            findings.warn(format!("{} matches no road{place}, and changes nothing", correction.label));
        }
        let mut reported = FxHashSet::default();
        for index in picked {
            correct(&mut network.segments[index], correction);
            let segment = &network.segments[index];
            if reported.insert(segment.road) {
                network.report(
                    findings,
                    Kind::Corrected,
                    segment,
                    format!("changed by {}", correction.label),
                );
            }
        }
    }
}

impl Network {
    /// The segments that a condition matches or, with a place, the nearest of them.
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
    let meant = |segment: &Segment| {
        let matches =
            condition.is_none_or(|condition| segment.roads().any(|road| condition.matches(&roads[road])));
        matches && segment.status != Status::Duplicate
    };
    let picked: Vec<usize> = (0..segments.len()).filter(|&index| meant(&segments[index])).collect();
    let Some(place) = near else { return picked };
    let index = EdgeIndex::new(picked.iter().map(|&index| (index, segments[index].points.as_slice())));
    index.nearest(place).filter(|hit| hit.distance <= NEAR).map(|hit| hit.edge.line).into_iter().collect()
}

fn correct(segment: &mut Segment, correction: &Correction) {
    if let Some(closed) = correction.closed {
        segment.status = if closed { Status::Closed } else { Status::Ok };
    }
    segment.class = correction.class.unwrap_or(segment.class);
    let before = segment.travel;
    let along = geometry::bearing(segment.points[0], segment.points[segment.points.len() - 1]);
    let toward = |bearing: f64| {
        if geometry::turn_angle(along, bearing).abs() <= 90.0 {
            TravelDirection::Forward
        } else {
            TravelDirection::Backward
        }
    };
    segment.travel = correction.direction.map_or(before, |heading| match heading {
        Heading::Both => TravelDirection::Both,
        Heading::Forward => TravelDirection::Forward,
        Heading::Backward => TravelDirection::Backward,
        Heading::North => toward(0.0),
        Heading::East => toward(90.0),
        Heading::South => toward(180.0),
        Heading::West => toward(270.0),
    });
    // A road keeps its width when its direction changes.
    if correction.lanes.is_some() || segment.travel != before {
        segment.lanes = Lanes::split(correction.lanes.unwrap_or(segment.lanes.total() as u8), segment.travel);
    }
}

pub fn restriction(ban: &Ban, roads: &[Road], findings: &mut Findings) -> Option<Restriction> {
    let [from, to] = [&ban.from, &ban.to].map(|condition| {
        roads
            .iter()
            .filter(|road| condition.matches(road))
            .map(|road| road.source_id.clone())
            .collect::<Vec<_>>()
    });
    if from.is_empty() || to.is_empty() {
        findings.warn(format!(
            "{}: its `{}` matches no road, so it bans nothing",
            ban.label,
            if from.is_empty() { "from" } else { "to" }
        ));
        return None;
    }
    Some(Restriction {
        source_id: ban.label.clone(),
        only: false,
        from,
        via: ban.near.map_or(Via::Anywhere, Via::Near),
        to,
        turn: ban.turn,
    })
}
