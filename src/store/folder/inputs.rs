//! The files that a run reads, some of which may lie in the folder that it writes.

use super::manifest;
use crate::config::load::Config;
use std::collections::BTreeSet;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

#[derive(Clone, Default)]
pub struct Inputs {
    /// The map and the files beside it, which the pipeline needs every time that it runs. They stay in place.
    pub maps: BTreeSet<PathBuf>,
    /// The pipeline file, and routes or plans. A run may replace these, and then keeps a copy.
    pub others: BTreeSet<PathBuf>,
}

impl Inputs {
    /// Adds the files that a config names.
    pub fn add_named_by(&mut self, config: &Config) {
        self.maps.extend(config.map_files());
        self.others.extend(config.start_path());
    }

    /// The names of the maps that lie in a folder, with every file of their data sets.
    pub(super) fn maps_in(&self, folder: &Path) -> BTreeSet<String> {
        names_in(folder, &self.maps).flat_map(|name| manifest::data_set(&name)).collect()
    }

    /// Those of a folder's files that are among the other inputs, or lie in a subfolder that is.
    pub(super) fn others_among(&self, folder: &Path, names: &BTreeSet<String>) -> Vec<String> {
        let inputs: BTreeSet<_> = names_in(folder, &self.others).collect();
        let is_input = |name: &&String| {
            let parent = name.rsplit_once('/').map(|(parent, _)| parent);
            inputs.contains(*name) || parent.is_some_and(|parent| inputs.contains(parent))
        };
        names.iter().filter(is_input).cloned().collect()
    }

    /// Whether the folder itself is an input.
    pub(super) fn is_whole_of(&self, folder: &Path) -> bool {
        names_in(folder, &self.others).any(|name| name.is_empty())
    }
}

/// The name within a folder of each path that leads into it, by whatever way.
fn names_in<'a>(folder: &Path, paths: &'a BTreeSet<PathBuf>) -> impl Iterator<Item = String> + use<'a> {
    let resolve = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let folder = resolve(folder);
    // A link depends both on itself and on the file that it leads to.
    let link_itself =
        move |path: &Path| Some(resolve(&Path::new(".").join(path.parent()?))?.join(path.file_name()?));
    let resolved = paths.iter().flat_map(move |path| [resolve(path), link_itself(path)]).flatten();
    resolved.filter_map(move |path| {
        Some(path.strip_prefix(folder.as_ref()?).ok()?.to_string_lossy().replace(MAIN_SEPARATOR, "/"))
    })
}
