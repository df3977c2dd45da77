//! Gives each team of known trucks a type of its own, so that tasks can be bound to it.

use super::commitments::{Commitments, KnownTruck, Lock, State};
use super::fleet::Unit;
use super::{KnownTeam, TruckType};
use crate::rules::{Millis, Rules};
use crate::units::{Measure, Seconds};

/// A unit for each team that may still work. Trucks of one type can also work apart, unless they are a pair.
pub fn units(rules: &Rules, trucks: &[KnownTruck]) -> Vec<Unit> {
    let mut active: Vec<_> = (0..trucks.len()).filter(|&truck| !trucks[truck].is_settled()).collect();
    active.sort_by_key(|&truck| trucks[truck].team);
    let teams = active.chunk_by(|&a, &b| trucks[a].team == trucks[b].team).map(|known| {
        let kinds: Vec<_> = known.iter().map(|&truck| trucks[truck].truck_type).collect();
        match kinds.iter().all(|&kind| kind == kinds[0] && rules.trucks[kind].partner != Some(kind)) {
            true => Unit { members: vec![kinds[0]], count: Some(known.len()), known: known.to_vec() },
            false => Unit { members: kinds, count: Some(1), known: known.to_vec() },
        }
    });
    teams.collect()
}

/// Binds each type to what is known of its trucks. `depots` gives the site and the district of each depot.
pub fn bind(
    fleet: &mut [TruckType],
    units: &[Unit],
    rules: &Rules,
    bound: &Commitments,
    depots: &[(usize, Option<usize>)],
) {
    let mut has_pins = vec![false; bound.trucks.len()];
    for assignment in
        bound.assignments.values().flatten().filter(|assignment| assignment.lock == Lock::Pinned)
    {
        has_pins[assignment.truck] = true;
    }
    for (kind, unit) in fleet.iter_mut().zip(units) {
        let known = || unit.known.iter().map(|&truck| &bound.trucks[truck]);
        kind.ready = Millis::from(bound.not_before);
        // In a race, every truck that the fleet has is meant to run.
        kind.is_reserve = unit.known.is_empty() && !bound.trucks.is_empty() && !rules.objective.is_min_max();
        let Some(leader) = known().next() else { continue };
        kind.known_team = Some(KnownTeam::from(leader.team));
        kind.has_pins = unit.known.iter().any(|&truck| has_pins[truck]);
        let own = |depot: &usize| Some(depots[*depot].0) == leader.site;
        let homes: Vec<_> = (0..depots.len()).filter(own).collect();
        let district = homes.iter().find(|&&depot| depots[depot].1 == leader.district);
        if let Some(&first) = homes.first() {
            let is_fixed = district.is_some() || leader.underway().is_some();
            (kind.depot, kind.extra_depots) =
                (Some(*district.unwrap_or(&first)), if is_fixed { 0 } else { homes.len() - 1 });
        }
        let starts = known().map(|truck| match &truck.state {
            State::Parked { ready, .. } => ready.larger(bound.not_before),
            State::Underway(trip) if trip.until > trip.started => trip.started,
            State::Underway(trip) => trip.started.larger(bound.not_before),
            State::Settled => Seconds(0.0),
        });
        kind.ready = Millis::from(starts.fold(Seconds(0.0), Measure::larger));
        let behind = known().map(KnownTruck::completed_trips).max().unwrap_or(0);
        kind.max_trips =
            kind.max_trips.min(rules.max_trips.map_or(usize::MAX, |most| most.saturating_sub(behind)));
    }
}
