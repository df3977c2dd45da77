//! Cuts a solution into subproblems that can be searched side by side, because no two share a team.

use crate::problem::TaskId;
use crate::rules::{Rule, RuleSet};
use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team};
use crate::solver::state::stop_table::Subproblem;
use rustc_hash::FxHashSet;

/// The rules that a subproblem keeps, given the finishes and the depot usage of the teams outside it.
/// Every search is decomposed, so a new rule must be made to work here before the program compiles.
const SUPPORTED_RULES: RuleSet = RuleSet::of(&[
    Rule::Compact,
    Rule::Capacity,
    Rule::FleetSize,
    Rule::HomeDepot,
    Rule::MaxTrips,
    Rule::AllowedClasses,
    Rule::Deadline,
    Rule::Cycle,
    Rule::Shift,
    Rule::TripDuration,
    Rule::TripDistance,
    Rule::Balance,
    Rule::Echelon,
    Rule::Partner,
    Rule::ClassOrder,
    Rule::OneClass,
    Rule::PinnedFirst,
    Rule::ServeFirst,
    Rule::Stock,
    Rule::MaxTrucks,
    Rule::SectorBalance,
    Rule::Districts,
    Rule::MaxMoved,
]);
const _: () = assert!(SUPPORTED_RULES.has_every_rule(), "subproblems must support every rule");

/// The surroundings of some tasks hold about this many more.
const SURROUNDING_TASKS: usize = 300;
/// A subproblem stops growing once it has looked at this many times as many tasks as it may set free.
const MAX_VISITS_PER_FREE_TASK: usize = 4;
/// When growth runs out of neighbours, it goes on from one task for every so many that it may set free.
const FREE_TASKS_PER_RESTART: usize = 20;
/// A subproblem grows from the most neglected of this many random tasks.
const SEED_SAMPLES: usize = 4;

/// Some tasks, and those nearest to them.
pub fn surroundings(model: &Model, tasks: &[TaskId]) -> FxHashSet<TaskId> {
    let mut queue = TaskQueue { tasks: tasks.to_vec(), seen: tasks.iter().copied().collect(), visited: 0 };
    while queue.tasks.len() < tasks.len() + SURROUNDING_TASKS
        && let Some(task) = queue.pop()
    {
        queue.push_unseen(model.nearby_tasks(model.nth_mode(task, 0)), usize::MAX);
    }
    queue.seen
}

/// The queue of a breadth-first search over tasks.
#[derive(Default)]
struct TaskQueue {
    /// Every task that was queued. The first `visited` of them have been taken out.
    tasks: Vec<TaskId>,
    seen: FxHashSet<TaskId>,
    visited: usize,
}

impl TaskQueue {
    fn is_empty(&self) -> bool {
        self.visited == self.tasks.len()
    }

    fn pop(&mut self) -> Option<TaskId> {
        let task = *self.tasks.get(self.visited)?;
        self.visited += 1;
        Some(task)
    }

    /// Queues a task, even if it has been queued before.
    fn push(&mut self, task: TaskId) {
        self.seen.insert(task);
        self.tasks.push(task);
    }

    /// Queues up to `limit` of the tasks that have not been queued before.
    fn push_unseen(&mut self, tasks: impl Iterator<Item = TaskId>, limit: usize) {
        self.tasks.extend(tasks.filter(|&task| self.seen.insert(task)).take(limit));
    }
}

/// Where a task is in the solution.
#[derive(Clone, Copy)]
struct Placement {
    team: usize,
    mode: ModeId,
}

/// Decomposes one solution again and again as it changes, and sees that every task gets its turn.
pub struct Decomposer {
    max_free_tasks: usize,
    /// By task: how often it has been set free.
    times_freed: Vec<u32>,
    /// By task. One that is on no trip keeps the placement that it last had.
    placements: Vec<Placement>,
}

impl Decomposer {
    pub fn new(model: &Model) -> Self {
        let tasks = model.problem.tasks.len();
        Self {
            max_free_tasks: model.strategy.thresholds.subproblem_tasks,
            times_freed: vec![0; tasks],
            placements: vec![Placement { team: 0, mode: ModeId(0) }; tasks],
        }
    }

    /// About how many tasks each subproblem sets free.
    pub fn subproblem_size(&self, workers: usize) -> usize {
        self.max_free_tasks.min(self.placements.len().div_ceil(workers))
    }

    /// Moves teams into at least one and up to `workers` subproblems. The others stay in the solution.
    pub fn decompose(
        &mut self,
        model: &Model,
        solution: &mut Solution,
        workers: usize,
        rng: &mut Rng,
    ) -> Vec<Subproblem> {
        for (index, team) in solution.teams.iter().enumerate() {
            for mode in team.modes() {
                self.placements[model.task_of(mode).index()] = Placement { team: index, mode };
            }
        }
        // Teams trade work only within a subproblem, so each needs at least two of them.
        let count = workers.min(solution.teams.len() / 2).max(1);
        let mut remaining: Vec<_> = solution.teams.drain(..).map(Some).collect();
        let mut subproblems = Vec::new();
        for still_to_grow in (1..=count).rev() {
            let max_teams = remaining.iter().flatten().count().div_ceil(still_to_grow);
            subproblems.push(self.grow(model, &mut remaining, max_teams, rng));
        }
        solution.teams.extend(remaining.into_iter().flatten());
        subproblems
    }

    /// Spreads out from one task. It takes up to `max_teams` of the `remaining` teams as it meets them,
    /// and sets free the tasks of theirs that it passes.
    fn grow(
        &mut self,
        model: &Model,
        remaining: &mut [Option<Team>],
        max_teams: usize,
        rng: &mut Rng,
    ) -> Subproblem {
        let mut teams: Vec<Team> = Vec::new();
        let mut is_taken = vec![false; remaining.len()];
        let mut free = FxHashSet::default();
        let mut queue = TaskQueue::default();
        while free.len() < self.max_free_tasks
            && queue.visited < MAX_VISITS_PER_FREE_TASK * self.max_free_tasks
        {
            if queue.is_empty() {
                // Near tasks can form closed clusters, so growth goes on along the routes that it has taken.
                let own_tasks = teams.iter().flat_map(|team| team.tasks(model));
                queue.push_unseen(own_tasks, self.max_free_tasks.div_ceil(FREE_TASKS_PER_RESTART));
            }
            if queue.is_empty()
                && let Some(seed) = self.neglected_task(model, remaining, rng)
                && teams.len() < max_teams
            {
                queue.push(seed);
            }
            let Some(task) = queue.pop() else { break };
            let Placement { team, mode } = self.placements[task.index()];
            if teams.len() < max_teams
                && let Some(taken) = remaining[team].take()
            {
                teams.push(taken);
                is_taken[team] = true;
            }
            if is_taken[team] && free.insert(task) {
                self.times_freed[task.index()] += 1;
            }
            queue.push_unseen(model.nearby_tasks(mode), usize::MAX);
        }
        // Where the teams are small enough, all of their tasks are free.
        let has_fixed_tasks = teams.iter().map(Team::task_count).sum::<usize>() > self.max_free_tasks;
        Subproblem { teams, free: has_fixed_tasks.then_some(free), ..Subproblem::default() }
    }

    /// A task of the remaining teams that has seldom been set free.
    fn neglected_task(&self, model: &Model, remaining: &[Option<Team>], rng: &mut Rng) -> Option<TaskId> {
        let teams: Vec<_> = remaining.iter().flatten().collect();
        let samples = (0..SEED_SAMPLES).filter_map(|_| {
            let trips = &teams.get(rng.below(teams.len()))?.trips;
            let modes = &trips[rng.below(trips.len())].modes;
            Some(model.task_of(modes[rng.below(modes.len())]))
        });
        samples.min_by_key(|task| self.times_freed[task.index()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::tests::{RoadCase, budget};
    use crate::solver::{Budget, Thresholds, construct};

    const FREE_TASKS: usize = 20;

    #[test]
    fn subproblems_share_no_team_and_set_every_task_free_in_turn() {
        let town = RoadCase::example("plow", &["truck.plow.count=4"]);
        let thresholds = Thresholds { subproblem_tasks: FREE_TASKS, ..Thresholds::default() };
        let model = Model::new(town.problem(), &Budget { thresholds, ..budget(0) });
        let mut solution = construct::build(&model, &budget(0));
        let mut decomposer = Decomposer::new(&model);
        let mut rng = Rng::new(1);

        let mut ever_free = FxHashSet::default();
        for _ in 0..100 {
            let subproblems = decomposer.decompose(&model, &mut solution, 2, &mut rng);
            assert_eq!(subproblems.len(), 2);
            for Subproblem { teams, free, .. } in subproblems {
                let free = free.unwrap();
                let own: FxHashSet<_> = teams.iter().flat_map(|team| team.tasks(&model)).collect();
                assert!(free.len() <= FREE_TASKS && free.is_subset(&own));
                ever_free.extend(free);
                solution.teams.extend(teams);
            }
            assert_eq!(solution.task_count(), model.problem.tasks.len());
            assert_eq!(solution.undone(&model), []);
        }
        assert_eq!(ever_free.len(), model.problem.tasks.len());
    }
}
