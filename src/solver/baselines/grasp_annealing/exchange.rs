//! The five moves of the annealing, each of which exchanges a few tasks between two routes.

use super::route_improvement::improve_order;
use crate::problem::TaskId;
use crate::rules::{Cost, Load};
use crate::solver::baselines::single_depot::{TRUCK, deadhead, depot_ends, service};
use crate::solver::baselines::single_trips::insert_cheapest;
use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;

/// One time in this many, the second route is drawn at random and not from those nearby.
const RANDOM_ROUTE_ODDS: usize = 4;
/// One time in this many, the second route gives up the nearby task and not a random one.
const NEARBY_TASK_ODDS: usize = 2;
/// One time in this many, the next task to be taken is a random one and not the one that follows.
const JUMP_ODDS: usize = 6;
/// One time in this many, a route that is drawn twice is reordered.
const SAME_ROUTE_IMPROVEMENT_ODDS: usize = 200;
/// Reordering long routes is dear, so the odds against it rise by one for each so many of their tasks.
const TASKS_PER_IMPROVEMENT_ODDS: usize = 4;

/// How many tasks a move takes from each of its two routes.
#[derive(Clone, Copy)]
pub struct Exchange {
    from_first: usize,
    from_second: usize,
}

pub const EXCHANGES: [Exchange; 5] = [
    Exchange { from_first: 1, from_second: 0 },
    Exchange { from_first: 1, from_second: 1 },
    Exchange { from_first: 2, from_second: 1 },
    Exchange { from_first: 3, from_second: 1 },
    Exchange { from_first: 3, from_second: 2 },
];

/// The solution that is being annealed.
pub struct Routes<'a> {
    model: &'a Model<'a>,
    routes: Vec<Route>,
    /// By task: the route that it is on.
    route_of: Vec<usize>,
    total_cost: Cost,
    /// The two routes of the move that is being tried. They are kept to reuse their memory.
    candidates: [Candidate; 2],
}

struct Route {
    modes: Vec<ModeId>,
    cost: Cost,
    load: Load,
}

/// A copy of a route that a move is changing.
#[derive(Default)]
struct Candidate {
    modes: Vec<ModeId>,
    removed: Vec<ModeId>,
}

impl Candidate {
    /// Copies a route and removes up to `count` tasks, mostly consecutive. They begin at `start`, or
    /// else at a random task.
    fn take_from(
        &mut self,
        model: &Model,
        route: &[ModeId],
        count: usize,
        start: Option<TaskId>,
        rng: &mut Rng,
    ) {
        route.clone_into(&mut self.modes);
        self.removed.clear();
        let given = start.and_then(|start| route.iter().position(|&mode| model.task_of(mode) == start));
        let mut position = given.unwrap_or_else(|| rng.below(route.len()));
        for _ in 0..count.min(route.len()) {
            self.removed.push(self.modes.remove(position.min(self.modes.len() - 1)));
            if rng.one_in(JUMP_ODDS) {
                position = rng.below(self.modes.len());
            }
        }
    }

    fn insert_all(&mut self, model: &Model, modes: &[ModeId]) {
        for &mode in modes {
            insert_cheapest(model, TRUCK, &mut self.modes, model.task_of(mode));
        }
    }
}

impl<'a> Routes<'a> {
    pub fn new(model: &'a Model<'a>, routes: Vec<Vec<ModeId>>) -> Self {
        let mut all = Self {
            model,
            routes: routes
                .into_iter()
                .map(|modes| Route { modes, cost: Cost::ZERO, load: Load::ZERO })
                .collect(),
            route_of: vec![0; model.problem.tasks.len()],
            total_cost: Cost::ZERO,
            candidates: Default::default(),
        };
        for route in 0..all.routes.len() {
            all.update_totals(route);
        }
        all
    }

    pub fn total_cost(&self) -> Cost {
        self.total_cost
    }

    pub fn to_modes(&self) -> Vec<Vec<ModeId>> {
        self.routes.iter().map(|route| route.modes.clone()).collect()
    }

    /// Draws two routes and some of their tasks, and exchanges those if they fit and the cost rises by
    /// no more than `max_rise`.
    pub fn try_exchange(&mut self, exchange: Exchange, max_rise: Cost, rng: &mut Rng) {
        let model = self.model;
        let task = TaskId::from(rng.below(self.route_of.len()));
        let nearby = self.draw_nearby_task(task, rng);
        let first = self.route_of[task.index()];
        let second = nearby.map_or_else(|| rng.below(self.routes.len()), |near| self.route_of[near.index()]);
        if first == second {
            // With only one route, or with all routes full, nothing else would ever change their order.
            if rng.one_in(SAME_ROUTE_IMPROVEMENT_ODDS) {
                improve_order(model, &mut self.routes[first].modes);
                self.update_totals(first);
            }
            return;
        }

        let second_start = if nearby.is_some() && rng.one_in(NEARBY_TASK_ODDS) { nearby } else { None };
        let [new_first, new_second] = &mut self.candidates;
        new_first.take_from(model, &self.routes[first].modes, exchange.from_first, Some(task), rng);
        new_second.take_from(model, &self.routes[second].modes, exchange.from_second, second_start, rng);
        let load_to_second = load_of(model, &new_first.removed) - load_of(model, &new_second.removed);
        let heavier_load =
            (self.routes[first].load - load_to_second).max(self.routes[second].load + load_to_second);
        if heavier_load > TRUCK.spec(model).capacity {
            return;
        }
        new_first.insert_all(model, &new_second.removed);
        new_second.insert_all(model, &new_first.removed);

        let max_cost = self.routes[first].cost + self.routes[second].cost + max_rise;
        if self.improve_and_judge_candidates(max_cost, rng) {
            for (side, route) in [first, second].into_iter().enumerate() {
                std::mem::swap(&mut self.routes[route].modes, &mut self.candidates[side].modes);
                self.update_totals(route);
            }
        }
    }

    /// A task that starts soon after this one ends, the nearer ones more often. Sometimes `None`.
    fn draw_nearby_task(&self, task: TaskId, rng: &mut Rng) -> Option<TaskId> {
        let model = self.model;
        let mode = model.nth_mode(task, rng.below(model.problem.task(task).modes.len()));
        let successors = &model.successors[model.mode(mode).exit.index()];
        let &(nearby, _) = successors.get(rng.below_favouring_small(successors.len()))?;
        if rng.one_in(RANDOM_ROUTE_ODDS) { None } else { Some(model.task_of(nearby)) }
    }

    /// Whether the two candidates cost no more than `max_cost`. If they are at most about one link
    /// above it, they may be reordered first.
    fn improve_and_judge_candidates(&mut self, max_cost: Cost, rng: &mut Rng) -> bool {
        let model = self.model;
        let cost = self.cost_of_candidates();
        let task_count: usize = self.candidates.iter().map(|candidate| candidate.modes.len()).sum();
        let is_promising = cost <= max_cost + Cost(model.mean_link_cost as i64);
        if !is_promising || !rng.one_in(1 + task_count / TASKS_PER_IMPROVEMENT_ODDS) {
            return cost <= max_cost;
        }
        for candidate in &mut self.candidates {
            improve_order(model, &mut candidate.modes);
        }
        cost <= max_cost || self.cost_of_candidates() <= max_cost
    }

    fn cost_of_candidates(&self) -> Cost {
        self.candidates.iter().map(|candidate| cost_of(self.model, &candidate.modes)).sum()
    }

    /// Brings everything else up to date after a route's modes have changed.
    fn update_totals(&mut self, index: usize) {
        let route = &mut self.routes[index];
        for &mode in &route.modes {
            self.route_of[self.model.task_of(mode).index()] = index;
        }
        let cost = cost_of(self.model, &route.modes);
        self.total_cost += cost - route.cost;
        route.cost = cost;
        route.load = load_of(self.model, &route.modes);
    }
}

fn load_of(model: &Model, modes: &[ModeId]) -> Load {
    modes.iter().map(|&mode| model.load_of(mode)).sum()
}

/// An empty route is not driven, and costs nothing.
fn cost_of(model: &Model, route: &[ModeId]) -> Cost {
    if route.is_empty() {
        return Cost::ZERO;
    }
    let depot = depot_ends(model);
    let mut at = depot.leave;
    let mut cost = model.problem.route_cost;
    for &mode in route {
        cost += deadhead(model, at, model.mode(mode).entry) + service(model, mode);
        at = model.mode(mode).exit;
    }
    cost + deadhead(model, at, depot.arrive)
}
