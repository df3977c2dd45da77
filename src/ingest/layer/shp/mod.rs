//! Shapefiles. Shapes and table rows are paired by position, so no skipped record can shift
//! one road's attributes onto another.
//!
//! `files` gathers the files of one shapefile, `records` decodes its shapes, and `dbf` its table.

mod code_page;
mod dbf;
mod files;
mod records;

pub(super) use files::paths;

use super::{Feature, Options, RawLayer, StatedCrs, Wanted, check_limits};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::ingest::Attributes;
use crate::{limits, text};
use dbf::Table;
use files::Files;
use std::path::Path;

/// The least that a point or a part takes of a .shp. If the features hold more of them than fit in
/// the file, the index lists the same record many times, and could fill all memory that way.
const MIN_BYTES_PER_ITEM: usize = 4;

/// `path` may name any of the shapefile's files.
pub(super) fn read(path: &Path, options: &Options, findings: &mut Findings) -> Result<RawLayer> {
    decode(&Files::beside(path)?, options, findings)
}

pub(super) fn read_zip(
    path: &Path,
    wanted: Wanted,
    options: &Options,
    findings: &mut Findings,
) -> Result<RawLayer> {
    decode(&Files::in_zip(path, wanted, options)?, options, findings)
}

fn decode(files: &Files, options: &Options, findings: &mut Findings) -> Result<RawLayer> {
    let path = &files.path;
    if !records::has_header(&files.shp) {
        return Err(Error::in_file(path, "it does not start like a shapefile").cure("export the layer again"));
    }
    let offsets = record_offsets(files, findings);
    check_limits(path, offsets.len(), 0)?;
    let Table { fields, rows } = read_table(files, offsets.len(), options, findings)?;
    let deleted = rows.iter().filter(|row| row.is_none()).count();
    if deleted > 0 {
        let records = text::counted(deleted, "record");
        findings.warn(format!("{}: left out {records} marked as deleted", path.display()));
    }
    Ok(RawLayer { fields, features: pair_with_shapes(files, rows, &offsets)?, crs: stated_crs(files) })
}

/// The byte at which each record of the .shp starts.
fn record_offsets(files: &Files, findings: &mut Findings) -> Vec<usize> {
    if let Some(shx) = &files.shx {
        return records::offsets_from_index(shx);
    }
    findings.warn(format!(
        "{}: there is no .shx, so shapes are read in sequence; an edited file may still hold old ones",
        files.path.display()
    ));
    records::offsets_in_sequence(&files.shp)
}

/// A table with one row for each shape. With no .dbf, the rows are empty.
fn read_table(
    files: &Files,
    shape_count: usize,
    options: &Options,
    findings: &mut Findings,
) -> Result<Table> {
    let path = &files.path;
    let Some(bytes) = &files.dbf else {
        findings.warn(format!("{}: there is no .dbf, so the shapes have no attributes", path.display()));
        return Ok(Table { fields: Vec::new(), rows: vec![Some(Attributes::default()); shape_count] });
    };
    let table = dbf::read(
        &path.with_extension("dbf"),
        bytes,
        files.cpg.as_deref(),
        options.encoding.as_deref(),
        findings,
    )?;
    if table.rows.len() != shape_count {
        let shapes = text::counted(shape_count, "shape");
        let rows = text::counted(table.rows.len(), "row");
        let problem =
            format!("it has {shapes} and its .dbf has {rows}, so attributes may belong to the wrong roads");
        return Err(Error::in_file(path, problem)
            .cure("export the layer again; saving a .dbf from a spreadsheet causes this"));
    }
    Ok(table)
}

/// A feature for each row that is not deleted.
fn pair_with_shapes(files: &Files, rows: Vec<Option<Attributes>>, offsets: &[usize]) -> Result<Vec<Feature>> {
    let mut features = Vec::new();
    let mut points_and_parts = 0;
    for (index, (row, &offset)) in rows.into_iter().zip(offsets).enumerate() {
        let Some(attributes) = row else { continue };
        let Some(shape) = records::shape_at(&files.shp, offset) else {
            let problem = format!("the shape of record {index}, at byte {offset}, is cut off or damaged");
            return Err(Error::in_file(&files.path, problem).cure("copy or export the file again"));
        };
        points_and_parts += shape.parts().iter().map(|part| part.len() + 1).sum::<usize>();
        if points_and_parts > files.shp.len() / MIN_BYTES_PER_ITEM {
            return Err(limits::exceeded(&files.path, "its index has many records share one shape"));
        }
        features.push(Feature { id: index.to_string(), attributes, shape });
    }
    Ok(features)
}

fn stated_crs(files: &Files) -> StatedCrs {
    let Some(prj) = &files.prj else { return StatedCrs::Unknown };
    // A name in an older code page does not change what the definition means.
    let wkt = text::decode(&files.path, prj).unwrap_or_else(|_| String::from_utf8_lossy(prj).into_owned());
    if wkt.trim().is_empty() { StatedCrs::Unknown } else { StatedCrs::Named(wkt) }
}
