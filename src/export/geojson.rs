//! RFC 7946 GeoJSON, one feature a line.

use super::layer::Layer;
use crate::error::Result;
use crate::store::folder::Folder;
use serde::Serializer;
use std::io::Write;

pub fn write(folder: &Folder, stem: &str, layer: &Layer) -> Result<()> {
    folder.write(&format!("{stem}.geojson"), |out| {
        out.write_all(br#"{"type":"FeatureCollection","features":["#)?;
        for (index, (geometry, values)) in layer.rows.iter().enumerate() {
            write!(out, "{}\n{{\"type\":\"Feature\",\"properties\":", if index == 0 { "" } else { "," })?;
            // Written as a stream, the fields keep their order, which becomes the column order in a GIS.
            serde_json::Serializer::new(&mut *out)
                .collect_map(layer.fields.iter().map(|(name, _)| name).zip(values))?;
            out.write_all(br#","geometry":"#)?;
            serde_json::to_writer(&mut *out, &geojson::Geometry::from(geometry))?;
            out.write_all(b"}")?;
        }
        out.write_all(b"\n]}\n")
    })
}
