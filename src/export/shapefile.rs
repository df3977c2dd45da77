//! Layers of lines as shapefiles, in UTF-8, each with a QGIS style.

use super::context::{PreparedNetwork, PreparedPlan};
use super::layer::{DataType, Field, Layer, Value};
use super::projection::{ProjectedNetwork, WGS_84_WKT};
use super::{layers, styles};
use crate::error::Result;
use crate::store::folder::Folder;
use dbase::{FieldError, FieldName, FieldWriter, TableWriterBuilder, WritableRecord};
use geo::{Coord, Geometry};
use rayon::prelude::*;
use shapefile::{Point, Polyline, ShapeWriter};
use std::io::{self, Cursor, Seek, Write};

/// The most bytes that a dbf text field can hold. Longer text is cut.
const MAX_TEXT_WIDTH: usize = 254;
/// A text field is at least this wide, which leaves room to type another name into it.
const MIN_TEXT_WIDTH: usize = 24;
/// The widths of numeric fields, in characters.
const INTEGER_WIDTH: u8 = 9;
const REAL_WIDTH: u8 = 14;
const REAL_DECIMALS: u8 = 3;

pub fn write_plan(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    let context = prepared.context;
    let style = styles::routes(context.options);
    let projected = project(&prepared.network)?;
    context.plan.trucks.par_iter().enumerate().try_for_each(|(index, truck)| {
        let stem = format!("trucks/{}", truck.id);
        write_layer(folder, &stem, &layers::route(context, index), &style, projected.as_ref())
    })
}

pub fn write_network(folder: &Folder, prepared: &PreparedNetwork) -> Result<()> {
    write_layer(
        folder,
        "network",
        &layers::network(prepared.network),
        &styles::network(),
        project(prepared)?.as_ref(),
    )
}

/// `None` if the shapefiles stay in WGS 84.
fn project<'a>(prepared: &PreparedNetwork<'a>) -> Result<Option<ProjectedNetwork<'a>>> {
    prepared.options.projection.as_ref().map(|projection| projection.project(prepared.network)).transpose()
}

fn write_layer(
    folder: &Folder,
    stem: &str,
    layer: &Layer,
    style: &str,
    projected: Option<&ProjectedNetwork>,
) -> Result<()> {
    // The .shx index is made along with the .shp file.
    let mut index = Cursor::new(Vec::new());
    folder.write(&format!("{stem}.shp"), |out| {
        write_shapes(layer, projected, out, &mut index).map_err(io::Error::other)
    })?;
    folder.write_bytes(&format!("{stem}.shx"), index.get_ref())?;
    folder.write(&format!("{stem}.dbf"), |out| write_table(layer, out))?;
    let wkt = projected.map_or(WGS_84_WKT, |projected| projected.wkt);
    folder.write_bytes(&format!("{stem}.prj"), wkt.as_bytes())?;
    folder.write_bytes(&format!("{stem}.qml"), style.as_bytes())?;
    folder.write_bytes(&format!("{stem}.cpg"), b"UTF-8")
}

#[derive(Debug, thiserror::Error)]
enum ShapeError {
    #[error("a road lies outside `export.crs`")]
    OutsideCrs,
    #[error(transparent)]
    Writer(#[from] shapefile::Error),
}

/// The `shapefile` crate wants one type for the .shp and the .shx.
trait Seekable: Write + Seek {}

impl<T: Write + Seek> Seekable for T {}

fn write_shapes<'a>(
    layer: &Layer,
    projected: Option<&ProjectedNetwork>,
    shapes: &'a mut dyn Seekable,
    index: &'a mut dyn Seekable,
) -> std::result::Result<(), ShapeError> {
    let to_point = |&degrees: &Coord| {
        let Coord { x, y } = match projected {
            Some(projected) => projected.point(degrees)?,
            None => degrees,
        };
        Some(Point::new(x, y))
    };
    let mut writer = ShapeWriter::with_shx(shapes, index);
    for feature in layer.features() {
        if let Geometry::LineString(line) = &feature.geometry {
            let points = line.coords().map(to_point).collect::<Option<_>>().ok_or(ShapeError::OutsideCrs)?;
            writer.write_shape(&Polyline::new(points))?;
        }
    }
    Ok(writer.finalize()?)
}

fn write_table(layer: &Layer, out: impl Write + Seek) -> io::Result<()> {
    let mut table = TableWriterBuilder::new();
    for (field, text_width) in layer.fields.iter().zip(text_widths(layer)) {
        let name = FieldName::try_from(short_name(field.name)).map_err(io::Error::other)?;
        table = match field.data_type {
            DataType::Integer => table.add_numeric_field(name, INTEGER_WIDTH, 0),
            DataType::Real => table.add_numeric_field(name, REAL_WIDTH, REAL_DECIMALS),
            DataType::Boolean => table.add_logical_field(name),
            DataType::Text => table.add_character_field(name, text_width),
        };
    }
    let mut writer = table.build_with_dest(out);
    for feature in layer.features() {
        let record = Record { fields: layer.fields, values: &feature.values };
        writer.write_record(&record).map_err(io::Error::other)?;
    }
    writer.finalize().map_err(io::Error::other)
}

/// A dbf field name has ten characters at most.
fn short_name(name: &str) -> &str {
    match name {
        "stroke-width" => "stroke_w",
        "stroke-opacity" => "stroke_op",
        "other_names" => "other_name",
        _ => name,
    }
}

/// By column: the width in bytes that its text needs.
fn text_widths(layer: &Layer) -> impl Iterator<Item = u8> {
    let mut widths = vec![MIN_TEXT_WIDTH; layer.fields.len()];
    for feature in layer.features() {
        for (width, value) in widths.iter_mut().zip(&feature.values) {
            if let Value::Text(text) = value {
                *width = text.len().max(*width);
            }
        }
    }
    widths.into_iter().map(|width| width.min(MAX_TEXT_WIDTH) as u8)
}

/// One row of a dbf table.
struct Record<'a> {
    fields: &'a [Field],
    values: &'a [Value<'a>],
}

impl WritableRecord for Record<'_> {
    fn write_using<W: Write>(&self, out: &mut FieldWriter<'_, W>) -> std::result::Result<(), FieldError> {
        self.fields.iter().zip(self.values).try_for_each(|(field, value)| match value {
            Value::Integer(number) => out.write_next_field_value(&(*number as f64)),
            Value::Real(number) => out.write_next_field_value(number),
            Value::Boolean(truth) => out.write_next_field_value(truth),
            Value::Text(text) => {
                let fitting = &text[..text.floor_char_boundary(MAX_TEXT_WIDTH)];
                out.write_next_field_value(&fitting)
            }
            Value::Null if field.data_type == DataType::Text => out.write_next_field_value(&""),
            Value::Null => out.write_next_field_value(&None::<f64>),
        })
    }
}
