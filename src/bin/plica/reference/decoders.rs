//! The independent decoders: where they are, how each is called, and what it then writes.

use std::env;
use std::path::{Path, PathBuf};

use super::Subject;

/// Standard input, for programs that want a name. They never see the file's own, so none can be misread.
const INPUT: &str = "/dev/fd/0";
const PYTHON_SCRIPT: &str = include_str!("decode.py");

/// What a decoder writes of a file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    /// The decompressed stream. Of tar.gz that is the tar archive.
    Stream,
    /// The entries, in the order in which they are stored.
    AsStored,
    /// The entries, in the order of ZIP's central directory.
    AsListed,
    /// Those of them that `decode.py` can read.
    AsListedByPython,
}

pub struct Call {
    pub arguments: Vec<&'static str>,
    pub view: View,
}

pub struct Decoder {
    pub name: &'static str,
    /// The best first.
    programs: &'static [&'static str],
    /// The status with which it says that it has finished, but has remarks.
    pub warning_status: Option<i32>,
    /// `None` for a format that it does not read.
    pub call: fn(Subject) -> Option<Call>,
}

fn call(arguments: &[&'static str], view: View) -> Option<Call> {
    (cfg!(unix) || !arguments.contains(&INPUT)).then(|| Call { arguments: arguments.to_vec(), view })
}

fn as_gzip(subject: Subject) -> Option<Call> {
    call(&["-d", "-c"], View::Stream).filter(|_| matches!(subject, Subject::Gzip | Subject::TarGz))
}

pub const DECODERS: [Decoder; 8] = [
    Decoder { name: "gzip", programs: &["gzip"], warning_status: None, call: as_gzip },
    Decoder {
        name: "pigz",
        programs: &["pigz"],
        warning_status: None,
        call: |subject| as_gzip(if subject == Subject::Zlib { Subject::Gzip } else { subject }),
    },
    Decoder { name: "libdeflate-gzip", programs: &["libdeflate-gzip"], warning_status: None, call: as_gzip },
    Decoder { name: "igzip", programs: &["igzip"], warning_status: None, call: as_gzip },
    Decoder {
        name: "unzip",
        programs: &["unzip"],
        warning_status: Some(1),
        call: |subject| call(&["-p", INPUT], View::AsListed).filter(|_| subject == Subject::Zip),
    },
    Decoder {
        name: "7z",
        programs: &["7zz", "7z", "7za"],
        warning_status: Some(1),
        call: |subject| match subject {
            Subject::Gzip | Subject::TarGz => call(&["x", "-so", "-tgzip", INPUT], View::Stream),
            Subject::Tar => call(&["x", "-so", "-ttar", INPUT], View::AsStored),
            Subject::Zip => call(&["x", "-so", "-tzip", INPUT], View::AsListed),
            Subject::Zlib | Subject::Raw | Subject::Adaptive => None,
        },
    },
    Decoder {
        name: "bsdtar",
        programs: &["bsdtar"],
        warning_status: None,
        call: |subject| {
            let is_archive = matches!(subject, Subject::Tar | Subject::TarGz | Subject::Zip);
            call(&["-x", "-O", "-f", "-"], View::AsStored).filter(|_| is_archive)
        },
    },
    Decoder {
        name: "python",
        programs: &["python3", "python"],
        warning_status: None,
        call: |subject| {
            let view = match subject {
                Subject::Gzip | Subject::Zlib | Subject::Raw => View::Stream,
                Subject::Tar | Subject::TarGz => View::AsStored,
                Subject::Zip => View::AsListedByPython,
                Subject::Adaptive => return None,
            };
            // Isolated from the current folder and from installed packages, and writing no bytecode.
            call(&["-I", "-S", "-B", "-c", PYTHON_SCRIPT, subject.name()], view)
        },
    },
];

/// The folders on PATH, less those that depend on the current one.
pub fn search_path() -> Vec<PathBuf> {
    env::split_paths(&env::var_os("PATH").unwrap_or_default()).filter(|folder| folder.is_absolute()).collect()
}

impl Decoder {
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
