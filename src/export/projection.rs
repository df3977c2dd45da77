//! Another coordinate system for the shapefiles.

use crate::network::Network;
use geo::Coord;
use proj::Proj;
use proj::wkt::WktVersion;
use rustc_hash::FxHashMap;

#[derive(Clone)]
pub struct Projection {
    definition: String,
    /// As a .prj file states it.
    pub wkt: String,
}

/// Each point of a network, by the bits of its degrees.
pub struct Projected<'a> {
    pub wkt: &'a str,
    places: FxHashMap<[u64; 2], Coord>,
}

fn bits(place: Coord) -> [u64; 2] {
    [place.x, place.y].map(f64::to_bits)
}

impl Projection {
    /// `None` if PROJ does not know it, or cannot bring this place into it.
    pub fn new(definition: &str, sample: Coord) -> Option<Self> {
        let definition = if definition.trim().parse::<u32>().is_ok() {
            format!("EPSG:{}", definition.trim())
        } else {
            definition.trim().to_owned()
        };
        let (x, y) =
            Proj::new_known_crs("EPSG:4326", &definition, None).ok()?.convert((sample.x, sample.y)).ok()?;
        // PROJ's wrapper panics on what a .prj file cannot state, such as a geocentric system.
        let crs = Proj::new(&definition).ok()?;
        let kinds = ["PROJCRS", "GEOGCRS", "BOUNDCRS", "COMPOUNDCRS"];
        crs.as_wkt(None, None).ok().filter(|wkt| kinds.iter().any(|kind| wkt.starts_with(kind)))?;
        let wkt = crs.as_wkt(Some(WktVersion::Wkt1_Esri), None).ok()?;
        (x.is_finite() && y.is_finite()).then_some(Self { definition, wkt })
    }

    pub fn of(&self, network: &Network) -> Option<Projected<'_>> {
        let transform = Proj::new_known_crs("EPSG:4326", &self.definition, None).ok()?;
        let points = network.segments.iter().flat_map(|segment| &segment.points);
        let places = points
            .filter_map(|&point| Some((bits(point), transform.convert((point.x, point.y)).ok()?.into())));
        Some(Projected { wkt: &self.wkt, places: places.collect() })
    }
}

impl Projected<'_> {
    pub fn place(&self, degrees: Coord) -> Option<Coord> {
        self.places.get(&bits(degrees)).copied()
    }
}
