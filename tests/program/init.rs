//! What `init` guesses, and that its pipeline runs.

use crate::support::shp::Shapefile;
use crate::support::{Desk, Ran, Spot, lines, project_file};
use serde_json::{Value, json};

/// Guesses a pipeline for a chain of roads with these properties, and converts the map with it.
fn guessed(roads: &[Value]) -> (String, Ran) {
    let spots: Vec<[Spot; 2]> =
        (0..roads.len()).map(|place| [place, place + 1].map(|end| (100.0 * end as f64, 0.0))).collect();
    let desk = Desk::with(
        "map.geojson",
        lines(&roads.iter().cloned().zip(spots.iter().map(|ends| &ends[..])).collect::<Vec<_>>()),
    );
    let pipeline = desk.run(&["init", "map.geojson"]).ok().stdout;
    (pipeline.clone(), desk.put("p.toml", pipeline).run(&["network", "p.toml", "--out", "out"]).ok())
}

fn with_field(name: &str, values: &[&str]) -> (String, Ran) {
    guessed(&values.iter().map(|value| json!({ name: value })).collect::<Vec<_>>())
}

fn classes(ran: &Ran, roads: usize) -> Vec<String> {
    (0..roads)
        .map(|id| id.to_string())
        .map(|id| if ran.is_closed(&id) { "closed".into() } else { ran.field(&id, "class").remove(0) })
        .collect()
}

#[test]
fn the_printed_pipeline_runs_and_a_bare_map_gives_the_same_plan() {
    for map in ["fixtures/town.osm", "fixtures/town.shp"].map(project_file) {
        let (desk, fleet) = (Desk::new(), ["--depot", "-89.8893,44.9515", "--trucks", "2"]);
        let pipeline = desk.run(&[&["init", &map], &fleet[..]].concat()).ok().stdout;
        let planned = desk.put("deep/p.toml", &pipeline).plan("deep/p.toml", &[]).ok().summary();
        let bare = desk.run(&[&["run", &map, "--iterations", "300"], &fleet[..]].concat()).ok();
        assert_eq!(bare.says(&["guesses"]).summary()["trucks"], planned["trucks"]);
        assert!((bare.total("service_m") - 23_960.0).abs() < 10.0);
        assert!(
            pipeline
                .lines()
                .filter(|line| line.starts_with("where") || line.contains("speed ="))
                .all(|line| line.contains("# guess"))
        );
        assert!(
            pipeline.lines().filter(|line| line.starts_with("[[class]]")).all(|line| line.contains(" km"))
        );
    }
}

#[test]
fn with_no_depot_it_still_runs_and_says_that_the_depot_is_a_guess() {
    let desk = Desk::new();
    let pipeline = desk.run(&["init", &project_file("fixtures/town.shp")]).ok().stdout;
    for line in [
        "id = \"SEG_ID\"",
        "name = \"NAME\"",
        "lanes = \"LANES\"",
        "unit = \"mph\"",
        "field = \"BRIDGE\", above = [\"Y\"]",
        "guess: the middle of the map",
    ] {
        assert!(pipeline.contains(line), "{line} is not in {pipeline}");
    }
    assert_eq!(desk.put("p.toml", pipeline).plan("p.toml", &[]).ok().total("trucks"), 1.0);
}

#[test]
fn one_way_codes_are_read_by_what_most_roads_are() {
    let (forward, backward, both) = ((1.0, 0.0), (0.0, 1.0), (1.0, 1.0));
    for (field, [two_way, first, second], expected) in [
        ("ONEWAY", ["B", "FT", "TF"], [forward, backward]),
        ("One_Way", ["NO", "YES", "no"], [forward, both]),
        ("DIR_TRAVEL", ["B", "F", "T"], [forward, backward]),
        ("ONEWAY", ["F", "T", "F"], [forward, both]),
        ("TRAFDIR", ["T", "W", "A"], [forward, backward]),
        ("FLOW", ["0", "1", "2"], [forward, backward]),
        ("X7", ["", "FT", "TF"], [forward, backward]),
        ("TRAFFICDIR", ["Both directions", "Same direction", "Opposite direction"], [forward, backward]),
        ("TWO_WAY", ["Y", "N", "Y"], [forward, both]),
        ("PRE_DIR", ["N", "S", "W"], [both, both]),
    ] {
        let (_, ran) = with_field(field, &[two_way, two_way, two_way, two_way, first, second]);
        assert_eq!(
            ["0", "4", "5"].map(|id| ran.lanes(id)),
            [both, expected[0], expected[1]],
            "{field} {two_way}"
        );
    }
}

#[test]
fn classes_come_from_snow_priorities_before_kinds_of_road() {
    let (_, ran) = with_field(
        "ROADCLASS",
        &["Minor Arterial", "Major Collector", "LOCAL", "Local", "Private", "Trail", "", "O'Hara \"way\"\n"],
    );
    assert_eq!(classes(&ran, 8), ["main", "collector", "local", "local", "null", "closed", "local", "local"]);
    let (_, ran) =
        guessed(&["2", "1", "", "3"].map(|priority| json!({ "CLASS": "Local", "SnowPrior": priority })));
    assert_eq!(classes(&ran, 4), ["priority 2", "priority 1", "null", "priority 3"]);
    for (field, marked, others, expected) in [
        ("NO_PLOW", "Y", "N", "null"),
        ("PLOWED", "N", "Y", "null"),
        ("PRIVATE", "Y", "", "null"),
        ("SNOW_EMERG", "Y", "N", "priority Y"),
        ("PRIORITY", "1", "", "priority 1"),
    ] {
        let (_, ran) =
            guessed(&[marked, others, others].map(|value| json!({ "CLASS": "Local", field: value })));
        assert_eq!(classes(&ran, 3), [expected, "local", "local"], "{field}");
    }
    let (_, ran) = with_field("PLOW", &["11", "12", "13", "21", "22", "23", "30"]);
    assert_eq!(classes(&ran, 7)[2..], ["priority 3", "priority 1", "priority 2", "priority 3", "priority 0"]);
}

#[test]
fn fields_that_work_in_pairs_are_found_together() {
    let roads = [("No", "", 2, 1), ("Yes", "FT", 2, 0), ("Yes", "TF", 0, 3)];
    let roads = roads.map(|(flag, direction, ahead, back)| json!({ "ONEWAY": flag, "ONEWAY_DIR": direction, "FROM_LANES": ahead, "TO_LANES": back, "SPEED_CAT": 6 }));
    let (pipeline, ran) = guessed(&roads);
    assert_eq!(["0", "1", "2"].map(|id| ran.lanes(id)), [(2.0, 1.0), (2.0, 0.0), (0.0, 3.0)]);
    assert!(!pipeline.contains("SPEED_CAT"));
    assert_eq!(with_field("ONE_WAY", &["", "N", "S"]).1.findings("value_not_understood"), ["1", "2"]);
}

#[test]
fn census_tiger_is_known_by_its_codes() {
    let roads = [("S1100", "I"), ("S1400", "S"), ("S1400", "M"), ("S1740", "M"), ("S1820", "")];
    let (pipeline, ran) = guessed(&roads.map(|(code, route)| json!({ "MTFCC": code, "RTTYP": route })));
    assert_eq!(classes(&ran, 5), ["main", "collector", "local", "closed", "closed"]);
    assert!(pipeline.contains("grade_separated") && pipeline.contains("TIGER has no one-ways"));
}

#[test]
fn a_layer_drawn_with_no_junctions_has_its_crossings_joined() {
    let spots: Vec<[Spot; 2]> = [100.0, 200.0]
        .into_iter()
        .flat_map(|at| [[(0.0, at), (300.0, at)], [(at, 0.0), (at, 300.0)]])
        .collect();
    let desk = Desk::with(
        "map.geojson",
        lines(&spots.iter().map(|ends| (json!({}), &ends[..])).collect::<Vec<_>>()),
    );
    let ran = desk.run(&["network", "map.geojson", "--out", "out"]).ok();
    assert_eq!(
        (ran.says(&["crossings = \"join\""]).findings("crossing_joined").len(), ran.findings("island").len()),
        (4, 0)
    );
}

#[test]
fn the_crs_can_be_given_for_a_bare_map() {
    let mut file = Shapefile { texts: Vec::new(), ..Shapefile::named(&["A"]) };
    file.records[0].content = crate::support::shp::polyline(3, &[&[[500_000.0, 0.0], [500_100.0, 0.0]]], 0);
    let pipeline = file.desk().run(&["init", "roads.shp", "--set", "roads.crs=EPSG:32632"]).ok().stdout;
    assert!(pipeline.contains("crs = \"EPSG:32632\"") && pipeline.contains("at = [9.0"), "{pipeline}");
}
