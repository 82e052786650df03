//! The command's only unsafe code, which sets up three things that safe Rust cannot.
//!
//! It notes closed standard streams before Rust's runtime hides them, installs signal handlers that need no thread, and
//! wraps the allocator so that a failure reaches `ending.rs`.

#![expect(unsafe_code, reason = "code that runs before `main`, in the allocator and in signal handlers")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};

use anyhow::Context;

use crate::ending;

/// The standard streams that were closed at the start, with descriptor N in bit N.
static CLOSED_STREAMS: AtomicU8 = AtomicU8::new(0);

/// Whether the process was started with this descriptor closed.
pub fn was_closed(descriptor: u8) -> bool {
    CLOSED_STREAMS.load(Ordering::Relaxed) >> descriptor & 1 != 0
}

// SAFETY: the loader calls each pointer in this section once, before `main`. The function needs nothing that Rust's
// runtime sets up.
#[cfg(unix)]
#[cfg_attr(target_vendor = "apple", unsafe(link_section = "__DATA,__mod_init_func"))]
#[cfg_attr(not(target_vendor = "apple"), unsafe(link_section = ".init_array"))]
#[used]
static BEFORE_MAIN: extern "C" fn() = before_main;

#[cfg(unix)]
extern "C" fn before_main() {
    use std::os::fd::{AsRawFd, IntoRawFd};

    // `open` returns the lowest free descriptor, so this finds each closed one and leaves a folder open on it. Rust
    // would put /dev/null there, where reads and writes succeed. On a folder they fail, even through /dev/stdin.
    while let Some(folder) = std::fs::File::open("/").ok().filter(|folder| folder.as_raw_fd() <= 2) {
        CLOSED_STREAMS.fetch_or(1 << folder.into_raw_fd(), Ordering::Relaxed);
    }
    // glibc reserves 64 MiB of addresses for each thread's arena. They count against `ulimit -v`, so under such a limit
    // all threads share one.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        // SAFETY: it takes two integers, and no other thread exists yet.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Installs the handlers that remove unfinished files on a signal. The process still dies of the signal, so that a shell
/// stops its loop or script.
pub fn clean_up_on_interrupt() -> anyhow::Result<()> {
    static IS_ARRANGED: AtomicBool = AtomicBool::new(false);
    if !IS_ARRANGED.swap(true, Ordering::Relaxed) {
        for signal in ending::signals_to_catch() {
            // SAFETY: that function is async-signal-safe: it allocates nothing, and waits for no lock that can be held.
            let result =
                unsafe { signal_hook::low_level::register(signal, move || ending::on_signal(signal)) };
            result.context("cannot watch for signals")?;
        }
    }
    Ok(())
}

/// The system's allocator, except that a failure removes unfinished files and prints advice, where Rust would abort.
struct Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

fn or_end(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        ending::on_lack_of_memory();
    }
    block
}

// SAFETY: each call goes to `System` with the caller's own arguments, and its result comes back unchanged or not at
// all. `on_lack_of_memory` neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        or_end(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: see above.
        or_end(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, new_bytes: usize) -> *mut u8 {
        // SAFETY: see above.
        or_end(unsafe { System.realloc(block, layout, new_bytes) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: see above.
        unsafe { System.dealloc(block, layout) }
    }
}
