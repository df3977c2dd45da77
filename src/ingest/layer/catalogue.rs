//! Chooses among the layers of a file that can hold several: a zip or a GeoPackage.

use super::{Options, Wanted};
use crate::error::{Error, Result, suggestion};
use crate::text;
use std::path::Path;

/// One layer of such a file.
pub(super) struct Entry {
    pub name: String,
    /// `None` if the file does not say, so that the layer may hold any kind.
    pub kind: Option<Wanted>,
}

/// The name of the layer that the user asked for, or else of the only one of the wanted kind.
pub(super) fn choose<'a>(
    path: &Path,
    entries: &'a [Entry],
    wanted: Wanted,
    options: &Options,
) -> Result<&'a str> {
    match &options.layer {
        Some(requested) => by_name(path, entries, requested),
        None => by_kind(path, entries, wanted),
    }
}

/// A layer in a folder of a zip may be named with or without the folder.
fn by_name<'a>(path: &Path, entries: &'a [Entry], requested: &str) -> Result<&'a str> {
    let names: Vec<&str> = entries.iter().map(|entry| entry.name.as_str()).collect();
    let without_folder = |name: &'a str| name.rsplit(['/', '\\']).next().unwrap_or(name);
    let by_whole_name = names.iter().find(|name| text::same(name, requested));
    let found =
        by_whole_name.or_else(|| names.iter().find(|name| text::same(without_folder(name), requested)));
    found.copied().ok_or_else(|| {
        Error::in_file(path, format!("it has no layer `{requested}`")).cure(suggestion(requested, &names))
    })
}

fn by_kind<'a>(path: &Path, entries: &'a [Entry], wanted: Wanted) -> Result<&'a str> {
    let candidates = entries.iter().filter(|entry| entry.kind.is_none_or(|kind| kind == wanted));
    let names: Vec<&str> = candidates.map(|entry| entry.name.as_str()).collect();
    let noun = wanted.noun();
    match names[..] {
        [only] => Ok(only),
        [] => Err(Error::in_file(path, format!("it holds no {noun} layer"))
            .cure("a zip must hold a shapefile; unpack any other format first")),
        [first, ..] => {
            let problem = format!("it holds several {noun} layers: {}", names.join(", "));
            Err(Error::in_file(path, problem).cure(format!(
                "choose one with `layer = \"{first}\"` beside the file in the pipeline, \
                 or `--set roads.layer={first}`"
            )))
        }
    }
}
