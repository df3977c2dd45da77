//! The pipeline file, and the stages run in order.

pub mod attempt;
mod commands;
pub mod planning;
mod regions;
mod solve;

pub use commands::{check, compare, network, replan, run};
pub use planning::Job;
pub use solve::solve;

use crate::config::choices::Method;
use crate::config::init;
use crate::config::load::Config;
use crate::config::quantity::Quantity;
use crate::config::values::Place;
use crate::error::{Error, Result};
use crate::export::{self, ExportContext, NetworkContext, Options};
use crate::findings::{Findings, Kind};
use crate::ingest::{Map, has_ending};
use crate::network::{Network, Stranded};
use crate::plan::{Plan, Review};
use crate::rules::{Cost, Rule, Rules};
use crate::solver::bound::BoundBudget;
use crate::solver::{self, Budget, SolveOptions, Thresholds};
use crate::store::folder::Folder;
use crate::units::{Seconds, Units};
use crate::{problem, text};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// What the user asked for, beside what the pipeline says.
#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// One pipeline file, or one or more maps.
    pub inputs: Vec<PathBuf>,
    pub sets: Vec<String>,
    /// For maps with no pipeline.
    pub depots: Vec<Place>,
    pub trucks: Option<usize>,
    pub limits: SearchOptions,
    /// A plan folder to compare the result with.
    pub against: Option<PathBuf>,
    /// Whether to start from no earlier plan, whatever the pipeline and the output folder hold.
    pub is_fresh: bool,
}

/// The search's seed and effort.
#[derive(Clone, Debug, Default)]
pub struct SearchOptions {
    pub seed: Option<u64>,
    pub time: Option<Quantity<Seconds>>,
    pub iterations: Option<u64>,
    pub method: Option<Method>,
    pub thresholds: Thresholds,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Reading,
    Building,
    Siting,
    Matching,
    /// With the share done, from 0 to 1.
    Routing(f64),
    Writing,
    /// So many scenarios of so many are done.
    Studying(usize, usize),
}

/// The line between a run and whoever waits for it.
pub struct Observer<'a> {
    pub on_stage: &'a (dyn Fn(Stage) + Sync),
    /// Ends the search early, with the best plan so far.
    pub stop: &'a AtomicBool,
}

/// A network, and what was noticed while making it.
#[derive(Clone)]
pub struct BuiltNetwork {
    pub name: String,
    pub units: Units,
    pub network: Network,
    pub records: usize,
    /// The one that the map was drawn in, unless that is WGS 84 by default.
    pub crs: Option<String>,
    pub findings: Findings,
    pub stranded: Vec<Stranded>,
}

pub struct Planned {
    pub pipeline: Config,
    pub built: BuiltNetwork,
    pub rules: Rules,
    options: Options,
    pub plan: Plan,
    pub review: Review,
}

impl SearchOptions {
    /// Runs the search with the time counted from `started`.
    pub fn route(
        &self,
        problem: &problem::Problem,
        brief: SolveOptions,
        started: Instant,
        observer: &Observer,
    ) -> solver::SolverOutput {
        self.with_effort(problem, started, observer, |budget| {
            solver::solve(problem, budget, SolveOptions { method: self.method, ..brief })
        })
    }

    pub fn with_effort<T>(
        &self,
        problem: &problem::Problem,
        started: Instant,
        observer: &Observer,
        work: impl FnOnce(&Budget) -> T,
    ) -> T {
        // Filling in the deadhead after the search takes about this long for each task.
        const TRACING: Duration = Duration::from_micros(5);
        let searching = |limit: &Quantity<Seconds>| {
            Duration::from_secs_f64(limit.value.0).saturating_sub(TRACING * problem.tasks.len() as u32)
        };
        let budget = Budget {
            seed: self.seed.unwrap_or_default(),
            deadline: self.time.as_ref().map(|limit| started + searching(limit)),
            iterations: self.iterations,
            thresholds: self.thresholds,
            stop: observer.stop,
            on_progress: &|done| (observer.on_stage)(Stage::Routing(done)),
        };
        (budget.on_progress)(0.0);
        work(&budget)
    }

    /// How hard to try for a lower bound, from now on.
    pub fn care(&self) -> BoundBudget {
        const SHARE: f64 = 0.06;
        const ROUNDS: (usize, usize) = (12, 500);
        let deadline = self
            .time
            .as_ref()
            .filter(|_| self.iterations.is_none())
            .map(|limit| Instant::now() + Duration::from_secs_f64(SHARE * limit.value.0));
        BoundBudget {
            deadline,
            rounds: if deadline.is_some() { ROUNDS.1 } else { ROUNDS.0 },
            is_exact: false,
            enough: Cost(i64::MAX),
            thresholds: self.thresholds,
        }
    }

    /// What the method cannot honour, and the cure, as two lines.
    pub fn refusal(&self, problem: &problem::Problem) -> Option<String> {
        let objections =
            Some(crate::solver::objections(self.method?, problem)).filter(|all| !all.is_empty())?;
        let name = clap::ValueEnum::to_possible_value(&self.method?)?;
        let cure = if problem.constraints.has(Rule::Compact) {
            "; `--set operation.territories=free` lifts the first"
        } else {
            ""
        };
        Some(format!(
            "the method `{}` cannot honour {}\nchange the pipeline, or leave out --method{cure}",
            name.get_name(),
            objections.join(", ")
        ))
    }

    /// The command line's effort replaces the file's, and is kept for pipeline.toml.
    fn merged_with(&self, search: &mut crate::config::keys::Search) -> Self {
        search.method = self.method.or(search.method);
        search.seed = self.seed.unwrap_or(search.seed);
        if self.time.is_some() || self.iterations.is_some() {
            (search.time_limit, search.iterations) = (self.time.clone(), self.iterations);
        }
        Self {
            seed: Some(search.seed),
            time: search.time_limit.clone(),
            iterations: search.iterations,
            method: search.method,
            thresholds: self.thresholds,
        }
    }
}

impl Invocation {
    pub fn pipeline_file(&self) -> Option<&Path> {
        match &self.inputs[..] {
            [only] if has_ending(only, &[".toml", ".toml.txt"]) => Some(only),
            _ => None,
        }
    }

    fn init_options(&self) -> init::Options {
        init::Options {
            maps: self.inputs.clone(),
            overrides: self.sets.clone(),
            depots: self.depots.iter().map(|place| place.0).collect(),
            trucks: self.trucks,
        }
    }

    /// The text of a commented pipeline for the maps, and the warnings that arose on the way.
    pub fn init(&self) -> Result<(String, Vec<String>)> {
        let mut findings = Findings::default();
        let text = init::pipeline_text(&self.init_options(), &mut findings, |config, network, findings| {
            Ok(crate::siting::depots::place(config, network, findings)?.0)
        })?;
        Ok((text, findings.warnings))
    }

    /// The first two stages. `check` sees the pipeline before a large map is read for nothing.
    fn survey<T>(
        &self,
        observer: &Observer,
        check: impl Fn(&Config) -> Result<T>,
    ) -> Result<(Config, BuiltNetwork, T)> {
        (observer.on_stage)(Stage::Reading);
        let mut findings = Findings::default();
        let (mut pipeline, map) = match self.pipeline_file() {
            Some(path) if !self.depots.is_empty() || self.trucks.is_some() => {
                return Err(Error::in_file(path, "--depot and --trucks are for a map with no pipeline file")
                    .cure(
                        "change the file, or use --set depot.NAME.at=LON,LAT and --set truck.NAME.count=N",
                    ));
            }
            Some(path) => (Config::read(path, &self.sets)?, None),
            None => init::guess_config(&self.init_options(), &mut findings)
                .map(|(pipeline, map)| (pipeline, Some(map)))?,
        };
        let checked = check(&pipeline)?;
        let built = BuiltNetwork::new(&mut pipeline, map, findings, observer)?;
        Ok((pipeline, built, checked))
    }
}

impl BuiltNetwork {
    /// Reads the pipeline's map, unless it is given.
    pub fn new(
        pipeline: &mut Config,
        map: Option<Map>,
        mut findings: Findings,
        observer: &Observer,
    ) -> Result<Self> {
        let map = map.map_or_else(|| pipeline.read_map(&mut findings), Ok)?;
        (observer.on_stage)(Stage::Building);
        let crs = if let Map::Layer(layer) = &map { layer.crs.clone() } else { None };
        let (network, records) = pipeline.survey(map, &mut findings)?;
        let shapeless = findings
            .found
            .iter()
            .filter(|finding| finding.kind == Kind::RecordSkipped && finding.at.is_none())
            .count();
        if shapeless > 0 {
            findings.warn(format!(
                "skipped {} with no usable shape; summary.json lists them",
                text::counted(shapeless, "record")
            ));
        }
        let name = pipeline.keys.name.clone().unwrap_or_default().0;
        Ok(Self { name, units: pipeline.keys.units, network, records, crs, findings, stranded: Vec::new() })
    }

    /// The same network for another pipeline that describes it alike.
    pub fn lent(&self, owner: &Config, borrower: &mut Config) -> Self {
        borrower.keys.roads = owner.keys.roads.clone();
        Self {
            name: borrower.keys.name.clone().unwrap_or_default().0,
            units: borrower.keys.units,
            ..self.clone()
        }
    }

    pub fn place_depots(&mut self, config: &Config) -> Result<Vec<crate::rules::Site>> {
        let (network, sites) =
            crate::siting::depots::place(config, self.network.clone(), &mut self.findings)?;
        self.network = network;
        Ok(sites)
    }

    pub fn export_options(&mut self, config: &Config) -> Result<Options> {
        Options::new(config, &self.network, self.crs.as_deref(), &mut self.findings)
    }

    fn survey<'a>(&'a self, pipeline: &'a str) -> NetworkContext<'a> {
        NetworkContext {
            name: &self.name,
            units: self.units,
            pipeline,
            network: &self.network,
            findings: &self.findings,
            records: self.records,
        }
    }
}

impl Planned {
    /// Hands `use_it` all that the exports need. `pipeline` is the text of pipeline.toml.
    pub fn publish<T>(&self, pipeline: &str, use_it: impl FnOnce(&ExportContext) -> T) -> T {
        let base = self.built.survey(pipeline);
        use_it(&ExportContext::new(&base, &self.rules, &self.plan, &self.review, &self.options))
    }

    /// Says so if edited files were put aside.
    pub fn write(&self, out: &Path) -> Result<Option<String>> {
        let folder = Folder::stage(out)?;
        self.publish(&self.pipeline.as_run(out)?, |context| export::write_plan(folder, context))
    }
}
