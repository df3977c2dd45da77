//! Damaged and outsized input. Every reader must answer, and never panic or hang.
//!
//! `PLOWLINE_FUZZ=CASES` runs that many mutations of each file, and `PLOWLINE_FUZZ_SEED` picks other ones.

use crate::common::osm::OsmMap;
use crate::common::{EXIT_REFUSED, EXIT_SHORTFALL, EXIT_SUCCESS, Workspace, gzip, pbf, zip};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::fs::File;
use std::ops::Range;
use std::process::Stdio;
use std::time::{Duration, Instant};

/// Far beyond what any case takes, so that only a hang reaches it.
const TIMEOUT: Duration = Duration::from_secs(120);
const MIB: usize = 1 << 20;

/// Values that tend to upset a parser, in binary formats and in text.
const EXTREME_VALUES: [&[u8]; 14] = [
    b"\xff\xff\xff\x7f",
    b"\xff\xff\xff\xff",
    b"\0\0\0\0",
    b"-1",
    b"0",
    b"1e308",
    b"NaN",
    b"99999999999999999999",
    b"\"",
    b"((",
    b"\n",
    b"null",
    "é".as_bytes(),
    b"179.9",
];

fn number_from_environment(variable: &str, default: u64) -> u64 {
    std::env::var(variable).map_or(default, |value| value.parse().unwrap())
}

/// A copy of a file with one to three mutations.
fn damaged_copy(original: &[u8], seed: u64) -> Vec<u8> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut bytes = original.to_vec();
    for _ in 0..rng.random_range(1..=3) {
        mutate(&mut bytes, &mut rng);
    }
    bytes
}

fn mutate(bytes: &mut Vec<u8>, rng: &mut Xoshiro256PlusPlus) {
    // Headers hold the counts and offsets, so they get a share of the mutations to themselves.
    const HEADER_LENGTH: usize = 120;
    const HEADER_SHARE: f64 = 0.3;
    let last_start = if rng.random_bool(HEADER_SHARE) { bytes.len().min(HEADER_LENGTH) } else { bytes.len() };
    let start = rng.random_range(0..=last_start);
    let end = (start + rng.random_range(1..40)).min(bytes.len());
    let extreme = EXTREME_VALUES[rng.random_range(0..EXTREME_VALUES.len())];
    match rng.random_range(0..10) {
        0 => bytes.truncate(start),
        1 => {
            bytes.drain(start..end);
        }
        2 => {
            let repeated = bytes[start..end].to_vec();
            bytes.splice(start..start, repeated);
        }
        3 | 4 => {
            for (byte, replacement) in bytes[start..].iter_mut().zip(extreme) {
                *byte = *replacement;
            }
        }
        5 | 6 => {
            if let Some(byte) = bytes.get_mut(start) {
                *byte ^= 1 << rng.random_range(0..8);
            }
        }
        _ => {
            let number = next_number(bytes, start);
            bytes.splice(number, extreme.iter().copied());
        }
    }
}

/// Where the first decimal number from `from` on lies. If no digit follows, the range starts at `from`.
fn next_number(bytes: &[u8], from: usize) -> Range<usize> {
    let start = (from..bytes.len()).find(|&offset| bytes[offset].is_ascii_digit()).unwrap_or(from);
    let length = bytes[start..].iter().take_while(|byte| b"0123456789.".contains(byte)).count();
    start..start + length
}

/// Runs the program with its stderr in the file `log`. Returns no exit code if it crashed or timed out.
fn run_with_timeout(workspace: &Workspace, arguments: &[&str]) -> Option<i32> {
    let log = File::create(workspace.path("log")).unwrap();
    let mut child = workspace.command(arguments).stdout(Stdio::null()).stderr(log).spawn().unwrap();
    let started = Instant::now();
    while child.try_wait().unwrap().is_none() && started.elapsed() < TIMEOUT {
        std::thread::sleep(Duration::from_millis(2));
    }
    // It has usually ended by now.
    _ = child.kill();
    child.wait().unwrap().code()
}

/// Runs a command on many damaged copies of one file, and then restores the file.
fn assert_survives_damage(workspace: &Workspace, file: &str, command_line: &str) {
    let original = workspace.read_bytes(file);
    let arguments: Vec<_> = command_line.split(' ').chain(["--threads", "1"]).collect();
    workspace.run(&arguments).success();

    let cases = number_from_environment("PLOWLINE_FUZZ", 20);
    let first_case = cases * number_from_environment("PLOWLINE_FUZZ_SEED", 0);
    let mut was_refused = false;
    for case in first_case..first_case + cases {
        workspace.write(file, damaged_copy(&original, case));
        let code = run_with_timeout(workspace, &arguments);
        let log = workspace.read("log");
        let ended_in_order = matches!(code, Some(EXIT_SUCCESS | EXIT_REFUSED | EXIT_SHORTFALL));
        assert!(ended_in_order && !log.contains("panicked"), "{file}, case {case}: {code:?}\n{log}");
        was_refused |= code == Some(EXIT_REFUSED);
    }
    workspace.write(file, original);

    // A refusal proves that the command reads the file. A bad .cpg is only a bad hint, and is never refused.
    assert!(was_refused || file.ends_with(".cpg"), "no mutation of {file} was noticed");
}

/// A tiny map and its pipeline, with a new plan in `whole/`.
fn tiny_plan() -> Workspace {
    let workspace = Workspace::with_tiny_map();
    workspace.run(&["run", "pipeline.toml", "--out", "whole", "--export", "shapefile,gpkg,gpx"]).success();
    workspace
}

#[test]
fn openstreetmap_may_be_damaged_anywhere() {
    let tags = ["oneway=yes & lanes=2", "maxweight=3.5 & maxspeed=30 mph", "lanes=3 & lanes:forward=2"];
    let map = OsmMap::side_roads(&tags).restrict_via_node(&[99], 2, 2, "restriction=no_left_turn");
    let workspace = map.workspace();
    workspace.write("map.osm.gz", gzip(map.xml().as_bytes()));
    workspace.write("map.osm.pbf", pbf::encode(&map, pbf::Variant::default()));
    for file in ["map.osm", "map.osm.gz", "map.osm.pbf"] {
        assert_survives_damage(&workspace, file, &format!("network {file}"));
    }
}

#[test]
fn a_layer_may_be_damaged_anywhere() {
    let workspace = tiny_plan();
    let formats = "export.formats=['shapefile', 'gpkg']";
    workspace.run(&["network", "pipeline.toml", "--out", "map", "--set", formats]).success();
    for extension in ["shp", "shx", "dbf", "prj", "cpg"] {
        assert_survives_damage(&workspace, &format!("map/network.{extension}"), "network map/network.shp");
    }
    let members = ["shp", "shx", "dbf"].map(|extension| {
        let content = workspace.read_bytes(&format!("map/network.{extension}"));
        (format!("a.{extension}"), content)
    });
    workspace.write("map.zip", zip(&members));
    for file in ["map.zip", "map/network.gpkg", "roads.geojson"] {
        assert_survives_damage(&workspace, file, &format!("network {file}"));
    }
}

#[test]
fn a_pipeline_a_turn_table_or_an_instance_may_be_damaged_anywhere() {
    let workspace = tiny_plan();
    assert_survives_damage(&workspace, "pipeline.toml", "run pipeline.toml --iterations 20");

    workspace.write("turns.csv", "from,to,via,kind,lon,lat\n1,4,,no_left_turn,10.005,60\n3,7,6,no,,\n");
    assert_survives_damage(&workspace, "turns.csv", "network pipeline.toml --set roads.turns=turns.csv");

    let instance = "\
        CAPACITY : 5\n\
        REQ_EDGES : 2\n\
        LIST :\n\
        ( 1, 2) cost 4 demand 3\n\
        ( 2, 3) cost 5 demand 4\n\
        ( 1, 3) cost 2\n\
        DEPOT : 1\n";
    workspace.write("a.dat", instance);
    assert_survives_damage(&workspace, "a.dat", "solve a.dat --iterations 20");
}

#[test]
fn routes_may_be_damaged_anywhere() {
    let workspace = tiny_plan();
    let check_plan = "check pipeline.toml whole --export cues,report";
    for (file, command_line) in [
        ("summary.json", check_plan),
        ("schedule.csv", check_plan),
        ("depots.geojson", check_plan),
        ("trucks/van-1.geojson", check_plan),
        ("trucks/van-2.geojson", "replan pipeline.toml whole --at 1min"),
        ("trucks/van-1.dbf", "run pipeline.toml --from whole"),
        ("trucks/van-1.gpx", "check pipeline.toml whole/trucks/van-1.gpx whole/trucks/van-2.gpx"),
    ] {
        assert_survives_damage(&workspace, &format!("whole/{file}"), command_line);
    }
}

/// Asserts that `plowline network` refuses a file by its name, and for this reason.
#[track_caller]
fn assert_file_refused(file: &str, content: impl AsRef<[u8]>, reason: &str) {
    Workspace::with_file(file, content).run(&["network", file]).assert_refused(&[file, reason]);
}

#[test]
fn what_is_too_large_is_refused_by_name() {
    // Gzip streams can be concatenated, so one packed mebibyte is repeated to make many.
    let opening = gzip(b"<osm>");
    let spaces = " ".repeat(MIB);
    let one_long_text = gzip(spaces.as_bytes()).repeat(40);
    assert_file_refused("bomb.osm.gz", [opening.clone(), one_long_text].concat(), "piece of XML");
    let many_texts = gzip(format!("<a/>{spaces}").as_bytes()).repeat(70);
    assert_file_refused("notes.osm.gz", [opening, many_texts].concat(), "unpacks to more than");

    // A PBF block holds each text once, however many objects use it.
    let long_tag = format!("note={}", "x".repeat(MIB));
    let repeated_tag = pbf::encode(&OsmMap::side_roads(&[long_tag.as_str(); 120]), pbf::Variant::default());
    assert_file_refused("bomb.osm.pbf", repeated_tag, "unpacks to more than");

    let workspace = tiny_plan();
    let mut padded_shapes = workspace.read_bytes("whole/trucks/van-1.shp");
    padded_shapes.resize(65 * MIB, 0);
    assert_file_refused("bomb.zip", zip(&[("a.shp".to_owned(), padded_shapes)]), "unpacks to more than");

    // The file is sparse, and takes no room on the disk.
    File::create(workspace.path("huge.geojson")).unwrap().set_len(3 << 30).unwrap();
    workspace.run(&["network", "huge.geojson"]).assert_refused(&["huge.geojson", "more than 1024 MiB"]);
}

#[test]
fn what_is_nested_too_deeply_is_refused_by_name() {
    let brackets = "[".repeat(100_000);
    assert_file_refused("deep.osm", "<a>".repeat(1000), "nested more than 32 deep");
    assert_file_refused(
        "deep.geojson",
        format!(r#"{{"coordinates":{brackets}"#),
        "nested more than 128 deep",
    );
    assert_file_refused("deep.toml", format!("a = {brackets}"), "nested too deeply");

    let workspace = Workspace::with_tiny_map();
    let long_condition = format!("drive = 'LANES = 1{}'", "+1".repeat(50_000));
    workspace.build_network("roads.geojson", &long_condition).assert_refused(&["500 terms at most"]);
    // A condition just within that limit is parsed and printed whole, which takes the most stack.
    let longest_condition = format!("drive = 'LANES = 1{}'", "+1".repeat(1990));
    workspace.build_network("roads.geojson", &longest_condition).assert_refused(&["is not supported"]);
    let long_key = format!("{}a=1", "a.".repeat(9000));
    workspace.run(&["network", "pipeline.toml", "--set", &long_key]).assert_refused(&["too many parts"]);
}

#[test]
fn a_geopackage_that_is_too_deep_or_endless_is_refused_by_name() {
    // The start of a geometry in EPSG:4326, and the start of a WKB collection with one member.
    const GEOMETRY_HEADER: &[u8] = b"GP\0\x01\xe6\x10\0\0";
    const COLLECTION_OF_ONE: &[u8] = b"\x01\x07\0\0\0\x01\0\0\0";
    let workspace = tiny_plan();
    let database = rusqlite::Connection::open(workspace.path("whole/plan.gpkg")).unwrap();
    let build_network = || workspace.build_network("whole/plan.gpkg", "layer = 'network'");

    let nested = [GEOMETRY_HEADER, &COLLECTION_OF_ONE.repeat(200_000)].concat();
    database.execute("UPDATE network SET geom = ?1", [nested]).unwrap();
    build_network().assert_refused(&["plan.gpkg", "nested more than 32 deep"]);

    let endless_view = "
        DROP TABLE network;
        CREATE VIEW network AS
            WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
            SELECT i, NULL AS geom FROM n WHERE i < 0";
    database.execute_batch(endless_view).unwrap();
    build_network().assert_refused(&["plan.gpkg", "does not come to an end"]);

    for (value, problem) in
        [("hex(zeroblob(400000))", "its rows come to"), ("hex(zeroblob(1e8))", "longer than the file")]
    {
        let rows = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000)";
        let view = format!(
            "DROP VIEW network; VACUUM; CREATE VIEW network AS {rows} SELECT {value} AS a, NULL AS geom FROM n"
        );
        database.execute_batch(&view).unwrap();
        build_network().assert_refused(&["plan.gpkg", problem]);
    }
}
