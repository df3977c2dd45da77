//! Tells whether two configs describe the same network, or the same plan.

use crate::config::load::Config;
use crate::config::save;
use crate::error::{Error, Result};
use crate::text;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The extensions of the files that go with a shapefile.
const SIDECAR_EXTENSIONS: [&str; 4] = ["shx", "dbf", "prj", "cpg"];
const READ_BUFFER_BYTES: usize = 1 << 16;

/// The digest of each input that has been read, so that a map is read once for all scenarios.
pub type DigestCache = BTreeMap<PathBuf, String>;

/// A hash that changes with any key, with the contents of any file that the config names, and with
/// plowline's version. It does not change when those files only move.
pub fn of_plan(config: &Config, cache: &mut DigestCache) -> Result<String> {
    let mut keys = config.keys.clone();
    for path_key in save::paths(&mut keys) {
        let digest = match cache.entry(text::locate(config.origin.folder(), path_key)) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                let digest =
                    digest_of_input(entry.key()).map_err(|cause| Error::unreadable(entry.key(), &cause))?;
                entry.insert(digest)
            }
        };
        path_key.clone_from(digest);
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

fn digest_of_input(path: &Path) -> io::Result<String> {
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; READ_BUFFER_BYTES];
    for part in files_of_input(path) {
        let mut file = File::open(part)?;
        while let length @ 1.. = file.read(&mut buffer)? {
            hasher.update(&buffer[..length]);
        }
    }
    Ok(hex(hasher))
}

/// The file itself, or the files at the top of a folder of routes, and then any sidecar files.
fn files_of_input(path: &Path) -> Vec<PathBuf> {
    let mut files = if path.is_dir() {
        let entries = fs::read_dir(path).into_iter().flatten().flatten();
        entries.map(|entry| entry.path()).filter(|file| file.is_file()).collect()
    } else {
        // It is listed even if it is missing, so that opening it reports that.
        vec![path.to_owned()]
    };
    files.sort();

    let folder = path.parent().unwrap_or(Path::new(""));
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let sidecars = SIDECAR_EXTENSIONS.map(|extension| text::locate(folder, &format!("{stem}.{extension}")));
    files.extend(sidecars.into_iter().filter(|sidecar| sidecar.is_file()));
    files
}

fn hex(hasher: Sha256) -> String {
    hasher.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}
