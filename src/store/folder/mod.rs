//! The output folder. Files are written aside and put in place only when all are complete. No file
//! that plowline did not write is ever replaced or removed, and none that was edited is lost.

mod manifest;
mod swap;

use super::summary;
use crate::error::{Error, Result};
use crate::text;
use manifest::{Checksum, Manifest};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use tempfile::TempDir;

/// Whoever writes to the folder locks this file, so that two runs cannot mix.
const LOCK_FILE: &str = ".plowline-lock";
/// Starts the name of the hidden folder that new files are written to.
const STAGING_PREFIX: &str = ".plowline-staging-";
/// Copies of edited files are kept in numbered folders under this one.
const BACKUP_FOLDER: &str = "edited";
/// Checked before planning, so that a refusal does not waste a long search.
const ALWAYS_WRITTEN: [&str; 5] =
    ["pipeline.toml", summary::FILE_NAME, "network.geojson", "findings.geojson", "turns.csv"];

/// An output folder that is being written. Dropping it without [`Folder::commit`] leaves the old output.
///
/// File names are paths from the folder, with `/` between their parts. Many threads may write at once.
pub struct Folder {
    path: PathBuf,
    staging: TempDir,
    written: Mutex<Manifest>,
    _lock: File,
}

impl Folder {
    /// Fails if writing to this folder is sure to fail. Changes nothing.
    pub fn check(path: &Path) -> Result<()> {
        let _lock = Self::lock(path);
        let existing = path.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(Path::new("."));
        tempfile::tempfile_in(existing).map_err(|cause| unwritable(path, &cause))?;
        refuse_foreign_files(path, &Manifest::read(path), ALWAYS_WRITTEN.into_iter())
    }

    /// Takes a lock for reading. While it is kept, no run replaces what the folder holds.
    ///
    /// `None` if the folder has no lock file, or its file system has no locks.
    pub fn lock(path: &Path) -> Option<File> {
        let file = File::open(path.join(LOCK_FILE)).ok()?;
        file.lock_shared().ok()?;
        Some(file)
    }

    /// Whether plowline wrote here, and every file that it last wrote is still there.
    pub fn is_whole(path: &Path) -> bool {
        let manifest = Manifest::read(path);
        manifest.names().next().is_some() && manifest.names().all(|name| path.join(name).exists())
    }

    /// Those of these files that are there, and may not be as plowline wrote them.
    pub fn in_doubt(path: &Path, names: impl Iterator<Item = String>) -> Vec<String> {
        let manifest = Manifest::read(path);
        names.filter(|name| path.join(name).is_file() && !manifest.is_unchanged(path, name)).collect()
    }

    /// Creates the folder if need be, waits for any other run that uses it, and starts a new output.
    pub fn stage(path: &Path) -> Result<Self> {
        let stage = || {
            fs::create_dir_all(path)?;
            let lock = File::options().create(true).append(true).open(path.join(LOCK_FILE))?;
            // Some network file systems have no locks. What a killed run left is then not safe to clear.
            if lock.lock().is_ok() {
                swap::recover(path)?;
                remove_abandoned_staging(path)?;
            }
            Ok(Self {
                staging: TempDir::with_prefix_in(STAGING_PREFIX, path)?,
                path: path.to_owned(),
                written: Mutex::default(),
                _lock: lock,
            })
        };
        stage().map_err(|cause| unwritable(path, &cause))
    }

    /// Lets `create` make a file at the path that it is given.
    pub fn create(&self, name: &str, create: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
        let staged = self.staging.path().join(name);
        let checksum = create_parent_folders(&staged)
            .and_then(|()| create(&staged))
            .and_then(|()| Checksum::of(&staged))
            .map_err(|cause| unwritable(&self.path.join(name), &cause))?;
        self.written.lock().unwrap_or_else(PoisonError::into_inner).add(name, checksum);
        Ok(())
    }

    /// Lets `content` fill a new file.
    pub fn write(
        &self,
        name: &str,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        self.create(name, |path| {
            let mut out = BufWriter::new(File::create(path)?);
            content(&mut out)?;
            out.flush()
        })
    }

    pub fn write_bytes(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write(name, |out| out.write_all(bytes))
    }

    /// Replaces the old output with what was written.
    ///
    /// Files of the old output that the user has edited are copied to a backup folder, and a note says so.
    pub fn commit(self) -> Result<Option<String>> {
        let path = &self.path;
        let staging = self.staging.path();
        let mut old = Manifest::read(path);
        let new = self.written.into_inner().unwrap_or_else(PoisonError::into_inner);
        refuse_foreign_files(path, &old, new.names())?;
        let edited = old.edited_files(path);
        let backup = unused_backup_folder(path);
        let mut replace = || {
            for name in &edited {
                let copy = staging.join(&backup).join(name);
                create_parent_folders(&copy)?;
                fs::copy(path.join(name), copy)?;
                // SQLite's own files belong to the database that is replaced, so they must go with it.
                old.add(name, Checksum::default());
            }
            new.write(staging)?;
            swap::replace(path, staging, &old)
        };
        replace().map_err(|cause| unwritable(path, &cause))?;
        let Some(first_edited) = edited.first() else { return Ok(None) };
        let more = if edited.len() > 1 { " and the files with it" } else { "" };
        Ok(Some(format!(
            "{} was changed after plowline wrote it; a copy of it{more} is kept in {}",
            path.join(first_edited).display(),
            path.join(&backup).display()
        )))
    }
}

fn is_staging(entry: &fs::DirEntry) -> bool {
    entry.file_name().to_string_lossy().starts_with(STAGING_PREFIX)
}

/// Removes the staging folders of killed runs. One that cannot be removed does no harm.
fn remove_abandoned_staging(folder: &Path) -> io::Result<()> {
    for entry in fs::read_dir(folder)?.flatten().filter(is_staging) {
        _ = fs::remove_dir_all(entry.path());
    }
    Ok(())
}

/// The first of `edited/1`, `edited/2` and so on that the folder does not have.
fn unused_backup_folder(folder: &Path) -> PathBuf {
    let mut candidates = (1..).map(|number| Path::new(BACKUP_FOLDER).join(number.to_string()));
    candidates.find(|backup| !folder.join(backup).exists()).unwrap_or_default()
}

fn create_parent_folders(file: &Path) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)
}

/// Fails if one of these names is taken by a file that the manifest does not list.
fn refuse_foreign_files<'a>(
    folder: &Path,
    manifest: &Manifest,
    mut names: impl Iterator<Item = &'a str>,
) -> Result<()> {
    // Some file systems ignore letter case, so a listed file can show up under another spelling.
    let is_listed =
        |name: &str| manifest.has(name) || manifest.names().any(|listed| text::same(listed, name));
    match names.find(|&name| folder.join(name).symlink_metadata().is_ok() && !is_listed(name)) {
        Some(name) => Err(Error::in_file(
            &folder.join(name),
            "plowline did not write this file, and will not replace it",
        )
        .cure("choose another folder with --out, or move the file away")),
        None => Ok(()),
    }
}

/// The error for an output file or folder that the system refuses.
pub fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::in_file(path, format!("cannot be written: {cause}"))
        .cure("free some space, close the file in other programs, or choose another folder with --out")
}
