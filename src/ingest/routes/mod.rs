//! Routes that were made or edited elsewhere: GPX tracks, and layers that name a truck.

mod gpx;
mod layers;
mod line_index;
mod tracks;

pub use layers::rows;
pub use line_index::{LineIndex, Match};

use super::format::{Format, ROUTE_FOLDER_ENDINGS, has_ending};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::units::{Kilograms, Seconds};
use crate::{limits, text};
use geo::Coord;
use std::path::{Path, PathBuf};

/// No shift is longer than these four months, so a later time is a mistake.
const MAX_SHIFT: Seconds = Seconds(1e7);

/// What the shapes of a route file say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Form {
    /// Each truck's lines, in the order that it drives them.
    #[default]
    Drives,
    /// Only which truck owns which road.
    Owners,
    /// Where each truck really was, and when.
    Tracks,
}

/// What the user says where the files do not.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The field that names the truck.
    pub field: Option<String>,
    pub form: Option<Form>,
    /// Which layer of a zip or a GeoPackage to read.
    pub layer: Option<String>,
    pub crs: Option<String>,
}

/// Routes as their files give them, not yet matched to the network.
#[derive(Clone, Debug, Default)]
pub struct Routes {
    pub form: Form,
    pub trucks: Vec<Vehicle>,
    /// The lines of one truck are in the order in which it drives them, if that is known.
    pub lines: Vec<Line>,
    pub areas: Vec<Territory>,
}

/// A polygon whose roads belong to one truck.
#[derive(Clone, Debug)]
pub struct Territory {
    /// An index into [`Routes::trucks`].
    pub truck: usize,
    /// Outer and inner alike. A place inside an odd number of them is in the territory.
    pub rings: Vec<Vec<Coord>>,
}

/// A truck, as the files describe it.
#[derive(Clone, Debug, Default)]
pub struct Vehicle {
    pub name: String,
    /// The name of its truck type.
    pub type_name: Option<String>,
    pub depot: Option<String>,
    /// Empty unless a schedule is given.
    pub runs: Vec<Departure>,
}

/// The start of one run of a trip.
#[derive(Clone, Copy, Debug)]
pub struct Departure {
    pub trip: usize,
    /// From the start of the shift.
    pub start: Seconds,
}

/// One track, or one part of a feature. What its file does not say is `None`.
#[derive(Clone, Debug, Default)]
pub struct Line {
    /// An index into [`Routes::trucks`].
    pub truck: usize,
    /// At least two.
    pub points: Vec<Coord>,
    /// From the start of the shift: one for each point, or one for each end, or none.
    pub times: Vec<Seconds>,
    pub trip: Option<usize>,
    /// Its number among the truck's lines. A line that was inserted by hand may have a fraction.
    pub seq: Option<f64>,
    /// True for service, and false for deadhead.
    pub serves: Option<bool>,
    pub load: Option<Kilograms>,
    /// The number of its arc in the plan that it was written for.
    pub arc: Option<usize>,
    /// The id and the name of the road that it runs along.
    pub source_id: Option<String>,
    pub name: Option<String>,
}

impl Routes {
    /// Reads files, or folders of them. They must be all GPX, or all layers.
    pub fn read(paths: &[PathBuf], options: &Options, findings: &mut Findings) -> Result<Self> {
        let mut files = Vec::new();
        for path in paths {
            files.extend(route_files(path)?);
        }
        let (gpx_files, layer_files): (Vec<_>, Vec<_>) =
            files.into_iter().partition(|path| Format::of(path) == Some(Format::Gpx));
        match (gpx_files.first(), layer_files.first()) {
            (Some(gpx_file), Some(layer_file)) => {
                let problem =
                    format!("a layer cannot be read together with the track {}", gpx_file.display());
                Err(Error::in_file(layer_file, problem).cure("name only the tracks, or only the layers"))
            }
            (Some(_), None) => tracks::read(&gpx_files, findings),
            (None, _) => layers::read(&layer_files, options, findings),
        }
    }

    /// The index of the truck of this name, which is added if it is new. The path is for the error message.
    fn truck_index(&mut self, path: &Path, name: &str) -> Result<usize> {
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

    /// The lines that are not known to be deadhead.
    pub fn service(&self) -> impl Iterator<Item = &Line> + Clone {
        self.lines.iter().filter(|line| line.serves != Some(false))
    }
}

/// The file itself, or the route files of a folder in the order of their names.
fn route_files(path: &Path) -> Result<Vec<PathBuf>> {
    let unreadable = |cause: std::io::Error| Error::unreadable(path, &cause);
    if !std::fs::metadata(path).map_err(unreadable)?.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let entries = std::fs::read_dir(path).map_err(unreadable)?.flatten();
    let visible = entries.filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let mut files: Vec<_> = visible.map(|entry| entry.path()).collect();
    let occurs = |ending: &&str| files.iter().any(|file| has_ending(file, &[ending]));
    let Some(ending) = ROUTE_FOLDER_ENDINGS.into_iter().find(occurs) else {
        return Err(Error::in_file(path, "this folder holds no plan, layer or track")
            .cure("name the output folder of a run, or one with .gpx, .geojson, .shp or .gpkg files"));
    };
    files.retain(|file| has_ending(file, &[ending]));
    files.sort();
    Ok(files)
}

fn file_stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}
