//! Lists the crews that could take the next turn at a tier.

use super::fleet::Fleet;
use crate::problem::timetable::{Crew, MAX_TEAM_SIZE};
use crate::problem::{Task, TruckType};
use crate::rules::Millis;
use crate::sectors::tiers::Tier;
use std::cmp::Reverse;

/// A crew that is wide enough for a tier, and has not had its turn at it.
#[derive(Clone, Copy)]
pub struct VehicleSlot {
    /// Its place among the fleet's teams. `None` for trucks that are still idle.
    pub team: Option<usize>,
    pub truck_type: usize,
    pub crew: Crew,
    /// When all its trucks are back from their last trips.
    pub ready: Millis,
    /// How many crews the slot stands for. It is 1 unless the trucks are idle.
    pub count: usize,
}

impl VehicleSlot {
    pub fn is_started(&self) -> bool {
        self.team.is_some()
    }
}

/// The busiest crews come first and the idle trucks last, so that a new truck starts only when those
/// at work are full.
pub fn for_tier(fleet: &Fleet, tier: &Tier) -> Vec<VehicleSlot> {
    let mut slots: Vec<_> =
        (0..fleet.teams.len()).flat_map(|team| of_team(fleet, team, tier.sample)).collect();
    slots.sort_by_key(|slot| Reverse(slot.ready));
    let types = types_by_preference(fleet, tier);
    slots.extend(types.into_iter().filter_map(|truck_type| of_idle_trucks(fleet, truck_type, tier.sample)));
    slots
}

/// How many trucks of a type must work together on a task. `None` if the type may not do it.
fn crew_size(spec: &TruckType, task: &Task) -> Option<usize> {
    let size = task.width.div_ceil(spec.trucks_abreast);
    spec.may_do(task, size).then_some(size)
}

/// Divides the members that have not had their turn into crews. Those that are back first go together.
fn of_team(fleet: &Fleet, team: usize, task: &Task) -> Vec<VehicleSlot> {
    let started = &fleet.teams[team];
    let truck = started.team.truck;
    let spec = truck.spec(fleet.model);
    let Some(needed) = crew_size(spec, task) else { return Vec::new() };
    if needed > started.size || task.depot.is_some_and(|district| district != truck.depot) {
        return Vec::new();
    }
    // With a limit on trips, a team that split might have no trip left on which to gather again.
    let size = if spec.max_trips == usize::MAX { needed } else { started.size };
    let returns = started.return_times(fleet.model);
    let mut members: Vec<_> =
        (0..started.size).filter(|member| started.had_turn.0 & (1 << member) == 0).collect();
    members.sort_by_key(|&member| returns[member]);
    let slots = members.chunks_exact(size).map(|members| VehicleSlot {
        team: Some(team),
        truck_type: truck.truck_type,
        crew: Crew(members.iter().fold(0, |crew, member| crew | (1 << member))),
        ready: returns[members[size - 1]],
        count: 1,
    });
    slots.collect()
}

/// Types with a home depot come first, and trucks beyond the fleet's count last. Among the rest, the
/// largest come first, and then the quickest.
fn types_by_preference(fleet: &Fleet, tier: &Tier) -> Vec<usize> {
    let specs = &fleet.model.problem.fleet;
    let mut types: Vec<_> = (0..specs.len()).collect();
    types.sort_by_key(|&truck_type| {
        let spec = &specs[truck_type];
        let is_beyond_count = fleet.is_unlimited(truck_type) && spec.count.is_some();
        (spec.depot.is_none(), is_beyond_count, Reverse(spec.capacity), tier.service[spec.profile])
    });
    types
}

fn of_idle_trucks(fleet: &Fleet, truck_type: usize, task: &Task) -> Option<VehicleSlot> {
    let spec = &fleet.model.problem.fleet[truck_type];
    let idle = fleet.idle[truck_type];
    let size = crew_size(spec, task)?;
    if size > idle.min(MAX_TEAM_SIZE) || task.depot.is_some_and(|district| !spec.may_use(district)) {
        return None;
    }
    let crew = Crew::whole_team(size);
    Some(VehicleSlot { team: None, truck_type, crew, ready: Millis::ZERO, count: idle / size })
}
