//! What each pin costs. Its surroundings are searched briefly twice, without the pin and with it.
//!
//! Any further search gains something on a plan that is not yet the best. So only what the first
//! search gains over the second is put down to the pin.

use super::assignments;
use super::pins::Pin;
use crate::error::Result;
use crate::findings::Findings;
use crate::network::{ArcId, Network};
use crate::plan::{
    ComparablePlan, ObjectiveValue, PinCost, Plan, Planner, Request, SearchOptions, Start, VerifiedPlan,
    verify,
};
use crate::problem::commitments::{KnownTruck, Lock, State};
use crate::rules::Rules;
use crate::solver::strategy::PREPARATION_PER_ARC;
use crate::threads;
use crate::units::Seconds;

const SEARCHES_PER_PIN: usize = 2;
const ITERATIONS_PER_SEARCH: u64 = 2500;
/// About how long those iterations take.
const TIME_PER_SEARCH: Seconds = Seconds(0.4);
/// At most this share of a time limit is set aside for pin costs.
const MAX_TIME_SHARE: f64 = 0.3;

/// The share of the time limit to set aside for the costs of so many pins.
pub fn time_share(planner: &Planner, network: &Network, pin_count: usize) -> f64 {
    let Some(limit) = planner.search.seconds() else { return 0.0 };
    let seconds_per_search = TIME_PER_SEARCH.0 + PREPARATION_PER_ARC.0 * network.arc_count() as f64;
    let rounds = (SEARCHES_PER_PIN * pin_count).div_ceil(rayon::current_num_threads());
    (seconds_per_search * rounds as f64 / limit.0).min(MAX_TIME_SHARE)
}

/// By pin: its cost, or `None` if the time ran out. `pinned` is the plan that `request` led to.
pub fn estimate(
    planner: &Planner,
    request: &Request,
    pinned: &VerifiedPlan,
    pins: &[Pin],
) -> Result<Vec<Option<PinCost>>> {
    let workers = rayon::current_num_threads();
    threads::side_by_side(pins.iter().enumerate().collect(), |(index, pin)| {
        // Each worker prices its first pin however late it is.
        let is_late =
            planner.search.seconds().is_some_and(|limit| planner.started.elapsed().as_secs_f64() > limit.0);
        if is_late && index >= workers {
            return Ok(None);
        }
        estimate_one(planner, request, pinned, pin).map(Some)
    })
}

fn estimate_one(planner: &Planner, request: &Request, pinned: &VerifiedPlan, pin: &Pin) -> Result<PinCost> {
    // Neither search is held to the limit on moved service, so that they differ in the pin alone.
    let mut with_pin = request.clone();
    with_pin.commitments.max_moved = None;
    let mut without_pin = with_pin.clone();

    let freed_arcs = remove_pin(planner.rules, &mut without_pin, pin, &pinned.plan);
    // Thawing adds tasks to the problem, so the solution no longer fits it.
    let solution = if pin.is_frozen { None } else { Some(&pinned.solution) };
    without_pin.start = Start::Around { solution, arcs: &freed_arcs };
    // A frozen route has no tasks to search around, so the roads that meet it stand in.
    let nearby_arcs =
        if pin.is_frozen { arcs_after(&request.network, &freed_arcs) } else { freed_arcs.clone() };
    with_pin.start = Start::Around { solution: Some(&pinned.solution), arcs: &nearby_arcs };

    let (unpinned, control) =
        rayon::join(|| search_briefly(planner, &without_pin), || search_briefly(planner, &with_pin));
    let unpinned = unpinned?;
    let control = control?;
    if keeps_pin_anyway(planner.rules, request, pinned, &unpinned, pin) {
        return Ok(PinCost::default());
    }
    let best_pinned = if control.violations.len() <= pinned.violations.len() { &control } else { pinned };
    Ok(cost(&best_pinned.objective_value(), &unpinned.objective_value()))
}

fn search_briefly(planner: &Planner, request: &Request) -> Result<VerifiedPlan> {
    let search =
        SearchOptions { time_limit: None, iterations: Some(ITERATIONS_PER_SEARCH), ..planner.search.clone() };
    planner.for_side_search().solve(request, &search, &mut Findings::default())
}

/// The arcs that start where one of these ends.
fn arcs_after(network: &Network, arcs: &[ArcId]) -> Vec<ArcId> {
    arcs.iter().flat_map(|&arc| network.exits(network.arc(arc).to)).collect()
}

/// Whether the plan that was made without a pin would do with it too. The pin then stands in the way of no gain.
fn keeps_pin_anyway(
    rules: &Rules,
    request: &Request,
    pinned: &VerifiedPlan,
    unpinned: &VerifiedPlan,
    pin: &Pin,
) -> bool {
    let trucks = &request.commitments.trucks;
    if let Some(truck) = pin.truck
        && pin.is_frozen
    {
        let id = &trucks[truck].id;
        return route_of(&pinned.plan, id).eq(route_of(&unpinned.plan, id));
    }
    // The verifier checks which roads come first, on the network that still has the pin.
    let keeps_order =
        !pin.is_first || verify(&pinned.network, rules, &unpinned.plan).len() <= unpinned.violations.len();
    keeps_order && pin.report(&pinned.network, trucks, &unpinned.plan).kept
}

/// Each arc that a truck drives, and whether it serves it.
fn route_of<'a>(plan: &'a Plan, id: &'a str) -> impl Iterator<Item = (ArcId, bool)> + 'a {
    let legs = plan.trucks.iter().filter(move |truck| truck.id == id).flat_map(|truck| &truck.legs);
    legs.map(|leg| (leg.arc, leg.serves))
}

/// A search that ends with more faults shows no gain.
fn cost(with_pin: &ObjectiveValue, without_pin: &ObjectiveValue) -> PinCost {
    if without_pin.faults > with_pin.faults {
        return PinCost::default();
    }
    PinCost {
        deadhead_m: with_pin.deadhead - without_pin.deadhead,
        makespan_s: with_pin.makespan - without_pin.makespan,
        trucks: with_pin.trucks.saturating_sub(without_pin.trucks),
        breaks_a_rule: with_pin.faults > 0 && without_pin.faults == 0,
    }
}

/// Takes one pin out of a request. Returns the arcs that this sets free.
fn remove_pin(rules: &Rules, request: &mut Request, pin: &Pin, plan: &Plan) -> Vec<ArcId> {
    let arcs = match pin.truck {
        Some(truck) if pin.is_frozen => thaw(rules, request, request.commitments.trucks[truck].team, plan),
        _ => pin.arcs(),
    };
    for &arc in &arcs {
        for assignment in request.commitments.assignments.get_mut(&arc).into_iter().flatten() {
            if pin.is_first || Some(assignment.truck) == pin.truck {
                assignment.lock = Lock::Loose;
            }
        }
        if pin.is_first {
            request.network.unpin_first(request.network.arc(arc).segment);
        }
    }
    arcs
}

/// Puts a frozen team back to work, with every truck on the roads that it has in `plan`. Returns the
/// team's required arcs.
fn thaw(rules: &Rules, request: &mut Request, team: usize, plan: &Plan) -> Vec<ArcId> {
    let Request { network, settled, commitments, .. } = request;
    let mut routes = ComparablePlan::of("", network, rules, plan).routes;
    let known_indices = make_known(&mut commitments.trucks, plan);
    for line in &mut routes.lines {
        line.truck = known_indices[line.truck];
    }

    let mut thawed = Vec::new();
    for (index, known) in commitments.trucks.iter_mut().enumerate().filter(|(_, known)| known.team == team) {
        settled.trucks.retain(|truck| truck.id != known.id);
        known.state = State::default();
        thawed.push(index);
    }

    // The assignments are made anew from the plan, and the other pins are then put back.
    let previous = std::mem::take(&mut commitments.assignments);
    assignments::assign(commitments, network, rules, &routes, Lock::Former);
    for (&required, passes) in &previous {
        for pinned in passes.iter().filter(|assignment| assignment.lock == Lock::Pinned) {
            commitments.pin(required, network.passes(required) as usize, pinned.truck, None);
        }
    }
    request.count_settled_passes();
    request.release_settled_trucks();

    let is_thawed = |arc: &ArcId| {
        let mut passes = request.commitments.assignments.get(arc).into_iter().flatten();
        passes.any(|assignment| thawed.contains(&assignment.truck))
    };
    request.network.required_arcs().map(|required| required.arc).filter(is_thawed).collect()
}

/// Adds the trucks that the search brought in. Returns, by truck of the plan, its index among the known trucks.
fn make_known(known_trucks: &mut Vec<KnownTruck>, plan: &Plan) -> Vec<usize> {
    let mut indices = Vec::new();
    for truck in &plan.trucks {
        let count = known_trucks.len();
        let index = known_trucks.iter().position(|known| known.id == truck.id).unwrap_or(count);
        if index == count {
            known_trucks.push(KnownTruck::new(truck.id.clone(), truck.truck_type, index));
        }
        indices.push(index);
    }
    indices
}
