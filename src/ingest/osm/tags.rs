//! What a way's tags say about driving and plowing it.

use super::access::{self, MODES, conditional_values};
use crate::findings::Kind;
use crate::ingest::lanes::{self, Counts, Lanes};
use crate::ingest::measures::{self, LengthUnit, SpeedUnit};
use crate::ingest::{Attributes, Closure, Road, TravelDirection, WinterService};
use crate::units::{Measure, Seconds};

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
        ..Road::default()
    };
    direction(tags, &mut road);
    lanes(tags, &mut road);
    closures(tags, &mut road);
    road.limits = access::limits(tags, &mut road.doubts);
    road.width = tags.get("width").and_then(|value| measures::length(value, LengthUnit::Metres));
    for key in ["maxspeed", "maxspeed:hgv", "maxspeed:forward", "maxspeed:backward"] {
        let Some(value) = tags.get(key).filter(|value| !measures::is_wordless_limit(value)) else { continue };
        match measures::speed(value, SpeedUnit::KmPerHour) {
            Some(speed) => {
                road.speed_limit = Some(road.speed_limit.map_or(speed, |other| other.smaller(speed)))
            }
            None => road
                .doubts
                .push((Kind::ValueNotUnderstood, format!("{key}={value}: the class's speed is used"))),
        }
    }
    let is = |key: &str| i32::from(tags.get(key).is_some_and(|value| value != "no"));
    road.levels =
        [tags.get("layer").and_then(|layer| layer.parse().ok()).unwrap_or(is("bridge") - is("tunnel")); 2];
    road
}

fn travel(value: &str) -> Option<TravelDirection> {
    match value.to_lowercase().as_str() {
        "yes" | "true" | "1" => Some(TravelDirection::Forward),
        "-1" | "reverse" => Some(TravelDirection::Backward),
        "no" | "false" | "0" | "alternating" => Some(TravelDirection::Both),
        _ => None,
    }
}

fn direction(tags: &Attributes, road: &mut Road) {
    let highway = tags.get("highway").unwrap_or_default();
    let by_mode =
        MODES.iter().find_map(|mode| tags.iter().find(|(key, _)| key.strip_prefix("oneway:") == Some(mode)));
    let stated = by_mode.map(|(_, value)| value).or(tags.get("oneway"));
    let implied = matches!(tags.get("junction"), Some("roundabout" | "circular"))
        || matches!(highway, "motorway" | "motorway_link");
    road.travel = stated.and_then(travel).unwrap_or(if implied {
        TravelDirection::Forward
    } else {
        TravelDirection::Both
    });
    let mut changes_direction = stated == Some("reversible");
    match stated {
        Some("alternating") => road.delay = ALTERNATING_DELAY,
        Some(value) if travel(value).is_none() && !changes_direction => {
            road.doubts.push((Kind::ValueNotUnderstood, format!("oneway={value}: it is ignored")));
        }
        None if highway == "motorway_link" => road
            .doubts
            .push((Kind::DirectionAssumed, "a motorway_link with no oneway tag is taken as one-way".into())),
        _ => {}
    }
    let part_time =
        tags.get("oneway:conditional").into_iter().flat_map(conditional_values).filter_map(travel);
    let no_entry = |suffix: &str| {
        tags.iter().any(|(key, value)| {
            value == "no"
                && key.strip_suffix(suffix).is_some_and(|mode| mode == "access" || MODES.contains(&mode))
        })
    };
    let by_access = [(":backward", TravelDirection::Forward), (":forward", TravelDirection::Backward)]
        .into_iter()
        .filter(|(suffix, _)| no_entry(suffix));
    for (conditional, only) in
        part_time.map(|only| (true, only)).chain(by_access.map(|(_, only)| (false, only)))
    {
        if only == TravelDirection::Both || only == road.travel {
            continue;
        }
        if conditional {
            road.doubts.push((
                Kind::ConditionObeyed,
                "it is one-way at some hours, and that is obeyed at all hours".into(),
            ));
        }
        if road.travel == TravelDirection::Both {
            road.travel = only;
        } else {
            changes_direction = true;
        }
    }
    if changes_direction {
        road.closures.push(Closure {
            tag: None,
            reason: "its direction changes, and is not known for the storm".into(),
        });
    }
}

fn lanes(tags: &Attributes, road: &mut Road) {
    let mut count = |key: &str| {
        let value = tags.get(key)?;
        let (count, plain) = lanes::count(value);
        match count.filter(|&count| count > 0 || key != "lanes") {
            None => road
                .doubts
                .push((Kind::ValueNotUnderstood, format!("{key}={value}: the usual number is used"))),
            Some(count) if !plain => {
                road.doubts.push((Kind::ValueNotUnderstood, format!("{key}={value}: it is read as {count}")))
            }
            Some(_) => {}
        }
        count
    };
    let counts = Counts {
        total: count("lanes"),
        forward: count("lanes:forward"),
        backward: count("lanes:backward"),
        centre: count("lanes:both_ways"),
    };
    let usual = match (tags.get("highway").unwrap_or_default(), road.travel) {
        _ if road.minor || road.delay > Seconds(0.0) => 1,
        ("motorway" | "trunk", _) | (_, TravelDirection::Both) => 2,
        _ => 1,
    };
    let (lanes, contradictory) = Lanes::resolve(counts, road.travel, usual);
    if contradictory {
        road.doubts.push((
            Kind::ValueNotUnderstood,
            "its lanes by direction do not fit its total, and are used".into(),
        ));
    }
    road.lanes = lanes;
}

fn closures(tags: &Attributes, road: &mut Road) {
    let verdict = access::verdict(tags, &mut road.doubts);
    let expressly_open = matches!(verdict, Some(None));
    road.closures.extend(verdict.flatten());
    let closing = [
        ("winter_service", "no"),
        ("snowplowing", "no"),
        ("ice_road", "yes"),
        ("service", "emergency_access"),
    ];
    for (key, value) in closing.into_iter().filter(|&(key, value)| tags.get(key) == Some(value)) {
        if key != "service" || !expressly_open {
            road.closures.push(Closure { tag: Some(key.to_owned()), reason: format!("{key}={value}") });
        }
    }
    road.winter_service = match tags.get("winter_service").or(tags.get("snowplowing")) {
        Some("no") => WinterService::None,
        Some("limited") => WinterService::Limited,
        _ => WinterService::Usual,
    };
}
