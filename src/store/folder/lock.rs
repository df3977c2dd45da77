//! Lock files, by which runs and readers wait for each other.

use super::disk;
use same_file::Handle;
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    Exclusive,
    /// Together with any others that share it.
    Shared,
}

/// It is released when it is dropped, or when the process ends in any way.
pub struct Lock {
    file: File,
    path: PathBuf,
    /// False on a file system that has no locks, as some network drives do.
    pub is_held: bool,
    /// Whether the last holder removes the file. It starts out true if the file had to be created.
    pub is_temporary: bool,
}

impl Lock {
    /// Creates the file if need be, and waits for the lock. Calls `on_wait` if there is any waiting.
    pub fn acquire(path: &Path, access: Access, on_wait: &dyn Fn()) -> io::Result<Self> {
        loop {
            let is_temporary = !disk::exists(path)?;
            let file = open_or_create(path)?;
            let mut lock = Self { file, path: path.to_owned(), is_held: false, is_temporary };
            lock.wait(access, on_wait)?;
            // The last holder may have removed the file, and a lock on that one keeps nobody out.
            if !lock.is_held || lock.is_at_its_path()? {
                return Ok(lock);
            }
        }
    }

    /// Waits for a shared lock, and creates nothing. `None` if there is no such file.
    pub fn share_existing(path: &Path) -> Option<Self> {
        let file = File::open(path).ok()?;
        let is_held = file.lock_shared().is_ok();
        Some(Self { file, path: path.to_owned(), is_held, is_temporary: false })
    }

    fn wait(&mut self, access: Access, on_wait: &dyn Fn()) -> io::Result<()> {
        let is_shared = access == Access::Shared;
        match if is_shared { self.file.try_lock_shared() } else { self.file.try_lock() } {
            Ok(()) => {}
            Err(TryLockError::Error(_)) => return Ok(()),
            Err(TryLockError::WouldBlock) => {
                on_wait();
                if is_shared { self.file.lock_shared() } else { self.file.lock() }?;
            }
        }
        self.is_held = true;
        Ok(())
    }

    fn is_at_its_path(&self) -> io::Result<bool> {
        let own = Handle::from_file(self.file.try_clone()?)?;
        match Handle::from_path(&self.path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(false),
            at_path => Ok(at_path? == own),
        }
    }

    /// Whether nobody else holds the lock. If so, it is now held exclusively.
    fn is_last_holder(&self) -> bool {
        _ = self.file.unlock();
        let is_taken = matches!(self.file.try_lock(), Err(TryLockError::WouldBlock));
        !is_taken && self.is_at_its_path().unwrap_or(false)
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if self.is_temporary && self.is_last_holder() {
            _ = disk::remove_file(&self.path);
        }
    }
}

fn open_or_create(path: &Path) -> io::Result<File> {
    // Windows refuses to lock a file that is open only for appending.
    match File::options().read(true).write(true).create(true).truncate(false).open(path) {
        // In a shared folder, the file may be a colleague's.
        Err(cause) if cause.kind() == ErrorKind::PermissionDenied => File::open(path).map_err(|_| cause),
        opened => opened,
    }
}
