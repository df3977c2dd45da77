//! Another coordinate system for the shapefiles.

use crate::error::{Error, Result};
use crate::network::Network;
use geo::Coord;
use proj::Proj;
use proj::wkt::WktVersion;
use rustc_hash::FxHashMap;

/// WGS 84 as a .prj file states it.
pub const WGS_84_WKT: &str = r#"GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]"#;

/// How the WKT of each kind of CRS starts that a .prj file can state.
const PRJ_KINDS: [&str; 4] = ["PROJCRS", "GEOGCRS", "BOUNDCRS", "COMPOUNDCRS"];

/// A CRS that PROJ is known to bring the network into.
#[derive(Clone)]
pub struct Projection {
    definition: String,
    /// As a .prj file states it.
    wkt: String,
}

impl Projection {
    /// `definition` is anything that PROJ reads, or a bare EPSG code. `sample` is a place on the network.
    ///
    /// `None` if PROJ does not know the CRS, or cannot bring the sample into it.
    pub fn new(definition: &str, sample: Coord) -> Option<Self> {
        let definition = definition.trim();
        let is_bare_code = definition.parse::<u32>().is_ok();
        let definition = if is_bare_code { format!("EPSG:{definition}") } else { definition.to_owned() };
        let (x, y) = from_wgs_84(&definition)?.convert((sample.x, sample.y)).ok()?;
        let crs = Proj::new(&definition).ok()?;
        // PROJ's wrapper panics on what a .prj file cannot state, such as a geocentric system.
        let modern_wkt = crs.as_wkt(None, None).ok()?;
        if !PRJ_KINDS.iter().any(|kind| modern_wkt.starts_with(kind)) {
            return None;
        }
        let wkt = crs.as_wkt(Some(WktVersion::Wkt1_Esri), None).ok()?;
        (x.is_finite() && y.is_finite()).then_some(Self { definition, wkt })
    }

    /// Projects every point of a network once, for all threads to look up.
    pub fn project(&self, network: &Network) -> Result<ProjectedNetwork<'_>> {
        let transform = from_wgs_84(&self.definition)
            .ok_or_else(|| Error::internal("a CRS that was checked cannot be used"))?;
        let mut points = FxHashMap::default();
        for &point in network.segments.iter().flat_map(|segment| &segment.points) {
            if let Ok(projected) = transform.convert((point.x, point.y)) {
                points.insert(bits(point), projected.into());
            }
        }
        Ok(ProjectedNetwork { wkt: &self.wkt, points })
    }
}

fn from_wgs_84(definition: &str) -> Option<Proj> {
    Proj::new_known_crs("EPSG:4326", definition, None).ok()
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
