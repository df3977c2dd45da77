//! Sorts the tasks into tiers, which are assigned to trucks one after another: the urgent before the
//! rest, and what few trucks can do before what any can.

use crate::graph::UNREACHABLE;
use crate::problem::{Problem, Task, TaskId, TruckType};
use crate::rules::{Constraints, Load, Millis, Objective, Rule};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// Tasks of one rank, width and district, which the same types of truck may do.
pub struct Tier<'a> {
    /// Never empty.
    pub tasks: Vec<TaskId>,
    /// Its first task, which stands for them all.
    pub sample: &'a Task,
    /// The tiers of one phase count towards the same finish time. Under [`Objective::Priority`] each
    /// rank is a phase. Otherwise there is only phase 0, which ends when the last truck is back.
    pub phase: usize,
    /// By profile: how long the service of all its tasks takes.
    pub service: Vec<Millis>,
}

/// What the tasks of a tier have in common. Tiers are ordered by it, field by field.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TierKey {
    /// The deadline or the cycle. `None` where the ranks must be served in order whatever those are.
    due: Option<Millis>,
    rank: usize,
    /// Set only where some work may be left undone, so that the lowest classes are left.
    class: Option<usize>,
    width: Reverse<usize>,
    able_type_count: usize,
    able_types: Vec<usize>,
    district: Option<usize>,
}

/// The tiers in the order in which to assign them. `constraints` may be looser than the problem's own.
pub fn sort<'a>(problem: &'a Problem, constraints: &Constraints) -> Vec<Tier<'a>> {
    let is_priority = problem.objective == Objective::Priority;
    let serves_ranks_in_order = constraints.orders_ranks() || is_priority;
    let may_leave_work = fleet_lacks_capacity(problem) || constraints.has(Rule::Districts);
    let mut groups = BTreeMap::<TierKey, Vec<TaskId>>::new();
    for id in problem.task_ids() {
        let task = problem.task(id);
        let due = constraints.deadline.by_rank[task.rank].min(constraints.cycle.by_rank[task.rank]);
        let is_able = |&truck_type: &usize| problem.fleet[truck_type].may_do(task, task.width);
        let able_types: Vec<_> = (0..problem.fleet.len()).filter(is_able).collect();
        let key = TierKey {
            due: (!serves_ranks_in_order).then_some(due),
            rank: task.rank,
            class: may_leave_work.then_some(task.class),
            width: Reverse(task.width),
            able_type_count: able_types.len(),
            able_types,
            district: task.depot,
        };
        groups.entry(key).or_default().push(id);
    }
    let tiers = groups.into_values().map(|tasks| {
        let sample = problem.task(tasks[0]);
        let service_by = |profile| tasks.iter().map(|&task| service_time(problem, task, profile)).sum();
        let service = (0..problem.profiles.len()).map(service_by).collect();
        Tier { tasks, sample, phase: if is_priority { sample.rank } else { 0 }, service }
    });
    tiers.collect()
}

/// Whether all trips of all trucks together hold less than the tasks need.
pub fn fleet_lacks_capacity(problem: &Problem) -> bool {
    // Unlimited counts would overflow whole numbers.
    let capacity_of = |spec: &TruckType| {
        spec.capacity.0 as f64 * spec.max_trips as f64 * spec.count.unwrap_or(usize::MAX) as f64
    };
    let load: Load = problem.tasks.iter().map(|task| task.load).sum();
    load.0 as f64 > problem.fleet.iter().map(capacity_of).sum()
}

/// How long a task takes in its first mode. If the road is closed to this profile, the time is that
/// of the first profile that can serve it.
pub(super) fn service_time(problem: &Problem, task: TaskId, profile: usize) -> Millis {
    let link = problem.task(task).modes[0];
    let profiles = std::iter::once(&problem.profiles[profile]).chain(&problem.profiles);
    let mut services = profiles.map(|profile| problem.metric.travel(profile.service[link.index()]));
    services
        .find(|service| service.cost < UNREACHABLE.into())
        .map_or(Millis::ZERO, |service| service.duration)
}
