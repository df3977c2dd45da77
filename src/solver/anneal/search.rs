//! Runs rounds of annealing jobs side by side, and keeps the best solution of all of them.
//!
//! Every random choice that shapes a job is made before the jobs start, so the result does not depend
//! on the number of threads.

use super::clock::Clock;
use super::cooling::{Job, Outcome, anneal};
use super::decompose::Decomposer;
use super::empty_routes::{self, AvailableTrucks};
use super::settings::Settings;
use super::{change_depot, change_truck_type};
use crate::problem::timetable;
use crate::rules::{Load, Objective, Rule};
use crate::sectors::tiers;
use crate::solver::depot_usage::DepotUsage;
use crate::solver::model::Model;
use crate::solver::rng::Rng;
use crate::solver::routes::RouteBuilder;
use crate::solver::score::Score;
use crate::solver::solution::{Solution, Team, reassignable};
use crate::solver::state::penalty_manager::Finish;
use crate::solver::state::stop_table::Subproblem;
use crate::solver::{Budget, repair};
use rayon::prelude::*;
use std::ops::Range;

/// In one round, each free task gets this many iterations. Then the solution is decomposed anew.
const ITERATIONS_PER_FREE_TASK: f64 = 2.0;
/// One round takes no more than this share of its cooling's budget.
const MAX_ROUND_SHARE: f64 = 0.01;
/// For that limit, a cooling counts as no less than this share of the whole budget.
const MIN_COOLING_SHARE: f64 = 0.25;
/// From this progress on, each round goes on from its best solution and not from its last.
const GREEDY_FROM: f64 = 0.97;
/// The most by which a job may weigh an early finish above the usual.
const MAX_FINISH_WEIGHT: f64 = 100.0;

pub struct ScoredSolution {
    pub score: Score,
    pub solution: Solution,
}

/// The state of one whole search. `population` and `fleet_minimisation` add methods to it.
pub struct Search<'a> {
    pub model: &'a Model<'a>,
    pub settings: Settings,
    pub clock: Clock<'a>,
    pub rng: Rng,
    /// The penalty for a unit of overload. Each round starts from where the last one left it.
    overload_rate: f64,
    /// The same for a millisecond of lateness.
    pub lateness_rate: f64,
    pub best: ScoredSolution,
}

/// What a job must know of the teams that are not in its subproblem.
#[derive(Default)]
struct Outside {
    finishes: Vec<Finish>,
    depot_usage: DepotUsage,
    /// How many more decimetres they leave for the subproblem to reassign.
    reassignable: i64,
}

impl<'a> Search<'a> {
    pub fn new(model: &'a Model<'a>, first: Solution, budget: &'a Budget<'a>) -> Self {
        let settings = Settings::new(model, &first);
        let solution = Solution { teams: in_driven_order(model, first.teams) };
        Self {
            model,
            settings,
            clock: Clock::new(budget),
            rng: Rng::new(budget.seed),
            overload_rate: settings.overload_rate,
            lateness_rate: model.cost_per_milli,
            best: ScoredSolution { score: solution.score(model), solution },
        }
    }

    /// Keeps a solution if it is the best so far, and returns its score.
    pub fn record(&mut self, solution: &Solution) -> Score {
        let score = solution.score(self.model);
        if score < self.best.score {
            self.best = ScoredSolution { score, solution: solution.clone() };
        }
        score
    }

    /// How many coolings of the usual length the rest of the budget pays for.
    pub fn affordable_coolings(&self) -> f64 {
        let iterations_left = self.clock.expected_iterations() * (1.0 - self.clock.progress());
        iterations_left / self.settings.iterations_per_cooling
    }

    /// The first solution packs loosely, so the tasks that it left out may still fit.
    pub fn insert_undone_tasks(&mut self) {
        let unrouted = self.best.solution.undone(self.model);
        if !unrouted.is_empty() && !tiers::fleet_lacks_capacity(self.model.problem) {
            self.insert_unrouted(Subproblem { unrouted, ..Subproblem::whole(&self.best.solution) }, 0.0);
        }
    }

    /// Runs the shortest job that there is, at one point of the cooling. That does little more than
    /// insert the unrouted tasks of a whole solution.
    pub fn insert_unrouted(&mut self, whole: Subproblem, progress: f64) -> Option<ScoredSolution> {
        self.anneal_solutions(vec![whole], progress..progress, 0.0).pop()
    }

    /// A search that is cut short may end on a good solution with a few trucks overloaded.
    /// This moves their excess to other trucks, and keeps the result if it is the best so far.
    pub fn repair_overloads(&mut self, mut solution: Solution) {
        let model = self.model;
        let score = solution.score(model);
        if score.overload > Load::ZERO && score.total < self.best.score.total {
            let unrouted =
                solution.teams.iter_mut().flat_map(|team| repair::remove_overload(model, team)).collect();
            solution.teams.retain(|team| !team.trips.is_empty());
            self.overload_rate = f64::MAX;
            self.insert_unrouted(Subproblem { unrouted, ..Subproblem::whole(&solution) }, 1.0);
        }
    }

    /// Anneals whole solutions side by side on `budget_share` of the budget, and returns the best of each.
    pub fn anneal_solutions(
        &mut self,
        mut solutions: Vec<Subproblem>,
        cooling: Range<f64>,
        budget_share: f64,
    ) -> Vec<ScoredSolution> {
        let model = self.model;
        let mut outsides = Vec::new();
        for whole in &mut solutions {
            outsides.push(Outside { reassignable: reassignable(model, &whole.teams), ..Outside::default() });
            let mut available = self.available_trucks(&whole.teams);
            empty_routes::add_to(model, whole, &mut available, &mut self.rng);
        }
        let outcomes = self.run_round(solutions, outsides, cooling, budget_share);
        let results = outcomes.into_iter().map(|outcome| {
            let mut solution = Solution { teams: outcome.best };
            self.try_fleet_moves(&mut solution);
            ScoredSolution { score: self.record(&solution), solution }
        });
        results.collect()
    }

    /// Cools one solution in rounds of subproblems, and returns the solution that it ends on.
    ///
    /// It goes through `cooling` by the time that `until` of the whole budget is spent. With
    /// `trucks_to_beat`, it stops as soon as the best solution has fewer trucks than that.
    pub fn cool_in_subproblems(
        &mut self,
        mut solution: Solution,
        cooling: Range<f64>,
        until: f64,
        trucks_to_beat: Option<usize>,
    ) -> Solution {
        let mut decomposer = Decomposer::new(self.model);
        let workers = self.clock.workers();
        let iterations_per_round =
            ITERATIONS_PER_FREE_TASK * (decomposer.subproblem_size(workers) * workers) as f64;
        let spent_before = self.clock.progress();
        let cooling_share = until - spent_before;
        let progress_at = |spent: f64| {
            cooling.start + (cooling.end - cooling.start) * ((spent - spent_before) / cooling_share).min(1.0)
        };
        while self.clock.progress() < until.min(1.0)
            && trucks_to_beat.is_none_or(|trucks| self.best.score.trucks >= trucks)
        {
            let spent = self.clock.progress();
            let iterations = self.clock.expected_iterations();
            self.settings.fit_to(iterations * cooling_share);
            let max_round_share =
                MAX_ROUND_SHARE * (cooling_share * self.settings.phases).max(MIN_COOLING_SHARE);
            let round_share = (iterations_per_round / iterations).min(max_round_share);
            let round_cooling = progress_at(spent)..progress_at(spent + round_share);

            let subproblems = decomposer.decompose(self.model, &mut solution, workers, &mut self.rng);
            let outcomes = self.anneal_subproblems(subproblems, &solution, round_cooling, round_share);
            let is_hurried = self.model.strategy.is_hurried(iterations);
            let mut best_of_round = solution.clone();
            for outcome in outcomes {
                solution.teams.extend(if is_hurried { outcome.best.clone() } else { outcome.last });
                best_of_round.teams.extend(outcome.best);
            }
            self.record(&best_of_round);
            if progress_at(spent) > GREEDY_FROM {
                solution = best_of_round;
            }
            self.try_fleet_moves(&mut solution);
        }
        solution
    }

    /// Anneals the subproblems of one solution side by side. `rest` has the teams that are in none of them.
    fn anneal_subproblems(
        &mut self,
        mut subproblems: Vec<Subproblem>,
        rest: &Solution,
        cooling: Range<f64>,
        budget_share: f64,
    ) -> Vec<Outcome> {
        let model = self.model;
        let all_teams = rest.teams.iter().chain(subproblems.iter().flat_map(|subproblem| &subproblem.teams));
        let mut available = self.available_trucks(all_teams.clone());
        let reassignable = reassignable(model, all_teams) / subproblems.len() as i64;
        let outsides = (0..subproblems.len()).map(|index| {
            let others = subproblems[..index].iter().chain(&subproblems[index + 1..]);
            let teams = others.flat_map(|other| &other.teams).chain(&rest.teams);
            Outside {
                finishes: finishes(model, teams.clone()),
                depot_usage: DepotUsage::of(model, teams),
                reassignable,
            }
        });
        let outsides = outsides.collect();
        for subproblem in &mut subproblems {
            empty_routes::add_to(model, subproblem, &mut available, &mut self.rng);
        }
        self.run_round(subproblems, outsides, cooling, budget_share)
    }

    /// Runs one job for each subproblem. Together they use up `budget_share` of the whole budget.
    fn run_round(
        &mut self,
        subproblems: Vec<Subproblem>,
        outsides: Vec<Outside>,
        cooling: Range<f64>,
        budget_share: f64,
    ) -> Vec<Outcome> {
        let model = self.model;
        let length = self.clock.job_length(budget_share.min(1.0 - self.clock.progress()), subproblems.len());
        let mut jobs = Vec::new();
        for (subproblem, outside) in subproblems.into_iter().zip(outsides) {
            let finish_weight = self.draw_finish_weight(&subproblem);
            jobs.push(Job {
                subproblem,
                rng: self.rng.split(),
                cooling: cooling.clone(),
                length,
                overload_rate: self.overload_rate,
                lateness_rate: self.lateness_rate,
                outside_finishes: outside.finishes,
                outside_depot_usage: outside.depot_usage,
                reassignable: outside.reassignable,
                finish_weight,
            });
        }
        let outcomes = jobs.into_par_iter().with_max_len(1).map(|job| {
            let outcome = anneal(model, &self.settings, &self.clock, job);
            Outcome {
                best: in_driven_order(model, outcome.best),
                last: in_driven_order(model, outcome.last),
                ..outcome
            }
        });
        let outcomes: Vec<_> = outcomes.collect();
        self.clock.count(outcomes.iter().map(|outcome| outcome.iterations).sum());
        // The subproblem that finds it hardest to keep a limit sets the penalty.
        self.overload_rate = outcomes.iter().map(|outcome| outcome.overload_rate).fold(0.0, f64::max);
        self.lateness_rate = outcomes.iter().map(|outcome| outcome.lateness_rate).fold(0.0, f64::max);
        self.clock.report();
        outcomes
    }

    /// How much more than usual a job values an early finish, from 1 up.
    ///
    /// Routes of only a few tasks cannot be made equally long, so the earliest finish may take much more
    /// driving. Half of the jobs on such routes therefore get a higher weight, at random.
    fn draw_finish_weight(&mut self, subproblem: &Subproblem) -> f64 {
        let tasks: usize = subproblem.teams.iter().map(Team::task_count).sum();
        let has_few_tasks =
            tasks < self.model.strategy.thresholds.few_tasks_per_team * subproblem.teams.len();
        if self.model.problem.objective.is_min_max() && has_few_tasks && self.rng.one_in(2) {
            MAX_FINISH_WEIGHT.powf(self.rng.fraction())
        } else {
            1.0
        }
    }

    /// The trucks that may be added to these teams. Under `Trucks` there are none, once the best
    /// solution does all the work and keeps the rules.
    fn available_trucks<'t>(&self, teams: impl IntoIterator<Item = &'t Team> + Clone) -> AvailableTrucks {
        let best = &self.best.score;
        if self.model.problem.objective == Objective::Trucks && best.keeps_the_rules() && best.undone == 0 {
            AvailableTrucks::none(self.model)
        } else {
            AvailableTrucks::beside(self.model, teams)
        }
    }

    fn try_fleet_moves(&mut self, solution: &mut Solution) {
        change_depot::try_random_changes(self.model, solution, &mut self.rng);
        change_truck_type::try_random_changes(self.model, solution, &mut self.rng);
    }
}

/// When each of these teams is done with each rank, and is back.
fn finishes<'t>(model: &Model, teams: impl Iterator<Item = &'t Team>) -> Vec<Finish> {
    let mut finishes = Vec::new();
    if model.has_side_constraints {
        for team in teams {
            timetable::evaluate(
                &model.constraints,
                team.truck.spec(model),
                team.trip_totals(),
                |index, time| {
                    finishes.push((index, time));
                },
            );
        }
    }
    finishes
}

/// Serving a road when it is first driven delays what follows, which a deadline must see.
fn in_driven_order(model: &Model, teams: Vec<Team>) -> Vec<Team> {
    if !model.constraints.has(Rule::ServeFirst) || !model.tracks_ranks {
        return teams;
    }
    let mut builder = RouteBuilder::new(model);
    teams.into_iter().map(|team| builder.in_driven_order(team)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::tests::{RoadCase, budget};
    use crate::solver::{Thresholds, construct};

    #[test]
    fn only_teams_with_few_tasks_get_a_higher_weight_on_their_finish() {
        let town = RoadCase::example("plow", &[]);
        let highest_weight = |few_tasks_per_team: usize| {
            let thresholds = Thresholds { few_tasks_per_team, ..Thresholds::default() };
            let budget = Budget { thresholds, ..budget(0) };
            let model = Model::new(town.problem(), &budget);
            let first = construct::build(&model, &budget);
            let subproblem = Subproblem::whole(&first);
            let mut search = Search::new(&model, first, &budget);
            (0..50).map(|_| search.draw_finish_weight(&subproblem)).fold(0.0, f64::max)
        };
        assert_eq!(highest_weight(1), 1.0);
        assert!((10.0..=MAX_FINISH_WEIGHT).contains(&highest_weight(town.problem().tasks.len())));
    }
}
