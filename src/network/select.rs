//! Decides, road by road, whether it is in the network, whether it is open, and its class.

use super::{Condition, NetworkBuilder, Settings, Status};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::ingest::{Doubt, Road, Roads, WinterService};
use crate::text::counted;
use rayon::prelude::*;

/// How the pipeline uses a road that is in the network.
#[derive(Clone, Debug)]
pub struct Use {
    pub class: Option<usize>,
    pub status: Status,
    pub grade_separated: bool,
    /// Why the map closes it.
    closure: Option<String>,
}

/// `None` for a minor way that nothing names.
pub fn uses(map: &Roads, settings: &Settings, findings: &mut Findings) -> Vec<Option<Use>> {
    let uses: Vec<_> = map.roads.par_iter().map(|road| use_of(road, settings)).collect();
    let used = || map.roads.iter().zip(&uses).filter_map(|(road, used)| Some((road, used.as_ref()?)));
    for (road, _) in used().filter(|(_, used)| used.status.is_drivable() || used.closure.is_some()) {
        for Doubt { kind, message } in &road.doubts {
            findings.add(*kind, &road.source_id, geometry::middle(&road.points), message);
        }
    }
    for (index, class) in settings.classes.iter().enumerate() {
        if !used().any(|(_, used)| used.class == Some(index)) {
            let why = match &class.condition {
                Some(condition) if !used().any(|(road, _)| condition.matches(road)) => {
                    format!("`{}` matches nothing", condition.text)
                }
                _ => "earlier classes take all of its roads".to_owned(),
            };
            findings.warn(format!("class `{}` has no roads: {why}", class.name));
        }
    }
    if let Some(drive) = &settings.drive {
        let undecided = used().filter(|(road, _)| drive.verdict(road).is_none()).count();
        if undecided > 0 {
            let fields = drive.fields().join(" or ");
            findings.warn(format!(
                "`drive` closes {} with no value in {fields}; add `OR ... IS NULL` to drive them",
                counted(undecided, "road")
            ));
        }
    }
    for (key, condition) in [("drive", &settings.drive), ("grade_separated", &settings.grade_separated)] {
        if let Some(condition) =
            condition.as_ref().filter(|condition| !map.roads.iter().any(|road| condition.matches(road)))
        {
            findings.warn(format!("`{key}` matches nothing: {}", condition.text));
        }
    }
    uses
}

fn use_of(road: &Road, settings: &Settings) -> Option<Use> {
    let holds =
        |condition: &Option<Condition>| condition.as_ref().is_none_or(|condition| condition.matches(road));
    let names =
        |condition: &Option<Condition>| condition.as_ref().is_some_and(|condition| condition.names(road));
    // A path never joins the network because a street shares its name.
    let motor_road = matches!(road.attributes.get("highway"), Some("service" | "track" | "busway"));
    let picks = |condition: &Option<Condition>| {
        names(condition)
            && (motor_road
                || condition
                    .as_ref()
                    .is_some_and(|c| c.text.contains(road.attributes.get("highway").unwrap_or_default())))
    };
    let mut class = settings
        .classes
        .iter()
        .position(|class| if road.minor { picks(&class.condition) } else { holds(&class.condition) });
    let reopened =
        || settings.corrections.iter().any(|fix| fix.closed == Some(false) && picks(&fix.condition));
    // The outline of a square is no road to drive along.
    let is_area = road.attributes.get("area") == Some("yes");
    if road.minor && (is_area || (class.is_none() && !picks(&settings.drive) && !reopened())) {
        return None;
    }
    if road.winter_service == WinterService::Limited {
        class = class.map(|_| settings.classes.len() - 1);
    }
    let overruled = |tag: &String| settings.drive.as_ref().is_some_and(|drive| drive.mentions(tag));
    let closure = road.closures.iter().find(|closure| !closure.tag.as_ref().is_some_and(overruled));
    let status = match road.winter_service {
        _ if closure.is_some() || !(holds(&settings.drive) || road.minor) => Status::Closed,
        WinterService::None => Status::NoWinterService,
        _ => Status::Ok,
    };
    let grade_separated = settings.grade_separated.is_some() && holds(&settings.grade_separated);
    Some(Use { class, status, grade_separated, closure: closure.map(|closure| closure.reason.clone()) })
}

/// One finding for each road that the map closes, or that has a class and is not to be driven.
pub fn report_closures(network: &NetworkBuilder, uses: &[Option<Use>], findings: &mut Findings) {
    let mut reported = vec![false; uses.len()];
    for segment in network.segments.iter().filter(|segment| segment.status == Status::Closed) {
        let Some(used) = uses[segment.road].as_ref().filter(|used| used.status == Status::Closed) else {
            continue;
        };
        let reason =
            used.closure.as_deref().or(used.class.map(|_| "it is in a class, and `drive` leaves it out"));
        if let Some(reason) = reason
            && !std::mem::replace(&mut reported[segment.road], true)
        {
            network.report(findings, Kind::Closed, segment, reason);
        }
    }
}
