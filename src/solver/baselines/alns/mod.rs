//! `alns`: the adaptive large neighbourhood search of Salazar-Aguilar, Langevin and Laporte,
//! *Synchronized Arc Routing for Snow Plowing Operations* (2012).
//!
//! The trucks are divided into fixed teams, which the paper calls fleets. Each team drives one route,
//! and serves only roads that are no wider than it is. Five operators move tasks to shorten the longest
//! route, and those that have lately succeeded are drawn more often.
//!
//! It differs from the paper as follows:
//!
//! - The paper starts from every division of the trucks into teams. We search one, in proportion to
//!   the work.
//! - The paper grows each first route at both ends, with some randomness, from the roads of one width.
//!   We grow it at one end, by the nearest task, and a wide team may take narrower roads too.
//! - Paths are not stored here, so a route counts as driving along a road if serving it takes no
//!   detour. For the same reason N1 inserts where the detour is least, and not into the route that
//!   drives most of the sequence.
//! - The paper's N5 reorders all routes. Ours moves one task.
//! - The weights are smoothed, so that an operator that has failed can still be drawn. The limit on
//!   accepting worse solutions holds for all operators together, and not for each.

mod construction;
mod operators;

use super::progress::ProgressMeter;
use super::scope::{FLEET_RULES, Scope};
use super::single_depot::TRUCK;
use crate::rules::{Cost, Objective, Rule};
use crate::solver::Budget;
use crate::solver::model::Model;
use crate::solver::rng::Rng;
use crate::solver::solution::{Solution, Team, Trip};
use operators::Operator;

pub const SCOPE: Scope = Scope {
    objectives: &[Objective::Makespan],
    rules: FLEET_RULES.and(&[Rule::Echelon]),
    several_trips: false,
    several_truck_types: false,
    several_depots: false,
};

/// The operators' weights start afresh after this many iterations.
const WEIGHT_RESET_INTERVAL: u64 = 100;
/// An operator is applied until it has failed to improve this many times in a row.
const MAX_FAILURES: usize = 3;
/// A worse solution may be accepted if its longest route is within this factor of the best one's.
const ACCEPTANCE_FACTOR: f64 = 1.1;
/// Fewer than this many worse solutions are accepted in all, each less likely than the one before.
const MAX_WORSE_ACCEPTED: usize = 50;

/// Lower is better, field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Costs {
    longest: Cost,
    total: Cost,
}

impl Costs {
    fn of(routes: &[Trip]) -> Self {
        let costs = || routes.iter().map(|route| route.totals.travel.cost);
        Self { longest: costs().max().unwrap_or_default(), total: costs().sum() }
    }
}

/// How one operator has done since the weights were last reset.
#[derive(Clone, Copy, Default)]
struct Record {
    successes: f64,
    uses: f64,
}

impl Record {
    /// The rate of success, smoothed so that all operators start with the same weight.
    fn weight(self) -> f64 {
        (self.successes + 1.0) / (self.uses + Operator::ALL.len() as f64)
    }
}

struct Search<'a> {
    model: &'a Model<'a>,
    rng: Rng,
    /// By team: its route, which is one trip.
    current: Vec<Trip>,
    best: Vec<Trip>,
    /// In the order of [`Operator::ALL`].
    records: [Record; Operator::ALL.len()],
    iterations: u64,
    worse_accepted: usize,
}

pub fn solve(model: &Model, budget: &Budget) -> Solution {
    let progress = ProgressMeter::new(budget, 1.0);
    let routes = construction::initial_routes(model);
    let mut search = Search {
        model,
        rng: Rng::new(budget.seed),
        current: routes.clone(),
        best: routes,
        records: Default::default(),
        iterations: 0,
        worse_accepted: 0,
    };
    while !search.current.is_empty() && progress.report(search.iterations) < 1.0 {
        let operator = search.draw_operator();
        let mut failures = 0;
        while failures < MAX_FAILURES {
            failures = if search.iterate(operator) { 0 } else { failures + 1 };
        }
    }
    let teams = search.best.into_iter().map(|route| Team::new(model, TRUCK, vec![route]));
    Solution { teams: teams.filter(|team| !team.trips.is_empty()).collect() }
}

impl Search<'_> {
    /// Roulette-wheel selection. Returns a place in [`Operator::ALL`].
    fn draw_operator(&mut self) -> usize {
        let weights = self.records.map(Record::weight);
        let mut remaining = self.rng.fraction() * weights.iter().sum::<f64>();
        for (operator, weight) in weights.into_iter().enumerate() {
            remaining -= weight;
            if remaining <= 0.0 {
                return operator;
            }
        }
        0
    }

    /// Applies an operator once, and returns whether that improved the current solution.
    fn iterate(&mut self, operator: usize) -> bool {
        let neighbour = Operator::ALL[operator].apply(self.model, &self.current, &mut self.rng);
        let has_improved = neighbour.is_some_and(|neighbour| self.consider(neighbour));
        self.records[operator].successes += f64::from(has_improved);
        self.records[operator].uses += 1.0;
        self.iterations += 1;
        if self.iterations.is_multiple_of(WEIGHT_RESET_INTERVAL) {
            self.records = Default::default();
        }
        has_improved
    }

    /// Accepts or rejects a neighbour, and returns whether it is better than the current solution.
    fn consider(&mut self, neighbour: Vec<Trip>) -> bool {
        let costs = Costs::of(&neighbour);
        let current_costs = Costs::of(&self.current);
        let best_costs = Costs::of(&self.best);
        if costs < current_costs {
            if costs < best_costs {
                self.best.clone_from(&neighbour);
            }
            self.current = neighbour;
            return true;
        }
        let is_near_best = costs.longest.0 as f64 <= ACCEPTANCE_FACTOR * best_costs.longest.0 as f64;
        if costs > current_costs && is_near_best && self.worse_accepted < self.rng.below(MAX_WORSE_ACCEPTED) {
            self.current = neighbour;
            self.worse_accepted += 1;
        }
        false
    }
}
