//! These are the sets of files that are timed.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use plica_kit::corpus;

/// One input.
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
        let mut files =
            corpus::read(folder, limit_bytes).with_context(|| format!("cannot read {}", folder.display()))?;
        files.retain(|(name, _)| is_wanted(name));
        ensure!(!files.is_empty(), "{} holds no file with data", folder.display());
        let files = files.into_iter().map(|(name, data)| File { name, data, stream: None }).collect();
        Ok(Self { name: corpus::last_name(folder), files })
    }

    pub fn total_bytes(&self) -> usize {
        self.files.iter().map(|file| file.data.len()).sum()
    }
}
