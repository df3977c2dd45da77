//! The pipeline as it was run, written so that it runs again from the output folder.

use super::keys::Keys;
use super::load::Config;
use crate::error::{Error, Result};
use crate::text;
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

const HEADER: &str = "# The pipeline as it was run, with every default filled in. It runs again from here.\n";
const GUESSED_NOTE: &str = "# There was no pipeline file: the fields, classes and speeds are guesses.\n";

impl Config {
    /// The text of pipeline.toml, with paths that start from the output folder `out`.
    pub fn as_run(&self, out: &Path) -> Result<String> {
        let mut keys = self.keys.clone();
        for path in paths(&mut keys) {
            *path = seen_from(out, &text::locate(self.origin.folder(), path));
        }
        let body = toml::to_string(&keys)
            .map_err(|cause| Error::internal(format!("the pipeline cannot be written: {cause}")))?;
        let note = if self.origin.guessed { GUESSED_NOTE } else { "" };
        Ok(format!("{HEADER}{note}{body}"))
    }

    /// Every file that the pipeline names, but for the routes that it starts from.
    pub fn map_files(&self) -> Vec<PathBuf> {
        let mut keys = Keys { start: None, ..self.keys.clone() };
        paths(&mut keys).map(|path| text::locate(self.origin.folder(), path)).collect()
    }

    /// The plan or the routes that `start.from` names.
    pub fn start_path(&self) -> Option<PathBuf> {
        let from = self.keys.start.as_ref()?.get_ref().from.as_ref()?;
        Some(text::locate(self.origin.folder(), &from.get_ref().0))
    }
}

/// Every path in a pipeline, always in the same order. A new key that holds a path belongs here.
pub fn paths(keys: &mut Keys) -> impl Iterator<Item = &mut String> {
    let mut paths: Vec<&mut String> = Vec::new();
    paths.extend(&mut keys.roads.file.get_mut().0);
    if let Some(turn_table) = &mut keys.roads.turns {
        paths.push(&mut turn_table.get_mut().0);
    }
    let candidates = keys.siting.as_mut().and_then(|siting| siting.candidates.as_mut());
    for layer in keys.roads.boundary.iter_mut().chain(candidates) {
        let layer = &mut layer.get_mut().0;
        if !layer.means_junctions() {
            paths.extend(&mut layer.file.0);
        }
    }
    if let Some(sectors) = &mut keys.sectors
        && let Some(districts) = &mut sectors.districts
        && let Some(files) = &mut districts.get_mut().0.file
    {
        paths.extend(&mut files.0);
    }
    if let Some(start) = &mut keys.start
        && let Some(from) = &mut start.get_mut().from
    {
        paths.push(&mut from.get_mut().0);
    }
    if let Some(logo) = &mut keys.export.logo {
        paths.push(&mut logo.get_mut().0);
    }
    paths.into_iter()
}

/// The path from `folder` to `file`, with forward slashes.
///
/// It is relative where the two share a folder other than the root, so that they can move together.
fn seen_from(folder: &Path, file: &Path) -> String {
    let file = canonical_but_for_its_name(file);
    let path = relative_path(&canonical(folder), &file).unwrap_or(file);
    if path.as_os_str().is_empty() {
        return ".".to_owned();
    }
    path.to_string_lossy().replace(MAIN_SEPARATOR, "/")
}

/// A path that does not exist stays as it is.
fn canonical(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A linked file keeps its own name, since its ending says what it is and its siblings lie beside it.
fn canonical_but_for_its_name(file: &Path) -> PathBuf {
    if file.is_dir() {
        return canonical(file);
    }
    let parent = Path::new(".").join(file.parent().unwrap_or(Path::new("")));
    canonical(&parent).join(file.file_name().unwrap_or_default())
}

/// `None` if the two share no more than the root.
fn relative_path(folder: &Path, file: &Path) -> Option<PathBuf> {
    let shared: Vec<_> = folder.components().zip(file.components()).take_while(|(a, b)| a == b).collect();
    let Some((Component::Normal(_), _)) = shared.last() else { return None };
    let up = folder.components().skip(shared.len()).map(|_| Component::ParentDir);
    let down = file.components().skip(shared.len());
    Some(up.chain(down).collect())
}
