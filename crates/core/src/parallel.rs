//! Independent jobs on several threads, with their results in order.

use crate::error::Error;
use crate::shapes::memory::gather;
use std::sync::Mutex;

/// `threads`, or for 0 the number of cores.
pub fn count(threads: usize) -> usize {
    if threads == 0 { std::thread::available_parallelism().map_or(1, usize::from) } else { threads }
}

/// Gives `job(0)`, `job(1)` and so on. The caller's thread is one of the `threads`, so 1 starts none.
pub fn map<T: Send>(jobs: usize, threads: usize, job: impl Fn(usize) -> T + Sync) -> Result<Vec<T>, Error> {
    let threads = if jobs > 1 { count(threads).min(jobs) } else { 1 };
    if threads == 1 {
        return gather((0..jobs).map(job));
    }
    let mut results = gather((0..jobs).map(|_| None))?;
    let size = (jobs / threads / 64).max(1);
    let chunks = Mutex::new(results.chunks_mut(size).enumerate());
    let next = || chunks.lock().ok()?.next();
    let work = || {
        while let Some((index, chunk)) = next() {
            chunk.iter_mut().enumerate().for_each(|(offset, result)| *result = Some(job(index * size + offset)));
        }
    };
    std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        (1..threads).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    gather(results.into_iter().map(|result| result.expect("every chunk was taken")))
}
