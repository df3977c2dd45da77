//! Proves a plan the best, or bounds how far it is from that. The search gives the plan to beat.
//!
//! Where all routes can be listed, an integer program picks among them, which settles the matter.
//! Otherwise the bound is that of the integer program over deadhead, with cuts added as needed.

use super::TRUCK;
use super::scope::{FLEET_RULES, Scope};
use super::single_trips::{SingleTrip, schedule};
use crate::problem::relaxation::Relaxation;
use crate::rules::{Cost, Load, Objective, Rule};
use crate::solver::bound::{self, BoundBudget};
use crate::solver::model::{ModeId, Model};
use crate::solver::solution::Solution;
use crate::solver::{Budget, anneal, construct};
use microlp::{ComparisonOp, OptimizationDirection, Problem, SolveOptions};
use std::collections::BTreeMap;
use std::time::Instant;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Distance, Objective::Time],
    rules: FLEET_RULES.and(&[Rule::Capacity, Rule::ServeFirst]),
    several_trips: false,
    several_truck_types: false,
    several_depots: false,
};

/// The shares of the time that have gone when the search ends, and when the cuts do.
const SHARES: (f64, f64) = (0.35, 0.9);
const MOST_ROUTES: usize = 20_000;
const ROUNDS: usize = 2000;
/// With no time limit, the choice among routes gets this many nodes.
const NODES: u64 = 20_000;

pub fn solve(model: &Model, budget: &Budget) -> (Solution, Option<Cost>) {
    let (problem, started) = (model.problem, Instant::now());
    let part = |share: f64| budget.part(started, share, 1.0, budget.on_progress);
    let solution = anneal::improve(model, construct::build(model, budget), &part(SHARES.0));
    let (score, service) = (solution.score(model), problem.least_cost());
    let to_beat = if score.keeps_the_rules() && score.undone == 0 { score.total } else { Cost(i64::MAX / 2) };
    let care = BoundBudget {
        deadline: part(SHARES.1).deadline,
        rounds: ROUNDS,
        is_exact: true,
        enough: to_beat - service,
        thresholds: budget.thresholds,
    };
    let floor = service
        + Relaxation::of_problem(problem)
            .map_or(Cost::ZERO, |relaxation| bound::least_deadhead(&relaxation, care));
    let (solution, floor) =
        match (floor < to_beat).then(|| best_of_all_routes(model, budget, &solution)).flatten() {
            Some((trips, least)) => {
                let chosen =
                    trips.map(|trips| schedule(model, trips)).filter(|chosen| chosen.score(model) < score);
                (chosen.unwrap_or(solution), floor.max(least))
            }
            None => (solution, floor),
        };
    // Time that the proof cannot use goes back to the search.
    let has_time = budget.deadline.is_some() && budget.iterations.is_none() && !budget.is_over();
    let goes_on = has_time && floor < solution.score(model).total;
    (if goes_on { anneal::improve(model, solution, budget) } else { solution }, Some(floor))
}

/// The cheapest route for each set of tasks that fits a truck, unless there are too many.
fn all_routes(model: &Model, budget: &Budget) -> Option<BTreeMap<u64, SingleTrip>> {
    let (tasks, mut routes) =
        (Some(model.problem.tasks.len()).filter(|&count| count <= 64)?, BTreeMap::<u64, SingleTrip>::new());
    // By set and last mode: the cheapest drive from the depot that serves them.
    let mut paths = BTreeMap::from([((0u64, None), (Cost::ZERO, Load::ZERO, Vec::<ModeId>::new()))]);
    while let Some(((set, last), (cost, load, modes))) = paths.pop_first() {
        let at = last.map_or(model.depots[0].leave, |last| model.mode(last).exit);
        for mode in
            (0..tasks).filter(|task| set >> task & 1 == 0).flat_map(|task| model.modes_of(task.into()))
        {
            let (key, heavier) = ((set | 1 << model.task_of(mode).0, Some(mode)), load + model.load_of(mode));
            let dearer = cost
                + model.distances[0].get(at, model.mode(mode).entry).into()
                + model.service(mode, 0).cost;
            if heavier <= TRUCK.spec(model).capacity && paths.get(&key).is_none_or(|known| dearer < known.0) {
                paths.insert(key, (dearer, heavier, [&modes[..], &[mode]].concat()));
            }
        }
        let route = SingleTrip::new(model, TRUCK, modes);
        if set > 0 && routes.get(&set).is_none_or(|known| route.cost(model) < known.cost(model)) {
            routes.insert(set, route);
        }
        if routes.len() > MOST_ROUTES || budget.is_over() {
            return None;
        }
    }
    Some(routes)
}

/// The best choice that was found, and a total that no choice beats.
fn best_of_all_routes(
    model: &Model,
    budget: &Budget,
    start: &Solution,
) -> Option<(Option<Vec<SingleTrip>>, Cost)> {
    let (routes, mut problem) = (all_routes(model, budget)?, Problem::new(OptimizationDirection::Minimize));
    let columns: Vec<_> = routes
        .iter()
        .map(|(&set, route)| (set, problem.add_binary_var(route.cost(model).0 as f64)))
        .collect();
    for task in 0..model.problem.tasks.len() {
        problem.add_constraint(
            columns
                .iter()
                .filter(|(set, _)| set >> task & 1 == 1)
                .map(|own| (own.1, 1.0))
                .collect::<Vec<_>>(),
            ComparisonOp::Eq,
            1.0,
        );
    }
    let (all, capacity) = (
        columns.iter().map(|own| (own.1, 1.0)).collect::<Vec<_>>(),
        TRUCK.spec(model).capacity.0.max(1) as u64,
    );
    let load: Load = model.problem.tasks.iter().map(|task| task.load).sum();
    problem.add_constraint(all.clone(), ComparisonOp::Ge, (load.0 as u64).div_ceil(capacity) as f64);
    TRUCK
        .spec(model)
        .count
        .into_iter()
        .for_each(|count| problem.add_constraint(all.clone(), ComparisonOp::Le, count as f64));
    let started: Vec<u64> =
        start.teams.iter().map(|team| team.tasks(model).map(|task| 1 << task.0).sum()).collect();
    let mut options = SolveOptions::default();
    options.warm_start =
        Some(columns.iter().map(|(set, column)| (*column, f64::from(started.contains(set)))).collect());
    options.time_limit = budget.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
    options.node_limit = budget.deadline.is_none().then_some(NODES);
    let outcome = problem.solve_with(options).ok()?;
    let chosen: Option<Vec<_>> = outcome.solution().map(|solution| {
        routes
            .into_values()
            .zip(&columns)
            .filter(|(_, own)| solution.var_value(own.1) > 0.5)
            .map(|(route, _)| route)
            .collect()
    });
    let proved = chosen
        .as_ref()
        .filter(|_| outcome.is_optimal())
        .map(|trips| trips.iter().map(|own| own.cost(model)).sum());
    Some((
        chosen,
        proved.unwrap_or(Cost((outcome.stats().best_bound.unwrap_or(0.0) * (1.0 - 1e-6)).ceil() as i64)),
    ))
}
