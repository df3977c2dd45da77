//! What an older plowline stored still opens, and what a newer one stored is refused.

use crate::common::json::{array, number};
use crate::common::{Workspace, assert_contains, assert_near};
use serde_json::Value;

fn read_json(workspace: &Workspace, name: &str) -> Value {
    serde_json::from_str(&workspace.read(name)).unwrap()
}

#[test]
fn a_pipeline_of_version_one_runs_and_so_does_the_copy_in_its_plan() {
    let workspace = Workspace::with_version_one_files();
    let stored = read_json(&workspace, "plan/summary.json");
    for pipeline in ["pipeline.toml", "plan/pipeline.toml"] {
        let summary = workspace.run(&["run", pipeline]).success().summary();
        assert_eq!(summary["totals"]["service_m"], stored["totals"]["service_m"]);
    }
    workspace.run(&["study", "pipeline.toml"]).success();
}

/// Checks a stored plan, and asserts that all it holds comes out again.
#[track_caller]
fn assert_opens_whole(workspace: &Workspace, folder: &str) {
    let checked = workspace.run(&["check", &format!("{folder}/pipeline.toml"), folder]).success();

    // Every field that a leg had is still written, with the same value.
    for truck in ["van-1", "van-2"] {
        let stored_layer = read_json(workspace, &format!("{folder}/trucks/{truck}.geojson"));
        let stored_legs = array(&stored_layer["features"]);
        let legs = checked.route(truck);
        assert_eq!(stored_legs.len(), legs.len());
        for (stored_leg, leg) in stored_legs.iter().zip(&legs) {
            for (field, value) in stored_leg["properties"].as_object().unwrap() {
                assert_eq!(leg[field], *value, "`{field}` of {stored_leg} in {folder}");
            }
        }
    }

    let summary = checked.summary();
    let stored = read_json(workspace, &format!("{folder}/summary.json"));
    for key in stored.as_object().unwrap().keys() {
        assert!(summary.get(key).is_some(), "the summary has lost `{key}`");
    }
    for (name, value) in stored["totals"].as_object().unwrap() {
        assert_near(checked.total(name), number(value), 0.01);
    }
}

#[test]
fn a_plan_of_version_one_opens_whole() {
    let workspace = Workspace::with_version_one_files();
    assert_opens_whole(&workspace, "plan");
    workspace.run(&["replan", "pipeline.toml", "plan", "--at", "1min"]).success();
    workspace.run(&["run", "pipeline.toml", "--from", "plan", "--out", "plan"]).success();
}

#[test]
fn the_pins_of_version_one_still_hold_and_its_files_are_known_as_plowlines_own() {
    let workspace = Workspace::with_version_one_files();
    assert_opens_whole(&workspace, "pinned");
    let pins = workspace.read("pinned/pins.geojson");
    let backup = workspace.read("pinned/edited/1/trucks/van-1.geojson");

    let rerun = workspace.run(&["run", "pipeline.toml", "--seed", "5", "--out", "pinned"]).success();
    assert_contains(&rerun.stdout, &["High Street, handed to van-2 (0.3 km of service) is kept"]);
    assert_eq!(rerun.read("pins.geojson"), pins);
    assert_eq!(rerun.read("edited/1/trucks/van-1.geojson"), backup);
    assert!(!workspace.has("pinned/edited/2"));
}

#[test]
fn a_replanned_storm_of_version_one_opens_whole_and_can_be_replanned_again() {
    let workspace = Workspace::with_version_one_files();
    assert_opens_whole(&workspace, "replanned");
    let again =
        workspace.run(&["replan", "pipeline.toml", "replanned", "--at", "8min", "--out", "again"]).success();
    let stored = read_json(&workspace, "replanned/summary.json");
    assert_eq!(again.summary()["storm"][0], stored["storm"][0]);
    assert_eq!(again.read("pins.geojson"), workspace.read("replanned/pins.geojson"));
}

#[test]
fn a_study_of_version_one_opens_whole_and_goes_on() {
    let workspace = Workspace::with_version_one_files();
    for scenario in ["1-depot", "2-depots"] {
        assert_opens_whole(&workspace, &format!("study/scenarios/{scenario}"));
    }
    let table = workspace.read("study/study.csv");
    let study = ["study", "pipeline.toml", "--export", "geojson", "--out", "study"];
    let resumed = workspace.run(&study).success();
    // A study is planned anew under another version of the program.
    if env!("CARGO_PKG_VERSION") == "0.1.0" {
        assert_contains(&resumed.stdout, &["0 scenarios planned, 2 kept"]);
        assert_eq!(resumed.read("study.csv"), table);
    }
    assert_contains(&workspace.run_with(&study, &["--seed", "1"]).success().stdout, &["2 scenarios planned"]);
    assert!(!workspace.has("study/edited") && !workspace.has("study/scenarios/1-depot/edited"));
}

#[test]
fn what_a_later_plowline_stored_is_refused_by_name() {
    let workspace = Workspace::with_version_one_files();
    workspace.replace_in("plan/summary.json", "\"format_version\": 1", "\"format_version\": 2");
    workspace.run(&["check", "pipeline.toml", "plan"]).assert_refused(&["summary.json", "update plowline"]);
}
