//! Measures how much of its budget an iterative baseline has used.

use crate::solver::Budget;
use std::time::Instant;

/// Counts by the method's own steps if the budget gives iterations, and by the clock otherwise.
pub struct ProgressMeter<'a> {
    budget: &'a Budget<'a>,
    started: Instant,
    /// How many of the method's steps count as one iteration of the main search.
    steps_per_iteration: f64,
}

impl<'a> ProgressMeter<'a> {
    pub fn new(budget: &'a Budget<'a>, steps_per_iteration: f64) -> Self {
        Self { budget, started: Instant::now(), steps_per_iteration }
    }

    /// The share of the budget that is used after so many steps, from 0 to 1. The budget's observer
    /// is told too.
    pub fn report(&self, steps: u64) -> f64 {
        let used = self.used(steps).min(1.0);
        (self.budget.on_progress)(used);
        used
    }

    fn used(&self, steps: u64) -> f64 {
        if self.budget.is_over() {
            return 1.0;
        }
        match (self.budget.iterations, self.budget.deadline) {
            (Some(iterations), _) => steps as f64 / (iterations as f64 * self.steps_per_iteration),
            (None, Some(deadline)) => self.started.elapsed().div_duration_f64(deadline - self.started),
            (None, None) => 1.0,
        }
    }
}
