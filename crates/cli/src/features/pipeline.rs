//! Worker threads for a stream of jobs, whose results come back in order.
//!
//! GDAL's features stay on the thread that reads and writes them. That thread runs ahead by a
//! bounded weight, so that one large job holds up neither it nor the other workers.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::thread;

/// A job `J` gives a result `R`, and `K` is kept on this thread meanwhile.
pub struct Pipeline<'a, K, J, R> {
    work: &'a (dyn Fn(J) -> R + Sync),
    /// `None` without workers.
    jobs: Option<Sender<(J, SyncSender<R>)>>,
    pending: VecDeque<(K, usize, Receiver<R>)>,
    /// Of the pending jobs, and the most that it may be.
    weight: usize,
    limit: usize,
}

impl<K, J: Send, R: Send> Pipeline<'_, K, J, R> {
    /// Lends `feed` a pipeline that holds `weight` for each worker. One thread means this one alone.
    pub fn with<T>(
        threads: usize,
        weight: usize,
        work: &(dyn Fn(J) -> R + Sync),
        feed: impl FnOnce(&mut Pipeline<K, J, R>) -> T,
    ) -> T {
        let (jobs, queue) = channel::<(J, SyncSender<R>)>();
        let queue = Mutex::new(queue);
        let next = || queue.lock().ok()?.recv().ok();
        let serve = || std::iter::from_fn(next).for_each(|(job, result)| _ = result.send(work(job)));
        thread::scope(|scope| {
            // If the system refuses a thread, the others do its share.
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, serve).ok();
            let workers = if threads > 1 { (0..threads).map_while(spawn).count() } else { 0 };
            let jobs = (workers > 0).then_some(jobs);
            feed(&mut Pipeline { work, jobs, pending: VecDeque::new(), weight: 0, limit: workers * weight })
        })
    }

    pub fn push(&mut self, kept: K, job: J, weight: usize) {
        let (sender, result) = sync_channel(1);
        match &self.jobs {
            Some(jobs) => _ = jobs.send((job, sender)),
            None => _ = sender.send((self.work)(job)),
        }
        self.weight += weight;
        self.pending.push_back((kept, weight, result));
    }

    /// Waits for the oldest result, if the pipeline is full or `is_ending`. Until then, reading on
    /// keeps the workers busier than writing would.
    pub fn pop(&mut self, is_ending: bool) -> Option<(K, R)> {
        let (.., result) = self.pending.front().filter(|_| is_ending || self.weight > self.limit)?;
        let result = result.recv().expect("a worker has panicked");
        let (kept, weight, _) = self.pending.pop_front()?;
        self.weight -= weight;
        Some((kept, result))
    }
}
