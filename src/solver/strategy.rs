//! Chooses how a problem is solved, from its size and the budget.
//!
//! Every size at which the planning of routes changes its method is in [`Thresholds`], so that a test
//! can lower them and reach each method on a small map. `src/solver/tests/thresholds.rs` does that.

use super::Budget;
use crate::problem::{Problem, TaskId};
use crate::rules::{Objective, Rule};
use crate::units::Seconds;

/// The share of the budget that goes to finding out what compact territories cost.
const COMPARISON_SHARE: f64 = 0.06;
/// The share of the budget that goes to trying several sets of depots.
pub const DEPOT_TRIALS_SHARE: f64 = 0.4;
/// About how long each arc of a network adds to preparing a search.
pub const PREPARATION_PER_ARC: Seconds = Seconds(70e-6);

/// How many sets of depots are tried on a small network, unless time alone ends the search.
const DEFAULT_DEPOT_TRIALS: usize = 3;
/// A trial tells nothing unless it searches for this many times as long as it takes to prepare.
const SEARCH_RATIO_OF_SMALL_TRIAL: f64 = 2.0;
const SEARCH_RATIO_OF_LARGE_TRIAL: f64 = 10.0;

/// With no budget given, each task gets this many iterations.
const ITERATIONS_PER_TASK: f64 = 150.0;
/// All tasks together get no more than this many times the square root of their number.
const ITERATIONS_PER_ROOT_OF_TASKS: f64 = 4000.0;
/// These come on top, so that the smallest problems are searched too.
const BASE_ITERATIONS: u64 = 10_000;

/// The defaults were measured on the maps and instances of docs/performance.md.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// A network with more arcs than this is planned as several regions, if its rules allow that.
    pub undivided_arcs: usize,
    /// About how many arcs each region then gets.
    pub arcs_per_region: usize,
    /// Up to this many arcs, a trial of a set of depots is cheap enough to be made by default.
    pub depot_trial_arcs: usize,
    /// Distances are kept in a full table if filling it visits no more vertices than this.
    /// Otherwise they come from hub labels.
    pub distance_table_work: usize,
    /// From this many tasks that may be served from either end, trips are cut from one giant tour.
    pub giant_tour_tasks: usize,
    /// The most tasks that one subproblem sets free. So many still fit the processor's cache.
    pub subproblem_tasks: usize,
    /// Above this many tasks, time that is saved in one place no longer spreads over the map.
    pub large_problem_tasks: usize,
    /// With fewer iterations a task, the search of a large problem is *hurried*: it seldom returns to
    /// any one place. See [`Strategy::hurried_iterations`].
    pub hurried_iterations_per_task: f64,
    /// A population of solutions needs a budget of this many coolings.
    pub population_coolings: f64,
    /// Up to this many tasks on short trips, a population does best with many brief children.
    pub small_problem_tasks: usize,
    /// With fewer tasks a team than this, routes cannot all be made equally long.
    pub few_tasks_per_team: usize,
    /// Above this many tasks, less of the budget goes to the comparison with free territories.
    pub full_comparison_tasks: usize,
    /// Above this many links, a linear program for the lower bound is slower than it is worth.
    pub linear_program_links: usize,
}

impl Default for Thresholds {
    fn default() -> Self {
        Self {
            undivided_arcs: 400_000,
            arcs_per_region: 90_000,
            depot_trial_arcs: 80_000,
            distance_table_work: 10_000_000,
            giant_tour_tasks: 12_000,
            subproblem_tasks: 2000,
            large_problem_tasks: 16_000,
            hurried_iterations_per_task: 30.0,
            population_coolings: 12.0,
            small_problem_tasks: 256,
            few_tasks_per_team: 20,
            full_comparison_tasks: 20_000,
            linear_program_links: 1600,
        }
    }
}

/// How the first solution is built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Construction {
    /// Route first, split second: a postman tour of each sector is cut into loads.
    RouteFirst,
    /// Cluster first, route second: each trip is a cluster of tasks, grown until it just keeps the rules.
    ClusterFirst,
}

/// How the search looks for a solution with fewer trucks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FleetMinimisation {
    None,
    /// One route at a time has its tasks given to the others, and the search repairs what that breaks.
    RouteElimination,
    /// Whole trips are packed into fewer routes. Where the rules or the fleet forbid that, routes are eliminated.
    TripPacking,
}

/// How one problem is solved.
#[derive(Clone, Copy, Debug)]
pub struct Strategy {
    /// `None` when the time limit alone ends the search.
    pub iterations: Option<u64>,
    /// A full table of distances is used for up to this many origins.
    pub distance_table_rows: usize,
    pub construction: Construction,
    /// Whether the first solution is cut from one giant tour. The search then skips the high
    /// temperatures, which would undo that tour.
    pub follows_giant_tour: bool,
    pub fleet_minimisation: FleetMinimisation,
    /// A population is bred if the budget turns out to pay for this many coolings. `None` is never.
    pub population_coolings: Option<f64>,
    /// With fewer iterations than this, each subproblem goes on from its best solution and not from
    /// its last, since the search would not be back to repair a broken rule.
    pub hurried_iterations: f64,
    /// The share of the budget for the comparison with free territories, if one is made.
    pub comparison_share: f64,
    pub thresholds: Thresholds,
}

impl Strategy {
    /// `routed_tasks` is how many tasks the fleet can do: all of them, until a first solution shows otherwise.
    pub fn choose(problem: &Problem, routed_tasks: usize, budget: &Budget) -> Self {
        let thresholds = budget.thresholds;
        let tasks = problem.tasks.len();
        let default_iterations = budget.deadline.is_none().then(|| suitable_iterations(tasks));

        let construction = if problem.is_plain() && problem.objective != Objective::Priority {
            Construction::RouteFirst
        } else {
            Construction::ClusterFirst
        };

        let trucks_have_own_roads = problem.constraints.has(Rule::MaxMoved) || problem.has_trucks_underway;
        let fleet_minimisation = if problem.objective != Objective::Trucks || trucks_have_own_roads {
            FleetMinimisation::None
        } else if routed_tasks > thresholds.large_problem_tasks {
            FleetMinimisation::TripPacking
        } else {
            FleetMinimisation::RouteElimination
        };

        // Crossing two solutions would part trucks from their own roads, and from what they have driven.
        let may_cross = problem.tasks.iter().all(|task| task.former_team.is_none() && !task.is_past);
        let may_breed = may_cross && routed_tasks <= thresholds.subproblem_tasks;

        let may_be_hurried = problem.has_side_constraints() && tasks > thresholds.large_problem_tasks;
        let hurried_iterations = thresholds.hurried_iterations_per_task * tasks as f64;

        Self {
            iterations: budget.iterations.or(default_iterations),
            distance_table_rows: thresholds.distance_table_work / problem.graph().vertex_count().max(1),
            construction,
            follows_giant_tour: problem.has_side_constraints()
                && thresholds.suit_a_giant_tour(problem, problem.task_ids()),
            fleet_minimisation,
            population_coolings: may_breed.then_some(thresholds.population_coolings),
            hurried_iterations: if may_be_hurried { hurried_iterations } else { 0.0 },
            comparison_share: COMPARISON_SHARE
                * (thresholds.full_comparison_tasks as f64 / tasks as f64).min(1.0),
            thresholds,
        }
    }

    /// Whether a budget that pays for so many coolings goes to a population.
    pub fn breeds_population(&self, coolings: f64) -> bool {
        self.population_coolings.is_some_and(|needed| coolings >= needed)
    }

    /// Whether a search of so many iterations in all is too short to go on from solutions that break a rule.
    pub fn is_hurried(&self, iterations: f64) -> bool {
        iterations < self.hurried_iterations
    }
}

impl Thresholds {
    /// Whether these tasks are better cut from one tour than grown as clusters.
    ///
    /// A cluster's border leaves dead ends. Where most roads get a single pass, each dead end must be
    /// deadheaded back, and on a large map the search has no time to repair them all.
    pub fn suit_a_giant_tour(&self, problem: &Problem, tasks: impl ExactSizeIterator<Item = TaskId>) -> bool {
        let all = tasks.len();
        let from_either_end = tasks.filter(|&task| problem.task(task).modes.len() > 1).count();
        from_either_end >= self.giant_tour_tasks && 2 * from_either_end > all
    }

    /// Into how many regions a network is divided, where its rules allow that. Each needs a depot.
    pub fn regions(&self, arcs: usize, open_depots: usize) -> usize {
        if arcs > self.undivided_arcs { arcs.div_ceil(self.arcs_per_region).min(open_depots) } else { 1 }
    }

    /// How many sets of depots can be tried. `time_limit` is `None` unless it alone ends the search.
    pub fn depot_trials(&self, arcs: usize, time_limit: Option<Seconds>) -> usize {
        let is_cheap = arcs <= self.depot_trial_arcs;
        let Some(time_limit) = time_limit else { return if is_cheap { DEFAULT_DEPOT_TRIALS } else { 1 } };
        let ratio = if is_cheap { SEARCH_RATIO_OF_SMALL_TRIAL } else { SEARCH_RATIO_OF_LARGE_TRIAL };
        let rounds = DEPOT_TRIALS_SHARE * time_limit.0 / (ratio * PREPARATION_PER_ARC.0 * arcs as f64);
        rounds as usize * rayon::current_num_threads()
    }
}

/// The iterations when no budget is given: about a second for a village, and a minute for a region.
pub fn suitable_iterations(tasks: usize) -> u64 {
    let tasks = tasks as f64;
    (ITERATIONS_PER_TASK * tasks).min(ITERATIONS_PER_ROOT_OF_TASKS * tasks.sqrt()) as u64 + BASE_ITERATIONS
}
