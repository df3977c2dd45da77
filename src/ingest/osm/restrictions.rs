//! The turn restriction relations that apply to a truck.

use super::access::{TRUCK_MODES, conditional_values};
use super::objects::{ById, MemberKind, Node, Relation, Way};
use crate::findings::{Findings, Kind};
use crate::ingest::{Attributes, Restriction, Via};
use geo::Coord;

/// `None` if the relation does not apply to trucks, or cannot be used. The latter gets a finding.
pub(super) fn read(
    id: i64,
    relation: &Relation,
    ways: &ById<Way>,
    nodes: &ById<Node>,
    findings: &mut Findings,
) -> Option<Restriction> {
    let tag = tag_for_trucks(&relation.tags)?;
    let members = Members::of(relation, ways);
    let at = members.location(ways, nodes);
    let source_id = format!("relation {id}");
    let via = match check_kind(tag.value).and_then(|()| members.via(ways)) {
        Ok(via) => via,
        Err(fault) => {
            findings.add(Kind::RestrictionSkipped, &source_id, at, fault.to_string());
            return None;
        }
    };
    if tag.is_part_time {
        let message = format!("{} holds at some hours only, and is obeyed at all hours", tag.value);
        findings.add(Kind::ConditionObeyed, &source_id, at, message);
    }
    Some(Restriction {
        source_id,
        only: tag.value.starts_with("only_"),
        from: source_ids(&members.from),
        via,
        to: source_ids(&members.to),
        turn: None,
    })
}

/// Why a relation cannot be used.
#[derive(Debug, thiserror::Error)]
enum RelationFault {
    #[error("`{0}` is not a kind of restriction")]
    UnknownKind(String),
    #[error("its from or to way is not in the file")]
    MissingEndWay,
    #[error("its from and to ways do not both touch its via node")]
    DetachedViaNode,
    #[error("it has no via member")]
    NoVia,
    #[error("a via way is not in the file")]
    MissingViaWay,
    #[error("it has several via nodes")]
    SeveralViaNodes,
}

/// The `restriction` tag that applies to trucks.
struct RestrictionTag<'a> {
    /// For example `no_left_turn`.
    value: &'a str,
    /// Whether it holds only at some hours.
    is_part_time: bool,
}

fn tag_for_trucks(tags: &Attributes) -> Option<RestrictionTag<'_>> {
    let exempt_modes = tags.get("except").unwrap_or_default();
    if exempt_modes.split([';', ',']).any(|mode| TRUCK_MODES.contains(&mode.trim())) {
        return None;
    }
    // An older style names the mode in the type, as in `type=restriction:bus`.
    let mode = tags.get("type").and_then(|kind| kind.strip_prefix("restriction:"));
    let type_covers_trucks = mode.is_none_or(|mode| mode == "motorcar" || TRUCK_MODES.contains(&mode));
    // An older style also gives the hours in tags of their own.
    let has_hours = ["hour_on", "day_on", "time"].iter().any(|key| tags.get(key).is_some());

    // The most specific key decides.
    for key in ["restriction:hgv", "restriction:motor_vehicle", "restriction:vehicle", "restriction"] {
        if key == "restriction" && !type_covers_trucks {
            return None;
        }
        let unconditional = tags.get(key);
        let conditional = tags.get(&format!("{key}:conditional"));
        let mut values =
            unconditional.into_iter().chain(conditional.into_iter().flat_map(conditional_values));
        match values.find(|&value| value != "none") {
            // A plow can wait for green.
            Some(value) if value.ends_with("_on_red") => return None,
            Some(value) => {
                return Some(RestrictionTag { value, is_part_time: conditional.is_some() || has_hours });
            }
            None if unconditional.is_some() => return None,
            None => {}
        }
    }
    // A relation that restricts only other vehicles is ignored. One that names no restriction at
    // all is faulty, and its empty value gets it reported.
    let names_restriction = tags.iter().any(|(key, _)| key.starts_with("restriction"));
    if names_restriction { None } else { Some(RestrictionTag { value: "", is_part_time: false }) }
}

fn check_kind(value: &str) -> Result<(), RelationFault> {
    if value.starts_with("no_") || value.starts_with("only_") {
        Ok(())
    } else {
        Err(RelationFault::UnknownKind(value.to_owned()))
    }
}

/// The ids of a relation's members, by role.
struct Members {
    /// Only the ways that the files hold, as in `to`.
    from: Vec<i64>,
    to: Vec<i64>,
    via_nodes: Vec<i64>,
    via_ways: Vec<i64>,
}

impl Members {
    fn of(relation: &Relation, ways: &ById<Way>) -> Self {
        let ids = |role: &'static str, kind: MemberKind| {
            let members =
                relation.members.iter().filter(move |member| member.role == role && member.kind == kind);
            members.map(|member| member.id)
        };
        Self {
            from: ids("from", MemberKind::Way).filter(|&way| ways.contains(way)).collect(),
            to: ids("to", MemberKind::Way).filter(|&way| ways.contains(way)).collect(),
            via_nodes: ids("via", MemberKind::Node).collect(),
            via_ways: ids("via", MemberKind::Way).collect(),
        }
    }

    /// Where to show a finding: at the via node if possible, or else at a node of any member.
    fn location(&self, ways: &ById<Way>, nodes: &ById<Node>) -> Option<Coord> {
        let member_ways = self.via_ways.iter().chain(&self.from).chain(&self.to);
        let way_nodes = member_ways.filter_map(|&way| ways.get(way)).flat_map(|way| &way.nodes);
        self.via_nodes.iter().chain(way_nodes).find_map(|&node| nodes.get(node)).map(|node| node.at)
    }

    /// Checks that the members make a turn, and says where. Via ways win over via nodes.
    fn via(&self, ways: &ById<Way>) -> Result<Via, RelationFault> {
        if self.from.is_empty() || self.to.is_empty() {
            return Err(RelationFault::MissingEndWay);
        }
        if !self.via_ways.is_empty() {
            if !self.via_ways.iter().all(|&way| ways.contains(way)) {
                return Err(RelationFault::MissingViaWay);
            }
            return Ok(Via::Roads(source_ids(&self.via_ways)));
        }
        let touches = |ids: &[i64], node: i64| {
            ids.iter().filter_map(|&way| ways.get(way)).any(|way| way.nodes.contains(&node))
        };
        match self.via_nodes[..] {
            [] => Err(RelationFault::NoVia),
            [node] if touches(&self.from, node) && touches(&self.to, node) => Ok(Via::Node(node)),
            [_] => Err(RelationFault::DetachedViaNode),
            _ => Err(RelationFault::SeveralViaNodes),
        }
    }
}

fn source_ids(ways: &[i64]) -> Vec<String> {
    ways.iter().map(i64::to_string).collect()
}
