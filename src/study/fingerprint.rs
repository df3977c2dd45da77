//! Tells whether two pipelines describe the same network, or the same plan.

use crate::config::load::Config;
use crate::config::save;
use crate::error::{Error, Result};
use crate::text;
use sha2::{Digest, Sha256};
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The files that belong to a shapefile.
const SIDECARS: [&str; 4] = ["shx", "dbf", "prj", "cpg"];

/// The digest of each file that has been read.
pub type Digests = BTreeMap<PathBuf, String>;

fn hex(digest: Sha256) -> String {
    digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

fn digest(path: &Path) -> std::io::Result<String> {
    let (mut digest, mut buffer) = (Sha256::new(), vec![0; 1 << 16]);
    let name = path.with_extension("").file_name().unwrap_or_default().to_string_lossy().into_owned();
    let sidecars = SIDECARS
        .map(|ending| text::locate(path.parent().unwrap_or(Path::new("")), &format!("{name}.{ending}")));
    // A folder of routes stands for the files at its top.
    let mut parts: Vec<_> =
        std::fs::read_dir(path).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    parts.sort();
    parts.extend(sidecars);
    parts.retain(|part| part.is_file());
    for part in (!path.is_dir()).then_some(path).into_iter().chain(parts.iter().map(PathBuf::as_path)) {
        let mut file = std::fs::File::open(part)?;
        while let read @ 1.. = file.read(&mut buffer)? {
            digest.update(&buffer[..read]);
        }
    }
    Ok(hex(digest))
}

impl Config {
    /// Changes with any key, with the contents of any file that it names, and with plowline's version.
    pub fn fingerprint(&self, known: &mut Digests) -> Result<String> {
        let mut keys = self.keys.clone();
        for written in save::paths(&mut keys) {
            let path = text::locate(self.origin.folder(), written);
            if !known.contains_key(&path) {
                known.insert(path.clone(), digest(&path).map_err(|cause| Error::unreadable(&path, &cause))?);
            }
            written.clone_from(&known[&path]);
        }
        let keys = toml::to_string(&keys).map_err(|cause| Error::internal(cause.to_string()))?;
        Ok(hex(Sha256::new().chain_update(env!("CARGO_PKG_VERSION")).chain_update(keys)))
    }

    /// The same for two pipelines exactly when one network serves both.
    pub fn network_key(&self) -> String {
        let keys = &self.keys;
        let classes: Vec<_> =
            keys.class.iter().map(|class| (&class.name, &class.condition, class.lanes_per_pass)).collect();
        let sizes: Vec<_> = keys.truck.iter().map(|truck| (&truck.weight, &truck.height)).collect();
        let districts = keys.sectors.as_ref().and_then(|sectors| sectors.districts.as_ref());
        serde_json::json!([keys.roads, classes, sizes, districts, keys.correction, keys.ban]).to_string()
    }
}
