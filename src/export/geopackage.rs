//! Styled layers in one GeoPackage, version 1.3.

use super::layer::{Layer, Type, Value};
use super::shapefile::WGS_84;
use crate::error::Result;
use crate::store::folder::Folder;
use geo::{BoundingRect, Geometry, GeometryCollection};
use geozero::{CoordDimensions, ToWkb};
use rusqlite::types::ToSqlOutput;
use rusqlite::{Connection, ToSql, params, params_from_iter};

type Failure = Box<dyn std::error::Error + Send + Sync>;

const SCHEMA: &str = "
    PRAGMA application_id = 0x47504B47;
    PRAGMA user_version = 10300;
    PRAGMA journal_mode = OFF;
    BEGIN;
    CREATE TABLE gpkg_spatial_ref_sys (
        srs_name TEXT NOT NULL, srs_id INTEGER NOT NULL PRIMARY KEY, organization TEXT NOT NULL,
        organization_coordsys_id INTEGER NOT NULL, definition TEXT NOT NULL, description TEXT);
    CREATE TABLE gpkg_contents (
        table_name TEXT NOT NULL PRIMARY KEY, data_type TEXT NOT NULL, identifier TEXT UNIQUE,
        description TEXT DEFAULT '', last_change DATETIME NOT NULL DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ','now')),
        min_x DOUBLE, min_y DOUBLE, max_x DOUBLE, max_y DOUBLE,
        srs_id INTEGER REFERENCES gpkg_spatial_ref_sys(srs_id));
    CREATE TABLE gpkg_geometry_columns (
        table_name TEXT NOT NULL UNIQUE REFERENCES gpkg_contents(table_name), column_name TEXT NOT NULL,
        geometry_type_name TEXT NOT NULL, srs_id INTEGER NOT NULL REFERENCES gpkg_spatial_ref_sys(srs_id),
        z TINYINT NOT NULL, m TINYINT NOT NULL, PRIMARY KEY (table_name, column_name));
    CREATE TABLE layer_styles (
        id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256), f_table_schema TEXT(256),
        f_table_name TEXT(256), f_geometry_column TEXT(256), styleName TEXT(30), styleQML TEXT, styleSLD TEXT,
        useAsDefault BOOLEAN, description TEXT, owner TEXT(30), ui TEXT(30), update_time DATETIME);
    INSERT INTO gpkg_contents (table_name, data_type, identifier) VALUES ('layer_styles', 'attributes', 'layer_styles');
    INSERT INTO gpkg_spatial_ref_sys VALUES
        ('Undefined Cartesian SRS', -1, 'NONE', -1, 'undefined', NULL),
        ('Undefined geographic SRS', 0, 'NONE', 0, 'undefined', NULL);";

impl ToSql for Value<'_> {
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        match self {
            Self::Null => rusqlite::types::Null.to_sql(),
            Self::Integer(number) => number.to_sql(),
            Self::Real(number) => number.to_sql(),
            Self::Text(text) => text.to_sql(),
            Self::Boolean(truth) => truth.to_sql(),
        }
    }
}

/// Each layer comes with its table's name and its QGIS style. Layers of one name follow each other.
pub fn write<'a>(
    folder: &Folder,
    stem: &str,
    layers: impl Iterator<Item = (&'static str, Layer<'a>, String)>,
) -> Result<()> {
    let fill = |database: Connection| -> std::result::Result<(), Failure> {
        database.execute_batch(SCHEMA)?;
        database.execute(
            "INSERT INTO gpkg_spatial_ref_sys VALUES ('WGS 84', 4326, 'EPSG', 4326, ?1, NULL)",
            [WGS_84],
        )?;
        let mut last = "";
        for (name, layer, style) in layers {
            if std::mem::replace(&mut last, name) != name {
                create(&database, name, &layer, &style)?;
            }
            append(&database, name, &layer)?;
        }
        Ok(database.execute_batch("COMMIT")?)
    };
    folder.create(&format!("{stem}.gpkg"), |path| {
        Connection::open(path).map_err(Failure::from).and_then(fill).map_err(std::io::Error::other)
    })
}

fn create(database: &Connection, name: &str, layer: &Layer, style: &str) -> std::result::Result<(), Failure> {
    let shape = match layer.rows.first() {
        Some((Geometry::LineString(_), _)) => "LINESTRING",
        Some((Geometry::MultiPolygon(_), _)) => "MULTIPOLYGON",
        _ => "POINT",
    };
    let columns = layer.fields.iter().map(|(field, kind)| match kind {
        Type::Integer => format!(", \"{field}\" INTEGER"),
        Type::Real => format!(", \"{field}\" REAL"),
        Type::Text => format!(", \"{field}\" TEXT"),
        Type::Boolean => format!(", \"{field}\" BOOLEAN"),
    });
    let columns: String = columns.collect();
    database.execute_batch(&format!(
        "CREATE TABLE \"{name}\" (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {shape}{columns})"
    ))?;
    database.execute("INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?1, 'features', ?1, 4326)", [name])?;
    database
        .execute("INSERT INTO gpkg_geometry_columns VALUES (?1, 'geom', ?2, 4326, 0, 0)", [name, shape])?;
    database.execute(
        "INSERT INTO layer_styles (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)
         VALUES ('', '', ?1, 'geom', ?1, ?2, 1)",
        [name, style],
    )?;
    Ok(())
}

fn append(database: &Connection, name: &str, layer: &Layer) -> std::result::Result<(), Failure> {
    let boxes: GeometryCollection =
        layer.rows.iter().filter_map(|(geometry, _)| geometry.bounding_rect()).collect();
    if let Some(bounds) = boxes.bounding_rect() {
        database.execute(
            "UPDATE gpkg_contents SET min_x = min(?2, ifnull(min_x, ?2)), min_y = min(?3, ifnull(min_y, ?3)),
             max_x = max(?4, ifnull(max_x, ?4)), max_y = max(?5, ifnull(max_y, ?5)) WHERE table_name = ?1",
            params![name, bounds.min().x, bounds.min().y, bounds.max().x, bounds.max().y],
        )?;
    }
    let mut insert = database
        .prepare(&format!("INSERT INTO \"{name}\" VALUES (NULL, ?{})", ", ?".repeat(layer.fields.len())))?;
    for (geometry, values) in &layer.rows {
        let blob = geometry.to_gpkg_wkb(CoordDimensions::xy(), Some(4326), Vec::new())?;
        insert.execute(params_from_iter(
            std::iter::once(&blob as &dyn ToSql).chain(values.iter().map(|value| value as &dyn ToSql)),
        ))?;
    }
    Ok(())
}
