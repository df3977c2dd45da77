//! Disposes of the files that a finished transaction holds. This is the only place where a file that
//! was ever in the output folder is removed.
//!
//! A file is removed only if its checksum proves that it is as plowline wrote it, and the run did not
//! ask to keep it. That is checked after the file has moved out, so that nothing can be saved over it
//! in between. Every other file moves to a numbered folder under `edited/`.

use super::disk;
use super::manifest::{self, BOOKKEEPING_FILES, Manifest};
use super::transaction::{DISPLACED, NEXT, Side, Transaction};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

const BACKUP_FOLDER: &str = "edited";
/// In a transaction, lists the old files that are to be kept even if they are unchanged.
const KEEP_LIST: &str = "keep";

/// Files that left the output folder and were not removed.
pub struct Backup {
    /// Where they are now.
    pub folder: PathBuf,
    /// Those that are kept for their own sake, and not as part of a shapefile or a GeoPackage.
    pub names: Vec<String>,
}

/// The list is on the disk before any file moves, so that it holds for whichever run finishes the work.
pub fn ask_to_keep<'a>(staging: &Path, names: impl Iterator<Item = &'a str>) -> io::Result<()> {
    manifest::write_lines(&staging.join(KEEP_LIST), names)
}

/// Empties a transaction into `edited/`. What cannot be moved stays where it is, for the next run to try.
pub fn put_away(folder: &Path, transaction: &Transaction) -> Vec<Backup> {
    let mut backups = prune(transaction);
    for backup in &mut backups {
        if transaction.is_finished().unwrap_or(false)
            && let Ok(numbered) = move_to_numbered_folder(folder, &backup.folder)
        {
            backup.folder = numbered;
        }
    }
    remove_if_empty(transaction);
    backups
}

/// Returns the files that a transaction must keep. If it has finished, removes all the others.
pub fn prune(transaction: &Transaction) -> Vec<Backup> {
    let folders =
        [transaction.side(Side::Old), transaction.path().join(DISPLACED), transaction.side(Side::New)];
    let is_finished = transaction.is_finished().unwrap_or(false);
    let mut backups = Vec::new();
    for folder in folders {
        // The new side of an unfinished transaction is still the output.
        if !is_finished && folder == transaction.side(Side::New) {
            continue;
        }
        // If it cannot be told what to keep, nothing is removed.
        let Ok(names) = names_to_keep(transaction, &folder) else { continue };
        if is_finished {
            _ = remove_all_but(transaction, &folder, &names);
        }
        if !names.is_empty() {
            backups.push(Backup { folder, names });
        }
    }
    remove_if_empty(transaction);
    backups
}

fn names_to_keep(transaction: &Transaction, folder: &Path) -> io::Result<Vec<String>> {
    let written = Manifest::read(folder)?;
    let mut asked_for = BTreeSet::new();
    if folder == transaction.side(Side::Old) {
        asked_for.extend(manifest::read_lines(&transaction.path().join(KEEP_LIST))?);
    }
    let is_kept = |name: &String| {
        let is_bookkeeping = BOOKKEEPING_FILES.contains(&name.as_str());
        asked_for.contains(name) || !(is_bookkeeping || written.is_unchanged(folder, name))
    };
    Ok(transaction.files_in(folder)?.into_par_iter().filter(is_kept).collect())
}

/// A file that cannot be removed stays for the next run to try, or goes along into the backup.
fn remove_all_but(transaction: &Transaction, folder: &Path, names: &[String]) -> io::Result<()> {
    let kept: BTreeSet<_> = names.iter().flat_map(|name| manifest::data_set(name)).collect();
    let remove_unless_kept = |name: &String| {
        let path = folder.join(name);
        if kept.contains(name) { transaction.remove_own_link(&path) } else { disk::remove_file(&path) }
    };
    let (bookkeeping, files): (Vec<_>, Vec<_>) =
        disk::names_under(folder)?.into_iter().partition(|name| BOOKKEEPING_FILES.contains(&name.as_str()));
    let results: Vec<_> = files.iter().map(remove_unless_kept).collect();
    results.into_iter().collect::<io::Result<()>>()?;
    // The manifest goes last, since the next run needs it to go on from here.
    bookkeeping.iter().try_for_each(remove_unless_kept)?;
    disk::remove_empty_folders(folder);
    Ok(())
}

/// Moves a folder to the first of `edited/1`, `edited/2` and so on that is free.
fn move_to_numbered_folder(output: &Path, folder: &Path) -> io::Result<PathBuf> {
    let mut backups = output.join(BACKUP_FOLDER);
    // The user may have a file of that name.
    while !backups.is_dir() && disk::exists(&backups)? {
        backups.as_mut_os_string().push("-files");
    }
    disk::create_folders(&backups, &mut Vec::new())?;
    let mut number = 1;
    while disk::exists(&backups.join(number.to_string()))? {
        number += 1;
    }
    let numbered = backups.join(number.to_string());
    disk::move_to_free_path(folder, &numbered)?;
    Ok(numbered)
}

/// Removes a finished transaction that holds no file of any output.
fn remove_if_empty(transaction: &Transaction) {
    let path = transaction.path();
    let own_files = [KEEP_LIST, NEXT];
    if disk::names_under(&path).is_ok_and(|names| names.iter().all(|name| own_files.contains(&name.as_str())))
    {
        for name in own_files {
            _ = disk::remove_file(&path.join(name));
        }
        disk::remove_empty_folders(&path);
    }
}
