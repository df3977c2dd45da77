//! Finds the routes: it takes a [`Problem`], and returns every link that each truck drives.
//!
//! [`solve`] runs these steps:
//!
//! 1. `model` prepares the distances and the lists of neighbours, and [`strategy`] chooses the methods.
//! 2. `construct` builds a first solution.
//! 3. `anneal` improves it, with the [`moves`] on a [`state`] that prices them quickly.
//! 4. `repair` makes it drivable if the fleet cannot do all the work.
//! 5. `routes` fills in the deadhead.
//!
//! One of the `baselines` may replace steps 2 and 3. [`bound`] tells how far from the best a solution can be.

mod anneal;
mod baselines;
pub mod bound;
mod budget;
mod construct;
mod depot_choice;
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
mod serve_first;
mod solution;
pub mod state;
pub mod strategy;
#[cfg(test)]
mod tests;

pub use baselines::objections;
pub use budget::Budget;
pub use initial_solution::{InitialSolution, InitialTeam, InitialTrip};
pub use round_trips::is_out_of_time;
pub use routes::Route;
pub use strategy::{Thresholds, suitable_iterations};

use crate::config::choices::Method;
use crate::problem::{Problem, TaskId};
use crate::rules::{Cost, Penalty, Rule};
use model::Model;
use solution::Solution;
use std::time::Instant;

/// What a search is asked for, beyond the problem.
#[derive(Clone, Copy, Default)]
pub struct SolveOptions<'a> {
    /// A solution to start from, in place of building one.
    pub start: Option<&'a InitialSolution>,
    /// If set, only the surroundings of these tasks are searched.
    pub around: Option<&'a [TaskId]>,
    /// Whether only the routes are wanted, with no comparison and no advice.
    pub is_trial: bool,
    /// A baseline to run in place of the main search. It must have no [`objections`] to the problem.
    pub method: Option<Method>,
}

pub struct SolverOutput {
    /// The best routes found. A task that the fleet cannot do is on none of them.
    pub routes: Vec<Route>,
    /// The same routes in the form that another search can start from.
    pub solution: InitialSolution,
    /// From the exact method: a lower bound on the total cost, and then this solution's total.
    pub proof: Option<[Cost; 2]>,
    /// Under compact territories: what a brief search makes of the routes without that rule.
    pub free_routes: Option<Vec<Route>>,
    /// If the routes break a limit: how many more trucks of each type give routes that keep it.
    pub extra_trucks: Option<Vec<usize>>,
}

/// Builds a first solution, and does not improve it.
pub fn first_solution(problem: &Problem, budget: &Budget) -> InitialSolution {
    let model = Model::new(problem, budget);
    InitialSolution::of(&model, &construct::build(&model, budget))
}

pub fn solve(problem: &Problem, budget: &Budget, options: SolveOptions) -> SolverOutput {
    let model = Model::new(problem, budget);
    let first = match (options.method, options.start) {
        // A baseline builds its own.
        (Some(_), _) => Solution::default(),
        (None, Some(start)) => start.to_solution(&model),
        (None, None) => construct::build(&model, budget),
    };

    let started = Instant::now();
    let budget = &Budget { iterations: model.strategy.iterations, ..*budget };
    let makes_comparison = problem.constraints.has(Rule::Compact) && !options.is_trial;
    let comparison_share = if makes_comparison { model.strategy.comparison_share } else { 0.0 };
    let main_share = 1.0 - comparison_share;
    let (mut best, lower_bound) = match (options.method, options.around) {
        (Some(method), _) => baselines::solve(method, &model, budget),
        (None, Some(tasks)) => (anneal::improve_around(&model, first, tasks, budget), None),
        (None, None) => {
            let on_progress = &|done: f64| (budget.on_progress)(done * main_share);
            let main_budget = budget.part(started, main_share, main_share, on_progress);
            (anneal::improve(&model, first, &main_budget), None)
        }
    };
    repair::make_drivable(&model, &mut best);
    repair::insert_undone_tasks(&model, &mut best);

    let score = best.score(&model);
    let gives_advice = !options.is_trial && options.method.is_none();
    // The model relaxes a limit that no number of trucks could keep.
    let more_trucks_could_help =
        score.violations.limits > Penalty::ZERO && model.constraints == problem.constraints;
    let extra_trucks =
        if gives_advice && more_trucks_could_help { construct::reinforcements(&model, budget) } else { None };
    let routes = routes::routes(&model, &best);
    let solution = InitialSolution::of(&model, &best);
    let proof = lower_bound.map(|lower_bound| [lower_bound, score.total]);

    let free_routes = (makes_comparison && !budget.is_over()).then(|| {
        let on_progress = &|done: f64| (budget.on_progress)(main_share + done * comparison_share);
        // The comparison comes last, so it may run up to the whole deadline.
        routes_without_compactness(model, best, &budget.part(started, 1.0, comparison_share, on_progress))
    });
    SolverOutput { routes, solution, proof, free_routes, extra_trucks }
}

/// Searches on from a solution without the rule of compact territories, to show what that rule costs.
fn routes_without_compactness(mut model: Model, mut solution: Solution, budget: &Budget) -> Vec<Route> {
    model.constraints.put_in_force(Rule::Compact, false);
    for team in &mut solution.teams {
        team.compactness_penalty = Cost::ZERO;
    }
    routes::routes(&model, &anneal::improve_under_fewer_rules(&model, solution, budget))
}
