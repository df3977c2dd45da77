//! Coordinates for small test maps, and writers of GeoJSON.

use serde_json::{Value, json};

/// Metres east and north of 10° E, 60° N.
pub type Position = (f64, f64);

const METRES_PER_DEGREE_EAST: f64 = 55_800.0;
const METRES_PER_DEGREE_NORTH: f64 = 111_412.0;

/// Longitude and latitude, rounded to the seven decimals that OpenStreetMap stores.
pub fn lon_lat((east, north): Position) -> [f64; 2] {
    let exact = [10.0 + east / METRES_PER_DEGREE_EAST, 60.0 + north / METRES_PER_DEGREE_NORTH];
    exact.map(|degrees| (degrees * 1e7).round() / 1e7)
}

/// `kind` is the type of the geometry, such as `Polygon`.
pub fn feature(properties: Value, kind: &str, coordinates: Value) -> Value {
    let geometry = json!({ "type": kind, "coordinates": coordinates });
    json!({ "type": "Feature", "properties": properties, "geometry": geometry })
}

pub fn line(properties: Value, positions: &[Position]) -> Value {
    let coordinates: Vec<_> = positions.iter().copied().map(lon_lat).collect();
    feature(properties, "LineString", json!(coordinates))
}

/// The text of a GeoJSON file.
pub fn feature_collection(features: impl IntoIterator<Item = Value>) -> String {
    json!({ "type": "FeatureCollection", "features": Value::from_iter(features) }).to_string()
}

/// The text of a layer of lines, from rows as [`super::Outcome::layer`] gives them.
pub fn layer_from_rows(rows: &[Value]) -> String {
    feature_collection(rows.iter().map(|row| {
        let mut properties = row.clone();
        let coordinates = properties.as_object_mut().unwrap().remove("coordinates").unwrap();
        feature(properties, "LineString", coordinates)
    }))
}
