//! How much searching is left, in iterations or in time.

use crate::solver::Budget;
use std::time::{Duration, Instant};

/// The length of one job. Counted in iterations, a job ends the same on any machine.
#[derive(Clone, Copy, Debug)]
pub enum JobLength {
    Iterations(u64),
    Time(Duration),
}

pub struct Clock<'a> {
    budget: &'a Budget<'a>,
    started: Instant,
    /// `None` when time sets the pace.
    planned: Option<u64>,
    done: u64,
}

pub struct Timer<'a> {
    clock: &'a Clock<'a>,
    shift: JobLength,
    started: Instant,
}

impl<'a> Clock<'a> {
    pub fn new(budget: &'a Budget<'a>) -> Self {
        Self { budget, started: Instant::now(), planned: budget.iterations, done: 0 }
    }

    pub fn count(&mut self, iterations: u64) {
        self.done += iterations;
    }

    /// From 0 to 1.
    pub fn progress(&self) -> f64 {
        let progress = match (self.planned, self.budget.deadline) {
            _ if self.budget.is_over() => 1.0,
            (Some(planned), _) => self.done as f64 / planned as f64,
            (None, Some(deadline)) => self.started.elapsed().div_duration_f64(deadline - self.started),
            (None, None) => 1.0,
        };
        progress.min(1.0)
    }

    pub fn is_over(&self) -> bool {
        self.progress() >= 1.0
    }

    pub fn is_timed(&self) -> bool {
        self.planned.is_none()
    }

    /// How many iterations the whole search will run. Under a time limit, an estimate.
    pub fn expected_iterations(&self) -> f64 {
        // Any guess will do before the first job has shown the real speed.
        const ITERATIONS_PER_SECOND: f64 = 50_000.0;
        match (self.planned, self.budget.deadline) {
            (Some(planned), _) => planned as f64,
            _ if self.done > 0 => self.done as f64 / self.progress().max(1e-9),
            (None, deadline) => {
                let time = deadline.map_or(Duration::ZERO, |deadline| deadline - self.started);
                time.as_secs_f64() * ITERATIONS_PER_SECOND * rayon::current_num_threads() as f64
            }
        }
    }

    /// How many jobs to run side by side. Under a count of iterations it must not depend on threads.
    pub fn workers(&self) -> usize {
        if self.planned.is_some() { 2 } else { rayon::current_num_threads() }
    }

    /// The shift of each of `jobs` jobs that together use up `portion` of the whole search.
    pub fn shift(&self, portion: f64, jobs: usize) -> JobLength {
        match (self.planned, self.budget.deadline) {
            (None, Some(deadline)) => {
                let turns = jobs.div_ceil(rayon::current_num_threads()).max(1);
                JobLength::Time((deadline - self.started).mul_f64(portion.clamp(0.0, 1.0) / turns as f64))
            }
            (planned, _) => {
                JobLength::Iterations((planned.unwrap_or(0) as f64 * portion / jobs as f64) as u64 + 1)
            }
        }
    }

    pub fn begin(&self, shift: JobLength) -> Timer<'_> {
        Timer { clock: self, shift, started: Instant::now() }
    }

    pub fn report(&self) {
        (self.budget.on_progress)(self.progress());
    }
}

impl Timer<'_> {
    /// How much of the shift is done, or `None` once it is over.
    pub fn progress(&self, iterations: u64) -> Option<f64> {
        let done = match self.shift {
            JobLength::Iterations(planned) => iterations as f64 / planned as f64,
            JobLength::Time(length) => self.started.elapsed().div_duration_f64(length),
        };
        (done < 1.0 && !self.clock.budget.is_over()).then_some(done)
    }
}
