//! The first stages: reads the map, builds its network, and places the depots on it.

use crate::config::load::Config;
use crate::error::Result;
use crate::export::{self, NetworkContext};
use crate::findings::{Findings, Kind};
use crate::ingest::Map;
use crate::network::Network;
use crate::plan::{Observer, Stage};
use crate::rules::Site;
use crate::siting::depots;
use crate::store::folder;
use crate::text::counted;
use crate::units::Units;

/// A network, and what has been noticed so far.
#[derive(Clone)]
pub struct BuiltNetwork {
    /// The config's name.
    pub name: String,
    pub units: Units,
    pub network: Network,
    /// How many features or OSM ways the map files hold.
    pub records: usize,
    /// The CRS that the map was drawn in, unless that is WGS 84 by default.
    crs: Option<String>,
    pub findings: Findings,
}

impl BuiltNetwork {
    /// Reads the config's map, unless it is given. The config gains the defaults that depend on the map.
    pub fn new(
        config: &mut Config,
        map: Option<Map>,
        mut findings: Findings,
        observer: Observer,
    ) -> Result<Self> {
        let map = match map {
            Some(map) => map,
            None => {
                let _locks = folder::lock_around(&config.map_files());
                config.read_map(&mut findings)?
            }
        };
        observer.report(Stage::Building);
        let crs = if let Map::Layer(layer) = &map { layer.crs.clone() } else { None };
        let (network, records) = config.build_network(map, &mut findings)?;
        warn_of_shapeless_records(&mut findings);
        Ok(Self { name: name_of(config), units: config.keys.units, network, records, crs, findings })
    }

    /// The same network for another config that describes it alike. `owner` is the config that it was
    /// built for, whose defaults from the map `borrower` takes over.
    pub fn shared_with(&self, owner: &Config, borrower: &mut Config) -> Self {
        borrower.keys.roads = owner.keys.roads.clone();
        Self { name: name_of(borrower), units: borrower.keys.units, ..self.clone() }
    }

    /// The last step of building. Returns the sites that the config lists, too.
    pub fn with_depots(mut self, config: &Config) -> Result<(Self, Vec<Site>)> {
        let (network, sites) = depots::place(config, self.network, &mut self.findings)?;
        Ok((Self { network, ..self }, sites))
    }

    pub fn export_options(&mut self, config: &Config) -> Result<export::Options> {
        export::Options::new(config, &self.network, self.crs.as_deref(), &mut self.findings)
    }

    /// `pipeline` is the text of pipeline.toml.
    pub(super) fn context<'a>(&'a self, pipeline: &'a str) -> NetworkContext<'a> {
        NetworkContext {
            name: &self.name,
            units: self.units,
            pipeline,
            network: &self.network,
            findings: &self.findings,
            records: self.records,
        }
    }
}

fn name_of(config: &Config) -> String {
    config.keys.name.clone().unwrap_or_default().0
}

/// Such records have no place in findings.geojson, so they would go unseen.
fn warn_of_shapeless_records(findings: &mut Findings) {
    let skipped = findings.found.iter().filter(|finding| finding.kind == Kind::RecordSkipped);
    let count = skipped.filter(|finding| finding.at.is_none()).count();
    if count > 0 {
        findings.warn(format!(
            "skipped {} with no usable shape; summary.json lists them",
            counted(count, "record")
        ));
    }
}
