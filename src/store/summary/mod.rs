//! summary.json: the figures of a plan, and of the network that it was made on.
//!
//! [`Summary`] is both what a run writes and what later commands read back. A folder that
//! `plowline network` wrote has only the [`NetworkSummary`].

mod network;
mod plan;

pub use network::NetworkSummary;
pub use plan::Summary;

use super::folder::Folder;
use super::{damaged, read_json};
use crate::config::FORMAT_VERSION;
use crate::error::{Error, Result};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::Write;
use std::path::Path;

pub const FILE_NAME: &str = "summary.json";

/// The layout of the file: a heading, the plan's keys, and then the network's keys.
///
/// The last two parts pass through [`Value`], which sorts the keys at every depth. So the file does not
/// depend on the order in which any struct declares its fields.
#[derive(Serialize)]
struct SummaryFile<'a> {
    format_version: i64,
    name: &'a str,
    #[serde(flatten)]
    plan: Option<Value>,
    #[serde(flatten)]
    network: Value,
}

/// Writes the summary of the pipeline called `name`. `plan` is `None` if nothing was planned.
pub fn write(folder: &Folder, name: &str, plan: Option<&Summary>, network: &NetworkSummary) -> Result<()> {
    folder.write(FILE_NAME, |out| {
        let file = SummaryFile {
            format_version: FORMAT_VERSION,
            name,
            plan: plan.map(serde_json::to_value).transpose()?,
            network: serde_json::to_value(network)?,
        };
        serde_json::to_writer_pretty(&mut *out, &file)?;
        writeln!(out)
    })
}

impl Summary {
    /// Reads the summary of a plan folder. Unknown keys are ignored, but a later format version is refused.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        let file: Value = read_json(&path)?;
        if file["format_version"].as_i64().is_some_and(|version| version > FORMAT_VERSION) {
            return Err(Error::in_file(&path, "a later plowline wrote this plan").cure("update plowline"));
        }
        let summary = Self::deserialize(file).map_err(|cause| damaged(&path, cause))?;
        // An id names the truck's files, so it must not lead out of the folder.
        let is_file_name = |id: &str| !id.is_empty() && !id.contains(['/', '\\']);
        if let Some(truck) = summary.trucks.iter().find(|truck| !is_file_name(&truck.id)) {
            return Err(damaged(&path, format!("`{}` is not the id of a truck", truck.id)));
        }
        Ok(summary)
    }
}
