//! Plans winter road maintenance: a road map in, one route per truck out.
//!
//! A [`Run`] does what the `plowline` command does, and writes the same folder.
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
//!
//! | To | Use |
//! |---|---|
//! | configure a run | [`Run::new`], [`Run::set`], [`Run::seed`], [`Run::time_limit`], [`Run::iterations`], [`Run::threads`] |
//! | plan routes | [`Run::write_to`] |
//! | score routes that exist | [`Run::check`] |
//! | plan the rest of a storm | [`Run::replan`], with a [`Disruption`] |
//! | follow the progress | [`Run::on_progress`], which reports each [`Stage`] |
//! | end the search early | [`Run::cancel_on`], with a [`CancelToken`] |

#![deny(unsafe_code)]
#![warn(missing_docs)]

mod cli;
mod config;
mod error;
mod export;
mod findings;
#[cfg(any(test, feature = "fuzz"))]
mod fuzz;
mod geometry;
mod graph;
mod index;
mod ingest;
mod libproj;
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
#[cfg(feature = "fuzz")]
#[doc(hidden)]
pub use fuzz::FUZZ_TARGETS;
pub use plan::Stage;

use config::quantity::Quantity;
use pipeline::{Invocation, Planned};
use plan::Observer;
use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;
use units::Seconds;

/// A longer time is cut to the longest that a pipeline file may hold.
fn capped(time: Duration) -> Seconds {
    Seconds(time.as_secs_f64().min(config::dimensions::LONGEST_TIME.0))
}

/// A pipeline file and the options to run it with. It may be used any number of times.
#[derive(Clone, Debug)]
pub struct Run {
    invocation: Invocation,
    threads: Option<usize>,
    on_progress: ProgressCallback,
    cancel: CancelToken,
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
    /// Prepares to run this pipeline file. Nothing is read yet.
    pub fn new(pipeline: impl Into<PathBuf>) -> Self {
        Self {
            invocation: Invocation { inputs: vec![pipeline.into()], ..Invocation::default() },
            threads: None,
            on_progress: ProgressCallback(Arc::new(|_| {})),
            cancel: CancelToken::new(),
        }
    }

    /// Changes one key, as `--set` does: `"siting.open=3"`.
    #[must_use]
    pub fn set(mut self, assignment: &str) -> Self {
        self.invocation.sets.push(assignment.to_owned());
        self
    }

    /// Another seed gives another plan.
    #[must_use]
    pub fn seed(mut self, seed: u32) -> Self {
        self.invocation.search.seed = Some(seed.into());
        self
    }

    /// Limits the time for planning. Reading the map and writing the folder come on top.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.invocation.search.time_limit = Some(Quantity::seconds(capped(limit).0));
        self
    }

    /// Limits the search by steps, so that one seed gives one plan on any number of threads.
    #[must_use]
    pub fn iterations(mut self, iterations: u32) -> Self {
        self.invocation.search.iterations = Some(iterations.into());
        self
    }

    /// Uses this many threads, and not one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = Some(threads);
        self
    }

    /// Calls `callback` as the run goes on. The calls come from the run's own threads and hold up the
    /// search, so they should be quick.
    #[must_use]
    pub fn on_progress(mut self, callback: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        self.on_progress = ProgressCallback(Arc::new(callback));
        self
    }

    /// Ends the search once `token` is cancelled, as Ctrl-C does. The run does not fail: it still
    /// verifies and writes the best plan so far, or a first plan if the search had not begun.
    ///
    /// ```
    /// use plowline::{CancelToken, Run, Stage};
    /// use std::time::Duration;
    ///
    /// let token = CancelToken::new();
    /// let run = Run::new("pipelines/plow.toml")
    ///     .set("export.formats=geojson")
    ///     .time_limit(Duration::from_secs(3600))
    ///     .cancel_on(&token)
    ///     .on_progress(move |stage| {
    ///         if matches!(stage, Stage::Routing { .. }) {
    ///             token.cancel();
    ///         }
    ///     });
    /// let folder = tempfile::tempdir()?;
    /// assert!(!run.write_to(folder.path())?.trucks.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn cancel_on(mut self, token: &CancelToken) -> Self {
        self.cancel = token.clone();
        self
    }

    /// Plans, checks the plan and writes it, as `plowline run` does. After an error the folder is as it was.
    pub fn write_to(&self, folder: impl AsRef<Path>) -> Result<Outcome, Error> {
        let folder = folder.as_ref();
        self.execute(|observer| pipeline::run(&self.invocation, folder, observer))
    }

    /// Scores routes that exist already, and writes them as a plan, as `plowline check` does. `routes` is
    /// one plan folder, or layers that name a truck for each line, or GPX tracks. A rule that they break
    /// is a shortfall, not an error.
    ///
    /// ```
    /// let folder = tempfile::tempdir()?;
    /// let plan = folder.path().join("plan");
    /// let run = plowline::Run::new("pipelines/plow.toml").set("export.formats=geojson").iterations(50);
    /// run.write_to(&plan)?;
    ///
    /// let outcome = run.set("operation.shift=5 min").check([&plan], folder.path().join("checked"))?;
    /// assert!(!outcome.shortfalls.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check(
        &self,
        routes: impl IntoIterator<Item = impl AsRef<Path>>,
        folder: impl AsRef<Path>,
    ) -> Result<Outcome, Error> {
        let routes: Vec<_> = routes.into_iter().map(|path| path.as_ref().to_owned()).collect();
        if routes.is_empty() {
            return Err(
                Error::input("there are no routes to check").cure("name a plan folder, a layer or tracks")
            );
        }
        let folder = folder.as_ref();
        let options = ingest::routes::Options::default();
        self.execute(|observer| pipeline::check(&self.invocation, &routes, &options, folder, observer))
    }

    /// Plans what is left of the plan in the folder `plan` after a disruption, and writes the whole
    /// shift, as `plowline replan` does.
    ///
    /// ```
    /// use plowline::{Disruption, Run};
    /// use std::time::Duration;
    ///
    /// let folder = tempfile::tempdir()?;
    /// let plan = folder.path().join("plan");
    /// let run = Run::new("pipelines/plow.toml").set("export.formats=geojson").iterations(50);
    /// run.write_to(&plan)?;
    ///
    /// let disruption = Disruption::at(Duration::from_mins(6)).lose_truck("plow-2");
    /// let outcome = run.replan(&plan, &disruption, folder.path().join("replanned"))?;
    /// assert!(outcome.shortfalls.is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn replan(
        &self,
        plan: impl AsRef<Path>,
        disruption: &Disruption,
        folder: impl AsRef<Path>,
    ) -> Result<Outcome, Error> {
        let plan = plan.as_ref();
        let folder = folder.as_ref();
        self.execute(|observer| pipeline::replan(&self.invocation, plan, &disruption.0, folder, observer))
    }

    fn execute(
        &self,
        stages: impl FnOnce(Observer) -> Result<Planned, Error> + Send,
    ) -> Result<Outcome, Error> {
        let observer = Observer { on_stage: &*self.on_progress.0, stop: &self.cancel.0 };
        let planned = threads::on(self.threads, || stages(observer))?;
        Ok(Outcome {
            trucks: planned.plan.trucks.into_iter().map(|truck| truck.id).collect(),
            shortfalls: planned.review.shortfalls,
            warnings: planned.built.findings.warnings,
        })
    }
}

/// What has gone wrong at one moment of a storm. See [`Run::replan`].
#[derive(Clone, Debug)]
pub struct Disruption(prior::Disruption);

impl Disruption {
    /// A disruption this long into the shift, with no road closed and no truck lost yet.
    pub fn at(time_into_shift: Duration) -> Self {
        Self(prior::Disruption::new(capped(time_into_shift), Vec::new(), Vec::new()))
    }

    /// Closes the road with this source id, or else every road with this name.
    #[must_use]
    pub fn close_road(mut self, id_or_name: &str) -> Self {
        self.0.close.push(id_or_name.to_owned());
        self
    }

    /// Takes the truck with this id out of service.
    #[must_use]
    pub fn lose_truck(mut self, id: &str) -> Self {
        self.0.lose.push(id.to_owned());
        self
    }
}

/// Ends searches from any thread. Its clones are the same token. See [`Run::cancel_on`].
#[derive(Clone, Debug, Default)]
pub struct CancelToken(Arc<AtomicBool>);

impl CancelToken {
    /// A token that is not cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Cancels the token for good, and returns at once.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }
}

/// Lets a [`Run`] hold a closure, and still be printed and passed to `catch_unwind`.
#[derive(Clone)]
struct ProgressCallback(Arc<dyn Fn(Stage) + Send + Sync>);

impl UnwindSafe for ProgressCallback {}
impl RefUnwindSafe for ProgressCallback {}

impl fmt::Debug for ProgressCallback {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("ProgressCallback").finish_non_exhaustive()
    }
}
