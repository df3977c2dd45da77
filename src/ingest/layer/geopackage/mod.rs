//! GeoPackage feature tables.

mod wkb;

use super::{Feature, Layer, Options, Shape, Stated, Wanted, choose};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::limits;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use std::path::Path;
use std::sync::Arc;

pub(super) fn read(
    path: &Path,
    wanted: Wanted,
    options: &Options,
    findings: &mut Findings,
) -> Result<(Layer, Stated)> {
    let (_, length) = limits::open(path, limits::STREAMED_FILE)?;
    let damaged = |cause: rusqlite::Error| {
        if cause.sqlite_error_code() == Some(rusqlite::ErrorCode::OperationInterrupted) {
            return limits::exceeded(path, "a view in it does not come to an end");
        }
        Error::in_file(path, format!("it cannot be read as a GeoPackage: {cause}"))
            .cure("close it in other programs, or export it again")
    };
    let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(damaged)?;
    // A layer may be a view, which is a program. Reading real rows takes a few steps for each byte.
    let mut thousands_left = 5000 + length / 20;
    database.progress_handler(
        1000,
        Some(move || {
            thousands_left = thousands_left.saturating_sub(1);
            thousands_left == 0
        }),
    );
    let tables = tables(&database).map_err(damaged)?;
    let table = choose(path, &tables, wanted, options)?;
    let (layer, stated, curved) = read_table(&database, table).map_err(damaged)?;
    super::check_counts(path, layer.features.len(), layer.fields.len())?;
    if curved > 0 {
        findings.warn(format!(
            "{}: circular arcs in {} are drawn straight through their points; `ogr2ogr -nlt CONVERT_TO_LINEAR` follows them closely",
            path.display(),
            crate::text::counted(curved, "feature")
        ));
    }
    Ok((layer, stated))
}

fn tables(database: &Connection) -> rusqlite::Result<Vec<(String, Option<Wanted>)>> {
    let mut query = database
        .prepare("SELECT table_name, upper(geometry_type_name) FROM gpkg_geometry_columns ORDER BY 1")?;
    let kinds = [
        ("POINT", Wanted::Points),
        ("LINE", Wanted::Lines),
        ("POLYGON", Wanted::Areas),
        ("SURFACE", Wanted::Areas),
        ("CURVE", Wanted::Lines),
    ];
    let rows = query.query_map([], |row| {
        let type_name: String = row.get(1)?;
        Ok((row.get(0)?, kinds.iter().find(|(word, _)| type_name.contains(word)).map(|&(_, kind)| kind)))
    });
    rows?.collect()
}

/// Also counts the features with circular arcs.
fn read_table(database: &Connection, table: &str) -> rusqlite::Result<(Layer, Stated, usize)> {
    let (shape_column, stated) = database.query_row(
        "SELECT column_name, srs_id, upper(organization), organization_coordsys_id, definition
         FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE table_name = ?1",
        [table],
        |row| {
            let stated = match (
                row.get::<_, i64>(1)?,
                row.get::<_, Option<String>>(2)?.as_deref(),
                row.get::<_, Option<String>>(4)?,
            ) {
                (..=0, ..) => Stated::Nothing,
                (_, Some("EPSG"), _) => Stated::Crs(format!("EPSG:{}", row.get::<_, i64>(3)?)),
                (_, _, Some(wkt)) if !wkt.to_lowercase().contains("undefined") => Stated::Crs(wkt),
                _ => Stated::Nothing,
            };
            Ok((row.get::<_, String>(0)?, stated))
        },
    )?;
    let key: Option<String> = database
        .query_row("SELECT name FROM pragma_table_info(?1) WHERE pk = 1", [table], |row| row.get(0))
        .ok();
    let mut query = database.prepare(&format!("SELECT * FROM \"{}\"", table.replace('"', "\"\"")))?;
    let names: Vec<Arc<str>> = query.column_names().into_iter().map(Arc::from).collect();
    let shape_column = query.column_index(&shape_column)?;
    let plain_columns = || names.iter().enumerate().filter(|&(column, _)| column != shape_column);
    let mut layer =
        Layer { fields: plain_columns().map(|(_, name)| name.to_string()).collect(), ..Layer::default() };
    let (mut rows, mut curved) = (query.query([])?, 0);
    while let Some(row) = rows.next()?.filter(|_| layer.features.len() <= limits::FEATURES) {
        let cells = plain_columns().map(|(column, name)| Ok((name.clone(), as_text(row.get_ref(column)?))));
        let attributes: super::Attributes = cells.collect::<rusqlite::Result<_>>()?;
        let id = key
            .as_ref()
            .and_then(|key| attributes.get(key))
            .map_or_else(|| layer.features.len().to_string(), str::to_owned);
        let (shape, has_arcs) =
            row.get_ref(shape_column)?.as_blob().map_or((Shape::empty(), false), wkb::read);
        curved += usize::from(has_arcs);
        layer.features.push(Feature { id, attributes, shape });
    }
    Ok((layer, stated, curved))
}

fn as_text(value: ValueRef) -> String {
    match value {
        ValueRef::Integer(number) => number.to_string(),
        ValueRef::Real(number) => number.to_string(),
        ValueRef::Text(text) => String::from_utf8_lossy(text).into_owned(),
        ValueRef::Null | ValueRef::Blob(_) => String::new(),
    }
}
