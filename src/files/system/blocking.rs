//! Reading and writing descriptors that someone else has made non-blocking.

use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
#[cfg(not(windows))]
use std::os::fd::AsFd as Descriptor;
#[cfg(windows)]
use std::os::windows::io::AsHandle as Descriptor;

/// A file or standard stream that waits where it would fail with [`ErrorKind::WouldBlock`].
///
/// A parent process may hand down a non-blocking pipe. The flag is shared with that process, so it is left as it is.
#[derive(Debug)]
pub struct Blocking<T>(pub T);

#[derive(Clone, Copy)]
enum Direction {
    In,
    Out,
}

impl<T: Descriptor> Blocking<T> {
    fn repeat<U>(
        &mut self,
        direction: Direction,
        mut call: impl FnMut(&mut T) -> io::Result<U>,
    ) -> io::Result<U> {
        loop {
            match call(&mut self.0) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => self.wait(direction)?,
                result => return result,
            }
        }
    }

    #[cfg(unix)]
    fn wait(&self, direction: Direction) -> io::Result<()> {
        use rustix::event::{PollFd, PollFlags, poll};
        let event = if matches!(direction, Direction::In) { PollFlags::IN } else { PollFlags::OUT };
        rustix::io::retry_on_intr(|| poll(&mut [PollFd::new(&self.0, event)], None))?;
        Ok(())
    }

    #[cfg(not(unix))]
    fn wait(&self, _: Direction) -> io::Result<()> {
        Err(ErrorKind::WouldBlock.into())
    }
}

impl<T: Read + Descriptor> Read for Blocking<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.repeat(Direction::In, |file| file.read(buffer))
    }
}

impl<T: Write + Descriptor> Write for Blocking<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.repeat(Direction::Out, |file| file.write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.repeat(Direction::Out, T::flush)
    }
}

impl<T: Seek> Seek for Blocking<T> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.0.seek(position)
    }
}
