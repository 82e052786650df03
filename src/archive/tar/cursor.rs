//! Keeping the place in one entry's contents, which may be stored bytes, the holes of a sparse file, or a
//! link's target.

use std::ops::Range;

/// A stretch of an entry's contents: bytes, or a run of zeros.
pub enum DataOrHole<'a> {
    Data(&'a [u8]),
    /// So many zeros, which the archive does not store.
    Hole(u64),
}

impl DataOrHole<'_> {
    pub fn size_bytes(&self) -> u64 {
        match *self {
            Self::Data(bytes) => bytes.len() as u64,
            Self::Hole(size_bytes) => size_bytes,
        }
    }
}

/// The layout of one entry's contents, and how far they have been read. It does no I/O.
#[derive(Default)]
pub struct ContentsCursor {
    size_bytes: u64,
    position: u64,
    /// The stored parts that have not been read to their end, last first.
    extents: Vec<Range<u64>>,
    /// All of the contents, for a link.
    link_target: Vec<u8>,
}

/// Where the next bytes of the contents come from.
pub enum NextBytes<'a> {
    /// So many bytes of the archive.
    Stored(u64),
    Known(DataOrHole<'a>),
    End,
}

impl ContentsCursor {
    pub fn plain(size_bytes: u64) -> Self {
        Self::sparse(size_bytes, Vec::from_iter((size_bytes > 0).then_some(0..size_bytes)))
    }

    pub fn sparse(size_bytes: u64, mut extents: Vec<Range<u64>>) -> Self {
        extents.reverse();
        Self { size_bytes, extents, ..Self::default() }
    }

    pub fn link(link_target: Vec<u8>) -> Self {
        Self { size_bytes: link_target.len() as u64, link_target, ..Self::default() }
    }

    pub fn next(&self) -> NextBytes<'_> {
        match self.extents.last() {
            _ if self.position == self.size_bytes => NextBytes::End,
            Some(extent) if extent.start <= self.position => NextBytes::Stored(extent.end - self.position),
            Some(extent) => NextBytes::Known(DataOrHole::Hole(extent.start - self.position)),
            None if self.link_target.is_empty() => {
                NextBytes::Known(DataOrHole::Hole(self.size_bytes - self.position))
            }
            None => NextBytes::Known(DataOrHole::Data(&self.link_target[self.position as usize..])),
        }
    }

    /// Moves on by at most what `next` offered, and returns whether those were stored bytes.
    pub fn advance(&mut self, count: u64) -> bool {
        let were_stored = matches!(self.next(), NextBytes::Stored(_));
        self.position += count;
        self.extents.pop_if(|extent| extent.end == self.position);
        were_stored
    }
}
