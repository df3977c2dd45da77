//! A layer of lines as a shapefile set, in UTF-8, with a QGIS style.

use super::layer::{Layer, Type, Value};
use super::projection::Projected;
use crate::error::Result;
use crate::store::folder::Folder;
use dbase::{FieldError, FieldName, FieldWriter, TableWriterBuilder, WritableRecord};
use geo::Geometry;
use shapefile::{Point, Polyline, ShapeWriter};
use std::io::{self, Cursor, Write};

pub const WGS_84: &str = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;
const WIDEST_TEXT: usize = 254;

/// A dbf field name has ten characters at most.
fn short_name(name: &str) -> &str {
    match name {
        "stroke-width" => "stroke_w",
        "stroke-opacity" => "stroke_op",
        "other_names" => "other_name",
        _ => name,
    }
}

struct Row<'a>(&'a [(&'a str, Type)], &'a [Value<'a>]);

impl WritableRecord for Row<'_> {
    fn write_using<W: Write>(&self, out: &mut FieldWriter<'_, W>) -> std::result::Result<(), FieldError> {
        self.0.iter().zip(self.1).try_for_each(|((_, kind), value)| match value {
            Value::Integer(number) => out.write_next_field_value(&(*number as f64)),
            Value::Real(number) => out.write_next_field_value(number),
            Value::Boolean(truth) => out.write_next_field_value(truth),
            Value::Text(text) => out.write_next_field_value(&&text[..text.floor_char_boundary(WIDEST_TEXT)]),
            Value::Null if *kind == Type::Text => out.write_next_field_value(&""),
            Value::Null => out.write_next_field_value(&None::<f64>),
        })
    }
}

pub fn write(
    folder: &Folder,
    stem: &str,
    layer: &Layer,
    style: &str,
    projected: Option<&Projected>,
) -> Result<()> {
    let mut index = Cursor::new(Vec::new());
    folder.write(&format!("{stem}.shp"), |out| {
        let mut shapes = Cursor::new(Vec::new());
        write_shapes(layer, projected, &mut shapes, &mut index).map_err(io::Error::other)?;
        out.write_all(shapes.get_ref())
    })?;
    folder.write(&format!("{stem}.shx"), |out| out.write_all(index.get_ref()))?;
    folder.write(&format!("{stem}.dbf"), |out| write_table(layer, out))?;
    folder.write(&format!("{stem}.prj"), |out| {
        out.write_all(projected.map_or(WGS_84, |own| own.wkt).as_bytes())
    })?;
    folder.write(&format!("{stem}.qml"), |out| out.write_all(style.as_bytes()))?;
    folder.write(&format!("{stem}.cpg"), |out| out.write_all(b"UTF-8"))
}

fn write_shapes(
    layer: &Layer,
    projected: Option<&Projected>,
    shapes: &mut Cursor<Vec<u8>>,
    index: &mut Cursor<Vec<u8>>,
) -> std::result::Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let mut writer = ShapeWriter::with_shx(shapes, index);
    for (geometry, _) in &layer.rows {
        if let Geometry::LineString(line) = geometry {
            let places = line.coords().map(|&place| projected.map_or(Some(place), |own| own.place(place)));
            let points = places.map(|place| place.map(|at| Point::new(at.x, at.y))).collect::<Option<_>>();
            writer.write_shape(&Polyline::new(points.ok_or("a road lies outside `export.crs`")?))?;
        }
    }
    Ok(writer.finalize()?)
}

fn write_table(layer: &Layer, out: impl Write + io::Seek) -> io::Result<()> {
    let mut table = TableWriterBuilder::new();
    for (column, &(name, kind)) in layer.fields.iter().enumerate() {
        let name = FieldName::try_from(short_name(name)).map_err(io::Error::other)?;
        let texts = layer
            .rows
            .iter()
            .map(|(_, values)| if let Value::Text(text) = &values[column] { text.len() } else { 0 });
        table = match kind {
            Type::Integer => table.add_numeric_field(name, 9, 0),
            Type::Real => table.add_numeric_field(name, 14, 3),
            Type::Boolean => table.add_logical_field(name),
            Type::Text => {
                table.add_character_field(name, texts.max().unwrap_or(0).clamp(24, WIDEST_TEXT) as u8)
            }
        };
    }
    let mut writer = table.build_with_dest(out);
    let written =
        layer.rows.iter().try_for_each(|(_, values)| writer.write_record(&Row(layer.fields, values)));
    written.and_then(|()| writer.finalize()).map_err(io::Error::other)
}
