//! Turn restriction relations that bind a truck.

use super::access::{MODES, conditional_values};
use super::{MemberKind, Node, Relation, Way, find};
use crate::findings::{Findings, Kind};
use crate::ingest::{Attributes, Restriction, Via};

/// The restriction on trucks, such as `no_left_turn`, and whether it holds only at some hours.
fn binding(tags: &Attributes) -> Option<(&str, bool)> {
    if tags
        .get("except")
        .is_some_and(|modes| modes.split([';', ',']).any(|mode| MODES.contains(&mode.trim())))
    {
        return None;
    }
    // An older style names the class in the type: `restriction:bus`.
    let class = tags.get("type").and_then(|kind| kind.strip_prefix("restriction:"));
    let for_trucks = class.is_none_or(|class| class == "motorcar" || MODES.contains(&class));
    let keys = ["restriction:hgv", "restriction:motor_vehicle", "restriction:vehicle"].into_iter();
    for key in keys.chain(for_trucks.then_some("restriction")) {
        let conditional = tags.get(&format!("{key}:conditional"));
        let part_time =
            conditional.is_some() || ["hour_on", "day_on", "time"].iter().any(|old| tags.get(old).is_some());
        let mut values =
            tags.get(key).into_iter().chain(conditional.into_iter().flat_map(conditional_values));
        match values.find(|&value| value != "none") {
            // A plow can wait for green.
            Some(value) => return (!value.ends_with("_on_red")).then_some((value, part_time)),
            None if tags.get(key).is_some() => return None,
            None => {}
        }
    }
    (for_trucks && !tags.iter().any(|(key, _)| key.starts_with("restriction"))).then_some(("", false))
}

pub(super) fn read(
    id: i64,
    relation: &Relation,
    ways: &[(i64, Way)],
    nodes: &[(i64, Node)],
    findings: &mut Findings,
) -> Option<Restriction> {
    let (value, part_time) = binding(&relation.tags)?;
    let members = |role: &str, kind: MemberKind| -> Vec<i64> {
        relation
            .members
            .iter()
            .filter(|member| member.0 == role && member.1 == kind)
            .map(|member| member.2)
            .collect()
    };
    let (mut from, mut to) = (members("from", MemberKind::Way), members("to", MemberKind::Way));
    let (via_nodes, via_ways) = (members("via", MemberKind::Node), members("via", MemberKind::Way));
    let way_nodes =
        via_ways.iter().chain(&from).chain(&to).filter_map(|&way| find(ways, way)).flat_map(|way| &way.nodes);
    let at = via_nodes.iter().chain(way_nodes).find_map(|&node| find(nodes, node)).map(|node| node.at);
    let source_id = format!("relation {id}");
    for side in [&mut from, &mut to] {
        side.retain(|&way| find(ways, way).is_some());
    }
    let touches = |side: &[i64], node: i64| {
        side.iter().filter_map(|&way| find(ways, way)).any(|way| way.nodes.contains(&node))
    };
    let names = |ids: &[i64]| ids.iter().map(i64::to_string).collect();
    let via = match (&via_nodes[..], &via_ways[..]) {
        _ if !value.starts_with("no_") && !value.starts_with("only_") => {
            Err(format!("`{value}` is not a kind of restriction"))
        }
        _ if from.is_empty() || to.is_empty() => Err("its from or to way is not in the file".to_owned()),
        (&[node], []) if touches(&from, node) && touches(&to, node) => Ok(Via::Node(node)),
        ([_], []) => Err("its from and to ways do not both touch its via node".to_owned()),
        ([], []) => Err("it has no via member".to_owned()),
        (_, [_, ..]) if via_ways.iter().all(|&way| find(ways, way).is_some()) => {
            Ok(Via::Roads(names(&via_ways)))
        }
        (_, [_, ..]) => Err("a via way is not in the file".to_owned()),
        _ => Err("it has several via nodes".to_owned()),
    };
    let via = via.map_err(|why| findings.add(Kind::RestrictionSkipped, &source_id, at, why)).ok()?;
    if part_time {
        findings.add(
            Kind::ConditionObeyed,
            &source_id,
            at,
            format!("{value} holds at some hours only, and is obeyed at all hours"),
        );
    }
    Some(Restriction {
        source_id,
        only: value.starts_with("only_"),
        from: names(&from),
        via,
        to: names(&to),
        turn: None,
    })
}
