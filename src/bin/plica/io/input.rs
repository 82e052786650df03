//! Opening the file that a command reads, where `-` is standard input.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use plica::files::Input;

use super::stdio;
use crate::ui::messages::{bail_usage, shown};

pub fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// What an input is called in messages.
pub fn label(path: &Path) -> String {
    if is_standard_stream(path) { "standard input".into() } else { shown(path) }
}

/// The path that `input` was named by on the command line.
pub fn path_of(input: &Input) -> &Path {
    input.path().unwrap_or(Path::new("-"))
}

pub fn has_extension(path: &Path, wanted: &str) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
}

/// Whether `path` leads to a device or FIFO. It does not open the file, since opening a FIFO would wait.
pub fn is_special(path: &Path) -> bool {
    path.metadata().is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Fails if more than one of `paths` is standard input, which can be read only once.
pub fn refuse_shared_input<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Result<()> {
    if paths.filter(|path| is_standard_stream(path)).count() > 1 {
        bail_usage!("standard input (-) is named more than once, and can be read only once");
    }
    Ok(())
}

/// Opens a file of any contents.
pub fn open(path: &Path) -> Result<Input> {
    open_unless_folder(path, "name a file in it, or make an archive of it with `plica create`")
}

/// Opens an archive or a compressed file. A terminal is refused, since nobody types such data.
pub fn open_compressed(path: &Path) -> Result<Input> {
    let input = open_unless_folder(path, "the archive or compressed file to read comes first")?;
    if input.is_terminal() {
        bail_usage!("compressed data is not read from a terminal; name a file, or use a pipe");
    }
    Ok(input)
}

/// `advice` is added to the message if `path` is a folder.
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
