//! GIS layers: shapefiles, zipped or not, GeoJSON and GeoPackage.
//!
//! Each format has a module that reads a file into a `RawLayer`. This one calls the right reader,
//! checks that the layer has the wanted kind of shape, and has `crs` bring it to WGS 84.

mod catalogue;
mod crs;
mod geojson;
mod geopackage;
mod shape;
mod shp;

pub use shape::{Shape, Wanted};

use super::Attributes;
use super::format::{self, Format, LayerFormat};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::{limits, text};
use crs::StatedCrs;
use std::path::{Path, PathBuf};

/// What the user says where a file does not.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Used only for a file that names no CRS of its own.
    pub crs: Option<String>,
    /// The encoding of a shapefile's table. It overrides what the file says.
    pub encoding: Option<String>,
    /// Which layer of a zip or a GeoPackage to read.
    pub layer: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Feature {
    /// Its id in the file, or else its position there from 0, as GDAL counts.
    pub id: String,
    pub attributes: Attributes,
    pub shape: Shape,
}

#[derive(Clone, Debug, Default)]
pub struct Layer {
    /// The names of its fields, in the order of the file.
    pub fields: Vec<String>,
    pub features: Vec<Feature>,
    /// Whether the file's coordinates were in feet.
    pub in_feet: bool,
    /// The CRS that the file was in. `None` where WGS 84 was assumed.
    pub crs: Option<String>,
    /// Where several files were read as one layer: the path and the fields of each. Otherwise empty.
    pub files: Vec<(PathBuf, Vec<String>)>,
}

impl Layer {
    fn has_field(&self, name: &str) -> bool {
        self.fields.iter().any(|field| text::same(field, name))
    }
}

/// What the reader of a format returns: the features, in the file's own coordinates.
struct RawLayer {
    fields: Vec<String>,
    features: Vec<Feature>,
    crs: StatedCrs,
}

/// Reads several files as one layer. To keep their ids apart, each gets the number of its file, as in `2:17`.
pub fn read_all(
    paths: &[PathBuf],
    wanted: Wanted,
    options: &Options,
    findings: &mut Findings,
) -> Result<Layer> {
    let mut merged = Layer::default();
    for (number, path) in (1..).zip(paths) {
        let mut layer = read(path, wanted, options, findings)?;
        if paths.len() > 1 {
            merged.files.push((path.clone(), layer.fields.clone()));
            for feature in &mut layer.features {
                feature.id = format!("{number}:{}", feature.id);
            }
        }
        layer.fields.retain(|field| !merged.has_field(field));
        merged.fields.extend(layer.fields);
        if merged.features.is_empty() {
            merged.features = layer.features;
        } else {
            merged.features.extend(layer.features);
        }
        merged.crs = merged.crs.or(layer.crs);
        merged.in_feet |= layer.in_feet;
    }
    Ok(merged)
}

/// Reads one file, which must hold at least one shape of the wanted kind.
pub(super) fn read(path: &Path, wanted: Wanted, options: &Options, findings: &mut Findings) -> Result<Layer> {
    let layer = read_even_if_empty(path, wanted, options, findings)?;
    if layer.features.is_empty() {
        return Err(lacks_wanted_shapes(path, &layer.features, wanted));
    }
    Ok(layer)
}

/// Like [`read`], but accepts a file with no features at all.
pub(super) fn read_even_if_empty(
    path: &Path,
    wanted: Wanted,
    options: &Options,
    findings: &mut Findings,
) -> Result<Layer> {
    let RawLayer { fields, features, crs: stated } = read_raw(path, wanted, options, findings)?;
    let mut layer = Layer { fields, features, ..Layer::default() };
    if layer.features.is_empty() {
        return Ok(layer);
    }
    if !layer.features.iter().any(|feature| feature.shape.kind() == Some(wanted)) {
        return Err(lacks_wanted_shapes(path, &layer.features, wanted));
    }
    crs::to_wgs84(path, &mut layer, &stated, options.crs.as_deref(), findings)?;
    Ok(layer)
}

fn read_raw(path: &Path, wanted: Wanted, options: &Options, findings: &mut Findings) -> Result<RawLayer> {
    let Some(Format::Layer(layer_format)) = Format::of(path) else {
        // A wrong path is a likelier mistake than a wrong format, so it is reported first.
        std::fs::metadata(path).map_err(|cause| Error::unreadable(path, &cause))?;
        return Err(format::not_a_map(path));
    };
    match layer_format {
        LayerFormat::Shapefile => shp::read(path, options, findings),
        LayerFormat::ZippedShapefile => shp::read_zip(path, wanted, options, findings),
        LayerFormat::GeoJson => geojson::read(path),
        LayerFormat::GeoPackage => geopackage::read(path, wanted, options, findings),
    }
}

/// Every file whose content decides what is read from this one. Some may not exist.
pub fn files_of(path: &Path) -> Vec<PathBuf> {
    let Some(Format::Layer(layer_format)) = Format::of(path) else { return vec![path.to_owned()] };
    match layer_format {
        LayerFormat::Shapefile => shp::paths(path),
        LayerFormat::GeoPackage => geopackage::paths(path),
        LayerFormat::ZippedShapefile | LayerFormat::GeoJson => vec![path.to_owned()],
    }
}

/// The error says what the file holds instead.
fn lacks_wanted_shapes(path: &Path, features: &[Feature], wanted: Wanted) -> Error {
    let problem = if let Some(kind) = features.iter().find_map(|feature| feature.shape.kind()) {
        format!("it holds {}s", kind.noun())
    } else if let Some(Feature { shape: Shape::Missing(reason), .. }) = features.first() {
        format!("it holds no usable shapes (the first record: {reason})")
    } else {
        "it holds no usable shapes".to_owned()
    };
    Error::in_file(path, problem).cure(format!("a {} layer is needed here", wanted.noun()))
}

/// Every reader calls this, if possible before it holds the features in memory.
fn check_limits(path: &Path, features: usize, fields: usize) -> Result<()> {
    if features > limits::FEATURES {
        return Err(limits::exceeded(path, format!("it has more than {} features", limits::FEATURES)));
    }
    if fields > limits::FIELDS {
        return Err(limits::exceeded(path, format!("it has more than {} fields", limits::FIELDS)));
    }
    Ok(())
}
