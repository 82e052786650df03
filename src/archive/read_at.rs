//! [`ReadAt`]: reads at a given offset, which let threads share an archive without a lock.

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

/// Implements the trait for a type that dereferences to an implementor.
macro_rules! forward_through {
    ($pointer:ty $(, $($parameter:tt)+)?) => {
        impl<$($($parameter)+)?> ReadAt for $pointer {
            fn size_bytes(&self) -> io::Result<u64> {
                (**self).size_bytes()
            }

            fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
                (**self).read_exact_at(buffer, offset)
            }

            fn part_offsets(&self) -> &[u64] {
                (**self).part_offsets()
            }
        }
    };
}

forward_through!(&T, T: ReadAt + ?Sized);
forward_through!(Box<T>, T: ReadAt + ?Sized);
forward_through!(Arc<T>, T: ReadAt + Send + ?Sized);
forward_through!(Vec<u8>);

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
        use std::os::windows::fs::FileExt;
        let mut filled = 0;
        while filled < buffer.len() {
            match self.seek_read(&mut buffer[filled..], offset + filled as u64)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                count => filled += count,
            }
        }
        Ok(())
    }
}
