//! Guesses a pipeline for a map that has none. `plowline init` prints it, and `run` uses it as it is.
//!
//! A [`Guess`] is rendered as the text of a pipeline, and that text is parsed like any other. So what
//! is run is exactly what would be printed.

mod classes;
mod columns;
mod fields;
mod guess;
mod levels;
mod map_supply;
mod oneway;
mod priorities;
mod render;
mod road_kinds;

use super::load::Config;
use crate::error::{Error, Location, Result};
use crate::findings::Findings;
use crate::geometry::{self, Plane};
use crate::ingest::Map;
use crate::network::Network;
use crate::text;
use geo::Coord;
use guess::{Guess, reading_key};
use std::path::PathBuf;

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

/// The text of a commented pipeline.
///
/// A pipeline that is printed must run, so `place_depots` puts its depots on the network, or refuses them.
pub fn pipeline_text(
    options: &Options,
    findings: &mut Findings,
    place_depots: impl FnOnce(&Config, Network, &mut Findings) -> Result<Network>,
) -> Result<String> {
    let (mut guess, mut map) = Guess::read(options, findings)?;
    let network = guess.refine(&mut map)?;
    if guess.depots.is_empty() {
        let centre = central_place(&network).ok_or_else(|| {
            Error::in_file(&guess.first_map, "no truck can drive out and back on any road of this map")
                .cure("`plowline network` shows what was read")
        })?;
        guess.depots.push(centre);
        guess.depot_is_guessed = true;
    }
    let network = place_depots(&guess.to_config(&options.overrides)?, network, findings)?;
    guess.inventory = network.inventory();

    // Any other override would be missing from the text.
    if let Some(assignment) = options.overrides.iter().find(|assignment| reading_key(assignment).is_none()) {
        return Err(Error::input("`init` takes only roads.crs, roads.layer and roads.encoding")
            .at(Location::Override(assignment.clone()))
            .cure("edit the pipeline that it prints"));
    }
    Ok(guess.render())
}

/// The guessed pipeline, and the map that was read for it. A warning lists the guesses.
pub fn guess_config(options: &Options, findings: &mut Findings) -> Result<(Config, Map)> {
    let (mut guess, mut map) = Guess::read(options, findings)?;
    // With no depot nothing is planned, so the number of trucks does not matter.
    let needs_truck_count = guess.trucks_are_guessed && !options.depots.is_empty();
    if map.is_layer || needs_truck_count {
        guess.refine(&mut map)?;
    }

    let keys = guess.road_keys.iter().chain(&guess.field_keys);
    let mut guesses: Vec<String> = keys.map(|key| format!("{} = {}", key.name, key.value)).collect();
    guesses.push(guess.classification.basis.clone());
    if needs_truck_count {
        guesses.push(text::counted(guess.trucks, "truck"));
    }
    findings.warn(format!(
        "there is no pipeline file, so speeds are usual ones and these are guesses; \
         `plowline init` prints them to edit:\n  {}",
        guesses.join("\n  ")
    ));
    if let Some(caution) = guess.caution {
        findings.warn(caution);
    }
    Ok((guess.to_config(&options.overrides)?, map.take()?))
}

/// The possible depot site that is nearest to the middle of them all.
/// A main network with no such site offers all its nodes.
fn central_place(network: &Network) -> Option<Coord> {
    let mut nodes = network.possible_depot_nodes();
    if nodes.is_empty() {
        let circuits = network.circuits();
        nodes.extend(network.arc_ids().filter(|&arc| circuits.is_main(arc)).map(|arc| network.arc(arc).from));
    }
    let places = || nodes.iter().map(|node| network.nodes[node.index()].at);
    let plane = Plane::amid(places());
    let mean_along =
        |axis: usize| places().map(|at| plane.flatten(at)[axis]).sum::<f64>() / nodes.len() as f64;
    let centre = [mean_along(0), mean_along(1)];
    let distance_to_centre = |at: &Coord| geometry::separation(plane.flatten(*at), centre);
    places().min_by(|a, b| distance_to_centre(a).total_cmp(&distance_to_centre(b)))
}
