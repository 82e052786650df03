//! `plica decompress`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::archive::begins_as_tar;
use plica::files::Meter;
use plica::{Decompressor, Status};

use crate::arguments::{StreamFormat, parse_size};
use crate::input::{Input, is_standard_stream};
use crate::messages::{Outcome, UsageError, shown};
use crate::output::Output;
use crate::progress;

/// Small enough to be in the cache still when it is written.
const OUTPUT_BYTES: usize = 256 << 10;
/// Each extension, and the one that takes its place.
const EXTENSIONS: [(&str, &str); 8] = [
    ("gz", ""),
    ("gzip", ""),
    ("z", ""),
    ("zz", ""),
    ("zlib", ""),
    ("deflate", ""),
    ("tgz", "tar"),
    ("svgz", "svg"),
];

/// Decompress one gzip, zlib or raw DEFLATE file
#[derive(Args)]
#[command(after_help = "\
The input is never deleted.

Examples:
  plica decompress server.log.gz            writes server.log
  plica decompress server.log.gz -o - | grep ERROR
  plica decompress --format raw --max-size 1G < data.deflate > data.bin")]
pub struct Arguments {
    /// The file to decompress, or - for standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// The file to write, or - for standard output [default: FILE without its extension; standard
    /// output when reading standard input]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// The format to read [default: gzip or zlib, as the first bytes tell; else raw if FILE ends in .deflate]
    #[arg(long)]
    format: Option<StreamFormat>,
    /// Fail rather than write more than this, such as 500M or 2G
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_size: Option<u64>,
    /// Replace an existing file
    #[arg(short, long)]
    force: bool,
}

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let mut input = Input::open_compressed(&arguments.file)?;
    let format = arguments.format.map_or_else(|| detect_format(&input, &arguments.file), Ok)?;
    let path = arguments.output.map_or_else(|| default_output(&arguments.file), Ok)?;
    let mut output = Output::open_for(&input, &arguments.file, &path, arguments.force)?;

    let (label, mut written_bytes) = (input.label.clone(), 0);
    progress::watch(output.file.is_terminal(), |meter| {
        decode(&mut input, format, meter, |piece| {
            written_bytes += piece.len() as u64;
            if let Some(max_bytes) = arguments.max_size.filter(|&max_bytes| written_bytes > max_bytes) {
                bail!("{label}: holds more than the limit of {max_bytes} bytes set by --max-size");
            }
            output.file.write_all(piece).with_context(|| output.label.clone())
        })
    })?;
    output.commit()?;
    Ok(Outcome::Complete)
}

/// Hands all that `input` holds to `deliver`. It is sound only if this returns `Ok`.
pub fn decode(
    input: &mut Input,
    format: StreamFormat,
    meter: &Meter,
    mut deliver: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let label = input.label.clone();
    let mut decompressor = Decompressor::new(format.into());
    let mut buffer = vec![0; OUTPUT_BYTES];
    input.for_each_piece(meter, |mut piece| {
        loop {
            let progress = decompressor.decompress(piece, &mut buffer).with_context(|| label.clone())?;
            piece = &piece[progress.consumed..];
            deliver(&buffer[..progress.produced])?;
            match progress.status {
                Status::Finished if !piece.is_empty() => {
                    bail!(
                        "{label}: other data follows the compressed stream, at byte {}",
                        decompressor.total_in()
                    )
                }
                Status::Finished | Status::NeedsInput => return Ok(()),
                _ => {}
            }
        }
    })?;
    decompressor.finish().context(label)
}

fn detect_format(input: &Input, path: &Path) -> Result<StreamFormat> {
    match input.stream_format(path) {
        Some(format) => Ok(format),
        None if input.is_empty() => bail!("{}: is empty", input.label),
        None if input.begins_as_zip() => bail!("{}: is a ZIP archive; `plica extract` reads it", input.label),
        None if begins_as_tar(input.head()) => {
            bail!("{}: is a tar archive; `plica extract` reads it", input.label)
        }
        None => bail!("{}: not gzip or zlib; raw DEFLATE needs --format raw", input.label),
    }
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
