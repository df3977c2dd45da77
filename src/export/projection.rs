//! Another coordinate system for the shapefiles.

use crate::error::{Error, Result};
use crate::libproj::Crs;
use crate::network::Network;
use geo::Coord;
use rustc_hash::FxHashMap;

/// WGS 84 as a .prj file states it.
pub const WGS_84_WKT: &str = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;

/// Why the shapefiles cannot be written in some CRS.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error("the map cannot be brought into this CRS")]
    Unreachable,
    #[error("a shapefile's .prj cannot state this CRS")]
    NoEsriName,
}

/// A CRS that PROJ is known to bring the network into.
#[derive(Clone)]
pub struct Projection {
    definition: String,
    /// As a .prj file states it.
    wkt: String,
}

impl Projection {
    /// `definition` is anything that PROJ reads, or a bare EPSG code. `sample` is a place on the network.
    pub fn new(definition: &str, sample: Coord) -> std::result::Result<Self, Refusal> {
        let crs = Crs::new(definition).filter(Crs::is_horizontal).ok_or(Refusal::Unreachable)?;
        crs.reached_from_wgs_84()
            .and_then(|transform| transform.convert(sample))
            .ok_or(Refusal::Unreachable)?;
        Ok(Self { definition: definition.to_owned(), wkt: crs.esri_wkt().ok_or(Refusal::NoEsriName)? })
    }

    /// Projects every point of a network once, for all threads to look up.
    pub fn project(&self, network: &Network) -> Result<ProjectedNetwork<'_>> {
        let transform = Crs::new(&self.definition)
            .and_then(|crs| crs.reached_from_wgs_84())
            .ok_or_else(|| Error::internal("a CRS that was checked cannot be used"))?;
        let mut points = FxHashMap::default();
        for &point in network.segments.iter().flat_map(|segment| &segment.points) {
            if let Some(projected) = transform.convert(point) {
                points.insert(bits(point), projected);
            }
        }
        Ok(ProjectedNetwork { wkt: &self.wkt, points })
    }
}

/// The points of a network in another CRS.
pub struct ProjectedNetwork<'a> {
    pub wkt: &'a str,
    /// By the bits of each point's degrees.
    points: FxHashMap<[u64; 2], Coord>,
}

impl ProjectedNetwork<'_> {
    /// `None` for a point that is not on the network, or that lies outside the CRS.
    pub fn point(&self, degrees: Coord) -> Option<Coord> {
        self.points.get(&bits(degrees)).copied()
    }
}

fn bits(point: Coord) -> [u64; 2] {
    [point.x, point.y].map(f64::to_bits)
}
