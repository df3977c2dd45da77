//! The nodes, ways and relations that the PBF and XML readers collect.

use crate::error::Result;
use crate::ingest::Attributes;
use crate::{geometry, limits};
use geo::Coord;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::path::Path;

pub(super) struct Node {
    pub at: Coord,
    /// Kept only where they could stop a truck, and boxed, since nearly all objects are nodes without them.
    pub tags: Option<Box<Attributes>>,
}

impl Node {
    pub fn new<'a>(at: Coord, tags: impl Iterator<Item = (&'a str, &'a str)> + Clone) -> Self {
        let may_stop_trucks =
            tags.clone().any(|(key, _)| matches!(key, "barrier" | "maxheight" | "maxweight"));
        Self { at: geometry::rounded(at), tags: may_stop_trucks.then(|| Box::new(tags.collect())) }
    }
}

pub(super) struct Way {
    pub nodes: Vec<i64>,
    /// The location of each node, in files that keep them on the ways.
    pub locations: Vec<Coord>,
    pub tags: Attributes,
}

pub(super) struct Relation {
    pub members: Vec<Member>,
    pub tags: Attributes,
}

pub(super) struct Member {
    pub role: String,
    pub kind: MemberKind,
    pub id: i64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum MemberKind {
    Node,
    Way,
    Other,
}

/// Whether a way with these tags is worth keeping.
pub(super) fn is_road<'a>(mut tags: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
    tags.any(|(key, _)| key == "highway")
}

/// Whether a relation with these tags is worth keeping.
pub(super) fn is_restriction<'a>(mut tags: impl Iterator<Item = (&'a str, &'a str)>) -> bool {
    tags.any(|(key, value)| {
        key.starts_with("restriction") || (key == "type" && value.starts_with("restriction"))
    })
}

/// One version of a node, way or relation.
pub(super) struct Object<T> {
    pub id: i64,
    pub version: i32,
    /// `None` if this version deletes the object, or does not matter to routing. It still replaces
    /// the older versions.
    pub content: Option<T>,
}

/// The objects of one or more files, in the order in which they were read.
#[derive(Default)]
pub(super) struct Extract {
    pub nodes: Vec<Object<Node>>,
    pub ways: Vec<Object<Way>>,
    pub relations: Vec<Object<Relation>>,
}

impl Extract {
    pub fn append(&mut self, mut other: Self) {
        self.nodes.append(&mut other.nodes);
        self.ways.append(&mut other.ways);
        self.relations.append(&mut other.relations);
    }

    pub fn object_count(&self) -> usize {
        self.nodes.len() + self.ways.len() + self.relations.len()
    }
}

pub(super) fn check_object_count(path: &Path, count: usize, max_objects: usize) -> Result<()> {
    if count > max_objects {
        return Err(limits::exceeded(path, format!("it holds more than {max_objects} objects")));
    }
    Ok(())
}

/// `parts` counts the nodes, tags and members of the object.
pub(super) fn check_part_count(path: &Path, id: i64, parts: usize) -> Result<()> {
    if parts > limits::OSM_OBJECT_PARTS {
        let problem =
            format!("object {id} has more than {} nodes, tags or members", limits::OSM_OBJECT_PARTS);
        return Err(limits::exceeded(path, problem));
    }
    Ok(())
}

/// Objects sorted by id. This takes less memory than a hash map, and has a fixed order.
pub(super) struct ById<T>(pub Vec<(i64, T)>);

impl<T: Send> ById<T> {
    /// Keeps the highest version of each object, and of equal versions the one that was read last.
    pub fn latest(objects: Vec<Object<T>>) -> Self {
        Self::latest_with(objects, |_, _| {})
    }

    /// Like [`Self::latest`], but calls `merge(kept, older)` before it drops an older version.
    pub fn latest_with(mut objects: Vec<Object<T>>, merge: impl Fn(&mut T, &mut T)) -> Self {
        // The sort is stable, so this puts the last of equal versions first.
        objects.reverse();
        objects.par_sort_by_key(|object| (object.id, Reverse(object.version)));
        objects.dedup_by(|older, kept| {
            let is_same_object = older.id == kept.id;
            if is_same_object && let (Some(kept), Some(older)) = (&mut kept.content, &mut older.content) {
                merge(kept, older);
            }
            is_same_object
        });
        Self(objects.into_iter().filter_map(|object| Some((object.id, object.content?))).collect())
    }

    pub fn get(&self, id: i64) -> Option<&T> {
        let index = self.0.binary_search_by_key(&id, |(id, _)| *id).ok()?;
        let (_, object) = &self.0[index];
        Some(object)
    }

    pub fn contains(&self, id: i64) -> bool {
        self.get(id).is_some()
    }

    pub fn iter(&self) -> impl Iterator<Item = (i64, &T)> {
        self.0.iter().map(|(id, object)| (*id, object))
    }
}
