//! The data that is timed.

use std::fs;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};

pub struct File {
    pub name: String,
    pub data: Vec<u8>,
    /// A raw DEFLATE stream of `data` for the inflaters, in place of zlib-ng's.
    pub stream: Option<Vec<u8>>,
}

/// Files whose times and sizes are added up.
pub struct Set {
    pub name: String,
    pub files: Vec<File>,
}

impl Set {
    /// Reads at most `limit_bytes` of each wanted file directly in `folder`, in order of name, leaving out empty ones.
    pub fn load(folder: &Path, limit_bytes: u64, is_wanted: impl Fn(&str) -> bool) -> Result<Self> {
        let unreadable = |path: &Path| format!("cannot read {}", path.display());
        let mut files = Vec::new();
        for entry in fs::read_dir(folder).with_context(|| unreadable(folder))? {
            let path = entry.with_context(|| unreadable(folder))?.path();
            let mut data = Vec::new();
            if path.is_file() && is_wanted(&last_name(&path)) {
                fs::File::open(&path)
                    .and_then(|file| file.take(limit_bytes).read_to_end(&mut data))
                    .with_context(|| unreadable(&path))?;
            }
            if !data.is_empty() {
                files.push(File { name: last_name(&path), data, stream: None });
            }
        }
        ensure!(!files.is_empty(), "{} holds no file with data", folder.display());
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Self { name: last_name(folder), files })
    }

    pub fn total_bytes(&self) -> usize {
        self.files.iter().map(|file| file.data.len()).sum()
    }
}

fn last_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().replace(char::is_control, "?")
}
