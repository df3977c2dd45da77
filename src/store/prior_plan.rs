//! Reads a [`PriorPlan`]: from a plan folder, with the edits made to its layers, or from other files.

use super::folder::may_be_a_file;
use super::summary::{self, Summary};
use super::{PINS_FILE, folder, read, schedule};
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::routes::{self, Departure, Form, Line, Options, Routes, Vehicle};
use crate::plan::{ComparablePlan, Edit, plain_id};
use crate::prior::{PriorPlan, StatedDepot};
use crate::text::{self, counted};
use crate::units::Units;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// `paths` is one plan folder, or layers, or GPX tracks.
pub fn read(paths: &[PathBuf], options: &Options, findings: &mut Findings) -> Result<PriorPlan> {
    let _locks = folder::lock_around(paths);
    match paths {
        [folder] if may_be_a_file(&folder.join(summary::FILE_NAME)) => read_folder(folder, options, findings),
        _ => {
            let name = paths.first().map(|path| path.display().to_string()).unwrap_or_default();
            Ok(PriorPlan::imported(name, Routes::read(paths, options, findings)?))
        }
    }
}

/// Whether a folder was written by a command that makes a plan.
pub fn holds_a_plan(folder: &Path) -> bool {
    let _lock = folder::lock_to_read(folder);
    [summary::FILE_NAME, schedule::FILE_NAME].iter().all(|name| may_be_a_file(&folder.join(name)))
}

/// Whether a plan folder has kept edits from earlier runs.
pub fn has_pins(folder: &Path) -> bool {
    may_be_a_file(&folder.join(PINS_FILE))
}

/// Whether a plan folder may hold edits, which is far quicker to tell than what they are.
pub fn may_be_edited(folder: &Path) -> bool {
    let is_as_written = |summary: Summary| changed_layers(folder, &summary).is_empty();
    has_pins(folder) || !Summary::read(folder).is_ok_and(is_as_written)
}

/// The units that a plan folder's pipeline.toml prints in, or the default if it cannot be read.
pub fn units(folder: &Path) -> Units {
    pipeline_table(folder).and_then(|table| table.get("units")?.clone().try_into().ok()).unwrap_or_default()
}

fn pipeline_table(folder: &Path) -> Option<toml::Table> {
    text::read(&folder.join("pipeline.toml")).ok()?.parse().ok()
}

fn spreading_rate(folder: &Path) -> Option<String> {
    Some(pipeline_table(folder)?.get("operation")?.get("rate")?.as_str()?.to_owned())
}

/// Of the layers that name a truck for each leg, those that may have changed since they were written.
fn changed_layers(folder: &Path, summary: &Summary) -> Vec<String> {
    let by_truck = summary
        .trucks
        .iter()
        .flat_map(|truck| ["dbf", "geojson"].map(|ending| format!("trucks/{}.{ending}", truck.id)));
    folder::in_doubt(folder, by_truck.chain(["plan.gpkg".to_owned()]))
}

fn read_folder(folder: &Path, options: &Options, findings: &mut Findings) -> Result<PriorPlan> {
    let summary = Summary::read(folder)?;
    let routes = read_routes(folder, &summary, options.form.unwrap_or(Form::Drives), findings)?;
    let mut edits = kept_edits(folder, findings)?;
    for name in changed_layers(folder, &summary) {
        add_edits(&folder.join(name), &routes, &mut edits, findings)?;
    }
    let open = read::depots(folder)?.into_iter().filter(|depot| depot.properties.open);
    let depots =
        open.map(|depot| StatedDepot { name: depot.properties.name, at: depot.geometry.coordinates.into() });
    Ok(PriorPlan {
        comparable: ComparablePlan {
            name: folder.display().to_string(),
            totals: Some(summary.totals()),
            routes,
        },
        is_plan_folder: true,
        depots: depots.collect(),
        events: summary.storm,
        edits,
        rate: spreading_rate(folder),
    })
}

/// Each truck keeps the legs in its own file, whatever their `truck` field has been changed to.
fn read_routes(folder: &Path, summary: &Summary, form: Form, findings: &mut Findings) -> Result<Routes> {
    let source_ids = read::source_ids(folder)?;
    let runs = schedule::read(folder, summary)?;
    let layers = summary.trucks.par_iter().map(|truck| {
        let mut noticed = Findings::default();
        let rows = routes::rows(&folder.join("trucks").join(format!("{}.geojson", truck.id)), &mut noticed)?;
        Ok((rows.lines, noticed.warnings))
    });
    let mut routes = Routes { form, ..Routes::default() };
    for (truck, (lines, warnings)) in layers.collect::<Result<Vec<_>>>()?.into_iter().enumerate() {
        let row = &summary.trucks[truck];
        routes.trucks.push(Vehicle {
            name: row.id.clone(),
            type_name: Some(row.type_name.clone()),
            depot: Some(row.depot.clone()),
            runs: runs[truck].iter().map(|run| Departure { trip: run.trip, start: run.start }).collect(),
        });
        for line in lines {
            let source_id = line.arc.and_then(|arc| source_ids.get(arc)).cloned();
            routes.lines.push(Line { truck, source_id, ..line });
        }
        findings.warnings.extend(warnings);
    }
    Ok(routes)
}

fn kept_edits(folder: &Path, findings: &mut Findings) -> Result<Vec<Edit>> {
    if !has_pins(folder) {
        return Ok(Vec::new());
    }
    let Routes { trucks, lines, .. } = routes::rows(&folder.join(PINS_FILE), findings)?;
    let edit = |line: Line| Edit { truck: trucks[line.truck].name.clone(), from: None, line };
    Ok(lines.into_iter().map(edit).collect())
}

/// Finds a leg again in any layer. Legs of different trucks may share it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct LegKey {
    arc: usize,
    seq: u64,
}

impl LegKey {
    fn of(line: &Line) -> Option<Self> {
        Some(Self { arc: line.arc?, seq: line.seq? as u64 })
    }
}

/// The truck whose own file this is. A GeoPackage holds all trucks.
fn owner_of_file(path: &Path, plan: &Routes) -> Option<usize> {
    if path.extension()? == "gpkg" {
        return None;
    }
    let stem = path.file_stem()?;
    plan.trucks.iter().position(|truck| stem == truck.name.as_str())
}

/// Finds the rows of a layer whose `truck` is no longer the one that drives them in the plan.
fn add_edits(path: &Path, plan: &Routes, edits: &mut Vec<Edit>, findings: &mut Findings) -> Result<()> {
    let owner = owner_of_file(path, plan);
    let mut legs = FxHashMap::<LegKey, Vec<&Line>>::default();
    for leg in plan.lines.iter().filter(|leg| owner.is_none_or(|owner| leg.truck == owner)) {
        if let Some(key) = LegKey::of(leg) {
            legs.entry(key).or_default().push(leg);
        }
    }
    let layer = routes::rows(path, findings)?;
    let plain_ids =
        |routes: &Routes| routes.trucks.iter().map(|truck| plain_id(&truck.name)).collect::<Vec<_>>();
    let planned_ids = plain_ids(plan);
    let layer_ids = plain_ids(&layer);
    let from_other_layers = edits.len();
    let mut deadhead_rows = 0;
    for row in &layer.lines {
        let is_reassigned = |leg: &Line| planned_ids[leg.truck] != layer_ids[row.truck];
        let candidates = LegKey::of(row).and_then(|key| legs.get(&key)).into_iter().flatten();
        let Some(&leg) = candidates.min_by_key(|leg| (leg.times != row.times, is_reassigned(leg))) else {
            continue;
        };
        let from = &plan.trucks[leg.truck].name;
        // The same change may have been made in two of the layers.
        let is_repeat = edits[..from_other_layers]
            .iter()
            .any(|edit| edit.from.as_ref() == Some(from) && LegKey::of(&edit.line) == LegKey::of(leg));
        if !is_reassigned(leg) || is_repeat {
            continue;
        }
        if leg.serves == Some(false) {
            deadhead_rows += 1;
            continue;
        }
        // A kept edit that gave this leg to its truck is replaced by the new one.
        let superseded = edits
            .iter()
            .position(|edit| edit.from.is_none() && edit.truck == *from && edit.line.points == leg.points);
        let truck = layer.trucks[row.truck].name.clone();
        let edit = Edit { line: leg.clone(), truck, from: Some(from.clone()) };
        match superseded {
            Some(index) => edits[index] = edit,
            None => edits.push(edit),
        }
    }
    if deadhead_rows > 0 {
        findings.warn(format!(
            "{}: a new `truck` on {} of deadhead changes nothing; only rows of service can be handed over",
            path.display(),
            counted(deadhead_rows, "row")
        ));
    }
    Ok(())
}
