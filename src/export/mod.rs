//! Writes a plan or a network to its folder.

mod areas;
mod folder;
mod geojson;
mod geopackage;
pub mod html;
mod layer;
mod layers;
pub mod palette;
mod shapefile;
mod summary;
mod tables;

pub use folder::{Folder, unwritable};

use crate::error::Result;
use crate::findings::Findings;
use crate::network::Network;
use crate::plan::{Plan, Review};
use crate::problem::rules::Rules;
use rayon::prelude::*;

/// The version of the pipeline file and of the output folder.
pub const FORMAT_VERSION: i64 = 1;

/// What is written with a plan and with a network alike.
pub struct Survey<'a> {
    pub name: &'a str,
    /// The pipeline as it was run.
    pub pipeline: &'a str,
    pub network: &'a Network,
    pub findings: &'a Findings,
    /// How many features or ways the map files hold.
    pub records: usize,
}

pub fn write_plan(
    folder: Folder,
    survey: &Survey,
    rules: &Rules,
    plan: &Plan,
    review: &Review,
) -> Result<()> {
    let network = survey.network;
    let trucks = || {
        plan.trucks.par_iter().enumerate().try_for_each(|(number, truck)| {
            let (layer, stem) = (layers::truck(network, truck, number), format!("trucks/{}", truck.id));
            geojson::write(&folder, &stem, &layer)?;
            shapefile::write(&folder, &stem, &layer)
        })
    };
    let the_rest = || {
        write_survey(&folder, survey, &layers::network(network))?;
        geojson::write(&folder, "depots", &layers::depots(network, plan))?;
        geojson::write(&folder, "sectors", &layers::sectors(network, plan))?;
        tables::schedule(&folder, plan)?;
        summary::of_plan(&folder, survey, rules, plan, review)
    };
    let (trucks, the_rest) = rayon::join(trucks, the_rest);
    trucks.and(the_rest)?;
    folder.commit()
}

pub fn write_network(folder: Folder, survey: &Survey) -> Result<()> {
    let arcs = layers::network(survey.network);
    write_survey(&folder, survey, &arcs)?;
    shapefile::write(&folder, "network", &arcs)?;
    geopackage::write(
        &folder,
        "network",
        &[("network", &arcs), ("findings", &layers::findings(survey.findings))],
    )?;
    summary::of_network(&folder, survey)?;
    folder.commit()
}

fn write_survey(folder: &Folder, survey: &Survey, arcs: &layer::Layer) -> Result<()> {
    folder.write("pipeline.toml", |out| std::io::Write::write_all(out, survey.pipeline.as_bytes()))?;
    geojson::write(folder, "network", arcs)?;
    geojson::write(folder, "findings", &layers::findings(survey.findings))?;
    tables::turns(folder, survey.network)
}
