//! Finding the stream to inspect: a whole input, or one entry of a ZIP archive.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use clap::{Args, ValueEnum};
use plica::archive::{EntryKind, Error, ZipMember, ZipMethod, printable};
use plica::files::{AnyArchive, Input};
use plica::inspect::{self, Event, Summary};
use plica::{FileFormat, Format};

use crate::io::archive::{NameArguments, Zip};
use crate::io::input::{self, is_standard_stream};
use crate::ui::messages::{bail_usage, shown};
use crate::ui::{problems, progress};

const DEFLATE64_METHOD: u16 = 9;
const MAX_LISTED_ENTRIES: usize = 20;

// The arguments that choose the stream.
#[derive(Args)]
pub struct StreamArguments {
    /// The format to read [default: as the first bytes tell; else raw if FILE ends in .deflate]
    #[arg(long, conflicts_with = "entry")]
    format: Option<WrapperName>,
    /// The entry of a ZIP archive to inspect [default: its only file]
    #[arg(long, value_name = "NAME")]
    entry: Option<OsString>,
    #[command(flatten)]
    names: NameArguments,
}

// The values of `--format`.
#[derive(Clone, Copy, ValueEnum)]
enum WrapperName {
    Gzip,
    Zlib,
    Raw,
}

/// The open file that holds the stream.
enum StreamSource {
    Whole(Box<Input>, Format),
    Entry(Box<AnyArchive>, ZipMember),
}

/// The DEFLATE stream that is to be inspected, and its names.
pub struct InspectedStream {
    source: StreamSource,
    /// Its name in messages: the path, and the entry if there is one.
    pub label: String,
    /// The label without folders, since a page may be passed on to other people.
    pub title: String,
}

impl InspectedStream {
    pub fn open(mut input: Input, path: &Path, arguments: &StreamArguments) -> Result<Self> {
        let label = input::label(path);
        let title = path.file_name().filter(|_| !is_standard_stream(path)).map_or(label.clone(), shown);
        let format = match arguments.format {
            Some(WrapperName::Gzip) => Some(Format::Gzip),
            Some(WrapperName::Zlib) => Some(Format::Zlib),
            Some(WrapperName::Raw) => Some(Format::Raw),
            None => match (input.format().context(label.clone())?, &arguments.entry) {
                (Some(FileFormat::Tar), _) => bail!("{label}: is a tar archive, and not compressed"),
                (Some(FileFormat::Gzip | FileFormat::TarGz), Some(_)) => {
                    bail_usage!("{label}: is gzip, which is one stream; --entry is for ZIP archives")
                }
                (Some(FileFormat::Adaptive), None) => {
                    bail!("{label}: is in adaptive Huffman coding, which has no blocks or matches to show")
                }
                (found, entry) => found.and_then(FileFormat::wrapper).filter(|_| entry.is_none()),
            },
        };
        if let Some(format) = format {
            return Ok(Self { source: StreamSource::Whole(Box::new(input), format), label, title });
        }
        let unknown = match arguments.entry {
            Some(_) => "not a ZIP archive",
            None => "not gzip, zlib or ZIP; raw DEFLATE, or a stream with a damaged start, needs --format",
        };
        let mut archive = AnyArchive::new(input, &arguments.names.options())
            .map_err(|cause| anyhow!("{label}: {}", problems::describe(&cause, unknown)))?;
        let zip = archive.as_zip().with_context(|| format!("{label}: {unknown}"))?;
        arguments.names.remark_on(zip, path);
        let member = choose(zip, arguments.entry.as_deref(), &label)?.clone();
        let name = printable(&member.entry().name);
        let (label, title) = (format!("{label}: {name}"), format!("{title}: {name}"));
        let obstacle = match member.method() {
            _ if member.entry().kind == EntryKind::Folder => "is a folder, which has no data",
            _ if member.is_encrypted() => "is encrypted; only entries without a password can be inspected",
            ZipMethod::STORED => "is stored as it is, so there is no DEFLATE data to inspect",
            method if !is_deflate(method) => {
                &format!("is compressed with method {method}; only DEFLATE and Deflate64 can be inspected")
            }
            _ => return Ok(Self { source: StreamSource::Entry(Box::new(archive), member), label, title }),
        };
        bail!("{label}: {obstacle}")
    }

    pub fn format_name(&self) -> &'static str {
        match self.source {
            StreamSource::Whole(_, Format::Gzip) => "gzip",
            StreamSource::Whole(_, Format::Zlib) => "zlib",
            StreamSource::Whole(..) => "raw",
            StreamSource::Entry(..) => "zip",
        }
    }

    pub fn member(&self) -> Option<&ZipMember> {
        if let StreamSource::Entry(_, member) = &self.source { Some(member) } else { None }
    }

    pub fn is_deflate64(&self) -> bool {
        self.member().is_some_and(|member| member.method().number() == DEFLATE64_METHOD)
    }

    /// Reads the stream, and shows `watch` each of its parts. With `hides_bar` there is no progress bar.
    pub fn walk(&mut self, hides_bar: bool, watch: impl FnMut(Event) -> io::Result<()>) -> Result<Summary> {
        let label = self.label.clone();
        match &mut self.source {
            StreamSource::Whole(input, format) => {
                progress::watch(hides_bar, &[&input.meter()], || inspect::stream(input, *format, watch))
                    .context(label)
            }
            StreamSource::Entry(archive, member) => {
                inspect::zip_member(archive.as_zip().ok_or(Error::NotZip)?, member, watch).context(label)
            }
        }
    }
}

fn is_deflate(method: ZipMethod) -> bool {
    method == ZipMethod::DEFLATE || method.number() == DEFLATE64_METHOD
}

/// Finds the entry called `name`, or without a name the only file. An error lists the files to choose from.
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
        (None, _) => bail_usage!("{label}: holds {} files; choose one with --entry:{listing}", files.len()),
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
