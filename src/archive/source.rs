//! Where the archive writers get the contents of entries, and what they report if those cannot be read.

use std::io::{self, Read};

/// The contents of a file that is to be archived. They are opened only when their turn comes, perhaps on another
/// thread, and perhaps twice.
pub(crate) trait EntrySource: Send + 'static {
    type Reader: Read;

    fn open(&self) -> io::Result<Self::Reader>;

    /// Tells, after reading, whether the contents are no longer what the entry describes.
    fn has_changed(&self, reader: &mut Self::Reader) -> bool;
}

/// The contents of an entry that is to be written: in memory, or still to be read.
pub(crate) enum Contents<S> {
    /// A link's target, a file that has been read already, or nothing for a folder.
    Bytes(Vec<u8>),
    /// It is read up to the entry's size, and no further.
    Source(S),
}

/// What went wrong with one source. The archive stays sound.
#[derive(Debug)]
pub(crate) enum Incident {
    /// The entry is left out.
    Unreadable(io::Error),
    /// The source changed while it was read. The entry holds the bytes that were read.
    Changed,
    /// The entry ends in so many zeros, in place of bytes that could not be read.
    Padded(u64, io::Error),
}
