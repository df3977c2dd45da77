//! The search: simulated annealing over string removals and re-linking.
//!
//! With time for only one cooling, one plan is cooled region by region, side by side. With
//! time for many, a population of plans is cooled and crossed.

mod clock;
mod cooling;
mod crossover;
mod decompose;
mod fleet;
mod population;
pub mod settings;

use super::depot_usage::DepotUsage;
use super::model::Model;
use super::moves::trip_packing::TripPacker;
use super::rng::Rng;
use super::routes::RouteBuilder;
use super::score::Score;
use super::solution::{Solution, Team, reassignable};
use super::state::penalty_manager::Finish;
use super::state::stop_table::Subproblem;
use super::strategy::{FleetReduction, Strategy};
use super::{Budget, construct, repair};
use crate::problem::{TaskId, timetable};
use crate::rules::{Load, Rule};
use clock::Clock;
use cooling::{Job, Outcome, anneal};
use decompose::Decomposer;
use rayon::prelude::*;
use settings::Settings;
use std::ops::Range;

/// Between two dealings into shares, each free task gets this many iterations.
const ITERATIONS_PER_DEAL: f64 = 2.0;
/// From this progress on, each round goes on from its best plan and not from its last.
const SETTLING: f64 = 0.97;

/// The best plan found, starting from a first one.
pub fn improve(model: &Model, first: Solution, budget: &Budget) -> Solution {
    let tasks = first.task_count();
    if tasks == 0 {
        return first;
    }
    let mut search = Search::new(model, first, budget);
    search.route_the_rest();
    let strategy = Strategy::choose(model.problem, tasks, budget);
    match strategy.fleet_reduction {
        FleetReduction::None => {}
        FleetReduction::PackTrips if TripPacker::new(model, &search.best.1).is_some() => {
            search.cool_and_repack();
            return search.best.1;
        }
        FleetReduction::PackTrips | FleetReduction::RemoveTeams => search.shrink_fleet(),
    }
    let mut first = search.best.1.clone();
    if model.problem.objective.is_min_max() && model.constraints.has(Rule::MaxMoved) {
        fleet::call_up(model, &mut first);
    }
    if strategy.population_coolings.is_some() && search.clock.is_timed() {
        // A short trial shows how many iterations the time will hold.
        search.raise(vec![Subproblem::whole(&first); search.clock.workers()], 0.5..1.0, 0.01);
    }
    let coolings =
        search.clock.expected_iterations() * (1.0 - search.clock.progress()) / search.settings.one_cooling;
    if strategy.population_coolings.is_some_and(|needed| coolings >= needed) {
        search.evolve(&first, coolings);
    } else {
        let start = if strategy.follows_giant_tour { search.settings.keep_cold(1) } else { 0.0 };
        let last = search.cool_in_regions(first, start..1.0, 1.0, |_| false);
        search.mend(last);
    }
    fleet::downsize(model, &mut search.best.1);
    search.best.1
}

/// What a brief, mild search makes of a finished plan under a model with fewer rules.
pub fn improve_under_fewer_rules(model: &Model, plan: Solution, budget: &Budget) -> Solution {
    let mut search = Search::new(model, plan.clone(), budget);
    if plan.task_count() > 0 {
        search.cool_in_regions(plan, 0.2..1.0, 1.0, |_| false);
    }
    search.best.1
}

/// What a mild search makes of the places around some tasks, with the rest of the plan held still.
pub fn improve_around(model: &Model, plan: Solution, around: &[TaskId], budget: &Budget) -> Solution {
    let mut search = Search::new(model, plan, budget);
    search.route_the_rest();
    let share = Subproblem {
        free: Some(decompose::surroundings(model, around)),
        ..Subproblem::whole(&search.best.1)
    };
    if !share.teams.is_empty() {
        search.settings.fit_to(search.clock.expected_iterations());
        search.raise(vec![share], 0.4..1.0, 1.0);
    }
    search.best.1
}

fn finishes<'t>(model: &Model, teams: impl Iterator<Item = &'t Team>) -> Vec<Finish> {
    let mut finishes = Vec::new();
    for team in teams.filter(|_| model.has_side_constraints) {
        timetable::evaluate(&model.constraints, team.truck.spec(model), team.trip_totals(), |what, time| {
            finishes.push((what, time))
        });
    }
    finishes
}

struct Search<'a> {
    model: &'a Model<'a>,
    settings: Settings,
    clock: Clock<'a>,
    rng: Rng,
    overload_rate: f64,
    lateness_rate: f64,
    best: (Score, Solution),
}

impl<'a> Search<'a> {
    fn new(model: &'a Model<'a>, first: Solution, budget: &'a Budget<'a>) -> Self {
        let (settings, first) =
            (Settings::new(model, &first), Solution { teams: as_driven(model, first.teams) });
        Self {
            rng: Rng::new(budget.seed),
            overload_rate: settings.overload_rate,
            lateness_rate: model.cost_per_milli,
            best: (first.score(model), first),
            clock: Clock::new(budget),
            model,
            settings,
        }
    }

    /// The first plan packs loosely, so what it left over may still fit.
    fn route_the_rest(&mut self) {
        let unrouted = self.best.1.undone(self.model);
        if !unrouted.is_empty() && !construct::fleet_is_short(self.model) {
            self.raise(vec![Subproblem { unrouted, ..Subproblem::whole(&self.best.1) }], 0.0..0.0, 0.0);
        }
    }

    /// Anneals the shares side by side, using `portion` of the whole search.
    /// `rest` is what is left of the plan that they are parts of, unless each is a whole plan.
    fn run(
        &mut self,
        mut shares: Vec<Subproblem>,
        rest: Option<&Solution>,
        cooling: Range<f64>,
        portion: f64,
    ) -> Vec<Outcome> {
        let (model, shift) =
            (self.model, self.clock.job_length(portion.min(1.0 - self.clock.progress()), shares.len()));
        let elsewhere = (0..shares.len()).map(|own| {
            let others = shares
                .iter()
                .enumerate()
                .filter(|&(other, _)| other != own)
                .flat_map(|(_, share)| &share.teams);
            let others: Vec<_> =
                rest.into_iter().flat_map(|rest| others.clone().chain(&rest.teams)).collect();
            (finishes(model, others.iter().copied()), DepotUsage::of(model, others))
        });
        let elsewhere: Vec<_> = elsewhere.collect();
        let mut idle =
            rest.map(|rest| self.idle(rest.teams.iter().chain(shares.iter().flat_map(|share| &share.teams))));
        let all = rest.map(|rest| rest.teams.iter().chain(shares.iter().flat_map(|share| &share.teams)));
        let common_slack = all.map(|teams| reassignable(model, teams) / shares.len() as i64);
        for share in &mut shares {
            let mut own = self.idle(&share.teams);
            fleet::add_spares(model, share, idle.as_mut().unwrap_or(&mut own), &mut self.rng);
        }
        let jobs = shares.into_iter().zip(elsewhere).map(|(share, (elsewhere, drawn_elsewhere))| {
            let is_lumpy = share.teams.iter().map(Team::task_count).sum::<usize>()
                < model.strategy.thresholds.few_tasks_per_team * share.teams.len();
            let is_zealous = model.problem.objective.is_min_max() && is_lumpy && self.rng.one_in(2);
            Job {
                zeal: if is_zealous { 100f64.powf(self.rng.fraction()) } else { 1.0 },
                reassignable: common_slack.unwrap_or_else(|| reassignable(model, &share.teams)),
                rng: self.rng.split(),
                cooling: cooling.clone(),
                overload_rate: self.overload_rate,
                lateness_rate: self.lateness_rate,
                share,
                shift,
                elsewhere,
                drawn_elsewhere,
            }
        });
        let outcomes = jobs.collect::<Vec<_>>().into_par_iter().with_max_len(1).map(|job| {
            let outcome = anneal(model, &self.settings, &self.clock, job);
            Outcome { best: as_driven(model, outcome.best), last: as_driven(model, outcome.last), ..outcome }
        });
        let outcomes: Vec<_> = outcomes.collect();
        self.clock.count(outcomes.iter().map(|outcome| outcome.iterations).sum());
        // The share that finds it hardest to keep a limit sets the price.
        self.overload_rate = outcomes.iter().map(|outcome| outcome.overload_rate).fold(0.0, f64::max);
        self.lateness_rate = outcomes.iter().map(|outcome| outcome.lateness_rate).fold(0.0, f64::max);
        self.clock.report();
        outcomes
    }

    /// Anneals whole plans side by side, and returns the best of each.
    fn raise(
        &mut self,
        shares: Vec<Subproblem>,
        cooling: Range<f64>,
        portion: f64,
    ) -> Vec<(Score, Solution)> {
        let plans = self.run(shares, None, cooling, portion).into_iter().map(|outcome| {
            let mut solution = Solution { teams: outcome.best };
            fleet::try_other_trucks(self.model, &mut solution, &mut self.rng);
            (self.offer(&solution), solution)
        });
        plans.collect()
    }

    fn offer(&mut self, solution: &Solution) -> Score {
        let score = solution.score(self.model);
        if score < self.best.0 {
            self.best = (score, solution.clone());
        }
        score
    }

    /// Goes through `cooling` by the time that the search is at `until`, unless the best plan is
    /// good enough sooner. Returns the plan that it ends on.
    fn cool_in_regions(
        &mut self,
        mut solution: Solution,
        cooling: Range<f64>,
        until: f64,
        is_enough: impl Fn(&Score) -> bool,
    ) -> Solution {
        let (mut divider, workers, begun) =
            (Decomposer::new(self.model), self.clock.workers(), self.clock.progress());
        let per_deal = ITERATIONS_PER_DEAL * (divider.subproblem_size(workers) * workers) as f64;
        let cooled = |progress: f64| {
            cooling.start + (cooling.end - cooling.start) * ((progress - begun) / (until - begun)).min(1.0)
        };
        while self.clock.progress() < until.min(1.0) && !is_enough(&self.best.0) {
            let (progress, iterations) = (self.clock.progress(), self.clock.expected_iterations());
            self.settings.fit_to(iterations * (until - begun));
            let portion =
                (per_deal / iterations).min(0.01 * ((until - begun) * self.settings.spells).max(0.25));
            let is_hurried = iterations < self.model.strategy.hurried_iterations;
            let shares = divider.decompose(self.model, &mut solution, workers, &mut self.rng);
            let mut peak = solution.clone();
            for outcome in
                self.run(shares, Some(&peak), cooled(progress)..cooled(progress + portion), portion)
            {
                solution.teams.extend(if is_hurried { outcome.best.clone() } else { outcome.last });
                peak.teams.extend(outcome.best);
            }
            self.offer(&peak);
            if cooled(progress) > SETTLING {
                solution = peak;
            }
            fleet::try_other_trucks(self.model, &mut solution, &mut self.rng);
        }
        solution
    }

    /// A search that is cut short may stand on a good plan with a few trucks overloaded.
    /// Moves their excess to other trucks, and keeps the result if it is the best so far.
    pub(super) fn mend(&mut self, mut solution: Solution) {
        let score = solution.score(self.model);
        if score.overload > Load::ZERO && score.total < self.best.0.total {
            let unrouted = solution
                .teams
                .iter_mut()
                .flat_map(|team| repair::remove_overload(self.model, team))
                .collect();
            solution.teams.retain(|team| !team.trips.is_empty());
            self.overload_rate = f64::MAX;
            self.raise(vec![Subproblem { unrouted, ..Subproblem::whole(&solution) }], 1.0..1.0, 0.0);
        }
    }
}

/// Serving a road when it is first driven delays what follows, which a deadline must see.
fn as_driven(model: &Model, teams: Vec<Team>) -> Vec<Team> {
    if !model.constraints.has(Rule::ServeFirst) || !model.tracks_ranks {
        return teams;
    }
    let mut tracer = RouteBuilder::new(model);
    teams.into_iter().map(|team| tracer.in_driven_order(team)).collect()
}
