//! What `plowline init` guesses from a map, and that the pipeline which it prints runs.

use crate::common::geodata::{feature_collection, line};
use crate::common::shp::Shapefile;
use crate::common::{Lanes, Outcome, Workspace, assert_contains, assert_near, project_file};
use serde_json::{Value, json};

/// A guessed pipeline, and the network that it builds.
struct Guess {
    pipeline: String,
    network: Outcome,
    road_count: usize,
}

impl Guess {
    /// Guesses for a chain of roads eastward with these properties. Their ids count from 0.
    fn for_roads(roads: &[Value]) -> Self {
        let lines = (0..).zip(roads).map(|(position, properties)| {
            let west_end = 100.0 * f64::from(position);
            line(properties.clone(), &[(west_end, 0.0), (west_end + 100.0, 0.0)])
        });
        let workspace = Workspace::with_file("map.geojson", feature_collection(lines));
        let pipeline = workspace.run(&["init", "map.geojson"]).success().stdout;
        workspace.write("p.toml", &pipeline);
        let network = workspace.run(&["network", "p.toml", "--out", "out"]).success();
        Self { pipeline, network, road_count: roads.len() }
    }

    /// Guesses for roads that have one field, with these values.
    fn for_field(field: &str, values: &[&str]) -> Self {
        let roads: Vec<_> = values.iter().map(|value| json!({ field: value })).collect();
        Self::for_roads(&roads)
    }

    /// The class of each road: `closed` if it cannot be driven, and `null` if it is not served.
    fn classes(&self) -> Vec<String> {
        let class_of = |road: &str| {
            if self.network.is_closed(road) {
                "closed".to_owned()
            } else {
                self.network.road_value(road, "class")
            }
        };
        (0..self.road_count).map(|road| class_of(&road.to_string())).collect()
    }
}

#[test]
fn the_printed_pipeline_runs_and_a_bare_map_gives_the_same_plan() {
    let fleet = ["--depot", "-89.8893,44.9515", "--trucks", "2"];
    for map in ["fixtures/town.osm", "fixtures/town.shp"].map(project_file) {
        let workspace = Workspace::new();
        let pipeline = workspace.run_with(&["init", &map], &fleet).success().stdout;
        // It must find its map from any folder.
        workspace.write("deep/p.toml", &pipeline);
        let from_pipeline = workspace.plan("deep/p.toml", &[]).success().trucks();

        let from_map = workspace.run_with(&["run", &map, "--iterations", "300"], &fleet).success();
        from_map.assert_says(&["guesses"]);
        assert_eq!(from_map.trucks(), from_pipeline);
        assert_near(from_map.total("service_m"), 23_960.0, 10.0);

        // Each guess is marked as one, and each class says how long its roads are.
        for line in pipeline.lines() {
            if line.starts_with("where") || line.contains("speed =") {
                assert_contains(line, &["# guess"]);
            }
            if line.starts_with("[[class]]") {
                assert_contains(line, &[" km"]);
            }
        }
    }
}

#[test]
fn with_no_depot_it_still_runs_and_says_that_the_depot_is_a_guess() {
    let workspace = Workspace::new();
    let pipeline = workspace.run(&["init", &project_file("fixtures/town.shp")]).success().stdout;
    let guesses = [
        "id = \"SEG_ID\"",
        "name = \"NAME\"",
        "lanes = \"LANES\"",
        "unit = \"mph\"",
        "field = \"BRIDGE\", above = [\"Y\"]",
        "guess: the middle of the map",
    ];
    assert_contains(&pipeline, &guesses);
    assert_eq!(workspace.plan_text(pipeline).success().total("trucks"), 1.0);
}

#[test]
fn one_way_codes_are_read_by_what_most_roads_are() {
    let forward = Lanes::EASTWARD;
    let backward = Lanes::WESTWARD;
    let both = Lanes::TWO_WAY;
    for (field, common_code, rare_codes, lanes_of_rare_codes) in [
        ("ONEWAY", "B", ["FT", "TF"], [forward, backward]),
        ("One_Way", "NO", ["YES", "no"], [forward, both]),
        ("DIR_TRAVEL", "B", ["F", "T"], [forward, backward]),
        ("ONEWAY", "F", ["T", "F"], [forward, both]),
        ("TRAFDIR", "T", ["W", "A"], [forward, backward]),
        ("FLOW", "0", ["1", "2"], [forward, backward]),
        ("X7", "", ["FT", "TF"], [forward, backward]),
        ("TRAFFICDIR", "Both directions", ["Same direction", "Opposite direction"], [forward, backward]),
        ("TWO_WAY", "Y", ["N", "Y"], [forward, both]),
        // This is part of a street's name, as in "N Main St".
        ("PRE_DIR", "N", ["S", "W"], [both, both]),
    ] {
        let codes = [&[common_code; 4][..], &rare_codes].concat();
        let network = Guess::for_field(field, &codes).network;
        assert_eq!(network.lanes("0"), both, "{field} {common_code}");
        assert_eq!(["4", "5"].map(|road| network.lanes(road)), lanes_of_rare_codes, "{field} {common_code}");
    }
}

#[test]
fn classes_come_from_kinds_of_road() {
    // The last one needs escaping in a condition and in TOML.
    let kinds =
        ["Minor Arterial", "Major Collector", "LOCAL", "Local", "Private", "Trail", "", "O'Hara \"way\"\n"];
    let classes = Guess::for_field("ROADCLASS", &kinds).classes();
    assert_eq!(classes, ["main", "collector", "local", "local", "null", "closed", "local", "local"]);
}

#[test]
fn snow_priorities_count_before_kinds_of_road() {
    let roads = ["2", "1", "", "3"].map(|priority| json!({ "CLASS": "Local", "SnowPrior": priority }));
    assert_eq!(Guess::for_roads(&roads).classes(), ["priority 2", "priority 1", "null", "priority 3"]);

    // A field that marks a few roads leaves the others to their kind.
    for (field, marked, unmarked, class_of_marked) in [
        ("NO_PLOW", "Y", "N", "null"),
        ("PLOWED", "N", "Y", "null"),
        ("PRIVATE", "Y", "", "null"),
        ("SNOW_EMERG", "Y", "N", "priority Y"),
        ("PRIORITY", "1", "", "priority 1"),
    ] {
        let roads = [marked, unmarked, unmarked].map(|value| json!({ "CLASS": "Local", field: value }));
        assert_eq!(Guess::for_roads(&roads).classes(), [class_of_marked, "local", "local"], "{field}");
    }

    // With so many codes, the last digit is taken for the priority.
    let classes = Guess::for_field("PLOW", &["11", "12", "13", "21", "22", "23", "30"]).classes();
    assert_eq!(classes[2..], ["priority 3", "priority 1", "priority 2", "priority 3", "priority 0"]);
}

#[test]
fn fields_that_work_in_pairs_are_found_together() {
    let roads = [
        json!({ "ONEWAY": "No", "ONEWAY_DIR": "", "FROM_LANES": 2, "TO_LANES": 1, "SPEED_CAT": 6 }),
        json!({ "ONEWAY": "Yes", "ONEWAY_DIR": "FT", "FROM_LANES": 2, "TO_LANES": 0, "SPEED_CAT": 6 }),
        json!({ "ONEWAY": "Yes", "ONEWAY_DIR": "TF", "FROM_LANES": 0, "TO_LANES": 3, "SPEED_CAT": 6 }),
    ];
    let guess = Guess::for_roads(&roads);
    assert_eq!(guess.network.lanes("0"), Lanes::new(2.0, 1.0));
    assert_eq!(guess.network.lanes("1"), Lanes::new(2.0, 0.0));
    assert_eq!(guess.network.lanes("2"), Lanes::new(0.0, 3.0));
    // A category of speed is no speed.
    assert!(!guess.pipeline.contains("SPEED_CAT"));
}

#[test]
fn compass_points_as_one_way_codes_are_reported() {
    let network = Guess::for_field("ONE_WAY", &["", "N", "S"]).network;
    assert_eq!(network.findings("value_not_understood"), ["1", "2"]);
}

#[test]
fn census_tiger_is_known_by_its_codes() {
    let codes = [("S1100", "I"), ("S1400", "S"), ("S1400", "M"), ("S1740", "M"), ("S1820", "")];
    let roads =
        codes.map(|(feature_class, route_type)| json!({ "MTFCC": feature_class, "RTTYP": route_type }));
    let guess = Guess::for_roads(&roads);
    assert_eq!(guess.classes(), ["main", "collector", "local", "closed", "closed"]);
    assert_contains(&guess.pipeline, &["grade_separated", "TIGER has no one-ways"]);
}

#[test]
fn a_layer_drawn_with_no_junctions_has_its_crossings_joined() {
    // Two lines run east and two north, in the shape of a `#`.
    let mut lines = Vec::new();
    for offset in [100.0, 200.0] {
        lines.push(line(json!({}), &[(0.0, offset), (300.0, offset)]));
        lines.push(line(json!({}), &[(offset, 0.0), (offset, 300.0)]));
    }
    let workspace = Workspace::with_file("map.geojson", feature_collection(lines));
    let network = workspace.run(&["network", "map.geojson", "--out", "out"]).success();
    network.assert_says(&["crossings = \"join\""]);
    assert_eq!(network.findings("crossing_joined").len(), 4);
    assert!(network.findings("island").is_empty());
}

#[test]
fn the_crs_can_be_given_for_a_bare_map() {
    // The road starts on the central meridian of UTM zone 32, which is 9° E.
    let workspace = Shapefile::without_crs([500_000.0, 0.0], 100.0).workspace();
    let pipeline = workspace.run(&["init", "roads.shp", "--set", "roads.crs=EPSG:32632"]).success().stdout;
    assert_contains(&pipeline, &["crs = \"EPSG:32632\"", "at = [9.0"]);
}
