//! The search's settings. They follow from the length of the routes and from the effort, and
//! were tuned on the instances and maps of docs/performance.md.

use crate::rules::Cost;
use crate::solver::model::Model;
use crate::solver::solution::Solution;

/// The mean number of tasks that a removal takes out.
const REMOVED: f64 = 10.0;
/// The slowest and the fastest that the price of overload moves in a round.
const OVERLOAD_STEP: (f64, f64) = (0.01, 0.2);

/// From this progress on, hardly any route should be overloaded.
const NO_OVERLOADS: f64 = 0.85;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// A removal cuts up to this many strings, plus one.
    pub strings: f64,
    pub longest_string: usize,
    /// The most that turning tasks round is expected to save after an insertion.
    pub max_mode_choice_gain: Cost,
    /// Re-linking tries per removal.
    pub exchange_attempts: usize,
    /// The price of a unit of overload at the start.
    pub overload_rate: f64,
    /// By how much that price may change in one round.
    pub overload_step: f64,
    /// The iterations that one cooling needs before a second plan is worth more than a longer cooling.
    pub one_cooling: f64,
    /// Into how many spells one cooling is cut.
    pub spells: f64,
    /// 0 for routes of up to 10 tasks, 1 from 60 on.
    long: f64,
    tasks: f64,
    typical_link: f64,
    time_price: f64,
    /// Even routes gain less from heat: they have no load to rearrange, and start from a good tour.
    mild: bool,
    /// The first temperature, where each task gets one iteration.
    warmth: f64,
    hottest: f64,
    /// Whether the price of overload moves slowly, and is not driven up at the end of a cooling.
    steady: bool,
}

impl Settings {
    pub fn new(model: &Model, first: &Solution) -> Self {
        let tasks = first.task_count().max(1) as f64;
        let route_length = tasks / first.trips().count().max(1) as f64;
        let long = ((route_length / 10.0).ln() / 6f64.ln()).clamp(0.0, 1.0);
        let longest_string = geometric_blend(10.0, 20.0, long).min(route_length).max(1.0);
        let mean_load = first.load().0 as f64 / tasks;
        let one_cooling = tasks * (tasks / 2.0).clamp(30.0, 200.0) / (1.0 + long);
        let mut settings = Self {
            strings: (4.0 * REMOVED / (1.0 + longest_string) - 1.0).max(1.0),
            longest_string: longest_string.ceil() as usize,
            max_mode_choice_gain: Cost((2.0 * model.mean_link_cost) as i64),
            exchange_attempts: geometric_blend(30.0, 250.0, long) as usize,
            overload_rate: 10.0 * model.mean_link_cost / mean_load.max(1.0),
            overload_step: 0.0,
            one_cooling,
            spells: 1.0,
            warmth: 0.13,
            long,
            tasks,
            typical_link: model.mean_link_cost,
            mild: model.problem.objective.is_min_max(),
            hottest: 0.0,
            steady: false,
            time_price: model.cost_per_milli,
        };
        settings.fit_to(one_cooling);
        settings
    }

    /// A short cooling must move its penalties faster, and has no time to mend what great heat undoes.
    pub fn fit_to(&mut self, iterations: f64) {
        let iterations = iterations * self.spells;
        self.overload_step = (5000.0 / iterations).clamp(OVERLOAD_STEP.0, OVERLOAD_STEP.1);
        let heat = self.warmth * (iterations / self.tasks).sqrt() * if self.mild { 0.6 } else { 1.0 };
        self.hottest = heat.clamp(0.15, geometric_blend(0.7, 3.0, self.long));
    }

    /// A share of a very large plan goes on from its best, which an overloaded plan never is. So only the
    /// end of a cooling is of use, and it is made warmer. Returns the progress at which that starts.
    pub fn keep_cold(&mut self, spells: usize) -> f64 {
        (self.spells, self.warmth) = (spells as f64, 0.8);
        NO_OVERLOADS
    }

    /// Few, short routes are packed tightly and cool quickly. Their population does best with many
    /// brief children under one steady price. Returns whether these routes are such.
    pub fn steady_if_small(&mut self, most_tasks: usize) -> bool {
        self.steady = self.long < 0.5 && self.tasks <= most_tasks as f64;
        if self.steady {
            self.overload_step = OVERLOAD_STEP.0;
        }
        self.steady
    }

    /// Progress runs from 0 to 1, or from below 0 for a hotter start.
    pub fn temperature(&self, progress: f64) -> f64 {
        let coldest = geometric_blend(0.07, 0.05, self.long).min(self.hottest / 10.0);
        self.typical_link * geometric_blend(self.hottest, coldest, progress)
    }

    /// How many of a region's routes should be overloaded at a time.
    pub fn tolerated_overloads(&self, routes: usize, progress: f64) -> f64 {
        let share = geometric_blend(0.1, 0.25, self.long) * (1.0 - progress / NO_OVERLOADS);
        let closing = if self.steady { 1.0 } else { (4.0 * (1.05 - progress)).clamp(0.1, 1.0) };
        (share * routes as f64).max(0.7 * closing)
    }

    /// The least and the most that a millisecond of lateness costs. With no upper limit, a
    /// lateness that cannot be mended at once would freeze the search.
    pub fn lateness_rates(&self, progress: f64) -> (f64, f64) {
        (0.1 * self.time_price, geometric_blend(3.0, 300.0, progress) * self.time_price)
    }
}

/// A geometric blend: `from` at 0 and `to` at 1.
pub fn geometric_blend(from: f64, to: f64, share: f64) -> f64 {
    from * (to / from).powf(share)
}
