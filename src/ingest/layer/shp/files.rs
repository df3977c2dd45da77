//! Gathers the files that make up one shapefile, from a folder or a zip, in any letter case.

use super::records;
use crate::error::{Error, Result};
use crate::ingest::layer::catalogue::{self, Entry};
use crate::ingest::layer::{Options, Wanted};
use crate::{limits, text};
use std::fs::File;
use std::io::{BufReader, ErrorKind, Read};
use std::path::{Path, PathBuf};
use zip::ZipArchive;

/// The bytes of each file of a shapefile. Only the .shp must exist.
pub(super) struct Files {
    /// The path of the .shp, for messages.
    pub path: PathBuf,
    pub shp: Vec<u8>,
    pub shx: Option<Vec<u8>>,
    pub dbf: Option<Vec<u8>>,
    pub prj: Option<Vec<u8>>,
    pub cpg: Option<Vec<u8>>,
}

impl Files {
    /// The files that differ from `path` only in their extension.
    pub fn beside(path: &Path) -> Result<Self> {
        Self::gather(sibling(path, "shp"), |extension| {
            let file = sibling(path, extension);
            if file.exists() { text::read_bytes(&file).map(Some) } else { Ok(None) }
        })
    }

    /// The shapefile of a zip that the options name, or else the only one of the wanted kind.
    pub fn in_zip(path: &Path, wanted: Wanted, options: &Options) -> Result<Self> {
        let mut zip = Zip::open(path)?;
        let shapefiles = zip.shapefiles()?;
        let stem = catalogue::choose(path, &shapefiles, wanted, options)?;
        Self::gather(path.join(format!("{stem}.shp")), |extension| zip.read(&format!("{stem}.{extension}")))
    }

    /// `read` gives the bytes of the file with an extension, or `None` if there is no such file.
    fn gather(path: PathBuf, mut read: impl FnMut(&str) -> Result<Option<Vec<u8>>>) -> Result<Self> {
        let shp = read("shp")?.ok_or_else(|| Error::unreadable(&path, &ErrorKind::NotFound.into()))?;
        Ok(Self { path, shp, shx: read("shx")?, dbf: read("dbf")?, prj: read("prj")?, cpg: read("cpg")? })
    }
}

/// Every file that [`Files::beside`] would read, whether or not it exists.
pub fn paths(path: &Path) -> Vec<PathBuf> {
    ["shp", "shx", "dbf", "prj", "cpg"].map(|extension| sibling(path, extension)).into()
}

fn sibling(path: &Path, extension: &str) -> PathBuf {
    let folder = path.parent().unwrap_or(Path::new(""));
    text::locate(folder, &path.with_extension(extension).file_name().unwrap_or_default().to_string_lossy())
}

struct Zip<'a> {
    path: &'a Path,
    archive: ZipArchive<BufReader<File>>,
    /// The name of each member, by its index. It is empty for a member that cannot be read.
    names: Vec<String>,
    max_member_bytes: u64,
}

impl<'a> Zip<'a> {
    fn open(path: &'a Path) -> Result<Self> {
        let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(|cause| damaged(path, cause))?;
        if archive.len() > limits::ZIP_MEMBERS {
            return Err(limits::exceeded(path, format!("it holds more than {} files", limits::ZIP_MEMBERS)));
        }
        let names = (0..archive.len()).map(|index| match archive.by_index_raw(index) {
            Ok(member) => String::from_utf8_lossy(member.name_raw()).into_owned(),
            Err(_) => String::new(),
        });
        let names = names.collect();
        Ok(Self { path, archive, names, max_member_bytes: limits::unpacked_zip_member(length) })
    }

    /// An entry for each .shp, named without its extension.
    fn shapefiles(&mut self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for name in self.names.clone() {
            if let Some((stem, extension)) = name.rsplit_once('.')
                && extension.eq_ignore_ascii_case("shp")
                && !is_mac_metadata(&name)
            {
                let header = self.read_start(&name, records::FILE_HEADER_BYTES as u64)?;
                let kind = header.and_then(|header| records::kind(&header));
                entries.push(Entry { name: stem.to_owned(), kind });
            }
        }
        Ok(entries)
    }

    /// Unpacks a whole member. `None` if the zip has none of this name.
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>> {
        // One byte more than the limit shows that the member is too large.
        self.read_start(name, self.max_member_bytes + 1)
    }

    /// Unpacks up to `length` bytes of a member.
    fn read_start(&mut self, name: &str, length: u64) -> Result<Option<Vec<u8>>> {
        let Some(index) = self.names.iter().position(|member| text::same(member, name)) else {
            return Ok(None);
        };
        let too_large =
            || limits::too_large(self.path, &format!("`{name}` unpacks to"), self.max_member_bytes);
        let member = self.archive.by_index(index).map_err(|cause| damaged(self.path, cause))?;
        if member.size().min(length) > self.max_member_bytes {
            return Err(too_large());
        }
        let mut bytes = Vec::new();
        member.take(length).read_to_end(&mut bytes).map_err(|cause| damaged(self.path, cause))?;
        // The size that a zip states may be false.
        if bytes.len() as u64 > self.max_member_bytes {
            return Err(too_large());
        }
        Ok(Some(bytes))
    }
}

/// A zip made on macOS has a hidden twin of each file, which holds only its metadata.
fn is_mac_metadata(name: &str) -> bool {
    name.split(['/', '\\']).any(|part| part == "__MACOSX" || part.starts_with("._"))
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::in_file(path, format!("the zip cannot be unpacked: {cause}"))
        .cure("download it again, or unpack it and name the .shp")
}
