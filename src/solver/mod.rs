//! Finds the routes: a [`Problem`] in, every link to drive out.

mod anneal;
mod baselines;
pub mod bound;
mod construct;
mod depot_usage;
mod distance_oracle;
mod initial_solution;
mod landmarks;
mod model;
pub mod moves;
mod repair;
mod rng;
mod round_trips;
mod routes;
mod score;
mod solution;
pub mod state;
pub mod strategy;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_of_bounds;
#[cfg(test)]
mod tests_of_rules;

pub use baselines::objections;
pub use initial_solution::{InitialSolution, InitialTeam, InitialTrip};
pub use round_trips::is_out_of_time;
pub use routes::Route;
pub use strategy::{Thresholds, suitable_iterations};

use crate::config::choices::Method;
use crate::problem::{Problem, TaskId};
use crate::rules::{Cost, Penalty, Rule};
use model::Model;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// How long to search. With neither limit, the search picks an effort that suits the size.
pub struct Budget<'a> {
    pub seed: u64,
    pub deadline: Option<Instant>,
    /// With this set, one seed gives one plan, unless the deadline cuts the search short.
    pub iterations: Option<u64>,
    pub thresholds: Thresholds,
    /// Set from outside to end the search with the best plan so far.
    pub stop: &'a AtomicBool,
    /// Told how much of the search is done, from 0 to 1.
    pub on_progress: &'a (dyn Fn(f64) + Sync),
}

impl Budget<'_> {
    fn is_over(&self) -> bool {
        self.stop.load(Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

pub struct SolverOutput {
    /// The best found. A task that the fleet cannot do is on none of them.
    pub routes: Vec<Route>,
    pub solution: InitialSolution,
    /// From the exact method: a total that no plan beats, and this plan's.
    pub proof: Option<[Cost; 2]>,
    /// Under compact territories: what a brief search made of them with the territories set free.
    pub free_routes: Option<Vec<Route>>,
    /// If the plan is late: by type, how many more trucks give a plan that is not.
    pub extra_trucks: Option<Vec<usize>>,
}

impl Budget<'_> {
    /// This effort with its time, counted from `started`, and its iterations each cut to a share.
    fn part<'p>(
        &'p self,
        started: Instant,
        time: f64,
        iterations: f64,
        on_progress: &'p (dyn Fn(f64) + Sync),
    ) -> Budget<'p> {
        Budget {
            deadline: self
                .deadline
                .map(|deadline| started + deadline.saturating_duration_since(started).mul_f64(time)),
            iterations: self.iterations.map(|all| (all as f64 * iterations) as u64),
            on_progress,
            ..*self
        }
    }
}

/// What a search is asked for, beyond the problem.
#[derive(Clone, Copy, Default)]
pub struct SolveOptions<'a> {
    /// A plan to go on from.
    pub start: Option<&'a InitialSolution>,
    /// Whether to search only around these tasks.
    pub around: Option<&'a [TaskId]>,
    /// Whether only the routes are wanted, with no comparison and no advice.
    pub is_trial: bool,
    /// In place of the main search. It must have no objection to the problem.
    pub method: Option<Method>,
}

/// The first plan alone.
pub fn first_solution(problem: &Problem, budget: &Budget) -> InitialSolution {
    let model = Model::new(problem, budget);
    InitialSolution::of(&model, &construct::build(&model, budget))
}

pub fn solve(problem: &Problem, budget: &Budget, brief: SolveOptions) -> SolverOutput {
    let (mut model, compares) =
        (Model::new(problem, budget), problem.constraints.has(Rule::Compact) && !brief.is_trial);
    let first = brief.method.is_none().then(|| {
        brief.start.map_or_else(|| construct::build(&model, budget), |outline| outline.solution(&model))
    });

    let budget = &Budget { iterations: model.strategy.iterations, ..*budget };
    let comparison = if compares { model.strategy.comparison_share } else { 0.0 };
    let (started, main) = (Instant::now(), 1.0 - comparison);
    let report = |done: f64| (budget.on_progress)(done * main);
    let (mut best, floor) = match brief.method {
        Some(method) => baselines::solve(method, &model, budget),
        None if brief.around.is_some() => (
            anneal::touch_up(&model, first.unwrap_or_default(), brief.around.unwrap_or_default(), budget),
            None,
        ),
        None => (
            anneal::improve(&model, first.unwrap_or_default(), &budget.part(started, main, main, &report)),
            None,
        ),
    };
    repair::until_drivable(&model, &mut best);
    repair::take_up_the_rest(&model, &mut best);
    let reinforcements = (best.score(&model).violations.limits > Penalty::ZERO
        && model.constraints == problem.constraints
        && !brief.is_trial
        && brief.method.is_none())
    .then(|| construct::reinforcements(&model, budget));
    let (routes, outline) = (routes::routes(&model, &best), InitialSolution::of(&model, &best));
    let proof = floor.map(|floor| [floor, best.score(&model).total]);
    let free_routes = (compares && !budget.is_over()).then(|| {
        model.constraints.put_in_force(Rule::Compact, false);
        best.teams.iter_mut().for_each(|team| team.compactness_penalty = Default::default());
        let report = |done: f64| (budget.on_progress)(main + done * comparison);
        routes::routes(&model, &anneal::loosen(&model, best, &budget.part(started, 1.0, comparison, &report)))
    });
    SolverOutput { routes, solution: outline, proof, free_routes, extra_trucks: reinforcements.flatten() }
}
