//! Deals a plan out into shares that can be searched side by side: no two share a team.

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

/// The surroundings of some tasks hold this many more.
const SURROUNDINGS: usize = 300;

pub fn surroundings(model: &Model, tasks: &[TaskId]) -> FxHashSet<TaskId> {
    let (mut queue, mut seen, mut next) = (tasks.to_vec(), FxHashSet::from_iter(tasks.iter().copied()), 0);
    while let Some(&task) = queue.get(next).filter(|_| queue.len() < tasks.len() + SURROUNDINGS) {
        queue.extend(model.nearby_tasks(model.nth_mode(task, 0)).filter(|&near| seen.insert(near)));
        next += 1;
    }
    seen
}

pub struct Decomposer {
    most_free_tasks: usize,
    /// How often each task has been in a share. The next shares grow from neglected tasks.
    turns: Vec<u32>,
    /// By task: its team and its mode.
    whereabouts: Vec<(usize, ModeId)>,
}

impl Decomposer {
    pub fn new(model: &Model) -> Self {
        let tasks = model.problem.tasks.len();
        Self {
            most_free_tasks: model.strategy.thresholds.subproblem_tasks,
            turns: vec![0; tasks],
            whereabouts: vec![(0, ModeId(0)); tasks],
        }
    }

    /// The most tasks that a share sets free.
    pub fn share_size(&self, workers: usize) -> usize {
        self.most_free_tasks.min(self.turns.len().div_ceil(workers))
    }

    /// Up to `workers` shares. The teams that are in none of them stay in the draft.
    pub fn divide(
        &mut self,
        model: &Model,
        solution: &mut Solution,
        workers: usize,
        rng: &mut Rng,
    ) -> Vec<Subproblem> {
        for (place, team) in solution.teams.iter().enumerate() {
            team.modes().for_each(|mode| self.whereabouts[model.task_of(mode).index()] = (place, mode));
        }
        // Teams trade work only within a share, so a share needs at least two of them.
        let workers = workers.min(solution.teams.len() / 2).max(1);
        let mut unclaimed: Vec<_> = solution.teams.drain(..).map(Some).collect();
        let mut shares = Vec::new();
        for workers_left in (1..=workers).rev() {
            let quota = unclaimed.iter().flatten().count().div_ceil(workers_left);
            shares.push(self.grow(model, &mut unclaimed, quota, rng));
        }
        solution.teams.extend(unclaimed.into_iter().flatten());
        shares
    }

    /// Spreads out from one task, claiming up to `quota` teams as it meets them.
    fn grow(
        &mut self,
        model: &Model,
        unclaimed: &mut [Option<Team>],
        quota: usize,
        rng: &mut Rng,
    ) -> Subproblem {
        let (mut teams, mut claimed) = (Vec::new(), vec![false; unclaimed.len()]);
        let (mut free, mut seen, mut queue) = (FxHashSet::default(), FxHashSet::default(), Vec::new());
        let (mut next, mut within) = (0, 0);
        while free.len() < self.most_free_tasks && next < 4 * self.most_free_tasks {
            if next == queue.len() {
                // Near tasks can form closed clusters, so growth goes on along the claimed routes.
                let onward = teams.iter().flat_map(|team: &Team| team.tasks(model));
                queue
                    .extend(onward.filter(|task| seen.insert(*task)).take(self.most_free_tasks.div_ceil(20)));
            }
            if next == queue.len() {
                let Some(seed) = self.neglected_task(model, unclaimed, rng).filter(|_| teams.len() < quota)
                else {
                    break;
                };
                seen.insert(seed);
                queue.push(seed);
            }
            let task = queue[next];
            let (team, mode) = self.whereabouts[task.index()];
            next += 1;
            if teams.len() < quota
                && let Some(taken) = unclaimed[team].take()
            {
                within += taken.task_count();
                teams.push(taken);
                claimed[team] = true;
            }
            if claimed[team] && free.insert(task) {
                self.turns[task.index()] += 1;
            }
            queue.extend(model.nearby_tasks(mode).filter(|&near| seen.insert(near)));
        }
        Subproblem { teams, free: (within > self.most_free_tasks).then_some(free), ..Subproblem::default() }
    }

    fn neglected_task(&self, model: &Model, unclaimed: &[Option<Team>], rng: &mut Rng) -> Option<TaskId> {
        let teams: Vec<_> = unclaimed.iter().flatten().collect();
        let samples = (0..4).filter_map(|_| {
            let own = &teams.get(rng.below(teams.len()))?.trips;
            let modes = &own[rng.below(own.len())].modes;
            Some(model.task_of(modes[rng.below(modes.len())]))
        });
        samples.min_by_key(|task| self.turns[task.index()])
    }
}
