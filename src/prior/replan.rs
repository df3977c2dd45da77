//! Plans what is left of a storm. What is done stays done, and each truck goes on from where it is.

use super::depots::{self, Surplus};
use super::import_routes::import_routes;
use super::{Disruption, PriorPlan, remaining_work, roster};
use crate::error::Result;
use crate::findings::Findings;
use crate::network::Network;
use crate::plan::{self, Plan, Planner, ReviewedPlan, Storm, VerifiedPlan};
use crate::problem::commitments::KnownTruck;
use crate::rules::{Rules, Site};
use crate::units::Metres;

/// The whole shift: the prior plan up to the disruption, and new routes from there.
pub fn replan(
    planner: &Planner,
    network: &Network,
    listed: &[Site],
    prior: PriorPlan,
    disruption: &Disruption,
    findings: &mut Findings,
) -> Result<ReviewedPlan> {
    let rules = planner.rules;
    let (sites, siting) = depots::open_like(planner, network, listed, Some(&prior), Surplus::Keep, findings)?;
    let mut network = planner.within_reach(network, &sites, findings)?;
    let prior_trucks = roster::known_trucks(rules, &network, &sites, &prior, findings)?;
    let mut plan = import_routes(planner, &mut network, sites, &prior, &prior_trucks, findings);
    let was_legal = is_legal(&network, rules, &plan);
    let mut events = plan.storm.events.clone();
    events.push(disruption.event(&network, &plan)?);
    plan.storm = Storm::new(&network, events);

    if rules.trucks.iter().any(|truck_type| truck_type.capacity.is_some()) {
        findings.warn(
            "each truck is taken to have left its depot full; its new sheet says what the rest of its trip needs",
        );
    }
    let request = remaining_work::request(network, rules, plan, disruption.at);
    let mut verified = planner.solve(&request, planner.search, findings)?;
    write_off_lost_service(planner, &mut verified, findings);
    warn_of_new_trucks(&verified.plan, &prior_trucks, findings);
    // Faults that the plan came with are not this run's own.
    if was_legal {
        verified = verified.require_legal()?;
    }

    let mut reviewed = planner.review(verified, siting, None, findings);
    let ReviewedPlan { network, plan, review } = &mut reviewed;
    for id in plan.storm.events.last().iter().flat_map(|event| &event.stranded) {
        review.shortfalls.push(format!(
            "{id} has no legal way back to its depot, and stops where it is; tell its driver what to do"
        ));
    }
    review.changes = Some(prior.changes_to(network, rules, plan));
    review.edits = prior.edits;
    Ok(reviewed)
}

/// Whether a plan may be driven, given the closures that it already knows of.
fn is_legal(network: &Network, rules: &Rules, plan: &Plan) -> bool {
    let mut network = network.clone();
    let mut plan = plan.clone();
    plan.write_off_closures(&mut network, rules, &mut Findings::default());
    VerifiedPlan::new(network, rules, plan).illegality().is_none()
}

/// Takes what the closures put out of reach off the work, and verifies the plan against what is left.
fn write_off_lost_service(planner: &Planner, verified: &mut VerifiedPlan, findings: &mut Findings) {
    let VerifiedPlan { network, plan, violations, .. } = verified;
    let lost = plan.write_off_closures(network, planner.rules, findings);
    if lost > Metres(0.0) {
        findings.warn(format!(
            "{} of service is closed or cut off, and is not served; findings.geojson shows where",
            planner.config.keys.units.distance(lost)
        ));
    }
    *violations = plan::verify(network, planner.rules, plan);
}

fn warn_of_new_trucks(plan: &Plan, prior_trucks: &[KnownTruck], findings: &mut Findings) {
    let ids = plan.trucks.iter().map(|truck| truck.id.as_str());
    let new_ids: Vec<_> = ids.filter(|id| prior_trucks.iter().all(|known| known.id != *id)).collect();
    if !new_ids.is_empty() {
        findings.warn(format!(
            "the plan calls up {}, which the pipeline's fleet has to spare; a `count` limits that",
            new_ids.join(", ")
        ));
    }
}
