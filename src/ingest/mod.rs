//! Reads input files: maps into [`Roads`], and routes made elsewhere into [`routes::Routes`].
//!
//! A map is of one of two kinds. OpenStreetMap has tags with a fixed meaning, so `osm` makes roads
//! of it directly. A GIS layer has whatever fields its maker chose, so [`layer`] reads only its
//! features, and `interpret` makes roads of them once the pipeline has said what the [`Fields`] mean.
//! Both give lines in WGS 84, each with what is known about driving and plowing it.
//!
//! # Adding a format
//!
//! Formats are told apart in `format.rs`, by the ending of the file's name. Add a variant to
//! `Format` there, with its endings, and the compiler names the `match` that must call the new reader.
//! The reader of a GIS format is one module under `layer/`, and `layer/geopackage/` is a short example.
//! It need only return the features as the file has them: they are checked and reprojected afterwards.

mod attributes;
mod fields;
mod format;
mod interpret;
mod lanes;
pub mod layer;
mod measures;
mod osm;
mod roads;
pub mod routes;
mod turn_table;

pub use attributes::Attributes;
pub use fields::{Fields, LevelField, OnewayField, UnitField};
pub use format::has_ending;
pub use lanes::Lanes;
pub use measures::{LengthUnit, SpeedUnit};
pub use osm::STREETS;
pub use roads::{
    Barrier, Closure, Doubt, Passage, Restriction, Road, Roads, SizeLimits, TravelDirection, Turn, Via,
    WinterService,
};
pub use turn_table::read as read_turn_table;

use crate::error::{Error, Result};
use crate::findings::Findings;
use format::Format;
use std::path::PathBuf;

/// The files of one map, and what the user says about them.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub files: Vec<PathBuf>,
    pub options: layer::Options,
}

/// The contents of a map's files, before a layer's fields are given a meaning.
#[derive(Clone)]
pub enum Map {
    Osm(Roads),
    Layer(layer::Layer),
}

impl Map {
    /// Reads all the files as one map. They must be all OpenStreetMap, or all layers.
    pub fn read(source: &Source, findings: &mut Findings) -> Result<Self> {
        let (osm_files, layer_files): (Vec<_>, Vec<_>) =
            source.files.iter().partition(|path| matches!(Format::of(path), Some(Format::Osm(_))));
        match (osm_files.first(), layer_files.first()) {
            (Some(osm_file), Some(layer_file)) => {
                let problem =
                    format!("a layer cannot be joined to the OpenStreetMap file {}", osm_file.display());
                Err(Error::in_file(layer_file, problem)
                    .cure("use one or the other; `plowline network` turns OpenStreetMap into a layer"))
            }
            (Some(_), None) => osm::read(&source.files, findings).map(Self::Osm),
            (None, _) => layer::read_all(&source.files, layer::Wanted::Lines, &source.options, findings)
                .map(Self::Layer),
        }
    }

    /// The names of the map's tags or fields.
    pub fn fields(&self) -> &[String] {
        match self {
            Self::Osm(roads) => &roads.fields,
            Self::Layer(layer) => &layer.fields,
        }
    }

    /// Gives a layer's fields their meaning. OpenStreetMap has no use for `fields`.
    pub fn into_roads(self, fields: &Fields, findings: &mut Findings) -> Roads {
        match self {
            Self::Osm(roads) => roads,
            Self::Layer(layer) => interpret::roads(layer, fields, findings),
        }
    }
}
