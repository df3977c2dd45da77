//! OpenStreetMap, as PBF or XML. The order of objects in a file makes no difference.
//!
//! `pbf` and `xml` collect the `objects` of a file. Then `tags` says what each way means for a plow,
//! `access` who may pass a way or a node, and `restrictions` which turns are banned.

mod access;
mod objects;
mod pbf;
mod restrictions;
mod tags;
mod xml;

pub use tags::STREETS;

use super::format::{self, Format, OsmFormat};
use super::{Doubt, Road, Roads};
use crate::error::{Error, Result};
use crate::findings::{Findings, Kind};
use crate::geometry;
use objects::{ById, Extract, Node, Object, Way};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};

/// Reads one or more files as one map. They may overlap.
pub(super) fn read(paths: &[PathBuf], findings: &mut Findings) -> Result<Roads> {
    let mut extract = Extract::default();
    for path in paths {
        extract.append(read_file(path)?);
    }
    let ways = if paths.len() > 1 {
        ById::latest_with(extract.ways, prefer_unclipped)
    } else {
        ById::latest(extract.ways)
    };
    let nodes = located_nodes(extract.nodes, &ways);

    let roads: Vec<Road> = ways.0.par_iter().flat_map_iter(|(id, way)| roads_of(*id, way, &nodes)).collect();
    report_streets_without_line(&ways, &nodes, findings);
    if roads.is_empty() {
        return Err(Error::in_file(&paths[0], "it holds no way with a `highway` tag and its nodes")
            .cure("export the roads together with their nodes"));
    }
    let restrictions = ById::latest(extract.relations)
        .iter()
        .filter_map(|(id, relation)| restrictions::read(id, relation, &ways, &nodes, findings))
        .collect();
    let barriers = nodes.iter().filter_map(|(id, node)| access::barrier(id, node.tags.as_deref()?)).collect();
    Ok(Roads { is_osm: true, roads, restrictions, barriers, fields: tag_names(&ways), records: ways.0.len() })
}

fn read_file(path: &Path) -> Result<Extract> {
    let Some(Format::Osm(osm_format)) = Format::of(path) else { return Err(format::not_a_map(path)) };
    match osm_format {
        OsmFormat::Pbf => pbf::read(path),
        OsmFormat::Xml => xml::read(path),
    }
}

/// A clipping tool may cut a way's list of nodes short in one of two neighbouring extracts.
/// If `kept` is such a part of `older`, the two change places.
fn prefer_unclipped(kept: &mut Way, older: &mut Way) {
    let is_part = older.nodes.len() > kept.nodes.len()
        && older.nodes.windows(kept.nodes.len().max(1)).any(|run| run == kept.nodes);
    if is_part && older.tags == kept.tags {
        std::mem::swap(kept, older);
    }
}

/// All nodes with a valid location, including those that the files locate only on their ways.
fn located_nodes(objects: Vec<Object<Node>>, ways: &ById<Way>) -> ById<Node> {
    let listed = ById::latest(objects);
    let only_on_ways: Vec<_> = ways
        .iter()
        .flat_map(|(_, way)| way.nodes.iter().zip(&way.locations))
        .filter(|&(&id, _)| !listed.contains(id))
        .map(|(&id, &at)| (id, Node { at, tags: None }))
        .collect();
    let ById(mut nodes) = listed;
    nodes.extend(only_on_ways);
    nodes.retain(|(_, node)| geometry::is_on_earth(node.at));
    nodes.par_sort_by_key(|(id, _)| *id);
    ById(nodes)
}

/// A road for each run of nodes that the files hold. No line is drawn across a missing node.
fn roads_of(id: i64, way: &Way, nodes: &ById<Node>) -> Vec<Road> {
    let mut located: Vec<_> = way.nodes.iter().map(|&node| Some((node, nodes.get(node)?.at))).collect();
    located.dedup();
    let mut road = tags::road(id, &way.tags);
    if located.contains(&None) {
        let message = "some of its nodes are not in the file, and only the rest is used";
        road.doubts.push(Doubt::new(Kind::WayClipped, message));
    }
    let mut roads = Vec::new();
    for run in located.split(Option::is_none).filter(|run| run.len() > 1) {
        let (nodes, points) = run.iter().flatten().copied().unzip();
        // A way's doubts are reported once, with its first run.
        let doubts = std::mem::take(&mut road.doubts);
        roads.push(Road { nodes, points, doubts, ..road.clone() });
    }
    roads
}

/// Reports each street that gave no road at all. Paths and service roads are not worth a finding.
fn report_streets_without_line(ways: &ById<Way>, nodes: &ById<Node>, findings: &mut Findings) {
    let is_edge = |&[from, to]: &[i64; 2]| from != to && nodes.contains(from) && nodes.contains(to);
    for (id, way) in ways.iter() {
        if tags::is_street(&way.tags) && !way.nodes.array_windows().any(is_edge) {
            let at = way.nodes.iter().find_map(|&node| nodes.get(node)).map(|node| node.at);
            let message = "the file does not hold two of its nodes in a row";
            findings.add(Kind::RecordSkipped, &id.to_string(), at, message);
        }
    }
}

/// The tags in use, commonest first, then well-known ones that this extract happens to lack.
fn tag_names(ways: &ById<Way>) -> Vec<String> {
    let mut uses: FxHashMap<&str, usize> = tags::WELL_KNOWN.iter().map(|&name| (name, 0)).collect();
    for (name, _) in ways.iter().flat_map(|(_, way)| way.tags.iter()) {
        *uses.entry(name).or_default() += 1;
    }
    let mut names: Vec<_> = uses.into_iter().collect();
    names.sort_by_key(|&(name, count)| (Reverse(count), name));
    names.into_iter().map(|(name, _)| name.to_owned()).collect()
}
