//! The codec states that each thread keeps for its next job, one for each direction.
//!
//! On a few KiB of data, setting up a state would cost as much as the work. On a MiB at the fastest levels, fresh pages
//! would still cost a tenth.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::{Deref, DerefMut};

use crate::deflate::{Deflater, Level, WINDOW_BYTES};
use crate::inflate::Dialect;
use crate::wrapper::{self, Format};

/// The states that a thread is not using. A job takes one out, and puts it back when it is done.
struct ThreadCache {
    reader: Cell<Option<Box<wrapper::Reader>>>,
    workspace: Cell<Option<Box<Workspace>>>,
}

impl ThreadCache {
    const fn new() -> Self {
        Self { reader: Cell::new(None), workspace: Cell::new(None) }
    }

    /// Runs `action` on this thread's cache. That may be gone while the thread is ending, and then nothing is kept.
    #[cfg(feature = "std")]
    fn with<T>(action: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        std::thread_local!(static CACHE: ThreadCache = const { ThreadCache::new() });
        CACHE.try_with(action).ok().flatten()
    }

    /// Without `std` there is no storage for each thread, so nothing is kept.
    #[cfg(not(feature = "std"))]
    fn with<T>(action: impl FnOnce(&Self) -> Option<T>) -> Option<T> {
        action(&Self::new())
    }
}

/// Runs `job` with a reader that stands at the start of a stream. The job must not change its settings.
pub fn with_reader<T>(format: Format, job: impl FnOnce(&mut wrapper::Reader) -> T) -> T {
    let cached = ThreadCache::with(|cache| cache.reader.take());
    let mut reader = cached.unwrap_or_else(|| Box::new(wrapper::Reader::new(format, Dialect::Deflate)));
    reader.reset(format);
    let result = job(&mut reader);
    ThreadCache::with(|cache| cache.reader.replace(Some(reader)));
    result
}

/// The memory of one compression.
pub struct Workspace {
    pub deflater: Deflater,
    pub input: Vec<u8>,
    pub output: Vec<u8>,
}

/// A [`Workspace`] on loan from the thread's cache. It goes back when the lease is dropped, unless it has grown large.
/// The option is `None` only during that drop.
pub struct Lease(Option<Box<Workspace>>);

impl Lease {
    /// A workspace with a full window, and with both buffers empty.
    pub fn new(level: Level) -> Self {
        let cached = ThreadCache::with(|cache| cache.workspace.take()).filter(|cached| {
            (cached.deflater.level(), cached.deflater.max_distance()) == (level, WINDOW_BYTES)
        });
        let mut workspace = cached.unwrap_or_else(|| {
            let deflater = Deflater::with_window(level, WINDOW_BYTES);
            Box::new(Workspace { deflater, input: Vec::new(), output: Vec::new() })
        });
        workspace.input.clear();
        workspace.output.clear();
        Self(Some(workspace))
    }
}

impl Deref for Lease {
    type Target = Workspace;

    fn deref(&self) -> &Workspace {
        self.0.as_ref().expect("not yet dropped")
    }
}

impl DerefMut for Lease {
    fn deref_mut(&mut self) -> &mut Workspace {
        self.0.as_mut().expect("not yet dropped")
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(workspace) = self.0.take().filter(|workspace| workspace.deflater.is_small()) {
            ThreadCache::with(|cache| cache.workspace.replace(Some(workspace)));
        }
    }
}
