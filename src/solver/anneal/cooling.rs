//! Simulated annealing on one subproblem, over ruin and recreate and the exchanges.

use super::clock::{Clock, JobLength};
use super::settings::Settings;
use crate::rules::Cost;
use crate::solver::depot_usage::DepotUsage;
use crate::solver::model::Model;
use crate::solver::moves::ruin_recreate::RuinRecreate;
use crate::solver::moves::sampling::ExchangeSampler;
use crate::solver::rng::Rng;
use crate::solver::score::Score;
use crate::solver::solution::Team;
use crate::solver::state::cost_evaluator::CostEvaluator;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::penalty_manager::{Finish, PenaltyManager};
use crate::solver::state::stop_table::{StopModeId, StopTable, Subproblem};
use std::ops::Range;

/// The iterations between two looks at the clock, the temperature and the penalties.
const ITERATIONS_PER_ROUND: u64 = 16;
/// How many values of the exponential distribution the exchanges draw their allowances from.
const EXPONENTIAL_QUANTILES: usize = 256;
/// A penalty's rate rises with the ratio of the trips or teams that break its limit to the number
/// that is tolerated. The ratio is capped at this.
const MAX_BREACH_RATIO: f64 = 4.0;
/// The price of overload stays between these multiples of its first value.
const MIN_OVERLOAD_RATE_FACTOR: f64 = 1e-3;
const MAX_OVERLOAD_RATE_FACTOR: f64 = 1e6;

/// One run of annealing.
pub struct Job {
    pub subproblem: Subproblem,
    pub rng: Rng,
    /// The part of the cooling schedule to go through. The whole schedule ends at 1.
    pub cooling: Range<f64>,
    pub length: JobLength,
    /// The price of a unit of overload at the start.
    pub overload_rate: f64,
    /// The price of a millisecond of lateness at the start.
    pub lateness_rate: f64,
    /// The finishes of the teams outside the subproblem.
    pub outside_finishes: Vec<Finish>,
    /// What those teams take from each depot.
    pub outside_depot_usage: DepotUsage,
    /// How many more decimetres this subproblem may take from their former teams.
    pub reassignable: i64,
    /// How many times more than usual an early finish is worth. It is at least 1.
    pub finish_weight: f64,
}

pub struct Outcome {
    /// The teams as the annealing left them.
    pub last: Vec<Team>,
    /// The teams when their score was best.
    pub best: Vec<Team>,
    /// The price of a millisecond of lateness at the end.
    pub lateness_rate: f64,
    /// The price of a unit of overload at the end.
    pub overload_rate: f64,
    pub iterations: u64,
}

pub fn anneal(model: &Model, settings: &Settings, clock: &Clock, mut job: Job) -> Outcome {
    let table = StopTable::new(model, &job.subproblem);
    let mut annealer = Annealer::new(&table, settings, &mut job);
    let timer = clock.begin(job.length);
    let mut iterations = 0;
    while !table.free_stops.is_empty()
        && let Some(done) = timer.progress(iterations)
    {
        let progress = job.cooling.start + done * (job.cooling.end - job.cooling.start);
        let temperature = settings.temperature(progress);
        adapt_penalties(&mut annealer.state, settings, &job, progress);
        for _ in 0..ITERATIONS_PER_ROUND {
            annealer.iterate(temperature, &mut job.rng);
        }
        iterations += ITERATIONS_PER_ROUND;
    }
    let Annealer { state, best, .. } = annealer;
    Outcome {
        best: build_teams(&table, |trip| best.modes[trip.index()].iter().copied()),
        last: build_teams(&table, |trip| state.modes(trip)),
        lateness_rate: state.cache.penalties.lateness_rate,
        overload_rate: state.evaluator.overload_rate,
        iterations,
    }
}

struct Annealer<'a> {
    state: LinkedTrips<'a>,
    best: BestTrips,
    ruin_recreate: RuinRecreate,
    exchanges: ExchangeSampler,
    exchange_attempts: usize,
    /// Evenly spaced values of -ln(u). A draw from them is far cheaper than a logarithm for every attempt.
    exponential_quantiles: [f64; EXPONENTIAL_QUANTILES],
}

impl<'a> Annealer<'a> {
    /// Links and prices the trips, and inserts the unrouted tasks.
    fn new(table: &'a StopTable<'a>, settings: &Settings, job: &mut Job) -> Self {
        let evaluator =
            CostEvaluator { trip_cost: table.model.problem.route_cost, overload_rate: job.overload_rate };
        let mut state = LinkedTrips::new(table, evaluator);
        if table.model.has_side_constraints {
            state.start_pricing(job.lateness_rate, job.outside_depot_usage.clone(), job.reassignable);
            adapt_penalties(&mut state, settings, job, job.cooling.start);
        }
        let mut ruin_recreate = RuinRecreate::new(&state, *settings);
        ruin_recreate.insert_unrouted(&mut state, &mut job.rng);
        // The tasks that had to be inserted may have broken `max_moved`, which must not freeze the search.
        if let Some(territories) = &mut state.cache.territories {
            territories.reassignable = territories.reassignable.max(0);
        }
        let quantile = |index: usize| -((index as f64 + 0.5) / EXPONENTIAL_QUANTILES as f64).ln();
        Self {
            best: BestTrips::new(&mut state),
            state,
            ruin_recreate,
            exchanges: ExchangeSampler::default(),
            exchange_attempts: settings.exchange_attempts,
            exponential_quantiles: std::array::from_fn(quantile),
        }
    }

    /// One ruin and recreate, and then many exchanges.
    ///
    /// Each move may raise the price by the temperature times -ln(u), for a uniform u. That is the
    /// Metropolis rule, drawn before the move so that a hopeless one can end early.
    #[inline]
    fn iterate(&mut self, temperature: f64, rng: &mut Rng) {
        let state = &mut self.state;
        let allowance = Cost((temperature * -rng.fraction().ln()) as i64);
        let mut has_changed = self.ruin_recreate.attempt(state, rng, allowance);
        if has_changed {
            self.best.update(state);
        }
        for _ in 0..self.exchange_attempts {
            let quantile = self.exponential_quantiles[rng.below(EXPONENTIAL_QUANTILES)];
            has_changed |= self.exchanges.attempt(state, rng, Cost((temperature * quantile) as i64));
        }
        if state.table.model.has_side_constraints {
            has_changed |= self.exchanges.attempt_trip_swap(state, rng, allowance);
        }
        if has_changed {
            self.best.update(state);
        }
    }
}

/// The trips with the best score so far.
struct BestTrips {
    score: Score,
    /// By trip.
    modes: Vec<Vec<StopModeId>>,
}

impl BestTrips {
    /// Every trip of a new state counts as changed, so all are copied.
    fn new(state: &mut LinkedTrips) -> Self {
        let mut best = Self { score: state.score(), modes: vec![Vec::new(); state.trips.len()] };
        best.copy_changed_trips(state);
        best
    }

    fn update(&mut self, state: &mut LinkedTrips) {
        let score = state.score();
        if score < self.score {
            self.score = score;
            self.copy_changed_trips(state);
        }
    }

    fn copy_changed_trips(&mut self, state: &mut LinkedTrips) {
        for (trip, modes) in self.modes.iter_mut().enumerate() {
            if std::mem::take(&mut state.trips[trip].has_changed) {
                modes.clear();
                modes.extend(state.modes(TripId::from(trip)));
            }
        }
    }
}

/// The teams that have any work, as a solution holds them.
fn build_teams<Modes>(table: &StopTable, modes_of: impl Fn(TripId) -> Modes) -> Vec<Team>
where
    Modes: Iterator<Item = StopModeId>,
{
    let teams = table.teams.iter().map(|team| {
        let trips = team.trips.clone().map(TripId::from).map(|trip| table.build_trip(trip, modes_of(trip)));
        Team::new(table.model, team.truck, trips.collect())
    });
    teams.filter(|team| !team.trips.is_empty()).collect()
}

/// Adjusts the rates of the penalties so that a few trips are overloaded, and a few teams late, at a time.
fn adapt_penalties(state: &mut LinkedTrips, settings: &Settings, job: &Job, progress: f64) {
    let model = state.table.model;
    let adapted = |rate: f64, broken: usize, among: usize| {
        let breach_ratio =
            (broken as f64 / settings.tolerated_overloads(among, progress)).min(MAX_BREACH_RATIO);
        rate * (1.0 + settings.overload_step * (breach_ratio - 1.0))
    };

    let overloaded = state.trips.iter().filter(|trip| trip.load > trip.capacity).count();
    let overload_rate = adapted(state.evaluator.overload_rate, overloaded, state.trips.len()).clamp(
        settings.overload_rate * MIN_OVERLOAD_RATE_FACTOR,
        settings.overload_rate * MAX_OVERLOAD_RATE_FACTOR,
    );
    state.set_evaluator(CostEvaluator { overload_rate, ..state.evaluator });

    if model.has_side_constraints {
        let (min_rate, max_rate) = settings.lateness_rates(progress);
        let lateness_rate =
            adapted(state.cache.penalties.lateness_rate, state.late_teams(), state.table.teams.len())
                .clamp(min_rate, max_rate);
        let own_finishes = state.finishes();
        let finishes = [job.outside_finishes.as_slice(), own_finishes.as_slice()];
        state.set_penalties(PenaltyManager::new(
            model,
            &finishes,
            lateness_rate,
            progress,
            job.finish_weight,
        ));
    }
}
