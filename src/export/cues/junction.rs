//! What a driver sees at the end of an arc: where each road leads, and which one is "straight on".
//!
//! Angles are in degrees from straight ahead, and negative to the left.

use crate::geometry;
use crate::network::{ArcId, Network};
use crate::units::Metres;

/// From this angle on, a driver bears off rather than going straight on.
const BEAR_ANGLE: f64 = 20.0;
/// From this angle on, it is a plain turn.
const PLAIN_ANGLE: f64 = 50.0;
/// From this angle on, it is a sharp turn.
const SHARP_ANGLE: f64 = 140.0;
/// Where another road is this much straighter, staying on a street takes a cue.
const CLEARLY_STRAIGHTER: f64 = 15.0;
/// A one-way ring up to this long, and of up to so many arcs, is a roundabout, whatever its tags.
const MAX_RING_LENGTH: Metres = Metres(250.0);
const MAX_RING_ARCS: usize = 16;
/// Clockwise from north, 45 degrees apart.
const COMPASS: [&str; 8] =
    ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Left,
    Right,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// Out of a depot, towards a point of the compass.
    Leave(&'static str),
    Straight,
    Bear(Side),
    Plain(Side),
    Sharp(Side),
    /// Back along the same segment.
    Around,
}

/// The turn from one arc onto the next. `from` is `None` at the start of a trip.
pub fn turn(network: &Network, from: Option<ArcId>, to: ArcId) -> Turn {
    let Some(from) = from else {
        return Turn::Leave(compass_point(geometry::setting_off(network.line(to).into_iter())));
    };
    if network.arc(from).twin == Some(to) {
        return Turn::Around;
    }
    let angle = network.turn_angle(from, to);
    let side = if angle < 0.0 { Side::Left } else { Side::Right };
    match angle.abs() {
        SHARP_ANGLE.. => Turn::Sharp(side),
        PLAIN_ANGLE.. => Turn::Plain(side),
        BEAR_ANGLE.. => Turn::Bear(side),
        _ => Turn::Straight,
    }
}

fn compass_point(bearing: f64) -> &'static str {
    const SECTOR: f64 = 45.0;
    COMPASS[((bearing + SECTOR / 2.0).rem_euclid(360.0) / SECTOR) as usize % COMPASS.len()]
}

/// The roads that the same words would describe as `to`, itself included, from the left to the right.
pub fn look_alikes(network: &Network, from: Option<ArcId>, to: ArcId) -> Vec<ArcId> {
    let is_alike = |&exit: &ArcId| {
        network.name_of(exit) == network.name_of(to) && turn(network, from, exit) == turn(network, from, to)
    };
    let mut alike: Vec<_> = network.exits(network.arc(to).from).filter(is_alike).collect();
    // Roads that set off together are told apart by where they lead.
    let bearing = |arc: ArcId| {
        let start = network.nodes[network.arc(arc).from.index()].at;
        geometry::bearing(start, geometry::middle(&network.segment_of(arc).points))
    };
    let reference = alike.first().map_or(0.0, |&first| bearing(first));
    let angle = |arc: ArcId| geometry::turn_angle(reference, bearing(arc));
    alike.sort_by(|&a, &b| angle(a).total_cmp(&angle(b)));
    alike
}

/// The arcs that lead on from this one, but for the one that turns back along it.
pub fn onward_arcs(network: &Network, from: ArcId) -> impl Iterator<Item = ArcId> {
    let arc = network.arc(from);
    network.exits(arc.to).filter(move |&exit| arc.twin != Some(exit))
}

/// The exit that bends least from `from`, to the whole degree. The first wins a tie.
pub fn straightest(network: &Network, from: ArcId, exits: impl Iterator<Item = ArcId>) -> Option<ArcId> {
    exits.min_by_key(|&exit| network.turn_angle(from, exit).abs() as u32)
}

/// Where a driver goes with no cue: on along the same street, if there is no doubt which arc that is.
pub fn straight_on(network: &Network, from: ArcId) -> Option<ArcId> {
    if is_roundabout(network, from) {
        return onward_arcs(network, from).find(|&exit| is_roundabout(network, exit));
    }
    let name = network.name_of(from);
    let bend = |exit: ArcId| network.turn_angle(from, exit).abs();
    // Between junctions a driver follows any bend. At one, a street's name leads round a slight bend.
    let max_bend = if !network.is_junction(network.arc(from).to) {
        f64::INFINITY
    } else if name.is_some() {
        PLAIN_ANGLE
    } else {
        BEAR_ANGLE
    };
    let mut same_street = onward_arcs(network, from).filter(|&exit| {
        network.name_of(exit) == name && bend(exit) < max_bend && !is_roundabout(network, exit)
    });
    let candidate = same_street.next()?;
    let is_clear = same_street.next().is_none()
        && onward_arcs(network, from).all(|other| bend(other) + CLEARLY_STRAIGHTER > bend(candidate));
    is_clear.then_some(candidate)
}

/// Whether an arc is one-way, and either tagged as a roundabout or part of a small ring.
pub fn is_roundabout(network: &Network, arc: ArcId) -> bool {
    let is_tagged =
        || matches!(network.road_of(arc).attributes.get("junction"), Some("roundabout" | "circular"));
    network.arc(arc).twin.is_none() && (is_tagged() || is_on_small_ring(network, arc))
}

/// Whether following one-way arcs of the same name, with no real turn, soon leads back to `start`.
fn is_on_small_ring(network: &Network, start: ArcId) -> bool {
    let mut arc = start;
    let mut length = Metres(0.0);
    for _ in 0..MAX_RING_ARCS {
        let exits = network.exits(network.arc(arc).to).filter(|&exit| {
            network.arc(exit).twin.is_none()
                && network.name_of(exit) == network.name_of(start)
                && network.turn_angle(arc, exit).abs() < PLAIN_ANGLE
        });
        let Some(next) = straightest(network, arc, exits) else { return false };
        length += network.segment_of(next).length;
        if length > MAX_RING_LENGTH {
            return false;
        }
        if next == start {
            return true;
        }
        arc = next;
    }
    false
}
