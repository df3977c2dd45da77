//! Runs the stages in order.
//!
//! plowline reads OpenStreetMap or a county's road layer, and builds a network with lanes, one-ways
//! and banned turns ([`BuiltNetwork`]). It opens depots and gives each plow or spreader a legal route
//! ([`Job::plan`]). It writes those as printed sheets, GPX tracks and styled GIS layers
//! ([`Planned::stage`]). `run`, `check` and `replan` differ only in their [`Goal`].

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
use crate::store::folder::{self, Access, Destination};
use crate::store::prior_plan;
use crate::units::Units;
use std::path::{Path, PathBuf};

/// Every stage, from the map to the output folder. `routes` are the files that `choose_goal` reads.
/// It may change the config to record its choice.
fn run_stages<'a>(
    invocation: &Invocation,
    routes: &[PathBuf],
    out: &Path,
    observer: Observer,
    choose_goal: impl FnOnce(&mut Config, &mut Findings) -> Result<Goal<'a>>,
) -> Result<Planned> {
    invocation.require_a_depot()?;
    let destination = claim(out, Access::Exclusive, observer)?;

    observer.report(Stage::Reading);
    let mut findings = Findings::default();
    let (mut config, map) = invocation.read_config(&mut findings)?;
    if invocation.is_fresh || !routes.is_empty() {
        config.keys.start = None;
    }
    let mut inputs = invocation.files_read(&config);
    inputs.replaceable.extend(routes.iter().cloned());

    // A mistake in the rules, the folder or the routes is found before a large map is read for nothing.
    let rules = config.rules()?;
    folder::check(out, &export::plan_files(), &inputs)?;
    let mut job = Job::new(config, rules, &invocation.search);
    let mut noticed = Findings::default();
    let rival =
        invocation.against.as_ref().map(|folder| read_plan_folder(folder, &mut noticed)).transpose()?;
    let goal = choose_goal(&mut job.config, &mut noticed)?;

    let mut built = BuiltNetwork::new(&mut job.config, map, findings, observer)?;
    built.findings.warnings.extend(noticed.warnings);
    let mut planned = job.plan(built, goal, observer)?;

    if let Some(rival) = rival {
        let own = ComparablePlan::of("", &planned.built.network, &planned.rules, &planned.plan);
        planned.review.changes = Some(Changes::between(&rival.comparable, &own, false));
    }
    let copies_kept = planned.stage(&destination)?.commit(&inputs)?;
    planned.built.findings.warnings.extend(copies_kept);
    Ok(planned)
}

/// Waits until no other run uses the folder `out`.
pub fn claim(out: &Path, access: Access, observer: Observer) -> Result<Destination> {
    Destination::claim(out, access, &|| observer.report(Stage::Waiting))
}

/// Plans routes. The plan that `out` holds is the start if it was edited, or if the config speaks of its trucks.
pub fn run(invocation: &Invocation, out: &Path, observer: Observer) -> Result<Planned> {
    run_stages(invocation, &[], out, observer, |config, findings| {
        if invocation.is_fresh {
            Goal::of_config(config, findings)
        } else {
            Goal::of_run_into(out, config, findings)
        }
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
    run_stages(invocation, routes, out, observer, |_, findings| {
        prior_plan::read(routes, options, findings).map(Goal::Check)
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
    run_stages(invocation, &[plan.to_owned()], out, observer, |_, findings| {
        Ok(Goal::Replan(read_plan_folder(plan, findings)?, disruption))
    })
}

/// Converts and checks the map, and plans nothing. Every listed site counts as open.
pub fn network(invocation: &Invocation, out: &Path, observer: Observer) -> Result<BuiltNetwork> {
    let destination = claim(out, Access::Exclusive, observer)?;
    observer.report(Stage::Reading);
    let mut findings = Findings::default();
    let (mut config, map) = invocation.read_config(&mut findings)?;
    let inputs = invocation.files_read(&config);
    folder::check(out, export::NETWORK_FILES, &inputs)?;
    let (mut built, sites) = BuiltNetwork::new(&mut config, map, findings, observer)?.with_depots(&config)?;
    let nodes: Vec<_> = sites.iter().map(|site| site.node).collect();
    built.network.mark_unreachable(&nodes, config.keys.turns.u_turn.0.is_some(), &mut built.findings);

    observer.report(Stage::Writing);
    let options = built.export_options(&config)?;
    let folder = destination.stage()?;
    export::write_network(&folder, &built.context(&config.as_run(out)?), &options)?;
    built.findings.warnings.extend(folder.commit(&inputs)?);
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
