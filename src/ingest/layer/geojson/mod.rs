//! GeoJSON, with the `crs` member that older writers still add.
//!
//! The file is read as a stream, and each feature is converted as it passes. A tree of the whole
//! document would take fifteen times the size of the file.

mod geometry;
mod lenient;
mod stream;
#[cfg(test)]
mod tests;

use super::{Feature, RawLayer, Shape, StatedCrs, check_limits};
use crate::error::{Error, Result};
use crate::limits;
use geometry::{Geometry, GeometryReader};
use lenient::{AsText, Lenient, Reader, TextAt};
use rustc_hash::FxHashSet;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess};
use std::collections::BTreeMap;
use std::io::{self, BufReader};
use std::path::Path;
use stream::TextStream;

/// This limit is serde_json's own.
const JSON_NESTING: usize = 128;

pub(super) fn read(path: &Path) -> Result<RawLayer> {
    collect(path, Purpose::Keep)
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Keep,
    /// Only to find out whether the file is within the limits.
    Count,
}

/// A file may hold many JSON documents, since some tools write one feature a line with no collection around them.
fn collect(path: &Path, purpose: Purpose) -> Result<RawLayer> {
    let mut input = serde_json::Deserializer::from_reader(BufReader::new(TextStream::open(path)?));
    let mut collector = Collector {
        path,
        purpose,
        layer: RawLayer { fields: Vec::new(), features: Vec::new(), crs: StatedCrs::Wgs84ByDefault },
        feature_count: 0,
        known_fields: FxHashSet::default(),
        refusal: None,
    };
    let mut is_first = true;
    loop {
        let more = match input.end() {
            Ok(()) => return Ok(collector.layer),
            Err(cause) if cause.is_io() => return Err(unreadable(path, cause)),
            Err(more) => more,
        };
        match Lenient(Document { collector: &mut collector, is_first }).deserialize(&mut input) {
            Ok(false) if !is_first => return Err(unreadable(path, more)),
            Ok(true) => is_first = false,
            Ok(false) => {
                return Err(Error::in_file(path, "it has no `features` list, so it is not GeoJSON")
                    .cure("export the layer as GeoJSON"));
            }
            Err(cause) => return Err(collector.refusal.unwrap_or_else(|| unreadable(path, cause))),
        }
    }
}

fn unreadable(path: &Path, cause: serde_json::Error) -> Error {
    if cause.is_io() {
        return Error::of_reading(path, io::Error::from(cause));
    }
    if cause.to_string().starts_with("recursion limit") {
        return limits::exceeded(
            path,
            format!("at line {} it is nested more than {JSON_NESTING} deep", cause.line()),
        );
    }
    Error::at_line(path, cause.line(), format!("this is not valid JSON: {cause}"))
        .cure("mend that place, or export the layer again")
}

/// The layer so far.
struct Collector<'a> {
    path: &'a Path,
    purpose: Purpose,
    layer: RawLayer,
    feature_count: usize,
    /// In lower case.
    known_fields: FxHashSet<String>,
    /// Why the reading was stopped. serde's own error can hold only a text.
    refusal: Option<Error>,
}

impl Collector<'_> {
    fn add<E: de::Error>(&mut self, members: Members) -> std::result::Result<(), E> {
        self.refusal = self.check(&members).err();
        if self.refusal.is_some() {
            return Err(E::custom("a limit is exceeded"));
        }
        if self.purpose == Purpose::Keep {
            self.layer.features.push(members.into_feature(self.layer.features.len()));
        }
        Ok(())
    }

    /// Counts a feature and its fields.
    fn check(&mut self, members: &Members) -> Result<()> {
        self.feature_count += 1;
        for name in members.properties.keys().map(|name| name.trim()) {
            if self.known_fields.insert(name.to_lowercase()) {
                self.layer.fields.push(name.to_owned());
            }
        }
        // A pipe cannot be read twice.
        let is_large = self.feature_count == limits::FEATURES_BEFORE_COUNTING && self.path.is_file();
        if is_large && self.purpose == Purpose::Keep {
            collect(self.path, Purpose::Count)?;
        }
        check_limits(self.path, self.feature_count, self.layer.fields.len().max(members.properties.len()))
    }
}

/// The members of a feature, or of a geometry that stands in the place of one.
#[derive(Default)]
struct Members {
    id: String,
    properties: BTreeMap<String, String>,
    geometry: Option<Shape>,
    own_geometry: Geometry,
}

impl Members {
    /// `position` counts the features of the file from 0.
    fn into_feature(self, position: usize) -> Feature {
        let geometry = if self.geometry.is_none() && self.own_geometry.has_content() {
            Some(self.own_geometry.into_shape())
        } else {
            self.geometry
        };
        Feature {
            id: if self.id.is_empty() { position.to_string() } else { self.id },
            attributes: self.properties.iter().map(|(name, value)| (name.trim(), value)).collect(),
            shape: geometry.unwrap_or_else(Shape::empty),
        }
    }

    fn read<'de, A: MapAccess<'de>>(
        &mut self,
        name: &str,
        members: &mut A,
    ) -> std::result::Result<(), A::Error> {
        match name {
            "id" => self.id = members.next_value_seed(Lenient(AsText))?,
            "properties" => self.properties = members.next_value_seed(Lenient(Properties))?,
            "geometry" => self.geometry = members.next_value_seed(Lenient(GeometryReader))?,
            _ => self.own_geometry.read_member(name, members)?,
        }
        Ok(())
    }
}

/// Reads a feature collection, a bare list of features, or one feature or geometry. False for anything else.
struct Document<'c, 'a> {
    collector: &'c mut Collector<'a>,
    /// Only the first document may name the CRS.
    is_first: bool,
}

impl<'de> Reader<'de> for Document<'_, '_> {
    type Value = bool;

    fn list<A: SeqAccess<'de>>(self, items: A) -> std::result::Result<bool, A::Error> {
        Features(self.collector).list(items)
    }

    fn object<A: MapAccess<'de>>(self, mut members: A) -> std::result::Result<bool, A::Error> {
        let mut single = Members::default();
        let mut has_feature_list = None;
        while let Some(name) = members.next_key::<String>()? {
            match name.as_str() {
                "features" => {
                    has_feature_list = Some(members.next_value_seed(Lenient(Features(self.collector)))?)
                }
                "crs" if self.is_first => {
                    if let Some(crs) = members.next_value_seed(Lenient(TextAt(&["properties", "name"])))? {
                        self.collector.layer.crs = StatedCrs::Named(crs);
                    }
                }
                _ => single.read(&name, &mut members)?,
            }
        }
        match has_feature_list {
            Some(is_list) => Ok(is_list),
            None if single.own_geometry.kind.is_some() => self.collector.add(single).map(|()| true),
            None => Ok(false),
        }
    }
}

/// Reads a list of features. False if it is no list.
struct Features<'c, 'a>(&'c mut Collector<'a>);

impl<'de> Reader<'de> for Features<'_, '_> {
    type Value = bool;

    fn list<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<bool, A::Error> {
        while let Some(members) = items.next_element_seed(Lenient(OneFeature))? {
            self.0.add(members)?;
        }
        Ok(true)
    }
}

struct OneFeature;

impl<'de> Reader<'de> for OneFeature {
    type Value = Members;

    fn object<A: MapAccess<'de>>(self, mut members: A) -> std::result::Result<Members, A::Error> {
        let mut feature = Members::default();
        while let Some(name) = members.next_key::<String>()? {
            feature.read(&name, &mut members)?;
        }
        Ok(feature)
    }
}

/// Keeps one property more than the limit, so that the collector can tell that there are too many.
struct Properties;

impl<'de> Reader<'de> for Properties {
    type Value = BTreeMap<String, String>;

    fn object<A: MapAccess<'de>>(self, mut members: A) -> std::result::Result<Self::Value, A::Error> {
        let mut properties = BTreeMap::new();
        while let Some(name) = members.next_key()? {
            let value = members.next_value_seed(Lenient(AsText))?;
            if properties.len() <= limits::FIELDS {
                properties.insert(name, value);
            }
        }
        Ok(properties)
    }
}
