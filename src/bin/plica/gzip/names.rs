//! The names of compressed files, and of what they are restored to.

use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf, is_separator};

use super::system::os_string;

const KNOWN_SUFFIXES: [&str; 7] = [".gz", ".z", "-gz", "-z", "_z", ".tgz", ".taz"];
const TAR_SUFFIXES: [&str; 2] = [".tgz", ".taz"];
const ZLIB_SUFFIX: &str = ".zz";
/// What is tried, after the chosen suffix, when a file to decompress does not exist.
const IMPLIED_SUFFIXES: [&str; 4] = [".gz", ".z", "-z", ".Z"];

/// The suffixes that mark a file as compressed. They match in upper or lower case.
pub struct Suffixes {
    /// The one that new files get, from `-S` or by default.
    pub chosen: OsString,
    /// Whether `.zz` is one of them.
    pub knows_zlib: bool,
}

impl Suffixes {
    /// The longest suffix of a compressed file that `path` has, and that is not its whole name.
    pub fn of<'a>(&self, path: &'a Path) -> Option<&'a [u8]> {
        let known = KNOWN_SUFFIXES.into_iter().chain(self.knows_zlib.then_some(ZLIB_SUFFIX)).map(OsStr::new);
        known.chain([&*self.chosen]).filter_map(|suffix| ending(path, suffix)).max_by_key(|found| found.len())
    }

    pub fn compressed_path(&self, path: &Path) -> PathBuf {
        extended(path, &self.chosen)
    }

    /// The name of the decompressed file: `path` without its suffix, or with `.tar` in place of `.tgz`.
    pub fn restored_path(&self, path: &Path) -> PathBuf {
        let (bytes, suffix) = (path.as_os_str().as_encoded_bytes(), self.of(path).unwrap_or_default());
        let is_tar = TAR_SUFFIXES.iter().any(|tar| tar.as_bytes().eq_ignore_ascii_case(suffix));
        let stem = os_string(&bytes[..bytes.len() - suffix.len()]);
        extended(stem.as_ref(), if is_tar { ".tar" } else { "" }.as_ref())
    }

    /// The compressed files that `path` may be short for, in order.
    pub fn completions(&self, path: &Path) -> impl Iterator<Item = PathBuf> {
        [&*self.chosen].into_iter().chain(IMPLIED_SUFFIXES.map(OsStr::new)).map(|end| extended(path, end))
    }
}

pub fn has_zlib_suffix(path: &Path) -> bool {
    ending(path, ZLIB_SUFFIX.as_ref()).is_some()
}

/// The path beside `input` that a header's name asks for. Only the name's last part counts, so it cannot lead
/// to another folder. `None` if that part is no name for a file.
pub fn path_from_header(input: &Path, name: &[u8]) -> Option<PathBuf> {
    let ends_part = |&byte: &u8| is_separator(byte.into()) || cfg!(windows) && byte == b':';
    let last_part = name.rsplit(ends_part).next().filter(|part| !matches!(*part, b"" | b"." | b".."))?;
    Some(input.with_file_name(os_string(last_part)))
}

/// The end of `path` that matches `suffix`, unless that is the file's whole name.
fn ending<'a>(path: &'a Path, suffix: &OsStr) -> Option<&'a [u8]> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let (stem, end) = bytes.split_at(bytes.len().checked_sub(suffix.len())?);
    (!is_separator((*stem.last()?).into()) && end.eq_ignore_ascii_case(suffix.as_encoded_bytes()))
        .then_some(end)
}

fn extended(path: &Path, suffix: &OsStr) -> PathBuf {
    [path.as_os_str(), suffix].into_iter().collect::<OsString>().into()
}
