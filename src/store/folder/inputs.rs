//! The files that a run reads, some of which may lie in the folder that it writes.

use super::manifest::{self, Manifest};
use crate::config::load::Config;
use same_file::is_same_file;
use std::collections::BTreeSet;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

#[derive(Clone, Default)]
pub struct Inputs {
    /// The map, and the other layers, tables and pictures that the pipeline needs every time that it runs. They stay in place.
    pub maps: BTreeSet<PathBuf>,
    /// The pipeline file, and routes or plans. A run may replace these, and then keeps a copy.
    pub replaceable: BTreeSet<PathBuf>,
}

impl Inputs {
    /// Adds the files that a config names.
    pub fn add_named_by(&mut self, config: &Config) {
        self.maps.extend(config.map_files());
        self.replaceable.extend(config.start_path());
    }

    /// The names of the maps that lie in a folder, with every file of their data sets.
    pub(super) fn maps_in(&self, folder: &Path) -> BTreeSet<String> {
        names_in(folder, &self.maps).flat_map(|name| manifest::data_set(&name)).collect()
    }

    /// Those of a folder's files that are among the replaceable inputs, or lie in a subfolder that is.
    pub(super) fn replaceable_among(&self, folder: &Path, names: &BTreeSet<String>) -> Vec<String> {
        let inputs: BTreeSet<_> =
            names_in(folder, &self.replaceable).flat_map(|name| manifest::data_set(&name)).collect();
        let is_input = |name: &&String| {
            let parent = name.rsplit_once('/').map(|(parent, _)| parent);
            inputs.contains(*name) || parent.is_some_and(|parent| inputs.contains(parent))
        };
        names.iter().filter(is_input).cloned().collect()
    }

    /// Whether the folder itself is an input.
    pub(super) fn include_folder(&self, folder: &Path) -> bool {
        names_in(folder, &self.replaceable).any(|name| name.is_empty())
    }
}

/// The name within a folder of each path that leads into it, by whatever way.
fn names_in(folder: &Path, paths: &BTreeSet<PathBuf>) -> impl Iterator<Item = String> {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    // A link depends both on itself and on the file that it leads to.
    let link_itself =
        move |path: &Path| Some(resolve(&Path::new(".").join(path.parent()?))?.join(path.file_name()?));
    let resolved = paths.iter().flat_map(move |path| [resolve(path), link_itself(path)]).flatten();
    resolved.filter_map(|path| name_in(folder, &path))
}

/// Files are compared by identity, since a file system may ignore letter case.
fn name_in(folder: &Path, path: &Path) -> Option<String> {
    let is_folder = |ancestor: &&Path| ancestor.is_dir() && is_same_file(ancestor, folder).unwrap_or(false);
    let name = path.strip_prefix(path.ancestors().find(is_folder)?).ok()?;
    let name = name.to_string_lossy().replace(MAIN_SEPARATOR, "/");
    let written = Manifest::read(folder).unwrap_or_default();
    Some(written.spelling_of(folder, &name).map_or(name.clone(), str::to_owned))
}
