//! The feature tables of a GeoPackage, which is an SQLite database.

mod wkb;

use super::catalogue::{self, Entry};
use super::{Feature, Options, RawLayer, Shape, StatedCrs, Wanted, check_limits};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::ingest::Attributes;
use crate::{limits, text};
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags, Row};
use std::path::{Path, PathBuf};

/// The first of these words that the name of a geometry type holds says what kind of shape it is.
/// `CURVE` comes last, since a `CURVEPOLYGON` is an area.
const GEOMETRY_WORDS: [(&str, Wanted); 5] = [
    ("POINT", Wanted::Points),
    ("LINE", Wanted::Lines),
    ("POLYGON", Wanted::Areas),
    ("SURFACE", Wanted::Areas),
    ("CURVE", Wanted::Lines),
];

/// In bytes.
const MIN_LONGEST_VALUE: u64 = 1 << 20;

pub(super) fn read(
    path: &Path,
    wanted: Wanted,
    options: &Options,
    findings: &mut Findings,
) -> Result<RawLayer> {
    let unreadable = |cause: rusqlite::Error| database_error(path, &cause);
    limits::open(path, limits::STREAMED_FILE)?;
    let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(unreadable)?;
    // The rows may all be in the write-ahead log.
    let file_bytes = paths(path).iter().filter_map(|part| part.metadata().ok()).map(|part| part.len()).sum();
    let max_bytes = limits::unpacked(file_bytes);
    limit_steps(&database, file_bytes);
    // No real value is longer than the file that holds it, and a view may make one of any length.
    let longest_value = i32::try_from(file_bytes.max(MIN_LONGEST_VALUE)).unwrap_or(i32::MAX);
    database.set_limit(Limit::SQLITE_LIMIT_LENGTH, longest_value).map_err(unreadable)?;

    let tables = feature_tables(&database).map_err(unreadable)?;
    let name = catalogue::choose(path, &tables, wanted, options)?;
    check_limits(path, count_rows(&database, name).map_err(unreadable)?, 0)?;
    let Table { layer, curved_features, bytes } =
        read_table(&database, name, max_bytes).map_err(unreadable)?;
    if bytes > max_bytes {
        return Err(limits::too_large(path, "its rows come to", max_bytes));
    }
    check_limits(path, layer.features.len(), layer.fields.len())?;
    if curved_features > 0 {
        findings.warn(format!(
            "{}: circular arcs in {} are drawn straight through their points; \
             `ogr2ogr -nlt CONVERT_TO_LINEAR` follows them closely",
            path.display(),
            text::counted(curved_features, "feature")
        ));
    }
    Ok(layer)
}

/// The file, and those in which SQLite keeps changes while a program has it open.
pub(super) fn paths(path: &Path) -> Vec<PathBuf> {
    // SQLite keeps them beside the file itself, and not beside a link to it.
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let with_suffix = |suffix: &str| {
        let mut name = path.clone().into_os_string();
        name.push(suffix);
        name.into()
    };
    ["", "-wal", "-journal"].map(with_suffix).into()
}

fn database_error(path: &Path, cause: &rusqlite::Error) -> Error {
    if cause.sqlite_error_code() == Some(ErrorCode::OperationInterrupted) {
        return limits::exceeded(path, "a view in it does not come to an end");
    }
    if cause.sqlite_error_code() == Some(ErrorCode::TooBig) {
        return limits::exceeded(path, "a view in it makes a value that is longer than the file");
    }
    if cause.to_string().contains("too many columns") {
        return limits::exceeded(path, format!("it has more than {} fields", limits::FIELDS));
    }
    Error::in_file(path, format!("it cannot be read as a GeoPackage: {cause}"))
        .cure("close it in other programs, or export it again")
}

/// Interrupts the queries once they have taken too many steps of SQLite's virtual machine.
///
/// A layer may be a view, which is a program that need never end. Reading real rows takes a few
/// steps for each byte, and these limits allow 50.
fn limit_steps(database: &Connection, file_bytes: u64) {
    const STEPS_PER_CHECK: i32 = 1000;
    const MIN_CHECKS: u64 = 5000;
    const BYTES_PER_CHECK: u64 = 20;
    let mut checks_left = MIN_CHECKS + file_bytes / BYTES_PER_CHECK;
    let should_interrupt = move || {
        checks_left = checks_left.saturating_sub(1);
        checks_left == 0
    };
    database.progress_handler(STEPS_PER_CHECK, Some(should_interrupt));
}

fn feature_tables(database: &Connection) -> rusqlite::Result<Vec<Entry>> {
    let mut query = database
        .prepare("SELECT table_name, upper(geometry_type_name) FROM gpkg_geometry_columns ORDER BY 1")?;
    let entries = query.query_map([], |row| {
        let geometry_type: String = row.get(1)?;
        let kind =
            GEOMETRY_WORDS.iter().find(|(word, _)| geometry_type.contains(word)).map(|&(_, kind)| kind);
        Ok(Entry { name: row.get(0)?, kind })
    })?;
    entries.collect()
}

/// What the GeoPackage records about the geometry of one table.
struct GeometryColumn {
    name: String,
    crs: StatedCrs,
}

fn geometry_column(database: &Connection, table: &str) -> rusqlite::Result<GeometryColumn> {
    let query = "SELECT column_name, srs_id, upper(organization), organization_coordsys_id, definition
         FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ?1";
    database.query_row(query, [table], |row| {
        let srs_id: i64 = row.get(1)?;
        let organization: Option<String> = row.get(2)?;
        let definition: Option<String> = row.get(4)?;
        // The standard reserves the ids 0 and -1 for an undefined CRS.
        let crs = if srs_id <= 0 {
            StatedCrs::Unknown
        } else if organization.as_deref() == Some("EPSG") {
            let code: i64 = row.get(3)?;
            StatedCrs::Named(format!("EPSG:{code}"))
        } else {
            let wkt = definition.filter(|wkt| !wkt.to_lowercase().contains("undefined"));
            wkt.map_or(StatedCrs::Unknown, StatedCrs::Named)
        };
        Ok(GeometryColumn { name: row.get(0)?, crs })
    })
}

/// A view has none.
fn primary_key(database: &Connection, table: &str) -> Option<String> {
    database.query_row("SELECT name FROM pragma_table_info(?1) WHERE pk = 1", [table], |row| row.get(0)).ok()
}

struct Table {
    layer: RawLayer,
    /// How many features have circular arcs.
    curved_features: usize,
    /// How much its attributes and geometries hold.
    bytes: u64,
}

/// Stops at one more than the limit.
fn count_rows(database: &Connection, table: &str) -> rusqlite::Result<usize> {
    let query = format!("SELECT count(*) FROM (SELECT 1 FROM {} LIMIT ?1)", quoted(table));
    database.query_row(&query, [limits::FEATURES + 1], |row| row.get(0))
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// Stops just beyond the limit on features or `max_bytes`, so that the caller can tell that it was passed.
fn read_table(database: &Connection, table: &str, max_bytes: u64) -> rusqlite::Result<Table> {
    let geometry = geometry_column(database, table)?;
    let key = primary_key(database, table);
    let mut query = database.prepare(&format!("SELECT * FROM {}", quoted(table)))?;
    let geometry_index = query.column_index(&geometry.name)?;
    let columns = query.column_names().into_iter().map(str::to_owned).enumerate();
    let attribute_columns: Vec<_> = columns.filter(|&(index, _)| index != geometry_index).collect();

    let mut features = Vec::new();
    let mut curved_features = 0;
    let mut bytes = 0;
    let mut rows = query.query([])?;
    while let Some(row) = rows.next()?
        && features.len() <= limits::FEATURES
        && bytes <= max_bytes
    {
        let attributes = read_attributes(row, &attribute_columns)?;
        bytes += attributes.bytes() as u64;
        let own_id = key.as_ref().and_then(|key| attributes.get(key));
        let id = own_id.map_or_else(|| features.len().to_string(), str::to_owned);
        let shape = match row.get_ref(geometry_index)? {
            ValueRef::Blob(blob) => {
                bytes += blob.len() as u64;
                let decoded = wkb::decode(blob);
                curved_features += usize::from(decoded.has_arcs);
                decoded.shape
            }
            _ => Shape::empty(),
        };
        features.push(Feature { id, attributes, shape });
    }
    let fields = attribute_columns.iter().map(|(_, name)| name.clone()).collect();
    Ok(Table { layer: RawLayer { fields, features, crs: geometry.crs }, curved_features, bytes })
}

/// `columns` has the index and the name of each column to read.
fn read_attributes(row: &Row, columns: &[(usize, String)]) -> rusqlite::Result<Attributes> {
    columns.iter().map(|(index, name)| Ok((name, as_text(row.get_ref(*index)?)))).collect()
}

fn as_text(value: ValueRef) -> String {
    match value {
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into_owned(),
        ValueRef::Null | ValueRef::Blob(_) => String::new(),
    }
}
