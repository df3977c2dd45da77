//! Which files of a folder plowline wrote, and whether they are still as it wrote them.

use super::disk;
use crate::text;
use same_file::is_same_file;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path};

/// Lists the files, one a line.
pub const NAMES_FILE: &str = ".plowline-files";
/// Has a line for each file, in the same order. Older folders have none.
pub const CHECKSUMS_FILE: &str = ".plowline-sums";
/// In the folder of a study's scenario, holds the fingerprint of the inputs that it was planned from.
pub const STAMP_FILE: &str = ".plowline-done";
/// These describe an output, and come and go with it. No manifest lists them.
pub const BOOKKEEPING_FILES: [&str; 3] = [STAMP_FILE, CHECKSUMS_FILE, NAMES_FILE];

/// Stands in place of a checksum for a [`Record::Map`].
const MAP_MARK: &str = "map";
/// The parts of a shapefile, which are no use apart.
const SHAPEFILE_ENDINGS: [&str; 6] = ["shp", "shx", "dbf", "prj", "cpg", "qml"];
/// SQLite's write-ahead log, which may hold saved edits that the database file does not have yet.
const SQLITE_LOG_SUFFIX: &str = "-wal";
/// What SQLite keeps beside a database that is open.
const SQLITE_SUFFIXES: [&str; 3] = [SQLITE_LOG_SUFFIX, "-shm", "-journal"];

#[derive(Clone, Copy, PartialEq, Eq)]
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
}

/// What a manifest knows of one file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Record {
    Written(Checksum),
    /// An earlier run wrote it, and the last run left it in place because its pipeline reads it.
    Map,
    /// The folder states no checksum for it.
    Unknown,
}

impl Record {
    fn parse(line: &str) -> Self {
        match Checksum::parse(line) {
            Some(checksum) => Self::Written(checksum),
            None if line == MAP_MARK => Self::Map,
            None => Self::Unknown,
        }
    }

    fn to_line(self) -> String {
        match self {
            Self::Written(Checksum { crc, length }) => format!("{crc:08x} {length}\n"),
            Self::Map => format!("{MAP_MARK}\n"),
            Self::Unknown => "\n".to_owned(),
        }
    }
}

/// The files of one output.
#[derive(Default)]
pub struct Manifest {
    /// By each file's path from the folder.
    files: BTreeMap<String, Record>,
}

impl Manifest {
    /// A folder with no manifest has an empty one.
    pub fn read(folder: &Path) -> io::Result<Self> {
        let names = read_lines(&folder.join(NAMES_FILE))?;
        let checksums = read_lines(&folder.join(CHECKSUMS_FILE))?;
        let records =
            checksums.iter().map(|line| Record::parse(line)).chain(std::iter::repeat(Record::Unknown));
        // The next run removes the listed files, so no name may lead out of the folder.
        Ok(Self { files: names.into_iter().zip(records).filter(|(name, _)| stays_inside(name)).collect() })
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let checksums: String = self.files.values().map(|record| record.to_line()).collect();
        disk::write(&folder.join(CHECKSUMS_FILE), &checksums)?;
        write_lines(&folder.join(NAMES_FILE), self.names())
    }

    pub fn add(&mut self, name: &str, record: Record) {
        self.files.insert(name.to_owned(), record);
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.files.keys().map(String::as_str)
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    pub fn has(&self, name: &str) -> bool {
        self.files.contains_key(name)
    }

    /// How this file of the folder is listed, if it is. Where letter case is ignored, it has many spellings.
    pub fn spelling_of(&self, folder: &Path, name: &str) -> Option<&str> {
        let is_same = |listed: &&str| {
            text::same(listed, name) && is_same_file(folder.join(listed), folder.join(name)).unwrap_or(false)
        };
        self.files
            .get_key_value(name)
            .map(|(listed, _)| listed.as_str())
            .or_else(|| self.names().find(is_same))
    }

    pub fn record(&self, name: &str) -> Option<Record> {
        self.files.get(name).copied()
    }

    /// Whether a file is known to be as plowline wrote it. A link that was put in its place is not.
    pub fn is_unchanged(&self, folder: &Path, name: &str) -> bool {
        let Some(Record::Written(written)) = self.record(name) else { return false };
        let path = folder.join(name);
        let log = folder.join(format!("{name}{SQLITE_LOG_SUFFIX}"));
        disk::kind(&path).is_ok_and(|kind| kind.is_some_and(|kind| kind.is_file()))
            && Checksum::of(&path).is_ok_and(|now| now == written)
            && !fs::metadata(log).is_ok_and(|log| log.len() > 0)
    }
}

/// A file that does not exist has no lines.
pub fn read_lines(path: &Path) -> io::Result<Vec<String>> {
    match fs::read(path) {
        Ok(bytes) => Ok(String::from_utf8_lossy(&bytes).lines().map(str::to_owned).collect()),
        Err(cause) if disk::means_absent(&cause) => Ok(Vec::new()),
        Err(cause) => Err(cause),
    }
}

pub fn write_lines<'a>(path: &Path, lines: impl Iterator<Item = &'a str>) -> io::Result<()> {
    disk::write(path, &lines.map(|line| format!("{line}\n")).collect::<String>())
}

/// Whether a path names something within the folder that it starts from.
fn stays_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

/// The files that SQLite would keep beside this one while a program has it open.
pub fn sqlite_files(name: &str) -> Vec<String> {
    if name.ends_with(".gpkg") {
        SQLITE_SUFFIXES.map(|suffix| format!("{name}{suffix}")).into()
    } else {
        Vec::new()
    }
}

/// The files that would make one data set with this one, itself included, whether or not they exist.
pub fn data_set(name: &str) -> Vec<String> {
    if let Some((stem, ending)) = name.rsplit_once('.')
        && SHAPEFILE_ENDINGS.contains(&ending)
    {
        return SHAPEFILE_ENDINGS.map(|ending| format!("{stem}.{ending}")).into();
    }
    let main_file = SQLITE_SUFFIXES.iter().find_map(|suffix| name.strip_suffix(suffix)).unwrap_or(name);
    [vec![main_file.to_owned()], sqlite_files(main_file)].concat()
}
