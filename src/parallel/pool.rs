//! Worker threads that hand jobs back in the order they were given.
//!
//! The owner does all reading and writing itself, between calls. Workers wait only for jobs and the
//! owner only for a job that a worker holds, so no failure on either side can leave the other waiting.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, JoinHandle};

use super::memory::threads_that_fit;
use super::panics::{lock, rethrown, unpoisoned};

/// How many jobs may be pending for each worker. This keeps all busy while the oldest job is slow or the owner is
/// writing.
const JOBS_PER_THREAD: usize = 4;

/// A unit of work for a [`Pool`]. It carries its own input, and room for its result.
pub(crate) trait Job: Send + 'static {
    /// What a worker keeps from one job to the next.
    type State: Default;

    fn run(&mut self, state: &mut Self::State);
}

/// A set of worker threads with one owner, who submits jobs and takes them back in the same order.
pub(crate) struct Pool<J: Job> {
    shared: Arc<SharedQueues<J>>,
    workers: Vec<JoinHandle<()>>,
    max_workers: usize,
    /// What a worker and its jobs need, until `max_workers` has been fitted to the memory.
    thread_bytes: Option<u64>,
    /// Jobs submitted and not yet taken back.
    pending: usize,
    /// For running jobs on the owner's thread, when there are no workers.
    own_state: J::State,
}

/// What the owner and the workers share: the queues, and the signals that they wait for.
struct SharedQueues<J> {
    queues: Mutex<Queues<J>>,
    job_waiting: Condvar,
    oldest_done: Condvar,
}

/// The jobs that are pending. They are numbered in the order in which they were submitted.
struct Queues<J> {
    waiting: VecDeque<(u64, J)>,
    /// One slot for each pending job, oldest first.
    results: VecDeque<Option<thread::Result<J>>>,
    oldest_number: u64,
    is_closed: bool,
}

impl<J: Job> Pool<J> {
    /// Threads start as jobs arrive, as far as there is `thread_bytes` of memory for each and the system allows.
    /// If none starts, or only one is asked for, `submit` runs the job.
    pub(crate) fn new(threads: NonZeroUsize, thread_bytes: u64) -> Self {
        let queues =
            Queues { waiting: VecDeque::new(), results: VecDeque::new(), oldest_number: 0, is_closed: false };
        let (job_waiting, oldest_done) = Default::default();
        let shared = SharedQueues { queues: Mutex::new(queues), job_waiting, oldest_done };
        Self {
            shared: Arc::new(shared),
            workers: Vec::new(),
            max_workers: if threads.get() == 1 { 0 } else { threads.get() },
            thread_bytes: Some(thread_bytes),
            pending: 0,
            own_state: J::State::default(),
        }
    }

    pub(crate) fn submit(&mut self, mut job: J) {
        if self.worker_limit() == 0 {
            job.run(&mut self.own_state);
            lock(&self.shared.queues).results.push_back(Some(Ok(job)));
        } else {
            let mut queues = lock(&self.shared.queues);
            let number = queues.oldest_number + self.pending as u64;
            queues.waiting.push_back((number, job));
            queues.results.push_back(None);
            drop(queues);
            self.shared.job_waiting.notify_one();
        }
        self.pending += 1;
    }

    /// Whether every job has been taken back.
    pub(crate) fn is_idle(&self) -> bool {
        self.pending == 0
    }

    /// The oldest job if it is done, or if so many are pending that the owner must wait for it.
    /// Calling this until `None` after each `submit` is what bounds memory.
    pub(crate) fn take_due(&mut self) -> Option<J> {
        let is_full = self.pending >= self.max_workers.saturating_mul(JOBS_PER_THREAD);
        let is_due = is_full || matches!(lock(&self.shared.queues).results.front(), Some(Some(_)));
        if is_due { self.take() } else { None }
    }

    /// Waits for the oldest job; `None` when none is pending. A panic in the job continues here.
    pub(crate) fn take(&mut self) -> Option<J> {
        let is_running = |queues: &mut Queues<J>| matches!(queues.results.front(), Some(None));
        let mut queues =
            unpoisoned(self.shared.oldest_done.wait_while(lock(&self.shared.queues), is_running));
        let result = queues.results.pop_front()??;
        queues.oldest_number += 1;
        drop(queues);
        self.pending -= 1;
        Some(rethrown(result))
    }

    /// How many workers there may be. If one is due for the next job, it is started.
    pub(crate) fn worker_limit(&mut self) -> usize {
        if let Some(thread_bytes) = self.thread_bytes.take() {
            // The owner may come to need as much as a worker.
            self.max_workers = threads_that_fit(self.max_workers, thread_bytes, thread_bytes);
        }
        if self.workers.len() < self.max_workers.min(self.pending + 1) {
            let shared = Arc::clone(&self.shared);
            match thread::Builder::new().spawn(move || shared.work()) {
                Ok(worker) => self.workers.push(worker),
                // Threads change only the speed, so carry on with those there are.
                Err(_) => self.max_workers = self.workers.len(),
            }
        }
        self.max_workers
    }
}

impl<J: Job> Drop for Pool<J> {
    fn drop(&mut self) {
        lock(&self.shared.queues).is_closed = true;
        self.shared.job_waiting.notify_all();
        for worker in self.workers.drain(..) {
            // A job's panic was caught, and nobody is left to want its result.
            let _ = worker.join();
        }
    }
}

impl<J: Job> SharedQueues<J> {
    fn next_job(&self) -> Option<(u64, J)> {
        let is_idle = |queues: &mut Queues<J>| queues.waiting.is_empty() && !queues.is_closed;
        let mut queues = unpoisoned(self.job_waiting.wait_while(lock(&self.queues), is_idle));
        if queues.is_closed { None } else { queues.waiting.pop_front() }
    }

    fn work(&self) {
        let mut kept_state = None;
        while let Some((number, mut job)) = self.next_job() {
            let result = panic::catch_unwind(AssertUnwindSafe(|| {
                // Taken out, so that a panic discards it.
                let mut state = kept_state.take().unwrap_or_default();
                job.run(&mut state);
                kept_state = Some(state);
                job
            }));
            let mut queues = lock(&self.queues);
            let slot = (number - queues.oldest_number) as usize;
            queues.results[slot] = Some(result);
            drop(queues);
            if slot == 0 {
                self.oldest_done.notify_one();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Barrier, mpsc};

    use super::*;

    struct Call(usize, Box<dyn FnMut() + Send>);

    impl Job for Call {
        type State = ();

        fn run(&mut self, (): &mut ()) {
            (self.1)();
        }
    }

    fn pool(threads: usize) -> Pool<Call> {
        Pool::new(NonZeroUsize::new(threads).unwrap(), 0)
    }

    #[test]
    fn a_job_that_finishes_late_keeps_its_place() {
        let mut pool = pool(2);
        let (sender, receiver) = mpsc::channel();
        pool.submit(Call(0, Box::new(move || receiver.recv().unwrap())));
        pool.submit(Call(1, Box::new(|| ())));
        pool.submit(Call(2, Box::new(move || sender.send(()).unwrap())));
        let order: Vec<_> = std::iter::from_fn(|| pool.take()).map(|job| job.0).collect();
        assert_eq!(order, [0, 1, 2]);
    }

    #[test]
    fn three_threads_run_three_jobs_at_once() {
        let mut pool = pool(3);
        let barrier = Arc::new(Barrier::new(3));
        for number in 0..3 {
            let barrier = Arc::clone(&barrier);
            pool.submit(Call(number, Box::new(move || _ = barrier.wait())));
        }
        assert_eq!(std::iter::from_fn(|| pool.take()).count(), 3);
    }

    #[test]
    fn one_thread_runs_jobs_on_the_caller() {
        let mut pool = pool(1);
        let caller = thread::current().id();
        pool.submit(Call(7, Box::new(move || assert_eq!(thread::current().id(), caller))));
        assert_eq!(pool.take_due().unwrap().0, 7);
        assert!(pool.workers.is_empty());
    }

    #[test]
    fn pending_jobs_are_bounded() {
        let mut pool = pool(2);
        for number in 0..1000 {
            pool.submit(Call(number, Box::new(thread::yield_now)));
            while pool.take_due().is_some() {}
            assert!(pool.pending < 2 * JOBS_PER_THREAD);
        }
    }

    #[test]
    fn a_panic_reaches_the_owner_and_later_jobs_still_finish() {
        let mut pool = pool(2);
        pool.submit(Call(0, Box::new(|| panic!("broken job"))));
        pool.submit(Call(1, Box::new(|| ())));
        assert!(panic::catch_unwind(AssertUnwindSafe(|| pool.take())).is_err());
        assert_eq!(pool.take().unwrap().0, 1);
    }
}
