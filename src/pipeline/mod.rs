//! The pipeline file, and the stages run in order.

mod defaults;
mod depots;
mod guess;
mod load;
mod origin;
mod overrides;
mod quantity;
mod rules;
mod save;
mod solve;
mod spec;
mod survey;
mod unbuilt;
mod values;

pub use guess::init;
pub use quantity::Quantity;
pub use solve::solve;
pub use values::Place;

use crate::error::{Error, Result};
use crate::export::{self, Folder, Survey};
use crate::findings::{Findings, Kind};
use crate::ingest::has_ending;
use crate::network::{Network, Stranded};
use crate::plan::{self, Comparison, Plan, Review, Reviewer};
use crate::problem::rules::Rules;
use crate::routing::{self, Effort};
use crate::units::{Seconds, Units};
use crate::{problem, text};
use load::Pipeline;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

/// What the user asked for, beside what the pipeline says.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// One pipeline file, or one or more maps.
    pub inputs: Vec<PathBuf>,
    pub sets: Vec<String>,
    /// For maps with no pipeline.
    pub depots: Vec<Place>,
    pub trucks: Option<usize>,
    pub limits: Limits,
}

/// The search's seed and effort.
#[derive(Clone, Debug, Default)]
pub struct Limits {
    pub seed: Option<u64>,
    pub time: Option<Quantity<Seconds>>,
    pub iterations: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Reading,
    Building,
    Siting,
    /// With the share done, from 0 to 1.
    Routing(f64),
    Writing,
}

/// The line between a run and whoever waits for it.
pub struct Watcher<'a> {
    pub on_stage: &'a (dyn Fn(Stage) + Sync),
    /// Ends the search early, with the best plan so far.
    pub stop: &'a AtomicBool,
}

/// A network, and what was noticed while making it.
pub struct Surveyed {
    pub name: String,
    pub units: Units,
    pub network: Network,
    pub records: usize,
    pub findings: Findings,
    pub stranded: Vec<Stranded>,
}

pub struct Planned {
    pub surveyed: Surveyed,
    pub rules: Rules,
    pub plan: Plan,
    pub review: Review,
}

impl Limits {
    /// Runs the search with the time counted from `started`.
    fn route(&self, problem: &problem::Problem, started: Instant, watcher: &Watcher) -> routing::Solution {
        // Filling in the deadhead after the search takes about this long for each task.
        const TRACING: Duration = Duration::from_micros(5);
        let searching = |limit: &Quantity<Seconds>| {
            Duration::from_secs_f64(limit.value.0).saturating_sub(TRACING * problem.tasks.len() as u32)
        };
        let effort = Effort {
            seed: self.seed.unwrap_or_default(),
            deadline: self.time.as_ref().map(|limit| started + searching(limit)),
            iterations: self.iterations,
            stop: watcher.stop,
            on_progress: &|done| (watcher.on_stage)(Stage::Routing(done)),
        };
        (effort.on_progress)(0.0);
        routing::solve(problem, &effort)
    }

    /// The command line's effort replaces the file's, and is kept for pipeline.toml.
    fn merged_with(&self, search: &mut spec::Search) -> Self {
        search.seed = self.seed.unwrap_or(search.seed);
        if self.time.is_some() || self.iterations.is_some() {
            (search.time_limit, search.iterations) = (self.time.clone(), self.iterations);
        }
        Self { seed: Some(search.seed), time: search.time_limit.clone(), iterations: search.iterations }
    }
}

impl Request {
    fn pipeline_file(&self) -> Option<&Path> {
        match &self.inputs[..] {
            [only] if has_ending(only, &[".toml", ".toml.txt"]) => Some(only),
            _ => None,
        }
    }

    /// The first two stages. `check` sees the pipeline before a large map is read for nothing.
    fn survey<T>(
        &self,
        watcher: &Watcher,
        check: impl Fn(&Pipeline) -> Result<T>,
    ) -> Result<(Pipeline, Surveyed, T)> {
        (watcher.on_stage)(Stage::Reading);
        let mut findings = Findings::default();
        let (mut pipeline, map) = match self.pipeline_file() {
            Some(path) if !self.depots.is_empty() || self.trucks.is_some() => {
                return Err(Error::in_file(path, "--depot and --trucks are for a map with no pipeline file")
                    .cure(
                        "change the file, or use --set depot.NAME.at=LON,LAT and --set truck.NAME.count=N",
                    ));
            }
            Some(path) => (Pipeline::read(path, &self.sets)?, None),
            None => guess::pipeline(self, &mut findings).map(|(pipeline, map)| (pipeline, Some(map)))?,
        };
        let checked = check(&pipeline)?;
        let map = map.map_or_else(|| pipeline.read_map(&mut findings), Ok)?;
        (watcher.on_stage)(Stage::Building);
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
        let name = pipeline.spec.name.clone().unwrap_or_default().0;
        let surveyed =
            Surveyed { name, units: pipeline.spec.units, network, records, findings, stranded: Vec::new() };
        Ok((pipeline, surveyed, checked))
    }
}

impl Surveyed {
    fn write(
        &self,
        pipeline: &Pipeline,
        out: &Path,
        write: impl FnOnce(Folder, &Survey) -> Result<()>,
    ) -> Result<()> {
        let folder = Folder::stage(out)?;
        let pipeline = &pipeline.as_run(out)?;
        write(
            folder,
            &Survey {
                name: &self.name,
                pipeline,
                network: &self.network,
                findings: &self.findings,
                records: self.records,
            },
        )
    }
}

/// Every stage, from the map to the exports.
pub fn run(request: &Request, out: &Path, watcher: &Watcher) -> Result<Planned> {
    if request.pipeline_file().is_none() && request.depots.is_empty() {
        request.inputs.iter().try_for_each(|path| {
            std::fs::metadata(path).map(drop).map_err(|cause| Error::unreadable(path, &cause))
        })?;
        return Err(Error::input("a map with no pipeline file needs a depot")
            .cure("add --depot LON,LAT, or let `plowline init` write a pipeline"));
    }
    Folder::check(out)?;
    let (mut pipeline, mut surveyed, rules) = request.survey(watcher, Pipeline::rules)?;
    let Surveyed { network, findings, stranded, .. } = &mut surveyed;

    let started = Instant::now();
    (watcher.on_stage)(Stage::Siting);
    let mut sites = pipeline.sites(network, findings)?;
    pipeline.open_depots(network, &rules, &mut sites)?;
    let yards: Vec<_> = sites.iter().filter(|site| site.open).map(|site| site.node).collect();
    *stranded = network.mark_unreachable(&yards, rules.turns.u_turn.is_some(), findings);
    if network.duties().next().is_none() {
        let noticed: String = findings.warnings.iter().map(|warning| format!("; {warning}")).collect();
        return Err(pipeline.origin.whole(&format!("no road that trucks can reach is in a class{noticed}\ncheck each `where`, the boundary and the depots")));
    }
    let mut problem = problem::roads::build(network, &rules, &sites, false);
    if rules.goal.counts_distance() && rules.limits_time() && routing::is_out_of_time(&problem.problem) {
        findings
            .warn("some roads cannot be reached in time by the shortest way, so trucks take the quickest");
        problem = problem::roads::build(network, &rules, &sites, true);
    }
    let solution =
        request.limits.merged_with(&mut pipeline.spec.search).route(&problem.problem, started, watcher);

    (watcher.on_stage)(Stage::Writing);
    let free =
        solution.free_routes.map(|routes| Plan::new(network, &rules, sites.clone(), &problem, &routes));
    let plan = Plan::new(network, &rules, sites, &problem, &solution.routes);
    let compactness = free.map(|free| Comparison::new(network, &rules, &plan, &free));
    let more_trucks = solution.reinforcements.map(|more| problem.by_pipeline_type(&more, &rules));
    drop(problem);
    if pipeline.spec.operation.reload.is_none() && rules.rate.is_some() && plan.legs().any(|leg| leg.trip > 1)
    {
        findings.warn(
            "trucks reload in no time; say how long it takes under [operation], like `reload = \"20 min\"`",
        );
    }
    let violations = plan::verify(network, &rules, &plan);
    if let Some(fault) = violations.iter().find_map(|violation| violation.illegality(&plan)) {
        return Err(Error::internal(format!("the plan failed its own check, and was not written: {fault}")));
    }
    let reviewer = Reviewer { network, rules: &rules, plan: &plan, units: pipeline.spec.units, more_trucks };
    let review = Review { shortfalls: reviewer.shortfalls(&violations, findings), compactness };
    surveyed
        .write(&pipeline, out, |folder, survey| export::write_plan(folder, survey, &rules, &plan, &review))?;
    Ok(Planned { surveyed, rules, plan, review })
}

/// Converts and checks the map, and plans nothing. Every listed depot counts as open.
pub fn network(request: &Request, out: &Path, watcher: &Watcher) -> Result<Surveyed> {
    Folder::check(out)?;
    let (pipeline, mut surveyed, ()) = request.survey(watcher, |_| Ok(()))?;
    let Surveyed { network, findings, stranded, .. } = &mut surveyed;
    let unbuilt: std::collections::BTreeSet<_> =
        pipeline.unbuilt.iter().map(|key| format!("`{}`", key.name.get_ref())).collect();
    if !unbuilt.is_empty() {
        let names = Vec::from_iter(unbuilt).join(", ");
        findings.warn(format!("not built yet: {names}. The network does not depend on them, but `run` refuses them, and pipeline.toml leaves them out"));
    }
    let yards: Vec<_> = pipeline.sites(network, findings)?.iter().map(|site| site.node).collect();
    *stranded = network.mark_unreachable(&yards, pipeline.spec.turns.u_turn.0.is_some(), findings);
    (watcher.on_stage)(Stage::Writing);
    surveyed.write(&pipeline, out, export::write_network)?;
    Ok(surveyed)
}
