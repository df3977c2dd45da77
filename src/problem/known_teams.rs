//! Gives each team of known trucks a type of its own, so that tasks can be pinned to it.

use super::commitments::{Commitments, KnownTruck, Lock, State};
use super::fleet::TruckGroup;
use super::roads::DepotLocation;
use super::{KnownTeam, TruckType};
use crate::rules::{Millis, Rules};
use crate::units::{Measure, Seconds};

/// One group for each team that may still work.
pub fn groups(rules: &Rules, trucks: &[KnownTruck]) -> Vec<TruckGroup> {
    let mut active: Vec<_> = (0..trucks.len()).filter(|&truck| !trucks[truck].is_settled()).collect();
    active.sort_by_key(|&truck| trucks[truck].team);
    let teams = active.chunk_by(|&a, &b| trucks[a].team == trucks[b].team);
    teams.map(|team| group_of(rules, trucks, team)).collect()
}

fn group_of(rules: &Rules, trucks: &[KnownTruck], team: &[usize]) -> TruckGroup {
    let members: Vec<_> = team.iter().map(|&truck| trucks[truck].truck_type).collect();
    let first = members[0];
    // Trucks of one type can also work apart, unless they are a pair.
    let can_work_apart =
        members.iter().all(|&member| member == first) && rules.trucks[first].partner != Some(first);
    if can_work_apart {
        TruckGroup { members: vec![first], count: Some(team.len()), known: team.to_vec() }
    } else {
        TruckGroup { members, count: Some(1), known: team.to_vec() }
    }
}

/// Restricts each type by what is known of its trucks. `groups` has the group of each type.
pub fn apply_commitments(
    fleet: &mut [TruckType],
    groups: &[TruckGroup],
    rules: &Rules,
    commitments: &Commitments,
    depots: &[DepotLocation],
) {
    let has_pins = trucks_with_pins(commitments);
    // Under a min-max objective, every truck that the fleet has is meant to run.
    let others_are_reserves = !commitments.trucks.is_empty() && !rules.objective.is_min_max();
    for (truck_type, group) in fleet.iter_mut().zip(groups) {
        let trucks = || group.known.iter().map(|&truck| &commitments.trucks[truck]);
        let Some(leader) = trucks().next() else {
            truck_type.ready = Millis::from(commitments.not_before);
            truck_type.is_reserve = others_are_reserves;
            continue;
        };
        truck_type.known_team = Some(KnownTeam::from(leader.team));
        truck_type.has_pins = group.known.iter().any(|&truck| has_pins[truck]);
        set_home(truck_type, leader, depots);

        let starts = trucks().map(|truck| start_of_first_trip(truck, commitments.not_before));
        truck_type.ready = Millis::from(starts.fold(Seconds(0.0), Measure::larger));
        if let Some(max_trips) = rules.max_trips {
            let completed = trucks().map(KnownTruck::completed_trips).max().unwrap_or(0);
            truck_type.max_trips = truck_type.max_trips.min(max_trips.saturating_sub(completed));
        }
    }
}

/// By known truck: whether any pass is pinned to it.
fn trucks_with_pins(commitments: &Commitments) -> Vec<bool> {
    let mut has_pins = vec![false; commitments.trucks.len()];
    for assignment in commitments.assignments.values().flatten() {
        has_pins[assignment.truck] |= assignment.lock == Lock::Pinned;
    }
    has_pins
}

/// Bases a type at the site of its leading truck, if that has one and it is open.
///
/// The solver may choose among the site's districts, unless the truck has one or is on the road.
fn set_home(truck_type: &mut TruckType, leader: &KnownTruck, depots: &[DepotLocation]) {
    let at_site: Vec<_> =
        (0..depots.len()).filter(|&depot| Some(depots[depot].site) == leader.site).collect();
    let Some(&first) = at_site.first() else { return };
    let in_district = at_site.iter().copied().find(|&depot| depots[depot].district == leader.district);
    let is_fixed = in_district.is_some() || leader.underway().is_some();
    truck_type.depot = Some(in_district.unwrap_or(first));
    truck_type.extra_depots = if is_fixed { 0 } else { at_site.len() - 1 };
}

/// When the first trip that the solver sees starts. A trip that is underway started in the past.
fn start_of_first_trip(truck: &KnownTruck, not_before: Seconds) -> Seconds {
    match &truck.state {
        State::Parked { ready, .. } => ready.larger(not_before),
        State::Underway(trip) if trip.until > trip.started => trip.started,
        State::Underway(trip) => trip.started.larger(not_before),
        State::Settled => Seconds(0.0),
    }
}
