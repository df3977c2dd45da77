//! The most that any input may hold. Each limit is far above real use, and docs/limits.md states them.

use crate::error::{Error, Result};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const MIB: u64 = 1 << 20;

/// The bytes of a pipeline, a table of turns or a benchmark file.
pub const SMALL_FILE: u64 = 64 * MIB;
/// The bytes of a part of a shapefile, of GeoJSON, of GPX or of a logo.
pub const WHOLE_FILE: u64 = 1024 * MIB;
/// The bytes of OpenStreetMap, a zip or a GeoPackage.
pub const STREAMED_FILE: u64 = 8192 * MIB;
/// The bytes of one tag, comment or stretch of text in XML.
pub const XML_PIECE: u64 = 16 * MIB;
/// The depth of XML elements, of geometry collections, and of the parts of a pipeline key.
pub const NESTING: usize = 32;
/// The nodes, tags and members of one OpenStreetMap object.
pub const OSM_OBJECT_PARTS: usize = 1_000_000;
/// The nodes, ways and relations of one OpenStreetMap file.
pub const OSM_OBJECTS: usize = 200_000_000;
/// The features of one layer.
pub const FEATURES: usize = 5_000_000;
/// A reader that has kept so many objects or features stops to count all of the file's. So a file beyond
/// the limit is refused before it fills the memory, and one of a usual size is read only once.
pub const OSM_OBJECTS_BEFORE_COUNTING: usize = 5_000_000;
pub const FEATURES_BEFORE_COUNTING: usize = 2_000_000;
/// The fields of one layer.
pub const FIELDS: usize = 2000;
/// The files in one zip.
pub const ZIP_MEMBERS: usize = 10_000;
/// The trucks that imported routes name.
pub const TRUCKS: usize = 10_000;

/// The bytes that a compressed file may unpack to, however small it is.
const MIN_UNPACKED: u64 = 64 * MIB;

/// The bytes that a file may grow to as it is read: compressed XML, the tags and nodes in PBF, or the rows of
/// a GeoPackage's view. Real maps grow twenty times at most.
pub fn unpacked(packed_bytes: u64) -> u64 {
    const MAX_RATIO: u64 = 100;
    packed_bytes.saturating_mul(MAX_RATIO).max(MIN_UNPACKED)
}

/// The bytes that one member of a zip may unpack to. Real tables, padded with spaces, pack to a two-hundredth.
pub fn unpacked_zip_member(zip_bytes: u64) -> u64 {
    const MAX_RATIO: u64 = 400;
    zip_bytes.saturating_mul(MAX_RATIO).clamp(MIN_UNPACKED, WHOLE_FILE)
}

/// The error for too many bytes. `subject` starts the sentence, as in "it unpacks to".
pub fn too_large(path: &Path, subject: &str, max_bytes: u64) -> Error {
    exceeded(path, format!("{subject} more than {} MiB", max_bytes / MIB))
}

/// The error for any limit. `problem` says what the file holds too much of.
pub fn exceeded(path: &Path, problem: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("{problem}, which is beyond plowline's limit")).cure(
        "check that it is the right file and undamaged; cut a large map down to the area that is served",
    )
}

/// Opens a file, unless it is longer than `max_bytes`. Also returns its length in bytes.
pub fn open(path: &Path, max_bytes: u64) -> Result<(File, u64)> {
    let unreadable = |cause| Error::unreadable(path, &cause);
    let file = File::open(path).map_err(unreadable)?;
    let length = file.metadata().map_err(unreadable)?.len();
    if length > max_bytes {
        return Err(too_large(path, "it is", max_bytes));
    }
    Ok((file, length))
}

/// A file that cannot be read beyond a limit. The error for that is one for [`Error::of_reading`].
pub struct Limited {
    file: File,
    path: PathBuf,
    /// In bytes. A pipe or a device has none.
    pub length: u64,
    max_bytes: u64,
    bytes_read: u64,
}

impl Limited {
    pub fn open(path: &Path, max_bytes: u64) -> Result<Self> {
        let (file, length) = open(path, max_bytes)?;
        let max_bytes = if length == 0 { max_bytes.min(SMALL_FILE) } else { max_bytes };
        Ok(Self { file, path: path.to_owned(), length, max_bytes, bytes_read: 0 })
    }
}

impl Read for Limited {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.bytes_read += count as u64;
        if self.bytes_read > self.max_bytes {
            return Err(io::Error::other(too_large(&self.path, "it is", self.max_bytes)));
        }
        Ok(count)
    }
}
