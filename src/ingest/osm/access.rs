//! Who may pass, by OpenStreetMap's access tags. A plow is a heavy goods vehicle on duty: it
//! has business on a street signed for destination traffic, and it is no emergency vehicle.

use crate::findings::Kind;
use crate::ingest::measures::{self, LengthUnit};
use crate::ingest::{Attributes, Barrier, Closure, Passage, SizeLimits};

/// The classes that a plow belongs to, the most specific first.
pub const MODES: [&str; 3] = ["hgv", "motor_vehicle", "vehicle"];

const ALLOWING: &[&str] = &[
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
const FORBIDDING: &[&str] = &[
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

/// The values of a conditional tag, such as `no @ (Mo-Fr 07:00-09:00; Sa); yes @ wet`.
pub fn conditional_values(tag: &str) -> Vec<&str> {
    let mut depth = 0i32;
    let rules = tag.split(|c| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ';' && depth <= 0
    });
    rules.filter_map(|rule| Some(rule.split_once('@')?.0.trim())).collect()
}

/// Whether a value lets a plow in. Of a list, one allowing entry is enough.
fn allows(value: &str) -> Option<bool> {
    let any_of = |words: &[&str]| {
        value.split([';', ',']).any(|part| words.contains(&part.trim().to_lowercase().as_str()))
    };
    if any_of(ALLOWING) { Some(true) } else { any_of(FORBIDDING).then_some(false) }
}

/// What the access tags say: `None` if nothing, else the closure, if there is one.
pub fn verdict(tags: &Attributes, doubts: &mut Vec<(Kind, String)>) -> Option<Option<Closure>> {
    for key in ["hgv", "motorcar", "motor_vehicle", "vehicle", "access"] {
        let closure = |reason: String| Some(Some(Closure { tag: Some(key.to_owned()), reason }));
        let conditional = tags.iter().find(|(name, _)| name.strip_suffix(":conditional") == Some(key));
        if let Some((name, rule)) = conditional
            .filter(|(_, rule)| conditional_values(rule).into_iter().any(|v| allows(v) == Some(false)))
        {
            doubts.push((
                Kind::ConditionObeyed,
                format!("{name}={rule}: a storm may come at any hour, so the ban is obeyed"),
            ));
            return closure(format!("{name}={rule}"));
        }
        let Some(value) = tags.get(key) else { continue };
        match allows(value) {
            Some(false) => return closure(format!("{key}={value}")),
            // A ban on cars is meant for trucks too. Leave for cars says nothing of trucks.
            Some(true) if key == "motorcar" => {}
            Some(true) => return Some(None),
            None => doubts.push((Kind::ValueNotUnderstood, format!("{key}={value}: it is ignored"))),
        }
    }
    None
}

pub fn limits(tags: &Attributes, doubts: &mut Vec<(Kind, String)>) -> SizeLimits {
    fn lowest<T: PartialOrd>(
        tags: &Attributes,
        keys: &[&str],
        parse: impl Fn(&str) -> Option<T>,
        doubts: &mut Vec<(Kind, String)>,
    ) -> Option<T> {
        let stated = keys
            .iter()
            .filter_map(|key| Some((key, tags.get(key)?)))
            .filter(|(_, value)| !measures::is_wordless_limit(value));
        let parsed = stated.filter_map(|(key, value)| {
            parse(value).or_else(|| {
                doubts.push((Kind::ValueNotUnderstood, format!("{key}={value}: it is ignored")));
                None
            })
        });
        parsed.reduce(|a, b| if b < a { b } else { a })
    }
    SizeLimits {
        weight: lowest(
            tags,
            &["maxweight", "maxweight:hgv", "maxweightrating", "maxweightrating:hgv"],
            measures::weight,
            doubts,
        ),
        height: lowest(
            tags,
            &["maxheight", "maxheight:physical"],
            |value| measures::length(value, LengthUnit::Metres),
            doubts,
        ),
    }
}

/// What stands on a node, if it could stop a truck. The node's own access tags win.
pub fn barrier(node: i64, tags: &Attributes) -> Option<Barrier> {
    let kind = tags.get("barrier").unwrap_or("no");
    let passage = match (verdict(tags, &mut Vec::new()), kind) {
        (Some(None), _) => Passage::Open,
        (Some(Some(_)), _) => Passage::Blocked,
        _ if tags.get("locked") == Some("yes") => Passage::Blocked,
        (
            _,
            "no" | "toll_booth" | "cattle_grid" | "border_control" | "entrance" | "kerb" | "arch"
            | "height_restrictor" | "sally_port",
        ) => Passage::Open,
        _ if kind.ends_with("gate") && !matches!(kind, "kissing_gate" | "wicket_gate") => Passage::Gate,
        _ => Passage::Blocked,
    };
    let limits = limits(tags, &mut Vec::new());
    let what = if kind == "no" { "a limit".to_owned() } else { format!("barrier={kind}") };
    (passage != Passage::Open || limits != SizeLimits::default()).then_some(Barrier {
        node,
        what,
        passage,
        limits,
    })
}
