//! A pipeline for a map that has none. `init` prints it, and `run` uses it as it is.

mod classes;
mod columns;
mod fields;
mod render;

use super::load::Config;
use super::origin::Origin;
use super::spelling::plain_key;
use crate::error::{Error, Location, Result};
use crate::findings::{Findings, Kind};
use crate::geometry::{self, Plane};
use crate::ingest::{Map, has_ending};
use crate::network::{Network, NodeId, Stock};

use crate::units::{Seconds, Units};
use columns::Column;
use geo::Coord;
use std::path::PathBuf;

/// With no number of trucks given, there are enough to finish in about this time.
const SHIFT_HOURS: f64 = 6.0;
/// Of a truck's time, about this share is service.
const SERVICE_SHARE: f64 = 0.7;

/// What the user says in place of a pipeline file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub maps: Vec<PathBuf>,
    /// Each `--set`, as `KEY=VALUE`.
    pub overrides: Vec<String>,
    /// The longitude and latitude of each depot.
    pub depots: Vec<Coord>,
    pub trucks: Option<usize>,
}

/// A key, its value in TOML, and why it was guessed.
struct Line {
    key: String,
    value: String,
    why: String,
}

impl Line {
    fn new(key: &str, value: String, why: &str) -> Self {
        Self { key: key.to_owned(), value, why: why.to_owned() }
    }
}

fn quoted(text: &str) -> String {
    toml::Value::from(text).to_string()
}

#[derive(Default)]
struct Guess {
    name: String,
    units: Units,
    /// The lines of `[roads]` that say how to read the files.
    source: String,
    roads: Vec<Line>,
    fields: Vec<Line>,
    classes: Vec<classes::Class>,
    /// What the classes rest on.
    basis: String,
    tallies: Vec<String>,
    cautions: Vec<String>,
    stock: Vec<Stock>,
    depots: Vec<Coord>,
    depot_is_guessed: bool,
    trucks: usize,
    trucks_are_guessed: bool,
}

/// The text of a commented pipeline. `place_depots` puts its depots on the network, or refuses them.
pub fn pipeline_text(
    options: &Options,
    findings: &mut Findings,
    place_depots: impl FnOnce(&Config, Network, &mut Findings) -> Result<Network>,
) -> Result<String> {
    let (mut guess, map) = Guess::read(options, findings)?;
    let (pipeline, network) = guess.refine(options, &map)?;
    if guess.depots.is_empty() {
        let no_road = || {
            pipeline.origin.whole("no truck can drive out and back on any road of this map\n`plowline network` shows what was read")
        };
        guess.depots.push(middle(&network).ok_or_else(no_road)?);
        guess.depot_is_guessed = true;
    }
    // A pipeline that is printed must run, so its depots are tried now.
    let network = place_depots(&guess.pipeline(options, &options.overrides)?, network, findings)?;
    guess.stock = network.inventory();
    if let Some(set) = options.overrides.iter().find(|set| source_key(set).is_none()) {
        return Err(Error::input("`init` takes only roads.crs, roads.layer and roads.encoding")
            .at(Location::Override(set.clone()))
            .cure("edit the pipeline that it prints"));
    }
    Ok(guess.render())
}

/// The guessed pipeline, and the map that was read for it.
pub fn guess_config(options: &Options, findings: &mut Findings) -> Result<(Config, Map)> {
    let (mut guess, map) = Guess::read(options, findings)?;
    if matches!(map, Map::Layer(_)) || (guess.trucks_are_guessed && !options.depots.is_empty()) {
        guess.refine(options, &map)?;
    }
    let mut guesses: Vec<_> = guess
        .roads
        .iter()
        .chain(&guess.fields)
        .map(|line| format!("{} = {}", line.key, line.value))
        .collect();
    guesses.push(guess.basis.clone());
    guesses.extend(
        (guess.trucks_are_guessed && !options.depots.is_empty())
            .then(|| crate::text::counted(guess.trucks, "truck")),
    );
    findings.warn(format!("there is no pipeline file, so speeds are usual ones and these are guesses; `plowline init` prints them to edit:\n  {}", guesses.join("\n  ")));
    guess.cautions.iter().for_each(|caution| findings.warn(caution));
    Ok((guess.pipeline(options, &options.overrides)?, map))
}

/// The key and value of a `--set` that is needed before the map can be read.
fn source_key(set: &str) -> Option<(String, &str)> {
    let (key, value) = set.split_once('=')?;
    let key = plain_key(key).strip_prefix("roads.")?.to_owned();
    ["crs", "layer", "encoding"].contains(&key.as_str()).then(|| (key, value.trim().trim_matches('"')))
}

impl Guess {
    fn read(options: &Options, findings: &mut Findings) -> Result<(Self, Map)> {
        let mut files = Vec::new();
        for path in &options.maps {
            if has_ending(path, &[".toml"]) {
                return Err(Error::in_file(path, "this is a pipeline, and a map is needed here")
                    .cure("give one pipeline alone to `run` or `network`, and maps to `init`"));
            }
            std::fs::metadata(path).map_err(|cause| Error::unreadable(path, &cause))?;
            files.push(quoted(
                &std::path::absolute(path)
                    .unwrap_or_else(|_| path.clone())
                    .to_string_lossy()
                    .replace(std::path::MAIN_SEPARATOR, "/"),
            ));
        }
        let file = if let [one] = &files[..] { one.clone() } else { format!("[{}]", files.join(", ")) };
        let source_keys: std::collections::BTreeMap<_, _> =
            options.overrides.iter().filter_map(|set| source_key(set)).collect();
        let source_keys: String =
            source_keys.iter().map(|(key, value)| format!("{key} = {}\n", quoted(value))).collect();
        let name = options.maps.first().and_then(|path| path.file_prefix()).unwrap_or_default();
        let mut guess = Self {
            name: name.to_string_lossy().into_owned(),
            source: format!("file = {file}  # a relative path starts from this file's folder\n{source_keys}"),
            depots: options.depots.clone(),
            trucks: options.trucks.unwrap_or(1),
            trucks_are_guessed: options.trucks.is_none(),
            ..Self::default()
        };
        let map = guess.pipeline(options, &[])?.read_map(findings)?;
        match &map {
            Map::Osm(roads) => {
                let limits = || roads.roads.iter().filter_map(|road| road.attributes.get("maxspeed"));
                let in_america = roads.roads.first().is_some_and(|road| road.points[0].x < -30.0);
                guess.units = if in_america
                    && 2 * limits().filter(|limit| limit.contains("mph")).count() > limits().count()
                {
                    Units::Us
                } else {
                    Units::Metric
                };
                classes::of_osm(&mut guess);
            }
            Map::Layer(layer) => {
                let columns = Column::all_of(layer);
                (guess.fields, guess.units) = fields::guess(&columns, layer.in_feet);
                classes::of_layer(&columns, &mut guess);
                if guess.cautions.is_empty()
                    && !guess.fields.iter().any(|line| line.key == "oneway" || line.key == "lanes_forward")
                {
                    guess
                        .cautions
                        .push("no one-way field was found, so every road is taken as two-way".into());
                }
            }
        }
        Ok((guess, map))
    }

    fn pipeline(&self, options: &Options, sets: &[String]) -> Result<Config> {
        let path = options.maps.first().cloned().unwrap_or_default();
        Config::parse(Origin::guessed_for(path, self.render()), sets)
    }

    /// Makes the guesses that need a network: whether crossings are junctions, and how many trucks.
    fn refine(&mut self, options: &Options, map: &Map) -> Result<(Config, Network)> {
        let (mut pipeline, mut findings) = (self.pipeline(options, &[])?, Findings::default());
        let (network, _) = pipeline.survey(map.clone(), &mut findings)?;
        let crossings = findings.counts().get(&Kind::DoubtfulCrossing).copied().unwrap_or(0);
        let junctions =
            (0..network.nodes.len()).filter(|&node| network.is_junction(NodeId::from(node))).count();
        if matches!(map, Map::Layer(_))
            && crossings >= 3
            && 4 * crossings > junctions
            && !self.roads.iter().any(|line| line.key == "crossings")
        {
            self.roads.push(Line::new(
                "crossings",
                quoted("join"),
                &format!("{crossings} crossings share no vertex, too many to be overpasses"),
            ));
            return self.refine(options, map);
        }
        if self.trucks_are_guessed {
            let rules = pipeline.rules()?;
            let work: Seconds = network
                .required_arcs()
                .map(|required| rules.driving_time(&network, 0, required.arc, true) * required.passes.into())
                .sum();
            self.trucks = (work.0 / (SHIFT_HOURS * 3600.0 * SERVICE_SHARE)).ceil().max(1.0) as usize;
        }
        Ok((pipeline, network))
    }

    /// Notes how much road stands behind each code of a field.
    fn tally(&mut self, column: &Column) {
        self.tallies.push(format!("Length drawn, by `{}`:", column.name));
        let rows = column.codes.iter().map(|code| {
            format!(
                "  {:<14} {}",
                if code.value.is_empty() { "(blank)" } else { &code.value },
                self.distance(code.length)
            )
        });
        self.tallies.extend(rows.collect::<Vec<_>>());
    }
}

/// The node of the main network that is nearest to the middle of its junctions.
fn middle(network: &Network) -> Option<Coord> {
    let (mut nodes, circuits) = (network.yard_sites(), network.circuits());
    if nodes.is_empty() {
        nodes.extend(network.arc_ids().filter(|&arc| circuits.is_main(arc)).map(|arc| network.arc(arc).from));
    }
    let places = || nodes.iter().map(|node| network.nodes[node.index()].at);
    let plane = Plane::amid(places());
    let centre =
        [0, 1].map(|axis| places().map(|at| plane.flatten(at)[axis]).sum::<f64>() / nodes.len() as f64);
    let off_centre = |at: &Coord| geometry::separation(plane.flatten(*at), centre);
    places().min_by(|a, b| off_centre(a).total_cmp(&off_centre(b)))
}
