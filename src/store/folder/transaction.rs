//! Replaces one output by another, so that a failure or a kill at any step leaves one of the two whole.
//!
//! A transaction is a hidden folder within the output folder:
//!
//! | Path | Holds |
//! |---|---|
//! | `old/` | The files of the last output that have been moved out. |
//! | `new/` | The files of the new output that have not been moved in. |
//! | `current` | Which of the two is the folder's output. It exists until every file of that one is in place. |
//! | `next` | The next `current`, for a moment. |
//! | `displaced/` | Files that other programs saved in the way of the new ones. |
//! | `keep` | The list that `backup` goes by. |
//!
//! The old files all move out, then `current` changes, and then the new files all move in. So the two
//! never mix, and to recover is only to move in what the current side still holds. No file is copied,
//! overwritten or removed here but its own links, and the user's own files and folders are never touched.
//!
//! Where the file system allows it, `current` is a symbolic link, and each file that moves out is
//! exchanged for a link through it. Every file then changes from old to new in the same instant, and
//! other programs find a whole output even before anyone has recovered.

use super::manifest::{BOOKKEEPING_FILES, Manifest, NAMES_FILE};
use super::{disk, unwritable};
use crate::error::{Error, Result};
use crate::store::summary;
use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

const PREFIX: &str = ".plowline-change-";
const CURRENT: &str = "current";
/// The next `current` is written here first, so that it replaces the last in one step.
pub const NEXT: &str = "next";
/// Holds the files that other programs saved in the way of the new output while it moved in.
pub const DISPLACED: &str = "displaced";
/// Where the first release kept a complete output while its files moved in.
const FIRST_RELEASE_FOLDER: &str = ".plowline-ready";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Side {
    Old,
    New,
}

impl Side {
    pub const fn name(self) -> &'static str {
        match self {
            Self::Old => "old",
            Self::New => "new",
        }
    }

    fn other(self) -> Self {
        match self {
            Self::Old => Self::New,
            Self::New => Self::Old,
        }
    }
}

/// What to do with a file of the user's that stands where a file is to move in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum InTheWay {
    /// It was saved over the last output, and is no part of the new one.
    Displace,
    /// It was saved over this very output after a kill, and so is an edit to it.
    Leave,
}

pub struct Transaction {
    folder: PathBuf,
    /// The name of its hidden folder.
    name: String,
}

impl Transaction {
    /// Turns a staging folder, whose `new/` holds a complete output, into a transaction. Nothing moves yet.
    pub fn begin(folder: &Path, staging: &Path, unique: &str) -> io::Result<Self> {
        let transaction = Self { folder: folder.to_owned(), name: format!("{PREFIX}{unique}") };
        set_current(staging, Side::Old)?;
        disk::move_to_free_path(staging, &transaction.path())?;
        Ok(transaction)
    }

    /// Every transaction that a folder holds, finished or not.
    pub fn all_in(folder: &Path) -> io::Result<Vec<Self>> {
        let from_path = |path: PathBuf| Self {
            folder: folder.to_owned(),
            name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        };
        Ok(disk::starting_with(folder, PREFIX)?.into_iter().map(from_path).collect())
    }

    /// Whether a run stopped in this folder with some of its files out of place.
    pub fn is_any_unfinished(folder: &Path) -> io::Result<bool> {
        for transaction in Self::all_in(folder)? {
            if !transaction.is_finished()? {
                return Ok(true);
            }
        }
        disk::exists(&folder.join(FIRST_RELEASE_FOLDER).join(NAMES_FILE))
    }

    /// Puts the folder's output back in place, after any run that was killed. May itself be killed.
    pub fn recover_all(folder: &Path) -> Result<()> {
        let failed = |cause| unwritable(folder, &cause);
        Self::adopt_from_first_release(folder).map_err(failed)?;
        Self::all_in(folder)
            .map_err(failed)?
            .iter()
            .try_for_each(|transaction| transaction.finish(InTheWay::Leave))
    }

    pub fn path(&self) -> PathBuf {
        self.folder.join(&self.name)
    }

    pub fn side(&self, side: Side) -> PathBuf {
        self.path().join(side.name())
    }

    /// Moves the `outgoing` files out and the `incoming` ones in. After an error the old output is back.
    pub fn run(&self, outgoing: Vec<String>, incoming: &[String]) -> Result<()> {
        let mut created_folders = Vec::new();
        let Err(error) = self.run_forward(outgoing, incoming, &mut created_folders) else { return Ok(()) };
        if self.run_backward(incoming).is_ok() {
            for folder in created_folders.iter().rev() {
                disk::remove_if_empty(folder);
            }
            return Err(error);
        }
        let is_new_current = matches!(self.current(), Ok(Some(Side::New)));
        if is_new_current && incoming.iter().all(|name| self.folder.join(name).exists()) {
            // There is no way back, but the whole new output shows, if only through links.
            return Ok(());
        }
        Err(error
            .cure("nothing is lost: once the folder can be written, the next command puts its files back"))
    }

    fn run_forward(
        &self,
        outgoing: Vec<String>,
        incoming: &[String],
        created: &mut Vec<PathBuf>,
    ) -> Result<()> {
        for subfolder in BTreeSet::from_iter(incoming.iter().flat_map(|name| subfolders_of(name))) {
            let path = self.folder.join(subfolder);
            disk::create_folders(&path, created).map_err(|cause| unwritable(&path, &cause))?;
        }
        self.switch_to(Side::New, outgoing)?;
        self.finish(InTheWay::Displace)
    }

    fn run_backward(&self, new_files: &[String]) -> Result<()> {
        if self.current().map_err(|cause| unwritable(&self.folder, &cause))? == Some(Side::New) {
            let not_moved = self.files_of(Side::New)?;
            let moved_in = new_files.iter().filter(|name| not_moved.binary_search(name).is_err());
            self.switch_to(Side::Old, moved_in.cloned().collect())?;
        }
        self.finish(InTheWay::Leave)
    }

    /// Moves out the files of the current side, and makes the other side current.
    fn switch_to(&self, side: Side, mut outgoing: Vec<String>) -> Result<()> {
        let incoming = self.files_of(side)?;
        let uses_links = self.can_link(outgoing.iter().chain(&incoming), side.other());
        // A folder with a summary counts as a whole plan, so the summary is the first file to go.
        outgoing.sort_by_key(|name| name != summary::FILE_NAME);
        for name in &outgoing {
            self.move_out(side.other(), name, uses_links).map_err(|cause| self.failed(name, &cause))?;
        }
        if uses_links {
            for name in &incoming {
                // Most have their link already. One that gets none only shows a moment later.
                if matches!(disk::kind(&self.folder.join(name)), Ok(None)) {
                    _ = disk::link(&self.folder.join(name), &self.link_target(name));
                }
            }
        }
        set_current(&self.path(), side).map_err(|cause| unwritable(&self.folder, &cause))
    }

    /// Moves in the files that the current side still holds.
    fn finish(&self, in_the_way: InTheWay) -> Result<()> {
        let failed = |cause| unwritable(&self.folder, &cause);
        let Some(side) = self.current().map_err(failed)? else { return Ok(()) };
        let mut incoming = self.files_of(side)?;
        for name in self.files_of(side.other())? {
            if incoming.binary_search(&name).is_err() {
                self.remove_own_link(&self.folder.join(&name)).map_err(|cause| self.failed(&name, &cause))?;
            }
        }
        incoming.sort_by_key(|name| name == summary::FILE_NAME);
        for name in &incoming {
            self.move_in(side, name, in_the_way).map_err(|cause| self.failed(name, &cause))?;
        }
        disk::remove_file(&self.path().join(CURRENT)).map_err(failed)
    }

    fn move_out(&self, side: Side, name: &str, leaves_a_link: bool) -> io::Result<()> {
        let visible = self.folder.join(name);
        let hidden = self.side(side).join(name);
        if !disk::exists(&visible)? {
            return Ok(());
        }
        disk::create_parents_like(&self.side(side), name, &self.folder)?;
        self.remove_own_link(&hidden)?;
        if !leaves_a_link {
            return disk::move_to_free_path(&visible, &hidden);
        }
        disk::link(&hidden, &self.link_target(name))?;
        disk::exchange(&visible, &hidden)
    }

    fn move_in(&self, side: Side, name: &str, in_the_way: InTheWay) -> io::Result<()> {
        let visible = self.folder.join(name);
        let hidden = self.side(side).join(name);
        if self.is_own_link(&visible)? {
            // Unlike a move, an exchange cannot overwrite a file that is saved at this very moment.
            // But the folder may have been copied to a file system that has none.
            return disk::exchange(&hidden, &visible).or_else(|_| disk::move_over(&hidden, &visible));
        }
        disk::create_folders(visible.parent().unwrap_or(&self.folder), &mut Vec::new())?;
        match disk::move_to_free_path(&hidden, &visible) {
            Err(_) if disk::exists(&visible)? => {}
            moved => return moved,
        }
        if in_the_way == InTheWay::Leave {
            return Ok(());
        }
        let displaced = self.path().join(DISPLACED);
        disk::create_parents_like(&displaced, name, &self.folder)?;
        disk::move_to_free_path(&visible, &displaced.join(name))?;
        disk::move_to_free_path(&hidden, &visible)
    }

    pub fn is_finished(&self) -> io::Result<bool> {
        Ok(self.current()?.is_none())
    }

    /// `None` once the transaction has finished.
    fn current(&self) -> io::Result<Option<Side>> {
        let path = self.path().join(CURRENT);
        let Some(kind) = disk::kind(&path)? else { return Ok(None) };
        let name = if kind.is_symlink() { fs::read_link(path)? } else { fs::read_to_string(path)?.into() };
        Ok(Some(if name == Path::new(Side::New.name()) { Side::New } else { Side::Old }))
    }

    /// The files that one side holds, in order.
    fn files_of(&self, side: Side) -> Result<Vec<String>> {
        self.files_in(&self.side(side)).map_err(|cause| unwritable(&self.folder, &cause))
    }

    /// The files under one of its folders, in order, without its own links.
    pub fn files_in(&self, folder: &Path) -> io::Result<Vec<String>> {
        let mut files = Vec::new();
        for name in disk::names_under(folder)? {
            if !self.is_own_link(&folder.join(&name))? {
                files.push(name);
            }
        }
        Ok(files)
    }

    /// Whether these files can be exchanged for links.
    fn can_link<'a>(&self, names: impl Iterator<Item = &'a String>, current_side: Side) -> bool {
        // A relative link would lead astray from a subfolder that is itself a link.
        let subfolders: BTreeSet<_> = names.flat_map(|name| subfolders_of(name)).collect();
        if subfolders.iter().any(|name| self.folder.join(name).is_symlink()) {
            return false;
        }
        // As a trial, `current` is exchanged for a second link to the same side, which changes nothing.
        let [current, next] = [CURRENT, NEXT].map(|name| self.path().join(name));
        let probe = || {
            disk::remove_file(&next)?;
            disk::link(&next, current_side.name())?;
            disk::exchange(&next, &current)
        };
        probe().is_ok()
    }

    /// It is relative, so that the folder may be moved or copied at any time.
    fn link_target(&self, name: &str) -> String {
        format!("{}{}/{CURRENT}/{name}", "../".repeat(subfolders_of(name).count()), self.name)
    }

    fn is_own_link(&self, path: &Path) -> io::Result<bool> {
        let is_link = disk::kind(path)?.is_some_and(|kind| kind.is_symlink());
        Ok(is_link && fs::read_link(path)?.iter().any(|part| part == self.name.as_str()))
    }

    pub fn remove_own_link(&self, path: &Path) -> io::Result<()> {
        if self.is_own_link(path)? { disk::remove_file(path) } else { Ok(()) }
    }

    fn failed(&self, name: &str, cause: &io::Error) -> Error {
        unwritable(&self.folder.join(name), cause)
    }

    /// The first release removed the old files, and then moved the new ones in with their list last.
    /// What a kill left of that becomes a transaction whose new side is current.
    fn adopt_from_first_release(folder: &Path) -> io::Result<()> {
        let ready = folder.join(FIRST_RELEASE_FOLDER);
        if !disk::exists(&ready.join(NAMES_FILE))? {
            return Ok(());
        }
        let transaction = Self { folder: folder.to_owned(), name: format!("{PREFIX}ready") };
        let old = Manifest::read(folder)?;
        let new = Manifest::read(&ready)?;
        disk::create_folders(&transaction.path(), &mut Vec::new())?;
        for name in old.names().chain(BOOKKEEPING_FILES) {
            let is_dropped = old.has(name) && !new.has(name);
            if is_dropped || disk::exists(&ready.join(name))? {
                transaction.move_out(Side::Old, name, false)?;
            }
        }
        set_current(&transaction.path(), Side::New)?;
        disk::move_to_free_path(&ready, &transaction.side(Side::New))
    }
}

/// `a` and `a/b` for the file `a/b/c`.
pub fn subfolders_of(name: &str) -> impl Iterator<Item = &str> {
    name.match_indices('/').map(|(end, _)| &name[..end])
}

/// `current` is a link to the side's folder, or else a file that holds its name.
fn set_current(transaction: &Path, side: Side) -> io::Result<()> {
    let next = transaction.join(NEXT);
    let current = transaction.join(CURRENT);
    disk::remove_file(&next)?;
    if let Err(cause) = disk::link(&next, side.name()) {
        // Files may be links through `current` by now.
        if current.is_symlink() {
            return Err(cause);
        }
        disk::write(&next, side.name())?;
        disk::sync(&next)?;
    }
    disk::move_over(&next, &current)
}
