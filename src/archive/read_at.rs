//! Positional reads, which let threads share an archive without a lock.

use std::io;
use std::sync::Arc;

/// Bytes that several threads can read at any offset. It is implemented for files and for bytes in memory.
///
/// ```
/// use std::io;
/// use plica::archive::{ReadAt, ZipArchive, ZipWriter};
///
/// struct Masked(Vec<u8>);
///
/// impl ReadAt for Masked {
///     fn size_bytes(&self) -> io::Result<u64> {
///         self.0.size_bytes()
///     }
///
///     fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
///         self.0.read_exact_at(buffer, offset)?;
///         buffer.iter_mut().for_each(|byte| *byte ^= 0x55);
///         Ok(())
///     }
/// }
///
/// let masked = ZipWriter::new(Vec::new()).finish()?.iter().map(|byte| byte ^ 0x55).collect();
/// assert!(ZipArchive::new(Masked(masked))?.members().is_empty());
/// # Ok::<(), plica::archive::Error>(())
/// ```
pub trait ReadAt: Sync {
    /// How many bytes there are.
    fn size_bytes(&self) -> io::Result<u64>;

    /// Fills `buffer` with the bytes at `offset`, or fails.
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()>;

    /// If the bytes are the parts of a split archive, one after another: where each part begins.
    fn part_offsets(&self) -> &[u64] {
        &[0]
    }
}

macro_rules! forward_through {
    ($pointer:ty $(, $bound:path)?) => {
        impl<T: ReadAt $(+ $bound)? + ?Sized> ReadAt for $pointer {
            fn size_bytes(&self) -> io::Result<u64> {
                T::size_bytes(self)
            }

            fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
                T::read_exact_at(self, buffer, offset)
            }

            fn part_offsets(&self) -> &[u64] {
                T::part_offsets(self)
            }
        }
    };
}

forward_through!(&T);
forward_through!(Box<T>);
forward_through!(Arc<T>, Send);

impl ReadAt for [u8] {
    fn size_bytes(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let bytes = usize::try_from(offset).ok().and_then(|start| self.get(start..)?.get(..buffer.len()));
        buffer.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }
}

impl ReadAt for Vec<u8> {
    fn size_bytes(&self) -> io::Result<u64> {
        self.as_slice().size_bytes()
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.as_slice().read_exact_at(buffer, offset)
    }
}

#[cfg(any(unix, windows))]
impl ReadAt for std::fs::File {
    fn size_bytes(&self) -> io::Result<u64> {
        Ok(self.metadata()?.len())
    }

    #[cfg(unix)]
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, offset)
    }

    #[cfg(windows)]
    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        let mut filled = 0;
        while filled < buffer.len() {
            match std::os::windows::fs::FileExt::seek_read(
                self,
                &mut buffer[filled..],
                offset + filled as u64,
            )? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                count => filled += count,
            }
        }
        Ok(())
    }
}

/// The stretch of an archive that was read last, so that neighbouring records share one read.
#[derive(Default)]
pub(super) struct Window {
    buffer: Vec<u8>,
    offset: u64,
    filled_bytes: usize,
}

impl Window {
    /// The `length` bytes at `offset`. If they must be fetched, so is all up to `read_ahead_to`.
    /// The caller keeps both small, and within the source.
    pub(super) fn get(
        &mut self,
        source: &dyn ReadAt,
        offset: u64,
        length: usize,
        read_ahead_to: u64,
    ) -> io::Result<&[u8]> {
        if offset < self.offset || offset + length as u64 > self.offset + self.filled_bytes as u64 {
            let wanted_bytes = length.max(read_ahead_to.saturating_sub(offset) as usize);
            if self.buffer.len() < wanted_bytes {
                self.buffer.resize(wanted_bytes, 0);
            }
            self.filled_bytes = 0;
            source.read_exact_at(&mut self.buffer[..wanted_bytes], offset)?;
            (self.offset, self.filled_bytes) = (offset, wanted_bytes);
        }
        Ok(&self.buffer[(offset - self.offset) as usize..][..length])
    }
}
