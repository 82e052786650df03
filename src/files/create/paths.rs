//! From paths to the names of entries, and the paths that are not to be stored: the outputs themselves, and links that
//! stand for an open file.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

use super::options::CreateOptions;
use crate::archive::{invalid_input, labelled, printable_path};
use crate::files::OutputFile;
use crate::files::system::not_a_folder;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Fails unless each of `paths` exists and is no output.
pub(super) fn check(output: &OutputFile, paths: &[&Path], options: &CreateOptions) -> io::Result<()> {
    let about = |path: &Path, error| labelled(printable_path(path), error);
    let base = &options.base;
    if !base.as_os_str().is_empty() && !fs::metadata(base).map_err(|error| about(base, error))?.is_dir() {
        return Err(about(base, not_a_folder()));
    }
    for path in paths {
        let path = base.join(path);
        let metadata = fs::symlink_metadata(&path).map_err(|error| about(&path, error))?;
        // An output that is named by a link replaces the link's target.
        let leads_to_output = metadata.is_symlink()
            && fs::canonicalize(&path)
                .is_ok_and(|target| fs::metadata(&target).is_ok_and(|found| output.is_at(&target, &found)));
        if leads_to_output || is_output(output, options, &path, &metadata) {
            return Err(about(&path, invalid_input("is both an input and the output")));
        }
    }
    Ok(())
}

/// The entry name for a path that the user gave, and whether a root or `..` had to go. That of `.` is empty.
pub(super) fn name_of_root(path: &Path) -> (Vec<u8>, bool) {
    let (mut components, mut is_shortened) = (Vec::new(), false);
    for component in path.components() {
        match component {
            Component::Normal(name) => components.push(name.as_encoded_bytes()),
            Component::CurDir => {}
            Component::Prefix(_) | Component::RootDir | Component::ParentDir => {
                components.clear();
                is_shortened = true;
            }
        }
    }
    (components.join(&b'/'), is_shortened)
}

/// The entry name for a `path` that the walk from `root` has given.
pub(super) fn name_below(root: &Path, root_name: &[u8], path: &Path) -> Vec<u8> {
    let below = path.as_os_str().as_encoded_bytes()[root.as_os_str().len()..]
        .split(|&byte| byte == MAIN_SEPARATOR as u8);
    [root_name].into_iter().chain(below).filter(|part| !part.is_empty()).collect::<Vec<_>>().join(&b'/')
}

/// Whether `path` is the place of the archive or of one of the other outputs.
pub(super) fn is_output(
    output: &OutputFile,
    options: &CreateOptions,
    path: &Path,
    metadata: &Metadata,
) -> bool {
    let is_at = |other: &PathBuf| {
        other.file_name() == path.file_name()
            && real_folder(path).is_some_and(|folder| Some(folder) == real_folder(other))
    };
    output.is_at(path, metadata) || options.other_outputs.iter().any(is_at)
}

/// Whether a symbolic link is, or leads through, the name of a descriptor: /dev/fd/N or /proc/PID/fd/N.
pub(super) fn leads_to_descriptor(link: &Path) -> bool {
    let is_descriptor = |path: &Path| {
        path.file_name().is_some_and(|name| name.as_encoded_bytes().iter().all(u8::is_ascii_digit))
            && real_folder(path).is_some_and(|folder| {
                folder == Path::new("/dev/fd") || folder.starts_with("/proc") && folder.ends_with("fd")
            })
    };
    let follow = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(link.to_owned()), follow).take(MAX_LINKS).any(|path| is_descriptor(&path))
}

/// The folder that holds `path`, as an absolute path without links.
fn real_folder(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(Path::new(".").join(path.parent()?)).ok()
}
