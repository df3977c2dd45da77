//! Plans winter road maintenance: a road map in, one route per truck out.
//!
//! [`Run`] does what `plowline run` does, and writes the same folder.
//!
//! ```
//! let folder = tempfile::tempdir()?;
//! let outcome = plowline::Run::new("pipelines/plow.toml")
//!     .set("truck.plow.count=2")
//!     .iterations(200)
//!     .write_to(folder.path())?;
//! assert_eq!(outcome.trucks.len(), 2);
//! assert!(outcome.shortfalls.is_empty());
//! assert!(folder.path().join("trucks/plow-1.geojson").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod cli;
mod config;
mod error;
mod export;
mod findings;
mod geometry;
mod graph;
mod index;
mod ingest;
mod limits;
mod network;
mod pipeline;
mod plan;
mod prior;
mod problem;
mod rules;
mod sectors;
mod siting;
mod solver;
mod store;
mod study;
#[cfg(test)]
mod testing;
mod text;
mod threads;
mod units;

#[doc(hidden)]
pub use cli::main as command_line;
pub use error::Error;

use index::index_type;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// One run of a pipeline file.
#[derive(Clone, Debug)]
pub struct Run {
    request: pipeline::Invocation,
    threads: Option<usize>,
}

/// What a run wrote. The figures are in the folder's `summary.json`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The id of each truck, which names its files under `trucks/`.
    pub trucks: Vec<String>,
    /// Each rule broken or piece of reachable work left undone. Empty for a plan that keeps every rule.
    pub shortfalls: Vec<String>,
    /// What was guessed or passed over in a whole file. `findings.geojson` has what concerns one place.
    pub warnings: Vec<String>,
}

impl Run {
    /// Prepares to run this pipeline file.
    pub fn new(pipeline: impl Into<PathBuf>) -> Self {
        Self {
            request: pipeline::Invocation { inputs: vec![pipeline.into()], ..Default::default() },
            threads: None,
        }
    }

    /// Changes one key, as `--set` does: `"siting.open=3"`.
    #[must_use]
    pub fn set(mut self, assignment: &str) -> Self {
        self.request.sets.push(assignment.to_owned());
        self
    }

    /// Another seed gives another plan.
    #[must_use]
    pub fn seed(mut self, seed: u32) -> Self {
        self.request.search.seed = Some(seed.into());
        self
    }

    /// Limits the time for planning. Reading the map and writing the folder come on top.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.request.search.time_limit =
            Some(config::quantity::Quantity::seconds(limit.min(Duration::from_hours(240)).as_secs_f64()));
        self
    }

    /// Limits the search by steps, so that one seed gives one plan on any number of threads.
    #[must_use]
    pub fn iterations(mut self, iterations: u32) -> Self {
        self.request.search.iterations = Some(iterations.into());
        self
    }

    /// Uses this many threads, and not one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Plans, checks the plan and writes it. After an error the folder is as it was.
    pub fn write_to(&self, folder: impl AsRef<Path>) -> Result<Outcome, Error> {
        let (folder, observer) =
            (folder.as_ref(), plan::Observer { on_stage: &|_| {}, stop: &Default::default() });
        let planned = threads::on(self.threads, || pipeline::run(&self.request, folder, observer))?;
        Ok(Outcome {
            trucks: planned.plan.trucks.into_iter().map(|truck| truck.id).collect(),
            shortfalls: planned.review.shortfalls,
            warnings: planned.built.findings.warnings,
        })
    }
}
