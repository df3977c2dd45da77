//! Plans the scenarios of a study, and keeps the plans whose inputs have not changed.

use super::fingerprint::{self, Digests};
use super::follow::follow;
use super::scenarios::Scenario;
use crate::config::load::Config;
use crate::error::{Error, Result};
use crate::export;
use crate::findings::Findings;
use crate::pipeline::{self, BuiltNetwork, Goal, Invocation, Job, Planned};
use crate::plan::{Observer, SearchOptions, Stage};
use crate::store::folder::{self, Access, Inputs};
use crate::store::read::StoredPlan;
use crate::store::summary::Summary;
use crate::threads;
use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// A scenario considers no more than this many better plans at a time.
const MAX_LEADERS: usize = 8;

pub struct Runner<'a> {
    config: &'a Config,
    search: &'a SearchOptions,
    observer: Observer<'a>,
    warn_now: &'a (dyn Fn(&str) + Sync),
    /// One for each scenario, in order.
    entries: Vec<Entry>,
    /// What any of the scenarios reads.
    inputs: Inputs,
    digests: Digests,
    /// By fingerprint. Each network is built once, when it is first needed.
    networks: Mutex<BTreeMap<String, SharedNetwork>>,
    warnings: Mutex<BTreeSet<String>>,
}

/// What it takes to plan one scenario.
struct Entry {
    name: String,
    /// Those of the command line, and then the scenario's own.
    overrides: Vec<String>,
    folder: PathBuf,
    plan_fingerprint: String,
    network_fingerprint: String,
}

impl Entry {
    fn is_up_to_date(&self) -> bool {
        folder::has_stamp(&self.folder, &self.plan_fingerprint) && StoredPlan::read(&self.folder).is_ok()
    }

    fn summary(&self) -> Result<Summary> {
        let _lock = folder::lock_to_read(&self.folder);
        Summary::read(&self.folder)
    }
}

struct SharedNetwork {
    built: BuiltNetwork,
    /// The config that it was built from.
    config: Config,
}

impl<'a> Runner<'a> {
    /// Reads every scenario, so that a mistake in the last one is reported before the others are planned.
    pub fn new(
        config: &'a Config,
        invocation: &'a Invocation,
        scenarios: &[Scenario],
        out: &Path,
        observer: Observer<'a>,
        warn_now: &'a (dyn Fn(&str) + Sync),
    ) -> Result<Self> {
        check_search_options(&config.origin.path, &invocation.search, scenarios)?;
        let mut runner = Self {
            config,
            search: &invocation.search,
            observer,
            warn_now,
            entries: Vec::new(),
            inputs: invocation.files_read(config),
            digests: Digests::default(),
            networks: Mutex::default(),
            warnings: Mutex::default(),
        };
        for scenario in scenarios {
            let overrides: Vec<_> = invocation.sets.iter().cloned().chain(scenario.sets()).collect();
            let config = runner.read_job(&scenario.name, &overrides)?.config;
            let folder = out.join("scenarios").join(&scenario.name);
            runner.inputs.add_named_by(&config);
            runner.entries.push(Entry {
                name: scenario.name.clone(),
                overrides,
                folder,
                plan_fingerprint: fingerprint::of_plan(&config, &mut runner.digests)?,
                network_fingerprint: fingerprint::of_network(&config),
            });
        }
        Ok(runner)
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// Plans the scenarios that have no plan for their present inputs, and returns how many there were.
    pub fn plan_the_missing(&self) -> Result<usize> {
        let missing: Vec<_> = self.entries.iter().filter(|entry| !entry.is_up_to_date()).collect();
        // What can be refused without a search is refused before any plan is written.
        for entry in &missing {
            folder::check(&entry.folder, &export::plan_files(), &self.inputs)?;
            let (job, built) = self.prepare(entry)?;
            job.check(built, self.observer.quiet()).map_err(in_scenario(&entry.name))?;
        }

        let total = self.entries.len();
        let report_progress = |done: usize| self.observer.report(Stage::Studying { done, total });
        let done = AtomicUsize::new(total - missing.len());
        report_progress(done.load(Relaxed));
        let planned = threads::side_by_side(missing, |entry| {
            self.plan(entry)?;
            report_progress(done.fetch_add(1, Relaxed) + 1);
            Ok(())
        })?;
        Ok(planned.len())
    }

    /// A search is partly luck, so a scenario can come out worse than one with fewer depots or a
    /// stricter rule, whose plan it could simply use. It then follows that leader: it searches again
    /// from the leader's plan.
    pub fn pass_on_better_plans(&self) -> Result<()> {
        let summaries = self.entries.iter().map(Entry::summary);
        let mut summaries = summaries.collect::<Result<Vec<_>>>()?;
        // By leader: the followers that have tried its present plan.
        let mut tried_by = vec![BTreeSet::new(); self.entries.len()];
        // Each change makes a plan better, and a chain of scenarios is no longer than their number.
        for _ in 0..self.entries.len() {
            let mut has_changed = false;
            for (follower, entry) in self.entries.iter().enumerate() {
                for leader in self.leaders_of(follower, &summaries) {
                    if !tried_by[leader].insert(follower) {
                        continue;
                    }
                    if let Some(planned) = self.follow(entry, &self.entries[leader])? {
                        self.save(entry, &planned)?;
                        summaries[follower] = entry.summary()?;
                        tried_by[follower].clear();
                        has_changed = true;
                        break;
                    }
                }
            }
            if !has_changed {
                break;
            }
        }
        Ok(())
    }

    /// The warnings of this run, and each scenario's folder.
    pub fn into_results(self) -> (Vec<String>, Vec<PathBuf>) {
        let warnings = self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner);
        (warnings.into_iter().collect(), self.entries.into_iter().map(|entry| entry.folder).collect())
    }

    /// The scenarios on the same network whose plans keep their rules and beat the follower's, the best first.
    fn leaders_of(&self, follower: usize, summaries: &[Summary]) -> Vec<usize> {
        let objective = summaries[follower].objective;
        let value = |scenario: usize| summaries[scenario].merit().key(objective.unwrap_or_default());
        let is_ahead = |&leader: &usize| {
            self.entries[leader].network_fingerprint == self.entries[follower].network_fingerprint
                && summaries[leader].shortfalls.is_empty()
                && summaries[leader].objective == objective
                && value(leader) < value(follower)
        };
        let mut leaders: Vec<_> = (0..summaries.len()).filter(is_ahead).collect();
        // Scenarios that are near each other in the list differ least.
        leaders.sort_by_key(|&leader| leader.abs_diff(follower));
        leaders.truncate(MAX_LEADERS);
        leaders.sort_by(|&a, &b| value(a).partial_cmp(&value(b)).unwrap_or(Ordering::Equal));
        leaders
    }

    fn plan(&self, entry: &Entry) -> Result<()> {
        let (job, mut built) = self.prepare(entry)?;
        let goal = Goal::of_config(&job.config, &mut built.findings).map_err(in_scenario(&entry.name))?;
        let planned = job.plan(built, goal, self.observer.quiet()).map_err(in_scenario(&entry.name))?;
        self.save(entry, &planned)
    }

    /// `None` if the follower's config does not allow the leader's plan.
    fn follow(&self, follower: &Entry, leader: &Entry) -> Result<Option<Planned>> {
        let (job, built) = self.prepare(follower)?;
        follow(job, built, &StoredPlan::read(&leader.folder)?, self.observer.quiet())
    }

    /// A scenario's job and its network, which is built now unless another scenario has the same.
    fn prepare(&self, entry: &Entry) -> Result<(Job, BuiltNetwork)> {
        let mut job = self.read_job(&entry.name, &entry.overrides)?;
        let mut networks = self.networks.lock().unwrap_or_else(PoisonError::into_inner);
        if !networks.contains_key(&entry.network_fingerprint) {
            let mut config = self.read_job(&entry.name, &entry.overrides)?.config;
            let built = BuiltNetwork::new(&mut config, None, Findings::default(), self.observer.quiet())?;
            networks.insert(entry.network_fingerprint.clone(), SharedNetwork { built, config });
        }
        let shared = &networks[&entry.network_fingerprint];
        let built = shared.built.shared_with(&shared.config, &mut job.config);
        Ok((job, built))
    }

    fn read_job(&self, scenario_name: &str, overrides: &[String]) -> Result<Job> {
        let config = self.config.with_overrides(overrides).map_err(in_scenario(scenario_name))?;
        let rules = config.rules().map_err(in_scenario(scenario_name))?;
        Ok(Job::new(config, rules, self.search))
    }

    fn save(&self, entry: &Entry, planned: &Planned) -> Result<()> {
        let destination = pipeline::claim(&entry.folder, Access::Exclusive, self.observer)?;
        let folder = planned.stage(&destination)?;
        let mut warnings = planned.built.findings.warnings.clone();
        // The stamp would vouch for contents that the plan may not have been made from.
        match self.digests.outdated_input() {
            Some(input) => {
                warnings.push(format!("{} changed during the study; run it again", input.display()))
            }
            None => folder.stamp(&entry.plan_fingerprint)?,
        }
        for warning in folder.commit(&self.inputs)? {
            (self.warn_now)(&warning);
        }
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).extend(warnings);
        Ok(())
    }
}

/// Refuses an option of the command line that would undo what some scenario changes.
fn check_search_options(config_path: &Path, search: &SearchOptions, scenarios: &[Scenario]) -> Result<()> {
    let options = [
        ("seed", search.seed.is_some()),
        ("time_limit", search.time_limit.is_some()),
        ("iterations", search.iterations.is_some()),
        ("method", search.method.is_some()),
    ];
    for (name, is_given) in options {
        let key = format!("search.{name}");
        if is_given && scenarios.iter().any(|scenario| scenario.value_of(&key).is_some()) {
            let path = config_path.display();
            let option = name.replace('_', "-");
            let problem = format!(
                "{path}: the study changes `{key}`, and --{option} would replace it in every scenario"
            );
            return Err(Error::input(problem).cure("leave out one of them"));
        }
    }
    Ok(())
}

/// Makes an error say which scenario it is about.
fn in_scenario(name: &str) -> impl Fn(Error) -> Error {
    move |error| error.within(&format!("scenario `{name}`"))
}
