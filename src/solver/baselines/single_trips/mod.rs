//! What the methods that plan single trips have in common: a trip that stands alone, inserting a task
//! into it, improving a set of such trips, and putting them on trucks.

mod improve;
mod schedule;

pub use improve::{exchange_tasks, relocate_tasks};
pub use schedule::schedule;

use crate::problem::TaskId;
use crate::problem::timetable::Crew;
use crate::rules::{Cost, Load, RouteSegment, Violations};
use crate::solver::model::{DepotEnds, ModeId, Model};
use crate::solver::score::RouteEvaluation;
use crate::solver::solution::{Trip, Truck};
use std::cmp::Reverse;

/// A trip that is on no route yet, and the type of truck and the depot that it was made for.
#[derive(Clone)]
pub struct SingleTrip {
    pub truck: Truck,
    trip: Trip,
}

impl SingleTrip {
    pub fn new(model: &Model, truck: Truck, modes: Vec<ModeId>) -> Self {
        Self { truck, trip: Trip::of_one_truck(model, truck, modes) }
    }

    /// A trip for one task alone, or `None` if no truck can do it.
    ///
    /// It takes the largest type that does not yet have as many of the `others` as it has trucks, at
    /// the nearest depot.
    pub fn for_task(model: &Model, task: TaskId, others: &[Self]) -> Option<Self> {
        let able =
            Truck::all(model).into_iter().filter(|truck| truck.may_do(model, model.problem.task(task), 1));
        let options = able.filter_map(|truck| {
            let spec = truck.spec(model);
            let mode = model.modes_from(task, truck.depot, spec.profile).next()?;
            let trip = Self::new(model, truck, vec![mode]);
            (trip.load() <= spec.capacity).then_some(trip)
        });
        options.min_by_key(|option| {
            let spec = option.truck.spec(model);
            let of_type =
                others.iter().filter(|other| other.truck.truck_type == option.truck.truck_type).count();
            let is_used_up = spec.count.is_some_and(|count| of_type >= count);
            (is_used_up, Reverse(spec.capacity), option.cost(model))
        })
    }

    pub fn modes(&self) -> &[ModeId] {
        &self.trip.modes
    }

    pub fn load(&self) -> Load {
        self.trip.totals.load
    }

    /// An empty trip is not driven, and costs nothing.
    pub fn cost(&self, model: &Model) -> Cost {
        if self.modes().is_empty() {
            Cost::ZERO
        } else {
            self.trip.totals.travel.cost + model.problem.route_cost
        }
    }

    /// This trip, if a truck that did nothing else would keep every rule on it.
    pub fn if_feasible(self, model: &Model) -> Option<Self> {
        is_feasible(model, self.truck, &self.trip.totals).then_some(self)
    }

    /// This trip with a task at its cheapest position, if that keeps the rules.
    pub fn with(&self, model: &Model, id: TaskId) -> Option<Self> {
        let task = model.problem.task(id);
        if !self.truck.may_do(model, task, 1) || self.load() + task.load > self.truck.spec(model).capacity {
            return None;
        }
        let mut modes = self.modes().to_vec();
        insert_cheapest(model, self.truck, &mut modes, id);
        Self::new(model, self.truck, modes).if_feasible(model)
    }

    pub fn without(&self, model: &Model, task: TaskId) -> Self {
        let others = self.modes().iter().copied().filter(|&mode| model.task_of(mode) != task);
        Self::new(model, self.truck, others.collect())
    }
}

/// Whether a truck that made only a trip with these totals would keep every rule.
pub fn is_feasible(model: &Model, truck: Truck, totals: &RouteSegment) -> bool {
    let evaluation = RouteEvaluation::of(model, truck.spec(model), std::iter::once((totals, Crew::ALONE)));
    evaluation.overload == Load::ZERO && evaluation.violations == Violations::NONE
}

/// Whether a truck may do all these tasks on its own.
pub fn may_do_all(model: &Model, truck: Truck, modes: &[ModeId]) -> bool {
    modes.iter().all(|&mode| truck.may_do(model, model.task_in(mode), 1))
}

/// Inserts a task at the position and in the mode that add the least cost. It checks no rule.
#[inline]
pub fn insert_cheapest(model: &Model, truck: Truck, modes: &mut Vec<ModeId>, task: TaskId) {
    let profile = truck.spec(model).profile;
    let distances = &model.distances[profile];
    let deadhead = |from, to| Cost::from(distances.get(from, to));
    let DepotEnds { leave: mut from, arrive } = model.depots[truck.depot];
    let mut least_cost = Cost(i64::MAX);
    let mut best_position = 0;
    let mut best_mode = model.nth_mode(task, 0);
    for position in 0..=modes.len() {
        let next = modes.get(position).map(|&next| model.mode(next));
        let to = next.map_or(arrive, |next| next.entry);
        let direct = deadhead(from, to);
        for mode in model.modes_of(task) {
            let detour =
                deadhead(from, model.mode(mode).entry) + deadhead(model.mode(mode).exit, to) - direct;
            let cost = detour + model.service(mode, profile).cost;
            if cost < least_cost {
                least_cost = cost;
                best_position = position;
                best_mode = mode;
            }
        }
        from = next.map_or(from, |next| next.exit);
    }
    modes.insert(best_position, best_mode);
}
