//! How much of the budget is spent, in iterations or in time.
//!
//! A count of iterations sets the pace if the budget has one. The deadline then only cuts the search short.

use crate::solver::Budget;
use std::time::{Duration, Instant};

/// The speed of one thread that is assumed until the first job has shown the real one. Any guess will do.
const GUESSED_ITERATIONS_PER_SECOND: f64 = 50_000.0;

/// The length of one job. Counted in iterations, a job ends the same on any machine.
#[derive(Clone, Copy, Debug)]
pub enum JobLength {
    Iterations(u64),
    Time(Duration),
}

/// Follows a whole search.
pub struct Clock<'a> {
    budget: &'a Budget<'a>,
    started: Instant,
    iterations_done: u64,
}

/// Follows one job.
pub struct Timer<'a> {
    budget: &'a Budget<'a>,
    length: JobLength,
    started: Instant,
}

impl<'a> Clock<'a> {
    pub fn new(budget: &'a Budget<'a>) -> Self {
        Self { budget, started: Instant::now(), iterations_done: 0 }
    }

    /// Counts the iterations of jobs that have ended.
    pub fn count(&mut self, iterations: u64) {
        self.iterations_done += iterations;
    }

    /// The share of the budget that is spent, from 0 to 1.
    pub fn progress(&self) -> f64 {
        if self.budget.is_over() {
            return 1.0;
        }
        let spent = match (self.budget.iterations, self.time_limit()) {
            (Some(iterations), _) => self.iterations_done as f64 / iterations as f64,
            (None, Some(time_limit)) => self.started.elapsed().div_duration_f64(time_limit),
            (None, None) => 1.0,
        };
        spent.min(1.0)
    }

    pub fn is_over(&self) -> bool {
        self.progress() >= 1.0
    }

    /// Whether time sets the pace.
    pub fn is_timed(&self) -> bool {
        self.budget.iterations.is_none()
    }

    fn time_limit(&self) -> Option<Duration> {
        self.budget.deadline.map(|deadline| deadline - self.started)
    }

    /// How many iterations the whole search will run. When time sets the pace, this is an estimate.
    pub fn expected_iterations(&self) -> f64 {
        if let Some(iterations) = self.budget.iterations {
            iterations as f64
        } else if self.iterations_done > 0 {
            self.iterations_done as f64 / self.progress().max(1e-9)
        } else {
            let seconds = self.time_limit().unwrap_or_default().as_secs_f64();
            seconds * GUESSED_ITERATIONS_PER_SECOND * rayon::current_num_threads() as f64
        }
    }

    /// How many jobs to run side by side.
    pub fn workers(&self) -> usize {
        self.budget.workers()
    }

    /// The length of each of so many jobs that together use up `budget_share` of the whole budget.
    pub fn job_length(&self, budget_share: f64, jobs: usize) -> JobLength {
        match (self.budget.iterations, self.time_limit()) {
            (None, Some(time_limit)) => {
                let jobs_per_thread = jobs.div_ceil(rayon::current_num_threads()).max(1);
                JobLength::Time(time_limit.mul_f64(budget_share.clamp(0.0, 1.0) / jobs_per_thread as f64))
            }
            (iterations, _) => {
                let each = iterations.unwrap_or(0) as f64 * budget_share / jobs as f64;
                JobLength::Iterations(each as u64 + 1)
            }
        }
    }

    /// Starts timing a job.
    pub fn begin(&self, length: JobLength) -> Timer<'_> {
        Timer { budget: self.budget, length, started: Instant::now() }
    }

    /// Tells whoever waits for the search how far it is.
    pub fn report(&self) {
        (self.budget.on_progress)(self.progress());
    }
}

impl Timer<'_> {
    /// The share of the job that is done after so many iterations, or `None` once it or the search is over.
    pub fn progress(&self, iterations_done: u64) -> Option<f64> {
        let done = match self.length {
            JobLength::Iterations(iterations) => iterations_done as f64 / iterations as f64,
            JobLength::Time(duration) => self.started.elapsed().div_duration_f64(duration),
        };
        (done < 1.0 && !self.budget.is_over()).then_some(done)
    }
}
