//! The modes and times that extracted files and folders get.
//!
//! Set-user-ID and set-group-ID bits are never restored. For users other than root the system takes the umask off
//! as it makes each file, so their files need no further call.

use std::fs::File;
use std::io;
use std::sync::{Arc, OnceLock};

use crate::archive::Entry;
use crate::files::output::Temporary;
use crate::files::system::{Folder, Stamp, follows_umask, mode_of, set_mode, unless_unsupported};

const PERMISSION_BITS: u32 = 0o777;
pub const OWNER_BITS: u32 = 0o700;
const OWNER_MAY_ENTER: u32 = 0o500;
/// On a folder: only a file's owner may remove it.
const STICKY_BIT: u32 = 0o1000;

/// The rules for modes, which depend on the user and on the umask.
pub struct Modes {
    follows_umask: bool,
    /// The permission bits that the umask leaves, once they have been needed.
    unmasked_bits: OnceLock<u32>,
}

/// The mode with which a file or FIFO is made.
pub fn file_mode(entry: &Entry) -> u32 {
    entry.mode.unwrap_or(0o666) & PERMISSION_BITS
}

/// The mode with which a folder is made. It is open to its owner until it is finished, and closed to others from the
/// start.
pub fn first_folder_mode(entry: &Entry) -> u32 {
    entry.mode.unwrap_or(0o777) & (PERMISSION_BITS | STICKY_BIT) | OWNER_BITS
}

impl Modes {
    pub fn new() -> Self {
        Self { follows_umask: follows_umask(), unmasked_bits: OnceLock::new() }
    }

    /// Whether a file that was made with [`file_mode`] may yet lack some of it.
    pub fn is_to_be_set(&self, entry: &Entry) -> bool {
        entry.mode.is_some() && !self.follows_umask
    }

    /// Returns the file's stamp, and whether its time and mode could be set. The look that gives the stamp also shows
    /// that most files have their mode already.
    pub fn finish_file(&self, file: &File, entry: &Entry) -> io::Result<(Stamp, io::Result<()>)> {
        let timed = set_time(file, entry);
        let (metadata, mode) = (file.metadata()?, file_mode(entry));
        let is_right = !self.is_to_be_set(entry) || cfg!(unix) && mode_of(&metadata) == Some(mode);
        Ok((Stamp::of(&metadata), timed.and(if is_right { Ok(()) } else { set_mode(file, mode) })))
    }

    /// Sets a folder's mode and time. It keeps the special bits that it has, such as a set-group-ID bit from its
    /// parent. `older` is the folder itself, if it was there before this extraction.
    pub fn finish_folder(&self, handle: &File, entry: &Entry, older: Option<Folder>) -> io::Result<()> {
        let mode = entry.mode.map_or(Ok(()), |stored| {
            let present = mode_of(&handle.metadata()?).unwrap_or(PERMISSION_BITS);
            let allowed = match older {
                _ if !self.follows_umask => PERMISSION_BITS,
                Some(folder) => self.unmasked_bits(folder)?.unwrap_or(present),
                None => present,
            };
            let permissions = stored & allowed & PERMISSION_BITS | OWNER_MAY_ENTER;
            let mode = permissions | stored & STICKY_BIT | present & !PERMISSION_BITS;
            // Any change by a user outside the folder's group costs the set-group-ID bit.
            if mode == present { Ok(()) } else { set_mode(handle, mode) }
        });
        set_time(handle, entry).and(mode)
    }

    /// Learns the permission bits that the umask leaves, by making a file: the call that tells the umask also changes
    /// it, for all threads. `None` if none can be made in the folder.
    fn unmasked_bits(&self, folder: Folder) -> io::Result<Option<u32>> {
        let folder = Arc::new(folder);
        if self.unmasked_bits.get().is_none()
            && let Ok((temporary, file)) =
                Temporary::new(&folder, |name| folder.make_file(name, PERMISSION_BITS))
        {
            let mode = mode_of(&file.metadata()?).unwrap_or(PERMISSION_BITS);
            self.unmasked_bits.get_or_init(|| mode);
            temporary.discard()?;
        }
        Ok(self.unmasked_bits.get().copied())
    }
}

fn set_time(file: &File, entry: &Entry) -> io::Result<()> {
    entry.modified.map_or(Ok(()), |time| unless_unsupported(file.set_modified(time)))
}
