//! Plans each scenario of a config into a folder of its own, and compares them in study.csv and study.html.

mod charts;
mod details;
mod fingerprint;
mod follow;
mod maps;
mod page;
mod runner;
mod scenarios;
mod shard;
mod table;

pub use shard::Shard;

use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::pipeline::{self, Invocation};
use crate::plan::{Observer, Stage};
use crate::store::folder::{self, Access};
use crate::store::read;
use crate::store::summary::Summary;
use crate::units::Units;
use runner::Runner;
use scenarios::Scenario;
use std::path::{Path, PathBuf};

/// A scenario that has been planned.
pub struct Row {
    /// The name of its folder.
    pub name: String,
    pub summary: Summary,
    /// The names of the open depots.
    pub depots: Vec<String>,
    scenario: Scenario,
    folder: PathBuf,
}

impl Row {
    fn read(scenario: Scenario, folder: PathBuf) -> Result<Self> {
        let _lock = folder::lock_to_read(&folder);
        let open_depots = read::depots(&folder)?.into_iter().filter(|depot| depot.properties.open);
        Ok(Self {
            name: scenario.name.clone(),
            summary: Summary::read(&folder)?,
            depots: open_depots.map(|depot| depot.properties.name).collect(),
            scenario,
            folder,
        })
    }

    fn breaks_a_rule(&self) -> bool {
        !self.summary.shortfalls.is_empty()
    }
}

/// The results of a study, or of one shard of it.
pub struct Studied {
    pub name: String,
    pub units: Units,
    pub rows: Vec<Row>,
    /// How many scenarios were planned in this run. The others had a plan already.
    pub planned: usize,
    pub warnings: Vec<String>,
    /// The attribution that the map asks for.
    credit: String,
}

impl Studied {
    /// The shortfalls of all the plans, each with the name of its scenario.
    pub fn shortfalls(&self) -> Vec<String> {
        let by_scenario = self.rows.iter().flat_map(|row| {
            row.summary.shortfalls.iter().map(|shortfall| format!("in `{}`, {shortfall}", row.name))
        });
        by_scenario.collect()
    }
}

/// Plans the scenarios that have no plan for their present inputs.
///
/// A shard only plans its own scenarios. It is left to a run without one to let scenarios learn from
/// each other's plans, and to write the comparison.
///
/// `warn_now` gets each warning that names a kept copy. It cannot wait, since the study may be stopped later.
pub fn run(
    invocation: &Invocation,
    out: &Path,
    shard: Option<Shard>,
    observer: Observer,
    warn_now: &(dyn Fn(&str) + Sync),
) -> Result<Studied> {
    invocation.pipeline_file().ok_or_else(|| {
        Error::input("a study needs a pipeline file")
            .cure("let `plowline init MAP` write one, and add a [study] table")
    })?;
    let (config, _) = invocation.read_config(&mut Findings::default())?;
    let mut scenarios = scenarios::list(&config)?;
    if let Some(shard) = shard {
        scenarios = shard.select(scenarios);
    }
    let access = if shard.is_some() { Access::Shared } else { Access::Exclusive };
    let destination = pipeline::claim(out, access, observer)?;

    let runner = Runner::new(&config, invocation, &scenarios, out, observer, warn_now)?;
    let inputs = runner.inputs().clone();
    if shard.is_none() {
        folder::check(out, &[table::FILE_NAME, page::FILE_NAME], &inputs)?;
    }
    let planned = runner.plan_the_missing()?;
    if shard.is_none() {
        runner.pass_on_better_plans()?;
    }
    let (warnings, folders) = runner.into_results();

    let rows = scenarios.into_iter().zip(folders).map(|(scenario, folder)| Row::read(scenario, folder));
    let mut studied = Studied {
        name: config.keys.name.clone().unwrap_or_default().0,
        units: config.keys.units,
        rows: rows.collect::<Result<_>>()?,
        planned,
        warnings,
        credit: config.credit(),
    };
    if shard.is_none() {
        observer.report(Stage::Writing);
        let folder = destination.stage()?;
        table::write(&folder, &studied)?;
        page::write(&folder, &studied)?;
        studied.warnings.extend(folder.commit(&inputs)?);
    }
    Ok(studied)
}
