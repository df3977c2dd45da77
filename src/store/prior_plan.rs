//! Routes that exist before a run: a plan folder with the edits made to it, a layer, or tracks.

use super::folder::Folder;
use super::read::{self, Summary};
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::routes::{self, Form, Line, Options, Routes, Vehicle};
use crate::plan::storm::Event;
use crate::plan::{ComparablePlan, Edit, plain_id};
use crate::text::{self, counted};
use geo::Coord;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::path::{Path, PathBuf};

/// The edits that a plan has kept.
const PINS: &str = "pins.geojson";

pub struct PriorPlan {
    pub account: ComparablePlan,
    /// Whether plowline wrote it.
    pub is_plan: bool,
    /// Each open depot's name and place, where the routes state them.
    pub depots: Vec<(String, Coord)>,
    pub events: Vec<Event>,
    /// The newest last.
    pub edits: Vec<Edit>,
    /// The spreading rate behind its loads, as its pipeline wrote it.
    pub rate: Option<String>,
}

pub fn holds_a_plan(path: &Path) -> bool {
    path.join("summary.json").is_file() && path.join("schedule.csv").is_file()
}

fn layers_in_doubt(folder: &Path, summary: &Summary) -> Vec<String> {
    let by_truck = summary
        .trucks
        .iter()
        .flat_map(|truck| ["dbf", "geojson"].map(|ending| format!("trucks/{}.{ending}", truck.id)));
    Folder::in_doubt(folder, by_truck.chain(["plan.gpkg".to_owned()]))
}

impl PriorPlan {
    pub fn read(paths: &[PathBuf], options: &Options, findings: &mut Findings) -> Result<Self> {
        match paths {
            [folder] if folder.join("summary.json").is_file() => Self::of_plan(folder, options, findings),
            _ => {
                let name = paths.first().map(|path| path.display().to_string()).unwrap_or_default();
                let account =
                    ComparablePlan { name, totals: None, routes: Routes::read(paths, options, findings)? };
                Ok(Self {
                    account,
                    is_plan: false,
                    depots: Vec::new(),
                    events: Vec::new(),
                    edits: Vec::new(),
                    rate: None,
                })
            }
        }
    }

    pub fn has_pins(folder: &Path) -> bool {
        folder.join(PINS).is_file()
    }

    /// Whether a plan folder may hold edits, which is far quicker to tell than what they are.
    pub fn may_be_edited(folder: &Path) -> bool {
        Self::has_pins(folder)
            || Summary::read(folder).is_ok_and(|summary| !layers_in_doubt(folder, &summary).is_empty())
    }

    fn of_plan(folder: &Path, options: &Options, findings: &mut Findings) -> Result<Self> {
        let _unchanging = Folder::lock(folder);
        let (summary, sources) = (Summary::read(folder)?, read::source_ids(folder)?);
        let layers = summary.trucks.par_iter().map(|truck| {
            let mut own = Findings::default();
            routes::rows(&folder.join("trucks").join(format!("{}.geojson", truck.id)), &mut own)
                .map(|rows| (rows, own))
        });
        let (mut routes, runs) = (
            Routes { form: options.form.unwrap_or(Form::Drives), ..Routes::default() },
            read::runs(folder, &summary)?,
        );
        for (truck, (rows, noticed)) in layers.collect::<Result<Vec<_>>>()?.into_iter().enumerate() {
            let row = &summary.trucks[truck];
            let runs = runs[truck].iter().map(|run| (run.trip, run.start)).collect();
            routes.trucks.push(Vehicle {
                name: row.id.clone(),
                kind: Some(row.kind.clone()),
                depot: Some(row.depot.clone()),
                runs,
            });
            let source_id = |line: &Line| sources.get(line.arc?).cloned();
            routes.lines.extend(rows.lines.into_iter().map(|line| Line {
                truck,
                source_id: source_id(&line),
                ..line
            }));
            findings.warnings.extend(noticed.warnings);
        }
        let mut edits = kept_edits(folder, findings)?;
        for name in layers_in_doubt(folder, &summary) {
            add_edits(&folder.join(name), &routes, &mut edits, findings)?;
        }
        let depots = read::depots(folder)?.into_iter().filter(|depot| depot.properties.open);
        let pipeline =
            text::read(&folder.join("pipeline.toml")).ok().and_then(|text| text.parse::<toml::Table>().ok());
        Ok(Self {
            depots: depots.map(|depot| (depot.properties.name, depot.geometry.coordinates.into())).collect(),
            rate: pipeline
                .and_then(|pipeline| Some(pipeline.get("operation")?.get("rate")?.as_str()?.to_owned())),
            account: ComparablePlan {
                name: folder.display().to_string(),
                totals: Some(summary.totals()),
                routes,
            },
            events: summary.storm,
            is_plan: true,
            edits,
        })
    }
}

fn kept_edits(folder: &Path, findings: &mut Findings) -> Result<Vec<Edit>> {
    if !PriorPlan::has_pins(folder) {
        return Ok(Vec::new());
    }
    let Routes { trucks, lines, .. } = routes::rows(&folder.join(PINS), findings)?;
    Ok(lines
        .into_iter()
        .map(|line| Edit { truck: trucks[line.truck].name.clone(), from: None, line })
        .collect())
}

/// Finds the rows of a layer whose `truck` is no longer the one that the plan has drive them.
fn add_edits(path: &Path, plan: &Routes, edits: &mut Vec<Edit>, findings: &mut Findings) -> Result<()> {
    let key = |line: &Line| Some((line.arc?, line.seq? as u64));
    let mut legs = FxHashMap::<_, Vec<&Line>>::default();
    plan.lines
        .iter()
        .filter(|line| key(line).is_some())
        .for_each(|line| legs.entry(key(line)).or_default().push(line));
    let (rows, mut idle, known) = (routes::rows(path, findings)?, 0, edits.len());
    let [ids, named] = [plan, &rows]
        .map(|routes| routes.trucks.iter().map(|truck| plain_id(&truck.name)).collect::<Vec<_>>());
    let file_of = path.file_stem().filter(|_| path.extension().is_some_and(|ending| ending != "gpkg"));
    let file_of = file_of.and_then(|stem| plan.trucks.iter().position(|truck| stem == truck.name.as_str()));
    for row in &rows.lines {
        let alike = legs
            .get(&key(row))
            .into_iter()
            .flatten()
            .filter(|leg| file_of.is_none_or(|truck| leg.truck == truck));
        let Some(&leg) = alike.min_by_key(|leg| (leg.times != row.times, ids[leg.truck] != named[row.truck]))
        else {
            continue;
        };
        let (truck, from) = (&rows.trucks[row.truck].name, &plan.trucks[leg.truck].name);
        // The same change may have been made in two of the layers.
        let is_known =
            edits[..known].iter().any(|edit| edit.from.as_ref() == Some(from) && key(&edit.line) == key(leg));
        if ids[leg.truck] == named[row.truck] || is_known {
            continue;
        }
        if leg.serves == Some(false) {
            idle += 1;
            continue;
        }
        let undone = edits
            .iter()
            .position(|edit| edit.from.is_none() && edit.truck == *from && edit.line.points == leg.points);
        let edit = Edit { line: leg.clone(), truck: truck.clone(), from: Some(from.clone()) };
        match undone {
            Some(place) => edits[place] = edit,
            None => edits.push(edit),
        }
    }
    if idle > 0 {
        findings.warn(format!(
            "{}: a new `truck` on {} of deadhead changes nothing; only rows of service can be handed over",
            path.display(),
            counted(idle, "row")
        ));
    }
    Ok(())
}
