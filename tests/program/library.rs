//! The public interface of the library, used as another crate would use it.

use crate::common::Workspace;
use plowline::{CancelToken, Disruption, Run, Stage};
use serde_json::{Value, json};
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

const PIPELINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/pipelines/plow.toml");

fn brief_run() -> Run {
    Run::new(PIPELINE).set("export.formats=geojson").iterations(50)
}

#[test]
fn a_run_may_cross_threads_and_catch_unwind() {
    fn require<T: Clone + Send + Sync + std::panic::UnwindSafe + std::panic::RefUnwindSafe>() {}
    require::<Run>();
}

#[test]
fn the_library_writes_the_routes_that_the_command_does() {
    let workspace = Workspace::new();
    let outcome = brief_run().seed(7).threads(1).write_to(workspace.path("library")).unwrap();
    workspace.run(&["run", PIPELINE, "--export", "geojson", "--iterations", "50", "--seed", "7"]).success();
    assert_eq!(outcome.trucks, ["plow-1", "plow-2", "plow-3"]);
    for truck in outcome.trucks {
        let route = |folder: &str| workspace.read(&format!("{folder}/trucks/{truck}.geojson"));
        assert_eq!(route("library"), route("out"));
    }
}

#[test]
fn checking_reports_a_broken_rule_as_a_shortfall() {
    let workspace = Workspace::new();
    let plan = workspace.path("plan");
    let planned = brief_run().write_to(&plan).unwrap();

    let as_planned = brief_run().check([&plan], workspace.path("checked")).unwrap();
    assert_eq!(as_planned.trucks, planned.trucks);
    assert!(as_planned.shortfalls.is_empty(), "{as_planned:?}");

    let late = brief_run().set("operation.shift=5 min").check([&plan], workspace.path("checked")).unwrap();
    assert!(!late.shortfalls.is_empty());
}

#[test]
fn checking_no_routes_is_bad_input() {
    let workspace = Workspace::new();
    let error = brief_run().check(Vec::<&Path>::new(), workspace.path("checked")).unwrap_err();
    assert!(error.is_bad_input());
    assert!(!workspace.path("checked").exists());
}

#[test]
fn replanning_records_the_disruption_and_refuses_an_unknown_truck() {
    let workspace = Workspace::new();
    let plan = workspace.path("plan");
    brief_run().write_to(&plan).unwrap();

    let disruption = Disruption::at(Duration::from_mins(6)).lose_truck("plow-2");
    let outcome = brief_run().replan(&plan, &disruption, workspace.path("replanned")).unwrap();
    assert!(outcome.shortfalls.is_empty(), "{outcome:?}");

    let closure = Disruption::at(Duration::from_mins(12)).close_road("Cedar Street");
    brief_run().replan(workspace.path("replanned"), &closure, workspace.path("again")).unwrap();
    let summary: Value = serde_json::from_str(&workspace.read("again/summary.json")).unwrap();
    assert_eq!(summary["storm"][0]["at_s"], 360.0);
    assert_eq!(summary["storm"][0]["lost"], json!(["plow-2"]));
    assert_ne!(summary["storm"][1]["closed"], json!([]));

    let error =
        brief_run().replan(&plan, &disruption.lose_truck("grader"), workspace.path("none")).unwrap_err();
    assert!(error.is_bad_input() && error.to_string().contains("grader"), "{error}");
}

#[test]
fn progress_passes_through_the_stages_in_order() {
    let workspace = Workspace::new();
    let (sender, receiver) = mpsc::channel();
    brief_run()
        .on_progress(move |stage| sender.send(stage).unwrap())
        .write_to(workspace.path("plan"))
        .unwrap();

    let stages: Vec<_> = receiver.try_iter().collect();
    let [Stage::Reading, Stage::Building, Stage::Siting, search @ .., Stage::Writing] = &stages[..] else {
        panic!("{stages:?}");
    };
    assert!(!search.is_empty());
    for stage in search {
        assert!(matches!(stage, Stage::Routing { done, .. } if (0.0..=1.0).contains(done)), "{stage:?}");
    }
}

#[test]
fn a_cancelled_run_still_writes_a_whole_plan() {
    let workspace = Workspace::new();
    let endless_run = brief_run().iterations(u32::MAX);

    let token = CancelToken::new();
    let handle = token.clone();
    let (sender, receiver) = mpsc::channel();
    let canceller = std::thread::spawn(move || {
        receiver.iter().find(|stage| matches!(stage, Stage::Routing { .. })).unwrap();
        std::thread::sleep(Duration::from_millis(200));
        handle.cancel();
    });
    let cancelled_in_search =
        endless_run.clone().cancel_on(&token).on_progress(move |stage| _ = sender.send(stage));
    let outcome = cancelled_in_search.write_to(workspace.path("during")).unwrap();
    canceller.join().unwrap();
    assert!(outcome.shortfalls.is_empty(), "{outcome:?}");

    // The token is cancelled by now.
    let outcome = endless_run.cancel_on(&token).write_to(workspace.path("before")).unwrap();
    assert!(outcome.shortfalls.is_empty(), "{outcome:?}");
    assert!(workspace.path("before/summary.json").exists());
}
