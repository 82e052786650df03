//! The independent decoders: where they are, how each is called, and what it then writes.

use std::env;
use std::path::{Path, PathBuf};

use crate::FileFormat;

/// Standard input, for programs that want a name. They never see the file's own, so none can be misread.
const INPUT: &str = "/dev/fd/0";
const PYTHON_SCRIPT: &str = include_str!("decode.py");

/// What a decoder writes of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    /// The decompressed stream. Of tar.gz that is the tar archive.
    Stream,
    /// The entries, in the order in which they are stored.
    AsStored,
    /// The entries, in the order of ZIP's central directory.
    AsListed,
    /// The entries that `decode.py` can read, in that same order.
    AsListedByPython,
}

/// How a decoder is run on one format.
pub struct Call {
    pub arguments: Vec<&'static str>,
    pub coverage: Coverage,
}

/// One reference decoder.
pub struct Program {
    pub name: &'static str,
    /// The names that its program may have, the best first.
    programs: &'static [&'static str],
    /// The status with which it says that it has finished, but has remarks.
    pub warning_status: Option<i32>,
    /// How it is run on a format, or `None` if it does not read that.
    pub call: fn(FileFormat) -> Option<Call>,
}

fn call(arguments: &[&'static str], coverage: Coverage) -> Option<Call> {
    (cfg!(unix) || !arguments.contains(&INPUT)).then(|| Call { arguments: arguments.to_vec(), coverage })
}

fn as_gzip(format: FileFormat) -> Option<Call> {
    call(&["-d", "-c"], Coverage::Stream).filter(|_| matches!(format, FileFormat::Gzip | FileFormat::TarGz))
}

pub const PROGRAMS: [Program; 8] = [
    Program { name: "gzip", programs: &["gzip"], warning_status: None, call: as_gzip },
    Program {
        name: "pigz",
        programs: &["pigz"],
        warning_status: None,
        call: |format| as_gzip(if format == FileFormat::Zlib { FileFormat::Gzip } else { format }),
    },
    Program { name: "libdeflate-gzip", programs: &["libdeflate-gzip"], warning_status: None, call: as_gzip },
    Program { name: "igzip", programs: &["igzip"], warning_status: None, call: as_gzip },
    Program {
        name: "unzip",
        programs: &["unzip"],
        warning_status: Some(1),
        call: |format| call(&["-p", INPUT], Coverage::AsListed).filter(|_| format == FileFormat::Zip),
    },
    Program {
        name: "7z",
        programs: &["7zz", "7z", "7za"],
        warning_status: Some(1),
        call: |format| match format {
            FileFormat::Gzip | FileFormat::TarGz => call(&["x", "-so", "-tgzip", INPUT], Coverage::Stream),
            FileFormat::Tar => call(&["x", "-so", "-ttar", INPUT], Coverage::AsStored),
            FileFormat::Zip => call(&["x", "-so", "-tzip", INPUT], Coverage::AsListed),
            _ => None,
        },
    },
    Program {
        name: "bsdtar",
        programs: &["bsdtar"],
        warning_status: None,
        call: |format| {
            let is_archive = matches!(format, FileFormat::Tar | FileFormat::TarGz | FileFormat::Zip);
            call(&["-x", "-O", "-f", "-"], Coverage::AsStored).filter(|_| is_archive)
        },
    },
    Program {
        name: "python",
        programs: &["python3", "python"],
        warning_status: None,
        call: |format| {
            let coverage = match format {
                FileFormat::Gzip | FileFormat::Zlib | FileFormat::Raw => Coverage::Stream,
                FileFormat::Tar | FileFormat::TarGz => Coverage::AsStored,
                FileFormat::Zip => Coverage::AsListedByPython,
                _ => return None,
            };
            // Isolated from the current folder and from installed packages, and writing no bytecode.
            call(&["-I", "-S", "-B", "-c", PYTHON_SCRIPT, format.name()], coverage)
        },
    },
];

/// The folders on PATH, less those that depend on the current one.
pub fn search_path() -> Vec<PathBuf> {
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).filter(|folder| folder.is_absolute()).collect()
}

impl Program {
    pub fn installed(&self) -> Vec<PathBuf> {
        let folders = search_path();
        let names = self.programs.iter().map(|program| format!("{program}{}", env::consts::EXE_SUFFIX));
        let paths = names.flat_map(|name| folders.iter().map(move |folder| folder.join(&name)));
        paths.filter(|path| is_executable(path)).collect()
    }
}

#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    path.is_file() && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok()
}

#[cfg(not(unix))]
fn is_executable(path: &Path) -> bool {
    path.is_file()
}
