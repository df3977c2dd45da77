//! The output folder. Files are written aside and moved in only when all are complete, and
//! no file that plowline did not write is ever replaced or removed.

use crate::error::{Error, Result};
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use tempfile::TempDir;

/// Lists the files that plowline wrote, one a line.
const MANIFEST: &str = ".plowline-files";
/// Whoever writes to the folder holds this, so that two runs cannot mix.
const LOCK: &str = ".plowline-lock";
const STAGING: &str = ".plowline-staging-";
/// Checked before planning, so that a refusal does not waste a long search.
const ALWAYS_WRITTEN: [&str; 5] =
    ["pipeline.toml", "summary.json", "network.geojson", "findings.geojson", "turns.csv"];

pub struct Folder {
    path: PathBuf,
    staging: TempDir,
    written: Mutex<BTreeSet<String>>,
    _lock: File,
}

impl Folder {
    /// Fails if writing to this folder is sure to fail. Changes nothing.
    pub fn check(path: &Path) -> Result<()> {
        let existing = path.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(Path::new("."));
        tempfile::tempfile_in(existing).map_err(|cause| unwritable(path, &cause))?;
        refuse_strangers(path, ALWAYS_WRITTEN.into_iter())
    }

    /// Whether every file that was last written here is still there.
    pub fn is_whole(path: &Path) -> bool {
        let files = own_files(path);
        !files.is_empty() && files.iter().all(|name| path.join(name).exists())
    }

    pub fn stage(path: &Path) -> Result<Self> {
        let stage = || {
            fs::create_dir_all(path)?;
            let lock = File::options().create(true).append(true).open(path.join(LOCK))?;
            // Some network file systems have no locks. What a killed run left is then not safe to clear.
            if lock.lock().is_ok() {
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
        let made = staged.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| create(&staged));
        self.written.lock().unwrap_or_else(PoisonError::into_inner).insert(name.to_owned());
        made.map_err(|cause| unwritable(&self.path.join(name), &cause))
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

    /// Replaces the earlier output with what was written.
    pub fn commit(self) -> Result<()> {
        let (old, new) =
            (own_files(&self.path), self.written.into_inner().unwrap_or_else(PoisonError::into_inner));
        refuse_strangers(&self.path, new.iter().map(String::as_str))?;
        let list = |names: Vec<&String>| {
            let staged = self.staging.path().join(MANIFEST);
            fs::write(&staged, names.iter().map(|name| format!("{name}\n")).collect::<String>())?;
            fs::rename(staged, self.path.join(MANIFEST))
        };
        let replace = || {
            list(old.union(&new).collect())?;
            for name in old.difference(&new).filter(|name| self.path.join(name).exists()) {
                fs::remove_file(self.path.join(name))?;
            }
            for name in &new {
                let target = self.path.join(name);
                target.parent().map_or(Ok(()), fs::create_dir_all)?;
                fs::rename(self.staging.path().join(name), target)?;
            }
            list(new.iter().collect())
        };
        replace().map_err(|cause| unwritable(&self.path, &cause))
    }
}

fn own_files(folder: &Path) -> BTreeSet<String> {
    let inside = |name: &&str| {
        !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
    };
    fs::read_to_string(folder.join(MANIFEST))
        .unwrap_or_default()
        .lines()
        .filter(inside)
        .map(str::to_owned)
        .collect()
}

fn refuse_strangers<'a>(folder: &Path, mut names: impl Iterator<Item = &'a str>) -> Result<()> {
    let own = own_files(folder);
    match names
        .find(|&name| folder.join(name).exists() && !own.iter().any(|own| crate::text::same(own, name)))
    {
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
