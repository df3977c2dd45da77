//! How long a search may run.

use super::Thresholds;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

/// The number of workers under a count of iterations, where it must not depend on the machine.
const REPRODUCIBLE_WORKERS: usize = 2;

/// With neither a deadline nor a count of iterations, the search picks a count that suits the problem's size.
pub struct Budget<'a> {
    pub seed: u64,
    pub deadline: Option<Instant>,
    /// With this set, one seed always gives the same solution, unless the deadline cuts the search short.
    pub iterations: Option<u64>,
    pub thresholds: Thresholds,
    /// Set from outside to end the search with the best solution so far.
    pub stop: &'a AtomicBool,
    /// Is told how much of the search is done, from 0 to 1.
    pub on_progress: &'a (dyn Fn(f64) + Sync),
}

impl Budget<'_> {
    /// Whether the search was stopped or is out of time. Iterations are for the caller to count.
    pub(super) fn is_over(&self) -> bool {
        self.stop.load(Relaxed) || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// How many jobs to run side by side.
    pub(super) fn workers(&self) -> usize {
        if self.iterations.is_some() { REPRODUCIBLE_WORKERS } else { rayon::current_num_threads() }
    }

    /// A part of this budget. Its deadline is when `time_share` of the time from `started` to
    /// the whole deadline has passed.
    pub(super) fn part<'p>(
        &'p self,
        started: Instant,
        time_share: f64,
        iteration_share: f64,
        on_progress: &'p (dyn Fn(f64) + Sync),
    ) -> Budget<'p> {
        let earlier =
            |deadline: Instant| started + deadline.saturating_duration_since(started).mul_f64(time_share);
        Budget {
            deadline: self.deadline.map(earlier),
            iterations: self.iterations.map(|iterations| (iterations as f64 * iteration_share) as u64),
            on_progress,
            ..*self
        }
    }
}
