//! The pipeline as it was run, written so that it runs again from the output folder.

use super::keys::Keys;
use super::load::Config;
use crate::error::{Error, Result};
use crate::text;
use std::path::{Component, Path, PathBuf};

impl Config {
    pub fn as_run(&self, out: &Path) -> Result<String> {
        let mut keys = self.keys.clone();
        paths(&mut keys).for_each(|path| *path = seen_from(out, &text::locate(self.origin.folder(), path)));
        let keys = toml::to_string(&keys)
            .map_err(|cause| Error::internal(format!("the pipeline cannot be written: {cause}")))?;
        let guessed = if self.origin.guessed {
            "# There was no pipeline file: the fields, classes and speeds are guesses.\n"
        } else {
            ""
        };
        Ok(format!(
            "# The pipeline as it was run, with every default filled in. It runs again from here.\n{guessed}{keys}"
        ))
    }
}

/// Every path in a pipeline.
pub fn paths(keys: &mut Keys) -> impl Iterator<Item = &mut String> {
    let roads = &mut keys.roads;
    let layers =
        roads.boundary.iter_mut().chain(keys.siting.iter_mut().flat_map(|siting| &mut siting.candidates));
    let layers = layers
        .map(|layer| &mut layer.get_mut().0)
        .filter(|layer| !layer.means_junctions())
        .flat_map(|layer| &mut layer.file.0);
    let districts = keys.sectors.iter_mut().flat_map(|sectors| &mut sectors.districts);
    let districts =
        districts.flat_map(|districts| &mut districts.get_mut().0.file).flat_map(|files| &mut files.0);
    roads
        .file
        .get_mut()
        .0
        .iter_mut()
        .chain(roads.turns.iter_mut().map(|table| &mut table.get_mut().0))
        .chain(layers)
        .chain(districts)
        .chain(
            keys.start
                .iter_mut()
                .flat_map(|start| &mut start.get_mut().from)
                .map(|from| &mut from.get_mut().0),
        )
        .chain(keys.export.logo.iter_mut().map(|logo| &mut logo.get_mut().0))
}

/// A relative path where the two share a folder, so that they can move together.
fn seen_from(folder: &Path, file: &Path) -> String {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    // A linked file keeps its own name, since its ending says what it is and its siblings lie beside it.
    let parent = Path::new(".").join(file.parent().unwrap_or(Path::new("")));
    let (folder, file) = (
        real(folder),
        if file.is_dir() { real(file) } else { real(&parent).join(file.file_name().unwrap_or_default()) },
    );
    let shared: Vec<_> = folder.components().zip(file.components()).take_while(|(a, b)| a == b).collect();
    let path: PathBuf = match shared.last() {
        Some((Component::Normal(_), _)) => folder
            .components()
            .skip(shared.len())
            .map(|_| Component::ParentDir)
            .chain(file.components().skip(shared.len()))
            .collect(),
        _ => file,
    };
    let path = if path.as_os_str().is_empty() { PathBuf::from(".") } else { path };
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
