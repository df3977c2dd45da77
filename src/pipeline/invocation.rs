//! What the user asked for, beside what the pipeline file says, and the config that the two make.

use crate::config::init;
use crate::config::load::Config;
use crate::config::values::Place;
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::ingest::{Map, has_ending};
use crate::plan::SearchOptions;
use crate::store::folder::{self, Inputs};
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, Default)]
pub struct Invocation {
    /// One pipeline file, or one or more maps.
    pub inputs: Vec<PathBuf>,
    /// Each `--set`, as `KEY=VALUE`.
    pub sets: Vec<String>,
    /// For maps with no pipeline file.
    pub depots: Vec<Place>,
    /// For maps with no pipeline file.
    pub trucks: Option<usize>,
    pub search: SearchOptions,
    /// A plan folder to compare the result with.
    pub against: Option<PathBuf>,
    /// Whether to start from no prior plan, whatever the config and the output folder hold.
    pub is_fresh: bool,
}

impl Invocation {
    /// `None` if the inputs are maps.
    pub fn pipeline_file(&self) -> Option<&Path> {
        match &self.inputs[..] {
            [only] if has_ending(only, &[".toml", ".toml.txt"]) => Some(only),
            _ => None,
        }
    }

    /// Refuses maps that come with neither a pipeline file nor a depot.
    pub(super) fn require_a_depot(&self) -> Result<()> {
        if self.pipeline_file().is_some() || !self.depots.is_empty() {
            return Ok(());
        }
        // A mistyped path is the likelier mistake.
        for path in &self.inputs {
            std::fs::metadata(path).map_err(|cause| Error::unreadable(path, &cause))?;
        }
        Err(Error::input("a map with no pipeline file needs a depot")
            .cure("add --depot LON,LAT, or let `plowline init` write a pipeline"))
    }

    /// Reads the pipeline file, or guesses one for the maps. Guessing reads the map, which is then returned too.
    pub fn read_config(&self, findings: &mut Findings) -> Result<(Config, Option<Map>)> {
        let _locks = folder::lock_around(&self.inputs);
        let Some(path) = self.pipeline_file() else {
            let (config, map) = init::guess_config(&self.init_options(), findings)?;
            return Ok((config, Some(map)));
        };
        if !self.depots.is_empty() || self.trucks.is_some() {
            return Err(Error::in_file(path, "--depot and --trucks are for a map with no pipeline file")
                .cure("change the file, or use --set depot.NAME.at=LON,LAT and --set truck.NAME.count=N"));
        }
        Ok((Config::read(path, &self.sets)?, None))
    }

    /// What a run with this config reads.
    pub fn files_read(&self, config: &Config) -> Inputs {
        let named = self.pipeline_file().into_iter().chain(self.against.as_deref());
        let mut inputs = Inputs { replaceable: named.map(Path::to_owned).collect(), ..Inputs::default() };
        inputs.add_named_by(config);
        inputs
    }

    pub(super) fn init_options(&self) -> init::Options {
        init::Options {
            maps: self.inputs.clone(),
            overrides: self.sets.clone(),
            depots: self.depots.iter().map(|place| place.0).collect(),
            trucks: self.trucks,
        }
    }
}
