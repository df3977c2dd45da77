//! What an older plowline stored still opens, and what a newer one stored is refused.

use crate::common::Workspace;
use crate::common::json::array;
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

#[test]
fn a_plan_of_version_one_opens_whole() {
    let workspace = Workspace::with_version_one_files();
    let checked = workspace.run(&["check", "pipeline.toml", "plan"]).success();

    // Every field that a leg had is still written, with the same value.
    for (truck, legs) in ["van-1", "van-2"].into_iter().zip(checked.routes()) {
        let stored_layer = read_json(&workspace, &format!("plan/trucks/{truck}.geojson"));
        let stored_legs = array(&stored_layer["features"]);
        assert_eq!(stored_legs.len(), legs.len());
        for (stored_leg, leg) in stored_legs.iter().zip(&legs) {
            for (field, value) in stored_leg["properties"].as_object().unwrap() {
                assert_eq!(leg[field], *value, "`{field}` of {stored_leg}");
            }
        }
    }

    let summary = checked.summary();
    for key in read_json(&workspace, "plan/summary.json").as_object().unwrap().keys() {
        assert!(summary.get(key).is_some(), "the summary has lost `{key}`");
    }

    workspace.run(&["replan", "pipeline.toml", "plan", "--at", "1min"]).success();
    workspace.run(&["run", "pipeline.toml", "--from", "plan", "--out", "plan"]).success();
}

#[test]
fn what_a_later_plowline_stored_is_refused_by_name() {
    let workspace = Workspace::with_version_one_files();
    workspace.replace_in("plan/summary.json", "\"format_version\": 1", "\"format_version\": 2");
    workspace.run(&["check", "pipeline.toml", "plan"]).assert_refused(&["summary.json", "update plowline"]);
}
