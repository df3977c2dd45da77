//! What a way's tags say about driving and plowing it.

use super::access::{self, Access, TRUCK_MODES, conditional_values};
use crate::findings::Kind;
use crate::ingest::lanes::{Count, Counts, Lanes};
use crate::ingest::measures::{self, LengthUnit, SpeedUnit};
use crate::ingest::{Attributes, Closure, Doubt, Road, TravelDirection, WinterService};
use crate::units::{Seconds, Speed};

/// The `highway` values that are driven without being named in the pipeline.
pub const STREETS: [&str; 14] = [
    "motorway",
    "motorway_link",
    "trunk",
    "trunk_link",
    "primary",
    "primary_link",
    "secondary",
    "secondary_link",
    "tertiary",
    "tertiary_link",
    "residential",
    "unclassified",
    "living_street",
    "road",
];

/// Tags that a condition may name even if no way in the extract has them.
pub(super) const WELL_KNOWN: &[&str] = &[
    "highway",
    "name",
    "ref",
    "oneway",
    "lanes",
    "maxspeed",
    "surface",
    "access",
    "hgv",
    "motor_vehicle",
    "vehicle",
    "service",
    "bridge",
    "tunnel",
    "junction",
    "operator",
    "width",
    "winter_service",
    "snowplowing",
    "ice_road",
    "osm_id",
];

/// The wait where traffic takes turns on one lane.
const ALTERNATING_DELAY: Seconds = Seconds(30.0);

/// Whether a way is one of the [`STREETS`], and not the outline of a square.
pub(super) fn is_street(tags: &Attributes) -> bool {
    tags.get("highway").is_some_and(|kind| STREETS.contains(&kind)) && tags.get("area") != Some("yes")
}

/// Everything about a way but its line.
pub(super) fn road(id: i64, tags: &Attributes) -> Road {
    let mut road = Road {
        source_id: id.to_string(),
        name: tags.get("name").or(tags.get("ref")).map(str::to_owned),
        attributes: tags.clone(),
        minor: !is_street(tags),
        winter_service: winter_service(tags),
        width: tags.get("width").and_then(|value| measures::length(value, LengthUnit::Metres)),
        levels: [level(tags); 2],
        ..Road::default()
    };
    // The lanes depend on the direction, so it comes first.
    read_direction(tags, &mut road);
    read_lanes(tags, &mut road);
    read_closures(tags, &mut road);
    road.limits = access::size_limits(tags, &mut road.doubts);
    road.speed_limit = speed_limit(tags, &mut road.doubts);
    road
}

fn winter_service(tags: &Attributes) -> WinterService {
    match tags.get("winter_service").or(tags.get("snowplowing")) {
        Some("no") => WinterService::None,
        Some("limited") => WinterService::Limited,
        _ => WinterService::Usual,
    }
}

/// With no `layer` tag, a bridge is at level 1 and a tunnel at -1.
fn level(tags: &Attributes) -> i32 {
    let is_set = |key: &str| tags.get(key).is_some_and(|value| value != "no");
    let implied = i32::from(is_set("bridge")) - i32::from(is_set("tunnel"));
    tags.get("layer").and_then(|layer| layer.parse().ok()).unwrap_or(implied)
}

/// The lowest limit that applies to a truck in either direction.
fn speed_limit(tags: &Attributes, doubts: &mut Vec<Doubt>) -> Option<Speed> {
    const KEYS: &[&str] = &["maxspeed", "maxspeed:hgv", "maxspeed:forward", "maxspeed:backward"];
    let parse = |value: &str| measures::speed(value, SpeedUnit::KmPerHour);
    access::lowest_limit(tags, KEYS, parse, "the class's speed is used", doubts)
}

fn parse_oneway(value: &str) -> Option<TravelDirection> {
    match value.to_lowercase().as_str() {
        "yes" | "true" | "1" => Some(TravelDirection::Forward),
        "-1" | "reverse" => Some(TravelDirection::Backward),
        "no" | "false" | "0" | "alternating" => Some(TravelDirection::Both),
        _ => None,
    }
}

/// The most specific `oneway` tag that applies to a truck, such as `oneway:hgv`.
fn oneway_for_trucks(tags: &Attributes) -> Option<&str> {
    let for_mode = |mode: &str| tags.iter().find(|(key, _)| key.strip_prefix("oneway:") == Some(mode));
    TRUCK_MODES.into_iter().find_map(for_mode).map(|(_, value)| value).or(tags.get("oneway"))
}

/// The direction of a way with no `oneway` tag.
fn implied_direction(tags: &Attributes) -> TravelDirection {
    let is_roundabout = matches!(tags.get("junction"), Some("roundabout" | "circular"));
    let is_motorway = matches!(tags.get("highway"), Some("motorway" | "motorway_link"));
    if is_roundabout || is_motorway { TravelDirection::Forward } else { TravelDirection::Both }
}

/// Sets the direction of travel. A road whose direction changes with the hour is closed.
fn read_direction(tags: &Attributes, road: &mut Road) {
    let oneway = oneway_for_trucks(tags);
    road.travel = oneway.and_then(parse_oneway).unwrap_or(implied_direction(tags));
    let mut is_reversible = false;
    match oneway {
        Some("alternating") => road.delay = ALTERNATING_DELAY,
        Some("reversible") => is_reversible = true,
        Some(value) if parse_oneway(value).is_none() => {
            road.doubts.push(Doubt::not_understood(format!("oneway={value}: it is ignored")));
        }
        None if tags.get("highway") == Some("motorway_link") => {
            let message = "a motorway_link with no oneway tag is taken as one-way";
            road.doubts.push(Doubt::new(Kind::DirectionAssumed, message));
        }
        _ => {}
    }

    for OnewayRule { direction, is_part_time } in further_oneway_rules(tags) {
        if direction == TravelDirection::Both || direction == road.travel {
            continue;
        }
        if is_part_time {
            let message = "it is one-way at some hours, and that is obeyed at all hours";
            road.doubts.push(Doubt::new(Kind::ConditionObeyed, message));
        }
        if road.travel == TravelDirection::Both {
            road.travel = direction;
        } else {
            is_reversible = true;
        }
    }
    if is_reversible {
        let reason = "its direction changes, and is not known for the storm".to_owned();
        road.closures.push(Closure { tag: None, reason });
    }
}

/// A direction of travel that some tag other than `oneway` imposes.
struct OnewayRule {
    direction: TravelDirection,
    is_part_time: bool,
}

/// What `oneway:conditional` says, and then what tags such as `hgv:backward=no` say.
fn further_oneway_rules(tags: &Attributes) -> Vec<OnewayRule> {
    let conditional = tags.get("oneway:conditional").into_iter().flat_map(conditional_values);
    let mut rules: Vec<_> = conditional
        .filter_map(parse_oneway)
        .map(|direction| OnewayRule { direction, is_part_time: true })
        .collect();
    let covers_trucks = |mode: &str| mode == "access" || TRUCK_MODES.contains(&mode);
    let is_banned = |suffix: &str| {
        tags.iter().any(|(key, value)| value == "no" && key.strip_suffix(suffix).is_some_and(covers_trucks))
    };
    if is_banned(":backward") {
        rules.push(OnewayRule { direction: TravelDirection::Forward, is_part_time: false });
    }
    if is_banned(":forward") {
        rules.push(OnewayRule { direction: TravelDirection::Backward, is_part_time: false });
    }
    rules
}

fn read_lanes(tags: &Attributes, road: &mut Road) {
    let mut lane_count = |key: &str, parse: fn(&str) -> Option<Count>| {
        let value = tags.get(key)?;
        let Some(Count { lanes, is_exact }) = parse(value) else {
            road.doubts.push(Doubt::not_understood(format!("{key}={value}: the usual number is used")));
            return None;
        };
        if !is_exact {
            road.doubts.push(Doubt::not_understood(format!("{key}={value}: it is read as {lanes}")));
        }
        Some(lanes)
    };
    let counts = Counts {
        total: lane_count("lanes", Count::parse_total),
        forward: lane_count("lanes:forward", Count::parse),
        backward: lane_count("lanes:backward", Count::parse),
        centre: lane_count("lanes:both_ways", Count::parse),
    };
    let resolved = Lanes::resolve(counts, road.travel, usual_lanes(tags, road));
    if resolved.is_contradictory {
        road.doubts.push(Doubt::not_understood("its lanes by direction do not fit its total, and are used"));
    }
    road.lanes = resolved.lanes;
}

/// The lanes of both directions together, for a way that does not state them.
fn usual_lanes(tags: &Attributes, road: &Road) -> u8 {
    let is_alternating = road.delay > Seconds(0.0);
    if road.minor || is_alternating {
        return 1;
    }
    let is_major = matches!(tags.get("highway"), Some("motorway" | "trunk"));
    if is_major || road.travel == TravelDirection::Both { 2 } else { 1 }
}

fn read_closures(tags: &Attributes, road: &mut Road) {
    let access = access::for_trucks(tags, &mut road.doubts);
    let is_expressly_open = matches!(access, Access::Allowed);
    if let Access::Forbidden(closure) = access {
        road.closures.push(closure);
    }
    let mut close_if_tagged = |key: &str, value: &str| {
        if tags.get(key) == Some(value) {
            road.closures.push(Closure { tag: Some(key.to_owned()), reason: format!("{key}={value}") });
        }
    };
    close_if_tagged("winter_service", "no");
    close_if_tagged("snowplowing", "no");
    close_if_tagged("ice_road", "yes");
    if !is_expressly_open {
        close_if_tagged("service", "emergency_access");
    }
}
