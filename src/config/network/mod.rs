//! Builds the network that a pipeline describes, from a map that has been read.
//!
//! `fields` says what a layer's fields mean, and `settings` says which roads are driven and served.
//! Both check every field that the pipeline names against those that the map has.

mod districts;
mod fields;
mod settings;

use super::load::Config;
use super::origin::defaulted;
use super::quantity::Quantity;
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::{self, Map};
use crate::network::{Crossings, Network};
use crate::units::Metres;
use toml::Spanned;

const DEFAULT_SNAP: Metres = Metres(1.0);

impl Config {
    /// The network, and how many records the map holds. Fills in the defaults that depend on the map.
    pub fn build_network(&mut self, map: Map, findings: &mut Findings) -> Result<(Network, usize)> {
        match &map {
            Map::Layer(_) => self.fill_layer_defaults(),
            Map::Osm(_) => {
                self.refuse_layer_keys()?;
                self.keys.roads.gates.get_or_insert_default();
            }
        }
        let settings = self.network_settings(map.fields(), findings)?;
        let fields = self.road_fields(map.fields())?;
        if let Map::Layer(layer) = &map {
            fields::warn_of_missing_fields(layer, &fields, &settings, findings);
        }

        let mut roads = map.into_roads(&fields, findings);
        if let Some(turn_table) = &self.keys.roads.turns {
            roads.restrictions.extend(ingest::read_turn_table(&self.file(turn_table)?)?);
        }
        let records = roads.records;
        Ok((Network::build(roads, &settings, findings), records))
    }

    fn fill_layer_defaults(&mut self) {
        let roads = &mut self.keys.roads;
        roads.snap.get_or_insert(defaulted(Quantity::metres(DEFAULT_SNAP.0)));
        roads.crossings.get_or_insert(defaulted(Crossings::default()));
    }

    /// Refuses the keys that mean nothing for OpenStreetMap.
    fn refuse_layer_keys(&self) -> Result<()> {
        let roads = &self.keys.roads;
        let spans = [
            roads.fields.as_ref().map(Spanned::span),
            roads.snap.as_ref().map(Spanned::span),
            roads.crossings.as_ref().map(Spanned::span),
            roads.grade_separated.as_ref().map(Spanned::span),
        ];
        let Some(span) = spans.into_iter().flatten().next() else { return Ok(()) };
        Err(self
            .origin
            .error(span, "this is for attribute layers, and the map is OpenStreetMap")
            .cure("remove it: the tags and nodes say all this"))
    }
}
