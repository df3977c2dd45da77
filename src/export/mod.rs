//! Writes a plan or a network to its folder, in each format that the config asks for.
//!
//! To add a format, add it to [`Format`] and [`Format::ALL`], write its module, and give it an arm in [`writer`].
//! The formats are written in parallel, into a staged [`Folder`] that replaces the old output only
//! when every file is complete.

mod context;
mod cues;
mod geojson;
mod geopackage;
mod gpx;
pub mod html;
mod layer;
mod layers;
mod logo;
mod options;
pub mod palette;
mod projection;
mod report;
mod sector_areas;
mod shapefile;
mod sheets;
mod styles;
mod turns;

pub use context::{ExportContext, NetworkContext};
pub use options::Options;

use crate::config::choices::Format;
use crate::error::Result;
use crate::store::folder::Folder;
use crate::store::schedule;
use crate::store::summary::{self, NetworkSummary, Summary};
use context::{PreparedNetwork, PreparedPlan};
use rayon::prelude::*;

/// The files that every output folder has, whatever the formats.
pub const NETWORK_FILES: &[&str] =
    &["pipeline.toml", summary::FILE_NAME, "network.geojson", "findings.geojson", "turns.csv"];

/// The files that every plan has, whatever the formats and the trucks. The last is a folder.
pub fn plan_files() -> Vec<&'static str> {
    [NETWORK_FILES, &[schedule::FILE_NAME, "depots.geojson", "sectors.geojson", "trucks/"]].concat()
}

/// How one format is written.
struct Writer {
    plan: fn(&Folder, &PreparedPlan) -> Result<()>,
    /// `None` for a format that has nothing to show without a plan.
    network: Option<fn(&Folder, &PreparedNetwork) -> Result<()>>,
}

fn writer(format: Format) -> Writer {
    match format {
        Format::Geojson => Writer { plan: geojson::write_plan, network: Some(geojson::write_network) },
        Format::Shapefile => Writer { plan: shapefile::write_plan, network: Some(shapefile::write_network) },
        Format::Gpkg => Writer { plan: geopackage::write_plan, network: Some(geopackage::write_network) },
        Format::Gpx => Writer { plan: gpx::write_plan, network: None },
        Format::Cues => Writer { plan: cues::write_plan, network: None },
        Format::Pdf => Writer { plan: sheets::write_pdf, network: None },
        Format::Svg => Writer { plan: sheets::write_svg, network: None },
        Format::Report => Writer { plan: report::write_plan, network: None },
    }
}

/// The writers of the wanted formats, each once however often the config names it.
fn writers(options: &Options) -> Vec<Writer> {
    Format::ALL.into_iter().filter(|&format| options.wants(format)).map(writer).collect()
}

pub fn write_plan(folder: &Folder, context: &ExportContext) -> Result<()> {
    let prepared = PreparedPlan::new(context);
    let write_formats = || {
        // The formats take very different times, so each is a job of its own.
        let writers = writers(context.options).into_par_iter().with_max_len(1);
        writers.try_for_each(|writer| (writer.plan)(folder, &prepared))
    };
    let write_others = || {
        let summary = Summary::new(context.network(), context.rules, context.plan, context.review);
        write_common_files(folder, context.base, Some(&summary))?;
        schedule::write(folder, context.plan)
    };
    let (formats, others) = rayon::join(write_formats, write_others);
    formats.and(others)
}

/// Writes a network with no plan.
pub fn write_network(folder: &Folder, context: &NetworkContext, options: &Options) -> Result<()> {
    let prepared = PreparedNetwork::new(context, options);
    write_common_files(folder, context, None)?;
    for write in writers(options).into_iter().filter_map(|writer| writer.network) {
        write(folder, &prepared)?;
    }
    Ok(())
}

/// Writes the files that every output folder has, and that belong to no format.
fn write_common_files(folder: &Folder, context: &NetworkContext, plan: Option<&Summary>) -> Result<()> {
    folder.write_bytes("pipeline.toml", context.pipeline.as_bytes())?;
    turns::write(folder, context.network)?;
    let network = NetworkSummary::new(context.network, context.findings, context.records);
    summary::write(folder, context.name, plan, &network)
}
