//! The XML format, plain, gzipped or bzipped, as the API, Overpass and JOSM write it.

use super::objects::{
    Extract, Member, MemberKind, Node, Object, Relation, Way, check_object_count, check_part_count,
    is_restriction, is_road,
};
use crate::error::{Error, Result};
use crate::{geometry, limits, text};
use geo::Coord;
use quick_xml::events::attributes::AttrError;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use std::borrow::Cow;
use std::fmt::Display;
use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::Path;

const OBJECT_ELEMENTS: [&str; 3] = ["node", "way", "relation"];

pub(super) fn read(path: &Path) -> Result<Extract> {
    let mut parser = Parser::default();
    let mut is_counted = false;
    for_each_tag(path, |event, offset| {
        parser.take(event).map_err(|cause| damaged(path, offset, cause))?;
        let PartialObject { id, tags, nodes, members, .. } = &parser.current;
        check_part_count(path, *id, tags.len() + nodes.len() + members.len())?;
        if !is_counted && parser.extract.object_count() > limits::OSM_OBJECTS_BEFORE_COUNTING {
            is_counted = true;
            count_objects(path)?;
        }
        Ok(())
    })?;
    Ok(parser.extract)
}

/// Fails if the file holds too many objects. It keeps none of them.
fn count_objects(path: &Path) -> Result<()> {
    let mut count = 0;
    for_each_tag(path, |event, _| {
        if let Event::Start(element) | Event::Empty(element) = event {
            count += usize::from(OBJECT_ELEMENTS.contains(&element.name().0));
        }
        check_object_count(path, count, limits::OSM_OBJECTS)
    })
}

/// Calls `visit` with each start tag, end tag and empty element, and the byte at which it starts.
fn for_each_tag(path: &Path, mut visit: impl FnMut(&Event, u64) -> Result<()>) -> Result<()> {
    let Content { stream, max_bytes } = open(path)?;
    let mut reader = Reader::from_reader(stream.take(0));
    let mut buffer = Vec::new();
    let mut depth = 0_usize;
    loop {
        let offset = reader.buffer_position();
        buffer.clear();
        // The reader buffers each event whole, so it gets only so many bytes for one.
        reader.get_mut().set_limit(limits::XML_PIECE);
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            let subject = format!("the piece of XML at byte {offset} is");
            return Err(limits::too_large(path, &subject, limits::XML_PIECE));
        }
        if offset > max_bytes {
            return Err(limits::too_large(path, "it unpacks to", max_bytes));
        }
        let event = event.map_err(|cause| damaged(path, offset, cause))?;
        match event {
            Event::Start(_) => depth += 1,
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Empty(_) => {}
            Event::Eof if depth > 0 => return Err(damaged(path, offset, "it ends before `</osm>`")),
            Event::Eof => return Ok(()),
            _ => continue,
        }
        if depth > limits::NESTING {
            let problem = format!("near byte {offset} its XML is nested more than {} deep", limits::NESTING);
            return Err(limits::exceeded(path, problem));
        }
        visit(&event, offset)?;
    }
}

fn damaged(path: &Path, offset: u64, cause: impl Display) -> Error {
    Error::in_file(path, format!("its XML is cut off or damaged near byte {offset}: {cause}"))
        .cure("download or export it again")
}

/// A file's XML, unpacked and in UTF-8.
struct Content {
    stream: Box<dyn BufRead>,
    /// How long the stream may be.
    max_bytes: u64,
}

/// The first bytes decide how to unpack the file, since browsers unpack downloads and keep their names.
fn open(path: &Path) -> Result<Content> {
    const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];
    const BZIP2_MAGIC: &[u8] = b"BZh";
    let unreadable = |cause: std::io::Error| Error::unreadable(path, &cause);
    let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
    let max_bytes = limits::unpacked(length);
    let mut file = BufReader::new(file);
    let start = file.fill_buf().map_err(unreadable)?;
    let mut stream: Box<dyn BufRead> = if start.starts_with(GZIP_MAGIC) {
        Box::new(BufReader::new(flate2::bufread::MultiGzDecoder::new(file)))
    } else if start.starts_with(BZIP2_MAGIC) {
        Box::new(BufReader::new(bzip2::bufread::MultiBzDecoder::new(file)))
    } else {
        Box::new(file)
    };

    // UTF-16 starts with a byte-order mark, or has a zero byte in its first character.
    let is_utf16 = matches!(stream.fill_buf().map_err(unreadable)?, [0xff | 0xfe | 0, ..] | [_, 0, ..]);
    if !is_utf16 {
        return Ok(Content { stream, max_bytes });
    }
    let max_bytes = max_bytes.min(limits::WHOLE_FILE);
    let mut bytes = Vec::new();
    stream.take(max_bytes + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > max_bytes {
        return Err(limits::too_large(path, "it unpacks to", max_bytes));
    }
    Ok(Content { stream: Box::new(Cursor::new(text::decode(path, &bytes)?)), max_bytes })
}

#[derive(Default)]
struct Parser {
    extract: Extract,
    current: PartialObject,
}

/// The node, way or relation whose children are being read.
#[derive(Default)]
struct PartialObject {
    id: i64,
    version: i32,
    is_deleted: bool,
    at: Coord,
    tags: Vec<(String, String)>,
    nodes: Vec<i64>,
    locations: Vec<Coord>,
    members: Vec<Member>,
}

impl Parser {
    fn take(&mut self, event: &Event) -> std::result::Result<(), ElementFault> {
        if let Event::Start(element) | Event::Empty(element) = event {
            self.start_element(element)?;
        }
        match event {
            Event::Empty(element) => self.end_element(element.name().0),
            Event::End(element) => self.end_element(element.name().0),
            _ => {}
        }
        Ok(())
    }

    fn start_element(&mut self, element: &BytesStart) -> std::result::Result<(), ElementFault> {
        let attributes = XmlAttributes::of(element)?;
        let current = &mut self.current;
        match element.name().0 {
            name if OBJECT_ELEMENTS.contains(&name) => {
                *current = PartialObject {
                    id: attributes.id("id")?,
                    version: attributes.get("version").parse().unwrap_or(0),
                    // JOSM marks a deletion with `action`, and history files do with `visible`.
                    is_deleted: attributes.get("action") == "delete" || attributes.get("visible") == "false",
                    at: attributes.location(),
                    ..PartialObject::default()
                };
            }
            "tag" => current.tags.push((attributes.get("k").to_owned(), attributes.get("v").to_owned())),
            "nd" if !attributes.get("ref").is_empty() => {
                current.nodes.push(attributes.id("ref")?);
                current.locations.push(attributes.location());
            }
            "member" => {
                let kind = match attributes.get("type") {
                    "node" => MemberKind::Node,
                    "way" => MemberKind::Way,
                    _ => MemberKind::Other,
                };
                let role = attributes.get("role").to_owned();
                current.members.push(Member { role, kind, id: attributes.id("ref")? });
            }
            _ => {}
        }
        Ok(())
    }

    fn end_element(&mut self, name: &str) {
        let current = &mut self.current;
        let PartialObject { id, version, is_deleted, .. } = *current;
        let tags = current.tags.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        match name {
            "node" => {
                let content = if is_deleted { None } else { Some(Node::new(current.at, tags)) };
                self.extract.nodes.push(Object { id, version, content });
            }
            "way" => {
                let nodes = std::mem::take(&mut current.nodes);
                let locations = std::mem::take(&mut current.locations);
                let is_kept = !is_deleted && is_road(tags.clone());
                let content = is_kept.then(|| Way { nodes, locations, tags: tags.collect() });
                self.extract.ways.push(Object { id, version, content });
            }
            "relation" => {
                let members = std::mem::take(&mut current.members);
                let is_kept = !is_deleted && is_restriction(tags.clone());
                let content = is_kept.then(|| Relation { members, tags: tags.collect() });
                self.extract.relations.push(Object { id, version, content });
            }
            _ => {}
        }
    }
}

/// Why an element cannot be read.
#[derive(Debug, thiserror::Error)]
enum ElementFault {
    #[error(transparent)]
    Attribute(#[from] AttrError),
    #[error(transparent)]
    Value(#[from] quick_xml::Error),
    #[error("`{0}` is not an id")]
    NotAnId(String),
}

/// The names and unescaped values of one element's attributes.
struct XmlAttributes<'a>(Vec<(&'a str, Cow<'a, str>)>);

impl<'a> XmlAttributes<'a> {
    fn of(element: &'a BytesStart) -> std::result::Result<Self, ElementFault> {
        let mut attributes = Vec::new();
        for attribute in element.attributes().with_checks(false) {
            let attribute = attribute?;
            attributes.push((attribute.key.0, attribute.normalized_value(XmlVersion::Implicit1_0)?));
        }
        Ok(Self(attributes))
    }

    /// Empty if the element has no such attribute.
    fn get(&self, name: &str) -> &str {
        self.0.iter().find(|(key, _)| *key == name).map_or("", |(_, value)| value.as_ref())
    }

    fn id(&self, name: &str) -> std::result::Result<i64, ElementFault> {
        let value = self.get(name);
        value.trim().parse().map_err(|_| ElementFault::NotAnId(value.to_owned()))
    }

    fn location(&self) -> Coord {
        match (text::number(self.get("lon")), text::number(self.get("lat"))) {
            (Some(x), Some(y)) => geometry::rounded(Coord { x, y }),
            _ => geometry::NOWHERE,
        }
    }
}
