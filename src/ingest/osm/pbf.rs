//! The PBF format, decoded block by block in parallel.

use super::objects::{Extract, Member, MemberKind, Node, Object, Relation, Way, is_restriction, is_road};
use crate::error::{Error, Result};
use crate::{geometry, limits};
use geo::Coord;
use osmpbf::{
    Blob, BlobDecode, BlobReader, Element, HeaderBlock, Info, PrimitiveBlock, RelMember, RelMemberType,
};
use rayon::prelude::*;
use std::io::BufReader;
use std::path::Path;

/// The features that a file may require of its reader.
const KNOWN_FEATURES: [&str; 4] =
    ["OsmSchema-V0.6", "DenseNodes", "HistoricalInformation", "LocationsOnWays"];
/// How many blocks are held in memory and decoded at a time.
const BLOCKS_PER_BATCH: usize = 16;
/// A real block holds some thousands of objects.
const MAX_OBJECTS_PER_BLOCK: usize = 1_000_000;
/// A real object takes several bytes of the file, however well it packs.
const MAX_OBJECTS_PER_BYTE: usize = 2;

pub(super) fn read(path: &Path) -> Result<Extract> {
    let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
    let max_objects =
        (MAX_OBJECTS_PER_BYTE * length as usize).clamp(MAX_OBJECTS_PER_BLOCK, limits::OSM_OBJECTS);
    let mut blobs = BlobReader::new(BufReader::new(file));
    let mut extract = Extract::default();
    loop {
        let batch: osmpbf::Result<Vec<Blob>> = blobs.by_ref().take(BLOCKS_PER_BATCH).collect();
        let batch = batch.map_err(|cause| damaged(path, &cause))?;
        if batch.is_empty() {
            return Ok(extract);
        }
        let blocks: Vec<Extract> = batch.par_iter().map(|blob| decode(path, blob)).collect::<Result<_>>()?;
        for block in blocks {
            extract.append(block);
            extract.check_size(path, max_objects)?;
        }
    }
}

fn damaged(path: &Path, cause: &osmpbf::Error) -> Error {
    Error::in_file(path, format!("it is cut off, damaged, or not zlib-packed OpenStreetMap PBF: {cause}"))
        .cure("download it again, or repack it with `osmium cat`")
}

fn decode(path: &Path, blob: &Blob) -> Result<Extract> {
    match blob.decode().map_err(|cause| damaged(path, &cause))? {
        BlobDecode::OsmHeader(header) => {
            check_features(path, &header)?;
            Ok(Extract::default())
        }
        BlobDecode::OsmData(block) => read_block(path, &block),
        BlobDecode::Unknown(_) => Ok(Extract::default()),
    }
}

fn check_features(path: &Path, header: &HeaderBlock) -> Result<()> {
    for feature in header.required_features() {
        if !KNOWN_FEATURES.contains(&feature.as_str()) {
            let problem = format!("it requires the PBF feature `{feature}`, which plowline does not know");
            return Err(Error::in_file(path, problem)
                .cure("write it again as plain PBF, for example with `osmium cat`"));
        }
    }
    Ok(())
}

fn read_block(path: &Path, block: &PrimitiveBlock) -> Result<Extract> {
    let mut extract = Extract::default();
    for element in block.elements() {
        if let Element::Way(way) = &element
            && way.raw_refs().len() > limits::OSM_OBJECT_PARTS
        {
            let problem = format!("a way has more than {} nodes", limits::OSM_OBJECT_PARTS);
            return Err(limits::exceeded(path, problem));
        }
        add_element(&mut extract, element);
        extract.check_size(path, MAX_OBJECTS_PER_BLOCK)?;
    }
    Ok(extract)
}

fn add_element(extract: &mut Extract, element: Element) {
    match element {
        Element::Node(node) => {
            let content = Node::new(Coord { x: node.lon(), y: node.lat() }, node.tags());
            extract.nodes.push(object(node.id(), &node.info(), Some(content)));
        }
        Element::DenseNode(node) => {
            let version = node.info().map_or(0, |info| info.version());
            let is_visible = node.info().is_none_or(|info| info.visible());
            let content = is_visible.then(|| Node::new(Coord { x: node.lon(), y: node.lat() }, node.tags()));
            extract.nodes.push(Object { id: node.id(), version, content });
        }
        Element::Way(way) => {
            let content = is_road(way.tags()).then(|| read_way(&way));
            extract.ways.push(object(way.id(), &way.info(), content));
        }
        Element::Relation(relation) => {
            let content = is_restriction(relation.tags()).then(|| Relation {
                members: relation.members().map(|member| read_member(&member)).collect(),
                tags: relation.tags().collect(),
            });
            extract.relations.push(object(relation.id(), &relation.info(), content));
        }
    }
}

/// In a history file, a version that is not visible deletes its object.
fn object<T>(id: i64, info: &Info, content: Option<T>) -> Object<T> {
    let content = if info.visible() { content } else { None };
    Object { id, version: info.version().unwrap_or(0), content }
}

fn read_way(way: &osmpbf::Way) -> Way {
    let locations = way.node_locations().map(|at| geometry::rounded(Coord { x: at.lon(), y: at.lat() }));
    Way { nodes: way.refs().collect(), locations: locations.collect(), tags: way.tags().collect() }
}

fn read_member(member: &RelMember) -> Member {
    let kind = match member.member_type {
        RelMemberType::Node => MemberKind::Node,
        RelMemberType::Way => MemberKind::Way,
        RelMemberType::Relation => MemberKind::Other,
    };
    Member { role: member.role().unwrap_or_default().to_owned(), kind, id: member.member_id }
}
