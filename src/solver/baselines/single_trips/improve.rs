//! The two improving moves that both Haghani and Noble use: relocating a task, and exchanging two.
//!
//! A task is only tried on the trips of its nearest tasks of the same rank, so ranks do not mix.

use super::SingleTrip;
use crate::problem::TaskId;
use crate::rules::Cost;
use crate::solver::Budget;
use crate::solver::model::Model;

/// So many of the tasks nearest to a task are looked at.
const NEIGHBOURS: usize = 12;

/// Moves each task in turn to its best position on its own trip or on one nearby. Returns whether
/// anything improved.
pub fn relocate_tasks(model: &Model, budget: &Budget, trips: &mut Vec<SingleTrip>) -> bool {
    improve_each_task(model, budget, trips, |moves| moves.best_relocation())
}

/// Exchanges each task in turn with the nearby task of another trip that saves most. Returns whether
/// anything improved.
pub fn exchange_tasks(model: &Model, budget: &Budget, trips: &mut Vec<SingleTrip>) -> bool {
    improve_each_task(model, budget, trips, |moves| moves.best_exchange())
}

/// A task goes from its own trip to another, or to a new position on its own.
struct Move {
    other: usize,
    /// The task that comes back in exchange.
    partner: Option<TaskId>,
    new_own: SingleTrip,
    new_other: SingleTrip,
}

/// The moves of one task.
struct Neighbourhood<'a> {
    model: &'a Model<'a>,
    trips: &'a [SingleTrip],
    /// By task: the trip that it is on.
    trip_of: &'a [Option<usize>],
    task: TaskId,
    own: usize,
    /// The task's own trip without it.
    rest: SingleTrip,
}

fn improve_each_task(
    model: &Model,
    budget: &Budget,
    trips: &mut Vec<SingleTrip>,
    best_move: fn(&Neighbourhood) -> Option<Move>,
) -> bool {
    let mut trip_of = vec![None; model.problem.tasks.len()];
    for (index, trip) in trips.iter().enumerate() {
        for &mode in trip.modes() {
            trip_of[model.task_of(mode).index()] = Some(index);
        }
    }
    let mut has_improved = false;
    for task in model.problem.task_ids() {
        if budget.is_over() {
            break;
        }
        let Some(own) = trip_of[task.index()] else { continue };
        let rest = trips[own].without(model, task);
        let neighbourhood = Neighbourhood { model, trips, trip_of: &trip_of, task, own, rest };
        let Some(Move { other, partner, new_own, new_other }) = best_move(&neighbourhood) else { continue };
        // Within one trip, `new_other` is the old trip, so `new_own` must be stored last.
        trips[other] = new_other;
        trips[own] = new_own;
        trip_of[task.index()] = Some(other);
        if let Some(partner) = partner {
            trip_of[partner.index()] = Some(own);
        }
        has_improved = true;
    }
    trips.retain(|trip| !trip.modes().is_empty());
    has_improved
}

impl Neighbourhood<'_> {
    fn best_relocation(&self) -> Option<Move> {
        let Self { model, trips, task, own, .. } = *self;
        let mut others: Vec<_> = self.neighbours().map(|(trip, _)| trip).chain([own]).collect();
        others.sort_unstable();
        others.dedup();
        self.best(others.into_iter().filter_map(|other| {
            if other == own {
                let new_own = self.rest.with(model, task)?;
                return Some(Move { other, partner: None, new_own, new_other: trips[own].clone() });
            }
            let new_own = self.rest.clone().if_feasible(model)?;
            Some(Move { other, partner: None, new_own, new_other: trips[other].with(model, task)? })
        }))
    }

    fn best_exchange(&self) -> Option<Move> {
        let Self { model, trips, task, own, .. } = *self;
        let mut partners: Vec<_> = self.neighbours().filter(|&(trip, _)| trip != own).collect();
        partners.sort_unstable();
        partners.dedup();
        self.best(partners.into_iter().filter_map(|(other, partner)| {
            let new_own = self.rest.with(model, partner)?;
            let new_other = trips[other].without(model, partner).with(model, task)?;
            Some(Move { other, partner: Some(partner), new_own, new_other })
        }))
    }

    /// The nearby tasks of the same rank, each after the trip that it is on.
    fn neighbours(&self) -> impl Iterator<Item = (usize, TaskId)> {
        let rank_of = |task: TaskId| self.model.problem.task(task).rank;
        let nearby = self.model.nearby_tasks(self.model.nth_mode(self.task, 0)).take(NEIGHBOURS);
        let alike = nearby.filter(move |&near| rank_of(near) == rank_of(self.task));
        alike.filter_map(|near| Some((self.trip_of[near.index()]?, near)))
    }

    /// The move that saves most, if it saves anything.
    fn best(&self, moves: impl Iterator<Item = Move>) -> Option<Move> {
        let cost = |trip: &SingleTrip| trip.cost(self.model);
        let saving = |option: &Move| {
            let before = cost(&self.trips[self.own]) + cost(&self.trips[option.other]);
            before - cost(&option.new_own) - cost(&option.new_other)
        };
        moves.max_by_key(saving).filter(|best| saving(best) > Cost::ZERO)
    }
}
