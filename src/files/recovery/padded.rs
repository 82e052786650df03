//! Reading a file that may be cut short, or have unreadable places.

use std::io;
use std::sync::OnceLock;

use sha2::{Digest, Sha256};

use super::layout::Hash;
use crate::archive::ReadAt;
use crate::files::Meter;

/// What a disk loses as a whole.
const PAGE_BYTES: u64 = 4096;
const PORTION_BYTES: usize = 256 << 10;

/// The first `size_bytes` of a source, followed by zeros. What cannot be read is zeros too, and the error is kept.
pub struct ForgivingReader<'a> {
    source: &'a dyn ReadAt,
    size_bytes: u64,
    first_error: OnceLock<io::Error>,
}

impl<'a> ForgivingReader<'a> {
    pub fn new(source: &'a dyn ReadAt, size_bytes: u64) -> Self {
        Self { source, size_bytes, first_error: OnceLock::new() }
    }

    pub fn read(&self, buffer: &mut [u8], mut offset: u64) {
        let present_bytes = self.size_bytes.saturating_sub(offset).min(buffer.len() as u64);
        let (mut present, padding) = buffer.split_at_mut(present_bytes as usize);
        padding.fill(0);
        if present.is_empty() || self.source.read_exact_at(present, offset).is_ok() {
            return;
        }
        while !present.is_empty() {
            let page;
            (page, present) =
                present.split_at_mut(present.len().min((PAGE_BYTES - offset % PAGE_BYTES) as usize));
            if let Err(error) = self.source.read_exact_at(page, offset) {
                page.fill(0);
                let _ = self.first_error.set(error);
            }
            offset += page.len() as u64;
        }
    }

    pub fn has_failed(&self) -> bool {
        self.first_error.get().is_some()
    }

    pub fn into_error(self) -> Option<io::Error> {
        self.first_error.into_inner()
    }

    /// The SHA-256 of the first `total_bytes`, or `None` once anything could not be read.
    pub fn hash(&self, total_bytes: u64, meter: &Meter) -> Option<Hash> {
        let read = |buffer: &mut [u8], offset| {
            self.read(buffer, offset);
            if self.has_failed() { Err(()) } else { Ok(()) }
        };
        hash(total_bytes, meter, read).ok()
    }
}

/// Calls `work` with a buffer and an offset for each portion of `total_bytes`, in order.
pub fn for_each_portion<E>(
    total_bytes: u64,
    meter: &Meter,
    mut work: impl FnMut(&mut [u8], u64) -> Result<(), E>,
) -> Result<(), E> {
    let portion_bytes = |offset: u64| (total_bytes - offset).min(PORTION_BYTES as u64);
    let mut buffer = vec![0; portion_bytes(0) as usize];
    (0..total_bytes).step_by(PORTION_BYTES).try_for_each(|offset| {
        meter.advance(portion_bytes(offset));
        work(&mut buffer[..portion_bytes(offset) as usize], offset)
    })
}

pub fn hash<E>(
    total_bytes: u64,
    meter: &Meter,
    mut read: impl FnMut(&mut [u8], u64) -> Result<(), E>,
) -> Result<Hash, E> {
    let mut hasher = Sha256::new();
    for_each_portion(total_bytes, meter, |buffer, offset| {
        read(buffer, offset).map(|()| hasher.update(buffer))
    })?;
    Ok(hasher.finalize().into())
}
