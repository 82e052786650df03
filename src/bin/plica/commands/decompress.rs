//! `plica decompress`

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::FileFormat;
use plica::files::{self, Cause, DecompressOptions, ProblemHandler};

use super::options::{Threads, parse_range, parse_size};
use crate::io::input::{self, is_standard_stream};
use crate::io::output::Output;
use crate::io::output_name::StreamFormat;
use crate::ui::formats::describe;
use crate::ui::messages::{Completion, UsageError, counted, remark, shown};
use crate::ui::{problems, progress};

/// Each extension, and the one that takes its place.
const EXTENSIONS: [(&str, &str); 11] = [
    ("gz", ""),
    ("bgz", ""),
    ("bgzf", ""),
    ("gzip", ""),
    ("z", ""),
    ("zz", ""),
    ("zlib", ""),
    ("deflate", ""),
    ("fgk", ""),
    ("tgz", "tar"),
    ("svgz", "svg"),
];

/// Decompress one gzip, zlib, raw DEFLATE or adaptive Huffman file
#[derive(Args)]
#[command(after_help = "\
The input is never deleted.

Examples:
  plica decompress server.log.gz                    # writes server.log
  plica decompress server.log.gz -o - | grep ERROR
  plica decompress server.log.gz --range 20G:64K    # at once after `plica index`
  plica decompress --format raw --max-size 1G < data.deflate > data.bin")]
pub struct Arguments {
    /// The file to decompress, or - for standard input
    #[arg(default_value = "-")]
    pub file: PathBuf,
    /// The file to write, or - for standard output [default: FILE without its extension; standard
    /// output when reading standard input, or with --range]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The format to read [default: gzip, zlib or adaptive, as the first bytes tell; else raw if FILE ends in .deflate]
    #[arg(long)]
    format: Option<StreamFormat>,
    /// Write only LENGTH bytes of the contents, from OFFSET on; without LENGTH, all from there
    #[arg(long, value_name = "OFFSET:LENGTH", value_parser = parse_range)]
    range: Option<Range<u64>>,
    /// Fail rather than write more than this, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,
    /// Replace an existing file
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    threads: Threads,
}

pub fn run(arguments: Arguments) -> Result<Completion> {
    let Arguments { file, range, .. } = &arguments;
    let (mut input, label) = (input::open_compressed(file)?, input::label(file));
    let mut options = DecompressOptions::default();
    options.format = match arguments.format {
        Some(format) => Some(format.into()),
        None => match input.format().context(label.clone())? {
            found @ Some(format) if format.wrapper().is_some() || format == FileFormat::Adaptive => found,
            found => {
                bail!("{label}: {}", describe(found, "not gzip or zlib; raw DEFLATE needs --format raw"))
            }
        },
    };
    options.range = range.clone().unwrap_or(options.range);
    (options.max_bytes, options.threads) = (arguments.max_size, arguments.threads.count());
    let index_label = shown(files::index_path(file));
    options.on_bad_index = Some(ProblemHandler::new(move |problem| {
        remark(format_args!("{index_label}: {problem}; decoding without it. `plica index` writes a new one"));
    }));
    let path = match &arguments.output {
        Some(path) => path.clone(),
        // A part must not take the name of the whole.
        None if range.is_some() => "-".into(),
        None => default_output(file)?,
    };
    let mut output = Output::open_for(&input, file, &path, arguments.force)?;

    let result = progress::watch(output.file.is_terminal(), &[&input.meter()], || {
        files::decompress(&mut input, &mut output.file, &options)
    });
    let end_offset = match result {
        Ok(end_offset) => end_offset,
        Err(Cause::Io(error)) => return Err(error).context(output.label),
        Err(Cause::TooLarge { max_bytes, .. }) => {
            bail!("{label}: holds more than the limit of {max_bytes} bytes set by --max-size")
        }
        Err(cause @ Cause::CutBgzf { .. }) => bail!("{label}: {cause}; `-o -` writes what it holds"),
        Err(cause) => bail!("{label}: {}", problems::words(&cause, "")),
    };
    let size = counted(end_offset, "byte", "bytes");
    if end_offset < options.range.start {
        bail!("{label}: the range starts past the end of the contents, which have {size}");
    } else if end_offset < options.range.end && options.range.end != u64::MAX {
        remark(format_args!("{label}: the range stops at the end of the contents, which have {size}"));
    }
    output.commit()?;
    Ok(Completion::Complete)
}

fn default_output(input: &Path) -> Result<PathBuf> {
    if is_standard_stream(input) {
        return Ok(input.into());
    }
    let extension = input.extension().unwrap_or_default();
    match EXTENSIONS.iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)) {
        // The dot keeps the output of `-.gz` from being standard output.
        Some((_, "")) if input.with_extension("") == Path::new("-") => Ok("./-".into()),
        Some((_, replacement)) => Ok(input.with_extension(replacement)),
        None => bail!(UsageError(format!(
            "{}: the extension suggests no name for the output; give one with -o",
            shown(input)
        ))),
    }
}
