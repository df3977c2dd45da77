//! Solves a small problem outright: lists the cheapest route for each set of tasks that fits a truck,
//! and lets an integer program pick routes that cover each task once.

use crate::problem::TaskId;
use crate::rules::{Cost, Load};
use crate::solver::Budget;
use crate::solver::baselines::single_depot::{TRUCK, deadhead, exit_before, service};
use crate::solver::baselines::single_trips::SingleTrip;
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::Solution;
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions, Variable};
use std::collections::BTreeMap;
use std::time::Instant;

/// With more routes than this, the listing is given up.
const MAX_ROUTES: usize = 20_000;
/// With no time limit, the integer program gets this many nodes of branch and bound.
const MAX_NODES: u64 = 20_000;
/// How far off microlp's bound may be, as a share.
const TOLERANCE: f64 = 1e-6;

/// A bit for each task.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct TaskSet(u64);

impl TaskSet {
    const CAPACITY: usize = u64::BITS as usize;

    fn with(self, task: TaskId) -> Self {
        Self(self.0 | (1 << task.0))
    }

    fn contains(self, task: TaskId) -> bool {
        self.0 & (1 << task.0) != 0
    }
}

pub struct Partition {
    /// The best choice that was found in time, if any.
    pub routes: Option<Vec<SingleTrip>>,
    /// No choice costs less. It is the cost of `routes` if they were proved the best.
    pub lower_bound: Cost,
}

/// A route, and the variable that says whether it is driven.
struct Column {
    tasks: TaskSet,
    route: SingleTrip,
    variable: Variable,
}

/// `None` if there are too many tasks or routes, or if microlp fails. It starts from the routes of `start`.
pub fn solve(model: &Model, budget: &Budget, start: &Solution) -> Option<Partition> {
    let mut program = Problem::new(OptimizationDirection::Minimize);
    let mut columns = Vec::new();
    for (tasks, route) in cheapest_routes(model, budget)? {
        let variable = program.add_binary_var(route.cost(model).0 as f64);
        columns.push(Column { tasks, route, variable });
    }
    add_rows(model, &mut program, &columns);

    let mut options = SolveOptions::default();
    options.warm_start = Some(values_of(model, start, &columns));
    match budget.deadline {
        Some(deadline) => options.time_limit = Some(deadline.saturating_duration_since(Instant::now())),
        None => options.node_limit = Some(MAX_NODES),
    }
    let outcome = program.solve_with(options).ok()?;

    let routes: Option<Vec<_>> = outcome.solution().map(|solution| {
        let chosen = columns.into_iter().filter(|column| solution.var_value(column.variable) > 0.5);
        chosen.map(|column| column.route).collect()
    });
    let lower_bound = match &routes {
        Some(routes) if outcome.is_optimal() => routes.iter().map(|route| route.cost(model)).sum(),
        _ => Cost((outcome.stats().best_bound.unwrap_or(0.0) * (1.0 - TOLERANCE)).ceil() as i64),
    };
    Some(Partition { routes, lower_bound })
}

/// Each task is on one route. There are enough routes to carry the load, and no more than trucks.
fn add_rows(model: &Model, program: &mut Problem, columns: &[Column]) {
    let term = |column: &Column| (column.variable, 1.0);
    for task in model.problem.task_ids() {
        let covering: Vec<_> =
            columns.iter().filter(|column| column.tasks.contains(task)).map(term).collect();
        program.add_constraint(covering, ComparisonOp::Eq, 1.0);
    }
    let spec = TRUCK.spec(model);
    let all_routes: Vec<_> = columns.iter().map(term).collect();
    let load: Load = model.problem.tasks.iter().map(|task| task.load).sum();
    let fewest_routes = (load.0 as u64).div_ceil(spec.capacity.0.max(1) as u64);
    program.add_constraint(all_routes.clone(), ComparisonOp::Ge, fewest_routes as f64);
    if let Some(trucks) = spec.count {
        program.add_constraint(all_routes, ComparisonOp::Le, trucks as f64);
    }
}

/// The value that each variable has in a solution.
fn values_of(model: &Model, solution: &Solution, columns: &[Column]) -> Vec<(Variable, f64)> {
    let teams = solution.teams.iter();
    let driven: Vec<_> =
        teams.map(|team| team.tasks(model).fold(TaskSet::default(), TaskSet::with)).collect();
    columns.iter().map(|column| (column.variable, f64::from(driven.contains(&column.tasks)))).collect()
}

/// A drive from the depot that serves some tasks, without the drive back.
#[derive(Default)]
struct Path {
    modes: Vec<ModeId>,
    cost: Cost,
    load: Load,
}

/// The cheapest route for each set of tasks that fits a truck, by the dynamic program of Held and Karp.
fn cheapest_routes(model: &Model, budget: &Budget) -> Option<BTreeMap<TaskSet, SingleTrip>> {
    if model.problem.tasks.len() > TaskSet::CAPACITY {
        return None;
    }
    let capacity = TRUCK.spec(model).capacity;
    let mut routes = BTreeMap::<TaskSet, SingleTrip>::new();
    // The cheapest path by its tasks and its last mode. A set sorts after all its subsets, so the
    // first entry can no longer be improved.
    let mut paths = BTreeMap::from([((TaskSet::default(), None), Path::default())]);
    while let Some(((tasks, _), path)) = paths.pop_first() {
        let at = exit_before(model, &path.modes, path.modes.len());
        for task in model.problem.task_ids().filter(|&task| !tasks.contains(task)) {
            let load = path.load + model.problem.task(task).load;
            if load > capacity {
                continue;
            }
            for mode in model.modes_of(task) {
                let key = (tasks.with(task), Some(mode));
                let cost = path.cost + deadhead(model, at, model.mode(mode).entry) + service(model, mode);
                if paths.get(&key).is_none_or(|known| cost < known.cost) {
                    paths.insert(key, Path { modes: [&path.modes[..], &[mode]].concat(), cost, load });
                }
            }
        }
        if !path.modes.is_empty() {
            let route = SingleTrip::new(model, TRUCK, path.modes);
            if routes.get(&tasks).is_none_or(|known| route.cost(model) < known.cost(model)) {
                routes.insert(tasks, route);
            }
        }
        if routes.len() > MAX_ROUTES || budget.is_over() {
            return None;
        }
    }
    Some(routes)
}
