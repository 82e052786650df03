//! Finding the stream to inspect: a whole input, or one entry of a ZIP archive.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use clap::{Args, ValueEnum};
use plica::archive::{EntryKind, Error, ZipMember, ZipMethod, printable};
use plica::files::{AnyArchive, Input, OpenOptions};
use plica::inspect::{self, Event, Summary};
use plica::{FileFormat, Format};

use crate::io::archive::{NameArguments, Zip};
use crate::io::input::{self, is_standard_stream};
use crate::ui::messages::{UsageError, shown};
use crate::ui::{problems, progress};

const DEFLATE64_METHOD: u16 = 9;
const MAX_LISTED_ENTRIES: usize = 20;

#[derive(Args)]
pub struct SubjectArguments {
    /// The format to read [default: as the first bytes tell; else raw if FILE ends in .deflate]
    #[arg(long, conflicts_with = "entry")]
    format: Option<WrapperName>,
    /// The entry of a ZIP archive to inspect [default: its only file]
    #[arg(long, value_name = "NAME")]
    entry: Option<OsString>,
    #[command(flatten)]
    names: NameArguments,
}

#[derive(Clone, Copy, ValueEnum)]
enum WrapperName {
    Gzip,
    Zlib,
    Raw,
}

enum Source {
    Stream(Box<Input>, Format),
    Entry(Box<AnyArchive>, ZipMember),
}

pub struct Subject {
    source: Source,
    /// For messages: the path, and the entry.
    pub label: String,
    /// The same without folders, for a page that may be passed on.
    pub title: String,
}

impl Subject {
    pub fn open(mut input: Input, path: &Path, arguments: &SubjectArguments) -> Result<Self> {
        let label = input::label(path);
        let title = path.file_name().filter(|_| !is_standard_stream(path)).map_or(label.clone(), shown);
        let format = match arguments.format {
            Some(WrapperName::Gzip) => Some(Format::Gzip),
            Some(WrapperName::Zlib) => Some(Format::Zlib),
            Some(WrapperName::Raw) => Some(Format::Raw),
            None => match (input.format().context(label.clone())?, &arguments.entry) {
                (Some(FileFormat::Tar), _) => bail!("{label}: is a tar archive, and not compressed"),
                (Some(FileFormat::Gzip | FileFormat::TarGz), Some(_)) => {
                    bail!(UsageError(format!(
                        "{label}: is gzip, which is one stream; --entry is for ZIP archives"
                    )))
                }
                (Some(FileFormat::Adaptive), None) => {
                    bail!("{label}: is in adaptive Huffman coding, which has no blocks or matches to show")
                }
                (found, entry) => found.and_then(FileFormat::wrapper).filter(|_| entry.is_none()),
            },
        };
        if let Some(format) = format {
            return Ok(Self { source: Source::Stream(Box::new(input), format), label, title });
        }
        let mut options = OpenOptions::default();
        options.name_encoding = arguments.names.encoding;
        let unknown = match arguments.entry {
            Some(_) => "not a ZIP archive",
            None => "not gzip, zlib or ZIP; raw DEFLATE, or a stream with a damaged start, needs --format",
        };
        let archive = AnyArchive::new(input, &options);
        let mut archive =
            archive.map_err(|cause| anyhow!("{label}: {}", problems::words(&cause, unknown)))?;
        let zip = archive.as_zip().with_context(|| format!("{label}: {unknown}"))?;
        arguments.names.remark_on(zip, path);
        let member = choose(zip, arguments.entry.as_deref(), &label)?.clone();
        let name = printable(&member.entry().name);
        let (label, title) = (format!("{label}: {name}"), format!("{title}: {name}"));
        match member.method() {
            _ if member.entry().kind == EntryKind::Folder => bail!("{label}: is a folder, which has no data"),
            _ if member.is_encrypted() => {
                bail!("{label}: is encrypted; only entries without a password can be inspected")
            }
            method if is_deflate(method) => {
                Ok(Self { source: Source::Entry(Box::new(archive), member), label, title })
            }
            ZipMethod::STORED => bail!("{label}: is stored as it is, so there is no DEFLATE data to inspect"),
            method => bail!(
                "{label}: is compressed with method {method}; only DEFLATE and Deflate64 can be inspected"
            ),
        }
    }

    pub fn format_name(&self) -> &'static str {
        match self.source {
            Source::Stream(_, Format::Gzip) => "gzip",
            Source::Stream(_, Format::Zlib) => "zlib",
            Source::Stream(..) => "raw",
            Source::Entry(..) => "zip",
        }
    }

    pub fn member(&self) -> Option<&ZipMember> {
        match &self.source {
            Source::Stream(..) => None,
            Source::Entry(_, member) => Some(member),
        }
    }

    pub fn is_deflate64(&self) -> bool {
        self.member().is_some_and(|member| member.method().number() == DEFLATE64_METHOD)
    }

    /// No progress bar is drawn across what is being printed.
    pub fn walk(
        &mut self,
        is_printing: bool,
        watch: impl FnMut(Event<'_>) -> io::Result<()>,
    ) -> Result<Summary> {
        match &mut self.source {
            Source::Stream(input, format) => progress::watch(is_printing, &[&input.meter()], || {
                inspect::stream(input, *format, watch).context(self.label.clone())
            }),
            Source::Entry(archive, member) => {
                inspect::zip_member(archive.as_zip().ok_or(Error::NotZip)?, member, watch)
                    .context(self.label.clone())
            }
        }
    }
}

fn is_deflate(method: ZipMethod) -> bool {
    method == ZipMethod::DEFLATE || method.number() == DEFLATE64_METHOD
}

fn choose<'a>(zip: &'a Zip, name: Option<&OsStr>, label: &str) -> Result<&'a ZipMember> {
    let files: Vec<_> =
        zip.members().iter().filter(|member| member.entry().kind != EntryKind::Folder).collect();
    let mut listing = String::new();
    for member in files.iter().take(MAX_LISTED_ENTRIES) {
        let note =
            if is_deflate(member.method()) { String::new() } else { format!("  ({})", member.method()) };
        listing += &format!("\n  {}{note}", printable(&member.entry().name));
    }
    if files.len() > MAX_LISTED_ENTRIES {
        listing += &format!("\n  and {} more, which `plica list` shows", files.len() - MAX_LISTED_ENTRIES);
    }
    match (name, &files[..]) {
        (_, []) => bail!("{label}: holds no files"),
        (None, [only]) => Ok(only),
        (None, _) => bail!(UsageError(format!(
            "{label}: holds {} files; choose one with --entry:{listing}",
            files.len()
        ))),
        (Some(name), _) => {
            let bytes = name.as_encoded_bytes();
            // A name can also be given as it is listed, with escapes.
            let as_listed =
                || files.iter().copied().find(|member| printable(&member.entry().name).as_bytes() == bytes);
            let found = zip.find(bytes.strip_suffix(b"/").unwrap_or(bytes)).or_else(as_listed);
            found.with_context(|| format!("{label}: has no entry {}; its files are:{listing}", shown(name)))
        }
    }
}
