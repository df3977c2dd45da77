//! All layers with their QGIS styles in one GeoPackage, version 1.3.

use super::context::{PreparedNetwork, PreparedPlan};
use super::layer::{DataType, Layer, Value};
use super::projection::WGS_84_WKT;
use super::{layers, styles};
use crate::error::Result;
use crate::store::folder::Folder;
use geo::{BoundingRect, Geometry, GeometryCollection};
use geozero::error::GeozeroError;
use geozero::{CoordDimensions, ToWkb};
use rusqlite::types::ToSqlOutput;
use rusqlite::{Connection, ToSql, params, params_from_iter};
use std::io;
use std::path::Path;

/// The EPSG code of WGS 84, which all layers are in.
const SRS_ID: i32 = 4326;

/// The tables that the standard requires, and the one that QGIS reads styles from. It opens a transaction.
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

#[derive(Debug, thiserror::Error)]
enum WriteError {
    #[error(transparent)]
    Database(#[from] rusqlite::Error),
    #[error(transparent)]
    Geometry(#[from] GeozeroError),
}

type WriteResult = std::result::Result<(), WriteError>;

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

pub fn write_plan(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    let context = prepared.context;
    write(folder, "plan.gpkg", |database| {
        add_table(database, "depots", &layers::depots(context), &styles::depots())?;
        add_table(database, "findings", &layers::findings(prepared.network.findings), &styles::findings())?;
        add_table(database, "network", &layers::network(prepared.network.network), &styles::network())?;
        add_table(database, "sectors", &layers::sectors(context, &prepared.sectors), &styles::sectors())?;
        // All routes share one table.
        for truck in 0..context.plan.trucks.len() {
            let route = layers::route(context, truck);
            if truck == 0 {
                create_table(database, "routes", &route, &styles::routes(context.options))?;
            }
            append_features(database, "routes", &route)?;
        }
        Ok(())
    })
}

pub fn write_network(folder: &Folder, prepared: &PreparedNetwork) -> Result<()> {
    write(folder, "network.gpkg", |database| {
        add_table(database, "network", &layers::network(prepared.network), &styles::network())?;
        add_table(database, "findings", &layers::findings(prepared.findings), &styles::findings())
    })
}

fn write(folder: &Folder, name: &str, add_tables: impl FnOnce(&Connection) -> WriteResult) -> Result<()> {
    let build = |path: &Path| -> WriteResult {
        let database = Connection::open(path)?;
        database.execute_batch(SCHEMA)?;
        database.execute(
            "INSERT INTO gpkg_spatial_ref_sys VALUES ('WGS 84', ?1, 'EPSG', ?1, ?2, NULL)",
            params![SRS_ID, WGS_84_WKT],
        )?;
        add_tables(&database)?;
        Ok(database.execute_batch("COMMIT")?)
    };
    folder.create(name, |path| build(path).map_err(io::Error::other))
}

fn add_table(database: &Connection, table: &str, layer: &Layer, style: &str) -> WriteResult {
    create_table(database, table, layer, style)?;
    append_features(database, table, layer)
}

/// Creates and registers an empty table for the layer's fields, with `style` as its default in QGIS.
fn create_table(database: &Connection, table: &str, layer: &Layer, style: &str) -> WriteResult {
    let geometry_type = match layer.features().next().map(|feature| feature.geometry) {
        Some(Geometry::LineString(_)) => "LINESTRING",
        Some(Geometry::MultiPolygon(_)) => "MULTIPOLYGON",
        _ => "POINT",
    };
    let columns: String = layer
        .fields
        .iter()
        .map(|field| format!(", \"{}\" {}", field.name, sql_type(field.data_type)))
        .collect();
    database.execute_batch(&format!(
        "CREATE TABLE \"{table}\" (fid INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, geom {geometry_type}{columns})"
    ))?;
    database.execute(
        "INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id) VALUES (?1, 'features', ?1, ?2)",
        params![table, SRS_ID],
    )?;
    database.execute(
        "INSERT INTO gpkg_geometry_columns VALUES (?1, 'geom', ?2, ?3, 0, 0)",
        params![table, geometry_type, SRS_ID],
    )?;
    database.execute(
        "INSERT INTO layer_styles
         (f_table_catalog, f_table_schema, f_table_name, f_geometry_column, styleName, styleQML, useAsDefault)
         VALUES ('', '', ?1, 'geom', ?1, ?2, 1)",
        [table, style],
    )?;
    Ok(())
}

fn sql_type(data_type: DataType) -> &'static str {
    match data_type {
        DataType::Integer => "INTEGER",
        DataType::Real => "REAL",
        DataType::Text => "TEXT",
        DataType::Boolean => "BOOLEAN",
    }
}

/// Inserts the layer's features, and widens the table's recorded extent to hold them.
fn append_features(database: &Connection, table: &str, layer: &Layer) -> WriteResult {
    let placeholders = ", ?".repeat(layer.fields.len());
    let mut insert = database.prepare(&format!("INSERT INTO \"{table}\" VALUES (NULL, ?{placeholders})"))?;
    let mut extent = None;
    for feature in layer.features() {
        let blob = feature.geometry.to_gpkg_wkb(CoordDimensions::xy(), Some(SRS_ID), Vec::new())?;
        let values = feature.values.iter().map(|value| value as &dyn ToSql);
        insert.execute(params_from_iter(std::iter::once(&blob as &dyn ToSql).chain(values)))?;
        extent = GeometryCollection::from_iter(extent.into_iter().chain(feature.geometry.bounding_rect()))
            .bounding_rect();
    }
    if let Some(extent) = extent {
        database.execute(
            "UPDATE gpkg_contents SET min_x = min(?2, ifnull(min_x, ?2)), min_y = min(?3, ifnull(min_y, ?3)),
             max_x = max(?4, ifnull(max_x, ?4)), max_y = max(?5, ifnull(max_y, ?5)) WHERE table_name = ?1",
            params![table, extent.min().x, extent.min().y, extent.max().x, extent.max().y],
        )?;
    }
    Ok(())
}
