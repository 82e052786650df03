//! Finding the stream to inspect: a whole input, or one entry of a ZIP archive.

use std::ffi::{OsStr, OsString};
use std::io;
use std::path::Path;

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use plica::Format;
use plica::archive::{EntryKind, Error, ZipMember, ZipMethod, begins_as_tar, printable};
use plica::inspect::{self, Event, Summary};

use crate::arguments::StreamFormat;
use crate::input::{Input, is_standard_stream};
use crate::messages::{UsageError, shown};
use crate::zip_input::{NameArguments, Zip, is_named_as_part};
use crate::{foreign, progress};

const DEFLATE64_METHOD: u16 = 9;
const MAX_LISTED_ENTRIES: usize = 20;

#[derive(Args)]
pub struct SubjectArguments {
    /// The format to read [default: as the first bytes tell; else raw if FILE ends in .deflate]
    #[arg(long, conflicts_with = "entry")]
    format: Option<Framing>,
    /// The entry of a ZIP archive to inspect [default: its only file]
    #[arg(long, value_name = "NAME")]
    entry: Option<OsString>,
    #[command(flatten)]
    names: NameArguments,
}

#[derive(Clone, Copy, ValueEnum)]
enum Framing {
    Gzip,
    Zlib,
    Raw,
}

enum Source {
    Stream(Box<Input>, Format),
    Entry(Box<Zip>, ZipMember),
}

pub struct Subject {
    source: Source,
    /// For messages: the path, and the entry.
    pub label: String,
    /// The same without folders, for a page that may be passed on.
    pub title: String,
}

impl Subject {
    pub fn open(input: Input, path: &Path, arguments: &SubjectArguments) -> Result<Self> {
        let label = input.label.clone();
        let title = path.file_name().filter(|_| !is_standard_stream(path)).map_or(label.clone(), shown);
        let format = match arguments.format {
            Some(Framing::Gzip) => Some(Format::Gzip),
            Some(Framing::Zlib) => Some(Format::Zlib),
            Some(Framing::Raw) => Some(Format::Raw),
            None if arguments.entry.is_some() || is_named_as_part(path) => None,
            // The first name in a tar archive can begin as a zlib header does.
            None if begins_as_tar(input.head()) => None,
            None if input.marked_format() == Some(StreamFormat::Adaptive) => {
                bail!("{label}: is in adaptive Huffman coding, which has no blocks or matches to show")
            }
            None => input.stream_format(path).and_then(StreamFormat::framing),
        };
        if let Some(format) = format {
            return Ok(Self { source: Source::Stream(Box::new(input), format), label, title });
        }
        let zip = open_zip(input, path, arguments)?;
        let member = choose(&zip, arguments.entry.as_deref(), &label)?.clone();
        let name = printable(&member.entry().name);
        let (label, title) = (format!("{label}: {name}"), format!("{title}: {name}"));
        match member.method() {
            _ if member.entry().kind == EntryKind::Folder => bail!("{label}: is a folder, which has no data"),
            _ if member.is_encrypted() => {
                bail!("{label}: is encrypted; only entries without a password can be inspected")
            }
            method if is_deflate(method) => {
                Ok(Self { source: Source::Entry(Box::new(zip), member), label, title })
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
    pub fn walk(&self, is_printing: bool, watch: impl FnMut(Event<'_>) -> io::Result<()>) -> Result<Summary> {
        match &self.source {
            Source::Stream(input, format) => progress::watch(is_printing, |meter| {
                inspect::stream(input.metered(meter), *format, watch).context(self.label.clone())
            }),
            Source::Entry(zip, member) => inspect::zip_member(zip, member, watch).context(self.label.clone()),
        }
    }
}

fn is_deflate(method: ZipMethod) -> bool {
    method == ZipMethod::DEFLATE || method.number() == DEFLATE64_METHOD
}

fn open_zip(input: Input, path: &Path, arguments: &SubjectArguments) -> Result<Zip> {
    let label = input.label.clone();
    let description = foreign::describe(input.head());
    if !is_named_as_part(path) {
        if input.marked_format() == Some(StreamFormat::Gzip) {
            bail!(UsageError(format!("{label}: is gzip, which is one stream; --entry is for ZIP archives")));
        } else if begins_as_tar(input.head()) {
            bail!("{label}: is a tar archive, and not compressed");
        }
    }
    let (file, is_original) = input.into_file()?;
    match arguments.names.open(
        file,
        Some(path).filter(|path| is_original && !is_standard_stream(path)),
        &label,
    ) {
        Err(error) if matches!(error.downcast_ref(), Some(Error::NotZip)) => match description {
            Some(words) => bail!("{label}: {words}"),
            None if arguments.entry.is_some() => Err(error),
            None => bail!(
                "{label}: not gzip, zlib or ZIP; raw DEFLATE, or a stream with a damaged start, needs --format"
            ),
        },
        result => result,
    }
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
