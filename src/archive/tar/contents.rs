//! The place reached in the contents of one entry.

use std::ops::Range;

/// A stretch of an entry's contents.
pub enum Piece<'a> {
    Data(&'a [u8]),
    /// So many zeros, which the archive does not store.
    Hole(u64),
}

impl Piece<'_> {
    pub fn size_bytes(&self) -> u64 {
        match *self {
            Self::Data(bytes) => bytes.len() as u64,
            Self::Hole(size_bytes) => size_bytes,
        }
    }
}

#[derive(Default)]
pub struct Contents {
    size_bytes: u64,
    position: u64,
    /// The stored parts that have not been read to their end, last first.
    extents: Vec<Range<u64>>,
    /// All of the contents, for a link.
    link_target: Vec<u8>,
}

/// Where the next bytes come from.
pub enum Next<'a> {
    /// So many bytes of the archive.
    Stored(u64),
    Known(Piece<'a>),
    End,
}

impl Contents {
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

    pub fn size_bytes(&self) -> u64 {
        self.size_bytes
    }

    pub fn next(&self) -> Next<'_> {
        match self.extents.last() {
            _ if self.position == self.size_bytes => Next::End,
            Some(extent) if extent.start <= self.position => Next::Stored(extent.end - self.position),
            Some(extent) => Next::Known(Piece::Hole(extent.start - self.position)),
            None if self.link_target.is_empty() => Next::Known(Piece::Hole(self.size_bytes - self.position)),
            None => Next::Known(Piece::Data(&self.link_target[self.position as usize..])),
        }
    }

    /// Moves on by at most what `next` offered, and returns whether those were stored bytes.
    pub fn advance(&mut self, count: u64) -> bool {
        let were_stored = matches!(self.next(), Next::Stored(_));
        self.position += count;
        self.extents.pop_if(|extent| extent.end == self.position);
        were_stored
    }
}
