//! Puts a finished set of files in the place of the last one.
//!
//! Where the system can exchange two folders in one step, the path shows the whole old output and
//! then the whole new one. A stand-in holds the path while the real folder is refilled out of sight,
//! so that shells and programs that have the folder open keep it. Elsewhere the files move one by
//! one, and the next run finishes what a killed one began.

use super::manifest::{Manifest, NAMES, SUMS};
use super::{STAGING, make_room_for};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

/// Holds a complete output while its files move in.
const READY: &str = ".plowline-ready";
/// A folder with more files of other people's than this is not ours to move.
const MOST_STRANGERS: usize = 5000;
/// A folder with this file holds a whole plan, so it is the first to go and the last to come.
const KEYSTONE: &str = "summary.json";

/// `staging` lies in `folder`, and holds the new files with their manifest.
pub fn replace(folder: &Path, staging: &Path, old: &Manifest) -> io::Result<()> {
    let real = folder.canonicalize()?;
    let (staging, new) = (staging.canonicalize()?, files_under(&staging.canonicalize()?, usize::MAX)?);
    let Some(stand_in) = stand_in(&real, &staging, &new, old) else {
        fs::rename(&staging, real.join(READY))?;
        return move_in(&real, &real.join(READY), old);
    };
    // The new output now shows. What is left can fail only at the cost of the folder's identity.
    let staged = stand_in.join(staging.file_name().unwrap_or_default());
    _ = move_in(&stand_in, &staged, old).and_then(|()| exchange(&stand_in, &real));
    _ = fs::remove_dir_all(&stand_in);
    Ok(())
}

/// Finishes or clears what a killed run left.
pub fn recover(folder: &Path) -> io::Result<()> {
    let real = folder.canonicalize()?;
    _ = stand_in_path(&real).map(fs::remove_dir_all);
    if real.join(READY).join(NAMES).exists() {
        move_in(&real, &real.join(READY), &Manifest::read(&real))?;
    }
    _ = fs::remove_dir_all(real.join(READY));
    Ok(())
}

fn stand_in_path(folder: &Path) -> Option<PathBuf> {
    Some(folder.parent()?.join(format!(".{}.plowline-swap", folder.file_name()?.to_string_lossy())))
}

/// Links the new files and the user's own into a folder beside the real one, and exchanges the two.
/// Returns where the real one now is.
fn stand_in(folder: &Path, staging: &Path, new: &[PathBuf], old: &Manifest) -> Option<PathBuf> {
    let path = stand_in_path(folder)
        .filter(|_| std::env::current_dir().is_ok_and(|here| !here.starts_with(folder)))?;
    let build = || {
        let is_kept = |name: &PathBuf| {
            let name = name.to_string_lossy().replace('\\', "/");
            !old.has(&name) && ![NAMES, SUMS].contains(&name.as_str())
        };
        let present = files_under(folder, old.names().count() + MOST_STRANGERS)?;
        fs::create_dir(&path)?;
        let kept = present.iter().filter(|name| is_kept(name)).map(|name| (folder, name));
        for (source, name) in kept.chain(new.iter().map(|name| (staging, name))) {
            make_room_for(&path.join(name))?;
            match source.join(name).symlink_metadata()?.is_dir() {
                true => fs::create_dir_all(path.join(name))?,
                false => fs::hard_link(source.join(name), path.join(name))?,
            }
        }
        exchange(&path, folder)
    };
    build().inspect_err(|_| _ = fs::remove_dir_all(&path)).ok().map(|()| path)
}

/// The files and the empty folders, as paths from the folder on, with nothing that is staged. Fails beyond `most`.
fn files_under(folder: &Path, most: usize) -> io::Result<Vec<PathBuf>> {
    let (mut files, mut open) = (Vec::new(), vec![PathBuf::new()]);
    while let Some(within) = open.pop() {
        for entry in fs::read_dir(folder.join(&within))? {
            let entry = entry?;
            match entry.file_type()?.is_dir() {
                true if entry.file_name().to_string_lossy().starts_with(STAGING) => {}
                true if fs::read_dir(entry.path())?.next().is_some() => {
                    open.push(within.join(entry.file_name()))
                }
                _ => files.push(within.join(entry.file_name())),
            }
            if files.len() + open.len() > most {
                return Err(io::ErrorKind::QuotaExceeded.into());
            }
        }
    }
    Ok(files)
}

/// May be run again after any step.
fn move_in(folder: &Path, ready: &Path, old: &Manifest) -> io::Result<()> {
    let (new, mut files) = (Manifest::read(ready), files_under(ready, usize::MAX)?);
    let going = old.names().filter(|name| !new.has(name) || ready.join(name).exists());
    let (keystone, others): (Vec<_>, Vec<_>) = going.partition(|&name| name == KEYSTONE);
    // Renaming over a file makes some file systems wait for the disk, so the old ones go first.
    for name in keystone.into_iter().chain(others).filter(|name| folder.join(name).symlink_metadata().is_ok())
    {
        fs::remove_file(folder.join(name))?;
    }
    files.sort_by_key(|name| [KEYSTONE, SUMS, NAMES].iter().position(|last| name == Path::new(last)));
    for name in files.into_iter().filter(|name| !ready.join(name).is_dir()) {
        make_room_for(&folder.join(&name))?;
        fs::rename(ready.join(&name), folder.join(&name))?;
    }
    _ = fs::remove_dir_all(ready);
    Ok(())
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
fn exchange(a: &Path, b: &Path) -> io::Result<()> {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    Ok(renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE)?)
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
fn exchange(_: &Path, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
