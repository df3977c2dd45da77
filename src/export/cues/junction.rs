//! What a driver sees at the end of an arc: which way each road leads, and which one is "straight on".

use crate::geometry;
use crate::network::{ArcId, Network};
use crate::units::Metres;

/// Up to these angles a turn is straight on, a bearing off, and a plain turn.
const ANGLES: [f64; 3] = [20.0, 50.0, 140.0];
/// Where another road is this much straighter, staying on a street takes a cue.
const STRAIGHTER: f64 = 15.0;
/// A one-way ring up to this long is a roundabout, whatever its tags.
const LARGEST_RING: Metres = Metres(250.0);
const COMPASS: [&str; 8] =
    ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// Out of a depot, towards a point of the compass.
    Leave(&'static str),
    /// With `true`, to the left.
    Bear(bool),
    Plain(bool),
    Sharp(bool),
    Straight,
    Around,
}

pub fn turn(network: &Network, from: Option<ArcId>, to: ArcId) -> Turn {
    let Some(from) = from else {
        let bearing = geometry::setting_off(network.line(to).into_iter());
        return Turn::Leave(COMPASS[((bearing + 22.5).rem_euclid(360.0) / 45.0) as usize % 8]);
    };
    let angle = network.turn_angle(from, to);
    match ANGLES.iter().filter(|&&limit| angle.abs() >= limit).count() {
        _ if network.arc(from).twin == Some(to) => Turn::Around,
        0 => Turn::Straight,
        1 => Turn::Bear(angle < 0.0),
        2 => Turn::Plain(angle < 0.0),
        _ => Turn::Sharp(angle < 0.0),
    }
}

/// The roads that the same words would describe, from the left to the right.
pub fn look_alikes(network: &Network, from: Option<ArcId>, to: ArcId) -> Vec<ArcId> {
    let exits = network.exits(network.arc(to).from);
    let mut alike: Vec<_> = exits
        .filter(|&exit| {
            network.name_of(exit) == network.name_of(to)
                && turn(network, from, exit) == turn(network, from, to)
        })
        .collect();
    // Roads that set off together are told apart by where they lead.
    let heading = |arc: ArcId| {
        geometry::bearing(
            network.nodes[network.arc(arc).from.index()].at,
            geometry::middle(&network.segment_of(arc).points),
        )
    };
    let reference = alike.first().map_or(0.0, |&first| heading(first));
    alike.sort_by(|&a, &b| {
        geometry::turn_angle(reference, heading(a)).total_cmp(&geometry::turn_angle(reference, heading(b)))
    });
    alike
}

/// Where a driver goes with no cue: on along the same street, if there is no doubt which way that is.
pub fn straight_on(network: &Network, from: ArcId) -> Option<ArcId> {
    let node = network.arc(from).to;
    let exits = || network.exits(node).filter(|&exit| network.arc(from).twin != Some(exit));
    if is_roundabout(network, from) {
        return exits().find(|&exit| is_roundabout(network, exit));
    }
    let (name, bend) = (network.name_of(from), |exit: ArcId| network.turn_angle(from, exit).abs());
    let widest = if !network.is_junction(node) { 181.0 } else { ANGLES[usize::from(name.is_some())] };
    let mut same = exits().filter(|&exit| {
        network.name_of(exit) == name && bend(exit) < widest && !is_roundabout(network, exit)
    });
    same.next()
        .filter(|&own| same.next().is_none() && exits().all(|other| bend(other) + STRAIGHTER > bend(own)))
}

pub fn is_roundabout(network: &Network, arc: ArcId) -> bool {
    if network.arc(arc).twin.is_some() {
        return false;
    }
    if matches!(network.road_of(arc).attributes.get("junction"), Some("roundabout" | "circular")) {
        return true;
    }
    let onward = |&at: &ArcId| {
        let exits = network.exits(network.arc(at).to).filter(|&exit| {
            network.arc(exit).twin.is_none() && network.name_of(exit) == network.name_of(arc)
        });
        exits
            .filter(|&exit| network.turn_angle(at, exit).abs() < ANGLES[1])
            .min_by_key(|&exit| network.turn_angle(at, exit).abs() as u32)
    };
    let mut length = Metres(0.0);
    let mut ring = std::iter::successors(onward(&arc), onward).take(16).take_while(|&at| {
        length += network.segment_of(at).length;
        length <= LARGEST_RING
    });
    ring.any(|at| at == arc)
}
