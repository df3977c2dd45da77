//! The output folder: its summary, its writer and its reader.
//!
//! [`folder`] stages the files of a run and puts them in place together. [`summary`] and
//! [`schedule`] each write one file and read it back. [`read`] reads a whole plan from a folder.

pub mod folder;
pub mod prior_plan;
pub mod read;
pub mod schedule;
pub mod summary;

use crate::error::{Error, Result};
use crate::text;
use serde::de::DeserializeOwned;
use std::fmt::Display;
use std::path::Path;

/// The layer of the edits that a plan has kept from earlier runs.
const PINS_FILE: &str = "pins.geojson";

/// The error for a file of a plan folder that cannot be parsed.
fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::in_file(path, format!("this is not as plowline wrote it: {cause}"))
        .cure("restore the file, or delete its folder and plan again")
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_str(&text::read(path)?).map_err(|cause| damaged(path, cause))
}
