//! Who may pass, by OpenStreetMap's access tags. A plow is a heavy goods vehicle on duty: it
//! has business on a street signed for destination traffic, and it is no emergency vehicle.

use crate::findings::Kind;
use crate::ingest::measures::{self, LengthUnit};
use crate::ingest::{Attributes, Barrier, Closure, Doubt, Passage, SizeLimits};
use crate::units::Measure;

/// The transport modes that a plow belongs to, the most specific first.
pub(super) const TRUCK_MODES: [&str; 3] = ["hgv", "motor_vehicle", "vehicle"];
/// The keys that may let a plow in or keep it out, the most specific first.
const ACCESS_KEYS: [&str; 5] = ["hgv", "motorcar", "motor_vehicle", "vehicle", "access"];

const WEIGHT_KEYS: &[&str] = &["maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv"];
const HEIGHT_KEYS: &[&str] = &["maxheight", "maxheight:physical"];

const ALLOWING_VALUES: &[&str] = &[
    "yes",
    "designated",
    "permissive",
    "destination",
    "delivery",
    "public",
    "official",
    "local",
    "discouraged",
];
const FORBIDDING_VALUES: &[&str] = &[
    "no",
    "private",
    "customers",
    "agricultural",
    "forestry",
    "emergency",
    "permit",
    "military",
    "bus",
    "psv",
    "foot",
    "residents",
    "restricted",
];

/// The values of `barrier` that a truck can drive through.
const PASSABLE_BARRIERS: &[&str] = &[
    "no",
    "toll_booth",
    "cattle_grid",
    "border_control",
    "entrance",
    "kerb",
    "arch",
    "height_restrictor",
    "sally_port",
];
const PEDESTRIAN_GATES: &[&str] = &["kissing_gate", "wicket_gate"];

/// What the access tags of a way or a node mean for a plow.
pub(super) enum Access {
    Unstated,
    Allowed,
    Forbidden(Closure),
}

/// The values of a conditional tag: `no` and `yes` for `no @ (Mo-Fr 07:00-09:00; Sa); yes @ wet`.
pub(super) fn conditional_values(tag: &str) -> Vec<&str> {
    let mut open_brackets = 0i32;
    let rules = tag.split(|character| {
        match character {
            '(' => open_brackets += 1,
            ')' => open_brackets -= 1,
            _ => {}
        }
        character == ';' && open_brackets <= 0
    });
    rules.filter_map(|rule| rule.split_once('@')).map(|(value, _condition)| value.trim()).collect()
}

/// Whether a value lets a plow in, or `None` if it is not known. Of a list, one allowing entry is enough.
fn allows(value: &str) -> Option<bool> {
    let has_any_of = |words: &[&str]| {
        value.split([';', ',']).any(|entry| words.contains(&entry.trim().to_lowercase().as_str()))
    };
    if has_any_of(ALLOWING_VALUES) {
        Some(true)
    } else if has_any_of(FORBIDDING_VALUES) {
        Some(false)
    } else {
        None
    }
}

/// The most specific key with a known value decides. A part-time ban counts as a ban at all hours.
pub(super) fn for_trucks(tags: &Attributes, doubts: &mut Vec<Doubt>) -> Access {
    for key in ACCESS_KEYS {
        let forbidden = |reason: String| Access::Forbidden(Closure { tag: Some(key.to_owned()), reason });
        if let Some((name, rules)) =
            tags.iter().find(|(name, _)| name.strip_suffix(":conditional") == Some(key))
            && conditional_values(rules).into_iter().any(|value| allows(value) == Some(false))
        {
            let message = format!("{name}={rules}: a storm may come at any hour, so the ban is obeyed");
            doubts.push(Doubt::new(Kind::ConditionObeyed, message));
            return forbidden(format!("{name}={rules}"));
        }
        let Some(value) = tags.get(key) else { continue };
        match allows(value) {
            Some(false) => return forbidden(format!("{key}={value}")),
            // A ban on cars is meant for trucks too, but permission for cars says nothing of trucks.
            Some(true) if key == "motorcar" => {}
            Some(true) => return Access::Allowed,
            None => doubts.push(Doubt::not_understood(format!("{key}={value}: it is ignored"))),
        }
    }
    Access::Unstated
}

pub(super) fn size_limits(tags: &Attributes, doubts: &mut Vec<Doubt>) -> SizeLimits {
    let parse_height = |value: &str| measures::length(value, LengthUnit::Metres);
    SizeLimits {
        weight: lowest_limit(tags, WEIGHT_KEYS, measures::weight, "it is ignored", doubts),
        height: lowest_limit(tags, HEIGHT_KEYS, parse_height, "it is ignored", doubts),
    }
}

/// The lowest value of any of these keys. For a value that cannot be parsed, a doubt states `outcome`.
pub(super) fn lowest_limit<T: Measure>(
    tags: &Attributes,
    keys: &[&str],
    parse: impl Fn(&str) -> Option<T>,
    outcome: &str,
    doubts: &mut Vec<Doubt>,
) -> Option<T> {
    let mut lowest: Option<T> = None;
    for key in keys {
        let Some(value) = tags.get(key).filter(|value| !measures::names_no_number(value)) else { continue };
        match parse(value) {
            Some(limit) => lowest = Some(lowest.map_or(limit, |other| other.smaller(limit))),
            None => doubts.push(Doubt::not_understood(format!("{key}={value}: {outcome}"))),
        }
    }
    lowest
}

/// What stands on a node, if it could stop a truck. The node's own access tags win over the kind of barrier.
pub(super) fn barrier(node: i64, tags: &Attributes) -> Option<Barrier> {
    // Only roads have their doubts reported.
    let mut unreported = Vec::new();
    let kind = tags.get("barrier").unwrap_or("no");
    let passage = match for_trucks(tags, &mut unreported) {
        Access::Allowed => Passage::Open,
        Access::Forbidden(_) => Passage::Blocked,
        Access::Unstated if tags.get("locked") == Some("yes") => Passage::Blocked,
        Access::Unstated => usual_passage(kind),
    };
    let limits = size_limits(tags, &mut unreported);
    if passage == Passage::Open && limits == SizeLimits::default() {
        return None;
    }
    let what = if kind == "no" { "a limit".to_owned() } else { format!("barrier={kind}") };
    Some(Barrier { node, what, passage, limits })
}

fn usual_passage(barrier: &str) -> Passage {
    if PASSABLE_BARRIERS.contains(&barrier) {
        Passage::Open
    } else if barrier.ends_with("gate") && !PEDESTRIAN_GATES.contains(&barrier) {
        Passage::Gate
    } else {
        Passage::Blocked
    }
}
