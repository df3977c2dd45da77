//! Writes pins into a request: locks passes to their trucks, settles frozen routes, and retires the
//! trucks that the fleet no longer has.

use super::pins::Pin;
use crate::error::Result;
use crate::findings::Findings;
use crate::network::Network;
use crate::plan::{self, Plan, Planner, Request, Truck};
use crate::problem::commitments::{Commitments, Lock, State};
use crate::rules::Rules;
use crate::text::counted;
use crate::units::Metres;
use std::cmp::Reverse;

/// How hard a known truck is to do without. The fields are compared in order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Importance {
    is_frozen: bool,
    has_pinned_pass: bool,
    passes: usize,
}

/// Returns the length of service that this takes from its former trucks. `imported` holds the routes
/// that a frozen truck keeps.
pub fn apply(
    planner: &Planner,
    request: &mut Request,
    pins: &[Pin],
    imported: Option<&Plan>,
    findings: &mut Findings,
) -> Result<Metres> {
    let mut moved = Metres(0.0);
    for pin in pins {
        let Some(truck) = pin.truck else { continue };
        for pass in &pin.passes {
            let required = pass.required;
            let displaced = request.commitments.pin(required.arc, required.passes as usize, truck, pass.from);
            if displaced.is_some() {
                moved += request.network.segment_of(required.arc).length;
            }
        }
    }
    for pin in pins.iter().filter(|pin| pin.is_frozen) {
        freeze(planner, request, pin, pins, imported)?;
    }
    request.count_settled_passes();
    // A frozen truck keeps its roads, so releasing its assignments moves nothing.
    request.release_settled_trucks();
    retire_surplus_trucks(planner.rules, &mut request.commitments, findings);
    Ok(moved + request.release_settled_trucks())
}

/// Keeps the legs of a pin's truck as they are, and those of the trucks that plow beside it.
fn freeze(
    planner: &Planner,
    request: &mut Request,
    pin: &Pin,
    pins: &[Pin],
    imported: Option<&Plan>,
) -> Result<()> {
    let refusal = |problem: String| planner.config.origin.whole(&format!("{}: {problem}", pin.name));
    let Request { network, settled, commitments, .. } = request;
    let Some(team) = pin.truck.map(|truck| commitments.trucks[truck].team) else { return Ok(()) };
    for (index, known) in commitments.trucks.iter_mut().enumerate() {
        if known.team != team || known.is_settled() {
            continue;
        }
        let id = &known.id;
        let Some(truck) = imported.iter().flat_map(|plan| &plan.trucks).find(|truck| truck.id == *id) else {
            return Err(refusal(format!("there is no earlier route of {id} to keep"))
                .cure("plan once without this pin, or name a plan with --from"));
        };
        if let Some(other) = pins.iter().find(|other| other.truck == Some(index) && !other.is_frozen) {
            return Err(refusal(format!("{id} is frozen, and so cannot take {}", other.name))
                .cure("remove one of the two"));
        }
        settled.trucks.push(truck.clone());
        if let Some(fault) = illegality(network, planner.rules, settled, truck) {
            return Err(refusal(format!("its route is not legal under this map and pipeline: {fault}"))
                .cure("remove `frozen`; `plowline check` shows the place"));
        }
        known.state = State::Settled;
    }
    Ok(())
}

/// Why the settled plan may not be driven, now that it has the truck `added`.
fn illegality(network: &Network, rules: &Rules, settled: &Plan, added: &Truck) -> Option<String> {
    // A wrong-way arc exists only in the overlay that the route was matched on.
    if added.legs.iter().any(|leg| leg.arc.index() >= network.arc_count()) {
        return Some(format!("truck {} drives the wrong way", added.id));
    }
    plan::verify(network, rules, settled).iter().find_map(|violation| violation.illegality(settled))
}

/// Where a type has more known trucks than its `count`, the least important get no work.
fn retire_surplus_trucks(rules: &Rules, commitments: &mut Commitments, findings: &mut Findings) {
    let Commitments { trucks, assignments, .. } = commitments;
    let mut importance: Vec<_> = trucks
        .iter()
        .map(|truck| Importance { is_frozen: truck.is_settled(), ..Importance::default() })
        .collect();
    for assignment in assignments.values().flatten() {
        importance[assignment.truck].has_pinned_pass |= assignment.lock == Lock::Pinned;
        importance[assignment.truck].passes += 1;
    }
    for (truck_type, type_rules) in rules.trucks.iter().enumerate() {
        let Some(count) = type_rules.count else { continue };
        let mut of_type: Vec<_> =
            (0..trucks.len()).filter(|&truck| trucks[truck].truck_type == truck_type).collect();
        of_type.sort_by_key(|&truck| Reverse(importance[truck]));
        for truck in of_type.into_iter().skip(count) {
            let fleet = counted(count, "truck");
            findings
                .warn(format!("{} is left out, since the fleet has {fleet} of its type", trucks[truck].id));
            trucks[truck].state = State::Settled;
        }
    }
}
