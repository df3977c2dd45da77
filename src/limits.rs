//! The most that any input may hold. Each is far above real use, and docs/limits.md states them.

use crate::error::Error;
use std::path::Path;

const MIB: u64 = 1 << 20;

/// In bytes. A pipeline, a table of turns or a benchmark file.
pub const SMALL_FILE: u64 = 64 * MIB;
/// Any file that is read whole: a part of a shapefile, GeoJSON, GPX or a logo.
pub const WHOLE_FILE: u64 = 1024 * MIB;
/// One that is read piece by piece: OpenStreetMap, a zip or a GeoPackage.
pub const STREAMED_FILE: u64 = 8192 * MIB;
/// One tag, comment or stretch of text in XML.
pub const XML_PIECE: u64 = 16 * MIB;
/// Of XML elements, of geometry collections, and of the parts of a key.
pub const NESTING: usize = 32;
/// The nodes, tags and members of one OpenStreetMap object.
pub const PARTS: usize = 1_000_000;
pub const OSM_OBJECTS: usize = 200_000_000;
pub const FEATURES: usize = 5_000_000;
pub const FIELDS: usize = 2000;
pub const ZIP_MEMBERS: usize = 10_000;
/// In routes that are read back.
pub const TRUCKS: usize = 10_000;

/// What a packed file of so many bytes may unpack to. Maps pack to a twentieth, and padded tables to a two-hundredth.
pub fn unpacked(packed: u64, ratio: u64) -> u64 {
    packed.saturating_mul(ratio).max(64 * MIB)
}

pub fn too_large(path: &Path, what: &str, most: u64) -> Error {
    exceeded(path, format!("{what} more than {} MiB", most / MIB))
}

pub fn exceeded(path: &Path, words: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("{words}, which is beyond plowline's limit")).cure(
        "check that it is the right file and undamaged; cut a large map down to the area that is served",
    )
}

/// Opens a file, unless it is longer than `most`. Also returns its length.
pub fn open(path: &Path, most: u64) -> Result<(std::fs::File, u64), Error> {
    let file = std::fs::File::open(path).map_err(|cause| Error::unreadable(path, &cause))?;
    match file.metadata().map_err(|cause| Error::unreadable(path, &cause))?.len() {
        length if length > most => Err(too_large(path, "it is", most)),
        length => Ok((file, length)),
    }
}
