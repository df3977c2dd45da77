//! Finds and reads the files that a pipeline names: the map, and the layers beside it.

use super::keys::LayerFile;
use super::load::Config;
use super::values::{Short, Text, Texts};
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::layer::{self, Feature, Options, Wanted};
use crate::ingest::{self, Map, Road};
use crate::network::Condition;
use crate::text;
use std::path::PathBuf;
use toml::Spanned;

const OSM_ENDINGS: &[&str] = &[".pbf", ".osm", ".osm.gz", ".osm.bz2", ".xml"];
const OSM_CREDIT: &str = "© OpenStreetMap contributors";

impl Config {
    /// Finds the files at the `written` paths, which must exist. An error points at `value`.
    pub fn files<T>(&self, value: &Spanned<T>, written: &Texts) -> Result<Vec<PathBuf>> {
        if written.is_empty() {
            return Err(self.origin.at(value, "no file is named here"));
        }
        written.0.iter().map(|path| self.locate(value, path)).collect()
    }

    /// Finds the file that a key names, which must exist.
    pub fn file(&self, path: &Spanned<Text>) -> Result<PathBuf> {
        self.locate(path, &path.get_ref().0)
    }

    fn locate<T>(&self, value: &Spanned<T>, written: &str) -> Result<PathBuf> {
        let path = text::locate(self.origin.folder(), written);
        if path.exists() {
            return Ok(path);
        }
        let error = self.origin.at(value, format!("there is no file {}", path.display()));
        Err(if self.origin.guessed {
            error
        } else {
            error.cure("paths start from the pipeline's own folder")
        })
    }

    pub fn read_map(&self, findings: &mut Findings) -> Result<Map> {
        let roads = &self.keys.roads;
        let files = self.files(&roads.file, roads.file.get_ref())?;
        let options = Options {
            crs: text_of(&roads.crs),
            encoding: text_of(&roads.encoding),
            layer: text_of(&roads.layer),
        };
        Map::read(&ingest::Source { files, options }, findings)
    }

    /// The features of a boundary, of districts or of a layer of sites, as far as they match its `where`.
    pub fn read_layer(
        &self,
        value: &Spanned<Short<LayerFile>>,
        wanted: Wanted,
        findings: &mut Findings,
    ) -> Result<Vec<Feature>> {
        let Short(keys) = value.get_ref();
        let options = Options { crs: text_of(&keys.crs), layer: text_of(&keys.layer), encoding: None };
        let mut layer = layer::read_all(&self.files(value, &keys.file)?, wanted, &options, findings)?;
        let Some(condition) = &keys.condition else { return Ok(layer.features) };

        self.check_fields(value, condition.fields(), &layer.fields)?;
        layer.features.retain(|feature| feature_matches(feature, condition));
        if layer.features.is_empty() {
            let message = format!("`{}` matches nothing in this layer", condition.text);
            return Err(self.origin.at(value, message).cure("check its values in a GIS"));
        }
        Ok(layer.features)
    }

    /// What a map of this data must say of its source. With nobody to credit, it names the files.
    pub fn credit(&self) -> String {
        let Texts(paths) = self.keys.roads.file.get_ref();
        let mut sources = Vec::new();
        if paths.iter().any(|path| ingest::has_ending(path.as_ref(), OSM_ENDINGS)) {
            sources.push(OSM_CREDIT.to_owned());
        }
        sources.extend(text_of(&self.keys.roads.credit));

        let mut credit = sources.join("; ");
        if credit.is_empty() {
            let file_names: Vec<_> =
                paths.iter().map(|path| path.rsplit('/').next().unwrap_or(path)).collect();
            credit = file_names.join(", ");
        }
        format!("Road data: {credit}")
    }
}

/// A condition reads roads, so the feature poses as a road with no line.
fn feature_matches(feature: &Feature, condition: &Condition) -> bool {
    condition.matches(&Road {
        source_id: feature.id.clone(),
        attributes: feature.attributes.clone(),
        ..Road::default()
    })
}

fn text_of(value: &Option<Text>) -> Option<String> {
    value.as_ref().map(|text| text.0.clone())
}
