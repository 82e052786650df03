//! The standard streams.
//!
//! If one was closed when the process started, Rust's own handles read nothing from it and discard what is written to
//! it, without an error. So all data goes through these functions, which fail instead.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use plica::files::{Blocking, OutputFile};

use crate::startup::was_closed;

const BUFFER_BYTES: usize = 64 << 10;

/// Standard input, with no buffer.
pub fn input() -> io::Result<File> {
    check_open(0)?;
    #[cfg(not(windows))]
    let handle = std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned();
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdin()).try_clone_to_owned();
    handle.map(File::from)
}

/// Standard output, with no buffer.
pub fn output() -> io::Result<OutputFile> {
    check_open(1).and_then(|()| OutputFile::stdout())
}

/// Lets `write` print text to a buffered standard output. The handle is then closed, since some file systems report a
/// failed write only at that point.
pub fn print<T>(write: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
    let mut output = output()?;
    // A console takes UTF-8 only through Rust's own handle.
    let mut console = (cfg!(windows) && output.is_terminal()).then(io::stdout);
    let sink: &mut dyn Write = console.as_mut().map_or(&mut output, |console| console);
    let mut buffered = BufWriter::with_capacity(BUFFER_BYTES, sink);
    let result = write(&mut buffered)?;
    buffered.flush()?;
    drop(buffered);
    output.commit().map(|()| result)
}

pub fn print_text(text: &str) -> io::Result<()> {
    print(|output| output.write_all(text.as_bytes()))
}

/// Writes to standard error. There is nowhere to report that this fails.
pub fn tell(text: &str) {
    let _ = Blocking(io::stderr()).write_all(text.as_bytes());
}

fn check_open(descriptor: u8) -> io::Result<()> {
    if was_closed(descriptor) { Err(io::Error::other("is closed (bad file descriptor)")) } else { Ok(()) }
}
