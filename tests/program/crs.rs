//! PROJ gives the same answers whatever the machine holds, and what it cannot do is refused by name.

use crate::common::geodata::{feature, feature_collection};
use crate::common::json::number;
use crate::common::{PROGRAM, Workspace, assert_near};
use serde_json::json;
use std::fs;
use std::process::Command;

/// The grid that PROJ looks for to shift NAD27 in the United States, under its older name.
const NAD27_GRID: &str = "conus";

/// Holds one street in Wisconsin as `roads.geojson`, with coordinates that suit UTM zone 16.
fn street_in(crs: &str) -> Workspace {
    let street = feature(json!({}), "LineString", json!([[272_000, 4_981_000], [272_200, 4_981_000]]));
    let workspace = Workspace::with_file("roads.geojson", feature_collection([street]));
    workspace.write("p.toml", format!("[roads]\nfile = 'roads.geojson'\ncrs = '{crs}'"));
    workspace
}

/// A grid in PROJ's CTable2 format that moves all of North America west by a hundredth of a degree.
fn shifting_grid() -> Vec<u8> {
    const HEADER_BYTES: usize = 160;
    let mut bytes = format!("{:<16}{:<80}", "CTABLE V2.0", "test").into_bytes();
    let corner_and_spacing = [-130.0_f64, 20.0, 70.0, 30.0];
    bytes.extend(corner_and_spacing.into_iter().flat_map(|degrees| degrees.to_radians().to_le_bytes()));
    bytes.extend([2_i32, 2].into_iter().flat_map(i32::to_le_bytes));
    bytes.resize(HEADER_BYTES, 0);
    bytes.extend([0.01_f32.to_radians(), 0.0].repeat(4).into_iter().flat_map(f32::to_le_bytes));
    bytes
}

#[test]
fn the_network_is_the_same_whatever_another_proj_has_left_on_the_machine() {
    let workspace = street_in("EPSG:26716");
    let expected = workspace.run(&["network", "p.toml", "--out", "out"]).success().read("network.geojson");

    let outdated_database = "
        CREATE TABLE metadata (key, value);
        INSERT INTO metadata VALUES ('DATABASE.LAYOUT.VERSION.MAJOR', 1), ('DATABASE.LAYOUT.VERSION.MINOR', 0)";
    // The working folder, the one beside the program's, one that a variable names, and the user's own.
    for folder in [".", "share/proj", "named", "home/proj"] {
        workspace.write(&format!("{folder}/{NAD27_GRID}"), shifting_grid());
        workspace.write(&format!("{folder}/proj.ini"), "network = on\nonly_best_default = on\n");
        let database = rusqlite::Connection::open(workspace.path(folder).join("proj.db")).unwrap();
        database.execute_batch(outdated_database).unwrap();
    }
    let installed = workspace.path(&format!("bin/plowline{}", std::env::consts::EXE_SUFFIX));
    fs::create_dir(workspace.path("bin")).unwrap();
    if fs::hard_link(PROGRAM, &installed).is_err() {
        fs::copy(PROGRAM, &installed).unwrap();
    }

    for (variable, value) in [
        ("PROJ_DATA", "named"),
        ("PROJ_LIB", "named"),
        ("XDG_DATA_HOME", "home"),
        ("PROJ_AUX_DB", "named/missing.db"),
        ("PROJ_NETWORK", "ON"),
        ("PROJ_ONLY_BEST_DEFAULT", "YES"),
    ] {
        let mut command = Command::new(&installed);
        command.args(["network", "p.toml", "--out", "out"]).current_dir(workspace.root());
        let output = command.env(variable, value).output().unwrap();
        assert!(output.status.success(), "{variable}: {}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(workspace.read("out/network.geojson"), expected, "{variable}");
    }
}

#[test]
fn a_grid_that_the_crs_itself_names_is_used() {
    let first_longitude = |shift: &str| {
        let workspace = street_in(&format!("+proj=utm +zone=16 +ellps=WGS84 {shift}"));
        workspace.write("local.ct2", shifting_grid());
        let network = workspace.run(&["network", "p.toml", "--out", "out"]).success();
        number(&network.arcs()[0]["coordinates"][0][0])
    };
    let shift = first_longitude("+nadgrids=./local.ct2") - first_longitude("+datum=WGS84");
    assert_near(shift, -0.01, 1e-6);
}

#[test]
fn a_map_in_a_crs_with_no_way_back_is_refused_by_name() {
    for crs in ["+proj=airy +datum=WGS84", r#"LOCAL_CS["Yard",UNIT["metre",1]]"#] {
        street_in(crs).run(&["network", "p.toml"]).assert_refused(&["roads.geojson", "it has no inverse"]);
    }
}

#[test]
fn a_crs_that_a_prj_cannot_state_is_refused_for_the_shapefiles() {
    let street = feature(json!({}), "LineString", json!([[14.4, 50.1], [14.402, 50.1]]));
    let workspace = Workspace::with_file("roads.geojson", feature_collection([street]));
    for code in [5516, 3993, 3139] {
        let network =
            workspace.run(&["network", "roads.geojson", "--set", &format!("export.crs=EPSG:{code}")]);
        network.assert_refused(&["export.crs", "this CRS"]);
    }
}
