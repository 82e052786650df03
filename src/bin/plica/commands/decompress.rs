//! `plica decompress`: writes the contents of one compressed stream, or a range of them.

use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::files::{self, Cause, DecompressOptions, ProblemHandler};
use plica::{FileFormat, Format};

use super::options::{Threads, parse_range, parse_size};
use crate::io::input::{self, is_standard_stream};
use crate::io::output::LabelledOutput;
use crate::io::output_name::StreamFormat;
use crate::ui::messages::{bail_usage, counted, remark, shown};
use crate::ui::problems::{describe_format, describe_unless_gzip};
use crate::ui::progress;

const UNKNOWN_FORMAT: &str = "not gzip or zlib; raw DEFLATE needs --format raw";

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

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { file, range, .. } = arguments;
    let (mut input, label) = (input::open_compressed(file)?, input::label(file));
    let format = match arguments.format {
        Some(format) => format.into(),
        None => match input.format().context(label.clone())? {
            Some(format) if format.wrapper().is_some() || format == FileFormat::Adaptive => format,
            found => bail!("{label}: {}", describe_format(found, UNKNOWN_FORMAT)),
        },
    };
    let mut options = DecompressOptions::default();
    (options.format, options.range) = (Some(format), range.clone().unwrap_or(0..u64::MAX));
    (options.max_bytes, options.threads) = (arguments.max_size, arguments.threads.count());
    let index_label = shown(files::index_path(file));
    options.on_bad_index = Some(ProblemHandler::new(move |problem| {
        remark(format_args!("{index_label}: {problem}; decoding without it. `plica index` writes a new one"));
    }));
    let path = match &arguments.output {
        Some(path) => path.clone(),
        // A range must not be saved under the name that the whole contents would get.
        None if range.is_some() => "-".into(),
        None => default_output(file)?,
    };
    let mut output = LabelledOutput::open_for(&input, &path, arguments.force)?;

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
        Err(cause) if format.wrapper() == Some(Format::Gzip) => bail!("{label}: {cause}"),
        Err(cause) => bail!("{label}: {}", describe_unless_gzip(&cause, "")),
    };
    let size = counted(end_offset, "byte");
    if end_offset < options.range.start {
        bail!("{label}: the range starts past the end of the contents, which have {size}");
    } else if end_offset < options.range.end && options.range.end != u64::MAX {
        remark(format_args!("{label}: the range stops at the end of the contents, which have {size}"));
    }
    output.commit()
}

/// The output's name when `-o` is not given: the input's, without the extension that marks it as compressed.
fn default_output(input: &Path) -> Result<PathBuf> {
    let extension = match input.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        _ if is_standard_stream(input) => return Ok(input.into()),
        Some("gz" | "bgz" | "bgzf" | "gzip" | "z" | "zz" | "zlib" | "deflate" | "fgk") => "",
        Some("tgz") => "tar",
        Some("svgz") => "svg",
        _ => bail_usage!("{}: the extension suggests no name for the output; give one with -o", shown(input)),
    };
    let output = input.with_extension(extension);
    // The output of a file called `-.gz` must not be taken for standard output.
    Ok(if output == Path::new("-") { "./-".into() } else { output })
}
