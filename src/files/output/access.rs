//! Handing a file's permissions on to one that is made from it, without letting anyone new in.

use std::fs::{File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::fchown;
use std::path::Path;

use crate::archive::Owner;
use crate::files::system::{ignoring, mode_of, owner_of, set_mode, unless_unsupported};

/// Who may use a file: its mode and its owner.
#[derive(Debug)]
pub(super) struct Permissions {
    mode: u32,
    owner: Option<Owner>,
    /// Whether the file has an access control list. The mode's group bits are then the most that the list grants to
    /// anyone, and not the group's own rights.
    has_access_list: bool,
    gives_user: bool,
}

impl Permissions {
    /// The permissions of the file at `path`. Whoever makes a copy owns it.
    pub fn of(path: &Path, metadata: &Metadata) -> Self {
        let mode = mode_of(metadata).unwrap_or(0o666) & 0o777;
        let has_access_list = narrowed(mode) != mode && has_access_list(path);
        Self { mode, owner: owner_of(metadata), has_access_list, gives_user: false }
    }

    /// Hands on the owning user too, where that is allowed. It is for a file that takes the other's place.
    pub fn with_user(self) -> Self {
        Self { gives_user: true, ..self }
    }

    /// Sets the group, the mode and perhaps the user of `file`, which must be private so far. An error in one does not
    /// keep the others from being set, and lets nobody new in.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        // The group comes before the mode that lets it in, and the user last, since that gives the file away.
        let grouped = self.owner.map_or(Ok(()), |owner| fchown(file, None, Some(owner.group_id)));
        let is_in = |owner: Owner| {
            file.metadata().ok().as_ref().and_then(owner_of).is_some_and(|own| own.group_id == owner.group_id)
        };
        let is_exact = (grouped.is_ok() || self.owner.is_some_and(is_in)) && !self.has_access_list;
        let moded = set_mode(file, if is_exact { self.mode } else { narrowed(self.mode) });
        let user = self.owner.filter(|_| self.gives_user);
        let given = user.map_or(Ok(()), |owner| fchown(file, Some(owner.user_id), None));
        unless_refused(grouped).and(moded).and(unless_refused(given))
    }
}

/// For changing an owner. Only root may give a file away, and a user namespace answers `EINVAL` to an ID that it does
/// not map. The file then stays with the user who could read or replace the original.
fn unless_refused(result: io::Result<()>) -> io::Result<()> {
    unless_unsupported(ignoring(&[io::ErrorKind::InvalidInput], result))
}

/// A mode in which the group and all others keep only what both may do. That is safe whichever group the file has.
fn narrowed(mode: u32) -> u32 {
    let common = mode >> 3 & mode & 0o7;
    mode & 0o700 | common << 3 | common
}

#[cfg(not(unix))]
fn fchown(_: &File, _: Option<u32>, _: Option<u32>) -> io::Result<()> {
    Ok(())
}

#[cfg(target_os = "linux")]
fn has_access_list(path: &Path) -> bool {
    rustix::fs::getxattr(path, "system.posix_acl_access", &mut [0u8; 0]).is_ok()
}

#[cfg(not(target_os = "linux"))]
fn has_access_list(_: &Path) -> bool {
    false
}

#[cfg(test)]
mod tests {
    use super::narrowed;

    #[test]
    fn under_another_group_nobody_gains_a_right() {
        for (mode, safe) in [(0o640, 0o600), (0o664, 0o644), (0o604, 0o600), (0o755, 0o755), (0o671, 0o611)] {
            assert_eq!(narrowed(mode), safe);
        }
    }
}
