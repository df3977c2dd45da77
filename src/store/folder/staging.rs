//! The files of a new output, which are written aside and put in place when all are complete.

use super::manifest::{Checksum, Manifest, Record, STAMP_FILE};
use super::replacement::{self, Replacement};
use super::transaction::{Side, Transaction};
use super::{Destination, Inputs, backup, disk, lock_to_change, unwritable};
use crate::error::Result;
use crate::text;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// Starts the name of the hidden folder that new files are written to.
const PREFIX: &str = ".plowline-staging-";

type Table = csv::Writer<Vec<u8>>;

/// An output that is being written. Dropping it without [`Folder::commit`] leaves the old output.
///
/// File names are paths from the folder, with `/` between their parts. Many threads may write at once.
pub struct Folder<'a> {
    destination: &'a Destination,
    staging: Staging,
    written: Mutex<Manifest>,
}

/// The hidden folder, which is removed with all its files unless it has become a transaction.
struct Staging(PathBuf);

impl Staging {
    fn files(&self) -> PathBuf {
        self.0.join(Side::New.name())
    }

    /// The random end of its name.
    fn unique_part(&self) -> String {
        self.0.file_name().unwrap_or_default().to_string_lossy().replace(PREFIX, "")
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        disk::remove_staged(&self.0);
    }
}

impl<'a> Folder<'a> {
    pub(super) fn new(destination: &'a Destination) -> io::Result<Self> {
        let path = &destination.path;
        // The folder may have been moved away during a long search.
        disk::create_folders(path, &mut Vec::new())?;
        // What killed runs left may be what fills the disk. Without a lock, it may be a living run's.
        if destination.is_sole_writer() {
            for abandoned in disk::starting_with(path, PREFIX)? {
                disk::remove_staged(&abandoned);
            }
        }
        for transaction in Transaction::all_in(path)? {
            backup::prune(&transaction);
        }
        // The temporary folder has an absolute path, and messages should name it as the user names the output.
        let created = tempfile::Builder::new().prefix(PREFIX).tempdir_in(path)?.keep();
        let staging = Staging(path.join(created.file_name().unwrap_or_default()));
        disk::create_folders(&staging.files(), &mut Vec::new())?;
        Ok(Self { destination, staging, written: Mutex::default() })
    }

    /// Lets `create` make a file at the path that it is given.
    pub fn create(&self, name: &str, create: impl FnOnce(&Path) -> io::Result<()>) -> Result<()> {
        let staged = self.staging.files().join(name);
        let checksum = disk::create_parents_like(&self.staging.files(), name, &self.destination.path)
            .and_then(|()| disk::create(&staged, create))
            .and_then(|()| Checksum::of(&staged))
            .map_err(|cause| unwritable(&self.destination.path.join(name), &cause))?;
        self.written.lock().unwrap_or_else(PoisonError::into_inner).add(name, Record::Written(checksum));
        Ok(())
    }

    /// Lets `content` fill a new file.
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

    pub fn write_bytes(&self, name: &str, bytes: &[u8]) -> Result<()> {
        self.write(name, |out| out.write_all(bytes))
    }

    /// Lets `rows` fill a CSV file. If it is not all ASCII, it starts with a byte-order mark, without which
    /// a spreadsheet misreads it. Other files get none, since some programs take it for part of the first name.
    pub fn write_table(&self, name: &str, rows: impl FnOnce(&mut Table) -> csv::Result<()>) -> Result<()> {
        self.write(name, |out| {
            let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
            rows(&mut table)?;
            let bytes = table.into_inner().map_err(csv::IntoInnerError::into_error)?;
            if !bytes.is_ascii() {
                write!(out, "{}", text::BYTE_ORDER_MARK)?;
            }
            out.write_all(&bytes)
        })
    }

    /// Marks the output with a text that [`super::has_stamp`] finds for as long as the output stays.
    pub fn stamp(&self, text: &str) -> Result<()> {
        disk::write(&self.staging.files().join(STAMP_FILE), text)
            .map_err(|cause| unwritable(&self.destination.path, &cause))
    }

    /// Replaces the old output with what was written. Returns a warning for whatever was kept of it.
    pub fn commit(self, inputs: &Inputs) -> Result<Vec<String>> {
        let Self { destination, staging, written } = self;
        let path = &destination.path;
        let failed = |cause| unwritable(path, &cause);
        let mut new = written.into_inner().unwrap_or_else(PoisonError::into_inner);
        let mut lock = lock_to_change(path)?;
        let earlier_transactions = Transaction::all_in(path).map_err(failed)?;

        let replacement = Replacement::new(path, &staging.files(), &new, inputs)?;
        for name in &replacement.staying {
            new.add(name, Record::Map);
        }
        new.write(&staging.files()).map_err(failed)?;
        backup::ask_to_keep(&staging.0, replacement.names_to_keep()).map_err(failed)?;
        let incoming = disk::names_under(&staging.files()).map_err(failed)?;
        if replacement.replaces_an_output() {
            prepare_to_replace(path, &staging.files(), &incoming)?;
        }

        let transaction = Transaction::begin(path, &staging.0, &staging.unique_part()).map_err(failed)?;
        if let Err(error) = transaction.run(replacement.outgoing.iter().cloned().collect(), &incoming) {
            backup::prune(&transaction);
            return Err(error);
        }
        // Readers need the lock file from now on.
        lock.is_temporary = false;

        let mut warnings = Vec::new();
        for backup in earlier_transactions.iter().flat_map(|earlier| backup::put_away(path, earlier)) {
            warnings.push(replacement::warning_of_earlier_run(path, &backup));
        }
        for backup in backup::put_away(path, &transaction) {
            warnings.extend(replacement.warnings(path, &backup, destination.claimed_at));
        }
        Ok(warnings)
    }
}

/// Forces the new files to the disk before any old one goes, and gives each the mode of the one it replaces.
fn prepare_to_replace(folder: &Path, staged: &Path, names: &[String]) -> Result<()> {
    for name in names {
        disk::sync(&staged.join(name)).map_err(|cause| unwritable(&folder.join(name), &cause))?;
        disk::copy_mode(&folder.join(name), &staged.join(name), 0);
    }
    Ok(())
}
