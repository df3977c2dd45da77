//! Decides, road by road, whether it is in the network, whether it is open, and its class.

use super::{Condition, NetworkBuilder, Settings, Status};
use crate::findings::{Findings, Kind};
use crate::geometry;
use crate::ingest::{Doubt, Road, Roads, WinterService};
use crate::text::counted;
use rayon::prelude::*;

/// How the config uses a road that is in the network.
#[derive(Clone, Debug)]
pub struct RoadUse {
    pub class: Option<usize>,
    pub status: Status,
    /// Whether it passes over or under whatever crosses it.
    pub grade_separated: bool,
    /// Why the map closes it, if it does.
    closure: Option<String>,
}

/// The use of each road of a map. It is `None` for a minor road that the config does not ask for.
pub fn uses(map: &Roads, settings: &Settings, findings: &mut Findings) -> Vec<Option<RoadUse>> {
    let uses: Vec<_> = map.roads.par_iter().map(|road| use_of(road, settings)).collect();
    let used = map.roads.iter().zip(&uses).filter_map(|(road, road_use)| Some((road, road_use.as_ref()?)));
    let used: Vec<_> = used.collect();
    report_doubts(&used, findings);
    warn_of_empty_classes(&used, settings, findings);
    if let Some(drive) = &settings.drive {
        warn_of_missing_values(&used, drive, findings);
    }
    for (key, condition) in [("drive", &settings.drive), ("grade_separated", &settings.grade_separated)] {
        if let Some(condition) = condition
            && !map.roads.iter().any(|road| condition.matches(road))
        {
            findings.warn(format!("`{key}` matches nothing: {}", condition.text));
        }
    }
    uses
}

fn use_of(road: &Road, settings: &Settings) -> Option<RoadUse> {
    let mut class = settings.classes.iter().position(|class| {
        let condition = class.condition.as_ref();
        if road.minor {
            condition.is_some_and(|condition| asks_for_minor_road(condition, road))
        } else {
            condition.is_none_or(|condition| condition.matches(road))
        }
    });
    if road.minor {
        // The outline of a square is no road to drive along.
        let is_area = road.attributes.get("area") == Some("yes");
        if is_area || (class.is_none() && !is_minor_road_driven(road, settings)) {
            return None;
        }
    }
    if road.winter_service == WinterService::Limited && class.is_some() {
        class = Some(settings.classes.len() - 1);
    }

    let drive = settings.drive.as_ref();
    // A `drive` condition that mentions a tag decides in place of the map's own meaning of that tag.
    let is_overruled = |tag: &String| drive.is_some_and(|drive| drive.mentions(tag));
    let closure = road.closures.iter().find(|closure| !closure.tag.as_ref().is_some_and(is_overruled));
    let is_driven = road.minor || drive.is_none_or(|drive| drive.matches(road));
    let status = if closure.is_some() || !is_driven {
        Status::Closed
    } else if road.winter_service == WinterService::None {
        Status::NoWinterService
    } else {
        Status::Ok
    };
    Some(RoadUse {
        class,
        status,
        grade_separated: settings.grade_separated.as_ref().is_some_and(|condition| condition.matches(road)),
        closure: closure.map(|closure| closure.reason.clone()),
    })
}

/// Whether `drive`, or a correction that opens roads, asks for a minor road.
fn is_minor_road_driven(road: &Road, settings: &Settings) -> bool {
    let openings = settings.corrections.iter().filter(|correction| correction.closed == Some(false));
    let opening_conditions = openings.filter_map(|correction| correction.condition.as_ref());
    settings.drive.iter().chain(opening_conditions).any(|condition| asks_for_minor_road(condition, road))
}

/// A condition must name a minor road to bring it in. For a path it must also spell out the kind of
/// path, so that none joins the network merely because a street shares its name.
fn asks_for_minor_road(condition: &Condition, road: &Road) -> bool {
    let highway = road.attributes.get("highway").unwrap_or_default();
    let is_for_vehicles = matches!(highway, "service" | "track" | "busway");
    condition.names(road) && (is_for_vehicles || condition.text.contains(highway))
}

/// Reports the doubtful values of all roads but those that the config itself closes.
fn report_doubts(used: &[(&Road, &RoadUse)], findings: &mut Findings) {
    for (road, road_use) in used {
        if road_use.status.is_drivable() || road_use.closure.is_some() {
            for Doubt { kind, message } in &road.doubts {
                findings.add(*kind, &road.source_id, geometry::middle(&road.points), message);
            }
        }
    }
}

fn warn_of_empty_classes(used: &[(&Road, &RoadUse)], settings: &Settings, findings: &mut Findings) {
    for (index, class) in settings.classes.iter().enumerate() {
        if used.iter().any(|(_, road_use)| road_use.class == Some(index)) {
            continue;
        }
        let reason = match &class.condition {
            Some(condition) if !used.iter().any(|(road, _)| condition.matches(road)) => {
                format!("`{}` matches nothing", condition.text)
            }
            _ => "earlier classes take all of its roads".to_owned(),
        };
        findings.warn(format!("class `{}` has no roads: {reason}", class.name));
    }
}

/// As in SQL, a comparison with a missing value does not hold, which users seldom expect.
fn warn_of_missing_values(used: &[(&Road, &RoadUse)], drive: &Condition, findings: &mut Findings) {
    let undecided = used.iter().filter(|(road, _)| drive.verdict(road).is_none()).count();
    if undecided > 0 {
        let roads = counted(undecided, "road");
        let fields = drive.fields().join(" or ");
        findings.warn(format!(
            "`drive` closes {roads} with no value in {fields}; add `OR ... IS NULL` to drive them"
        ));
    }
}

/// Adds one finding for each road that the map closes, or that has a class and is not to be driven.
/// A road that a correction opened or closed gets none.
pub fn report_closures(network: &NetworkBuilder, uses: &[Option<RoadUse>], findings: &mut Findings) {
    let mut is_reported = vec![false; uses.len()];
    for segment in &network.segments {
        let Some(road_use) = &uses[segment.road] else { continue };
        if segment.status != Status::Closed || road_use.status != Status::Closed || is_reported[segment.road]
        {
            continue;
        }
        let reason = match &road_use.closure {
            Some(reason) => reason,
            None if road_use.class.is_some() => "it is in a class, and `drive` leaves it out",
            None => continue,
        };
        network.report(findings, Kind::Closed, segment, reason);
        is_reported[segment.road] = true;
    }
}
