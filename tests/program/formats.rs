//! One town in every format.

use crate::support::osm::Osm;
use crate::support::pbf::{self, Form};
use crate::support::{Desk, Ran, project_file, zip};
use crate::town;
use serde_json::{Value, json};
use std::io::Write;

const FIELDS: &str =
    "turns = 'town-turns.csv'\nfields = { id = 'SEG_ID', name = 'NAME', lanes = 'LANES', oneway = 'ONEWAY' }";

fn desk() -> Desk {
    let desk = Desk::new();
    town::write(&desk.path("")).unwrap();
    desk
}

/// Everything about a network but its numbering.
fn essence(ran: &Ran) -> (Vec<String>, Vec<String>, Value) {
    let keys = ["source_id", "name", "lanes", "passes", "either", "length_m", "status", "xy"];
    let mut arcs: Vec<_> =
        ran.layer("network").iter().map(|arc| keys.map(|key| arc[key].to_string()).join(" ")).collect();
    arcs.sort();
    (arcs, ran.bans(), ran.summary()["network"]["nodes"].clone())
}

fn as_pbf(segments: &[town::Segment]) -> Vec<u8> {
    let mut osm = Osm::default();
    let id = |(east, north): town::Position| i64::from(east * 10_000 + north + 1000);
    for segment in segments {
        let tags = format!(
            "highway={} & name={} & lanes={} & oneway={}",
            segment.highway, segment.name, segment.lanes, segment.one_way
        );
        osm = osm.way(segment.id as i64, &segment.points.iter().copied().map(id).collect::<Vec<_>>(), &tags);
        osm.nodes.extend(segment.points.iter().map(|&point| (id(point), (town::degrees(point), Vec::new()))));
    }
    for town::Restriction { kind, from, via, to, junction } in town::restrictions(segments) {
        let tags = format!("restriction={kind}");
        osm = match via {
            Some(via) => osm.via_ways(from as i64, &[via as i64], to as i64, &tags),
            None => osm.via_node(&[from as i64], id(junction), to as i64, &tags),
        };
    }
    pbf::write(&osm, Form::default())
}

fn as_geojson(segments: &[town::Segment]) -> String {
    let features = segments.iter().map(|segment| {
        let properties = json!({ "SEG_ID": segment.id as f64, "NAME": segment.name, "LANES": segment.lanes, "ONEWAY": segment.one_way });
        let coordinates: Vec<_> = segment.points.iter().copied().map(town::degrees).collect();
        json!({ "type": "Feature", "properties": properties, "geometry": { "type": "MultiLineString", "coordinates": [coordinates] } })
    });
    json!({ "type": "FeatureCollection", "features": features.collect::<Value>() }).to_string()
}

/// In State Plane feet and big-endian, each line in a multicurve with an envelope.
fn write_geopackage(segments: &[town::Segment], path: &std::path::Path) {
    let database = rusqlite::Connection::open(path).unwrap();
    let schema = "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (2288, 'epsg', 2288, '');
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, geometry_type_name, srs_id);
        INSERT INTO gpkg_geometry_columns VALUES ('my \"roads\"', 'shape', 'LINESTRING', 2288), ('signs', 'shape', 'POINT', 2288);
        CREATE TABLE 'my \"roads\"' (SEG_ID INTEGER PRIMARY KEY, shape, NAME, LANES, ONEWAY); BEGIN;";
    database.execute_batch(schema).unwrap();
    let to_feet = proj::Proj::new_known_crs("EPSG:4326", town::STATE_PLANE, None).unwrap();
    for segment in segments {
        let points = segment
            .points
            .iter()
            .map(|&point| to_feet.convert(<(f64, f64)>::from(town::degrees(point))).unwrap());
        let points: Vec<u8> =
            points.flat_map(|(x, y)| [x.to_be_bytes(), y.to_be_bytes()]).flatten().collect();
        let blob = [
            &b"GP\0\x02"[..],
            &2288u32.to_be_bytes(),
            &[0; 32],
            &[0, 0, 0, 0, 11, 0, 0, 0, 1, 0, 0, 0, 0, 2],
            &(segment.points.len() as u32).to_be_bytes(),
            &points,
        ]
        .concat();
        database
            .execute(
                "INSERT INTO 'my \"roads\"' VALUES (?, ?, ?, ?, ?)",
                (segment.id as i64, blob, segment.name, segment.lanes, segment.one_way),
            )
            .unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
}

#[test]
fn the_committed_fixtures_are_what_the_generator_writes() {
    let desk = desk();
    for file in std::fs::read_dir(desk.path("")).unwrap().map(Result::unwrap) {
        let committed = project_file(&format!("fixtures/{}", file.file_name().display()));
        assert!(
            std::fs::read(file.path()).unwrap() == std::fs::read(&committed).unwrap(),
            "{committed}: run `cargo run --example fixtures`"
        );
    }
}

#[test]
fn one_town_gives_one_network_in_every_format() {
    let (desk, segments) = (desk(), town::segments());
    let expected = essence(&desk.network("town.osm", "").ok());
    assert_eq!(expected.1.len(), 4);

    let xml = desk.text("town.osm");
    let (mut gzip, mut bzip) = (
        flate2::write::GzEncoder::new(Vec::new(), Default::default()),
        bzip2::write::BzEncoder::new(Vec::new(), Default::default()),
    );
    gzip.write_all(xml.as_bytes()).and(bzip.write_all(xml.as_bytes())).unwrap();
    desk.put("town.osm.gz", gzip.finish().unwrap())
        .put("town.osm.bz2", bzip.finish().unwrap())
        .put("town.osm.pbf", as_pbf(&segments));
    desk.put(
        "west.osm",
        town::osm_xml(&segments)
            .replace("<way id=\"19", "<ignored id=\"19")
            .lines()
            .filter(|line| !line.contains("<ignored"))
            .collect::<String>(),
    );
    desk.put("east.osm", xml.lines().filter(|line| !line.contains("<way id=\"11")).collect::<String>());
    for file in ["town.osm.gz", "town.osm.bz2", "town.osm.pbf"] {
        assert_eq!(essence(&desk.network(file, "").ok()), expected, "{file}");
    }

    let members = ["shp", "shx", "dbf", "prj", "cpg"]
        .map(|ending| format!("town.{ending}"))
        .map(|name| (name.clone(), std::fs::read(desk.path(&name)).unwrap()));
    desk.put("town.zip", zip(&members)).put("town.geojson", as_geojson(&segments));
    write_geopackage(&segments, &desk.path("town.gpkg"));
    for file in ["town.shp", "town.zip", "town.geojson", "town.gpkg"] {
        assert_eq!(essence(&desk.network(file, FIELDS).ok()), expected, "{file}");
    }

    desk.put("a.geojson", as_geojson(&segments[..40]))
        .put("b.geojson", as_geojson(&segments[40..]).replace("NAME", "STREET"));
    let layers = format!("['a.geojson', 'b.geojson']\n{}", FIELDS.replace("'NAME'", "['NAME', 'STREET']"));
    for files in ["['west.osm', 'east.osm']", &layers] {
        let ran = desk
            .put("p.toml", format!("[roads]\nfile = {files}"))
            .run(&["network", "p.toml", "--out", "out"])
            .ok();
        assert_eq!(essence(&ran), expected, "{files}");
    }
    desk.put("p.toml", format!("[roads]\nfile = ['a.geojson', 'b.geojson']\n{FIELDS}"));
    desk.run(&["network", "p.toml"]).ok().says(&["b.geojson has no field NAME"]);
}

#[test]
fn the_three_network_outputs_hold_the_same_roads() {
    let desk = desk();
    let ran = desk.run(&["network", "town.osm", "--out", "first"]).ok();
    assert!(ran.stdout.contains("Lanes") && ran.stdout.contains("collector"), "{}", ran.stdout);
    let lanes = |ran: Ran| ran.summary()["network"]["classes"][0]["lane_m"].clone();
    let expected = lanes(desk.network("town.osm", "").ok());
    for file in ["geojson", "shp", "gpkg"].map(|ending| format!("first/network.{ending}")) {
        // Each arc is a one-way line. The two halves of the one-lane street each count as a lane.
        let again = lanes(
            desk.network(
                &file,
                "fields = { lanes = 'lanes', oneway = { field = 'status', forward = 'ok' } }",
            )
            .ok(),
        );
        assert!(
            (again.as_f64().unwrap() - expected.as_f64().unwrap() - 147.7).abs() < 1.0,
            "{file}: {again} {expected}"
        );
    }
}
