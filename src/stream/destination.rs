//! The writer inside an adapter, and writing to it without losing a byte.

use std::io::{self, Write};
use std::{mem, thread};

use super::reading::uninterrupted;
use crate::Compressor;

/// Knows whether an adapter that is dropped should still write.
#[derive(Debug)]
pub struct Destination<W> {
    /// `None` only while the adapter is dropped.
    inner: Option<W>,
    /// After an error the adapter's user may have given up on some data, even if later calls worked.
    has_ever_failed: bool,
}

impl<W> Destination<W> {
    pub fn new(inner: W) -> Self {
        Self { inner: Some(inner), has_ever_failed: false }
    }

    pub fn get_ref(&self) -> &W {
        self.inner.as_ref().expect("not yet taken")
    }

    pub fn get_mut(&mut self) -> &mut W {
        self.inner.as_mut().expect("not yet taken")
    }

    pub fn take(&mut self) -> W {
        self.inner.take().expect("not yet taken")
    }

    pub fn replace(&mut self, inner: W) -> W {
        mem::replace(self, Self::new(inner)).take()
    }

    /// A panic in `job` counts as a failure, even if it is caught.
    pub fn attempt<T>(&mut self, job: impl FnOnce(&mut W) -> io::Result<T>) -> io::Result<T> {
        let had_failed = mem::replace(&mut self.has_ever_failed, true);
        let value = job(self.get_mut())?;
        self.has_ever_failed = had_failed;
        Ok(value)
    }

    pub fn may_write_on_drop(&self) -> bool {
        self.inner.is_some() && !self.has_ever_failed && !thread::panicking()
    }
}

/// Writes at least one byte of `bytes`, and returns how many.
pub fn write_some(writer: &mut impl Write, bytes: &[u8]) -> io::Result<usize> {
    match uninterrupted(|| writer.write(bytes))? {
        0 => Err(io::ErrorKind::WriteZero.into()),
        count => Ok(count),
    }
}

pub fn write_pending(compressor: &mut Compressor, writer: &mut impl Write) -> io::Result<()> {
    while !compressor.pending().is_empty() {
        let count = write_some(writer, compressor.pending())?;
        compressor.mark_delivered(count);
    }
    Ok(())
}

pub fn flush_fully(writer: &mut impl Write) -> io::Result<()> {
    uninterrupted(|| writer.flush())
}
