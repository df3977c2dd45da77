//! The search: simulated annealing over ruin and recreate and over exchanges.
//!
//! A *cooling* is one run from the first temperature to the last. Its *progress* goes from 0 to 1, and
//! a search that should keep more of its starting solution joins it part of the way through.
//!
//! With a budget for only one cooling, one solution is cut into subproblems again and again, and these
//! are annealed side by side. With a budget for many, a population of solutions is cooled and crossed.
//!
//! `cooling` anneals one subproblem, and `search` runs rounds of those. No move within a subproblem
//! changes which trucks there are, so these *fleet moves* work on the whole solution:
//!
//! - `fleet_minimisation` takes trucks away, and `split_route` puts idle ones to work.
//! - `empty_routes` offers idle trucks and further trips to each subproblem.
//! - `change_truck_type` and `change_depot` are tried between rounds.

mod change_depot;
mod change_truck_type;
mod clock;
mod cooling;
mod crossover;
mod decompose;
mod empty_routes;
mod fleet_minimisation;
mod population;
mod search;
pub mod settings;
mod split_route;

use super::Budget;
use super::model::Model;
use super::moves::trip_packing::TripPacker;
use super::solution::Solution;
use super::state::stop_table::Subproblem;
use super::strategy::{FleetMinimisation, Strategy};
use crate::problem::TaskId;
use crate::rules::Rule;
use search::Search;

/// The progress at which a finished solution joins a cooling once a rule has been lifted.
const START_UNDER_FEWER_RULES: f64 = 0.2;
/// The progress at which the surroundings of a few tasks join a cooling.
const START_AROUND_TASKS: f64 = 0.4;
/// The run that measures the speed of the search: where it joins the cooling, and its share of the budget.
const SPEED_TRIAL_START: f64 = 0.5;
const SPEED_TRIAL_SHARE: f64 = 0.01;

/// The best solution found within the budget, starting from a first one.
pub fn improve(model: &Model, first: Solution, budget: &Budget) -> Solution {
    let routed_tasks = first.task_count();
    if routed_tasks == 0 {
        return first;
    }
    let strategy = Strategy::choose(model.problem, routed_tasks, budget);
    let mut search = Search::new(model, first, budget);
    search.insert_undone_tasks();
    match strategy.fleet_minimisation {
        FleetMinimisation::None => {}
        FleetMinimisation::TripPacking if TripPacker::new(model, &search.best.solution).is_some() => {
            search.cool_and_pack_trips();
            return search.best.solution;
        }
        FleetMinimisation::TripPacking | FleetMinimisation::RouteElimination => search.eliminate_routes(),
    }

    let mut start = search.best.solution.clone();
    if model.problem.objective.is_min_max() && model.constraints.has(Rule::MaxMoved) {
        split_route::employ_idle_trucks(model, &mut start);
    }
    if strategy.population_coolings.is_some() && search.clock.is_timed() {
        measure_speed(&mut search, &start);
    }
    let coolings = search.affordable_coolings();
    if strategy.breeds_population(coolings) {
        search.evolve(&start, coolings);
    } else {
        let from = if strategy.follows_giant_tour { search.settings.skip_hot_start(1) } else { 0.0 };
        let last = search.cool_in_subproblems(start, from..1.0, 1.0, None);
        search.repair_overloads(last);
    }
    change_truck_type::use_smallest_trucks(model, &mut search.best.solution);
    search.best.solution
}

/// Runs a short trial, which shows the clock how many iterations the time will hold.
fn measure_speed(search: &mut Search, solution: &Solution) {
    let copies = vec![Subproblem::whole(solution); search.clock.workers()];
    search.anneal_solutions(copies, SPEED_TRIAL_START..1.0, SPEED_TRIAL_SHARE);
}

/// What a brief, mild search makes of a finished solution under a model with fewer rules.
pub fn improve_under_fewer_rules(model: &Model, solution: Solution, budget: &Budget) -> Solution {
    let mut search = Search::new(model, solution.clone(), budget);
    if solution.task_count() > 0 {
        search.cool_in_subproblems(solution, START_UNDER_FEWER_RULES..1.0, 1.0, None);
    }
    search.best.solution
}

/// What a mild search makes of the surroundings of some tasks, with the rest of the solution fixed.
pub fn improve_around(model: &Model, solution: Solution, tasks: &[TaskId], budget: &Budget) -> Solution {
    let mut search = Search::new(model, solution, budget);
    search.insert_undone_tasks();
    let free = decompose::surroundings(model, tasks);
    let mut start = search.best.solution.clone();
    // A pin may have kept trucks parked, and no move within a subproblem would call them out.
    if model.problem.objective.is_min_max() {
        split_route::employ_idle_trucks(model, &mut start);
    }
    let subproblem = Subproblem { free: Some(free), ..Subproblem::whole(&start) };
    if !subproblem.teams.is_empty() {
        search.settings.fit_to(search.clock.expected_iterations());
        search.anneal_solutions(vec![subproblem], START_AROUND_TASKS..1.0, 1.0);
    }
    search.best.solution
}
