//! Scores routes that were made elsewhere, or finds the best order on the roads that each truck owns.

use super::depots::{self, Surplus};
use super::import_routes::import_routes;
use super::{PriorPlan, assignments, pins, roster};
use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::ingest::routes::Form;
use crate::network::Network;
use crate::plan::{Planner, Request, ReviewedPlan, Start, VerifiedPlan};
use crate::problem::commitments::{Commitments, KnownTruck, Lock};
use crate::rules::Site;
use crate::text::counted;

/// Reviews prior routes under this config. Whatever is wrong with them is a shortfall, not an error.
pub fn check(
    planner: &Planner,
    network: &Network,
    listed: &[Site],
    prior: PriorPlan,
    findings: &mut Findings,
) -> Result<ReviewedPlan> {
    let Planner { config, rules, .. } = *planner;
    let (sites, siting) = depots::open_like(planner, network, listed, Some(&prior), Surplus::Keep, findings)?;
    let mut network = planner.within_reach(network, &sites, findings)?;
    let prior_trucks = roster::known_trucks(rules, &network, &sites, &prior, findings)?;
    // A pin may name a truck that the routes do not have.
    let mut all_trucks = prior_trucks.clone();
    let pins = pins::from_config(config, rules, &mut network, &mut all_trucks, findings)?;
    warn_of_new_edits(&prior, findings);

    let mut attempted = vec![false; network.arc_count()];
    let verified = if prior.routes().form == Form::Owners {
        let request = request_for_owners(planner, network, sites, &prior, prior_trucks)?;
        for required in request.commitments.assignments.keys() {
            attempted[required.index()] = true;
        }
        planner.solve(&request, planner.search, findings)?
    } else {
        verify_as_driven(planner, network, sites, &prior, &prior_trucks, findings)?
    };

    let mut reviewed = planner.review(verified, siting, Some(attempted), findings);
    for pin in &pins {
        if !pin.report(&reviewed.network, &all_trucks, &reviewed.plan).kept {
            let shortfall = format!("{} is not kept: these routes give its roads to another truck", pin.name);
            reviewed.review.shortfalls.push(shortfall);
        }
    }
    reviewed.review.edits = prior.edits;
    Ok(reviewed)
}

/// Each truck serves exactly the roads that it owns, in an order that the search is to find.
fn request_for_owners(
    planner: &Planner,
    network: Network,
    sites: Vec<Site>,
    prior: &PriorPlan,
    trucks: Vec<KnownTruck>,
) -> Result<Request<'static>> {
    let mut commitments = Commitments { trucks, is_exhaustive: true, ..Commitments::default() };
    assignments::assign(&mut commitments, &network, planner.rules, prior.routes(), Lock::Pinned);
    if commitments.assignments.is_empty() {
        return Err(off_the_map(prior));
    }
    Ok(Request { commitments, ..Request::new(network, sites, Start::Assigned) })
}

fn verify_as_driven(
    planner: &Planner,
    mut network: Network,
    sites: Vec<Site>,
    prior: &PriorPlan,
    trucks: &[KnownTruck],
    findings: &mut Findings,
) -> Result<VerifiedPlan> {
    let mut plan = import_routes(planner, &mut network, sites, prior, trucks, findings);
    if plan.trucks.is_empty() {
        return Err(off_the_map(prior));
    }
    if prior.routes().service().any(|line| line.serves.is_none()) {
        findings.warn(
            "the routes do not say what they serve, so each road is taken to be served by the first trucks \
             that drive it at a working pace",
        );
    }
    // The bound knows nothing of closures and lost trucks.
    let was_replanned = !plan.storm.events.is_empty();
    let lower_bound = (!was_replanned).then(|| planner.lower_bound(&network, &plan.sites, planner.search));
    plan.write_off_closures(&mut network, planner.rules, findings);
    Ok(VerifiedPlan { lower_bound, ..VerifiedPlan::new(network, planner.rules, plan) })
}

fn warn_of_new_edits(prior: &PriorPlan, findings: &mut Findings) {
    let count = prior.edits.iter().filter(|edit| edit.from.is_some()).count();
    if count > 0 {
        findings.warn(format!(
            "{}: the plan is checked as it was written, without the {} to its layers; `plowline run` keeps those",
            prior.name(),
            counted(count, "edit")
        ));
    }
}

fn off_the_map(prior: &PriorPlan) -> Error {
    Error::input(format!("{}: none of it lies on the map's roads", prior.name()))
        .cure("check that it is of the same place, and give its CRS with --crs if it names none")
}
