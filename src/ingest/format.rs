//! Tells the input formats apart, by the ending of a file's name.

use crate::error::Error;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Osm(OsmFormat),
    Layer(LayerFormat),
    Gpx,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum OsmFormat {
    Pbf,
    /// Plain or compressed. The reader tells which from the content.
    Xml,
}

/// A format that holds GIS features. Each serves for roads, depots, districts and routes alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum LayerFormat {
    /// The user may name any of its main files.
    Shapefile,
    ZippedShapefile,
    GeoJson,
    GeoPackage,
}

/// The endings of each format, in lower case.
const ENDINGS: &[(Format, &[&str])] = &[
    (Format::Osm(OsmFormat::Pbf), &[".pbf"]),
    (Format::Osm(OsmFormat::Xml), &[".osm", ".xml", ".osm.gz", ".xml.gz", ".osm.bz2", ".xml.bz2"]),
    (Format::Layer(LayerFormat::Shapefile), &[".shp", ".dbf", ".shx", ".prj"]),
    (Format::Layer(LayerFormat::ZippedShapefile), &[".zip", ".shz"]),
    (Format::Layer(LayerFormat::GeoJson), &[".geojson", ".json"]),
    (Format::Layer(LayerFormat::GeoPackage), &[".gpkg"]),
    (Format::Gpx, &[".gpx"]),
];

/// A folder of routes may hold the same routes in several formats. Only the files with the first of
/// these endings that occurs in it are read.
pub(super) const ROUTE_FOLDER_ENDINGS: [&str; 4] = [".geojson", ".shp", ".gpkg", ".gpx"];

impl Format {
    /// `None` if plowline reads no format with this file's ending.
    pub fn of(path: &Path) -> Option<Self> {
        ENDINGS.iter().find(|(_, endings)| has_ending(path, endings)).map(|&(format, _)| format)
    }
}

/// The error for a file whose ending is not that of a map.
pub(super) fn not_a_map(path: &Path) -> Error {
    Error::in_file(path, "its name does not end like a map that plowline reads").cure(
        "use .osm.pbf, .osm, .osm.gz, .osm.bz2, .shp, a .zip of a shapefile, .geojson or .gpkg; \
         `ogr2ogr roads.gpkg FILE` converts other formats",
    )
}

/// Whether a file's name, in any letter case, ends in one of these lower-case endings.
pub fn has_ending(path: &Path, endings: &[&str]) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    endings.iter().any(|ending| name.ends_with(ending))
}
