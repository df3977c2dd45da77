//! `grasp-annealing`, after Omer, *Efficient Routing of Snow Removal Vehicles*.
//!
//! A randomised greedy construction builds routes. Simulated annealing then exchanges up to three
//! tasks of one route for up to two of another. This is repeated from new constructions until the
//! budget is used, and the best solution is kept.
//!
//! It differs from the thesis as follows, mostly to stay quick on long routes:
//!
//! - The thesis draws each exchange from a list of all that fit. We draw mostly between routes that
//!   lie close, and drop an exchange that does not fit.
//! - The thesis rebuilds both routes after each exchange, and cuts them at every two or three points
//!   to reorder the pieces. We insert each task at its cheapest position, and reorder only some of the
//!   results, by reversals and by moving short pieces.
//! - The thesis repeats each of its five moves for a while, in random order. We take them in turn.
//! - The thesis draws the construction's greediness anew for each run. Ours is fixed.
//! - Our temperatures scale with the map, and the length of a run with the number of tasks.

mod construction;
mod exchange;
mod route_improvement;

use super::progress::ProgressMeter;
use super::scope::{FLEET_RULES, Scope};
use super::single_depot::TRUCK;
use super::single_trips::{SingleTrip, schedule};
use crate::rules::{Cost, Objective, Rule};
use crate::solver::Budget;
use crate::solver::model::{ModeId, Model};
use crate::solver::rng::Rng;
use crate::solver::solution::Solution;
use exchange::{EXCHANGES, Routes};
use rayon::prelude::*;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Distance, Objective::Time],
    rules: FLEET_RULES.and(&[Rule::Capacity, Rule::ServeFirst]),
    several_trips: false,
    several_truck_types: false,
    several_depots: false,
};

/// The temperatures at the start and at the end of a run, in mean link costs.
const START_TEMPERATURE: f64 = 0.9;
const END_TEMPERATURE: f64 = 0.06;
/// A run takes this many steps times the square of the number of tasks, unless the budget ends first.
const STEPS_PER_SQUARED_TASK: f64 = 120.0;
const STEPS_PER_TEMPERATURE: usize = 256;
/// So many steps count as one iteration of the main search.
const STEPS_PER_ITERATION: f64 = 15.0;
/// Until this share of a run is over, a new best solution is looked for only between two temperatures.
/// Early on there are many, and each would have to be copied.
const EARLY_SHARE: f64 = 0.3;

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let progress = ProgressMeter::new(budget, STEPS_PER_ITERATION);
    let mut rng = Rng::new(budget.seed);
    let workers: Vec<_> = (0..budget.workers()).map(|_| Worker::new(model, &progress, rng.split())).collect();
    let best =
        workers.into_par_iter().map(Worker::run_until_budget_is_used).min_by_key(|worker| worker.best_cost);
    let routes = best.into_iter().flat_map(|worker| worker.best_routes).filter(|route| !route.is_empty());
    schedule(model, routes.map(|route| SingleTrip::new(model, TRUCK, route)).collect())
}

/// Makes one run after another, independently of the other workers.
struct Worker<'a> {
    model: &'a Model<'a>,
    progress: &'a ProgressMeter<'a>,
    rng: Rng,
    /// Over all its runs.
    steps: u64,
    best_cost: Cost,
    best_routes: Vec<Vec<ModeId>>,
}

impl<'a> Worker<'a> {
    fn new(model: &'a Model<'a>, progress: &'a ProgressMeter<'a>, rng: Rng) -> Self {
        Self { model, progress, rng, steps: 0, best_cost: Cost(i64::MAX), best_routes: Vec::new() }
    }

    fn run_until_budget_is_used(mut self) -> Self {
        while self.run() {}
        self
    }

    /// Constructs a solution and anneals it. Returns whether any budget is left.
    fn run(&mut self) -> bool {
        let model = self.model;
        let run_length = STEPS_PER_SQUARED_TASK * (model.problem.tasks.len() as f64).powi(2);
        let mut routes = Routes::new(model, construction::randomised_routes(model, &mut self.rng));
        let first_step = self.steps;
        let used_before = self.progress.report(self.steps);
        loop {
            self.keep_if_best(&routes);
            let used = self.progress.report(self.steps);
            if used >= 1.0 {
                return false;
            }
            // A run that would outlast the budget cools faster, so that it still ends cold.
            let share_of_run = (self.steps - first_step) as f64 / run_length;
            let share_of_budget_left = (used - used_before) / (1.0 - used_before);
            let cooled = share_of_run.max(share_of_budget_left);
            if cooled >= 1.0 {
                return true;
            }
            self.anneal_at_one_temperature(&mut routes, cooled);
        }
    }

    /// `cooled` is the share of the run that is over.
    fn anneal_at_one_temperature(&mut self, routes: &mut Routes, cooled: f64) {
        let cooling = (END_TEMPERATURE / START_TEMPERATURE).powf(cooled);
        let temperature = self.model.mean_link_cost * START_TEMPERATURE * cooling;
        for &exchange in EXCHANGES.iter().cycle().take(STEPS_PER_TEMPERATURE) {
            // The Metropolis criterion, solved for the largest rise in cost that it accepts.
            let max_rise = Cost((temperature * -self.rng.fraction().ln()) as i64);
            routes.try_exchange(exchange, max_rise, &mut self.rng);
            if cooled > EARLY_SHARE {
                self.keep_if_best(routes);
            }
        }
        self.steps += STEPS_PER_TEMPERATURE as u64;
    }

    fn keep_if_best(&mut self, routes: &Routes) {
        if routes.total_cost() < self.best_cost {
            self.best_cost = routes.total_cost();
            self.best_routes = routes.to_modes();
        }
    }
}
