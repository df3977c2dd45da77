//! Sorts the work into tiers that are handed out one after another: the urgent before the rest,
//! and what few trucks can do before what any can.

use crate::problem::{Task, TaskId};
use crate::rules::{Load, Millis, Objective, Rule};
use crate::solver::model::Model;
use std::cmp::Reverse;
use std::collections::BTreeMap;

pub struct Tier {
    pub tasks: Vec<TaskId>,
    /// Any of its tasks. They have one width, and the same trucks may do them.
    pub sample: TaskId,
    /// Tiers of one heat race for one finish.
    pub heat: usize,
    /// By profile: how long its service takes.
    pub service: Vec<Millis>,
}

/// Whether all trips of all trucks together hold less than the work takes.
pub fn fleet_is_short(model: &Model) -> bool {
    let room =
        model.problem.fleet.iter().map(|kind| {
            kind.capacity.0 as f64 * kind.max_trips as f64 * kind.count.unwrap_or(usize::MAX) as f64
        });
    model.problem.tasks.iter().map(|task| task.load).sum::<Load>().0 as f64 > room.sum()
}

pub fn sort(model: &Model) -> Vec<Tier> {
    let (problem, constraints) = (model.problem, &model.constraints);
    let (in_order, is_short) =
        (constraints.orders_ranks() || problem.objective == Objective::Priority, fleet_is_short(model));
    let mut tiers = BTreeMap::<_, Vec<TaskId>>::new();
    for id in problem.task_ids() {
        let task = problem.task(id);
        let due = (!in_order)
            .then(|| constraints.deadline.by_rank[task.rank].min(constraints.cycle.by_rank[task.rank]));
        let able: Vec<_> =
            (0..problem.fleet.len()).filter(|&kind| problem.fleet[kind].may_do(task, task.width)).collect();
        tiers
            .entry((
                due,
                task.rank,
                (is_short || constraints.has(Rule::Districts)).then_some(task.class),
                Reverse(task.width),
                able.len(),
                able,
                task.depot,
            ))
            .or_default()
            .push(id);
    }
    let tier = |tasks: Vec<TaskId>| {
        let service = |profile| tasks.iter().map(|&task| service_time(model, task, profile)).sum();
        let Task { rank, .. } = *problem.task(tasks[0]);
        let heat = if problem.objective == Objective::Priority { rank } else { 0 };
        Tier { sample: tasks[0], heat, service: (0..problem.profiles.len()).map(service).collect(), tasks }
    };
    tiers.into_values().map(tier).collect()
}

/// A road that is closed to this profile counts as it does for the first that can serve it.
pub fn service_time(model: &Model, task: TaskId, profile: usize) -> Millis {
    let drives = std::iter::once(profile)
        .chain(0..model.distances.len())
        .map(|profile| model.service(model.nth_mode(task, 0), profile));
    let mut open = drives.filter(|travel| travel.cost < crate::graph::UNREACHABLE.into());
    open.next().map_or(Millis::ZERO, |travel| travel.duration)
}
