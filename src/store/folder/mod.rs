//! The output folder. Files are written aside and put in place only when all are complete. No file
//! that plowline did not write is ever replaced or removed, and none that was edited is lost.

mod manifest;
mod swap;

use crate::error::{Error, Result};
use manifest::{Manifest, Sum};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use tempfile::TempDir;

/// Whoever writes to the folder holds this, so that two runs cannot mix.
const LOCK: &str = ".plowline-lock";
const STAGING: &str = ".plowline-staging-";
/// Edited files are kept in numbered folders under this one.
const EDITED: &str = "edited";
/// Checked before planning, so that a refusal does not waste a long search.
const ALWAYS_WRITTEN: [&str; 5] =
    ["pipeline.toml", "summary.json", "network.geojson", "findings.geojson", "turns.csv"];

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
        refuse_strangers(path, &Manifest::read(path), ALWAYS_WRITTEN.into_iter())
    }

    /// While this is kept, no run replaces what the folder holds.
    pub fn lock(path: &Path) -> Option<File> {
        File::open(path.join(LOCK)).ok().filter(|lock| lock.lock_shared().is_ok())
    }

    /// Whether every file that was last written here is still there.
    pub fn is_whole(path: &Path) -> bool {
        let own = Manifest::read(path);
        own.names().next().is_some() && own.names().all(|name| path.join(name).exists())
    }

    /// Those of these files that are there, and may not be as plowline wrote them.
    pub fn in_doubt(path: &Path, names: impl Iterator<Item = String>) -> Vec<String> {
        let own = Manifest::read(path);
        names.filter(|name| path.join(name).is_file() && !own.vouches_for(path, name)).collect()
    }

    pub fn stage(path: &Path) -> Result<Self> {
        let stage = || {
            fs::create_dir_all(path)?;
            let lock = File::options().create(true).append(true).open(path.join(LOCK))?;
            // Some network file systems have no locks. What a killed run left is then not safe to clear.
            if lock.lock().is_ok() {
                swap::recover(path)?;
                let left = fs::read_dir(path)?
                    .flatten()
                    .filter(|entry| entry.file_name().to_string_lossy().starts_with(STAGING));
                left.for_each(|entry| _ = fs::remove_dir_all(entry.path()));
            }
            Ok(Self {
                staging: TempDir::with_prefix_in(STAGING, path)?,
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
        let made = make_room_for(&staged).and_then(|()| create(&staged)).and_then(|()| Sum::of(&staged));
        let sum = made.map_err(|cause| unwritable(&self.path.join(name), &cause))?;
        self.written.lock().unwrap_or_else(PoisonError::into_inner).add(name, sum);
        Ok(())
    }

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

    /// Replaces the earlier output with what was written. Says so if edited files were put aside.
    pub fn commit(self) -> Result<Option<String>> {
        let (path, staging) = (&self.path, self.staging.path());
        let (mut old, new) =
            (Manifest::read(path), self.written.into_inner().unwrap_or_else(PoisonError::into_inner));
        refuse_strangers(path, &old, new.names())?;
        let edited = old.edited(path);
        let aside = (1..)
            .map(|number| Path::new(EDITED).join(number.to_string()))
            .find(|own| !path.join(own).exists());
        let aside = aside.unwrap_or_default();
        let mut replace = || {
            for name in &edited {
                make_room_for(&staging.join(&aside).join(name))?;
                fs::copy(path.join(name), staging.join(&aside).join(name))?;
                // SQLite's own files belong to the database that is replaced.
                old.add(name, Sum::default());
            }
            new.write(staging)?;
            swap::replace(path, staging, &old)
        };
        replace().map_err(|cause| unwritable(path, &cause))?;
        let note = |first: &String| {
            let more = if edited.len() > 1 { " and the files with it" } else { "" };
            format!(
                "{} was changed after plowline wrote it; a copy of it{more} is kept in {}",
                path.join(first).display(),
                path.join(&aside).display()
            )
        };
        Ok(edited.first().map(note))
    }
}

fn make_room_for(file: &Path) -> io::Result<()> {
    file.parent().map_or(Ok(()), fs::create_dir_all)
}

fn refuse_strangers<'a>(
    folder: &Path,
    own: &Manifest,
    mut names: impl Iterator<Item = &'a str>,
) -> Result<()> {
    let is_own = |name: &str| own.has(name) || own.names().any(|own| crate::text::same(own, name));
    match names.find(|&name| folder.join(name).symlink_metadata().is_ok() && !is_own(name)) {
        Some(name) => Err(Error::in_file(
            &folder.join(name),
            "plowline did not write this file, and will not replace it",
        )
        .cure("choose another folder with --out, or move the file away")),
        None => Ok(()),
    }
}

pub fn unwritable(path: &Path, cause: &io::Error) -> Error {
    Error::in_file(path, format!("cannot be written: {cause}"))
        .cure("free some space, close the file in other programs, or choose another folder with --out")
}
