//! Damaged and outsized input. Every reader must answer, and never panic or hang.
//!
//! `PLOWLINE_FUZZ=CASES` runs that many mutations of each file, and `PLOWLINE_FUZZ_SEED` other ones.

use crate::support::osm::Osm;
use crate::support::{Desk, pbf, project_file, zip};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::io::Write;
use std::process::Stdio;
use std::time::{Duration, Instant};

/// Far beyond what any case takes, so that only a hang reaches it.
const PATIENCE: Duration = Duration::from_secs(120);
const EXTREMES: [&[u8]; 14] = [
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

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |value| value.parse().unwrap())
}

fn mutate(bytes: &[u8], dice: &mut Xoshiro256PlusPlus) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for _ in 0..dice.random_range(1..=3) {
        // Headers hold the counts and offsets, so they get a share of their own.
        let reach = if dice.random_bool(0.3) { 120 } else { usize::MAX };
        let at = dice.random_range(0..=bytes.len().min(reach));
        let (end, extreme) = (
            (at + dice.random_range(1..40)).min(bytes.len()),
            EXTREMES[dice.random_range(0..EXTREMES.len())],
        );
        let digits = (at..bytes.len()).find(|&place| bytes[place].is_ascii_digit()).unwrap_or(at);
        let number =
            digits..digits + bytes[digits..].iter().take_while(|byte| b"0123456789.".contains(byte)).count();
        match dice.random_range(0..10) {
            0 => bytes.truncate(at),
            1 => _ = bytes.drain(at..end),
            2 => _ = bytes.splice(at..at, bytes[at..end].to_vec()),
            3 | 4 => bytes[at..].iter_mut().zip(extreme).for_each(|(byte, new)| *byte = *new),
            5 | 6 => bytes[at..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << dice.random_range(0..8)),
            _ => _ = bytes.splice(number, extreme.iter().copied()),
        }
    }
    bytes
}

fn survives(desk: &Desk, name: &str, command: &str) {
    let (whole, mut refusals) = (std::fs::read(desk.path(name)).unwrap(), 0);
    let arguments: Vec<_> = command.split(' ').chain(["--threads", "1"]).collect();
    desk.run(&arguments).ok();
    let (seed, cases) = (setting("PLOWLINE_FUZZ_SEED", 0), setting("PLOWLINE_FUZZ", 20));
    for case in seed * cases..(seed + 1) * cases {
        desk.put(name, mutate(&whole, &mut Xoshiro256PlusPlus::seed_from_u64(case)));
        let log = std::fs::File::create(desk.path("log")).unwrap();
        let (mut child, started) =
            (desk.command(&arguments).stdout(Stdio::null()).stderr(log).spawn().unwrap(), Instant::now());
        while child.try_wait().unwrap().is_none() && started.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(2));
        }
        _ = child.kill();
        let (code, said) = (child.wait().unwrap().code(), desk.text("log"));
        assert!(
            matches!(code, Some(0 | 2 | 3)) && !said.contains("panicked"),
            "{name}, case {case}: {code:?}\n{said}"
        );
        refusals += usize::from(code == Some(2));
    }
    desk.put(name, whole);
    assert!(refusals > 0 || name.ends_with(".cpg"), "no mutation of {name} was noticed");
}

fn small_county() -> Desk {
    let desk = Desk::new();
    desk.copy(project_file("tests/compat/v1").as_ref(), "");
    desk.run(&["run", "pipeline.toml", "--out", "whole", "--export", "shapefile,gpkg,gpx"]).ok();
    desk
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

#[test]
fn openstreetmap_may_be_damaged_anywhere() {
    let map =
        Osm::comb(&["oneway=yes & lanes=2", "maxweight=3.5 & maxspeed=30 mph", "lanes=3 & lanes:forward=2"])
            .via_node(&[99], 2, 2, "restriction=no_left_turn");
    let desk = Desk::with("map.osm", map.xml());
    desk.put("map.osm.gz", gzip(map.xml().as_bytes()))
        .put("map.osm.pbf", pbf::write(&map, pbf::Form::default()));
    for name in ["map.osm", "map.osm.gz", "map.osm.pbf"] {
        survives(&desk, name, &format!("network {name}"));
    }
}

#[test]
fn a_layer_may_be_damaged_anywhere() {
    let desk = small_county();
    desk.run(&["network", "pipeline.toml", "--out", "map", "--set", "export.formats=['shapefile', 'gpkg']"])
        .ok();
    for ending in ["shp", "shx", "dbf", "prj", "cpg"] {
        survives(&desk, &format!("map/network.{ending}"), "network map/network.shp");
    }
    let members = ["shp", "shx", "dbf"].map(|ending| {
        (format!("a.{ending}"), std::fs::read(desk.path(&format!("map/network.{ending}"))).unwrap())
    });
    desk.put("map.zip", zip(&members));
    for name in ["map.zip", "map/network.gpkg", "roads.geojson"] {
        survives(&desk, name, &format!("network {name}"));
    }
}

#[test]
fn a_pipeline_a_turn_table_or_an_instance_may_be_damaged_anywhere() {
    let desk = small_county();
    survives(&desk, "pipeline.toml", "run pipeline.toml --iterations 20");
    desk.put("turns.csv", "from,to,via,kind,lon,lat\n1,4,,no_left_turn,10.005,60\n3,7,6,no,,\n");
    survives(&desk, "turns.csv", "network pipeline.toml --set roads.turns=turns.csv");
    desk.put("a.dat", "CAPACITY : 5\nREQ_EDGES : 2\nLIST :\n( 1, 2) cost 4 demand 3\n( 2, 3) cost 5 demand 4\n( 1, 3) cost 2\nDEPOT : 1\n");
    survives(&desk, "a.dat", "solve a.dat --iterations 20");
}

#[test]
fn routes_may_be_damaged_anywhere() {
    let desk = small_county();
    for name in ["summary.json", "schedule.csv", "depots.geojson", "trucks/van-1.geojson"] {
        survives(&desk, &format!("whole/{name}"), "check pipeline.toml whole --export cues,report");
    }
    survives(&desk, "whole/trucks/van-2.geojson", "replan pipeline.toml whole --at 1min");
    survives(&desk, "whole/trucks/van-1.dbf", "run pipeline.toml --from whole");
    survives(
        &desk,
        "whole/trucks/van-1.gpx",
        "check pipeline.toml whole/trucks/van-1.gpx whole/trucks/van-2.gpx",
    );
}

#[test]
fn what_is_beyond_a_limit_is_refused_by_name() {
    let desk = small_county();
    let refused = |name: &str, content: &[u8], words: &str| {
        desk.put(name, content).run(&["network", name]).refused(&[name, words])
    };
    refused("bomb.osm.gz", &[gzip(b"<osm>"), gzip(&[b' '; 1 << 20]).repeat(40)].concat(), "piece of XML");
    refused(
        "notes.osm.gz",
        &[gzip(b"<osm>"), gzip(&[&b"<a/>"[..], &[b' '; 1 << 20]].concat()).repeat(70)].concat(),
        "unpacks to more than",
    );
    refused("deep.osm", &b"<a>".repeat(1000), "nested more than 32 deep");
    refused("deep.geojson", &b"[".repeat(100_000), "recursion limit");
    refused("deep.toml", &[&b"a = "[..], &b"[".repeat(100_000)].concat(), "deep.toml:1");
    let mut header = std::fs::read(desk.path("whole/trucks/van-1.shp")).unwrap();
    header.resize(65 << 20, 0);
    refused("bomb.zip", &zip(&[("a.shp".to_owned(), header)]), "unpacks to more than");
    std::fs::File::create(desk.path("huge.geojson")).unwrap().set_len(3 << 30).unwrap();
    desk.run(&["network", "huge.geojson"]).refused(&["huge.geojson", "more than 1024 MiB"]);
    desk.network("roads.geojson", &format!("drive = 'LANES = 1{}'", "+1".repeat(50_000)))
        .refused(&["500 terms at most"]);
    desk.run(&["network", "pipeline.toml", "--set", &format!("{}a=1", "a.".repeat(9000))])
        .refused(&["too many parts"]);

    let database = rusqlite::Connection::open(desk.path("whole/plan.gpkg")).unwrap();
    let nested = [&b"GP\0\x01\xe6\x10\0\0"[..], &b"\x01\x07\0\0\0\x01\0\0\0".repeat(200_000)].concat();
    database.execute("UPDATE network SET geom = ?1", [nested]).unwrap();
    desk.network("whole/plan.gpkg", "layer = 'network'").refused(&["plan.gpkg", "nested more than 32 deep"]);
    let endless = "DROP TABLE network; CREATE VIEW network AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i, NULL AS geom FROM n WHERE i < 0";
    database.execute_batch(endless).unwrap();
    desk.network("whole/plan.gpkg", "layer = 'network'").refused(&["plan.gpkg", "does not come to an end"]);
}
