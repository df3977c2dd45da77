//! OpenStreetMap, as PBF or XML. The order of objects in a file makes no difference.

mod access;
mod pbf;
mod restrictions;
mod tags;
mod xml;

pub use tags::STREETS;

use super::{Attributes, Road, Roads, has_ending};
use crate::error::{Error, Result};
use crate::findings::{Findings, Kind};
use crate::{geometry, limits};
use geo::Coord;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::path::{Path, PathBuf};

/// One version of an object. Of several with one id, the highest version counts, then the last.
struct Object<T> {
    id: i64,
    version: i32,
    /// `None` if this version deletes it.
    content: Option<T>,
}

struct Node {
    at: Coord,
    /// Kept only where they could stop a truck.
    tags: Option<Box<Attributes>>,
}

struct Way {
    nodes: Vec<i64>,
    /// The nodes' places, in files that keep them on the ways.
    places: Vec<Coord>,
    tags: Attributes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum MemberKind {
    Node,
    Way,
    Other,
}

struct Relation {
    members: Vec<(String, MemberKind, i64)>,
    tags: Attributes,
}

/// The objects that matter to routing.
#[derive(Default)]
struct Extract {
    nodes: Vec<Object<Node>>,
    ways: Vec<Object<Way>>,
    relations: Vec<Object<Relation>>,
}

impl Node {
    fn new<'a>(at: Coord, tags: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> Self {
        let stops_trucks = tags.clone().any(|(key, _)| matches!(key, "barrier" | "maxheight" | "maxweight"));
        Self { at: geometry::rounded(at), tags: stops_trucks.then(|| Box::new(tags.collect())) }
    }
}

fn is_road<'a>(mut tags: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
    tags.any(|(key, _)| key == "highway")
}

fn is_restriction<'a>(mut tags: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
    tags.any(|(key, value)| {
        key.starts_with("restriction") || (key == "type" && value.starts_with("restriction"))
    })
}

impl Extract {
    /// Fails if it holds more objects than `most`, or than any map may.
    fn check(&self, path: &Path, most: usize) -> Result<()> {
        match most.min(limits::OSM_OBJECTS) {
            most if self.nodes.len() + self.ways.len() + self.relations.len() > most => {
                Err(limits::exceeded(path, format!("it holds more than {most} objects")))
            }
            _ => Ok(()),
        }
    }

    fn append(&mut self, mut other: Self) {
        self.nodes.append(&mut other.nodes);
        self.ways.append(&mut other.ways);
        self.relations.append(&mut other.relations);
    }
}

/// Each object once, by rising id. `merge` may save something from a version that is replaced.
fn latest<T: Send>(mut objects: Vec<Object<T>>, merge: impl Fn(&mut T, &mut T)) -> Vec<(i64, T)> {
    objects.reverse();
    objects.par_sort_by_key(|object| (object.id, Reverse(object.version)));
    objects.dedup_by(|older, kept| {
        if let (true, Some(older), Some(kept)) = (older.id == kept.id, &mut older.content, &mut kept.content)
        {
            merge(kept, older);
        }
        older.id == kept.id
    });
    objects.into_iter().filter_map(|object| Some((object.id, object.content?))).collect()
}

fn find<T>(objects: &[(i64, T)], id: i64) -> Option<&T> {
    objects.binary_search_by_key(&id, |(id, _)| *id).ok().map(|index| &objects[index].1)
}

pub fn is_osm(path: &Path) -> bool {
    has_ending(path, &[".pbf", ".osm", ".xml", ".osm.gz", ".xml.gz", ".osm.bz2", ".xml.bz2"])
}

pub fn read(paths: &[PathBuf], findings: &mut Findings) -> Result<Roads> {
    let mut extract = Extract::default();
    for path in paths {
        extract.append(if has_ending(path, &[".pbf"]) { pbf::read(path)? } else { xml::read(path)? });
    }
    let mut nodes = latest(extract.nodes, |_, _| {});
    // A clipping tool may cut a way's node list short in one of two neighbouring extracts.
    let ways = latest(extract.ways, |kept, older| {
        let is_part = older.nodes.len() > kept.nodes.len()
            && older.nodes.windows(kept.nodes.len().max(1)).any(|run| run == kept.nodes);
        if is_part && paths.len() > 1 && older.tags == kept.tags {
            std::mem::swap(kept, older);
        }
    });
    let on_ways = ways.iter().flat_map(|(_, way)| way.nodes.iter().zip(&way.places));
    let on_ways: Vec<_> = on_ways
        .filter(|&(&id, _)| find(&nodes, id).is_none())
        .map(|(&id, &at)| (id, Node { at, tags: None }))
        .collect();
    nodes.extend(on_ways);
    nodes.retain(|(_, node)| geometry::is_on_earth(node.at));
    nodes.par_sort_by_key(|(id, _)| *id);

    let roads: Vec<Road> = ways.par_iter().flat_map_iter(|(id, way)| roads_of(*id, way, &nodes)).collect();
    for (id, way) in ways.iter().filter(|(_, way)| tags::is_street(&way.tags)) {
        let drawn = way
            .nodes
            .windows(2)
            .any(|pair| pair[0] != pair[1] && pair.iter().all(|&node| find(&nodes, node).is_some()));
        if !drawn {
            let at = way.nodes.iter().find_map(|&node| find(&nodes, node)).map(|node| node.at);
            findings.add(
                Kind::RecordSkipped,
                &id.to_string(),
                at,
                "the file does not hold two of its nodes in a row",
            );
        }
    }
    if roads.is_empty() {
        return Err(Error::in_file(&paths[0], "it holds no way with a `highway` tag and its nodes")
            .cure("export the roads together with their nodes"));
    }
    let relations = latest(extract.relations, |_, _| {});
    Ok(Roads {
        is_osm: true,
        restrictions: relations
            .iter()
            .filter_map(|(id, relation)| restrictions::read(*id, relation, &ways, &nodes, findings))
            .collect(),
        barriers: nodes.iter().filter_map(|(id, node)| access::barrier(*id, node.tags.as_deref()?)).collect(),
        fields: tag_names(&ways),
        records: ways.len(),
        roads,
    })
}

/// A road for each run of nodes that the file holds. None is drawn across a gap.
fn roads_of(id: i64, way: &Way, nodes: &[(i64, Node)]) -> Vec<Road> {
    let mut placed: Vec<_> = way.nodes.iter().map(|&node| Some((node, find(nodes, node)?.at))).collect();
    placed.dedup();
    let mut road = tags::road(id, &way.tags);
    if placed.contains(&None) {
        road.doubts.push((
            Kind::WayClipped,
            "some of its nodes are not in the file, and only the rest is used".into(),
        ));
    }
    let runs = placed.split(Option::is_none).filter(|run| run.len() > 1).map(|run| {
        let (nodes, points) = run.iter().flatten().copied().unzip();
        Road { nodes, points, doubts: std::mem::take(&mut road.doubts), ..road.clone() }
    });
    runs.collect()
}

/// The tags in use, commonest first, then well-known ones that this extract happens to lack.
fn tag_names(ways: &[(i64, Way)]) -> Vec<String> {
    let mut uses = FxHashMap::<&str, usize>::from_iter(tags::WELL_KNOWN.iter().map(|&name| (name, 0)));
    ways.iter()
        .flat_map(|(_, way)| way.tags.iter())
        .for_each(|(name, _)| *uses.entry(name).or_default() += 1);
    let mut names: Vec<_> = uses.into_iter().collect();
    names.sort_by_key(|&(name, count)| (Reverse(count), name));
    names.into_iter().map(|(name, _)| name.to_owned()).collect()
}
