//! Plans one scenario again, starting from the better plan that another scenario found.

use crate::error::Result;
use crate::pipeline::{BuiltNetwork, Job, Planned};
use crate::plan::{self, ObjectiveValue, Observer, Start, VerifiedPlan};
use crate::prior::warm_start;
use crate::rules::Site;
use crate::sectors::districts;
use crate::siting::depot_sets;
use crate::siting::report::Siting;
use crate::store::read::StoredPlan;

/// The share of a scenario's budget for going on from another's plan.
const BUDGET_SHARE: f64 = 0.4;

/// A plan at least as good as the leader's, or `None` if this job does not allow the leader's plan.
pub fn follow(
    job: Job,
    mut built: BuiltNetwork,
    leader: &StoredPlan,
    observer: Observer,
) -> Result<Option<Planned>> {
    let Job { config, rules, .. } = &job;
    // A baseline must stand on its own, and another plan knows nothing of pins.
    if job.search.method.is_some() || warm_start::is_needed(config) {
        return Ok(None);
    }
    let planner = job.start_planner(observer);
    let export_options = built.export_options(config)?;
    let (mut built, listed) = built.with_depots(config)?;
    let BuiltNetwork { network, findings, .. } = &mut built;

    let Some(opened) = leader.opened(config, network, &listed)? else { return Ok(None) };
    let mut sites = depot_sets::choose(config, network, rules, &opened)?.sets.swap_remove(0);
    districts::assign(config, network, &mut sites)?;
    let mut leader_findings = findings.clone();
    let reachable = planner.within_reach(network, &sites, &mut leader_findings)?;
    let leader_plan = leader.plan(&reachable, rules, sites.clone());
    let Some(leader_plan) = leader_plan.filter(|plan| plan::verify(&reachable, rules, plan).is_empty())
    else {
        return Ok(None);
    };

    let mut siting = depot_sets::choose(config, network, rules, &listed)?.report;
    let search = job.search.scaled(BUDGET_SHARE, BUDGET_SHARE, network.pass_count());
    let mut verified = planner.plan_from(network, sites, Start::Like(&leader_plan), &search, findings)?;
    // The search weighs more than the objective, and so may end above where it began.
    let leader_key = ObjectiveValue::of(&reachable, &leader_plan, 0).key(rules.objective);
    if leader_key < verified.objective_value().key(rules.objective) {
        verified = VerifiedPlan {
            network: reachable,
            plan: leader_plan,
            violations: Vec::new(),
            compactness: None,
            ..verified
        };
        *findings = leader_findings;
    }

    mark_as_chosen(&mut siting, &verified.plan.sites);
    let reviewed = planner.review(verified, siting, None, findings);
    Ok(Some(job.finish(built, export_options, reviewed)))
}

/// The leader's depots need not be among the sets that siting found here. If there was a choice, they are added.
fn mark_as_chosen(siting: &mut Siting, sites: &[Site]) {
    let chosen = depot_sets::tried(sites);
    if siting.bound_s.is_some() && siting.sets.iter().all(|set| set.depots != chosen.depots) {
        siting.sets.push(chosen.clone());
    }
    for set in &mut siting.sets {
        set.chosen = set.depots == chosen.depots;
    }
}
