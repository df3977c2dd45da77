//! Every operation that changes an output folder. The tests make each of them fail in turn.

#[cfg(test)]
use super::testing::intercept;
use std::fs::{self, File, FileType};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Write,
    Link,
    Move,
    Exchange,
    Remove,
}

#[cfg(not(test))]
fn intercept(_: Operation, _: &[&Path]) -> io::Result<()> {
    Ok(())
}

/// What is at a path, without following a link. `None` only if it is sure that nothing is there.
pub fn kind(path: &Path) -> io::Result<Option<FileType>> {
    match fs::symlink_metadata(path) {
        Ok(metadata) => Ok(Some(metadata.file_type())),
        Err(cause) if means_absent(&cause) => Ok(None),
        Err(cause) => Err(cause),
    }
}

pub fn means_absent(cause: &io::Error) -> bool {
    matches!(cause.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory)
}

pub fn exists(path: &Path) -> io::Result<bool> {
    Ok(kind(path)?.is_some())
}

/// The paths in a folder whose names start so, in order.
pub fn starting_with(folder: &Path, prefix: &str) -> io::Result<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_name().to_string_lossy().starts_with(prefix) {
            paths.push(entry.path());
        }
    }
    paths.sort();
    Ok(paths)
}

/// The name of each file and link at any depth, in order. A folder that does not exist has none.
pub fn names_under(folder: &Path) -> io::Result<Vec<String>> {
    let mut names = Vec::new();
    if !exists(folder)? {
        return Ok(names);
    }
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type()?.is_dir() {
            names.extend(names_under(&entry.path())?.iter().map(|inner| format!("{name}/{inner}")));
        } else {
            names.push(name);
        }
    }
    names.sort();
    Ok(names)
}

/// Lets `create` make a file at this path.
pub fn create(path: &Path, create: impl FnOnce(&Path) -> io::Result<()>) -> io::Result<()> {
    intercept(Operation::Write, &[path])?;
    create(path)
}

pub fn write(path: &Path, text: &str) -> io::Result<()> {
    create(path, |path| fs::write(path, text))
}

/// Waits until a file's content is on the disk. A network drive may only now say that it is full.
pub fn sync(path: &Path) -> io::Result<()> {
    intercept(Operation::Write, &[path])?;
    match File::options().write(true).open(path)?.sync_data() {
        Err(cause) if matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => Ok(()),
        result => result,
    }
}

/// Creates a folder and those that lead to it. Adds each that is new to `created`, the outermost first.
pub fn create_folders(path: &Path, created: &mut Vec<PathBuf>) -> io::Result<()> {
    let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.is_dir();
    let missing: Vec<_> = path.ancestors().take_while(is_missing).collect();
    for folder in missing.into_iter().rev() {
        intercept(Operation::Write, &[folder])?;
        match fs::create_dir(folder) {
            Ok(()) => created.push(folder.to_owned()),
            // Another thread or another run was first.
            Err(_) if folder.is_dir() => {}
            Err(cause) => return Err(cause),
        }
    }
    Ok(())
}

/// Creates the folders that lead to the file `name` under `root`. Each is as private as the same
/// folder under `model`, if there is one.
pub fn create_parents_like(root: &Path, name: &str, model: &Path) -> io::Result<()> {
    /// plowline itself must be able to fill and to empty the folder.
    const OWNER_MAY_DO_ALL: u32 = 0o700;
    let mut created = Vec::new();
    create_folders(root.join(name).parent().unwrap_or(root), &mut created)?;
    for folder in created {
        if let Ok(subfolder) = folder.strip_prefix(root) {
            copy_mode(&model.join(subfolder), &folder, OWNER_MAY_DO_ALL);
        }
    }
    Ok(())
}

/// Gives `target` the permissions of `model`, and the `added` bits. Some file systems have none to give.
#[cfg(unix)]
pub fn copy_mode(model: &Path, target: &Path, added: u32) {
    use std::os::unix::fs::PermissionsExt;
    if let Ok(metadata) = fs::metadata(model) {
        _ = fs::set_permissions(target, fs::Permissions::from_mode(metadata.permissions().mode() | added));
    }
}

#[cfg(not(unix))]
pub fn copy_mode(_: &Path, _: &Path, _: u32) {}

/// Moves a file or a folder, and replaces what is at `to`.
pub fn move_over(from: &Path, to: &Path) -> io::Result<()> {
    intercept(Operation::Move, &[from, to])?;
    fs::rename(from, to)
}

/// Moves a file or a folder. Fails if anything is at `to`.
pub fn move_to_free_path(from: &Path, to: &Path) -> io::Result<()> {
    intercept(Operation::Move, &[from, to])?;
    match system::rename_without_replacing(from, to) {
        // Where the system cannot look and move in one step, two must do.
        Err(cause) if matches!(cause.kind(), ErrorKind::Unsupported | ErrorKind::InvalidInput) => {
            if exists(to)? { Err(ErrorKind::AlreadyExists.into()) } else { fs::rename(from, to) }
        }
        result => result,
    }
}

/// Swaps two files in one step. Many file systems cannot.
pub fn exchange(a: &Path, b: &Path) -> io::Result<()> {
    intercept(Operation::Exchange, &[a, b])?;
    system::exchange(a, b)
}

/// Creates a symbolic link at `path`. Many file systems cannot.
pub fn link(path: &Path, target: &str) -> io::Result<()> {
    intercept(Operation::Link, &[path])?;
    system::link(path, target)
}

/// Removes a file or a link, if it is there.
pub fn remove_file(path: &Path) -> io::Result<()> {
    intercept(Operation::Remove, &[path])?;
    match fs::remove_file(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        result => result,
    }
}

/// Removes each folder that holds no file at any depth, this one included. A failure does no harm.
pub fn remove_empty_folders(path: &Path) {
    for entry in fs::read_dir(path).into_iter().flatten().flatten() {
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            remove_empty_folders(&entry.path());
        }
    }
    remove_if_empty(path);
}

pub fn remove_if_empty(folder: &Path) {
    _ = intercept(Operation::Remove, &[folder]).and_then(|()| fs::remove_dir(folder));
}

/// Removes a folder with all that it holds. It is only for staged files, which no user has ever seen.
pub fn remove_staged(folder: &Path) {
    _ = intercept(Operation::Remove, &[folder]).and_then(|()| fs::remove_dir_all(folder));
}

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod system {
    use rustix::fs::{CWD, RenameFlags, renameat_with};
    use rustix::io::Errno;
    use std::io;
    use std::path::Path;

    pub fn rename_without_replacing(from: &Path, to: &Path) -> io::Result<()> {
        match renameat_with(CWD, from, CWD, to, RenameFlags::NOREPLACE) {
            // That is how macOS says that a file system lacks it.
            Err(Errno::NOTSUP) => Err(io::ErrorKind::Unsupported.into()),
            result => Ok(result?),
        }
    }

    pub fn exchange(a: &Path, b: &Path) -> io::Result<()> {
        Ok(renameat_with(CWD, a, CWD, b, RenameFlags::EXCHANGE)?)
    }

    pub fn link(path: &Path, target: &str) -> io::Result<()> {
        std::os::unix::fs::symlink(target, path)
    }
}

#[cfg(not(any(target_os = "linux", target_os = "macos")))]
mod system {
    use std::io::{self, ErrorKind::Unsupported};
    use std::path::Path;

    pub fn rename_without_replacing(_: &Path, _: &Path) -> io::Result<()> {
        Err(Unsupported.into())
    }

    pub fn exchange(_: &Path, _: &Path) -> io::Result<()> {
        Err(Unsupported.into())
    }

    pub fn link(_: &Path, _: &str) -> io::Result<()> {
        Err(Unsupported.into())
    }
}
