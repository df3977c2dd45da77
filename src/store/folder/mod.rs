//! The one writer of output folders.
//!
//! It keeps one rule: nothing that a user made or gave is removed or overwritten, unless a copy is
//! kept and a warning names it. A run goes through these steps:
//!
//! 1. [`Destination::claim`] waits for any other run into the folder, and recovers from a killed one.
//! 2. [`Destination::stage`] gives a [`Folder`], which writes the new files aside.
//! 3. [`Folder::commit`] has `replacement` decide which files go, `transaction` swap them for the new
//!    ones, and `backup` remove or keep each of the old.

mod backup;
mod disk;
mod inputs;
mod lock;
mod manifest;
mod replacement;
mod staging;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;
mod transaction;

pub use inputs::Inputs;
pub use lock::Access;
pub use staging::Folder;

use crate::error::{Error, Result};
use lock::Lock;
use manifest::{Manifest, Record, STAMP_FILE};
use std::collections::BTreeSet;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use transaction::{Transaction, subfolders_of};

/// A run locks this file from its start to its end, so that it sees what the run before it wrote.
const RUN_LOCK: &str = ".plowline-run";
/// This one is locked only while files change places, so that a long search keeps no reader waiting.
const FILES_LOCK: &str = ".plowline-lock";

/// An output folder that one run has to itself. If the run writes nothing, no trace of it stays.
pub struct Destination {
    path: PathBuf,
    access: Access,
    claimed_at: SystemTime,
    /// `None` only while it is being claimed or dropped.
    lock: Option<Lock>,
    /// The folder and those that lead to it, as far as they did not exist.
    created_folders: Vec<PathBuf>,
}

impl Destination {
    /// Creates the folder if need be, and waits for any other run into it. Calls `on_wait` if there is one.
    ///
    /// Runs that share a folder, as the shards of a study do, write only to folders of their own within it.
    pub fn claim(path: &Path, access: Access, on_wait: &dyn Fn()) -> Result<Self> {
        /// Each attempt fails only if another run gives up at that moment, and removes the empty folder.
        const ATTEMPTS: usize = 100;
        let mut destination = Self {
            path: path.to_owned(),
            access,
            claimed_at: SystemTime::now(),
            lock: None,
            created_folders: Vec::new(),
        };
        let mut attempt = || {
            disk::create_folders(path, &mut destination.created_folders)?;
            Lock::acquire(&path.join(RUN_LOCK), access, on_wait)
        };
        let mut lock = attempt();
        for _ in 1..ATTEMPTS {
            if lock.as_ref().is_err_and(|cause| cause.kind() == ErrorKind::NotFound) {
                lock = attempt();
            }
        }
        let lock = destination.lock.insert(lock.map_err(|cause| unwritable(path, &cause))?);
        // This also clears away the file of a run that was killed.
        lock.is_temporary = true;
        destination.claimed_at = SystemTime::now();
        if Transaction::is_any_unfinished(path).map_err(|cause| unwritable(path, &cause))? {
            recover(path)?;
        }
        Ok(destination)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Starts a new output.
    pub fn stage(&self) -> Result<Folder<'_>> {
        Folder::new(self).map_err(|cause| unwritable(&self.path, &cause))
    }

    fn is_sole_writer(&self) -> bool {
        self.access == Access::Exclusive && self.lock.as_ref().is_some_and(|lock| lock.is_held)
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        self.lock = None;
        for folder in self.created_folders.iter().rev() {
            disk::remove_if_empty(folder);
        }
    }
}

/// Fails if an output with these files is sure to be refused, so that no search is wasted on it.
/// A name that ends in `/` is that of a subfolder.
pub fn check(path: &Path, names: &[&str], inputs: &Inputs) -> Result<()> {
    let _lock = lock_to_read(path);
    let old = Manifest::read(path).map_err(|cause| Error::unreadable(path, &cause))?;
    replacement::refuse_taken_names(path, &old, &inputs.maps_in(path), names.iter().copied())?;
    let subfolders: BTreeSet<_> = old.names().flat_map(subfolders_of).collect();
    for subfolder in subfolders.into_iter().map(|name| path.join(name)).filter(|path| path.is_dir()) {
        tempfile::tempfile_in(&subfolder).map_err(|cause| unwritable(&subfolder, &cause))?;
    }
    Ok(())
}

/// Waits for the readers, and finishes what any killed run began.
fn lock_to_change(path: &Path) -> Result<Lock> {
    let lock = Lock::acquire(&path.join(FILES_LOCK), Access::Exclusive, &|| {});
    let lock = lock.map_err(|cause| unwritable(path, &cause))?;
    Transaction::recover_all(path)?;
    Ok(lock)
}

fn recover(path: &Path) -> Result<()> {
    lock_to_change(path).map(drop)
}

/// While it is kept, no run replaces what the folder holds.
pub struct ReadLock {
    _lock: Option<Lock>,
}

/// Whoever reads an output calls this first. It puts the files back in place if a run was killed, and so
/// must not be called by one who holds this lock already.
pub fn lock_to_read(path: &Path) -> ReadLock {
    let share = || ReadLock { _lock: Lock::share_existing(&path.join(FILES_LOCK)) };
    let lock = share();
    if !Transaction::is_any_unfinished(path).unwrap_or(false) {
        return lock;
    }
    drop(lock);
    // A folder that may not be written is read as it is.
    _ = recover(path);
    share()
}

/// Locks for reading each folder that these paths may belong to, as a whole output or as a file of one.
pub fn lock_around(paths: &[PathBuf]) -> Vec<ReadLock> {
    /// A path itself, its folder, and the one above, for the files under `trucks/`.
    const LEVELS: usize = 3;
    let nearby = paths.iter().flat_map(|path| path.ancestors().take(LEVELS));
    let folders: BTreeSet<_> =
        nearby.filter_map(|path| Path::new(".").join(path).canonicalize().ok()).collect();
    folders.iter().map(|path| lock_to_read(path)).collect()
}

/// Whether the folder's output was given this stamp, and still has every one of its files. A run that
/// was killed before it had put the old files away counts as not done.
pub fn has_stamp(path: &Path, stamp: &str) -> bool {
    let _lock = lock_to_read(path);
    let is_whole =
        |written: Manifest| !written.is_empty() && written.names().all(|name| path.join(name).exists());
    std::fs::read_to_string(path.join(STAMP_FILE)).is_ok_and(|found| found == stamp)
        && Manifest::read(path).is_ok_and(is_whole)
        && Transaction::all_in(path).is_ok_and(|transactions| transactions.is_empty())
}

/// Those of these files that are there, and may not be as the last run wrote them.
pub fn in_doubt(path: &Path, names: impl Iterator<Item = String>) -> Vec<String> {
    let written = Manifest::read(path).unwrap_or_default();
    let is_in_doubt = |name: &String| {
        // A file that stayed as a map belongs to an earlier output.
        let is_of_this_output = written.record(name) != Some(Record::Map);
        is_of_this_output && may_be_a_file(&path.join(name)) && !written.is_unchanged(path, name)
    };
    names.filter(is_in_doubt).collect()
}

/// False only if it is sure that there is no such file. An error of the disk must not pass for a plan with no edits.
pub fn may_be_a_file(path: &Path) -> bool {
    std::fs::metadata(path).map_or_else(|cause| !disk::means_absent(&cause), |file| file.is_file())
}

/// The error for an output file or folder that the system refuses.
fn unwritable(path: &Path, cause: &io::Error) -> Error {
    let cure = match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => "free some space",
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            "check that you may write there and that no other program has it open"
        }
        ErrorKind::AlreadyExists | ErrorKind::NotADirectory => "move away the file that has this name",
        ErrorKind::CrossesDevices => "keep the subfolders of the output on the same drive as itself",
        _ => "free some space, close the file in other programs",
    };
    Error::in_file(path, format!("cannot be written: {cause}"))
        .cure(format!("{cure}, or choose another folder with --out"))
}
