//! Runs work on a given number of threads.

use crate::error::{Error, Result};
use std::sync::{Mutex, PoisonError};

/// With `None`, one thread for each core.
pub fn on<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(8 << 20).build();
    pool.map_err(|cause| {
        Error::input(format!("cannot start the threads: {cause}")).cure("ask for fewer with --threads")
    })?
    .install(work)
}

/// Does several jobs at once, each on threads of its own, so that each can keep its own time limit.
/// After an error no further job starts.
pub fn side_by_side<J: Send, T: Send>(jobs: Vec<J>, work: impl Fn(J) -> Result<T> + Sync) -> Result<Vec<T>> {
    let (threads, workers) = (rayon::current_num_threads(), rayon::current_num_threads().min(jobs.len()));
    let (waiting, done) = (Mutex::new(jobs.into_iter().enumerate()), Mutex::new(Vec::new()));
    let next = || {
        let has_failed = done
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .any(|(_, result): &(usize, Result<T>)| result.is_err());
        let mut waiting = waiting.lock().unwrap_or_else(PoisonError::into_inner);
        waiting.next().filter(|_| !has_failed)
    };
    std::thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                while let Some((place, job)) = next() {
                    let result = on(Some(threads / workers), || work(job));
                    done.lock().unwrap_or_else(PoisonError::into_inner).push((place, result));
                }
            });
        }
    });
    let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
    done.sort_by_key(|(place, _)| *place);
    done.into_iter().map(|(_, result)| result).collect()
}
