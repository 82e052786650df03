//! Handing a file's permissions on to one that is made from it, without letting anyone new in.

use std::fs::{File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::fchown;
use std::path::Path;

use crate::archive::Owner;
use crate::files::system::{mode_of, owner_of, set_mode};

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

    /// Sets the group, the mode and perhaps the user of `file`, which must be private so far. It stays so after an
    /// error.
    pub fn give_to(&self, file: &File) -> io::Result<()> {
        // The group comes before the mode that lets it in, and the user last, since that gives the file away.
        let has_group = self.owner.is_none_or(|owner| change_owner(file, None, Some(owner.group_id)));
        let is_exact = has_group && !self.has_access_list;
        let result = set_mode(file, if is_exact { self.mode } else { narrowed(self.mode) });
        if let Some(owner) = self.owner.filter(|_| self.gives_user) {
            // Only root may. Otherwise the file stays with the user who could read or replace the original.
            change_owner(file, Some(owner.user_id), None);
        }
        result
    }
}

/// A mode in which the group and all others keep only what both may do. That is safe whichever group the file has.
fn narrowed(mode: u32) -> u32 {
    let common = mode >> 3 & mode & 0o7;
    mode & 0o700 | common << 3 | common
}

/// Sets the file's user or group, and returns whether it now has it.
#[cfg(unix)]
fn change_owner(file: &File, user_id: Option<u32>, group_id: Option<u32>) -> bool {
    let has_group_already =
        || file.metadata().is_ok_and(|metadata| owner_of(&metadata).map(|owner| owner.group_id) == group_id);
    fchown(file, user_id, group_id).is_ok() || has_group_already()
}

#[cfg(not(unix))]
fn change_owner(_: &File, _: Option<u32>, _: Option<u32>) -> bool {
    true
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
