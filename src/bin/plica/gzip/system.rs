//! What differs between Unix and other systems.

#[cfg(not(unix))]
pub use portable::*;
#[cfg(unix)]
pub use unix::*;

#[cfg(unix)]
mod unix {
    use std::ffi::OsString;
    use std::fs::{File, Metadata};
    use std::io;
    use std::os::unix::ffi::OsStringExt;
    use std::os::unix::fs::MetadataExt;
    use std::path::Path;

    use rustix::fs::{self, Mode, OFlags};

    pub fn os_string(bytes: &[u8]) -> OsString {
        OsString::from_vec(bytes.to_vec())
    }

    pub fn open(path: &Path, follows_link: bool, waits_for_fifo: bool) -> io::Result<File> {
        let mut flags = OFlags::RDONLY | OFlags::NOCTTY | OFlags::CLOEXEC;
        flags.set(OFlags::NOFOLLOW, !follows_link);
        flags.set(OFlags::NONBLOCK, !waits_for_fifo);
        Ok(fs::open(path, flags, Mode::empty())?.into())
    }

    /// Why the file must not be replaced by a copy, which would lose a special mode bit or its other hard links.
    pub fn reason_to_keep(metadata: &Metadata, is_forced: bool) -> Option<&'static str> {
        match metadata.mode() {
            mode if mode & 0o6000 != 0 => Some("it is set-user-ID or set-group-ID"),
            _ if is_forced => None,
            mode if mode & 0o1000 != 0 => Some("it has the sticky bit; -f takes it anyway"),
            _ if metadata.nlink() > 1 => Some("it has other hard links; -f takes it anyway"),
            _ => None,
        }
    }

    pub fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
        (one.dev(), one.ino()) == (other.dev(), other.ino())
    }

    pub fn has_one_name(metadata: &Metadata) -> bool {
        metadata.nlink() == 1
    }
}

#[cfg(not(unix))]
mod portable {
    use std::ffi::OsString;
    use std::fs::{File, Metadata};
    use std::io;
    use std::path::Path;

    pub fn os_string(bytes: &[u8]) -> OsString {
        String::from_utf8_lossy(bytes).into_owned().into()
    }

    pub fn open(path: &Path, _follows_link: bool, _waits_for_fifo: bool) -> io::Result<File> {
        File::open(path)
    }

    pub fn reason_to_keep(_: &Metadata, _is_forced: bool) -> Option<&'static str> {
        None
    }

    /// Files have no identity here, so those that are alike in size and times count as one.
    pub fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
        let marks = |metadata: &Metadata| (metadata.len(), metadata.created().ok(), metadata.modified().ok());
        marks(one) == marks(other)
    }

    pub fn has_one_name(_: &Metadata) -> bool {
        true
    }
}
