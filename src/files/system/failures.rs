//! Which failures of the file system count: those that only closing shows do, and a lack of modes or times does not.

use std::fs::File;
use std::io::{self, ErrorKind};

/// Closes the file. A network file system may tell of a failed write only now, and dropping the file would not listen.
pub fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    io_close::Close::close(file)?;
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}

/// Takes a failure of one of these `kinds` for success.
pub fn ignoring(kinds: &[ErrorKind], result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if kinds.contains(&error.kind()) { Ok(()) } else { Err(error) })
}

/// For setting a mode or a time. File systems such as FAT have no modes, and some mounts allow no times. CIFS and
/// FUSE pass a server's refusal on as `EACCES`, so that is excused like `EPERM`. The contents are still right.
pub fn unless_unsupported(result: io::Result<()>) -> io::Result<()> {
    ignoring(&[ErrorKind::PermissionDenied, ErrorKind::Unsupported], result)
}

pub fn not_a_folder() -> io::Error {
    io::Error::new(ErrorKind::NotADirectory, "not a folder")
}
