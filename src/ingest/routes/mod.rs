//! Routes that were made or edited elsewhere: GPX tracks, and layers that name a truck.

mod gpx;
mod layers;
mod line_index;

pub use layers::rows;
pub use line_index::{LineIndex, Match};

use super::has_ending;
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::units::{Kilograms, Seconds};
use crate::{limits, text};
use geo::Coord;
use std::path::{Path, PathBuf};

/// In a folder, the files of the first of these kinds that it holds are read.
const ENDINGS: [&str; 4] = [".geojson", ".shp", ".gpkg", ".gpx"];

/// No shift is longer.
const LATEST: Seconds = Seconds(1e7);

/// What the shapes say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Form {
    /// Each truck's lines, in the order that it drives them
    #[default]
    Drives,
    /// Only which truck owns which road
    Owners,
    /// Where each truck really was, and when.
    #[value(skip)]
    Tracks,
}

/// What the files may leave unsaid.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The field that names the truck.
    pub field: Option<String>,
    pub form: Option<Form>,
    pub layer: Option<String>,
    pub crs: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Routes {
    pub form: Form,
    pub trucks: Vec<Vehicle>,
    /// Those of one truck are in order.
    pub lines: Vec<Line>,
    /// Each with its truck and its rings.
    pub areas: Vec<(usize, Vec<Vec<Coord>>)>,
}

#[derive(Clone, Debug, Default)]
pub struct Vehicle {
    pub name: String,
    pub kind: Option<String>,
    pub depot: Option<String>,
    /// The trip and the start of each run, where a schedule is given.
    pub runs: Vec<(usize, Seconds)>,
}

#[derive(Clone, Debug, Default)]
pub struct Line {
    /// Its place among the vehicles.
    pub truck: usize,
    /// At least two.
    pub points: Vec<Coord>,
    /// One for each point, or one for each end, or none.
    pub times: Vec<Seconds>,
    pub trip: Option<usize>,
    pub seq: Option<f64>,
    pub serves: Option<bool>,
    pub load: Option<Kilograms>,
    /// In the plan that it was written for.
    pub arc: Option<usize>,
    pub source_id: Option<String>,
    pub name: Option<String>,
}

impl Routes {
    pub fn read(paths: &[PathBuf], options: &Options, findings: &mut Findings) -> Result<Self> {
        let files = paths.iter().map(|path| files_of(path)).collect::<Result<Vec<_>>>()?.concat();
        let (tracks, layers): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|path| has_ending(path, &[".gpx"]));
        match (tracks.first(), layers.first()) {
            (Some(track), Some(layer)) => Err(Error::in_file(
                layer,
                format!("a layer cannot be read together with the track {}", track.display()),
            )
            .cure("name only the tracks, or only the layers")),
            (Some(_), None) => gpx::read(&tracks, findings),
            _ => layers::read(&layers, options, findings),
        }
    }

    /// The place of the truck of this name, which is added if it is new.
    fn truck(&mut self, path: &Path, name: &str) -> Result<usize> {
        if let Some(known) = self.trucks.iter().rposition(|truck| text::same(&truck.name, name)) {
            return Ok(known);
        }
        if self.trucks.len() == limits::TRUCKS {
            return Err(limits::exceeded(path, format!("it names more than {} trucks", limits::TRUCKS))
                .cure("name the right field with --field"));
        }
        self.trucks.push(Vehicle { name: name.to_owned(), ..Vehicle::default() });
        Ok(self.trucks.len() - 1)
    }

    pub fn service(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| line.serves != Some(false))
    }
}

fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    if !std::fs::metadata(path).map_err(|cause| Error::unreadable(path, &cause))?.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = std::fs::read_dir(path).map_err(|cause| Error::unreadable(path, &cause))?.flatten();
    let shown = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let mut files: Vec<_> = shown.map(|entry| entry.path()).collect();
    let Some(ending) =
        ENDINGS.into_iter().find(|ending| files.iter().any(|file| has_ending(file, &[ending])))
    else {
        return Err(Error::in_file(path, "this folder holds no plan, layer or track")
            .cure("name the output folder of a run, or one with .gpx, .geojson, .shp or .gpkg files"));
    };
    files.retain(|file| has_ending(file, &[ending]));
    files.sort();
    Ok(files)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
