//! Plans the scenarios that have no plan for their present inputs.

use super::fingerprint;
use super::scenarios::Scenario;
use crate::config::load::Config;
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::pipeline::{BuiltNetwork, Goal, Invocation, Job, Planned};
use crate::plan::{Observer, SearchOptions, Stage};
use crate::store::folder::{Folder, unwritable};
use crate::store::read::StoredPlan;
use crate::store::summary::Summary;
use crate::threads;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

/// Holds the fingerprint of a scenario's inputs, and is there only while its plan is whole.
const STAMP: &str = ".plowline-done";
/// A scenario tries to follow no more than this many better plans.
const MOST_LEADERS: usize = 8;

struct Entry {
    name: String,
    sets: Vec<String>,
    folder: PathBuf,
    fingerprint: String,
    network: String,
}

pub struct Runner<'a> {
    path: &'a Path,
    request: &'a Invocation,
    observer: Observer<'a>,
    entries: Vec<Entry>,
    /// Each network is built once, when it is first needed.
    networks: Mutex<BTreeMap<String, (Config, BuiltNetwork)>>,
    warnings: Mutex<BTreeSet<String>>,
}

fn job(path: &Path, request: &Invocation, name: &str, sets: &[String]) -> Result<Job> {
    let read = Config::read(path, sets).and_then(|pipeline| Ok((pipeline.rules()?, pipeline)));
    read.map(|(rules, pipeline)| Job::new(pipeline, rules, &request.search))
        .map_err(|error| error.within(&format!("scenario `{name}`")))
}

impl<'a> Runner<'a> {
    /// Reads every scenario, so that a mistake in the last one does not wait for the others.
    pub fn new(
        path: &'a Path,
        request: &'a Invocation,
        scenarios: &[Scenario],
        out: &Path,
        observer: Observer<'a>,
    ) -> Result<Self> {
        let SearchOptions { seed, time_limit: time, iterations, method, .. } = &request.search;
        let options = [
            ("seed", seed.is_some()),
            ("time_limit", time.is_some()),
            ("iterations", iterations.is_some()),
            ("method", method.is_some()),
        ];
        let is_varied = |key: &str| {
            scenarios
                .iter()
                .flat_map(|scenario| &scenario.changes)
                .any(|change| change.key.strip_prefix("search.") == Some(key))
        };
        if let Some((key, _)) = options.into_iter().find(|&(key, is_given)| is_given && is_varied(key)) {
            let option = key.replace('_', "-");
            return Err(Error::input(format!(
                "{}: the study changes `search.{key}`, and --{option} would replace it in every scenario\nleave out one of them",
                path.display()
            )));
        }
        let mut digests = BTreeMap::new();
        let entries = scenarios.iter().map(|scenario| {
            let (name, sets) = (
                scenario.name.clone(),
                request.sets.iter().cloned().chain(scenario.sets()).collect::<Vec<_>>(),
            );
            let (pipeline, folder) =
                (job(path, request, &name, &sets)?.config, out.join("scenarios").join(&name));
            Folder::check(&folder)?;
            Ok(Entry {
                fingerprint: fingerprint::of_plan(&pipeline, &mut digests)?,
                network: fingerprint::of_network(&pipeline),
                name,
                sets,
                folder,
            })
        });
        Ok(Self {
            entries: entries.collect::<Result<_>>()?,
            networks: Mutex::default(),
            warnings: Mutex::default(),
            path,
            request,
            observer,
        })
    }

    fn quiet(&self) -> Observer<'_> {
        Observer { on_stage: &|_| {}, stop: self.observer.stop }
    }

    fn prepare(&self, entry: &Entry) -> Result<(Job, BuiltNetwork)> {
        let job = || job(self.path, self.request, &entry.name, &entry.sets);
        let (mut own, mut networks) = (job()?, self.networks.lock().unwrap_or_else(PoisonError::into_inner));
        if !networks.contains_key(&entry.network) {
            let mut owner = job()?.config;
            let built = BuiltNetwork::new(&mut owner, None, Findings::default(), self.quiet())?;
            networks.insert(entry.network.clone(), (owner, built));
        }
        let (owner, built) = &networks[&entry.network];
        let built = built.shared_with(owner, &mut own.config);
        Ok((own, built))
    }

    fn keep(&self, entry: &Entry, planned: &Planned) -> Result<()> {
        let stamp = entry.folder.join(STAMP);
        _ = fs::remove_file(&stamp);
        let note = planned.write(&entry.folder)?;
        self.warnings
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(planned.built.findings.warnings.iter().cloned().chain(note));
        fs::write(&stamp, &entry.fingerprint).map_err(|cause| unwritable(&stamp, &cause))
    }

    /// Returns how many there were.
    pub fn plan_the_missing(&self) -> Result<usize> {
        let is_done = |entry: &Entry| {
            fs::read_to_string(entry.folder.join(STAMP)).is_ok_and(|stamp| stamp == entry.fingerprint)
                && Folder::is_whole(&entry.folder)
        };
        let missing: Vec<_> = self.entries.iter().filter(|entry| !is_done(entry)).collect();
        let done = AtomicUsize::new(self.entries.len() - missing.len());
        // Whatever siting would refuse is refused before any plan is made.
        for entry in &missing {
            let (job, built) = self.prepare(entry)?;
            built
                .with_depots(&job.config)
                .and_then(|(built, sites)| {
                    crate::siting::depot_sets::spare_junctions(&job.config, &built.network, &sites)
                })
                .map_err(|error| error.within(&format!("scenario `{}`", entry.name)))?;
        }
        (self.observer.on_stage)(Stage::Studying { done: done.load(Relaxed), total: self.entries.len() });
        let planned = threads::side_by_side(missing, |entry| {
            let (job, mut built) = self.prepare(entry)?;
            self.keep(
                entry,
                &Goal::of_config(&job.config, &mut built.findings)
                    .and_then(|goal| job.plan(built, goal, self.quiet()))
                    .map_err(|error| error.within(&format!("scenario `{}`", entry.name)))?,
            )?;
            (self.observer.on_stage)(Stage::Studying {
                done: done.fetch_add(1, Relaxed) + 1,
                total: self.entries.len(),
            });
            Ok(())
        });
        planned.map(|all| all.len())
    }

    /// A search is partly luck, so a scenario can come out worse than one with fewer depots or a
    /// stricter rule, whose plan it could simply use. It then goes on from that plan.
    pub fn pass_on_better_plans(&self) -> Result<()> {
        let summaries = self.entries.iter().map(|entry| Summary::read(&entry.folder));
        let (mut summaries, mut tried) = (summaries.collect::<Result<Vec<_>>>()?, BTreeSet::new());
        let key = |summary: &Summary| summary.merit().key(summary.objective.unwrap_or_default());
        let mut is_settled = false;
        // Each change makes a plan better, and a chain of scenarios is no longer than their number.
        for _ in 0..self.entries.len() {
            if std::mem::replace(&mut is_settled, true) {
                break;
            }
            for (follower, entry) in self.entries.iter().enumerate() {
                let is_ahead = |&leader: &usize| {
                    let (own, other) = (&summaries[follower], &summaries[leader]);
                    self.entries[leader].network == entry.network
                        && other.shortfalls.is_empty()
                        && other.objective == own.objective
                        && key(other) < key(own)
                };
                let mut leaders: Vec<_> = (0..summaries.len()).filter(is_ahead).collect();
                leaders.sort_by_key(|&leader| leader.abs_diff(follower));
                leaders.truncate(MOST_LEADERS);
                leaders.sort_by(|&a, &b| {
                    key(&summaries[a]).partial_cmp(&key(&summaries[b])).unwrap_or(std::cmp::Ordering::Equal)
                });
                for leader in leaders
                    .into_iter()
                    .filter(|&leader| !tried.contains(&(follower, leader)))
                    .collect::<Vec<_>>()
                {
                    tried.insert((follower, leader));
                    let (job, built) = self.prepare(entry)?;
                    if let Some(planned) = super::follow::follow(
                        job,
                        built,
                        &StoredPlan::read(&self.entries[leader].folder)?,
                        self.quiet(),
                    )? {
                        self.keep(entry, &planned)?;
                        (summaries[follower], is_settled) = (Summary::read(&entry.folder)?, false);
                        tried.retain(|&(_, leader)| leader != follower);
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    /// The warnings of this run, and each scenario's folder.
    pub fn into_results(self) -> (Vec<String>, Vec<PathBuf>) {
        let warnings = self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner);
        (warnings.into_iter().collect(), self.entries.into_iter().map(|entry| entry.folder).collect())
    }
}
