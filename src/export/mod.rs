//! Writes a plan or a network to its folder.

mod sector_areas;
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
mod shapefile;
mod sheets;
mod styles;
mod turns;

pub use context::{ExportContext, NetworkContext};
pub use options::Options;

use crate::config::choices::Format;
use crate::error::{Error, Result};
use crate::network::Network;
use crate::store::folder::Folder;
use crate::store::schedule;
use crate::store::summary::{self, NetworkSummary, Summary};
use sector_areas::SectorAreas;
use projection::{Projected, Projection};
use rayon::prelude::*;

impl NetworkContext<'_> {
    fn write_summary(&self, folder: &Folder, plan: Option<&Summary>) -> Result<()> {
        summary::write(
            folder,
            self.name,
            plan,
            &NetworkSummary::new(self.network, self.findings, self.records),
        )
    }
}

/// Says so if edited files were put aside.
pub fn write_plan(folder: Folder, context: &ExportContext) -> Result<Option<String>> {
    let ExportContext { base: survey, rules, plan, review, options, colours } = context;
    let (network, wants) = (survey.network, |format| options.wants(format));
    let (cues, sectors) = rayon::join(|| cues::of_all(context), || SectorAreas::new(network, plan));
    let (route_style, projected) = (styles::routes(options), projected(options, network)?);
    let route = |number: usize| layers::truck(network, &plan.trucks[number], &colours[number]);
    let trucks = || {
        plan.trucks.par_iter().enumerate().try_for_each(|(number, truck)| {
            let (layer, stem) = (route(number), format!("trucks/{}", truck.id));
            geojson::write(&folder, &stem, &layer)?;
            when(wants(Format::Shapefile), || {
                shapefile::write(&folder, &stem, &layer, &route_style, projected.as_ref())
            })?;
            when(wants(Format::Gpx), || gpx::write(&folder, context, truck, &cues[number]))?;
            when(wants(Format::Cues), || cues::write(&folder, context, truck, &cues[number]))
        })
    };
    let overall = || {
        let (arcs, depots, areas) = (
            layers::network(network),
            layers::depots(network, plan),
            layers::sectors(plan, &sectors, colours),
        );
        write_survey(&folder, survey, &arcs)?;
        geojson::write(&folder, "depots", &depots)?;
        geojson::write(&folder, "sectors", &areas)?;
        when(!review.edits.is_empty(), || geojson::write(&folder, "pins", &layers::edits(&review.edits)))?;
        review
            .changes
            .iter()
            .try_for_each(|changes| geojson::write(&folder, "changes", &layers::handovers(changes)))?;
        schedule::write(&folder, plan)?;
        survey.write_summary(&folder, Some(&Summary::new(network, rules, plan, review)))?;
        when(wants(Format::Gpkg), || {
            let tables = [
                ("depots", depots, styles::depots()),
                ("findings", layers::findings(survey.findings), styles::findings()),
                ("network", arcs, styles::network()),
                ("sectors", areas, styles::sectors()),
            ];
            let routes = (0..plan.trucks.len()).map(|number| ("routes", route(number), route_style.clone()));
            geopackage::write(&folder, "plan", tables.into_iter().chain(routes))
        })
    };
    let jobs: [&(dyn Fn() -> Result<()> + Sync); 4] = [
        &|| {
            when(wants(Format::Pdf) || wants(Format::Svg), || {
                sheets::write(&folder, context, &cues, &sectors)
            })
        },
        &trucks,
        &overall,
        &|| when(wants(Format::Report), || report::write(&folder, context)),
    ];
    jobs.par_iter().try_for_each(|job| job())?;
    folder.commit()
}

fn when(is_wanted: bool, write: impl FnOnce() -> Result<()>) -> Result<()> {
    if is_wanted { write() } else { Ok(()) }
}

fn projected<'a>(options: &'a Options, network: &Network) -> Result<Option<Projected<'a>>> {
    let projected = |own: &'a Projection| {
        own.of(network).ok_or_else(|| Error::internal("a CRS that was checked cannot be used"))
    };
    options.projection.as_ref().map(projected).transpose()
}

pub fn write_network(folder: Folder, survey: &NetworkContext, options: &Options) -> Result<Option<String>> {
    let arcs = layers::network(survey.network);
    write_survey(&folder, survey, &arcs)?;
    when(options.wants(Format::Shapefile), || {
        shapefile::write(
            &folder,
            "network",
            &arcs,
            &styles::network(),
            projected(options, survey.network)?.as_ref(),
        )
    })?;
    let tables = [
        ("network", arcs, styles::network()),
        ("findings", layers::findings(survey.findings), styles::findings()),
    ];
    when(options.wants(Format::Gpkg), || geopackage::write(&folder, "network", tables.into_iter()))?;
    survey.write_summary(&folder, None)?;
    folder.commit()
}

fn write_survey(folder: &Folder, survey: &NetworkContext, arcs: &layer::Layer) -> Result<()> {
    folder.write("pipeline.toml", |out| std::io::Write::write_all(out, survey.pipeline.as_bytes()))?;
    geojson::write(folder, "network", arcs)?;
    geojson::write(folder, "findings", &layers::findings(survey.findings))?;
    turns::turns(folder, survey.network)
}
