//! The fixture town gives the same network from every input format.

use crate::common::geodata::{feature, feature_collection};
use crate::common::json::number;
use crate::common::osm::{Node, OsmMap};
use crate::common::{Outcome, Workspace, assert_contains, gzip, paths_in, pbf, project_file, zip};
use crate::town;
use serde_json::{Value, json};
use std::fs;
use std::io::Write;
use std::path::Path;

/// What a layer needs under `[roads]` to say all that OpenStreetMap does.
const LAYER_KEYS: &str =
    "turns = 'town-turns.csv'\nfields = { id = 'SEG_ID', name = 'NAME', lanes = 'LANES', oneway = 'ONEWAY' }";

/// A workspace with the files of `fixtures/`, newly generated.
fn generated_town() -> Workspace {
    let workspace = Workspace::new();
    town::write(workspace.root()).unwrap();
    workspace
}

/// Everything about a network but the numbering of its arcs and nodes.
#[derive(Debug, PartialEq)]
struct CanonicalNetwork {
    arcs: Vec<String>,
    bans: Vec<String>,
    node_count: Value,
}

impl CanonicalNetwork {
    fn of(outcome: Outcome) -> Self {
        let network = outcome.success();
        let fields = ["source_id", "name", "lanes", "passes", "either", "length_m", "status", "coordinates"];
        let describe = |arc: &Value| fields.map(|field| arc[field].to_string()).join(" ");
        let mut arcs: Vec<_> = network.arcs().iter().map(describe).collect();
        arcs.sort();
        Self { arcs, bans: network.bans(), node_count: network.summary()["network"]["nodes"].clone() }
    }

    /// The network of `town.osm`, which every other format must match.
    fn expected(workspace: &Workspace) -> Self {
        let network = Self::of(workspace.build_network("town.osm", ""));
        assert_eq!(network.bans.len(), 4);
        network
    }
}

fn bzip2(content: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::default());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

fn to_pbf(roads: &[town::Segment]) -> Vec<u8> {
    // Any id will do that is positive and differs from place to place.
    let node_id = |(east, north): town::Position| i64::from(east * 10_000 + north + 1000);
    let mut map = OsmMap::default();
    for road in roads {
        let town::Segment { highway, name, lanes, one_way, .. } = road;
        let tags = format!("highway={highway} & name={name} & lanes={lanes} & oneway={one_way}");
        let nodes: Vec<_> = road.points.iter().copied().map(node_id).collect();
        map = map.way(road.id as i64, &nodes, &tags);
        // `way` has placed the nodes on its own grid, so they are moved to the town.
        for &position in &road.points {
            map.nodes.insert(node_id(position), Node { lon_lat: town::degrees(position), tags: Vec::new() });
        }
    }
    for town::Restriction { kind, from, via, to, junction } in town::restrictions(roads) {
        let tags = format!("restriction={kind}");
        map = match via {
            Some(via) => map.restrict_via_ways(from as i64, &[via as i64], to as i64, &tags),
            None => map.restrict_via_node(&[from as i64], node_id(junction), to as i64, &tags),
        };
    }
    pbf::encode(&map, pbf::Variant::default())
}

/// Ids are floats and lines are MultiLineStrings, as some GIS programs write them.
fn to_geojson(roads: &[town::Segment]) -> String {
    feature_collection(roads.iter().map(|road| {
        let properties =
            json!({ "SEG_ID": road.id as f64, "NAME": road.name, "LANES": road.lanes, "ONEWAY": road.one_way });
        let line: Vec<_> = road.points.iter().copied().map(town::degrees).collect();
        feature(properties, "MultiLineString", json!([line]))
    }))
}

/// Writes an awkward GeoPackage: in State Plane feet, with quotes in the layer's name, beside a point layer.
fn write_geopackage(roads: &[town::Segment], path: &Path) {
    let schema = r#"
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (2288, 'epsg', 2288, '');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('my "roads"', 'shape', 'LINESTRING', 2288);
        INSERT INTO gpkg_geometry_columns VALUES ('signs', 'shape', 'POINT', 2288);
        CREATE TABLE 'my "roads"' (SEG_ID INTEGER PRIMARY KEY, shape, NAME, LANES, ONEWAY);"#;
    let mut database = rusqlite::Connection::open(path).unwrap();
    let transaction = database.transaction().unwrap();
    transaction.execute_batch(schema).unwrap();
    let to_feet = proj::Proj::new_known_crs("EPSG:4326", town::STATE_PLANE, None).unwrap();
    let project = |&position: &town::Position| {
        let [lon, lat] = town::degrees(position);
        to_feet.convert((lon, lat)).unwrap()
    };
    for road in roads {
        let points: Vec<_> = road.points.iter().map(project).collect();
        let row = (road.id as i64, geopackage_geometry(&points), road.name, road.lanes, road.one_way);
        transaction.execute(r#"INSERT INTO 'my "roads"' VALUES (?, ?, ?, ?, ?)"#, row).unwrap();
    }
    transaction.commit().unwrap();
}

/// A line in a less usual encoding: big-endian, with an envelope, and wrapped in a MultiCurve.
fn geopackage_geometry(points: &[(f64, f64)]) -> Vec<u8> {
    const HEADER_WITH_ENVELOPE: &[u8] = b"GP\0\x02";
    const SRS_ID: u32 = 2288;
    const ENVELOPE: [u8; 32] = [0; 32];
    // In WKB, a byte for the byte order comes before each type.
    const MULTICURVE_OF_ONE: [u8; 9] = [0, 0, 0, 0, 11, 0, 0, 0, 1];
    const LINESTRING: [u8; 5] = [0, 0, 0, 0, 2];
    let mut blob = HEADER_WITH_ENVELOPE.to_vec();
    blob.extend(SRS_ID.to_be_bytes());
    blob.extend(ENVELOPE);
    blob.extend(MULTICURVE_OF_ONE);
    blob.extend(LINESTRING);
    blob.extend((points.len() as u32).to_be_bytes());
    for (x, y) in points {
        blob.extend(x.to_be_bytes());
        blob.extend(y.to_be_bytes());
    }
    blob
}

#[test]
fn the_committed_fixtures_are_what_the_generator_writes() {
    let workspace = generated_town();
    for generated in paths_in(workspace.root()) {
        let committed = project_file(&format!("fixtures/{}", generated.file_name().unwrap().display()));
        let is_current = fs::read(&generated).unwrap() == fs::read(&committed).unwrap();
        assert!(is_current, "{committed}: run `cargo run --example fixtures`");
    }
}

#[test]
fn every_openstreetmap_format_gives_the_same_network() {
    let workspace = generated_town();
    let expected = CanonicalNetwork::expected(&workspace);
    let xml = workspace.read_bytes("town.osm");
    workspace.write("town.osm.gz", gzip(&xml));
    workspace.write("town.osm.bz2", bzip2(&xml));
    workspace.write("town.osm.pbf", to_pbf(&town::segments()));
    for file in ["town.osm.gz", "town.osm.bz2", "town.osm.pbf"] {
        assert_eq!(CanonicalNetwork::of(workspace.build_network(file, "")), expected, "{file}");
    }
}

#[test]
fn every_layer_format_gives_the_network_of_openstreetmap() {
    let workspace = generated_town();
    let expected = CanonicalNetwork::expected(&workspace);
    let members = ["town.shp", "town.shx", "town.dbf", "town.prj", "town.cpg"]
        .map(|file| (file.to_owned(), workspace.read_bytes(file)));
    workspace.write("town.zip", zip(&members));
    workspace.write("town.geojson", to_geojson(&town::segments()));
    write_geopackage(&town::segments(), &workspace.path("town.gpkg"));
    for file in ["town.shp", "town.zip", "town.geojson", "town.gpkg"] {
        assert_eq!(CanonicalNetwork::of(workspace.build_network(file, LAYER_KEYS)), expected, "{file}");
    }
}

#[test]
fn a_map_in_two_files_gives_the_same_network() {
    let workspace = generated_town();
    let expected = CanonicalNetwork::expected(&workspace);
    let build_from = |files: &str, keys: &str| {
        workspace.write("p.toml", format!("[roads]\nfile = {files}\n{keys}"));
        workspace.run(&["network", "p.toml", "--out", "out"])
    };

    // The two extracts overlap, and each lacks some ways that the other has.
    let xml = workspace.read("town.osm");
    let without_ways = |id_prefix: &str| -> String {
        xml.lines().filter(|line| !line.contains(&format!("<way id=\"{id_prefix}"))).collect()
    };
    workspace.write("west.osm", without_ways("19"));
    workspace.write("east.osm", without_ways("11"));
    assert_eq!(CanonicalNetwork::of(build_from("['west.osm', 'east.osm']", "")), expected);

    // The two layers keep the street's name in different fields.
    let roads = town::segments();
    workspace.write("a.geojson", to_geojson(&roads[..40]));
    workspace.write("b.geojson", to_geojson(&roads[40..]).replace("NAME", "STREET"));
    let layers = "['a.geojson', 'b.geojson']";
    let with_both_fields = LAYER_KEYS.replace("'NAME'", "['NAME', 'STREET']");
    assert_eq!(CanonicalNetwork::of(build_from(layers, &with_both_fields)), expected);

    workspace.write("p.toml", format!("[roads]\nfile = {layers}\n{LAYER_KEYS}"));
    workspace.run(&["network", "p.toml"]).success().assert_says(&["b.geojson has no field NAME"]);
}

#[test]
fn the_three_network_outputs_hold_the_same_roads() {
    // Each arc is written as a one-way line. So the town's one-lane street is read back with two lanes.
    const ONE_LANE_STREET_LENGTH: f64 = 147.7;
    let workspace = generated_town();
    let written = workspace.run(&["network", "town.osm", "--out", "first"]).success();
    assert_contains(&written.stdout, &["Lanes", "collector"]);

    let lane_metres = |file: &str, keys: &str| {
        let summary = workspace.build_network(file, keys).success().summary();
        number(&summary["network"]["classes"][0]["lane_m"])
    };
    let expected = lane_metres("town.osm", "") + ONE_LANE_STREET_LENGTH;
    let keys = "fields = { lanes = 'lanes', oneway = { field = 'status', forward = 'ok' } }";
    for file in ["first/network.geojson", "first/network.shp", "first/network.gpkg"] {
        let read_back = lane_metres(file, keys);
        assert!((read_back - expected).abs() < 1.0, "{file}: {read_back} against {expected}");
    }
}
