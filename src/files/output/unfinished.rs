//! The list of all that is unfinished, so that a process that must end at once can still clean up.
//!
//! It holds temporary files, and the processes of reference decoders. The end may come in a signal handler or when
//! memory has run out, so cleaning up neither waits nor allocates.

use std::ffi::OsStr;
use std::io::{self, ErrorKind};
use std::process::{Child, Command};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, Weak};
use std::time::Duration;
use std::{mem, thread};

use crate::files::system::{Folder, ignoring};
use crate::parallel::panics::lock;

/// The top bit of `GUARDS`. Once it is set, no further guard is given out.
const IS_ENDING: usize = !(usize::MAX >> 1);

/// How many [`Guard`]s there are.
static GUARDS: AtomicUsize = AtomicUsize::new(0);
/// Where the temporary files are. It is locked only under a guard, or once there can be none.
static LOCATIONS: Mutex<Vec<Weak<Location>>> = Mutex::new(Vec::new());
/// The process groups of the running decoders. It is locked as `LOCATIONS` is.
static PROCESS_GROUPS: Mutex<Vec<u32>> = Mutex::new(Vec::new());
static END: OnceLock<fn() -> !> = OnceLock::new();

/// Removes every file that this library is still writing, and ends any reference decoder, for a process about to end on a signal.
///
/// Call it once, from an ordinary thread, and then exit: from now on any thread that would start,
/// finish or drop such a file waits for ever.
pub fn abandon_unfinished_files() {
    while GUARDS.fetch_or(IS_ENDING, Ordering::SeqCst) & !IS_ENDING != 0 {
        thread::sleep(Duration::from_millis(1));
    }
    remove_all();
}

/// Like [`abandon_unfinished_files`], and then calls `end`. On Unix it neither waits nor allocates, so that a signal
/// handler or an allocator may call it, once.
///
/// It returns if a thread is in the midst of making or naming a file. That thread does the rest a moment later.
pub fn abandon_unfinished_files_then(end: fn() -> !) {
    END.get_or_init(|| end);
    if GUARDS.fetch_or(IS_ENDING, Ordering::SeqCst) & !IS_ENDING == 0 {
        remove_all();
        end();
    }
}

fn remove_all() {
    lock(&PROCESS_GROUPS).iter().copied().for_each(kill_group);
    for location in lock(&LOCATIONS).iter().filter_map(Weak::upgrade) {
        // The process is ending, and has no way left to tell.
        let _ = location.remove();
        // Dropping it might free memory.
        mem::forget(location);
    }
}

/// Starts a program in a process group of its own, so that all that it starts can be ended with it.
pub fn spawn_group(command: &mut Command) -> io::Result<Child> {
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(command, 0);
    let _guard = Guard::new();
    command.spawn().inspect(|child| lock(&PROCESS_GROUPS).push(child.id()))
}

/// Kills the child's process group. If this process is ending, it never returns, so that nothing is concluded from the
/// child's death.
pub fn end_group(child: &Child) {
    let _guard = Guard::new();
    lock(&PROCESS_GROUPS).extract_if(.., |group| *group == child.id()).for_each(kill_group);
}

#[cfg_attr(not(unix), expect(unused_variables))]
fn kill_group(group: u32) {
    #[cfg(unix)]
    if let Some(group) = rustix::process::Pid::from_raw(group.cast_signed()) {
        let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
    }
}

/// Holds off the end of the process while something is made, renamed or removed. No file is handled under it in a way
/// that allocates, so a lack of memory cannot keep files from being cleaned up.
pub struct Guard(());

impl Guard {
    pub fn new() -> Self {
        let one_more = |count| (count & IS_ENDING == 0).then_some(count + 1);
        while GUARDS.fetch_update(Ordering::SeqCst, Ordering::SeqCst, one_more).is_err() {
            thread::sleep(Duration::from_secs(1));
        }
        Self(())
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        if GUARDS.fetch_sub(1, Ordering::SeqCst) == IS_ENDING + 1
            && let Some(end) = END.get()
        {
            remove_all();
            end();
        }
    }
}

/// Where a temporary file is: in an open folder, or in one below that.
#[derive(Debug)]
pub struct Location {
    pub folder: Arc<Folder>,
    pub below: Vec<u8>,
    pub name: String,
}

impl Location {
    /// Puts the location on the list, where it stays for as long as it lives. The list grows outside the guard, under
    /// which nothing may be allocated.
    pub fn listed(self) -> Arc<Self> {
        let (location, mut larger) = (Arc::new(self), Vec::new());
        loop {
            let wanted_capacity = {
                let _guard = Guard::new();
                let mut locations = lock(&LOCATIONS);
                let is_full = locations.len() == locations.capacity();
                if is_full {
                    locations.retain(|location| location.strong_count() > 0);
                }
                if larger.capacity() > locations.capacity() {
                    larger.append(&mut locations);
                    mem::swap(&mut larger, &mut locations);
                }
                if !is_full || 2 * locations.len() < locations.capacity() {
                    locations.push(Arc::downgrade(&location));
                    return location;
                }
                2 * locations.capacity() + 16
            };
            larger = Vec::with_capacity(wanted_capacity);
        }
    }

    pub fn with_folder<T>(&self, action: impl FnOnce(&Folder, &OsStr) -> io::Result<T>) -> io::Result<T> {
        action(self.folder.below(&self.below)?.as_ref().unwrap_or(&self.folder), self.name.as_ref())
    }

    pub fn remove(&self) -> io::Result<()> {
        ignoring(&[ErrorKind::NotFound], self.with_folder(Folder::remove))
    }
}
