//! Attribute layers: shapefiles, zipped or not, GeoJSON and GeoPackage, brought to WGS 84.

mod crs;
mod geojson;
mod geopackage;
mod shp;

use super::{Attributes, has_ending};
use crate::error::{Error, Result, suggestion};
use crate::findings::Findings;
use crate::{limits, text};
use geo::{Coord, Geometry, LineString, Polygon};
use std::path::{Path, PathBuf};

/// What a file may leave unsaid.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub crs: Option<String>,
    pub encoding: Option<String>,
    /// Which layer of a zip or a GeoPackage to read.
    pub layer: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wanted {
    Points,
    Lines,
    Areas,
}

impl Wanted {
    fn noun(self) -> &'static str {
        match self {
            Self::Points => "point",
            Self::Lines => "line",
            Self::Areas => "polygon",
        }
    }
}

#[derive(Clone, Debug)]
pub enum Shape {
    /// No usable shape, and why.
    Missing(String),
    Points(Vec<Coord>),
    Lines(Vec<Vec<Coord>>),
    /// Rings, outer and inner alike. A place inside an odd number of them is in the area.
    Rings(Vec<Vec<Coord>>),
}

impl Shape {
    fn empty() -> Self {
        Self::Missing("it has no shape".into())
    }

    fn kind(&self) -> Option<Wanted> {
        match self {
            Self::Missing(_) => None,
            Self::Points(_) => Some(Wanted::Points),
            Self::Lines(_) => Some(Wanted::Lines),
            Self::Rings(_) => Some(Wanted::Areas),
        }
    }

    fn parts_mut(&mut self) -> &mut [Vec<Coord>] {
        match self {
            Self::Missing(_) => &mut [],
            Self::Points(points) => std::slice::from_mut(points),
            Self::Lines(parts) | Self::Rings(parts) => parts,
        }
    }

    pub fn parts(&self) -> &[Vec<Coord>] {
        match self {
            Self::Missing(_) => &[],
            Self::Points(points) => std::slice::from_ref(points),
            Self::Lines(parts) | Self::Rings(parts) => parts,
        }
    }

    /// The closed rings of an area. Any other shape has none.
    pub fn rings(&self) -> Vec<Vec<Coord>> {
        let Self::Rings(rings) = self else { return Vec::new() };
        let closed = rings.iter().map(|ring| {
            let mut ring: LineString =
                ring.iter().copied().filter(|&point| crate::geometry::is_on_earth(point)).collect();
            ring.close();
            ring.0
        });
        closed.collect()
    }

    pub fn first_point(&self) -> Option<Coord> {
        self.parts().iter().flatten().copied().find(|&point| crate::geometry::is_on_earth(point))
    }
}

impl From<Geometry> for Shape {
    fn from(geometry: Geometry) -> Self {
        let rings = |polygon: Polygon| {
            let (outer, inner) = polygon.into_inner();
            std::iter::once(outer).chain(inner).map(LineString::into_inner)
        };
        match geometry {
            Geometry::Point(point) => Self::Points(vec![point.0]),
            Geometry::MultiPoint(points) => Self::Points(points.into_iter().map(|point| point.0).collect()),
            Geometry::LineString(line) => Self::Lines(vec![line.0]),
            Geometry::MultiLineString(lines) => {
                Self::Lines(lines.into_iter().map(LineString::into_inner).collect())
            }
            Geometry::Polygon(polygon) => Self::Rings(rings(polygon).collect()),
            Geometry::MultiPolygon(polygons) => Self::Rings(polygons.into_iter().flat_map(rings).collect()),
            // Clipping a road in a GIS can leave a collection of lines and stray points.
            Geometry::GeometryCollection(members) => {
                let members = members.into_iter().map(Self::from).reduce(|all, member| match (all, member) {
                    (Self::Lines(a), Self::Lines(b)) => Self::Lines([a, b].concat()),
                    (Self::Rings(a), Self::Rings(b)) => Self::Rings([a, b].concat()),
                    (Self::Missing(_) | Self::Points(_), other) | (other, _) => other,
                });
                members.unwrap_or_else(Self::empty)
            }
            _ => Self::empty(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Feature {
    /// Its id in the file, or else its place there from 0, as GDAL counts.
    pub id: String,
    pub attributes: Attributes,
    pub shape: Shape,
}

#[derive(Clone, Debug, Default)]
pub struct Layer {
    pub fields: Vec<String>,
    pub features: Vec<Feature>,
    /// Whether the file was drawn in feet.
    pub in_feet: bool,
    /// The one that it was drawn in, unless that is WGS 84 by default.
    pub crs: Option<String>,
    /// Where several files are read as one: each, with its own fields.
    pub files: Vec<(PathBuf, Vec<String>)>,
}

/// What a file says of its coordinates.
enum Stated {
    Crs(String),
    /// GeoJSON is in degrees by its standard.
    DegreesByDefault,
    Nothing,
}

/// Reads several files as one layer.
pub fn read_all(
    paths: &[PathBuf],
    wanted: Wanted,
    options: &Options,
    findings: &mut Findings,
) -> Result<Layer> {
    let mut all = Layer::default();
    for (number, path) in (1..).zip(paths) {
        let mut layer = read(path, wanted, options, findings)?;
        if paths.len() > 1 {
            all.files.push((path.clone(), layer.fields.clone()));
            layer.features.iter_mut().for_each(|feature| feature.id = format!("{number}:{}", feature.id));
        }
        layer.fields.retain(|field| !all.fields.iter().any(|known| text::same(known, field)));
        all.crs = all.crs.or(layer.crs);
        all.in_feet |= layer.in_feet;
        all.fields.extend(layer.fields);
        all.features.extend(layer.features);
    }
    Ok(all)
}

pub fn read(path: &Path, wanted: Wanted, options: &Options, findings: &mut Findings) -> Result<Layer> {
    let layer = read_even_if_empty(path, wanted, options, findings)?;
    match layer.features.is_empty() {
        true => Err(Error::in_file(path, "it holds no usable shapes")
            .cure(format!("a {} layer is needed here", wanted.noun()))),
        false => Ok(layer),
    }
}

pub fn read_even_if_empty(
    path: &Path,
    wanted: Wanted,
    options: &Options,
    findings: &mut Findings,
) -> Result<Layer> {
    let (mut layer, stated) = if has_ending(path, &[".shp", ".dbf", ".shx", ".prj"]) {
        shp::read(&shp::files::beside(path)?, options, findings)?
    } else if has_ending(path, &[".zip", ".shz"]) {
        shp::read(&shp::files::in_zip(path, wanted, options)?, options, findings)?
    } else if has_ending(path, &[".geojson", ".json"]) {
        geojson::read(path)?
    } else if has_ending(path, &[".gpkg"]) {
        geopackage::read(path, wanted, options, findings)?
    } else {
        std::fs::metadata(path).map_err(|cause| Error::unreadable(path, &cause))?;
        return Err(Error::in_file(path, "its name does not end like a map that plowline reads")
            .cure("use .osm.pbf, .osm, .osm.gz, .osm.bz2, .shp, a .zip of a shapefile, .geojson or .gpkg; `ogr2ogr roads.gpkg FILE` converts other formats"));
    };
    if layer.features.is_empty() {
        return Ok(layer);
    }
    if !layer.features.iter().any(|feature| feature.shape.kind() == Some(wanted)) {
        let found = layer.features.iter().find_map(|feature| feature.shape.kind());
        let why = layer.features.iter().find_map(|feature| match &feature.shape {
            Shape::Missing(why) => Some(format!(" (the first record: {why})")),
            _ => None,
        });
        let holds = found.map_or(format!("no usable shapes{}", why.unwrap_or_default()), |kind| {
            format!("{}s", kind.noun())
        });
        return Err(Error::in_file(path, format!("it holds {holds}"))
            .cure(format!("a {} layer is needed here", wanted.noun())));
    }
    crs::to_degrees(path, &mut layer, stated, options.crs.as_deref(), findings)?;
    Ok(layer)
}

fn check_counts(path: &Path, features: usize, fields: usize) -> Result<()> {
    let counts = [(features, limits::FEATURES, "features"), (fields, limits::FIELDS, "fields")];
    match counts.into_iter().find(|(count, most, _)| count > most) {
        Some((_, most, noun)) => Err(limits::exceeded(path, format!("it has more than {most} {noun}"))),
        None => Ok(()),
    }
}

/// Picks the layer asked for, or else the only one of the wanted kind.
fn choose<'a>(
    path: &Path,
    layers: &'a [(String, Option<Wanted>)],
    wanted: Wanted,
    options: &Options,
) -> Result<&'a str> {
    let names = |all: bool| {
        layers
            .iter()
            .filter(move |(_, kind)| all || kind.is_none_or(|kind| kind == wanted))
            .map(|(name, _)| name.as_str())
    };
    if let Some(asked) = &options.layer {
        let last_part = |name: &'a str| name.rsplit(['/', '\\']).next().unwrap_or(name);
        let found = names(true)
            .find(|name| text::same(name, asked))
            .or_else(|| names(true).find(|name| text::same(last_part(name), asked)));
        return found.ok_or_else(|| {
            Error::in_file(path, format!("it has no layer `{asked}`"))
                .cure(suggestion(asked, &names(true).collect::<Vec<_>>()))
        });
    }
    match names(false).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => Err(Error::in_file(path, format!("it holds no {} layer", wanted.noun()))
            .cure("a zip must hold a shapefile; unpack any other format first")),
        ref several => Err(Error::in_file(
            path,
            format!("it holds several {} layers: {}", wanted.noun(), several.join(", ")),
        )
        .cure(format!(
            "choose one with `layer = \"{0}\"` beside the file in the pipeline, or `--set roads.layer={0}`",
            several[0]
        ))),
    }
}
