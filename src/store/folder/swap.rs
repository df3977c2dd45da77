//! Puts a finished set of files in the place of the last one.
//!
//! Where the system can exchange two folders in one step, the path shows the whole old output and
//! then the whole new one. A stand-in holds the path while the real folder is refilled out of sight,
//! so that shells and programs that have the folder open keep it. Elsewhere the files move one by
//! one, and the next run finishes what a killed one began.

use super::manifest::{CHECKSUMS_FILE, Manifest, NAMES_FILE};
use super::{create_parent_folders, is_staging};
use crate::store::summary;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

/// Holds a complete output while its files move in one by one.
const READY_FOLDER: &str = ".plowline-ready";
/// A folder that holds more files than this of the user's own gets no stand-in: it is not ours to move.
const MAX_FOREIGN_FILES: usize = 5000;

/// `staging` lies in `folder`, and holds the new files with their manifest. `old` lists the files to remove.
pub fn replace(folder: &Path, staging: &Path, old: &Manifest) -> io::Result<()> {
    let folder = folder.canonicalize()?;
    let staging = staging.canonicalize()?;
    let new_files = files_under(&staging, usize::MAX)?;
    let Some(hidden) = swap_in_stand_in(&folder, &staging, &new_files, old) else {
        let ready = folder.join(READY_FOLDER);
        fs::rename(&staging, &ready)?;
        return move_in(&folder, &ready, old);
    };
    // The new output now shows. If the rest fails, the stand-in stays, and only open handles go stale.
    let hidden_staging = hidden.join(staging.file_name().unwrap_or_default());
    _ = move_in(&hidden, &hidden_staging, old).and_then(|()| exchange(&hidden, &folder));
    _ = fs::remove_dir_all(&hidden);
    Ok(())
}

/// Finishes or clears what a killed run left.
pub fn recover(folder: &Path) -> io::Result<()> {
    let folder = folder.canonicalize()?;
    if let Some(stand_in) = stand_in_path(&folder) {
        _ = fs::remove_dir_all(stand_in);
    }
    let ready = folder.join(READY_FOLDER);
    // The list of names moves last, so while it is there some files may still have to move.
    if ready.join(NAMES_FILE).exists() {
        move_in(&folder, &ready, &Manifest::read(&folder))?;
    }
    _ = fs::remove_dir_all(ready);
    Ok(())
}

/// A hidden path beside the folder. `None` for the root.
fn stand_in_path(folder: &Path) -> Option<PathBuf> {
    Some(folder.parent()?.join(format!(".{}.plowline-swap", folder.file_name()?.to_string_lossy())))
}

/// Builds a stand-in with the new output beside the real folder, and exchanges the two.
///
/// Returns where the real folder now is, or `None` if it was left in place.
fn swap_in_stand_in(folder: &Path, staging: &Path, new_files: &[PathBuf], old: &Manifest) -> Option<PathBuf> {
    let stand_in = stand_in_path(folder)?;
    // The working directory would move with the folder, and take relative paths with it.
    if std::env::current_dir().ok()?.starts_with(folder) {
        return None;
    }
    let build_and_swap = || {
        let foreign_files = foreign_files(folder, old)?;
        fs::create_dir(&stand_in)?;
        link_files(folder, &foreign_files, &stand_in)?;
        link_files(staging, new_files, &stand_in)?;
        exchange(&stand_in, folder)
    };
    if build_and_swap().is_err() {
        _ = fs::remove_dir_all(&stand_in);
        return None;
    }
    Some(stand_in)
}

/// What the folder holds beside the old output and its manifest.
fn foreign_files(folder: &Path, old: &Manifest) -> io::Result<Vec<PathBuf>> {
    let mut files = files_under(folder, old.names().count() + MAX_FOREIGN_FILES)?;
    files.retain(|path| {
        let name = path.to_string_lossy().replace('\\', "/");
        !old.has(&name) && name != NAMES_FILE && name != CHECKSUMS_FILE
    });
    Ok(files)
}

/// Gives `target` a hard link to each of these files of `source`, and each of these empty folders.
fn link_files(source: &Path, names: &[PathBuf], target: &Path) -> io::Result<()> {
    for name in names {
        let original = source.join(name);
        let link = target.join(name);
        create_parent_folders(&link)?;
        if original.symlink_metadata()?.is_dir() {
            fs::create_dir_all(link)?;
        } else {
            fs::hard_link(original, link)?;
        }
    }
    Ok(())
}

/// The files and the empty folders, as paths from `folder`, with nothing that is staged.
///
/// Fails as soon as there are more than `limit`.
fn files_under(folder: &Path, limit: usize) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut unread_folders = vec![PathBuf::new()];
    while let Some(parent) = unread_folders.pop() {
        for entry in fs::read_dir(folder.join(&parent))? {
            let entry = entry?;
            let is_folder = entry.file_type()?.is_dir();
            if is_folder && is_staging(&entry) {
                continue;
            }
            let name = parent.join(entry.file_name());
            if is_folder && fs::read_dir(entry.path())?.next().is_some() {
                unread_folders.push(name);
            } else {
                files.push(name);
            }
            if files.len() + unread_folders.len() > limit {
                return Err(io::ErrorKind::QuotaExceeded.into());
            }
        }
    }
    Ok(files)
}

/// Removes the old output from `folder`, and moves in the files of `ready`. May be run again after any step.
///
/// A folder with a summary counts as a whole plan, so the summary is the first file to go and the last
/// to come, but for the manifest.
fn move_in(folder: &Path, ready: &Path, old: &Manifest) -> io::Result<()> {
    let new = Manifest::read(ready);
    let mut incoming = files_under(ready, usize::MAX)?;
    // A new file that is no longer in `ready` was moved in by a killed run, and must stay.
    let mut outgoing: Vec<_> =
        old.names().filter(|name| !new.has(name) || ready.join(name).exists()).collect();
    outgoing.sort_by_key(|&name| name != summary::FILE_NAME);
    // Renaming over a file makes some file systems wait for the disk, so the old ones go first.
    for path in outgoing.into_iter().map(|name| folder.join(name)) {
        if path.symlink_metadata().is_ok() {
            fs::remove_file(path)?;
        }
    }
    let last_files = [summary::FILE_NAME, CHECKSUMS_FILE, NAMES_FILE];
    incoming.sort_by_key(|name| last_files.iter().position(|last| name == Path::new(last)));
    for name in incoming.into_iter().filter(|name| !ready.join(name).is_dir()) {
        create_parent_folders(&folder.join(&name))?;
        fs::rename(ready.join(&name), folder.join(&name))?;
    }
    _ = fs::remove_dir_all(ready);
    Ok(())
}

/// Swaps two folders in one atomic step.
#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(a: &Path, b: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
