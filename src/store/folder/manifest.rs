//! Which files of a folder plowline wrote, and whether they are still as it wrote them.

use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};
use std::io;
use std::path::{Component, Path};

/// Lists the files, one a line.
pub const NAMES: &str = ".plowline-files";
/// The checksum and the length of each, in the same order. Older folders have none.
pub const SUMS: &str = ".plowline-sums";
/// The parts of a shapefile, which are no use apart.
const SHAPEFILE: [&str; 6] = ["shp", "shx", "dbf", "prj", "cpg", "qml"];
/// What SQLite keeps beside a database that is open. The first may hold saved edits.
const SQLITE: [&str; 3] = ["-wal", "-shm", "-journal"];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Sum(u32, u64);

impl Sum {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut reader = flate2::CrcReader::new(File::open(path)?);
        let length = io::copy(&mut reader, &mut io::sink())?;
        Ok(Self(reader.crc().sum(), length))
    }
}

#[derive(Default)]
pub struct Manifest(BTreeMap<String, Option<Sum>>);

impl Manifest {
    pub fn read(folder: &Path) -> Self {
        let [names, sums] =
            [NAMES, SUMS].map(|name| fs::read_to_string(folder.join(name)).unwrap_or_default());
        let sums = sums.lines().map(|line| {
            let (crc, length) = line.split_once(' ')?;
            Some(Sum(u32::from_str_radix(crc, 16).ok()?, length.parse().ok()?))
        });
        let inside = |name: &str| {
            !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
        };
        let files = names.lines().zip(sums.chain(std::iter::repeat(None)));
        Self(files.filter(|(name, _)| inside(name)).map(|(name, sum)| (name.to_owned(), sum)).collect())
    }

    pub fn write(&self, folder: &Path) -> io::Result<()> {
        let sums = self
            .0
            .values()
            .map(|sum| sum.map_or("\n".to_owned(), |Sum(crc, length)| format!("{crc:08x} {length}\n")));
        fs::write(folder.join(SUMS), sums.collect::<String>())?;
        fs::write(folder.join(NAMES), self.names().map(|name| format!("{name}\n")).collect::<String>())
    }

    pub fn add(&mut self, name: &str, sum: Sum) {
        self.0.insert(name.to_owned(), Some(sum));
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn vouches_for(&self, folder: &Path, name: &str) -> bool {
        let has_log =
            || fs::metadata(folder.join(format!("{name}{}", SQLITE[0]))).is_ok_and(|log| log.len() > 0);
        self.0
            .get(name)
            .copied()
            .flatten()
            .is_some_and(|sum| Sum::of(&folder.join(name)).is_ok_and(|now| now == sum) && !has_log())
    }

    /// The files that were changed, and then those that must stay with them.
    pub fn edited(&self, folder: &Path) -> Vec<String> {
        let changed_at = |name: &str| fs::metadata(folder.join(name)).and_then(|file| file.modified()).ok();
        let is_edited = |(name, sum): &(&String, &Option<Sum>)| match sum {
            Some(_) => !self.vouches_for(folder, name),
            // A list with no sums was written after all its files.
            None => changed_at(name) > changed_at(NAMES),
        };
        let mut edited: Vec<_> = self.0.par_iter().filter(is_edited).map(|(name, _)| name.clone()).collect();
        edited.retain(|name| folder.join(name).is_file());
        let mut companions = BTreeSet::new();
        for name in &edited {
            let shapefile = name.rsplit_once('.').filter(|(_, ending)| SHAPEFILE.contains(ending));
            companions.extend(
                shapefile
                    .into_iter()
                    .flat_map(|(stem, _)| SHAPEFILE.map(|ending| format!("{stem}.{ending}"))),
            );
            companions.extend(
                SQLITE
                    .map(|ending| format!("{name}{ending}"))
                    .into_iter()
                    .filter(|_| name.ends_with(".gpkg")),
            );
        }
        companions.retain(|name| folder.join(name).is_file() && !edited.contains(name));
        edited.extend(companions);
        edited
    }
}
