//! Shapefiles. Shapes and table rows are paired by position, so no skipped record can shift
//! one road's attributes onto another.

mod code_page;
mod dbf;
pub mod files;

use super::{Feature, Layer, Options, Shape, Stated, Wanted};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::{limits, text};
use files::Bundle;
use geo::Coord;
use shapefile::{Multipoint, Point, Polyline, ReadableShape};

const HEADER: usize = 100;
const RECORD_HEADER: usize = 8;

fn big(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn little(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

/// What a file's header says it holds. Z and M types are their plain type plus 10 and 20.
pub fn kind(header: &[u8]) -> Option<Wanted> {
    match little(header, 32)? % 10 {
        1 | 8 => Some(Wanted::Points),
        3 => Some(Wanted::Lines),
        5 => Some(Wanted::Areas),
        _ => None,
    }
}

pub fn read(bundle: &Bundle, options: &Options, findings: &mut Findings) -> Result<(Layer, Stated)> {
    let (path, shp) = (&bundle.path, &bundle.shp);
    if shp.len() < HEADER || big(shp, 0) != Some(9994) {
        return Err(Error::in_file(path, "it does not start like a shapefile").cure("export the layer again"));
    }
    let offsets: Vec<_> = match &bundle.shx {
        Some(shx) => (HEADER..shx.len()).step_by(8).filter_map(|at| Some(2 * big(shx, at)?)).collect(),
        None => {
            findings.warn(format!("{}: there is no .shx, so shapes are read in sequence; an edited file may still hold old ones", path.display()));
            offsets_in_sequence(shp)
        }
    };
    super::check_counts(path, offsets.len(), 0)?;
    let table = match &bundle.dbf {
        Some(bytes) => dbf::read(
            &path.with_extension("dbf"),
            bytes,
            bundle.cpg.as_deref(),
            options.encoding.as_deref(),
            findings,
        )?,
        None => {
            findings.warn(format!("{}: there is no .dbf, so the shapes have no attributes", path.display()));
            dbf::Table { fields: Vec::new(), rows: vec![Some(Default::default()); offsets.len()] }
        }
    };
    if table.rows.len() != offsets.len() {
        let counts = format!(
            "it has {} and its .dbf has {}",
            text::counted(offsets.len(), "shape"),
            text::counted(table.rows.len(), "row")
        );
        return Err(Error::in_file(path, format!("{counts}, so attributes may belong to the wrong roads"))
            .cure("export the layer again; saving a .dbf from a spreadsheet causes this"));
    }
    let deleted = table.rows.iter().filter(|row| row.is_none()).count();
    if deleted > 0 {
        findings.warn(format!(
            "{}: left out {} marked as deleted",
            path.display(),
            text::counted(deleted, "record")
        ));
    }
    let (mut features, mut points) = (Vec::new(), 0);
    for (index, (row, offset)) in table.rows.into_iter().zip(offsets).enumerate() {
        let Some(attributes) = row else { continue };
        let shape = shp.get(offset + RECORD_HEADER..).and_then(shape).ok_or_else(|| {
            Error::in_file(
                path,
                format!("the shape of record {index}, at byte {offset}, is cut off or damaged"),
            )
            .cure("copy or export the file again")
        })?;
        points += shape.parts().iter().map(|part| part.len() + 1).sum::<usize>();
        if points > shp.len() / 4 {
            return Err(limits::exceeded(path, "its index has many records share one shape"));
        }
        features.push(Feature { id: index.to_string(), attributes, shape });
    }
    let prj = bundle.prj.as_ref().map(|bytes| {
        text::decode(path, bytes).unwrap_or_else(|_| String::from_utf8_lossy(bytes).into_owned())
    });
    let stated = prj.filter(|wkt| !wkt.trim().is_empty()).map_or(Stated::Nothing, Stated::Crs);
    Ok((Layer { fields: table.fields, features, ..Layer::default() }, stated))
}

fn offsets_in_sequence(shp: &[u8]) -> Vec<usize> {
    let (mut offsets, mut at) = (Vec::new(), HEADER);
    while let (Some(number), Some(words), Some(code)) =
        (big(shp, at), big(shp, at + 4), little(shp, at + RECORD_HEADER))
    {
        offsets.push(at);
        // Some writers give a null shape the length of the shape that it replaced, and no padding.
        let next_follows = code == 0 && big(shp, at + RECORD_HEADER + 4) == Some(number + 1);
        at += RECORD_HEADER + if next_follows { 4 } else { (2 * words).max(4) };
    }
    offsets
}

/// Reads a record's x and y. These come first in every type, so whether a Z or M block follows,
/// and what length the record claims, does not matter.
fn shape(record: &[u8]) -> Option<Shape> {
    let coords = |points: &[Point]| points.iter().map(|point| Coord { x: point.x, y: point.y }).collect();
    let code = little(record, 0)?;
    Some(match code {
        0 => Shape::empty(),
        1 | 11 | 21 => Shape::Points(coords(&[as_plain::<Point>(record, 1, 20)?])),
        8 | 18 | 28 => {
            Shape::Points(coords(as_plain::<Multipoint>(record, 8, 40 + 16 * little(record, 36)?)?.points()))
        }
        3 | 13 | 23 | 5 | 15 | 25 => {
            let (parts, points) = (little(record, 36)?, little(record, 40)?);
            let starts: Vec<_> =
                (0..parts).map(|part| little(record, 44 + 4 * part)).collect::<Option<_>>()?;
            if parts == 0 || points == 0 {
                return Some(Shape::empty());
            }
            if starts[0] != 0 || !starts.is_sorted() || starts[parts - 1] > points {
                return None;
            }
            let line = as_plain::<Polyline>(record, 3, 44 + 4 * parts + 16 * points)?;
            let parts = line.parts().iter().map(|part| coords(part)).collect();
            if code % 10 == 3 { Shape::Lines(parts) } else { Shape::Rings(parts) }
        }
        31 => Shape::Missing("its shape is a multipatch".into()),
        _ => return None,
    })
}

fn as_plain<S: ReadableShape>(record: &[u8], code: u32, size: usize) -> Option<S> {
    let plain = [&code.to_le_bytes(), record.get(4..size)?].concat();
    S::read_from(&mut std::io::Cursor::new(plain), size.try_into().ok()?).ok()
}
