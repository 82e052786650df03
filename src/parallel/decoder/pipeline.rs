//! The threads that run the tasks of the [`Stages`].
//!
//! The owner, which is the calling thread, does all reading. Whenever it lacks a chunk it plays a recording itself,
//! and while it is busy elsewhere the scanning thread does. So the load is even whether the output goes to a disk
//! or nowhere.

use std::io::{self, Read};
use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::thread::{self, JoinHandle};

use super::buffers::{ByteBuffer, Chunk};
use super::intake::Intake;
use super::stages::{Role, Stages};
use crate::parallel::memory::threads_that_fit;
use crate::parallel::panics::{lock, unpoisoned};

/// Workers start only after this much output. A shorter stream is not worth a thread.
const UNAIDED_BYTES: usize = if cfg!(fuzzing) { 16 << 10 } else { 512 << 10 };
/// The most that waits between the stages once there are workers.
const AHEAD_BYTES: u64 = 16 << 20;

/// The owner's handle on the stages, and on up to two workers. Dropping it stops them.
pub struct Pipeline {
    shared: Arc<SharedPipeline>,
    workers: Vec<JoinHandle<()>>,
    /// Workers yet to be started.
    vacant_roles: &'static [Role],
    output_bytes: usize,
}

/// What the owner and the workers share. A thread holds the lock only between tasks.
struct SharedPipeline {
    state: Mutex<PipelineState>,
    has_changed: Condvar,
}

/// The stages, and what the threads know of each other.
struct PipelineState {
    stages: Stages,
    /// Waking threads costs a system call even if none waits, so they are counted.
    waiting_threads: usize,
    /// The owner has gone, or a worker has panicked.
    is_closed: bool,
}

type LockedState<'a> = MutexGuard<'a, PipelineState>;

impl Pipeline {
    pub fn new(stages: Stages) -> Self {
        let state = Mutex::new(PipelineState { stages, waiting_threads: 0, is_closed: false });
        let shared = Arc::new(SharedPipeline { state, has_changed: Condvar::new() });
        Self { shared, workers: Vec::new(), vacant_roles: &[], output_bytes: 0 }
    }

    /// Allows `threads` threads, the owner among them. More than three would have nothing to do.
    pub fn use_threads(&mut self, threads: NonZeroUsize, max_chunks: usize) {
        let roles = &[Role::Scanning, Role::Playing];
        self.vacant_roles = &roles[..roles.len().min(threads.get() - 1)];
        self.with_stages(|stages| stages.max_chunks = max_chunks);
    }

    pub fn with_stages<T>(&self, action: impl FnOnce(&mut Stages) -> T) -> T {
        action(&mut lock(&self.shared.state).stages)
    }

    /// Returns the next chunk; none may be asked for after the one with the verdict. `spent` is the buffer of the
    /// chunk before. An error from `source` loses nothing.
    pub fn next_chunk(
        &mut self,
        intake: &mut Intake,
        source: &mut dyn Read,
        spent: ByteBuffer,
    ) -> io::Result<Chunk> {
        if self.output_bytes >= UNAIDED_BYTES {
            self.start_workers();
        }
        let (shared, is_alone) = (&*self.shared, self.workers.is_empty());
        let mut state = lock(&shared.state);
        if !spent.bytes.is_empty() {
            state.stages.spent_chunks.push(spent);
        }
        let mut has_read = false;
        loop {
            assert!(!state.is_closed, "a decoding thread panicked");
            let stages = &mut state.stages;
            let wants_more =
                !is_alone && !stages.has_last_chunk && stages.inputs.len() < 2 + stages.max_chunks / 4;
            // A pipe needs time to fill again.
            let is_due =
                !has_read || intake.is_ample() || stages.inputs.is_empty() && stages.chunks.is_empty();
            let reads_ahead = wants_more && intake.may_read_ahead() && is_due;
            if reads_ahead || stages.chunks.is_empty() && stages.is_starved() {
                let mut input = stages.spent_inputs.pop().unwrap_or_default();
                drop(state);
                has_read = if reads_ahead {
                    intake.read_ahead(source, &mut input)
                } else {
                    intake.read(source, &mut input).map(|()| true)?
                };
                state = lock(&shared.state);
                if has_read {
                    state.stages.inputs.push_back(input);
                    shared.announce(&state);
                }
            } else if let Some(chunk) = stages.chunks.pop_front() {
                if stages.chunks.len() + 1 == stages.max_chunks {
                    shared.announce(&state);
                }
                self.output_bytes = self.output_bytes.saturating_add(chunk.data.rest().len());
                return Ok(chunk);
            } else {
                state = shared.work_or_wait(state, if is_alone { Role::Alone } else { Role::Playing });
            }
        }
    }

    fn start_workers(&mut self) {
        let roles = std::mem::take(&mut self.vacant_roles);
        for &role in &roles[..threads_that_fit(roles.len(), 0, AHEAD_BYTES)] {
            let shared = Arc::clone(&self.shared);
            // Threads change only the speed, so carry on with those there are.
            let Ok(worker) = thread::Builder::new().spawn(move || shared.serve(role)) else { return };
            self.workers.push(worker);
        }
    }

    pub fn stop_workers(&mut self) {
        self.shared.close();
        for worker in self.workers.drain(..) {
            // Its panic was caught.
            let _ = worker.join();
        }
    }
}

impl Drop for Pipeline {
    fn drop(&mut self) {
        self.stop_workers();
    }
}

impl SharedPipeline {
    fn announce(&self, state: &PipelineState) {
        if state.waiting_threads > 0 {
            self.has_changed.notify_all();
        }
    }

    fn close(&self) {
        let mut state = lock(&self.state);
        state.is_closed = true;
        self.announce(&state);
    }

    fn serve(&self, role: Role) {
        let _ = panic::catch_unwind(AssertUnwindSafe(|| {
            let mut state = lock(&self.state);
            while !state.is_closed {
                state = self.work_or_wait(state, role);
            }
        }));
        self.close();
    }

    fn work_or_wait<'a>(&'a self, mut state: LockedState<'a>, role: Role) -> LockedState<'a> {
        let Some(mut task) = state.stages.start_task(role) else {
            state.waiting_threads += 1;
            state = unpoisoned(self.has_changed.wait(state));
            state.waiting_threads -= 1;
            return state;
        };
        drop(state);
        task.run();
        state = lock(&self.state);
        state.stages.finish_task(task);
        self.announce(&state);
        state
    }
}
