//! Gathers the files that make up one shapefile, from a folder or a zip, in any letter case.

use crate::error::{Error, Result};
use crate::ingest::layer::{Options, Wanted, choose, shp};
use crate::{limits, text};
use std::io::Read;
use std::path::{Path, PathBuf};

pub struct Bundle {
    /// The .shp, for messages.
    pub path: PathBuf,
    pub shp: Vec<u8>,
    pub shx: Option<Vec<u8>>,
    pub dbf: Option<Vec<u8>>,
    pub prj: Option<Vec<u8>>,
    pub cpg: Option<Vec<u8>>,
}

impl Bundle {
    fn gather(path: PathBuf, mut part: impl FnMut(&str) -> Result<Option<Vec<u8>>>) -> Result<Self> {
        let shp =
            part("shp")?.ok_or_else(|| Error::unreadable(&path, &std::io::ErrorKind::NotFound.into()))?;
        Ok(Self { shp, shx: part("shx")?, dbf: part("dbf")?, prj: part("prj")?, cpg: part("cpg")?, path })
    }
}

pub fn beside(path: &Path) -> Result<Bundle> {
    let sibling = |ending: &str| {
        let name = path.with_extension(ending);
        text::locate(
            path.parent().unwrap_or(Path::new("")),
            &name.file_name().unwrap_or_default().to_string_lossy(),
        )
    };
    Bundle::gather(sibling("shp"), |ending| {
        let file = sibling(ending);
        file.exists().then(|| text::read_bytes(&file)).transpose()
    })
}

pub fn in_zip(path: &Path, wanted: Wanted, options: &Options) -> Result<Bundle> {
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::in_file(path, format!("the zip cannot be unpacked: {cause}"))
            .cure("download it again, or unpack it and name the .shp")
    };
    let (file, length) = limits::open(path, limits::STREAMED_FILE)?;
    let mut zip = zip::ZipArchive::new(std::io::BufReader::new(file)).map_err(|cause| damaged(&cause))?;
    if zip.len() > limits::ZIP_MEMBERS {
        return Err(limits::exceeded(path, format!("it holds more than {} files", limits::ZIP_MEMBERS)));
    }
    let largest = limits::unpacked_zip_member(length);
    let names: Vec<String> = (0..zip.len())
        .map(|index| {
            zip.by_index_raw(index)
                .map(|member| String::from_utf8_lossy(member.name_raw()).into_owned())
                .unwrap_or_default()
        })
        .collect();
    let mut unpack = |name: &str, most: u64| {
        let Some(index) = names.iter().position(|member| text::same(member, name)) else { return Ok(None) };
        let (member, mut bytes) = (zip.by_index(index).map_err(|cause| damaged(&cause))?, Vec::new());
        // The length that a zip states may be false.
        let is_said_to_fit = member.size().min(most) <= largest;
        if !is_said_to_fit
            || member.take(most).read_to_end(&mut bytes).map_err(|cause| damaged(&cause))? as u64 > largest
        {
            return Err(limits::too_large(path, &format!("`{name}` unpacks to"), largest));
        }
        Ok(Some(bytes))
    };
    let mut layers = Vec::new();
    for name in &names {
        let from_a_mac = name.split(['/', '\\']).any(|part| part == "__MACOSX" || part.starts_with("._"));
        if let Some((stem, ending)) = name.rsplit_once('.')
            && ending.eq_ignore_ascii_case("shp")
            && !from_a_mac
        {
            layers.push((stem.to_owned(), unpack(name, 100)?.and_then(|header| shp::kind(&header))));
        }
    }
    let stem = choose(path, &layers, wanted, options)?;
    Bundle::gather(path.join(format!("{stem}.shp")), |ending| {
        unpack(&format!("{stem}.{ending}"), largest + 1)
    })
}
