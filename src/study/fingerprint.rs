//! Tells whether two configs describe the same network, or the same plan.

use crate::config::load::Config;
use crate::config::save;
use crate::error::{Error, Result};
use crate::ingest::layer;
use crate::text;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

const READ_BUFFER_BYTES: usize = 1 << 16;

/// The digest of each input that has been read, so that a map is read once for all scenarios.
#[derive(Default)]
pub struct Digests(BTreeMap<PathBuf, InputDigest>);

struct InputDigest {
    hex: String,
    /// The input's files, as they were just before they were read.
    files: Vec<FileState>,
}

#[derive(PartialEq)]
struct FileState {
    path: PathBuf,
    bytes: u64,
    modified: Option<SystemTime>,
}

impl Digests {
    fn of(&mut self, input: PathBuf) -> Result<&str> {
        if !self.0.contains_key(&input) {
            let digest = InputDigest::new(&input).map_err(|cause| Error::unreadable(&input, &cause))?;
            self.0.insert(input.clone(), digest);
        }
        Ok(&self.0[&input].hex)
    }

    /// An input that was saved after its digest was taken, if there is one.
    pub fn outdated_input(&self) -> Option<&Path> {
        let is_current =
            |input: &Path, digest: &InputDigest| files_of(input).is_ok_and(|now| now == digest.files);
        self.0.iter().find(|(input, digest)| !is_current(input, digest)).map(|(input, _)| input.as_path())
    }
}

/// A hash that changes with any key, with the contents of any file that the config names, and with
/// plowline's version. It does not change when those files only move.
pub fn of_plan(config: &Config, digests: &mut Digests) -> Result<String> {
    let mut keys = config.keys.clone();
    for path_key in save::paths(&mut keys) {
        *path_key = digests.of(text::locate(config.origin.folder(), path_key))?.to_owned();
    }
    let keys = toml::to_string(&keys).map_err(|cause| Error::internal(cause.to_string()))?;
    Ok(hex(Sha256::new().chain_update(env!("CARGO_PKG_VERSION")).chain_update(keys)))
}

/// A text that is the same for two configs exactly when one network serves both.
pub fn of_network(config: &Config) -> String {
    let keys = &config.keys;
    let classes: Vec<_> =
        keys.class.iter().map(|class| (&class.name, &class.condition, class.lanes_per_pass)).collect();
    let truck_sizes: Vec<_> = keys.truck.iter().map(|truck| (&truck.weight, &truck.height)).collect();
    let districts = keys.sectors.as_ref().and_then(|sectors| sectors.districts.as_ref());
    serde_json::json!([keys.roads, classes, truck_sizes, districts, keys.correction, keys.ban]).to_string()
}

impl InputDigest {
    fn new(input: &Path) -> io::Result<Self> {
        let files = files_of(input)?;
        let mut hasher = Sha256::new();
        let mut buffer = vec![0; READ_BUFFER_BYTES];
        for state in &files {
            // In a folder of routes, a file's name may be that of its truck.
            if input.is_dir() {
                hasher.update(state.path.file_name().unwrap_or_default().as_encoded_bytes());
            }
            let mut file = File::open(&state.path)?;
            while let length @ 1.. = file.read(&mut buffer)? {
                hasher.update(&buffer[..length]);
            }
        }
        Ok(Self { hex: hex(hasher), files })
    }
}

/// The files that an input is read from. Empty ones are left out, since SQLite makes them just to read.
fn files_of(input: &Path) -> io::Result<Vec<FileState>> {
    let paths = if fs::metadata(input)?.is_dir() { files_of_routes(input)? } else { layer::files_of(input) };
    let state = |path: PathBuf| {
        let file = fs::metadata(&path).ok().filter(|file| file.is_file() && file.len() > 0)?;
        Some(FileState { path, bytes: file.len(), modified: file.modified().ok() })
    };
    Ok(paths.into_iter().filter_map(state).collect())
}

/// What lies at the top of a folder of routes, and under `trucks/` if it is a plan's.
fn files_of_routes(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for listed in [folder.to_owned(), folder.join("trucks")].iter().filter(|path| path.is_dir()) {
        for entry in fs::read_dir(listed)? {
            let entry = entry?;
            let name = entry.file_name().to_string_lossy().into_owned();
            // SQLite's shared memory changes whenever anyone reads the database.
            if !name.starts_with('.') && !name.ends_with("-shm") {
                paths.push(entry.path());
            }
        }
    }
    paths.sort();
    Ok(paths)
}

fn hex(hasher: Sha256) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_input_that_is_saved_after_its_digest_is_outdated() {
        let folder = tempfile::tempdir().unwrap();
        let map = folder.path().join("roads.gpkg");
        let log = folder.path().join("roads.gpkg-wal");
        fs::write(&map, "roads").unwrap();
        let mut digests = Digests::default();
        digests.of(map.clone()).unwrap();
        fs::write(&log, "").unwrap();
        assert_eq!(digests.outdated_input(), None);
        fs::write(&log, "an edit").unwrap();
        assert_eq!(digests.outdated_input(), Some(map.as_path()));
    }
}
