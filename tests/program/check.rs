//! `plowline check`, which measures given routes, and `plowline compare`.

use crate::common::geodata::{feature, layer_from_rows};
use crate::common::json::{arc_of, array, as_text, end_time, number, select, served, sum, truck_of};
use crate::common::{EXAMPLES, EXIT_SHORTFALL, Outcome, PlannedTown, assert_contains, assert_near};
use crate::town::degrees;
use geo::{Haversine, InterpolatableLine, LineString, Point};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

/// The arcs that each truck drives, in order.
fn arcs_driven(outcome: &Outcome) -> Vec<Vec<Value>> {
    outcome.routes().iter().map(|route| select(route, &["arc"])).collect()
}

#[test]
fn our_own_plans_check_to_the_same_figures() {
    for example in EXAMPLES {
        let town = PlannedTown::new(example);
        let checked = town.run("check", &["plan"]).success();
        assert_eq!(checked.summary()["totals"], town.plan.summary()["totals"], "{example}");
        assert_eq!(checked.routes(), town.plan.routes(), "{example}");
        assert_eq!(checked.read("schedule.csv"), town.plan.read("schedule.csv"), "{example}");
    }
}

#[test]
fn a_plans_layers_and_tracks_check_like_the_plan() {
    for example in ["salt", "deadlines", "siting"] {
        let town = PlannedTown::new(example);
        let truck_files = |extension: &str| -> Vec<String> {
            let file_of = |route: &Vec<Value>| format!("plan/trucks/{}.{extension}", truck_of(route));
            town.plan.routes().iter().map(file_of).collect()
        };
        for files in [truck_files("shp"), truck_files("gpx"), vec!["plan/plan.gpkg".to_owned()]] {
            let files: Vec<&str> = files.iter().map(String::as_str).collect();
            let checked = town.run("check", &files).success();
            assert_eq!(arcs_driven(&checked), arcs_driven(&town.plan), "{example} {files:?}");
            assert_eq!(checked.total("service_m"), town.plan.total("service_m"));
        }
    }
}

#[test]
fn a_missed_road_one_served_twice_and_a_jump_are_named_at_their_places() {
    let town = PlannedTown::new("plow");
    let legs = town.plan.route("plow-1");
    let arcs = town.plan.arcs();
    let road_of = |leg: &Value| as_text(&arc_of(leg, &arcs)["source_id"]);
    for (old_action, new_action, finding, message) in [
        ("service", "deadhead", "unserved", "these routes miss it"),
        ("deadhead", "service", "served_twice", "and needs"),
    ] {
        // Only a road with a class needs service.
        let edited =
            legs.iter().position(|leg| leg["action"] == old_action && !leg["class"].is_null()).unwrap();
        town.edit_route("plow-1", |legs| legs[edited]["action"] = new_action.into());
        let checked = town.run("check", &["plan"]);
        checked.assert_shortfall(&[message, &as_text(&legs[edited]["name"])]);
        assert_eq!(checked.findings(finding), [road_of(&legs[edited])]);
    }

    // A jump is shown on the last leg before it.
    town.edit_route("plow-1", |legs| {
        legs.remove(5);
    });
    assert_eq!(town.run("check", &["plan"]).findings("jump"), [road_of(&legs[4])]);
}

#[test]
fn a_wrong_way_and_a_banned_turn_are_named_at_their_places() {
    let town = PlannedTown::new("plow");
    let check_line = |positions: &[(i32, i32)]| {
        let line: Vec<_> = positions.iter().copied().map(degrees).collect();
        let route = json!({ "truck": "Bob's", "coordinates": line });
        town.workspace.write("drawn.geojson", layer_from_rows(&[route]));
        town.run("check", &["drawn.geojson"])
    };

    let wrong_way = check_line(&[(0, 240), (150, 240), (150, 120), (0, 120)]);
    wrong_way.assert_shortfall(&["Bob-s drives the wrong way", "Second Avenue"]);
    assert_eq!(wrong_way.findings("wrong_way").len(), 1);
    assert!(wrong_way.findings("banned_turn").is_empty());

    let banned_turn = check_line(&[(150, 360), (450, 360), (450, 600)]);
    banned_turn.assert_shortfall(&["takes a banned turn", "Main Street"]);
    assert_eq!(banned_turn.findings("banned_turn").len(), 1);
    assert!(banned_turn.findings("wrong_way").is_empty());

    // The sheets of a bad route are still drawn, since they show what is wrong with it.
    let with_sheets = town.workspace.run(&["check", "p.toml", "drawn.geojson", "--iterations", "1"]);
    assert_eq!(with_sheets.code, EXIT_SHORTFALL);
    assert!(town.workspace.has("checked/trucks/Bob-s.pdf"));
}

#[test]
fn an_overload_and_a_late_class_are_named() {
    let town = PlannedTown::new("salt");
    let check_with = |assignment: &str| town.run("check", &["plan", "--set", assignment]);

    let small_trucks = check_with("truck.pickup.capacity=900 lb");
    small_trucks.assert_shortfall(&["is overloaded"]);
    assert!(!small_trucks.findings("overload").is_empty());

    let half_rate = check_with("operation.rate=200 lb/lane-mi").success();
    assert_near(2.0 * half_rate.total("load_kg"), town.plan.total("load_kg"), 0.01);

    let late = check_with("class.main.deadline=3 min");
    late.assert_shortfall(&["class `main` misses its deadline"]);
    assert!(!late.findings("rule_broken").is_empty());

    // Loads that were edited in the layer count too.
    town.edit_route("pickup-1", |legs| {
        for leg in legs {
            leg["load_kg"] = json!(5.0 * number(&leg["load_kg"]));
        }
    });
    assert_eq!(town.run("check", &["plan"]).findings("overload").len(), 1);
}

/// Where a truck is, so many seconds into the shift.
fn position_at(route: &[Value], time: f64) -> Point {
    let leg = route.iter().rfind(|leg| number(&leg["start_s"]) <= time).unwrap();
    let start = number(&leg["start_s"]);
    let share = (time - start) / (number(&leg["end_s"]) - start);
    let points: Vec<[f64; 2]> = serde_json::from_value(leg["coordinates"].clone()).unwrap();
    LineString::from(points).point_at_ratio_from_start(&Haversine, share).unwrap()
}

/// The GPX that a logger would record on a route: a fix every 5 s, up to 9 m off along each axis.
fn noisy_track(route: &[Value], rng: &mut Xoshiro256PlusPlus) -> String {
    // At the latitude of the fixture town.
    const METRES_PER_DEGREE_EAST: f64 = 78_900.0;
    const METRES_PER_DEGREE_NORTH: f64 = 111_130.0;
    let mut points = String::new();
    for second in (0..end_time(route) as u32).step_by(5) {
        let position = position_at(route, f64::from(second));
        let lon = position.x() + rng.random_range(-9.0..9.0) / METRES_PER_DEGREE_EAST;
        let lat = position.y() + rng.random_range(-9.0..9.0) / METRES_PER_DEGREE_NORTH;
        let time = format!("2031-01-05T{:02}:{:02}:{:02}", 3 + second / 3600, second / 60 % 60, second % 60);
        points += &format!("<trkpt lat='{lat}' lon='{lon}'><time>{time}</time></trkpt>");
    }
    format!("<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")
}

#[test]
fn a_noisy_track_is_matched_to_the_route_that_was_driven() {
    let town = PlannedTown::new("plow");
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    for route in town.plan.routes() {
        town.workspace.write(&format!("tracks/{}.gpx", truck_of(&route)), noisy_track(&route, &mut rng));
    }
    let checked = town.run("check", &["tracks"]).success();
    assert_eq!(arcs_driven(&checked), arcs_driven(&town.plan));
    assert_near(checked.total("makespan_s"), town.plan.total("makespan_s"), 10.0);
}

#[test]
fn an_ordered_list_of_served_roads_gets_its_deadhead() {
    let town = PlannedTown::new("plow");
    let service = select(&served(&town.plan.legs()), &["truck", "seq", "coordinates"]);
    town.workspace.write("order.geojson", layer_from_rows(&service));
    let checked = town.run("check", &["order.geojson"]).success();
    checked.assert_says(&["with the shortest legal drive"]);
    assert_eq!(checked.total("service_m"), town.plan.total("service_m"));
    assert!(checked.total("deadhead_m") < 1.3 * town.plan.total("deadhead_m"));
}

#[test]
fn a_field_that_names_each_roads_truck_is_enough() {
    let town = PlannedTown::new("plow");
    let [border, _] = degrees((600, 0));
    let is_west = |row: &Value| array(&row["coordinates"]).iter().all(|point| number(&point[0]) < border);
    let with_owner = |arc: &Value| {
        let owner = if is_west(arc) { "West" } else { "East" };
        json!({ "PLOW_RTE": owner, "coordinates": arc["coordinates"] })
    };
    let roads: Vec<_> = town.plan.arcs().iter().map(with_owner).collect();
    town.workspace.write("roads.geojson", layer_from_rows(&roads));

    let arguments = ["check", "p.toml", "roads.geojson", "--iterations", "200", "--export", "geojson"];
    let checked = town.workspace.run(&arguments).success();
    checked.assert_says(&["`PLOW_RTE` is taken to name the truck", "who owns which road"]);
    assert!(served(&checked.route("West")).iter().all(is_west));
    assert!(!served(&checked.route("East")).iter().any(is_west));
    assert_eq!(checked.total("service_m"), town.plan.total("service_m"));
}

#[test]
fn a_polygon_gives_its_truck_the_roads_within() {
    let town = PlannedTown::new("plow");
    let ring = [(-100, -400), (600, -400), (600, 900), (-100, 900), (-100, -400)].map(degrees);
    let west_half = feature(json!({ "truck": "West" }), "Polygon", json!([ring]));
    town.workspace.write("area.geojson", west_half.to_string());

    let checked = town.run("check", &["area.geojson"]);
    checked.assert_shortfall(&["these routes miss it"]);
    assert_eq!(checked.total("trucks"), 1.0);
    assert!(served(&checked.route("West")).iter().any(|leg| leg["name"] == "Larch Street"));
    // Only roads in the east are missed.
    let [border, _] = degrees((500, 600));
    for finding in checked.layer("findings").iter().filter(|finding| finding["kind"] == "unserved") {
        assert!(number(&finding["coordinates"][0]) > border, "{finding}");
    }
}

#[test]
fn routes_that_cannot_be_read_are_refused() {
    let town = PlannedTown::new("plow");
    let check = |file: &str| town.run("check", &[file]);
    let far_away = json!([[10.0, 50.0], [10.01, 50.0]]);

    town.workspace.write("far.geojson", layer_from_rows(&[json!({ "truck": 1, "coordinates": far_away })]));
    check("far.geojson").assert_refused(&["far.geojson", "none of it lies on the map's roads"]);

    let without_truck = [1, 2].map(|value| json!({ "a": value, "coordinates": far_away }));
    town.workspace.write("blank.geojson", layer_from_rows(&without_truck));
    check("blank.geojson").assert_refused(&["blank.geojson", "--field", "`a`"]);

    town.workspace.write("cut.gpx", "<gpx>\n<trk><trkseg><trkpt lat='1' lon='2'>");
    check("cut.gpx").assert_refused(&["cut.gpx:2", "cut off"]);

    check("nowhere").assert_refused(&["nowhere", "cannot be read"]);
    assert!(!town.workspace.has("out"));
}

#[test]
fn two_plans_are_compared_in_the_terminal_and_the_report() {
    let town = PlannedTown::new("plow");
    let workspace = &town.workspace;
    town.append_to_pipeline("[costs]\nper_hour = 80\ncurrency = '$'");
    town.run("run", &["--out", "costed"]).success();
    let arguments = ["run", "p.toml", "--iterations", "200", "--export", "report", "--against", "costed"];
    let two_trucks = workspace.run_with(&arguments, &["--set", "truck.plow.count=2"]).success();

    let comparison = &two_trucks.summary()["comparison"];
    assert_eq!(comparison["before"]["trucks"], 3);
    assert_eq!(comparison["after"]["trucks"], 2);
    let reassigned = sum(&two_trucks.layer("changes"), "length_m");
    assert_near(reassigned, number(&comparison["moved_m"]), 0.1);
    assert!(reassigned > 0.2 * two_trucks.total("service_m"));

    let compared = workspace.run(&["compare", "costed", "out"]).success();
    for text in [&compared.stdout, &two_trucks.stdout, &two_trucks.read("report.html")] {
        assert_contains(text, &["Deadhead", "main done after", "Yearly cost", "−1", "changed hands"]);
    }
    assert_contains(&workspace.run(&["compare", "plan", "costed"]).stdout, &["No road changed hands"]);
}

#[test]
fn tracks_that_beat_the_bound_get_a_warning_in_its_place() {
    let town = PlannedTown::new("plow");
    let tracks = ["plan/trucks/plow-1.gpx", "plan/trucks/plow-2.gpx", "plan/trucks/plow-3.gpx"];
    let as_planned = town.run("check", &tracks).success();
    assert_contains(&as_planned.stdout, &["above the best possible"]);

    let options = ["--set", "class.local.service_speed=4 mph", "--export", "report"];
    let too_fast = town.run("check", &[&tracks[..], &options].concat()).success();
    too_fast.assert_says(&["do better than any plan can", "speeds"]);
    assert_eq!(too_fast.summary()["bound"], Value::Null);
    for text in [&too_fast.stdout, &too_fast.read("report.html")] {
        assert!(!text.contains("best possible"), "{text}");
    }
}
