//! Layers of lines or points in one GeoPackage, version 1.3.

use super::Folder;
use super::layer::{Layer, Type, Value};
use super::shapefile::WGS_84;
use crate::error::Result;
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

pub fn write(folder: &Folder, stem: &str, layers: &[(&str, &Layer)]) -> Result<()> {
    let fill = |database: Connection| -> std::result::Result<(), Failure> {
        database.execute_batch(SCHEMA)?;
        database.execute(
            "INSERT INTO gpkg_spatial_ref_sys VALUES ('WGS 84', 4326, 'EPSG', 4326, ?1, NULL)",
            [WGS_84],
        )?;
        layers.iter().try_for_each(|(name, layer)| add(&database, name, layer))?;
        Ok(database.execute_batch("COMMIT")?)
    };
    folder.create(&format!("{stem}.gpkg"), |path| {
        Connection::open(path).map_err(Failure::from).and_then(fill).map_err(std::io::Error::other)
    })
}

fn add(database: &Connection, name: &str, layer: &Layer) -> std::result::Result<(), Failure> {
    let shape =
        if matches!(layer.rows.first(), Some((Geometry::LineString(_), _))) { "LINESTRING" } else { "POINT" };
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
    let boxes: GeometryCollection =
        layer.rows.iter().filter_map(|(geometry, _)| geometry.bounding_rect()).collect();
    let (low, high) = boxes.bounding_rect().map(|bounds| (bounds.min(), bounds.max())).unzip();
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, min_x, min_y, max_x, max_y, srs_id) VALUES (?1, 'features', ?1, ?2, ?3, ?4, ?5, 4326)",
        params![name, low.map(|at| at.x), low.map(|at| at.y), high.map(|at| at.x), high.map(|at| at.y)],
    )?;
    database
        .execute("INSERT INTO gpkg_geometry_columns VALUES (?1, 'geom', ?2, 4326, 0, 0)", [name, shape])?;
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
