//! Replacing a file that is a mount point, as a single file in a container is. It cannot be renamed over.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::Path;

use super::temporary::Temporary;
use crate::archive::printable_path;
use crate::files::system::close;

#[cfg(target_os = "linux")]
pub(super) fn is_mount_point(path: &Path) -> bool {
    use rustix::fs::{AtFlags, CWD, StatxAttributes, StatxFlags, statx};
    statx(CWD, path, AtFlags::empty(), StatxFlags::empty())
        .is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
}

#[cfg(not(target_os = "linux"))]
pub(super) fn is_mount_point(_: &Path) -> bool {
    false
}

/// Copies a finished file, which is in `folder_path`, into the one at `path`.
///
/// What goes beyond the old length is written first, so that a full disk shows before an old byte is lost. After a
/// later failure the finished file is the only whole one, and is kept.
pub(super) fn copy_into(path: &Path, finished: Temporary, folder_path: &Path) -> io::Result<()> {
    let mut old = File::options().write(true).open(path)?;
    let old_bytes = old.metadata()?.len();
    // The outer error leaves the old file as it was.
    let overwritten = finished.copy_out(|mut new| {
        let new_bytes = new.metadata()?.len();
        let shared_bytes = old_bytes.min(new_bytes);
        if let Err(error) = copy_range(&mut new, &mut old, shared_bytes, new_bytes - shared_bytes) {
            old.set_len(old_bytes)?;
            return Err(error);
        }
        let copied = copy_range(&mut new, &mut old, 0, shared_bytes);
        Ok(copied
            .and_then(|()| old.set_len(new_bytes))
            .and_then(|()| old.sync_all())
            .and_then(|()| close(old)))
    })??;
    let Err(error) = overwritten else { return finished.discard() };
    let kept = printable_path(&folder_path.join(finished.name()));
    finished.keep();
    let message = format!("{error}; it is partly overwritten, and the whole output is {kept}");
    Err(io::Error::new(error.kind(), message))
}

fn copy_range(from: &mut File, to: &mut File, offset: u64, length: u64) -> io::Result<()> {
    from.seek(SeekFrom::Start(offset))?;
    to.seek(SeekFrom::Start(offset))?;
    let copied_bytes = io::copy(&mut from.take(length), to)?;
    if copied_bytes < length { Err(io::ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
}
