//! What the tests share: a folder to run the program in, writers of its input, and readers of its output.

pub mod geodata;
pub mod json;
pub mod osm;
mod outcome;
pub mod pbf;
mod planned_town;
pub mod shp;
mod workspace;

pub use outcome::{EXIT_REFUSED, EXIT_SHORTFALL, EXIT_SUCCESS, Lanes, Outcome};
pub use planned_town::{EXAMPLES, PlannedTown};
pub use workspace::{PROGRAM, Workspace, set_options};

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

/// The absolute path of a file of this repository. It has forward slashes, so that it can stand in TOML.
pub fn project_file(path: &str) -> String {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path).to_string_lossy().replace('\\', "/")
}

/// The path of one of the pipelines in `pipelines/`, all of which plan the fixture town.
pub fn example_path(example: &str) -> String {
    project_file(&format!("pipelines/{example}.toml"))
}

pub fn example_text(example: &str) -> String {
    std::fs::read_to_string(example_path(example)).unwrap()
}

/// Plans an example pipeline in a workspace of its own, as [`Workspace::plan`] does.
pub fn plan_example(example: &str, overrides: &[&str]) -> Outcome {
    Workspace::new().plan(&example_path(example), overrides)
}

/// The files and folders that lie directly in a folder.
pub fn paths_in(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[track_caller]
pub fn assert_contains(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "`{phrase}` is not in:\n{text}");
    }
}

/// Asserts that two numbers differ by less than `tolerance`.
#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() < tolerance, "{actual} is not within {tolerance} of {expected}");
}

/// A zip archive of these names and contents.
pub fn zip(members: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in members {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub fn gzip(content: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    encoder.write_all(content).unwrap();
    encoder.finish().unwrap()
}

/// Encodes text as UTF-16, in the byte order of `u16::to_le_bytes` or `u16::to_be_bytes`.
pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
