//! What the unit tests share: seeded property tests, and plans of the example pipelines.

use crate::pipeline::{self, Invocation, Planned};
use crate::plan::{Observer, SearchOptions};
use crate::solver::Thresholds;
use proptest::test_runner::{Config, RngSeed};
use std::sync::atomic::AtomicBool;

/// The names of the pipeline files under pipelines/, which all plan the fixture town.
pub const EXAMPLES: [&str; 7] = ["plow", "salt", "deadlines", "priorities", "echelon", "cycles", "siting"];

/// The same cases on every run, and no file of failures left behind.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Config::default() }
}

/// One of the example pipelines, briefly planned. Each of `sets` changes a key, as `--set` does.
pub fn example(name: &str, sets: &[&str]) -> Planned {
    example_with_thresholds(name, sets, Thresholds::default())
}

/// With lower thresholds, the fixture town is planned as a far larger map would be.
pub fn example_with_thresholds(name: &str, sets: &[&str], thresholds: Thresholds) -> Planned {
    let invocation = Invocation {
        inputs: vec![format!("pipelines/{name}.toml").into()],
        sets: sets.iter().copied().chain(["export.formats=geojson"]).map(str::to_owned).collect(),
        search: SearchOptions { iterations: Some(50), thresholds, ..SearchOptions::default() },
        ..Invocation::default()
    };
    let observer = Observer { on_stage: &|_| {}, stop: &AtomicBool::new(false) };
    let folder = tempfile::tempdir().unwrap();
    pipeline::run(&invocation, folder.path(), observer).unwrap()
}
