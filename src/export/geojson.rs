//! RFC 7946 GeoJSON: a file for each layer, with one feature a line.

use super::context::{PreparedNetwork, PreparedPlan};
use super::layer::Layer;
use super::layers;
use crate::error::Result;
use crate::store::folder::Folder;
use rayon::prelude::*;
use serde::Serializer;
use std::io::Write;

pub fn write_plan(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    let context = prepared.context;
    let write_routes = || {
        context.plan.trucks.par_iter().enumerate().try_for_each(|(index, truck)| {
            write_layer(folder, &format!("trucks/{}", truck.id), &layers::route(context, index))
        })
    };
    let (routes, others) = rayon::join(write_routes, || write_overview(folder, prepared));
    routes.and(others)
}

pub fn write_network(folder: &Folder, prepared: &PreparedNetwork) -> Result<()> {
    write_layer(folder, "network", &layers::network(prepared.network))?;
    write_layer(folder, "findings", &layers::findings(prepared.findings))
}

/// Writes the layers that belong to no single truck.
fn write_overview(folder: &Folder, prepared: &PreparedPlan) -> Result<()> {
    let context = prepared.context;
    write_network(folder, &prepared.network)?;
    write_layer(folder, "depots", &layers::depots(context))?;
    write_layer(folder, "sectors", &layers::sectors(context, &prepared.sectors))?;
    if !context.review.edits.is_empty() {
        write_layer(folder, "pins", &layers::edits(&context.review.edits))?;
    }
    if let Some(changes) = &context.review.changes {
        write_layer(folder, "changes", &layers::handovers(changes))?;
    }
    Ok(())
}

fn write_layer(folder: &Folder, stem: &str, layer: &Layer) -> Result<()> {
    folder.write(&format!("{stem}.geojson"), |out| {
        out.write_all(br#"{"type":"FeatureCollection","features":["#)?;
        for (index, feature) in layer.features().enumerate() {
            out.write_all(if index == 0 { b"\n" } else { b",\n" })?;
            out.write_all(br#"{"type":"Feature","properties":"#)?;
            // Written as a stream, the fields keep their order, which becomes the column order in a GIS.
            let properties = layer.fields.iter().map(|field| field.name).zip(&feature.values);
            serde_json::Serializer::new(&mut *out).collect_map(properties)?;
            out.write_all(br#","geometry":"#)?;
            serde_json::to_writer(&mut *out, &geojson::Geometry::from(&feature.geometry))?;
            out.write_all(b"}")?;
        }
        out.write_all(b"\n]}\n")
    })
}
