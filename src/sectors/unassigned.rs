//! The tasks of one tier that have no truck yet, in the order in which clusters should take them.

use super::compactness::CompactnessModel;
use super::tiers::service_time;
use crate::graph::{Direction, Vertex, Weight};
use crate::problem::{Problem, TaskId};
use crate::rules::{Load, Millis};

/// Starts empty. [`Unassigned::reset`] fills it with the tasks of a tier.
pub struct Unassigned<'a> {
    pub(super) problem: &'a Problem,
    pub(super) compactness: &'a CompactnessModel<'a>,
    /// By task: the duration of its quickest round trip from a depot.
    round_trips: &'a [Millis],
    /// By node: how far the nearest depot is.
    depot_distances: Vec<Weight>,
    /// By task.
    is_unassigned: Vec<bool>,
    /// The tier's tasks, with the next to be assigned last. It may still hold assigned tasks.
    queue: Vec<TaskId>,
    follows_tour: bool,
    totals: Totals,
}

/// Sums over the unassigned tasks.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub tasks: usize,
    /// As the first profile takes it.
    pub service: Millis,
    pub load: Load,
    /// The quickest round trip to each.
    pub round_trips: Millis,
}

impl<'a> Unassigned<'a> {
    /// `round_trips` is by task: the duration of its quickest round trip from a depot.
    pub fn new(
        problem: &'a Problem,
        compactness: &'a CompactnessModel<'a>,
        round_trips: &'a [Millis],
    ) -> Self {
        let streets = compactness.streets;
        Self {
            problem,
            compactness,
            round_trips,
            depot_distances: streets.graph.distances(&streets.depot_nodes, Direction::Forward),
            is_unassigned: vec![false; problem.tasks.len()],
            queue: Vec::new(),
            follows_tour: false,
            totals: Totals::default(),
        }
    }

    /// Makes these the unassigned tasks, and forgets any others.
    pub fn reset(&mut self, tasks: &[TaskId]) {
        for task in &self.queue {
            self.is_unassigned[task.index()] = false;
        }
        let mut queue = tasks.to_vec();
        queue.sort_by_key(|&task| self.depot_distance(self.node_of(task)));
        self.queue = queue;
        self.follows_tour = false;
        self.totals = Totals { tasks: tasks.len(), ..Totals::default() };
        for &task in tasks {
            self.is_unassigned[task.index()] = true;
            self.totals.service += service_time(self.problem, task, 0);
            self.totals.load += self.problem.task(task).load;
            self.totals.round_trips += self.round_trips[task.index()];
        }
    }

    /// Until the next reset, makes each cluster the next stretch of this tour. The tasks that are not
    /// on the tour come after it.
    pub fn follow_tour(&mut self, tour: &[TaskId]) {
        let mut is_on_tour = vec![false; self.problem.tasks.len()];
        for task in tour {
            is_on_tour[task.index()] = true;
        }
        self.queue.retain(|task| !is_on_tour[task.index()]);
        self.queue.extend(tour.iter().rev());
        self.follows_tour = true;
    }

    /// Records that these tasks now have a truck.
    pub fn remove(&mut self, tasks: &[TaskId]) {
        self.totals.tasks = self.totals.tasks.saturating_sub(tasks.len());
        for &task in tasks {
            self.is_unassigned[task.index()] = false;
            self.totals.service -= service_time(self.problem, task, 0);
            self.totals.load -= self.problem.task(task).load;
            self.totals.round_trips -= self.round_trips[task.index()];
        }
        while self.queue.pop_if(|task| !self.is_unassigned[task.index()]).is_some() {}
    }

    /// The unassigned tasks, the furthest from any depot first. Where a tour is followed, they come
    /// in its order instead.
    pub fn in_order(&self) -> impl Iterator<Item = TaskId> {
        self.queue.iter().rev().copied().filter(|&task| self.contains(task))
    }

    pub fn contains(&self, task: TaskId) -> bool {
        self.is_unassigned[task.index()]
    }

    pub fn is_empty(&self) -> bool {
        self.totals.tasks == 0
    }

    pub fn totals(&self) -> Totals {
        self.totals
    }

    pub(super) fn follows_tour(&self) -> bool {
        self.follows_tour
    }

    pub(super) fn on_segment(&self, segment: usize) -> impl Iterator<Item = TaskId> {
        self.compactness.tasks_on[segment].iter().copied().filter(|&task| self.contains(task))
    }

    /// The node that stands for a task's place: the first of its segment.
    pub(super) fn node_of(&self, task: TaskId) -> Vertex {
        self.compactness.streets.end_nodes(self.problem.task(task).segment)[0]
    }

    pub(super) fn depot_distance(&self, node: Vertex) -> i64 {
        self.depot_distances[node.index()].into()
    }
}
