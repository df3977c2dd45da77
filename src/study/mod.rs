//! Runs a pipeline's scenarios, each into a folder of its own, and compares them.

mod charts;
pub mod fingerprint;
mod follow;
mod maps;
mod page;
mod runner;
pub mod scenarios;
mod table;

use crate::config::load::Config;
use crate::error::{Error, Result};
use crate::pipeline::Invocation;
use crate::plan::{Observer, Stage};
use crate::store::folder::Folder;
use crate::store::read;
use crate::store::summary::Summary;
use crate::units::Units;
use runner::Runner;
use scenarios::Scenario;
use std::path::{Path, PathBuf};

/// One share of the scenarios, counted from 1.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: usize,
    of: usize,
}

impl std::str::FromStr for Shard {
    type Err = &'static str;

    fn from_str(written: &str) -> std::result::Result<Self, Self::Err> {
        let numbers = written
            .split_once('/')
            .and_then(|(number, of)| Some((number.trim().parse().ok()?, of.trim().parse().ok()?)));
        let shard = numbers
            .filter(|&(number, of)| (1..=of).contains(&number))
            .map(|(number, of)| Self { number, of });
        shard.ok_or("write it like 2/3, for the second of three; they count from 1")
    }
}

/// A scenario that has its plan.
pub struct Row {
    pub name: String,
    pub summary: Summary,
    /// The names of those that are open.
    pub depots: Vec<String>,
    scenario: Scenario,
    folder: PathBuf,
}

pub struct Studied {
    pub name: String,
    pub units: Units,
    pub rows: Vec<Row>,
    /// How many were planned in this run.
    pub planned: usize,
    pub warnings: Vec<String>,
    credit: String,
}

impl Studied {
    pub fn shortfalls(&self) -> Vec<String> {
        self.rows
            .iter()
            .flat_map(|row| row.summary.shortfalls.iter().map(|words| format!("in `{}`, {words}", row.name)))
            .collect()
    }
}

pub fn run(request: &Invocation, out: &Path, shard: Option<Shard>, observer: Observer) -> Result<Studied> {
    let path = request.pipeline_file().ok_or_else(|| {
        Error::input("a study needs a pipeline file")
            .cure("let `plowline init MAP` write one, and add a [study] table")
    })?;
    let base = Config::read(path, &request.sets)?;
    let mut scenarios: Vec<_> = base.scenarios()?.into_iter().enumerate().collect();
    scenarios.retain(|(place, _)| shard.is_none_or(|shard| place % shard.of == shard.number - 1));
    let scenarios: Vec<_> = scenarios.into_iter().map(|(_, scenario)| scenario).collect();
    Folder::check(&out.join("scenarios"))?;
    let runner = Runner::new(path, request, &scenarios, out, observer)?;
    let planned = runner.plan_the_missing()?;
    if shard.is_none() {
        runner.pass_on_better_plans()?;
    }
    let (warnings, folders) = runner.into_results();
    let rows = scenarios.into_iter().zip(folders).map(|(scenario, folder)| {
        let open = read::depots(&folder)?.into_iter().filter(|depot| depot.properties.open);
        Ok(Row {
            name: scenario.name.clone(),
            summary: Summary::read(&folder)?,
            depots: open.map(|depot| depot.properties.name).collect(),
            scenario,
            folder,
        })
    });
    let (name, units) = (base.keys.name.clone().unwrap_or_default().0, base.keys.units);
    let studied =
        Studied { rows: rows.collect::<Result<_>>()?, name, units, planned, warnings, credit: base.credit() };
    if shard.is_none() {
        (observer.on_stage)(Stage::Writing);
        let folder = Folder::stage(out)?;
        table::write(&folder, &studied)?;
        page::write(&folder, &studied)?;
        folder.commit()?;
    }
    Ok(studied)
}
