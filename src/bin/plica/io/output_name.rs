//! What the name of an output says about its format.

use std::fs;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use plica::FileFormat;
use plica::files::{ArchiveFormat, Package};

use crate::io::input::is_standard_stream;
use crate::ui::messages::{remark, shown};

// The values of `--format` for `compress` and `decompress`. A doc comment would show in the help.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum StreamFormat {
    Gzip,
    Zlib,
    Raw,
    Bgzf,
    Adaptive,
}

impl From<StreamFormat> for FileFormat {
    fn from(format: StreamFormat) -> Self {
        match format {
            StreamFormat::Gzip | StreamFormat::Bgzf => Self::Gzip,
            StreamFormat::Zlib => Self::Zlib,
            StreamFormat::Raw => Self::Raw,
            StreamFormat::Adaptive => Self::Adaptive,
        }
    }
}

/// The format that a file name's extension stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Named {
    Archive(ArchiveFormat),
    Stream(StreamFormat),
    /// A compressed stream that Plica does not write, with the program that does.
    OtherStream(&'static str),
    /// An archive that Plica does not write, with the program that does.
    OtherArchive(&'static str),
}

/// Extensions, separated by spaces, and their formats. The first match counts. [`Package`] knows more names for ZIP,
/// such as `.epub`. `.z` is left out because gzip and zlib both use it.
const EXTENSIONS: [(&str, Named); 19] = [
    ("zip aar apk ipa whl egg pyz nupkg vsix xpi cbz docx xlsx pptx", Named::Archive(ArchiveFormat::Zip)),
    ("tar", Named::Archive(ArchiveFormat::Tar)),
    ("tar.gz tgz", Named::Archive(ArchiveFormat::TarGz)),
    ("gz gzip svgz", Named::Stream(StreamFormat::Gzip)),
    ("bgz bgzf", Named::Stream(StreamFormat::Bgzf)),
    ("zz zlib", Named::Stream(StreamFormat::Zlib)),
    ("deflate", Named::Stream(StreamFormat::Raw)),
    ("fgk", Named::Stream(StreamFormat::Adaptive)),
    ("xz txz", Named::OtherStream("xz")),
    ("bz2 bzip2 tbz tbz2", Named::OtherStream("bzip2")),
    ("zst zstd tzst", Named::OtherStream("zstd")),
    ("lz4", Named::OtherStream("lz4")),
    ("lz", Named::OtherStream("lzip")),
    ("lzma tlz", Named::OtherStream("lzma")),
    ("lzo", Named::OtherStream("lzop")),
    ("br", Named::OtherStream("brotli")),
    ("7z", Named::OtherArchive("7z")),
    ("rar", Named::OtherArchive("rar")),
    ("cpio", Named::OtherArchive("cpio")),
];

impl Named {
    pub fn of(path: &Path) -> Option<Self> {
        let name = path.as_os_str().as_encoded_bytes();
        if name.ends_with(b".Z") {
            return Some(Self::OtherStream("compress"));
        } else if Package::from_name(path).is_some() {
            return Some(Self::Archive(ArchiveFormat::Zip));
        }
        let name = name.to_ascii_lowercase();
        let ends_in = |extension: &str| {
            name.strip_suffix(extension.as_bytes()).is_some_and(|stem| stem.ends_with(b"."))
        };
        EXTENSIONS.into_iter().find_map(|(list, named)| list.split(' ').any(ends_in).then_some(named))
    }

    /// The value of `--format` that gives this format, or the program that writes it.
    fn word(self) -> &'static str {
        match self {
            Self::Archive(ArchiveFormat::Tar) => "tar",
            Self::Archive(ArchiveFormat::TarGz) => "tar.gz",
            Self::Archive(_) => "zip",
            Self::Stream(StreamFormat::Bgzf) => "bgzf",
            Self::Stream(format) => FileFormat::from(format).name(),
            Self::OtherStream(program) | Self::OtherArchive(program) => program,
        }
    }

    fn description(self) -> String {
        match self {
            Self::Archive(ArchiveFormat::Zip) => "a ZIP archive".into(),
            Self::Archive(_) | Self::OtherArchive(_) => format!("a {} archive", self.word()),
            Self::Stream(StreamFormat::Raw) => "raw DEFLATE data".into(),
            Self::Stream(_) | Self::OtherStream(_) => format!("{} data", self.word()),
        }
    }

    /// Whether what is written in the format `written` may go by this name.
    fn admits(self, written: Self) -> bool {
        const GZIP: Named = Named::Stream(StreamFormat::Gzip);
        const TAR_GZ: Named = Named::Archive(ArchiveFormat::TarGz);
        self == written
            || matches!((self, written), (GZIP | TAR_GZ, GZIP | TAR_GZ | Self::Stream(StreamFormat::Bgzf)))
    }

    /// Advice on how to get this format, for a user who got `written`.
    fn advice(self, written: Self) -> String {
        let word = self.word();
        match (self, written) {
            (Self::Archive(_), Self::Archive(_)) | (Self::Stream(_), Self::Stream(_)) => {
                format!("--format {word} writes that")
            }
            (Self::Stream(StreamFormat::Gzip), _) => "--format tar.gz writes that".into(),
            (Self::Stream(_), _) => format!("pipe `--format tar` into `plica compress --format {word}`"),
            (Self::Archive(ArchiveFormat::TarGz), _) => "--format gzip makes one of a tar archive".into(),
            (Self::Archive(_), _) => format!("`plica create` makes one, with --format {word}"),
            (Self::OtherStream(_), Self::Archive(_)) => format!("pipe `--format tar` into `{word}`"),
            (Self::OtherStream(_) | Self::OtherArchive(_), _) => {
                format!("no --format gives that; use `{word}`")
            }
        }
    }
}

/// The name of an output and the format that it stands for, if any. For `-`, or a link such as /dev/stdout, that is the
/// name of the regular file behind it, on systems that reveal it.
pub fn telling_name(path: &Path) -> Option<(PathBuf, Named)> {
    if let Some(named) = Named::of(path) {
        return Some((path.into(), named));
    }
    let link = if is_standard_stream(path) { Path::new("/proc/self/fd/1") } else { path };
    let target = fs::canonicalize(link).ok()?;
    Named::of(&target).filter(|_| target.is_file()).map(|named| (target, named))
}

/// Warns if the output `path`, which has been written in the format `written`, is named for another.
pub fn warn_if_misnamed(path: &Path, written: Named) {
    if let Some((name, named)) = telling_name(path).filter(|(_, named)| !named.admits(written)) {
        let (name, advice) = (shown(name), named.advice(written));
        let (written, named) = (written.description(), named.description());
        remark(format_args!("{name}: holds {written}, so despite its name it is not {named}; {advice}"));
    }
}
