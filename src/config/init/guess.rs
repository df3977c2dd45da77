//! Everything that is guessed about a map: first from its attributes, then from its network.

use super::classes::{self, Classification};
use super::columns::Column;
use super::map_supply::MapSupply;
use super::render::{GuessedKey, quoted};
use super::{Options, fields};
use crate::config::load::Config;
use crate::config::origin::Origin;
use crate::config::spelling::plain_key;
use crate::error::{Error, Result};
use crate::findings::{Findings, Kind};
use crate::ingest::layer::Layer;
use crate::ingest::{Map, Roads, has_ending};
use crate::network::{Network, NodeId, Stock};
use crate::rules::Rules;
use crate::units::{Seconds, Units};
use geo::Coord;
use std::collections::BTreeMap;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};

/// With no number of trucks given, there are enough to finish in about this time.
pub const SHIFT_HOURS: f64 = 6.0;
/// Of a truck's time, about this share is service.
const SERVICE_SHARE: f64 = 0.7;
/// The keys of `[roads]` that are needed before the map can be read.
const READING_KEYS: [&str; 3] = ["crs", "layer", "encoding"];
/// The Americas lie west of this longitude. Britain posts miles too, but does not use US tons.
const MID_ATLANTIC_LONGITUDE: f64 = -30.0;
/// So few crossings with no shared vertex may well all be overpasses.
const MOST_OVERPASSES_ANYWHERE: usize = 2;
/// A real network has at least this many junctions for each overpass.
const JUNCTIONS_PER_OVERPASS: usize = 4;

const TIGER_CAUTION: &str = "TIGER has no one-ways and no lanes: every line is taken as two-way, \
                             ramps and each side of a divided highway too";
const NO_ONEWAY_CAUTION: &str = "no one-way field was found, so every road is taken as two-way";

#[derive(Default)]
pub struct Guess {
    /// The pipeline is named after this map, and errors point at it.
    pub first_map: PathBuf,
    /// The absolute path of each map, with forward slashes.
    pub files: Vec<String>,
    /// Those of [`READING_KEYS`] that the user has set, with their values.
    pub reading_keys: BTreeMap<String, String>,
    pub units: Units,
    /// The other keys of `[roads]`.
    pub road_keys: Vec<GuessedKey>,
    /// The keys of `[roads.fields]`.
    pub field_keys: Vec<GuessedKey>,
    pub classification: Classification,
    /// Something that the map lacks, and that the user should know of.
    pub caution: Option<&'static str>,
    /// How much road each class holds, and last the roads in no class. Empty until a network is built.
    pub inventory: Vec<Stock>,
    pub depots: Vec<Coord>,
    pub depot_is_guessed: bool,
    pub trucks: usize,
    pub trucks_are_guessed: bool,
}

impl Guess {
    /// Reads the maps, and guesses what their tags or fields can tell.
    pub fn read(options: &Options, findings: &mut Findings) -> Result<(Self, MapSupply)> {
        let mut guess = Self {
            first_map: options.maps.first().cloned().unwrap_or_default(),
            files: options.maps.iter().map(|path| absolute_map_path(path)).collect::<Result<_>>()?,
            reading_keys: options.overrides.iter().filter_map(|assignment| reading_key(assignment)).collect(),
            depots: options.depots.clone(),
            trucks: options.trucks.unwrap_or(1),
            trucks_are_guessed: options.trucks.is_none(),
            ..Self::default()
        };
        let config = guess.to_config(&[])?;
        let map = config.read_map(findings)?;
        match &map {
            Map::Osm(roads) => {
                guess.units = osm_units(roads);
                guess.classification = classes::of_osm();
            }
            Map::Layer(layer) => guess.examine_layer(layer),
        }
        Ok((guess, MapSupply::new(config, map)))
    }

    fn examine_layer(&mut self, layer: &Layer) {
        let columns = Column::all_of(layer);
        let crs_units = if layer.in_feet { Units::Us } else { Units::Metric };
        self.units = fields::guess_units(&columns, crs_units);
        self.field_keys = fields::guess_keys(&columns, self.units);

        if let Some(mtfcc) = classes::tiger_column(&columns) {
            self.units = Units::Us;
            self.classification = classes::of_tiger(mtfcc, &columns);
            self.road_keys = classes::tiger_road_keys(mtfcc);
            self.caution = Some(TIGER_CAUTION);
            return;
        }
        self.classification = classes::of_layer(&columns);
        self.road_keys.extend(classes::drive_key(&columns));
        if !self.field_keys.iter().any(|key| ["oneway", "lanes_forward"].contains(&key.name)) {
            self.caution = Some(NO_ONEWAY_CAUTION);
        }
    }

    pub fn to_config(&self, overrides: &[String]) -> Result<Config> {
        Config::parse(Origin::guessed_for(self.first_map.clone(), self.render()), overrides)
    }

    /// Makes the guesses that need a network: whether crossings are junctions, and how many trucks.
    /// Returns the network that the guess then stands for.
    pub fn refine(&mut self, map: &mut MapSupply) -> Result<Network> {
        let mut trial = self.build_trial(map)?;
        if map.is_layer && trial.has_too_many_overpasses() {
            let reason =
                format!("{} crossings share no vertex, too many to be overpasses", trial.unjoined_crossings);
            self.road_keys.push(GuessedKey::new("crossings", quoted("join"), &reason));
            drop(trial);
            trial = self.build_trial(map)?;
        }
        if self.trucks_are_guessed {
            self.trucks = trucks_for_one_shift(&trial.network, &trial.config.rules()?);
        }
        Ok(trial.network)
    }

    fn build_trial(&self, map: &mut MapSupply) -> Result<Trial> {
        let mut config = self.to_config(&[])?;
        // These findings are not shown: a run builds its own network, and finds them again.
        let mut findings = Findings::default();
        let (network, _) = config.build_network(map.copy()?, &mut findings)?;
        let unjoined_crossings = findings.counts().get(&Kind::DoubtfulCrossing).copied().unwrap_or(0);
        Ok(Trial { config, network, unjoined_crossings })
    }
}

/// A network that was built from the guesses so far.
struct Trial {
    config: Config,
    network: Network,
    /// How often two lines cross on one level and share no vertex.
    unjoined_crossings: usize,
}

impl Trial {
    /// Whether the lines seem not to have been split at their junctions.
    fn has_too_many_overpasses(&self) -> bool {
        let nodes = (0..self.network.nodes.len()).map(NodeId::from);
        let junctions = nodes.filter(|&node| self.network.is_junction(node)).count();
        self.unjoined_crossings > MOST_OVERPASSES_ANYWHERE
            && JUNCTIONS_PER_OVERPASS * self.unjoined_crossings > junctions
    }
}

/// The key and the value of a `--set`, if it sets one of [`READING_KEYS`].
pub fn reading_key(assignment: &str) -> Option<(String, String)> {
    let (dotted_key, value) = assignment.split_once('=')?;
    let key = plain_key(dotted_key).strip_prefix("roads.")?.to_owned();
    READING_KEYS.contains(&key.as_str()).then(|| (key, value.trim().trim_matches('"').to_owned()))
}

/// The path is absolute, since there is no telling where the printed pipeline will be saved.
fn absolute_map_path(path: &Path) -> Result<String> {
    if has_ending(path, &[".toml"]) {
        return Err(Error::in_file(path, "this is a pipeline, and a map is needed here")
            .cure("give one pipeline alone to `run` or `network`, and maps to `init`"));
    }
    std::fs::metadata(path).map_err(|cause| Error::unreadable(path, &cause))?;
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    Ok(absolute.to_string_lossy().replace(MAIN_SEPARATOR, "/"))
}

/// US units for a map in the Americas on which most speed limits are in miles.
fn osm_units(map: &Roads) -> Units {
    let is_in_america = map.roads.first().is_some_and(|road| road.points[0].x < MID_ATLANTIC_LONGITUDE);
    let limits = || map.roads.iter().filter_map(|road| road.attributes.get("maxspeed"));
    let limits_in_miles = || limits().filter(|limit| limit.contains("mph"));
    if is_in_america && 2 * limits_in_miles().count() > limits().count() { Units::Us } else { Units::Metric }
}

fn trucks_for_one_shift(network: &Network, rules: &Rules) -> usize {
    let truck_type = 0;
    let is_serving = true;
    let service_time: Seconds = network
        .required_arcs()
        .map(|required| {
            rules.driving_time(network, truck_type, required.arc, is_serving) * required.passes.into()
        })
        .sum();
    (service_time.0 / (SHIFT_HOURS * 3600.0 * SERVICE_SHARE)).ceil().max(1.0) as usize
}
