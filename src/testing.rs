//! Shared by the unit tests.

use crate::pipeline::{self, Invocation, Planned};
use crate::plan::{Observer, SearchOptions};
use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run, and no file of failures left behind.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(20), failure_persistence: None, ..Config::default() }
}

pub const EXAMPLES: [&str; 7] = ["plow", "salt", "deadlines", "priorities", "echelon", "cycles", "siting"];

/// One of the example pipelines, briefly planned.
pub fn example(name: &str, sets: &[&str]) -> Planned {
    let search = SearchOptions { iterations: Some(50), ..SearchOptions::default() };
    let sets = sets.iter().copied().chain(["export.formats=geojson"]).map(str::to_owned).collect();
    let request = Invocation {
        inputs: vec![format!("pipelines/{name}.toml").into()],
        sets,
        search,
        ..Invocation::default()
    };
    let observer = Observer { on_stage: &|_| {}, stop: &Default::default() };
    pipeline::run(&request, tempfile::tempdir().unwrap().path(), observer).unwrap()
}
