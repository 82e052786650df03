//! An output that may or may not seek, under one type.

use std::io::{self, Seek, SeekFrom, Write};

pub(super) struct Output<W> {
    pub inner: W,
    seek: fn(&mut W, SeekFrom) -> io::Result<u64>,
}

impl<W> Output<W> {
    pub fn stream(inner: W) -> Self {
        Self { inner, seek: |_, _| Err(io::ErrorKind::NotSeekable.into()) }
    }
}

impl<W: Seek> Output<W> {
    pub fn seekable(inner: W) -> Self {
        Self { inner, seek: W::seek }
    }
}

impl<W: Write> Write for Output<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}

impl<W> Seek for Output<W> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        (self.seek)(&mut self.inner, position)
    }
}
