//! The PBF format, decoded block by block in parallel.

use super::objects::{
    Extract, Member, MemberKind, Node, Object, Relation, Way, check_object_count, check_part_count,
    is_restriction, is_road,
};
use crate::error::{Error, Result};
use crate::{geometry, limits};
use geo::Coord;
use osmpbf::{
    Blob, BlobDecode, BlobReader, Element, HeaderBlock, Info, PrimitiveBlock, PrimitiveGroup, RelMember,
    RelMemberType,
};
use rayon::prelude::*;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The features that a file may require of its reader.
const KNOWN_FEATURES: [&str; 4] =
    ["OsmSchema-V0.6", "DenseNodes", "HistoricalInformation", "LocationsOnWays"];
/// How many blocks are held in memory and decoded at a time.
const BLOCKS_PER_BATCH: usize = 16;
/// A file may hold so many objects however small it is.
const MIN_OBJECTS: usize = 1_000_000;
/// A real object takes several bytes of the file, however well it packs.
const MAX_OBJECTS_PER_BYTE: usize = 2;

pub(super) fn read(path: &Path) -> Result<Extract> {
    let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
    let totals = Totals::new(path, length);
    let mut extract = Extract::default();
    let mut is_counted = false;
    for_each_block(
        path,
        file,
        |block| read_block(block, &totals),
        |part| {
            extract.append(part);
            if !is_counted && extract.object_count() > limits::OSM_OBJECTS_BEFORE_COUNTING {
                is_counted = true;
                count_objects(path)?;
            }
            Ok(())
        },
    )?;
    Ok(extract)
}

/// Fails if the file holds too many objects. It keeps none of them.
fn count_objects(path: &Path) -> Result<()> {
    let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
    let totals = Totals::new(path, length);
    for_each_block(path, file, |block| totals.add_objects(block), |()| Ok(()))
}

/// Converts the blocks in parallel, and hands each result to `collect` in the order of the file.
fn for_each_block<T: Send>(
    path: &Path,
    file: File,
    convert: impl Fn(&PrimitiveBlock) -> Result<T> + Sync,
    mut collect: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    let mut blobs = BlobReader::new(BufReader::new(file));
    loop {
        let batch: osmpbf::Result<Vec<Blob>> = blobs.by_ref().take(BLOCKS_PER_BATCH).collect();
        let batch = batch.map_err(|cause| damaged(path, &cause))?;
        if batch.is_empty() {
            return Ok(());
        }
        let results = batch.par_iter().map(|blob| decode(path, blob)?.as_ref().map(&convert).transpose());
        results.collect::<Result<Vec<_>>>()?.into_iter().flatten().try_for_each(&mut collect)?;
    }
}

/// How much of a file has been read, on all threads together. Each thing is counted before it is kept.
struct Totals<'a> {
    path: &'a Path,
    objects: AtomicUsize,
    max_objects: usize,
    /// Of tags, nodes and members. A block holds each text once, however many objects use it.
    bytes: AtomicUsize,
    max_bytes: u64,
}

impl<'a> Totals<'a> {
    fn new(path: &'a Path, file_bytes: u64) -> Self {
        Self {
            path,
            objects: AtomicUsize::new(0),
            max_objects: (MAX_OBJECTS_PER_BYTE * file_bytes as usize).clamp(MIN_OBJECTS, limits::OSM_OBJECTS),
            bytes: AtomicUsize::new(0),
            max_bytes: limits::unpacked(file_bytes),
        }
    }

    fn add_objects(&self, block: &PrimitiveBlock) -> Result<()> {
        let in_group = |group: PrimitiveGroup| {
            group.nodes().len() + group.dense_nodes().len() + group.ways().len() + group.relations().len()
        };
        let count: usize = block.groups().map(in_group).sum();
        check_object_count(self.path, self.objects.fetch_add(count, Relaxed) + count, self.max_objects)
    }

    fn add_parts(&self, element: &Element) -> Result<()> {
        let of_tag = |(key, value): (&str, &str)| key.len() + value.len();
        match element {
            Element::Node(node) => self.add(node.id(), node.tags().map(of_tag)),
            Element::DenseNode(node) => self.add(node.id(), node.tags().map(of_tag)),
            Element::Way(way) => {
                self.add(way.id(), way.tags().map(of_tag).chain(way.refs().map(|_| size_of::<i64>())))
            }
            Element::Relation(relation) => {
                let of_member = |member: RelMember| size_of::<i64>() + member.role().map_or(0, str::len);
                self.add(relation.id(), relation.tags().map(of_tag).chain(relation.members().map(of_member)))
            }
        }
    }

    /// `parts` has the bytes of each node, tag and member of one object.
    fn add(&self, id: i64, parts: impl Iterator<Item = usize>) -> Result<()> {
        let mut bytes = 0;
        for (index, part) in parts.enumerate() {
            check_part_count(self.path, id, index + 1)?;
            bytes += part;
            self.check_bytes(bytes)?;
        }
        // Most objects are nodes with no tags, and the threads need not meet for those.
        if bytes == 0 { Ok(()) } else { self.check_bytes(self.bytes.fetch_add(bytes, Relaxed) + bytes) }
    }

    fn check_bytes(&self, bytes: usize) -> Result<()> {
        if bytes as u64 > self.max_bytes {
            return Err(limits::too_large(self.path, "it unpacks to", self.max_bytes));
        }
        Ok(())
    }
}

fn damaged(path: &Path, cause: &osmpbf::Error) -> Error {
    Error::in_file(path, format!("it is cut off, damaged, or not zlib-packed OpenStreetMap PBF: {cause}"))
        .cure("download it again, or repack it with `osmium cat`")
}

/// `None` for a blob that holds no objects.
fn decode(path: &Path, blob: &Blob) -> Result<Option<PrimitiveBlock>> {
    match blob.decode().map_err(|cause| damaged(path, &cause))? {
        BlobDecode::OsmHeader(header) => check_features(path, &header).map(|()| None),
        BlobDecode::OsmData(block) => Ok(Some(block)),
        BlobDecode::Unknown(_) => Ok(None),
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

fn read_block(block: &PrimitiveBlock, totals: &Totals) -> Result<Extract> {
    totals.add_objects(block)?;
    let mut extract = Extract::default();
    for element in block.elements() {
        totals.add_parts(&element)?;
        add_element(&mut extract, element);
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
