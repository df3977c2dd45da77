//! Who could take the next turn at a tier, and how long each should work.

use super::tiers::Tier;
use crate::problem::timetable::{Crew, MAX_TEAM_SIZE};
use crate::rules::Millis;
use crate::solver::model::Model;
use crate::solver::solution::Team;
use std::cmp::Reverse;

/// A team while it is being given work.
pub struct Roster {
    pub team: Team,
    pub size: usize,
    /// The members that have had their turn at this tier.
    pub served: u16,
}

impl Roster {
    /// By member: when it is back.
    pub fn back(&self, model: &Model) -> [Millis; MAX_TEAM_SIZE] {
        let mut back = [Millis::ZERO; MAX_TEAM_SIZE];
        for (trip, start) in self.team.trips.iter().zip(self.team.starts(model)) {
            trip.crew.members().for_each(|member| back[member] = start + trip.totals.travel.duration);
        }
        back
    }
}

#[derive(Clone, Copy)]
pub struct VehicleSlot {
    /// `None` for trucks that have not left the yard.
    pub roster: Option<usize>,
    pub kind: usize,
    pub crew: Crew,
    pub ready: Millis,
    /// How many such seats there are.
    pub copies: usize,
}

/// The busiest first, so that a new truck starts only when those at work are full.
pub fn offer(model: &Model, tier: &Tier, rosters: &[Roster], idle: &[usize]) -> Vec<VehicleSlot> {
    let (task, fleet, mut seats) = (model.problem.task(tier.sample), &model.problem.fleet, Vec::new());
    let together = |kind: usize| {
        Some(task.width.div_ceil(fleet[kind].trucks_abreast)).filter(|&size| fleet[kind].may_do(task, size))
    };
    for (index, roster) in rosters.iter().enumerate() {
        let kind = roster.team.truck.truck_type;
        if task.depot.is_some_and(|own| own != roster.team.truck.depot) {
            continue;
        }
        let Some(needed) = together(kind).filter(|&needed| needed <= roster.size) else { continue };
        // With few trips to spend, a team that split could not gather again.
        let (size, back) =
            (if fleet[kind].max_trips == usize::MAX { needed } else { roster.size }, roster.back(model));
        let mut members: Vec<_> =
            (0..roster.size).filter(|member| roster.served >> member & 1 == 0).collect();
        members.sort_by_key(|&member| back[member]);
        seats.extend(members.chunks_exact(size).map(|members| VehicleSlot {
            roster: Some(index),
            kind,
            crew: Crew(members.iter().fold(0, |crew, member| crew | 1 << member)),
            ready: back[members[size - 1]],
            copies: 1,
        }));
    }
    seats.sort_by_key(|seat| Reverse(seat.ready));
    let mut kinds: Vec<_> = (0..fleet.len()).collect();
    kinds.sort_by_key(|&kind| {
        (
            fleet[kind].depot.is_none(),
            idle[kind] > usize::MAX / 2 && fleet[kind].count.is_some(),
            Reverse(fleet[kind].capacity),
            tier.service[fleet[kind].profile],
        )
    });
    seats.extend(kinds.into_iter().filter_map(|kind| {
        let size = together(kind).filter(|&size| {
            size <= idle[kind].min(MAX_TEAM_SIZE) && task.depot.is_none_or(|own| fleet[kind].may_use(own))
        })?;
        Some(VehicleSlot {
            roster: None,
            kind,
            crew: Crew(u16::MAX >> (MAX_TEAM_SIZE - size)),
            ready: Millis::ZERO,
            copies: idle[kind] / size,
        })
    }));
    seats
}

/// When all these seats would finish together. `work` is as the first profile would take it.
pub fn level(model: &Model, tier: &Tier, seats: &[VehicleSlot], work: f64) -> Millis {
    let mut seats = seats.to_vec();
    seats.sort_by_key(|seat| seat.ready);
    let (mut speed, mut done, mut level) = (0.0, work, f64::MAX);
    for seat in seats {
        if (seat.ready.0 as f64) < level {
            let own = tier.service[0].0.max(1) as f64
                / tier.service[model.problem.fleet[seat.kind].profile].0.max(1) as f64;
            let own = own * seat.copies.min(tier.tasks.len()) as f64;
            (speed, done) = (speed + own, done + own * seat.ready.0 as f64);
            level = done / speed;
        }
    }
    Millis(level as i64).min(Millis::NEVER)
}
