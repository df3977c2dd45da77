//! Runs work on a given number of threads.

use crate::error::{Error, Result};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// In bytes. It is what a main thread usually gets, and four times the default for other threads.
const STACK_SIZE: usize = 8 << 20;

/// Runs `work` in a new pool of so many threads. With `None`, the pool has one thread for each core.
pub fn on<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(STACK_SIZE);
    let pool = builder.build().map_err(|cause| {
        Error::input(format!("cannot start the threads: {cause}")).cure("ask for fewer with --threads")
    })?;
    pool.install(work)
}

/// Does several jobs at once, each in a pool of its own, so that each can keep its own time limit.
///
/// The results are in the order of the jobs. After an error no further job starts.
pub fn side_by_side<J: Send, T: Send>(jobs: Vec<J>, work: impl Fn(J) -> Result<T> + Sync) -> Result<Vec<T>> {
    let threads = rayon::current_num_threads();
    let workers = threads.min(jobs.len());
    let waiting = Mutex::new(jobs.into_iter().enumerate());
    let finished = Mutex::new(Vec::<(usize, Result<T>)>::new());
    let next_job = || {
        let has_failed = lock(&finished).iter().any(|(_, result)| result.is_err());
        if has_failed { None } else { lock(&waiting).next() }
    };
    std::thread::scope(|scope| {
        for _ in 0..workers {
            scope.spawn(|| {
                while let Some((index, job)) = next_job() {
                    let result = on(Some(threads / workers), || work(job));
                    lock(&finished).push((index, result));
                }
            });
        }
    });
    let mut finished = finished.into_inner().unwrap_or_else(PoisonError::into_inner);
    finished.sort_by_key(|(index, _)| *index);
    finished.into_iter().map(|(_, result)| result).collect()
}

/// Ignores poisoning, since the scope passes a worker's panic on in any case.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
