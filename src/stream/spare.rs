//! Codec states that each thread keeps for its next job. On a few KiB of data, setting one up would cost as much as
//! the work; on a MiB at the fastest levels, fresh pages would still cost a tenth.

use alloc::boxed::Box;

use super::unframer::Unframer;
use super::workspace::Workspace;

/// A state that can be taken from this thread's shelf and put back. Without `std` there is no shelf.
pub trait Spare: Sized {
    fn take_spare() -> Option<Self>;
    fn keep_spare(self);
}

macro_rules! shelf {
    ($name:ident: $state:ty) => {
        #[cfg(feature = "std")]
        std::thread_local!(static $name: core::cell::Cell<Option<$state>> = const { core::cell::Cell::new(None) });

        // While the thread is ending the shelf may be gone; the state is then simply not kept.
        #[cfg(feature = "std")]
        impl Spare for $state {
            fn take_spare() -> Option<Self> {
                $name.try_with(core::cell::Cell::take).ok().flatten()
            }

            fn keep_spare(self) {
                let _ = $name.try_with(|shelf| shelf.set(Some(self)));
            }
        }

        #[cfg(not(feature = "std"))]
        impl Spare for $state {
            fn take_spare() -> Option<Self> {
                None
            }

            fn keep_spare(self) {}
        }
    };
}

shelf!(UNFRAMER: Box<Unframer>);
shelf!(WORKSPACE: Box<Workspace>);
