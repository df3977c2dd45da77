//! What an earlier plowline stored still opens.

use crate::support::{Desk, project_file};

fn version_one() -> Desk {
    let desk = Desk::new();
    desk.copy(project_file("tests/compat/v1").as_ref(), "");
    desk
}

#[test]
fn a_pipeline_of_version_one_runs_and_so_does_its_plans_own() {
    let desk = version_one();
    let stored: serde_json::Value = serde_json::from_str(&desk.text("plan/summary.json")).unwrap();
    for pipeline in ["pipeline.toml", "plan/pipeline.toml"] {
        assert_eq!(
            desk.run(&["run", pipeline]).ok().summary()["totals"]["service_m"],
            stored["totals"]["service_m"]
        );
    }
    desk.run(&["study", "pipeline.toml"]).ok();
}

#[test]
fn a_plan_of_version_one_opens_whole() {
    let desk = version_one();
    let checked = desk.run(&["check", "pipeline.toml", "plan"]).ok();
    let rows = |name: &str| serde_json::from_str::<serde_json::Value>(&desk.text(name)).unwrap();
    for (id, legs) in ["van-1", "van-2"].into_iter().zip(checked.routes()) {
        let stored = rows(&format!("plan/trucks/{id}.geojson"));
        assert_eq!(stored["features"].as_array().unwrap().len(), legs.len());
        // Every field that it had is still written, with the same value.
        for (old, new) in stored["features"].as_array().unwrap().iter().zip(&legs) {
            assert!(
                old["properties"].as_object().unwrap().iter().all(|(field, value)| new[field] == *value),
                "{old} {new}"
            );
        }
    }
    assert!(
        rows("plan/summary.json").as_object().unwrap().keys().all(|key| checked.summary().get(key).is_some())
    );
    desk.run(&["replan", "pipeline.toml", "plan", "--at", "1min"]).ok();
    desk.run(&["run", "pipeline.toml", "--from", "plan", "--out", "plan"]).ok();
}

#[test]
fn what_a_later_plowline_stored_is_refused_by_name() {
    let desk = version_one();
    desk.put(
        "plan/summary.json",
        desk.text("plan/summary.json").replace("\"format_version\": 1", "\"format_version\": 2"),
    );
    desk.run(&["check", "pipeline.toml", "plan"]).refused(&["summary.json", "update plowline"]);
}
