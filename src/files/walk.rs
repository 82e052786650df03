//! The one way in which a tree of files is walked.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

/// A walk through a tree, in an order that depends only on its names: depth first, each folder before its contents,
/// names in byte order. It gives each path with its metadata, and goes only into the folders that it is told to
/// [`enter`](Self::enter). No folder is kept open.
///
/// ```
/// # let scratch = tempfile::tempdir()?;
/// # let root = scratch.path();
/// # std::fs::write(root.join("notes.txt"), "hello")?;
/// let (mut walk, mut total_bytes) = (plica::files::Walk::new(root), 0);
/// while let Some((path, metadata)) = walk.next() {
///     match metadata? {
///         folder if folder.is_dir() => walk.enter(&path)?,
///         file => total_bytes += file.len(),
///     }
/// }
/// assert_eq!(total_bytes, 5);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Walk {
    root: Option<PathBuf>,
    follows_links: bool,
    /// The folders that lead to the current one.
    stack: Vec<EnteredFolder>,
}

#[derive(Debug)]
struct EnteredFolder {
    path: PathBuf,
    /// The path without links. It is kept only when links are followed, which alone can lead in a circle.
    canonical_path: Option<PathBuf>,
    children: std::vec::IntoIter<std::ffi::OsString>,
}

impl Walk {
    /// Begins with `root` itself. The metadata of a symbolic link is the link's own.
    pub fn new(root: impl Into<PathBuf>) -> Self {
        Self { root: Some(root.into()), follows_links: false, stack: Vec::new() }
    }

    /// Gives the metadata of what symbolic links lead to.
    #[must_use]
    pub fn following_links(self) -> Self {
        Self { follows_links: true, ..self }
    }

    /// Makes the contents of the folder that was just given come next. All its names are read at once, so files that
    /// are made later are not among them.
    ///
    /// A walk that is [following links](Self::following_links) refuses one that leads back to a folder above it. Any
    /// other walk does not look, so enter only what its metadata calls a folder.
    pub fn enter(&mut self, path: &Path) -> io::Result<()> {
        let mut children =
            fs::read_dir(path)?.map(|child| Ok(child?.file_name())).collect::<io::Result<Vec<_>>>()?;
        children.sort_unstable_by(|left, right| left.as_encoded_bytes().cmp(right.as_encoded_bytes()));
        let canonical_path = self.follows_links.then(|| fs::canonicalize(path).ok()).flatten();
        if canonical_path.is_some() && self.stack.iter().any(|above| above.canonical_path == canonical_path) {
            return Err(io::Error::other("leads back to a folder above it"));
        }
        let (path, children) = (path.to_owned(), children.into_iter());
        self.stack.push(EnteredFolder { path, canonical_path, children });
        Ok(())
    }

    /// Whether what was just given is the root. Ask before entering it.
    pub fn is_at_root(&self) -> bool {
        self.stack.is_empty()
    }

    fn next_child(&mut self) -> Option<PathBuf> {
        loop {
            let folder = self.stack.last_mut()?;
            if let Some(child) = folder.children.next() {
                return Some(folder.path.join(child));
            }
            self.stack.pop();
        }
    }
}

impl Iterator for Walk {
    type Item = (PathBuf, io::Result<Metadata>);

    fn next(&mut self) -> Option<Self::Item> {
        let path = self.root.take().or_else(|| self.next_child())?;
        let metadata = if self.follows_links { fs::metadata(&path) } else { fs::symlink_metadata(&path) };
        Some((path, metadata))
    }
}
