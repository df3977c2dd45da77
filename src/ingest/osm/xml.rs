//! The XML format, plain, gzipped or bzipped, as the API, Overpass and JOSM write it.

use super::{Extract, MemberKind, Node, Object, Relation, Way, is_restriction, is_road};
use crate::error::{Error, Result};
use crate::geometry::NOWHERE;
use crate::{geometry, limits, text};
use geo::Coord;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

/// The node, way or relation whose children are being read.
#[derive(Default)]
struct Open {
    id: i64,
    version: i32,
    deleted: bool,
    at: Coord,
    tags: Vec<(String, String)>,
    nodes: Vec<i64>,
    places: Vec<Coord>,
    members: Vec<(String, MemberKind, i64)>,
}

pub(super) fn read(path: &Path) -> Result<Extract> {
    let (content, most) = open(path)?;
    let mut reader = Reader::from_reader(content.take(0));
    let (mut extract, mut current, mut buffer, mut depth) =
        (Extract::default(), Open::default(), Vec::new(), 0usize);
    let damaged = |at: u64, cause: &dyn std::fmt::Display| {
        Error::in_file(path, format!("its XML is cut off or damaged near byte {at}: {cause}"))
            .cure("download or export it again")
    };
    loop {
        buffer.clear();
        let at = reader.buffer_position();
        reader.get_mut().set_limit(limits::XML_PIECE);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(limits::too_large(
                path,
                &format!("the piece of XML at byte {at} is"),
                limits::XML_PIECE,
            ));
        } else if at > most {
            return Err(limits::too_large(path, "it unpacks to", most));
        } else if depth > limits::NESTING {
            return Err(limits::exceeded(
                path,
                format!("near byte {at} its XML is nested more than {} deep", limits::NESTING),
            ));
        } else if current.tags.len() + current.nodes.len() + current.members.len() > limits::OSM_OBJECT_PARTS
        {
            return Err(limits::exceeded(
                path,
                format!(
                    "object {} has more than {} nodes, tags or members",
                    current.id,
                    limits::OSM_OBJECT_PARTS
                ),
            ));
        }
        extract.check(path, usize::MAX)?;
        match event.map_err(|cause| damaged(at, &cause))? {
            Event::Start(element) => {
                depth += 1;
                current.begin(&element).map_err(|cause| damaged(at, &cause))?;
            }
            Event::Empty(element) => {
                current.begin(&element).map_err(|cause| damaged(at, &cause))?;
                current.finish(element.name().0, &mut extract);
            }
            Event::End(element) => {
                depth = depth.saturating_sub(1);
                current.finish(element.name().0, &mut extract);
            }
            Event::Eof if depth > 0 => return Err(damaged(at, &"it ends before `</osm>`")),
            Event::Eof => return Ok(extract),
            _ => {}
        }
    }
}

/// The content decides how to unpack, since browsers unpack downloads and keep their names.
/// Also says how long the content may be.
fn open(path: &Path) -> Result<(Box<dyn BufRead>, u64)> {
    let unreadable = |cause: std::io::Error| Error::unreadable(path, &cause);
    let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
    let (mut file, most) = (BufReader::new(file), limits::unpacked_xml(length));
    let mut content: Box<dyn BufRead> = match file.fill_buf().map_err(unreadable)? {
        [0x1f, 0x8b, ..] => Box::new(BufReader::new(flate2::bufread::MultiGzDecoder::new(file))),
        [b'B', b'Z', b'h', ..] => Box::new(BufReader::new(bzip2::bufread::MultiBzDecoder::new(file))),
        _ => Box::new(file),
    };
    if let [0xff | 0xfe | 0, ..] | [_, 0, ..] = content.fill_buf().map_err(unreadable)? {
        let mut utf16 = Vec::new();
        let most = most.min(limits::WHOLE_FILE);
        if content.take(most + 1).read_to_end(&mut utf16).map_err(unreadable)? as u64 > most {
            return Err(limits::too_large(path, "it unpacks to", most));
        }
        return Ok((Box::new(Cursor::new(text::decode(path, &utf16)?)), most));
    }
    Ok((content, most))
}

impl Open {
    fn begin(&mut self, element: &BytesStart) -> std::result::Result<(), String> {
        let mut attributes = Vec::new();
        for attribute in element.attributes().with_checks(false) {
            let attribute = attribute.map_err(|cause| cause.to_string())?;
            attributes.push((
                attribute.key.0,
                attribute.normalized_value(XmlVersion::Implicit1_0).map_err(|cause| cause.to_string())?,
            ));
        }
        let get = |name: &str| {
            attributes.iter().find(|(key, _)| *key == name).map_or("", |(_, value)| value.as_ref())
        };
        let id =
            |name: &str| get(name).trim().parse::<i64>().map_err(|_| format!("`{}` is not an id", get(name)));
        let place = || {
            text::number(get("lon"))
                .zip(text::number(get("lat")))
                .map_or(NOWHERE, |at| geometry::rounded(at.into()))
        };
        match element.name().0 {
            "node" | "way" | "relation" => {
                let deleted = get("action") == "delete" || get("visible") == "false";
                *self = Self {
                    id: id("id")?,
                    version: get("version").parse().unwrap_or(0),
                    deleted,
                    at: place(),
                    ..Self::default()
                };
            }
            "tag" => self.tags.push((get("k").to_owned(), get("v").to_owned())),
            "nd" if !get("ref").is_empty() => {
                self.nodes.push(id("ref")?);
                self.places.push(place());
            }
            "member" => {
                let kind = match get("type") {
                    "node" => MemberKind::Node,
                    "way" => MemberKind::Way,
                    _ => MemberKind::Other,
                };
                self.members.push((get("role").to_owned(), kind, id("ref")?));
            }
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, name: &str, extract: &mut Extract) {
        let (id, version, kept) = (self.id, self.version, !self.deleted);
        let tags = self.tags.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        match name {
            "node" => {
                extract.nodes.push(Object { id, version, content: kept.then(|| Node::new(self.at, tags)) })
            }
            "way" => {
                let (nodes, places) = (std::mem::take(&mut self.nodes), std::mem::take(&mut self.places));
                let content =
                    (kept && is_road(tags.clone())).then(|| Way { nodes, places, tags: tags.collect() });
                extract.ways.push(Object { id, version, content });
            }
            "relation" => {
                let members = std::mem::take(&mut self.members);
                let content = (kept && is_restriction(tags.clone()))
                    .then(|| Relation { members, tags: tags.collect() });
                extract.relations.push(Object { id, version, content });
            }
            _ => {}
        }
    }
}
