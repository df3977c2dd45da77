//! Which files of a folder plowline wrote, and whether they are still as it wrote them.

use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path};

/// Lists the files, one a line.
pub const NAMES_FILE: &str = ".plowline-files";
/// Has the checksum of each file, in the same order. Older folders have none.
pub const CHECKSUMS_FILE: &str = ".plowline-sums";
/// The parts of a shapefile, which are no use apart.
const SHAPEFILE_ENDINGS: [&str; 6] = ["shp", "shx", "dbf", "prj", "cpg", "qml"];
/// SQLite's write-ahead log, which may hold saved edits that the database file does not have yet.
const SQLITE_LOG_SUFFIX: &str = "-wal";
/// What SQLite keeps beside a database that is open.
const SQLITE_SUFFIXES: [&str; 3] = [SQLITE_LOG_SUFFIX, "-shm", "-journal"];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Checksum {
    crc: u32,
    /// In bytes.
    length: u64,
}

impl Checksum {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut reader = flate2::CrcReader::new(File::open(path)?);
        let length = io::copy(&mut reader, &mut io::sink())?;
        Ok(Self { crc: reader.crc().sum(), length })
    }

    fn parse(line: &str) -> Option<Self> {
        let (crc, length) = line.split_once(' ')?;
        Some(Self { crc: u32::from_str_radix(crc, 16).ok()?, length: length.parse().ok()? })
    }

    fn to_line(self) -> String {
        format!("{:08x} {}", self.crc, self.length)
    }
}

/// The files that one run wrote.
#[derive(Default)]
pub struct Manifest {
    /// By each file's path from the folder. A checksum is `None` if the folder does not state it.
    files: BTreeMap<String, Option<Checksum>>,
}

impl Manifest {
    /// A folder with no manifest has an empty one.
    pub fn read(folder: &Path) -> Self {
        let read = |name: &str| fs::read_to_string(folder.join(name)).unwrap_or_default();
        let names = read(NAMES_FILE);
        let checksums = read(CHECKSUMS_FILE);
        let checksums = checksums.lines().map(Checksum::parse).chain(std::iter::repeat(None));
        // The next run removes the listed files, so no name may lead out of the folder.
        let files = names.lines().zip(checksums).filter(|(name, _)| stays_inside(name));
        Self { files: files.map(|(name, checksum)| (name.to_owned(), checksum)).collect() }
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let checksums =
            self.files.values().map(|checksum| checksum.map(Checksum::to_line).unwrap_or_default() + "\n");
        fs::write(folder.join(CHECKSUMS_FILE), checksums.collect::<String>())?;
        fs::write(folder.join(NAMES_FILE), self.names().map(|name| format!("{name}\n")).collect::<String>())
    }

    pub fn add(&mut self, name: &str, checksum: Checksum) {
        self.files.insert(name.to_owned(), Some(checksum));
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    pub fn has(&self, name: &str) -> bool {
        self.files.contains_key(name)
    }

    /// Whether a file is known to be as plowline wrote it. One with no checksum is not.
    pub fn is_unchanged(&self, folder: &Path, name: &str) -> bool {
        let Some(&Some(written)) = self.files.get(name) else { return false };
        let log = folder.join(format!("{name}{SQLITE_LOG_SUFFIX}"));
        Checksum::of(&folder.join(name)).is_ok_and(|now| now == written)
            && !fs::metadata(log).is_ok_and(|log| log.len() > 0)
    }

    /// The files that were changed, and then those that must stay with them.
    pub fn edited_files(&self, folder: &Path) -> Vec<String> {
        let modified = |name: &str| fs::metadata(folder.join(name)).and_then(|file| file.modified()).ok();
        let is_edited = |(name, checksum): &(&String, &Option<Checksum>)| match checksum {
            Some(_) => !self.is_unchanged(folder, name),
            // A list with no checksums was written after all its files.
            None => modified(name) > modified(NAMES_FILE),
        };
        let mut edited: Vec<_> =
            self.files.par_iter().filter(is_edited).map(|(name, _)| name.clone()).collect();
        edited.retain(|name| folder.join(name).is_file());
        let mut sidecars: BTreeSet<_> = edited.iter().flat_map(|name| sidecar_files(name)).collect();
        sidecars.retain(|name| folder.join(name).is_file() && !edited.contains(name));
        edited.extend(sidecars);
        edited
    }
}

/// Whether a path names something within the folder that it starts from.
fn stays_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// The files that would make one data set with this one, whether or not they exist.
fn sidecar_files(name: &str) -> Vec<String> {
    match name.rsplit_once('.') {
        Some((_, "gpkg")) => SQLITE_SUFFIXES.map(|suffix| format!("{name}{suffix}")).into(),
        Some((stem, ending)) if SHAPEFILE_ENDINGS.contains(&ending) => {
            SHAPEFILE_ENDINGS.map(|ending| format!("{stem}.{ending}")).into()
        }
        _ => Vec::new(),
    }
}
