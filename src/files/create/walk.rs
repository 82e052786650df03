//! Walking a tree in an order that depends only on its names.

use std::ffi::OsString;
use std::fs::{self, Metadata};
use std::io;
use std::path::{Component, Path, PathBuf};

/// A file, folder or anything else that the walk came upon.
pub(super) struct Found {
    pub path: PathBuf,
    /// Empty for a root such as `.`, which gets no entry of its own.
    pub name: Vec<u8>,
    /// Of a symbolic link itself, never of its target.
    pub metadata: io::Result<Metadata>,
}

/// Depth first, each folder before its contents, names in byte order. No folder is kept open.
pub(super) struct Walk {
    root: Option<(PathBuf, Vec<u8>)>,
    /// The folders that lead to the current one.
    stack: Vec<Listing>,
}

struct Listing {
    path: PathBuf,
    name: Vec<u8>,
    children: std::vec::IntoIter<OsString>,
}

impl Walk {
    pub fn new(path: PathBuf, name: Vec<u8>) -> Self {
        Self { root: Some((path, name)), stack: Vec::new() }
    }

    /// Makes the contents of a folder that was just found come next.
    pub fn descend(&mut self, path: PathBuf, name: Vec<u8>) -> io::Result<()> {
        let mut children =
            fs::read_dir(&path)?.map(|child| Ok(child?.file_name())).collect::<io::Result<Vec<_>>>()?;
        children.sort_unstable_by(|left, right| left.as_encoded_bytes().cmp(right.as_encoded_bytes()));
        self.stack.push(Listing { path, name, children: children.into_iter() });
        Ok(())
    }

    /// Whether what was just found is the path that the walk began with.
    pub fn is_at_root(&self) -> bool {
        self.stack.is_empty()
    }

    fn next_child(&mut self) -> Option<(PathBuf, Vec<u8>)> {
        loop {
            let listing = self.stack.last_mut()?;
            if let Some(child) = listing.children.next() {
                let separator: &[u8] = if listing.name.is_empty() { b"" } else { b"/" };
                let name = [&listing.name, separator, child.as_encoded_bytes()].concat();
                return Some((listing.path.join(child), name));
            }
            self.stack.pop();
        }
    }
}

impl Iterator for Walk {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        let (path, name) = self.root.take().or_else(|| self.next_child())?;
        Some(Found { metadata: fs::symlink_metadata(&path), path, name })
    }
}

/// The entry name for a path that the user gave, and whether a root or `..` had to go.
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
