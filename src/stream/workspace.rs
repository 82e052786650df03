//! The memory of one compression, which comes from the thread's shelf and goes back there.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::{Deref, DerefMut};

use super::spare::Spare;
use crate::deflate::{Deflater, Level};

pub struct Workspace {
    pub deflater: Deflater,
    pub input: Vec<u8>,
    pub output: Vec<u8>,
}

/// `None` only while it is dropped.
pub struct Lease(Option<Box<Workspace>>);

impl Lease {
    /// Both buffers are empty.
    pub fn new(level: Level, max_distance: usize) -> Self {
        let spare = Box::<Workspace>::take_spare()
            .filter(|spare| (spare.deflater.level(), spare.deflater.max_distance()) == (level, max_distance));
        let mut workspace = spare.unwrap_or_else(|| {
            Box::new(Workspace {
                deflater: Deflater::with_window(level, max_distance),
                input: Vec::new(),
                output: Vec::new(),
            })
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
            workspace.keep_spare();
        }
    }
}
