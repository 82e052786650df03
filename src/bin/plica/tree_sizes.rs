//! A quick look at how much `plica create` has to read, for its progress bar.

use std::fs;
use std::path::{Path, PathBuf};

use crate::patterns::Patterns;

/// The size of each file below `paths`, and 0 for all else that is found. Each name of a file counts.
pub fn tree_sizes(base: &Path, paths: &[PathBuf], mut excluded: Patterns) -> impl Iterator<Item = u64> {
    let mut unvisited = paths.to_vec();
    std::iter::from_fn(move || {
        let name = unvisited.pop()?;
        let path = base.join(&name);
        let is_chosen = !excluded.matches(name.as_os_str().as_encoded_bytes());
        Some(match is_chosen.then(|| path.symlink_metadata()) {
            Some(Ok(found)) if found.is_file() => found.len(),
            Some(Ok(found)) if found.is_dir() => {
                let children = fs::read_dir(path).into_iter().flatten().map_while(Result::ok);
                unvisited.extend(children.map(|child| name.join(child.file_name())));
                0
            }
            _ => 0,
        })
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_excluded_or_missing_does_not_count() {
        let base = tempfile::tempdir().unwrap();
        fs::create_dir_all(base.path().join("a/b/cache")).unwrap();
        for (name, size) in [("one", 1), ("a/two", 20), ("a/b/three", 300), ("a/b/cache/four", 4000)] {
            fs::write(base.path().join(name), vec![0; size]).unwrap();
        }
        let excluded = Patterns::to_exclude(&["cache".into()]).unwrap();
        let paths = ["one", "a", "missing"].map(PathBuf::from);
        assert_eq!(tree_sizes(base.path(), &paths, excluded).sum::<u64>(), 321);
    }
}
