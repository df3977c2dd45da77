//! The binary layout of a .shp and of its index, the .shx.
//!
//! The headers of records are big-endian and their content is little-endian. Offsets and lengths
//! in both files count 16-bit words. Every function here gives `None` for bytes that are cut off.

use crate::ingest::layer::{Shape, Wanted};
use geo::Coord;
use shapefile::{Multipoint, Point, Polyline, ReadableShape};

/// The length of the header of both files.
pub(super) const FILE_HEADER_BYTES: usize = 100;
/// The number that starts both files.
const FILE_CODE: usize = 9994;
/// Where the file's header has the shape type.
const FILE_SHAPE_TYPE_AT: usize = 32;

const WORD_BYTES: usize = 2;
const INTEGER_BYTES: usize = 4;
const POINT_BYTES: usize = 16;
/// A record's number and its length.
const RECORD_HEADER_BYTES: usize = 2 * INTEGER_BYTES;
/// A record's offset and its length.
const INDEX_ENTRY_BYTES: usize = 2 * INTEGER_BYTES;
/// Where the content of a record has its counts, after its shape type and its bounding box.
const COUNTS_AT: usize = INTEGER_BYTES + 2 * POINT_BYTES;

// The shape types. Those with Z and with M values are their plain type plus 10 and plus 20.
const NULL: usize = 0;
const POINT: usize = 1;
const POLYLINE: usize = 3;
const POLYGON: usize = 5;
const MULTIPOINT: usize = 8;
const MULTIPOINT_M: usize = 28;
const MULTIPATCH: usize = 31;

/// The same shape type without Z and M values.
fn plain_type(shape_type: usize) -> usize {
    shape_type % 10
}

fn big_endian(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn little_endian(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

pub(super) fn has_header(shp: &[u8]) -> bool {
    shp.len() >= FILE_HEADER_BYTES && big_endian(shp, 0) == Some(FILE_CODE)
}

/// What the header of a .shp says that the file holds.
pub(super) fn kind(header: &[u8]) -> Option<Wanted> {
    match plain_type(little_endian(header, FILE_SHAPE_TYPE_AT)?) {
        POINT | MULTIPOINT => Some(Wanted::Points),
        POLYLINE => Some(Wanted::Lines),
        POLYGON => Some(Wanted::Areas),
        _ => None,
    }
}

/// The byte at which each record starts, as the .shx lists them.
pub(super) fn offsets_from_index(shx: &[u8]) -> Vec<usize> {
    let entries = (FILE_HEADER_BYTES..shx.len()).step_by(INDEX_ENTRY_BYTES);
    entries.filter_map(|at| Some(WORD_BYTES * big_endian(shx, at)?)).collect()
}

/// The byte at which each record starts, found by stepping from one record to the next.
pub(super) fn offsets_in_sequence(shp: &[u8]) -> Vec<usize> {
    let mut offsets = Vec::new();
    let mut at = FILE_HEADER_BYTES;
    while let Some(length) = content_bytes(shp, at) {
        offsets.push(at);
        at += RECORD_HEADER_BYTES + length;
    }
    offsets
}

/// The length of the content of the record that starts at this byte.
fn content_bytes(shp: &[u8], at: usize) -> Option<usize> {
    let number = big_endian(shp, at)?;
    let stated_length = WORD_BYTES * big_endian(shp, at + INTEGER_BYTES)?;
    let content_at = at + RECORD_HEADER_BYTES;
    let shape_type = little_endian(shp, content_at)?;
    // Some writers give a null shape the length of the shape that it replaced, and no padding.
    let next_record_follows =
        shape_type == NULL && big_endian(shp, content_at + INTEGER_BYTES) == Some(number + 1);
    Some(if next_record_follows { INTEGER_BYTES } else { stated_length.max(INTEGER_BYTES) })
}

/// Reads the x and y of the record that starts at this byte. `None` if it is damaged.
///
/// These come first in every shape type. So it does not matter whether Z or M values follow, or
/// what length the record states, and writers get both wrong.
pub(super) fn shape_at(shp: &[u8], offset: usize) -> Option<Shape> {
    let content = shp.get(offset + RECORD_HEADER_BYTES..)?;
    match little_endian(content, 0)? {
        NULL => Some(Shape::empty()),
        MULTIPATCH => Some(Shape::Missing("its shape is a multipatch".into())),
        shape_type @ ..=MULTIPOINT_M => match plain_type(shape_type) {
            POINT => read_point(content),
            MULTIPOINT => read_multipoint(content),
            POLYLINE => read_parts(content, Shape::Lines),
            POLYGON => read_parts(content, Shape::Rings),
            _ => None,
        },
        _ => None,
    }
}

fn read_point(content: &[u8]) -> Option<Shape> {
    let point: Point = read_as(content, POINT, INTEGER_BYTES + POINT_BYTES)?;
    Some(Shape::Points(coords(&[point])))
}

fn read_multipoint(content: &[u8]) -> Option<Shape> {
    let point_count = little_endian(content, COUNTS_AT)?;
    let length = COUNTS_AT + INTEGER_BYTES + POINT_BYTES * point_count;
    let multipoint: Multipoint = read_as(content, MULTIPOINT, length)?;
    Some(Shape::Points(coords(multipoint.points())))
}

/// Reads a polyline or a polygon, which have the same layout.
fn read_parts(content: &[u8], to_shape: fn(Vec<Vec<Coord>>) -> Shape) -> Option<Shape> {
    const PART_STARTS_AT: usize = COUNTS_AT + 2 * INTEGER_BYTES;
    let part_count = little_endian(content, COUNTS_AT)?;
    let point_count = little_endian(content, COUNTS_AT + INTEGER_BYTES)?;
    let part_starts =
        (0..part_count).map(|part| little_endian(content, PART_STARTS_AT + INTEGER_BYTES * part));
    let part_starts: Vec<_> = part_starts.collect::<Option<_>>()?;
    if part_count == 0 || point_count == 0 {
        return Some(Shape::empty());
    }
    // The `shapefile` crate trusts these numbers.
    if part_starts[0] != 0 || !part_starts.is_sorted() || part_starts[part_count - 1] > point_count {
        return None;
    }
    let length = PART_STARTS_AT + INTEGER_BYTES * part_count + POINT_BYTES * point_count;
    let polyline: Polyline = read_as(content, POLYLINE, length)?;
    Some(to_shape(polyline.parts().iter().map(|part| coords(part)).collect()))
}

/// Has the `shapefile` crate read the first `length` bytes of a record as if they were of this shape type.
fn read_as<S: ReadableShape>(content: &[u8], shape_type: usize, length: usize) -> Option<S> {
    let retyped = [&(shape_type as u32).to_le_bytes(), content.get(INTEGER_BYTES..length)?].concat();
    S::read_from(&mut std::io::Cursor::new(retyped), length.try_into().ok()?).ok()
}

fn coords(points: &[Point]) -> Vec<Coord> {
    points.iter().map(|point| Coord { x: point.x, y: point.y }).collect()
}
