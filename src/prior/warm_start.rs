//! A run that starts from a prior plan, keeps the user's pins, and says what each of them costs.

use super::depots::{self, Surplus};
use super::import_routes::import_routes;
use super::{PriorPlan, assignments, locks, pin_costs, pins, roster};
use crate::config::load::Config;
use crate::config::values::Allowance;
use crate::error::Result;
use crate::findings::Findings;
use crate::ingest::routes::Form;
use crate::network::Network;
use crate::plan::{Changes, ComparablePlan, PinReport, Plan, Planner, Request, ReviewedPlan, Start, Storm};
use crate::problem::commitments::Lock;
use crate::rules::Site;
use crate::siting::report::Siting;
use crate::units::{Measure, Metres};

/// `max_moved` counts as kept within this much, since the search adds up rounded lengths.
const MOVED_TOLERANCE: Metres = Metres(1.0);

/// Whether a config has a `[start]` or a `[[pin]]`.
pub fn is_needed(config: &Config) -> bool {
    config.keys.start.is_some() || !config.keys.pin.is_empty()
}

/// Plans with the config's pins and, if there is a prior plan, from its routes and with its edits.
pub fn plan(
    planner: &Planner,
    network: &Network,
    listed: &[Site],
    mut prior: Option<PriorPlan>,
    findings: &mut Findings,
) -> Result<ReviewedPlan> {
    let rules = planner.rules;
    let Prepared { request, siting, pins, max_moved } =
        prepare(planner, network, listed, &mut prior, findings)?;

    let time_share = 1.0 - pin_costs::time_share(planner, &request.network, pins.len());
    let search = planner.search.scaled(time_share, 1.0, request.network.pass_count());
    let verified = planner.solve(&request, &search, findings)?.require_legal()?;
    let costs = pin_costs::estimate(planner, &request, &verified, &pins)?;

    let mut reviewed = planner.review(verified, siting, None, findings);
    let ReviewedPlan { network, plan, review } = &mut reviewed;
    for (pin, cost) in pins.iter().zip(costs) {
        let report = PinReport { cost, ..pin.report(network, &request.commitments.trucks, plan) };
        if !report.kept {
            review.shortfalls.push(format!(
                "{} is not kept: its truck cannot fit it in or reach it, or another pin has the same road",
                pin.name
            ));
        }
        review.pins.push(report);
    }
    if let Some(prior) = prior {
        let changes = prior.changes_to(network, rules, plan);
        review.shortfalls.extend(max_moved.and_then(|limit| moved_too_much(planner, &changes, limit)));
        review.changes = Some(changes);
        review.edits = prior.edits;
    }
    Ok(reviewed)
}

/// Fails on what [`plan`] would refuse before its search.
pub fn check(
    planner: &Planner,
    network: &Network,
    listed: &[Site],
    mut prior: Option<PriorPlan>,
) -> Result<()> {
    prepare(planner, network, listed, &mut prior, &mut Findings::default()).map(drop)
}

/// A request with its depots open, its former roads assigned and its pins locked.
struct Prepared {
    request: Request<'static>,
    siting: Siting,
    pins: Vec<pins::Pin>,
    max_moved: Option<Metres>,
}

fn prepare(
    planner: &Planner,
    network: &Network,
    listed: &[Site],
    prior: &mut Option<PriorPlan>,
    findings: &mut Findings,
) -> Result<Prepared> {
    let Planner { config, rules, .. } = *planner;
    let (sites, siting) =
        depots::open_like(planner, network, listed, prior.as_ref(), Surplus::ChooseAnew, findings)?;
    let mut request = Request::new(planner.within_reach(network, &sites, findings)?, sites, Start::Assigned);

    let mut pins = Vec::new();
    let mut imported = None;
    if let Some(prior) = prior {
        imported = assign_prior_roads(planner, &mut request, prior, findings)?;
        pins = pins::from_edits(rules, &request.network, &mut request.commitments.trucks, prior, findings)?;
    }
    pins.extend(pins::from_config(
        config,
        rules,
        &mut request.network,
        &mut request.commitments.trucks,
        findings,
    )?);
    let forced_to_move = locks::apply(planner, &mut request, &pins, imported.as_ref(), findings)?;
    let max_moved = max_moved(config, &request.network);
    request.commitments.max_moved = max_moved.map(|limit| (limit - forced_to_move).larger(Metres(0.0)));
    Ok(Prepared { request, siting, pins, max_moved })
}

/// Makes the prior trucks known, and assigns each its former roads. Returns their routes as a plan, if
/// those had to be matched to the network.
fn assign_prior_roads(
    planner: &Planner,
    request: &mut Request,
    prior: &mut PriorPlan,
    findings: &mut Findings,
) -> Result<Option<Plan>> {
    let Planner { config, rules, .. } = *planner;
    let Request { network, settled, commitments, .. } = request;
    commitments.trucks = roster::known_trucks(rules, network, &settled.sites, prior, findings)?;

    // A plan folder's lines are arcs already, so they are matched only if a truck is to keep its legs.
    let has_frozen_pin = config.keys.pin.iter().any(|pin| pin.get_ref().frozen);
    let mut imported = None;
    if prior.routes().form != Form::Owners && (has_frozen_pin || !prior.is_plan_folder) {
        // The search must not see the wrong-way arcs that matching adds.
        let mut as_driven = network.clone();
        let sites = settled.sites.clone();
        let plan = import_routes(planner, &mut as_driven, sites, prior, &commitments.trucks, findings);
        if !prior.is_plan_folder {
            commitments.trucks.retain(|known| plan.trucks.iter().any(|truck| truck.id == known.id));
            prior.comparable = ComparablePlan::of(prior.name(), &as_driven, rules, &plan);
        }
        imported = Some(Plan { storm: Storm::default(), ..plan });
    }

    assignments::assign(commitments, network, rules, prior.routes(), Lock::Former);
    if commitments.assignments.is_empty() {
        findings.warn(format!("{} lies on no road that is served, so this plan starts afresh", prior.name()));
        commitments.trucks.clear();
    }
    for truck in &mut commitments.trucks {
        // Where the config gives a type a depot, that overrules the prior plan.
        if rules.trucks[truck.truck_type].depot.is_some() {
            truck.site = None;
        }
    }
    Ok(imported)
}

/// `start.max_moved` as a length.
fn max_moved(config: &Config, network: &Network) -> Option<Metres> {
    Some(match config.keys.start.as_ref()?.get_ref().max_moved.as_ref()? {
        Allowance::Length(length) => length.value,
        Allowance::Share(percent) => {
            let service: Metres = network
                .required_arcs()
                .map(|required| network.segment_of(required.arc).length * f64::from(required.passes))
                .sum();
            service * (percent.0 / 100.0)
        }
    })
}

/// The shortfall of a plan that reassigns more service than `limit`.
fn moved_too_much(planner: &Planner, changes: &Changes, limit: Metres) -> Option<String> {
    if changes.moved_m <= limit + MOVED_TOLERANCE {
        return None;
    }
    let why = if planner.rules.classes.iter().any(|class| class.echelon) {
        "the limit holds between teams, and the trucks of one echelon share out their roads anew"
    } else {
        "the pins or the fleet leave no other way"
    };
    let [moved, limit] = [changes.moved_m, limit].map(|length| planner.config.keys.units.distance(length));
    Some(format!("{moved} of service changed hands, more than the {limit} of `max_moved`; {why}"))
}
