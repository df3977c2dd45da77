use super::*;
use crate::testing::seeded;
use proptest::prelude::*;
use serde_json::{Value, json};

fn read_bytes(content: impl AsRef<[u8]>) -> Result<RawLayer> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, content).unwrap();
    read(file.path())
}

/// All that was read, in a form that compares.
fn described(content: impl AsRef<[u8]>) -> String {
    let layer = read_bytes(content).unwrap();
    format!("{:?} {:?}", layer.fields, layer.features)
}

fn refusal(content: impl AsRef<[u8]>) -> String {
    read_bytes(content).err().unwrap().to_string()
}

const STREET: &str = r#"{"type":"Feature","properties":{"name":"Rue Émile"},
    "geometry":{"type":"LineString","coordinates":[[1,2],[3,4]]}}"#;

#[test]
fn a_layer_reads_the_same_however_it_is_wrapped_or_encoded() {
    // It is long enough for letters and line ends to fall across the chunks of the stream.
    let streets = [STREET; 3000];
    let list = streets.join(",\n");
    let collection =
        format!(r#"{{"features":[{list}],"properties":{{"by":"me"}},"type":"FeatureCollection"}}"#);
    let expected = described(&collection);
    let utf16 = |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect();
    let variants: [Vec<u8>; 7] = [
        format!("[{list}]").into(),
        streets.join("\n").into(),
        streets.map(|street| format!("\u{1e}{street}\r\n")).concat().into(),
        format!("\u{feff}\u{feff}{collection}\r\n\u{1a}\0\0").into(),
        collection.replace('\n', "\r").into(),
        utf16(&format!("\u{feff}{collection}"), u16::to_le_bytes),
        utf16(&collection, u16::to_be_bytes),
    ];
    for (number, variant) in variants.iter().enumerate() {
        assert!(described(variant) == expected, "variant {number}");
    }
}

#[test]
fn damage_is_refused_at_its_line() {
    let start = format!("[{}", format!("{STREET},\r").repeat(2000));
    assert!(refusal([start.as_bytes(), b"\"Caf\xe9\"]"].concat()).contains(":4001: this line is not UTF-8"));
    assert!(refusal(format!("{start}\0\0{STREET}]")).contains(":4001: this is not valid JSON"));
    assert!(refusal(&start).contains("EOF while parsing"));
    for other_json in ["3", r#"{"features":3}"#, r#"{"name":"x"}"#] {
        assert!(refusal(other_json).contains("not GeoJSON"), "{other_json}");
    }
}

#[test]
fn properties_become_text_and_the_crs_may_come_last() {
    let properties = r#"{"b":17.0," A ":true,"c":null,"d":[1, {"e": "\""}, []],"B":12345678901234567890}"#;
    let crs = r#"{"type":"name","properties":{"name":"EPSG:2288"}}"#;
    let layer = read_bytes(format!(r#"{{"features":[{{"id":7,"properties":{properties}}},3],"crs":{crs}}}"#))
        .unwrap();
    assert_eq!(layer.fields, ["A", "B", "c", "d"]);
    let values = [("A", "true"), ("B", "12345678901234567890"), ("b", "17"), ("d", r#"[1,{"e":"\""},[]]"#)];
    assert_eq!(Vec::from_iter(layer.features[0].attributes.iter()), values);
    assert_eq!([&layer.features[0].id, &layer.features[1].id], ["7", "1"]);
    assert!(matches!(layer.crs, StatedCrs::Named(name) if name == "EPSG:2288"));
}

#[test]
fn a_position_of_one_number_spoils_only_its_own_feature() {
    let layer = read_bytes(format!("[{},{STREET}]", STREET.replace("[3,4]", "[3]"))).unwrap();
    assert!(matches!(&layer.features[0].shape, Shape::Missing(reason) if reason.contains("LineString")));
    assert!(matches!(&layer.features[1].shape, Shape::Lines(_)));
}

#[test]
fn no_part_of_a_geometry_is_dropped_in_silence() {
    let line = |last: &str| format!(r#"{{"type":"LineString","coordinates":[[1,2],{last}]}}"#);
    let collection =
        format!(r#"{{"type":"GeometryCollection","geometries":[{},{}]}}"#, line("null"), line("[3,4]"));
    for (geometry, expected) in [
        (collection, "not those of a LineString"),
        (r#""LINESTRING (1 2, 3 4)""#.to_owned(), "not a GeoJSON object"),
        (line("[3,4,0,null]"), "Lines([[COORD(1.0 2.0), COORD(3.0 4.0)]])"),
    ] {
        let layer = described(format!(r#"{{"type":"Feature","coordinates":null,"geometry":{geometry}}}"#));
        assert!(layer.contains(expected), "{layer}");
    }
    assert!(refusal(format!("{STREET}\n12")).contains(":3: this is not valid JSON: trailing characters"));
}

/// Lists of numbers at a depth of one to four, now and then with a wrong item.
fn coordinates() -> impl Strategy<Value = Value> {
    let position = prop::collection::vec(-9..9, 2..4).prop_map(Value::from);
    let item = prop_oneof![30 => position, 1 => Just(json!([1, null]))];
    item.prop_recursive(3, 24, 3, |inner| prop::collection::vec(inner, 1..3).prop_map(Value::from))
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_geometry_reads_as_the_geojson_crate_reads_it(
        kind in prop::sample::select(&["Point", "MultiPoint", "LineString", "MultiLineString", "Polygon", "MultiPolygon"][..]),
        coordinates in coordinates(),
    ) {
        // The keys are written in order, so the type comes last.
        let geometry = json!({ "type": kind, "coordinates": coordinates });
        let shape = read_bytes(geometry.to_string()).unwrap().features.remove(0).shape;
        let reference = serde_json::from_value::<geojson::Geometry>(geometry).ok();
        match reference.and_then(|reference| geo::Geometry::try_from(reference).ok()) {
            Some(expected) => prop_assert_eq!(format!("{shape:?}"), format!("{:?}", Shape::from(expected))),
            None => prop_assert!(matches!(shape, Shape::Missing(_)), "{shape:?}"),
        }
    }
}
