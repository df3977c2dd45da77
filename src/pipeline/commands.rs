//! What each command does, from its inputs to its output folder.

use super::{BuiltNetwork, Invocation, Job, Observer, Planned, Stage};
use crate::config::load::Config;
use crate::config::origin::NOWHERE;
use crate::config::values::Text;
use crate::error::{Error, Result};
use crate::export;
use crate::findings::Findings;
use crate::ingest::routes::Options;
use crate::plan::{Changes, ComparablePlan};
use crate::prior::Disruption;
use crate::prior::PriorPlan;
use crate::store::folder::Folder;
use crate::store::prior_plan::{self, holds_a_plan};
use crate::units::Units;
use std::path::{Path, PathBuf};
use toml::Spanned;

impl Invocation {
    /// Reads the map and plans it by `plan`, and writes the result.
    fn carry_out(
        &self,
        out: &Path,
        observer: &Observer,
        plan: impl FnOnce(Job, BuiltNetwork) -> Result<Planned>,
    ) -> Result<Planned> {
        if self.pipeline_file().is_none() && self.depots.is_empty() {
            self.inputs.iter().try_for_each(|path| {
                std::fs::metadata(path).map(drop).map_err(|cause| Error::unreadable(path, &cause))
            })?;
            return Err(Error::input("a map with no pipeline file needs a depot")
                .cure("add --depot LON,LAT, or let `plowline init` write a pipeline"));
        }
        Folder::check(out)?;
        let (pipeline, mut built, rules) = self.survey(observer, Config::rules)?;
        let rival = self.against.as_ref().map(|folder| plan_in(folder, &mut built.findings)).transpose()?;
        let mut planned = plan(Job::new(pipeline, rules, &self.limits), built)?;
        if let Some(rival) = rival {
            let own = ComparablePlan::of("", &planned.built.network, &planned.rules, &planned.plan);
            planned.review.changes = Some(Changes::between(&rival.comparable, &own, false));
        }
        let note = planned.write(out)?;
        planned.built.findings.warnings.extend(note);
        Ok(planned)
    }
}

fn plan_in(folder: &Path, findings: &mut Findings) -> Result<PriorPlan> {
    std::fs::metadata(folder).map_err(|cause| Error::unreadable(folder, &cause))?;
    if !holds_a_plan(folder) {
        return Err(Error::in_file(folder, "this is not the folder of a plan").cure(
            "name the output folder of a run; `plowline check` makes one from a layer or from tracks",
        ));
    }
    prior_plan::read(&[folder.to_owned()], &Options::default(), findings)
}

/// Every stage, from the map to the exports. The plan that `out` holds is the start if it was
/// edited, or if the pipeline speaks of its trucks.
pub fn run(request: &Invocation, out: &Path, observer: &Observer) -> Result<Planned> {
    request.carry_out(out, observer, |mut job, mut built| {
        let keys = &mut job.pipeline.keys;
        if request.is_fresh {
            keys.start = None;
        }
        let is_named = keys.start.as_ref().is_some_and(|start| start.get_ref().from.is_some());
        if request.is_fresh || is_named || keys.search.method.is_some() || !holds_a_plan(out) {
            return job.plan(built, observer);
        }
        let is_needed = keys.start.is_some() || keys.pin.iter().any(|pin| pin.get_ref().truck.is_some());
        let earlier = (is_needed || prior_plan::may_be_edited(out))
            .then(|| plan_in(out, &mut built.findings))
            .transpose();
        let earlier = match earlier {
            Err(error) if is_needed || prior_plan::has_pins(out) => {
                return Err(error
                    .cure("restore the file, or plan without that folder's routes and edits with --fresh"));
            }
            // Whatever was changed is copied aside all the same.
            Err(error) => {
                let cause = error.to_string();
                built.findings.warn(format!(
                    "no edit to the last plan is kept, since it cannot be read: {}",
                    cause.lines().next().unwrap_or_default()
                ));
                None
            }
            Ok(earlier) => earlier,
        };
        let Some(earlier) = earlier.filter(|earlier| is_needed || !earlier.edits.is_empty()) else {
            return job.plan(built, observer);
        };
        built.findings.warn(format!(
            "this run starts from the plan in {}, to keep its pins and edits; --fresh does not",
            out.display()
        ));
        let from = std::path::absolute(out).unwrap_or(out.to_owned()).display().to_string();
        keys.start.get_or_insert(Spanned::new(NOWHERE, Default::default())).get_mut().from =
            Some(Spanned::new(NOWHERE, Text(from)));
        job.steer(built, Some(earlier), observer)
    })
}

/// Scores routes that were made elsewhere.
pub fn check(
    request: &Invocation,
    routes: &[PathBuf],
    options: &Options,
    out: &Path,
    observer: &Observer,
) -> Result<Planned> {
    let mut noticed = Findings::default();
    let earlier = prior_plan::read(routes, options, &mut noticed)?;
    request.carry_out(out, observer, |mut job, mut built| {
        job.pipeline.keys.start = None;
        built.findings.warnings.extend(noticed.warnings);
        job.check(built, earlier, observer)
    })
}

/// Plans what is left of a storm.
pub fn replan(
    request: &Invocation,
    plan: &Path,
    disruption: &Disruption,
    out: &Path,
    observer: &Observer,
) -> Result<Planned> {
    let mut noticed = Findings::default();
    let earlier = plan_in(plan, &mut noticed)?;
    request.carry_out(out, observer, |mut job, mut built| {
        if let Some(cycle) = job.pipeline.keys.class.iter().find_map(|class| class.cycle.as_ref()) {
            let message = "a plan whose trips repeat cannot be replanned part of the way through\nplan the rest as a new shift: `plowline run --from PLAN`, with the trucks that are left as `count`, and a [[correction]] for each closed road";
            return Err(job.pipeline.origin.at(cycle, message));
        }
        job.pipeline.keys.start = None;
        built.findings.warnings.extend(noticed.warnings);
        job.replan(built, earlier, disruption, observer)
    })
}

/// What changed from one plan folder to another, and the units that the second prints in.
pub fn compare(before: &Path, after: &Path) -> Result<(Changes, Units)> {
    let [earlier, later] = [before, after].map(|folder| plan_in(folder, &mut Findings::default()));
    let changes = Changes::between(&earlier?.comparable, &later?.comparable, false);
    Ok((changes, prior_plan::units(after)))
}

/// Converts and checks the map, and plans nothing. Every listed depot counts as open.
pub fn network(request: &Invocation, out: &Path, observer: &Observer) -> Result<BuiltNetwork> {
    Folder::check(out)?;
    let (pipeline, mut built, ()) = request.survey(observer, |_| Ok(()))?;
    let yards: Vec<_> = built.place_depots(&pipeline)?.iter().map(|site| site.node).collect();
    let BuiltNetwork { network, findings, stranded, .. } = &mut built;
    *stranded = network.mark_unreachable(&yards, pipeline.keys.turns.u_turn.0.is_some(), findings);
    (observer.on_stage)(Stage::Writing);
    let options = built.export_options(&pipeline)?;
    let note = export::write_network(Folder::stage(out)?, &built.survey(&pipeline.as_run(out)?), &options)?;
    built.findings.warnings.extend(note);
    Ok(built)
}
