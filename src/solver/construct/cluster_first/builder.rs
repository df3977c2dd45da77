//! Builds one solution: assigns the tiers one after another, and picks the crew for each turn.

use super::fleet::Fleet;
use super::target_finish::{ObservedPace, TargetFinish};
use super::vehicle_slots::{self, VehicleSlot};
use super::{Params, Workload};
use crate::problem::TaskId;
use crate::rules::{Cost, Millis, Objective};
use crate::sectors::tiers::{self, Tier};
use crate::sectors::unassigned::Unassigned;
use crate::solver::Budget;
use crate::solver::construct::TourBuilder;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::Solution;

pub struct Builder<'a> {
    pub model: &'a Model<'a>,
    pub params: Params<'a>,
    pub fleet: Fleet<'a>,
    /// The tasks of the current tier that have no truck yet.
    pub unassigned: Unassigned<'a>,
    /// By profile.
    pub tour_builders: Vec<TourBuilder<'a>>,
    /// By task: its mode on the current tier's giant tour. Empty if the tier has no such tour.
    pub giant_tour_modes: Vec<Option<ModeId>>,
    /// Over the clusters of the current tier.
    pub pace: ObservedPace,
}

/// A task that the fleet cannot do is on no trip.
pub fn build<'a>(model: &'a Model<'a>, budget: &'a Budget<'a>, params: Params<'a>) -> Solution {
    let Some(compactness) = &model.compactness else { return Solution::default() };
    let tiers = tiers::sort(model.problem, &model.constraints);
    let mut unassigned = Unassigned::new(model.problem, compactness, &model.round_trip_durations);
    let mut fleet = Fleet::new(model);
    fleet.reserve_wide_teams(&tiers, &mut unassigned);
    fleet.divide_among_districts(&tiers, &mut unassigned);
    let mut builder = Builder {
        model,
        params,
        fleet,
        unassigned,
        tour_builders: TourBuilder::by_profile(model, budget),
        giant_tour_modes: Vec::new(),
        pace: ObservedPace::default(),
    };
    for (index, tier) in tiers.iter().enumerate() {
        builder.start_tier(tier);
        builder.assign_tier(tier, &tiers[index + 1..]);
    }
    builder.fleet.into_solution()
}

impl Builder<'_> {
    fn start_tier(&mut self, tier: &Tier) {
        let model = self.model;
        self.unassigned.reset(&tier.tasks);
        self.fleet.reset_turns();
        self.pace = ObservedPace::default();
        self.giant_tour_modes.clear();
        if model.strategy.thresholds.suit_a_giant_tour(model.problem, tier.tasks.iter().copied())
            && let Some(tour) = self.tour_builders[0].giant_tour(&tier.tasks)
        {
            let tasks: Vec<_> = tour.iter().map(|&mode| model.task_of(mode)).collect();
            self.unassigned.follow_tour(&tasks);
            self.giant_tour_modes.resize(model.problem.tasks.len(), None);
            for (task, mode) in tasks.into_iter().zip(tour) {
                self.giant_tour_modes[task.index()] = Some(mode);
            }
        }
    }

    /// Gives each crew one turn, until the tier is done or no crew is left.
    fn assign_tier(&mut self, tier: &Tier, later_tiers: &[Tier]) {
        // A full depot or a deadline can keep a crew from its even share. All crews then get a second
        // turn, in which they take all that they can.
        let has_second_round =
            self.params.workload != Workload::Full && self.model.constraints.needs().whole_fleet;
        let mut is_second_round = false;
        // By type: whether a new team of it has failed to find a depot and a task.
        let mut cannot_start = vec![false; self.model.problem.fleet.len()];
        while !self.unassigned.is_empty() {
            let slots = self.usable_slots(tier, &cannot_start);
            let Some(turn) = self.next_turn(&slots) else {
                if has_second_round && !is_second_round {
                    is_second_round = true;
                    self.fleet.reset_turns();
                } else if self.params.adds_trucks && !self.fleet.is_every_type_unlimited() {
                    self.fleet.make_unlimited();
                } else {
                    return;
                }
                continue;
            };
            let is_last_turn = matches!(slots[..], [VehicleSlot { count: 1, .. }]);
            let target = if self.params.workload == Workload::Full || is_last_turn || is_second_round {
                Millis::NEVER
            } else {
                TargetFinish { builder: self, tier, later_tiers, slots: &slots }.estimate()
            };
            let Turn { slot, seed } = turn;
            if let Some(team) = slot.team {
                self.take_turn(team, slot.crew, seed, target);
            } else if let Some(started) = self.fleet.start_team(slot, &self.unassigned) {
                self.take_turn(started.team, slot.crew, Some(started.seed), target);
            } else {
                cannot_start[slot.truck_type] = true;
            }
        }
    }

    /// The slots for a tier, without the new teams that cannot start or that no depot can house.
    fn usable_slots(&self, tier: &Tier, cannot_start: &[bool]) -> Vec<VehicleSlot> {
        let free_places = self.fleet.free_places().into_iter().fold(0, usize::saturating_add);
        let mut slots = vehicle_slots::for_tier(&self.fleet, tier);
        slots.retain(|slot| slot.is_started() || !cannot_start[slot.truck_type]);
        for slot in slots.iter_mut().filter(|slot| !slot.is_started()) {
            slot.count = slot.count.min(free_places / slot.crew.size());
        }
        slots.retain(|slot| slot.count > 0);
        if self.model.problem.objective == Objective::Priority {
            // The trucks that are still at their depot have the most time to give.
            slots.sort_by_key(|slot| slot.is_started() && slot.ready > Millis::ZERO);
        }
        slots
    }

    /// Usually the first slot has the turn. Where all must finish together and every truck has started,
    /// the furthest task is assigned next, to the nearest crew.
    fn next_turn(&self, slots: &[VehicleSlot]) -> Option<Turn> {
        if self.params.workload == Workload::EvenFinish
            && slots.iter().all(VehicleSlot::is_started)
            && let Some(furthest) = self.unassigned.in_order().next()
        {
            let slot = *slots.iter().min_by_key(|slot| self.deadhead_to(furthest, slot))?;
            return Some(Turn { slot, seed: Some(furthest) });
        }
        Some(Turn { slot: *slots.first()?, seed: None })
    }

    /// From the crew's last task. `None`, which sorts first, if it has had no task yet.
    fn deadhead_to(&self, task: TaskId, slot: &VehicleSlot) -> Option<Cost> {
        let last = self.fleet.teams[slot.team?].last_mode_of(slot.crew)?;
        Some(self.model.deadhead_cost(last, self.model.nth_mode(task, 0)))
    }
}

/// Who takes work next.
struct Turn {
    slot: VehicleSlot,
    /// Where its cluster grows from. With `None`, the crew goes on from where it is.
    seed: Option<TaskId>,
}
