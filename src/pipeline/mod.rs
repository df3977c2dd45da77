//! Runs the stages in order.
//!
//! plowline reads OpenStreetMap or a county's road layer, and builds a network with lanes, one-ways
//! and banned turns ([`BuiltNetwork`]). It opens depots and gives each plow or spreader a legal route
//! ([`Job::plan`]). It writes those as printed sheets, GPX tracks and styled GIS layers
//! ([`Planned::write`]). `run`, `check` and `replan` differ only in their [`Goal`].

mod built_network;
mod goal;
mod invocation;
mod job;
mod solve;

pub use built_network::BuiltNetwork;
pub use goal::Goal;
pub use invocation::Invocation;
pub use job::{Job, Planned};
pub use solve::solve;

use crate::config::init;
use crate::config::load::Config;
use crate::error::{Error, Result};
use crate::export;
use crate::findings::Findings;
use crate::ingest::routes;
use crate::plan::{Changes, ComparablePlan, Observer, Stage};
use crate::prior::{Disruption, PriorPlan};
use crate::siting::depots;
use crate::store::folder::Folder;
use crate::store::prior_plan;
use crate::units::Units;
use std::path::{Path, PathBuf};

/// Every stage, from the map to the output folder. `choose_goal` may change the config to record its choice.
fn run_stages<'a>(
    invocation: &Invocation,
    out: &Path,
    observer: Observer,
    choose_goal: impl FnOnce(&mut Config, &mut Findings) -> Result<Goal<'a>>,
) -> Result<Planned> {
    invocation.require_a_depot()?;
    Folder::check(out)?;

    observer.report(Stage::Reading);
    let mut findings = Findings::default();
    let (mut config, map) = invocation.read_config(&mut findings)?;
    // A mistake in the rules is found before a large map is read for nothing.
    let rules = config.rules()?;
    let mut built = BuiltNetwork::new(&mut config, map, findings, observer)?;
    let rival = invocation
        .against
        .as_ref()
        .map(|folder| read_plan_folder(folder, &mut built.findings))
        .transpose()?;

    let mut job = Job::new(config, rules, &invocation.search);
    let goal = choose_goal(&mut job.config, &mut built.findings)?;
    let mut planned = job.plan(built, goal, observer)?;

    if let Some(rival) = rival {
        let own = ComparablePlan::of("", &planned.built.network, &planned.rules, &planned.plan);
        planned.review.changes = Some(Changes::between(&rival.comparable, &own, false));
    }
    let edits_put_aside = planned.write(out)?;
    planned.built.findings.warnings.extend(edits_put_aside);
    Ok(planned)
}

/// Plans routes. The plan that `out` holds is the start if it was edited, or if the config speaks of its trucks.
pub fn run(invocation: &Invocation, out: &Path, observer: Observer) -> Result<Planned> {
    run_stages(invocation, out, observer, |config, findings| {
        if invocation.is_fresh {
            config.keys.start = None;
            return Goal::of_config(config, findings);
        }
        Goal::of_run_into(out, config, findings)
    })
}

/// Scores routes that were made elsewhere.
pub fn check(
    invocation: &Invocation,
    routes: &[PathBuf],
    options: &routes::Options,
    out: &Path,
    observer: Observer,
) -> Result<Planned> {
    let mut noticed = Findings::default();
    let prior = prior_plan::read(routes, options, &mut noticed)?;
    run_stages(invocation, out, observer, |config, findings| {
        config.keys.start = None;
        findings.warnings.extend(noticed.warnings);
        Ok(Goal::Check(prior))
    })
}

/// Plans what is left of a storm.
pub fn replan(
    invocation: &Invocation,
    plan: &Path,
    disruption: &Disruption,
    out: &Path,
    observer: Observer,
) -> Result<Planned> {
    let mut noticed = Findings::default();
    let prior = read_plan_folder(plan, &mut noticed)?;
    run_stages(invocation, out, observer, |config, findings| {
        config.keys.start = None;
        findings.warnings.extend(noticed.warnings);
        Ok(Goal::Replan(prior, disruption))
    })
}

/// Converts and checks the map, and plans nothing. Every listed site counts as open.
pub fn network(invocation: &Invocation, out: &Path, observer: Observer) -> Result<BuiltNetwork> {
    Folder::check(out)?;
    observer.report(Stage::Reading);
    let mut findings = Findings::default();
    let (mut config, map) = invocation.read_config(&mut findings)?;
    let (mut built, sites) = BuiltNetwork::new(&mut config, map, findings, observer)?.with_depots(&config)?;
    let nodes: Vec<_> = sites.iter().map(|site| site.node).collect();
    built.network.mark_unreachable(&nodes, config.keys.turns.u_turn.0.is_some(), &mut built.findings);

    observer.report(Stage::Writing);
    let options = built.export_options(&config)?;
    let edits_put_aside =
        export::write_network(Folder::stage(out)?, &built.context(&config.as_run(out)?), &options)?;
    built.findings.warnings.extend(edits_put_aside);
    Ok(built)
}

/// The text of a commented pipeline file for some maps.
pub fn init(invocation: &Invocation, findings: &mut Findings) -> Result<String> {
    init::pipeline_text(&invocation.init_options(), findings, |config, network, findings| {
        depots::place(config, network, findings).map(|(network, _)| network)
    })
}

/// What changed from one plan folder to another, and the units that the second prints in.
pub fn compare(before: &Path, after: &Path) -> Result<(Changes, Units)> {
    let earlier = read_plan_folder(before, &mut Findings::default())?;
    let later = read_plan_folder(after, &mut Findings::default())?;
    Ok((Changes::between(&earlier.comparable, &later.comparable, false), prior_plan::units(after)))
}

fn read_plan_folder(folder: &Path, findings: &mut Findings) -> Result<PriorPlan> {
    std::fs::metadata(folder).map_err(|cause| Error::unreadable(folder, &cause))?;
    if !prior_plan::holds_a_plan(folder) {
        return Err(Error::in_file(folder, "this is not the folder of a plan").cure(
            "name the output folder of a run; `plowline check` makes one from a layer or from tracks",
        ));
    }
    prior_plan::read(&[folder.to_owned()], &routes::Options::default(), findings)
}
