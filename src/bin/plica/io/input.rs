//! Opening what is to be read.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use plica::files::Input;

use super::stdio;
use crate::ui::messages::{UsageError, shown};

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What an input is called in messages.
pub fn label(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { shown(path) }
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Whether `path` leads to a device or FIFO. It is not opened, which for a FIFO would wait.
pub fn is_special(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Standard input can serve only one reader.
pub fn refuse_shared_input<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    if paths.filter(|path| is_standard_stream(path)).count() > 1 {
        bail!(UsageError("standard input (-) is named more than once, and can be read only once".into()));
    }
    Ok(())
}

/// A file of any contents, or standard input for `-`.
pub fn open(path: &Path) -> Result<Input> {
    open_unless_folder(path, "name a file in it, or make an archive of it with `plica create`")
}

pub fn open_compressed(path: &Path) -> Result<Input> {
    let input = open_unless_folder(path, "the archive or compressed file to read comes first")?;
    if input.is_terminal() {
        bail!(UsageError("compressed data is not read from a terminal; name a file, or use a pipe".into()));
    }
    Ok(input)
}

fn open_unless_folder(path: &Path, advice: &str) -> Result<Input> {
    let label = label(path);
    let input = match is_standard_stream(path) {
        true => stdio::input().and_then(|file| Input::from_file(file, None)),
        false => Input::open(path),
    };
    if input.is_err() && ["http://", "https://", "ftp://"].iter().any(|scheme| label.starts_with(scheme)) {
        bail!("{label}: Plica downloads nothing; pipe `curl -fL URL` into it, and give - as the file");
    } else if input.as_ref().is_ok_and(|input| input.metadata().is_dir()) {
        bail!("{label}: is a folder; {advice}");
    }
    input.context(label)
}
