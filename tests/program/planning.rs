//! Whole plans for the fixture town.

use crate::common::geodata::{feature, feature_collection, lon_lat};
use crate::common::json::{arc_of, array, as_text, end_time, number, sum, trips};
use crate::common::{Outcome, Workspace, example_path, paths_in, plan_example, project_file, set_options};
use crate::town;
use geo::{Area, BooleanOps, Contains, MultiPolygon, Point, Validation};
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn open_depots(plan: &Outcome) -> Vec<String> {
    let depots = plan.layer("depots");
    depots.iter().filter(|depot| depot["open"] == true).map(|depot| as_text(&depot["name"])).collect()
}

/// Verifies a plan from its files alone, as a program that reads them would.
fn assert_valid(plan: &Outcome) {
    let arcs = plan.arcs();
    let turn_table = plan.read("turns.csv");
    for route in plan.routes() {
        assert_closed_walk(&route, &arcs);
        assert_no_banned_turn(&route, &turn_table);
    }
    plan.assert_every_pass_is_made_once();
}

/// Each leg follows its arc and leads to the next leg, and the last leads back to the first.
fn assert_closed_walk(route: &[Value], arcs: &[Value]) {
    for (leg, next) in route.iter().zip(route.iter().cycle().skip(1)) {
        assert_eq!(leg["coordinates"], arc_of(leg, arcs)["coordinates"]);
        assert_eq!(arc_of(leg, arcs)["to"], arc_of(next, arcs)["from"]);
    }
}

/// Below its header, each row of the table is a banned sequence of arcs, with spaces between them.
fn assert_no_banned_turn(route: &[Value], turn_table: &str) {
    let arcs: Vec<_> = route.iter().map(|leg| leg["arc"].to_string()).collect();
    // The outer spaces keep arc 1 from matching arc 11.
    let driven = format!(" {} ", arcs.join(" "));
    for ban in turn_table.lines().skip(1) {
        assert!(!driven.contains(&format!(" {ban} ")), "{ban}");
    }
}

#[test]
fn every_example_pipeline_gives_a_valid_plan() {
    for pipeline in paths_in(project_file("pipelines")) {
        let workspace = Workspace::new();
        let plan = workspace.plan(&pipeline.to_string_lossy(), &[]).success();
        assert_valid(&plan);
        let schedule = plan.read("schedule.csv");
        for (truck, route) in plan.trucks().iter().zip(plan.routes()) {
            let id = as_text(&truck["id"]);
            assert!(plan.stdout.contains(&id), "{id}");

            let is_last_run = |row: &str| {
                row.starts_with(&format!("{id},")) && row.ends_with(&format!(",{}", truck["duration_s"]))
            };
            assert!(schedule.lines().any(is_last_run), "{id}");

            let shapes = shapefile::read(workspace.path(&format!("out/trucks/{id}.shp"))).unwrap();
            assert_eq!(shapes.len(), route.len());

            for trip in trips(&route) {
                let load = sum(trip, "load_kg");
                assert!(truck["capacity_kg"].as_f64().is_none_or(|capacity| load <= capacity + 0.05), "{id}");
            }
        }
    }
}

#[test]
fn trucks_split_the_work_evenly_and_more_of_them_finish_sooner() {
    let three_trucks = plan_example("plow", &["truck.plow.count=3"]).success();
    let makespan = three_trucks.total("makespan_s");
    for route in three_trucks.routes() {
        assert!(end_time(&route) > 0.95 * makespan);
    }
    let six_trucks = plan_example("plow", &["truck.plow.count=6"]).success();
    assert!(six_trucks.total("makespan_s") < 0.65 * makespan);
}

#[test]
fn siting_opens_the_site_across_the_river() {
    assert_eq!(open_depots(&plan_example("siting", &[]).success()), ["Town garage", "West yard"]);
}

#[test]
fn depots_sited_on_junctions_shorten_the_day() {
    let nine_trucks = ["run", &example_path("plow"), "--iterations", "4000", "--set", "truck.plow.count=9"];
    let one_depot = Workspace::new().run(&nine_trucks).success();
    let siting = set_options(&["siting.open=3", "siting.candidates=junctions"]);
    let three_depots = Workspace::new().run_with(&nine_trucks, &siting).success();
    assert_valid(&three_depots);
    assert_eq!(open_depots(&three_depots).len(), 3);
    assert!(three_depots.total("makespan_s") < one_depot.total("makespan_s"));
}

#[test]
fn candidates_may_come_from_a_point_layer() {
    let site = |name: &str, at: [f64; 2]| feature(json!({ "name": name }), "Point", json!(at));
    let sites = [
        site("Hill", town::degrees((1310, 530))),
        site("West", town::degrees((150, 360))),
        site("Abroad", lon_lat((0.0, 0.0))),
    ];
    let workspace = Workspace::with_file("sites.geojson", feature_collection(sites));
    let candidates = format!("siting.candidates='{}'", workspace.path("sites.geojson").display());
    let plan = workspace.plan(&example_path("plow"), &["siting.open=2", &candidates]).success();
    plan.assert_says(&["`Abroad`", "no candidate"]);
    assert_eq!(open_depots(&plan), ["Town garage", "West"]);
}

fn area_of(sector: &Value) -> MultiPolygon {
    let geometry = json!({ "type": "MultiPolygon", "coordinates": sector["coordinates"] });
    let geometry: geojson::Geometry = serde_json::from_value(geometry).unwrap();
    MultiPolygon::try_from(geometry).unwrap()
}

/// The point halfway between the first two vertices of an arc.
fn point_on(arc: &Value) -> Point {
    let line = &arc["coordinates"];
    let midpoint = |axis: usize| f64::midpoint(number(&line[0][axis]), number(&line[1][axis]));
    Point::new(midpoint(0), midpoint(1))
}

#[test]
fn sectors_are_valid_areas_that_cover_every_road_once() {
    let plan = plan_example("siting", &[]).success();
    let (truck_sectors, depot_sectors): (Vec<_>, Vec<_>) =
        plan.layer("sectors").into_iter().partition(|sector| sector["truck"].is_string());
    for (sectors, expected_count) in [(depot_sectors, 2), (truck_sectors, 4)] {
        let areas: Vec<_> = sectors.iter().map(area_of).collect();
        // A positive area means that the outer rings run anticlockwise, as GeoJSON asks.
        let valid_areas = areas.iter().filter(|area| area.is_valid() && area.signed_area() > 0.0);
        assert_eq!(valid_areas.count(), expected_count);
        let overlap = areas[0].intersection(&areas[1]).unsigned_area();
        assert!(overlap < 1e-4 * areas[0].unsigned_area());
        for arc in plan.arcs() {
            let covering_areas = areas.iter().filter(|area| area.contains(&point_on(&arc)));
            assert_eq!(covering_areas.count(), 1, "{arc}");
        }
    }
}

#[test]
fn one_seed_gives_one_plan_on_any_number_of_threads_and_again_from_the_output() {
    let workspace = Workspace::new();
    let arguments = ["run", &example_path("siting"), "--iterations", "400", "--set", "turns.left=25 s"];
    let routes_with = |options: &[&str]| workspace.run_with(&arguments, options).success().routes();
    let other_seed = routes_with(&["--seed", "8"]);
    let one_thread = routes_with(&["--seed", "7", "--threads", "1"]);
    let five_threads = routes_with(&["--seed", "7", "--threads", "5"]);
    // The plan's copy of the pipeline holds the seed and the override.
    let from_output = workspace.run(&["run", "out/pipeline.toml"]).success().routes();
    assert!(other_seed != one_thread);
    assert!(five_threads == one_thread);
    assert!(from_output == one_thread);
}

#[test]
fn a_fleet_too_small_serves_the_high_classes_and_says_what_is_missing() {
    let plan = plan_example("salt", &["truck.pickup.count=2"]);
    plan.assert_shortfall(&["left undone", "add 1 truck"]);
    let summary = plan.summary();
    assert_eq!(summary["classes"][0]["service_m"], summary["network"]["classes"][0]["service_m"]);
    assert_eq!(array(&summary["shortfalls"]).len(), 1);
    assert!(!plan.findings("unserved").is_empty());

    plan_example("salt", &["truck.pickup.capacity=200 lb"]).assert_shortfall(&["more than any truck holds"]);
}

#[test]
fn u_turns_can_be_banned_except_at_dead_ends() {
    let plan = plan_example("plow", &["turns.u_turn=never"]).success();
    assert_valid(&plan);
    let arcs = plan.arcs();
    let unreachable: Vec<_> =
        arcs.iter().filter(|arc| arc["status"] != "ok").map(|arc| &arc["name"]).collect();
    assert_eq!(unreachable, ["First Avenue"], "only a U-turn leads north from the parkway's end");

    let exits_of =
        |node: &Value| arcs.iter().filter(|arc| arc["status"] == "ok" && arc["from"] == *node).count();
    for route in plan.routes() {
        for [leg, next] in route.array_windows() {
            let arc = arc_of(leg, &arcs);
            let is_u_turn = arc["twin"] == next["arc"];
            if is_u_turn {
                assert_eq!(exits_of(&arc["to"]), 1, "{leg}");
            }
        }
    }
}

#[test]
fn a_new_plan_replaces_the_old_one_and_nothing_else() {
    let workspace = Workspace::with_file("out/trucks/notes.txt", "mine");
    let plan = |overrides: &[&str]| workspace.plan(&example_path("plow"), overrides);
    let old_summary = plan(&[]).success().read("summary.json");

    plan(&["turns.left=soon"]).assert_refused(&[]);
    assert_eq!(workspace.read("out/summary.json"), old_summary);

    plan(&["truck.plow.count=1", "truck.plow.name=../=Big one"]).success();
    let files = paths_in(workspace.path("out/trucks"));
    let stems: BTreeSet<_> = files.iter().map(|file| file.file_stem().unwrap().to_str().unwrap()).collect();
    assert_eq!(stems, BTreeSet::from(["Big-one-1", "notes"]));
}

#[test]
fn a_file_of_the_users_is_not_replaced_by_an_output_of_the_same_name() {
    let workspace = Workspace::with_file("out/pipeline.toml", "mine");
    workspace.plan(&example_path("plow"), &[]).assert_refused(&["pipeline.toml", "will not replace"]);
    assert_eq!(workspace.read("out/pipeline.toml"), "mine");
}

#[cfg(unix)]
#[test]
fn ctrl_c_writes_the_best_plan_so_far() {
    use crate::common::assert_contains;
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};
    let workspace = Workspace::new();
    let mut command = workspace.command(&["run", &example_path("salt"), "--time-limit", "5min"]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut stderr = BufReader::new(child.stderr.take().unwrap());

    let search_has_begun = (&mut stderr).lines().any(|line| line.unwrap().contains("Routing"));
    assert!(search_has_begun);
    let interrupt = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert!(interrupt.success());

    let later_messages = std::io::read_to_string(stderr).unwrap();
    assert!(child.wait().unwrap().success(), "{later_messages}");
    assert_contains(&later_messages, &["interrupted"]);
    assert_contains(&workspace.read("out/summary.json"), &["\"shortfalls\": []"]);
}
