//! Lets a test step in before each file operation of its own thread, and compare folders.

use super::disk::Operation;
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::rc::Rc;

type Hook = Box<dyn FnMut(Operation, &[&Path]) -> io::Result<()>>;

thread_local! {
    static HOOK: RefCell<Option<Hook>> = const { RefCell::new(None) };
}

pub fn intercept(operation: Operation, paths: &[&Path]) -> io::Result<()> {
    HOOK.with_borrow_mut(|hook| hook.as_mut().map_or(Ok(()), |hook| hook(operation, paths)))
}

/// What a file system can do beyond moving files.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FileSystem {
    /// As local disks under Linux and macOS.
    LinksAndExchanges,
    /// As NFS.
    Links,
    /// As under Windows.
    Neither,
}

impl FileSystem {
    pub const ALL: [Self; 3] = [Self::LinksAndExchanges, Self::Links, Self::Neither];

    /// Does `work` on such a file system. `hook` is called before each operation with its number from 0,
    /// and may fail it. Also returns how many operations there were.
    pub fn run<T>(
        self,
        mut hook: impl FnMut(usize, Operation, &[&Path]) -> io::Result<()> + 'static,
        work: impl FnOnce() -> T,
    ) -> (T, usize) {
        let steps = Rc::new(Cell::new(0));
        let counter = Rc::clone(&steps);
        HOOK.set(Some(Box::new(move |operation, paths| match (self, operation) {
            (Self::Links | Self::Neither, Operation::Exchange) | (Self::Neither, Operation::Link) => {
                Err(ErrorKind::Unsupported.into())
            }
            _ => hook(counter.replace(counter.get() + 1), operation, paths),
        })));
        let result = work();
        HOOK.set(None);
        (result, steps.get())
    }

    /// Fails the operations with these numbers as a full disk would. To fail all from some step on is
    /// to kill the run there, since it can then change nothing more.
    pub fn fail<T>(
        self,
        steps: impl std::ops::RangeBounds<usize> + 'static,
        work: impl FnOnce() -> T,
    ) -> (T, usize) {
        self.run(
            move |step, _, _| if steps.contains(&step) { Err(ErrorKind::StorageFull.into()) } else { Ok(()) },
            work,
        )
    }
}

/// The text of each file, by its path from a folder.
pub type Files = BTreeMap<String, String>;

/// Everything under a folder, hidden or not. A folder's name ends in `/`, and a link that leads nowhere is left out.
pub fn everything_in(folder: &Path) -> Files {
    let mut files = Files::new();
    for entry in fs::read_dir(folder).into_iter().flatten().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.file_type().unwrap().is_dir() {
            files.insert(format!("{name}/"), String::new());
            let inner = everything_in(&entry.path());
            files.extend(inner.into_iter().map(|(inner, text)| (format!("{name}/{inner}"), text)));
        } else if let Ok(text) = fs::read_to_string(entry.path()) {
            files.insert(name, text);
        }
    }
    files
}

/// The files that a user sees.
pub fn visible_in(folder: &Path) -> Files {
    let mut files = everything_in(folder);
    files.retain(|name, _| !name.starts_with('.') && !name.contains("/.") && !name.ends_with('/'));
    files
}
