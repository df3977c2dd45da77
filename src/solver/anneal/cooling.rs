//! Simulated annealing on one region, over both kinds of move.

use super::clock::{Clock, JobLength};
use super::settings::Settings;
use crate::rules::Cost;
use crate::solver::depot_usage::DepotUsage;
use crate::solver::model::Model;
use crate::solver::moves::exchange::Exchange;
use crate::solver::moves::ruin_recreate::RuinRecreate;
use crate::solver::rng::Rng;
use crate::solver::score::Score;
use crate::solver::solution::Team;
use crate::solver::state::cost_evaluator::CostEvaluator;
use crate::solver::state::linked_trips::{LinkedTrips, TripId};
use crate::solver::state::penalty_manager::{Finish, PenaltyManager};
use crate::solver::state::stop_table::{StopModeId, StopTable, Subproblem};
use std::ops::Range;

/// Iterations between two looks at the clock, the temperature and the penalties.
const ROUND: u64 = 16;

/// One run of annealing.
pub struct Job {
    pub share: Subproblem,
    pub rng: Rng,
    /// The part of the cooling schedule to go through, which ends at 1.
    pub cooling: Range<f64>,
    pub shift: JobLength,
    pub overload_rate: f64,
    pub lateness_rate: f64,
    /// Those of the teams outside the share.
    pub elsewhere: Vec<Finish>,
    pub drawn_elsewhere: DepotUsage,
    /// How many more decimetres this share may take from their former teams.
    pub reassignable: i64,
    /// From 1 up: how much more than usual an early finish is worth.
    pub zeal: f64,
}

pub struct Outcome {
    pub last: Vec<Team>,
    pub best: Vec<Team>,
    pub lateness_rate: f64,
    pub overload_rate: f64,
    pub iterations: u64,
}

/// The best tours so far. Only those that changed are copied again.
struct Record {
    score: Score,
    modes: Vec<Vec<StopModeId>>,
}

impl Record {
    fn of(state: &mut LinkedTrips) -> Self {
        let mut record = Self { score: state.score(), modes: vec![Vec::new(); state.trips.len()] };
        record.copy(state);
        record
    }

    fn update(&mut self, state: &mut LinkedTrips) {
        let score = state.score();
        if score < self.score {
            self.score = score;
            self.copy(state);
        }
    }

    fn copy(&mut self, state: &mut LinkedTrips) {
        for (trip, modes) in self.modes.iter_mut().enumerate() {
            if std::mem::take(&mut state.trips[trip].has_changed) {
                modes.clear();
                modes.extend(state.modes(TripId::from(trip)));
            }
        }
    }

    fn teams(&self, table: &StopTable) -> Vec<Team> {
        let teams = table.teams.iter().map(|(truck, routes)| {
            let trips = routes.clone().map(|route| table.build_trip(&table.trips[route], &self.modes[route]));
            Team::new(table.model, *truck, trips.collect())
        });
        teams.filter(|team| !team.trips.is_empty()).collect()
    }
}

pub fn anneal(model: &Model, settings: &Settings, clock: &Clock, mut job: Job) -> Outcome {
    let table = StopTable::new(model, &job.share);
    let evaluator = CostEvaluator { trip_cost: model.problem.route_cost, overload_rate: job.overload_rate };
    let mut state = LinkedTrips::new(&table, evaluator);
    let (mut reinsert, mut relink) = (RuinRecreate::new(&state, *settings), Exchange::default());
    if model.has_side_constraints {
        state.start_pricing(job.lateness_rate, job.drawn_elsewhere.clone(), job.reassignable);
        adapt(&mut state, settings, &job, job.cooling.start);
    }
    reinsert.route_the_rest(&mut state, &mut job.rng);
    // What had to be placed may have strayed too far, and must not freeze the search.
    state
        .cache
        .territories
        .iter_mut()
        .for_each(|territories| territories.reassignable = territories.reassignable.max(0));
    let mut best = Record::of(&mut state);
    // Drawing from a table of -ln(u) is far cheaper than a logarithm for every try.
    let luck: [f64; 256] = std::array::from_fn(|i| -((i as f64 + 0.5) / 256.0).ln());
    let (timer, mut iterations) = (clock.begin(job.shift), 0);
    while let Some(done) = timer.progress(iterations).filter(|_| !table.free_stops.is_empty()) {
        let progress = job.cooling.start + done * (job.cooling.end - job.cooling.start);
        let temperature = settings.temperature(progress);
        adapt(&mut state, settings, &job, progress);
        let rng = &mut job.rng;
        for _ in 0..ROUND {
            let allowance = Cost((temperature * -rng.fraction().ln()) as i64);
            let mut changed = reinsert.attempt(&mut state, rng, allowance);
            if changed {
                best.update(&mut state);
            }
            for _ in 0..settings.exchange_attempts {
                let allowance = Cost((temperature * luck[rng.below(luck.len())]) as i64);
                changed |= relink.attempt(&mut state, rng, allowance);
            }
            if model.has_side_constraints {
                changed |= relink.swap_trips(&mut state, rng, allowance);
            }
            if changed {
                best.update(&mut state);
            }
        }
        iterations += ROUND;
    }
    let best = best.teams(&table);
    state.trips.iter_mut().for_each(|trip| trip.has_changed = true);
    Outcome {
        last: Record::of(&mut state).teams(&table),
        lateness_rate: state.cache.penalties.lateness_rate,
        best,
        overload_rate: state.evaluator.overload_rate,
        iterations,
    }
}

/// Steers the penalties towards a few routes overloaded, and a few teams late, at a time.
fn adapt(state: &mut LinkedTrips, settings: &Settings, job: &Job, progress: f64) {
    let steered = |rate: f64, broken: usize, among: usize| {
        let pressure = (broken as f64 / settings.tolerated_overloads(among, progress)).min(4.0) - 1.0;
        rate * (1.0 + settings.overload_step * pressure)
    };
    let overloaded = state.trips.iter().filter(|trip| trip.load > trip.capacity).count();
    let (usual, rate) =
        (settings.overload_rate, steered(state.evaluator.overload_rate, overloaded, state.trips.len()));
    state.set_evaluator(CostEvaluator {
        overload_rate: rate.clamp(usual * 1e-3, usual * 1e6),
        ..state.evaluator
    });
    if state.table.model.has_side_constraints {
        let rate = steered(state.cache.penalties.lateness_rate, state.late_teams(), state.table.teams.len());
        let (cheapest, dearest) = settings.lateness_rates(progress);
        let (model, finishes) = (state.table.model, state.finishes());
        let penalties = PenaltyManager::new(
            model,
            &[&job.elsewhere, &finishes],
            rate.clamp(cheapest, dearest),
            progress,
            job.zeal,
        );
        state.set_penalties(penalties);
    }
}
