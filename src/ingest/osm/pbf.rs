//! The PBF format, decoded block by block in parallel.

use super::{Extract, MemberKind, Node, Object, Relation, Way, is_restriction, is_road};
use crate::error::{Error, Result};
use crate::{geometry, limits};
use geo::Coord;
use osmpbf::{Blob, BlobDecode, BlobReader, Element, Info, RelMemberType};
use rayon::prelude::*;
use std::path::Path;

const KNOWN_FEATURES: [&str; 4] =
    ["OsmSchema-V0.6", "DenseNodes", "HistoricalInformation", "LocationsOnWays"];
/// Blocks held in memory at a time.
const BATCH: usize = 16;

pub(super) fn read(path: &Path) -> Result<Extract> {
    let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
    // A real object takes several bytes, however well it packs.
    let most = (2 * length as usize).max(limits::OSM_OBJECT_PARTS);
    let (mut blobs, mut extract) = (BlobReader::new(std::io::BufReader::new(file)), Extract::default());
    loop {
        let batch: Vec<Blob> = blobs
            .by_ref()
            .take(BATCH)
            .collect::<osmpbf::Result<_>>()
            .map_err(|cause| damaged(path, &cause))?;
        if batch.is_empty() {
            return Ok(extract);
        }
        for part in batch.par_iter().map(|blob| decode(path, blob)).collect::<Result<Vec<_>>>()? {
            extract.append(part);
            extract.check(path, most)?;
        }
    }
}

fn damaged(path: &Path, cause: &osmpbf::Error) -> Error {
    Error::in_file(path, format!("it is cut off, damaged, or not zlib-packed OpenStreetMap PBF: {cause}"))
        .cure("download it again, or repack it with `osmium cat`")
}

fn decode(path: &Path, blob: &Blob) -> Result<Extract> {
    let mut extract = Extract::default();
    match blob.decode().map_err(|cause| damaged(path, &cause))? {
        BlobDecode::OsmHeader(header) => {
            if let Some(feature) =
                header.required_features().iter().find(|name| !KNOWN_FEATURES.contains(&name.as_str()))
            {
                return Err(Error::in_file(
                    path,
                    format!("it requires the PBF feature `{feature}`, which plowline does not know"),
                )
                .cure("write it again as plain PBF, for example with `osmium cat`"));
            }
        }
        BlobDecode::OsmData(block) => {
            for element in block.elements() {
                if matches!(&element, Element::Way(way) if way.raw_refs().len() > limits::OSM_OBJECT_PARTS) {
                    return Err(limits::exceeded(
                        path,
                        format!("a way has more than {} nodes", limits::OSM_OBJECT_PARTS),
                    ));
                }
                add(&mut extract, element);
                extract.check(path, limits::OSM_OBJECT_PARTS)?;
            }
        }
        BlobDecode::Unknown(_) => {}
    }
    Ok(extract)
}

fn object<T>(id: i64, info: &Info, content: Option<T>) -> Object<T> {
    Object { id, version: info.version().unwrap_or(0), content: content.filter(|_| info.visible()) }
}

fn add(extract: &mut Extract, element: Element) {
    match element {
        Element::Node(node) => {
            let content = Node::new(Coord { x: node.lon(), y: node.lat() }, node.tags());
            extract.nodes.push(object(node.id(), &node.info(), Some(content)));
        }
        Element::DenseNode(node) => {
            let (version, visible) = node.info().map_or((0, true), |info| (info.version(), info.visible()));
            let content = visible.then(|| Node::new(Coord { x: node.lon(), y: node.lat() }, node.tags()));
            extract.nodes.push(Object { id: node.id(), version, content });
        }
        Element::Way(way) => {
            let content = is_road(way.tags()).then(|| Way {
                nodes: way.refs().collect(),
                places: way
                    .node_locations()
                    .map(|at| geometry::rounded(Coord { x: at.lon(), y: at.lat() }))
                    .collect(),
                tags: way.tags().collect(),
            });
            extract.ways.push(object(way.id(), &way.info(), content));
        }
        Element::Relation(relation) => {
            let members = relation.members().map(|member| {
                let kind = match member.member_type {
                    RelMemberType::Node => MemberKind::Node,
                    RelMemberType::Way => MemberKind::Way,
                    RelMemberType::Relation => MemberKind::Other,
                };
                (member.role().unwrap_or_default().to_owned(), kind, member.member_id)
            });
            let content = is_restriction(relation.tags())
                .then(|| Relation { members: members.collect(), tags: relation.tags().collect() });
            extract.relations.push(object(relation.id(), &relation.info(), content));
        }
    }
}
