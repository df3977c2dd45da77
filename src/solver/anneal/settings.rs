//! The search's settings. They follow from the length of the trips and from the budget, and were
//! tuned on the instances and maps of docs/performance.md.
//!
//! Temperatures are given here as multiples of the mean cost of a link.

use crate::rules::Cost;
use crate::solver::Thresholds;
use crate::solver::model::Model;
use crate::solver::solution::Solution;

/// Trips of up to this many tasks are short, and those with this many times as many are long.
const SHORT_TRIP_TASKS: f64 = 10.0;
const LONG_TRIP_RATIO: f64 = 6.0;

/// A setting that depends on the length of the trips. Between short and long ones it is blended.
struct ByTripLength {
    short: f64,
    long: f64,
}

/// The mean number of tasks that one ruin removes.
const MEAN_REMOVED_TASKS: f64 = 10.0;
const LONGEST_STRING: ByTripLength = ByTripLength { short: 10.0, long: 20.0 };
const EXCHANGE_ATTEMPTS: ByTripLength = ByTripLength { short: 30.0, long: 250.0 };
/// In mean link costs: the most that choosing modes anew is expected to save after an insertion.
const MODE_CHOICE_GAIN: f64 = 2.0;

/// On short trips, one cooling needs half as many iterations for each task as there are tasks, within
/// these limits. On long trips it needs half of that.
const MIN_ITERATIONS_PER_TASK: f64 = 30.0;
const MAX_ITERATIONS_PER_TASK: f64 = 200.0;

/// The first temperature if each task gets one iteration. It grows with the square root of the iterations.
const BASE_TEMPERATURE: f64 = 0.13;
/// The same where only the end of the cooling is used.
const BASE_TEMPERATURE_WITHOUT_HOT_START: f64 = 0.8;
/// Under a min-max objective a high temperature gains less: there is no load to rearrange, and the
/// routes start from a good tour.
const MIN_MAX_TEMPERATURE_FACTOR: f64 = 0.6;
const MIN_FIRST_TEMPERATURE: f64 = 0.15;
const MAX_FIRST_TEMPERATURE: ByTripLength = ByTripLength { short: 0.7, long: 3.0 };
const MAX_LAST_TEMPERATURE: ByTripLength = ByTripLength { short: 0.07, long: 0.05 };
/// The first temperature is at least this many times the last.
const MIN_TEMPERATURE_RATIO: f64 = 10.0;

/// At first, an overload of one mean task costs this many mean links.
const INITIAL_OVERLOAD_PRICE: f64 = 10.0;
/// The step of the penalty rates is this over the iterations of the cooling, within the limits below.
const OVERLOAD_STEP_SCALE: f64 = 5000.0;
const MIN_OVERLOAD_STEP: f64 = 0.01;
const MAX_OVERLOAD_STEP: f64 = 0.2;
/// The share of the trips that should be overloaded at the start of a cooling.
const INITIAL_OVERLOADED_SHARE: ByTripLength = ByTripLength { short: 0.1, long: 0.25 };
/// By this progress that share has fallen to nothing.
const END_OF_OVERLOADS: f64 = 0.85;
/// So many trips may still be overloaded on average, until the very end of a cooling.
const MIN_TOLERATED_OVERLOADS: f64 = 0.7;

// The limits on the penalty for lateness, as multiples of the cost of driving for as long.
const MIN_LATENESS_RATE: f64 = 0.1;
const INITIAL_MAX_LATENESS_RATE: f64 = 3.0;
const FINAL_MAX_LATENESS_RATE: f64 = 300.0;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// One ruin removes up to this many strings of consecutive tasks, plus one.
    pub strings: f64,
    /// The most tasks in one string.
    pub longest_string: usize,
    /// The most that choosing modes anew is expected to save after an insertion.
    pub max_mode_choice_gain: Cost,
    /// How many exchanges are tried for each ruin and recreate.
    pub exchange_attempts: usize,
    /// The penalty for a unit of overload at the start.
    pub overload_rate: f64,
    /// The share by which a penalty rate changes in one adjustment.
    pub overload_step: f64,
    /// The iterations that one cooling needs before a second solution is worth more than a longer cooling.
    pub iterations_per_cooling: f64,
    /// Into how many phases one cooling is cut.
    pub phases: f64,
    /// How long the trips are, from 0 for short ones to 1 for long ones.
    trip_length: f64,
    tasks: f64,
    mean_link_cost: f64,
    cost_per_milli: f64,
    is_min_max: bool,
    base_temperature: f64,
    first_temperature: f64,
    /// Whether the penalty for overload moves slowly, and is not driven up at the end of a cooling.
    has_steady_overload_rate: bool,
}

impl ByTripLength {
    fn at(&self, trip_length: f64) -> f64 {
        geometric_blend(self.short, self.long, trip_length)
    }
}

impl Settings {
    /// The settings for one cooling of the usual length, on trips like those of the first solution.
    pub fn new(model: &Model, first: &Solution) -> Self {
        let tasks = first.task_count().max(1) as f64;
        let tasks_per_trip = tasks / first.trips().count().max(1) as f64;
        let trip_length = ((tasks_per_trip / SHORT_TRIP_TASKS).ln() / LONG_TRIP_RATIO.ln()).clamp(0.0, 1.0);
        let longest_string = LONGEST_STRING.at(trip_length).min(tasks_per_trip).max(1.0);
        let mean_load = first.load().0 as f64 / tasks;
        let iterations_per_task = (tasks / 2.0).clamp(MIN_ITERATIONS_PER_TASK, MAX_ITERATIONS_PER_TASK);
        let mut settings = Self {
            // The number of strings and their length are both uniform, so each is on average half its limit.
            strings: (4.0 * MEAN_REMOVED_TASKS / (1.0 + longest_string) - 1.0).max(1.0),
            longest_string: longest_string.ceil() as usize,
            max_mode_choice_gain: Cost((MODE_CHOICE_GAIN * model.mean_link_cost) as i64),
            exchange_attempts: EXCHANGE_ATTEMPTS.at(trip_length) as usize,
            overload_rate: INITIAL_OVERLOAD_PRICE * model.mean_link_cost / mean_load.max(1.0),
            overload_step: 0.0,
            iterations_per_cooling: tasks * iterations_per_task / (1.0 + trip_length),
            phases: 1.0,
            trip_length,
            tasks,
            mean_link_cost: model.mean_link_cost,
            cost_per_milli: model.cost_per_milli,
            is_min_max: model.problem.objective.is_min_max(),
            base_temperature: BASE_TEMPERATURE,
            first_temperature: 0.0,
            has_steady_overload_rate: false,
        };
        settings.fit_to(settings.iterations_per_cooling);
        settings
    }

    /// Adapts to a cooling with so many iterations in each phase. A short cooling must move its
    /// penalties faster, and has no time to repair what a high temperature undoes.
    pub fn fit_to(&mut self, iterations_per_phase: f64) {
        let iterations = iterations_per_phase * self.phases;
        self.overload_step = (OVERLOAD_STEP_SCALE / iterations).clamp(MIN_OVERLOAD_STEP, MAX_OVERLOAD_STEP);
        let objective_factor = if self.is_min_max { MIN_MAX_TEMPERATURE_FACTOR } else { 1.0 };
        let temperature = self.base_temperature * (iterations / self.tasks).sqrt() * objective_factor;
        self.first_temperature =
            temperature.clamp(MIN_FIRST_TEMPERATURE, MAX_FIRST_TEMPERATURE.at(self.trip_length));
    }

    /// Prepares to use only the end of a cooling, in so many phases. Returns the progress to start at.
    ///
    /// A subproblem of a very large problem goes on from its best solution, which an overloaded one never
    /// is. So the part of a cooling that tolerates overloads is of no use, and the rest is made warmer.
    pub fn skip_hot_start(&mut self, phases: usize) -> f64 {
        self.phases = phases as f64;
        self.base_temperature = BASE_TEMPERATURE_WITHOUT_HOT_START;
        END_OF_OVERLOADS
    }

    /// Whether the problem is small, and its trips are nearer to short than to long.
    pub fn suit_brief_children(&self, thresholds: &Thresholds) -> bool {
        self.trip_length < 0.5 && self.tasks <= thresholds.small_problem_tasks as f64
    }

    /// Has the penalty for overload move as slowly as it can, and not rise at the end of each cooling.
    pub fn keep_overload_rate_steady(&mut self) {
        self.has_steady_overload_rate = true;
        self.overload_step = MIN_OVERLOAD_STEP;
    }

    /// The temperature as a cost. Progress runs from 0 to 1, or from below 0 for a hotter start.
    pub fn temperature(&self, progress: f64) -> f64 {
        let last =
            MAX_LAST_TEMPERATURE.at(self.trip_length).min(self.first_temperature / MIN_TEMPERATURE_RATIO);
        self.mean_link_cost * geometric_blend(self.first_temperature, last, progress)
    }

    /// How many of so many trips should be overloaded at a time. It is always above zero.
    pub fn tolerated_overloads(&self, trips: usize, progress: f64) -> f64 {
        let share = INITIAL_OVERLOADED_SHARE.at(self.trip_length) * (1.0 - progress / END_OF_OVERLOADS);
        // Over the last fifth of a cooling this falls from 1 to 0.2, so that the search ends within capacity.
        let taper =
            if self.has_steady_overload_rate { 1.0 } else { (4.0 * (1.05 - progress)).clamp(0.1, 1.0) };
        (share * trips as f64).max(MIN_TOLERATED_OVERLOADS * taper)
    }

    /// The least and the most that a millisecond of lateness may cost. With no upper limit, a
    /// lateness that cannot be repaired at once would freeze the search.
    pub fn lateness_rates(&self, progress: f64) -> (f64, f64) {
        let most = geometric_blend(INITIAL_MAX_LATENESS_RATE, FINAL_MAX_LATENESS_RATE, progress);
        (MIN_LATENESS_RATE * self.cost_per_milli, most * self.cost_per_milli)
    }
}

/// Interpolates on a logarithmic scale: it is `from` at a share of 0, and `to` at 1.
pub fn geometric_blend(from: f64, to: f64, share: f64) -> f64 {
    from * (to / from).powf(share)
}
