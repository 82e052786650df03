//! `plica decompress`

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plica::files::Meter;
use plica::index::{ParallelReader, Reader};
use plica::read::ParallelDecoder;
use plica::{Format, adaptive};

use crate::arguments::{StreamFormat, Threads, parse_size};
use crate::input::{Input, Metered, is_standard_stream};
use crate::messages::{Outcome, UsageError, remark, shown};
use crate::output::Output;
use crate::pouring::drain;
use crate::range::{EVERYTHING, Selection, parse_range};
use crate::{bgzf_end, index, progress};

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

pub fn run(arguments: Arguments) -> Result<Outcome> {
    let Arguments { file, range, .. } = &arguments;
    let input = Input::open_compressed(file)?;
    let format = arguments.format.map_or_else(|| detect_format(&input, file), Ok)?;
    let path = match &arguments.output {
        Some(path) => path.clone(),
        // A part must not take the name of the whole.
        None if range.is_some() => "-".into(),
        None => default_output(file)?,
    };
    let mut output = Output::open_for(&input, file, &path, arguments.force)?;

    progress::watch(output.file.is_terminal(), |meter| {
        let wanted = range.clone().unwrap_or(EVERYTHING);
        let mut selection = Selection::new(&mut output, input.label.clone(), wanted, arguments.max_size);
        if format.framing() != Some(Format::Gzip)
            || !select_by_index(&arguments, &input, meter, &mut selection)?
        {
            selection.position = 0;
            decode(&input, format, arguments.threads.count(), meter, |piece| {
                selection.show(piece)?;
                Ok(!selection.is_complete())
            })?;
        }
        if !selection.is_complete() && input.bgzf_end.cut_offset().context(input.label.clone())?.is_some() {
            bail!("{}: {}; `-o -` writes what it holds", input.label, bgzf_end::MISSING);
        }
        selection.finish()
    })?;
    output.commit()?;
    Ok(Outcome::Complete)
}

/// Returns false if there is no index to use, or it fails. What was written until then is right.
fn select_by_index(
    arguments: &Arguments,
    input: &Input,
    meter: &Meter,
    selection: &mut Selection,
) -> Result<bool> {
    let (path, threads) = (index::path_for(&arguments.file), arguments.threads.count());
    let is_named_file = !is_standard_stream(&arguments.file) && input.metadata.is_file();
    let can_gain = arguments.range.is_some() || threads.get() > 1;
    let Some(index) = (is_named_file && can_gain).then(|| crate::sidecar::open(&path)).flatten() else {
        return Ok(false);
    };
    // The outer error is about reading, the inner about writing.
    let select = |gzip: Metered<'_>| -> io::Result<Result<()>> {
        if arguments.range.is_none() {
            return show_all(&mut ParallelReader::new(gzip, index?, threads)?, selection);
        }
        let mut reader = Reader::new(gzip, index?)?;
        if let Some(stamp) = crate::sidecar::stamp(&input.metadata) {
            reader = reader.with_stamp(&stamp);
        }
        selection.position = reader.seek(SeekFrom::Start(selection.first_offset()))?;
        let written = show_all(&mut reader, selection)?;
        if written.is_ok() && !selection.is_complete() {
            selection.position = reader.seek(SeekFrom::End(0))?;
        }
        Ok(written)
    };
    match input.with_whole_file(meter, select).context(input.label.clone())? {
        Ok(written) => written.map(|()| true),
        Err(error) => {
            remark(format_args!(
                "{}: {error}; decoding without it. `plica index` writes a new one",
                shown(&path)
            ));
            Ok(false)
        }
    }
}

fn show_all(reader: &mut impl BufRead, selection: &mut Selection) -> io::Result<Result<()>> {
    if selection.is_complete() {
        return Ok(Ok(()));
    }
    Ok(drain(reader, |piece| selection.show(piece).map(|()| !selection.is_complete()))?.map(drop))
}

#[derive(Debug, thiserror::Error)]
#[error("other data follows the compressed stream, at byte {offset}")]
pub struct OtherData {
    pub offset: u64,
}

/// Hands what `input` holds to `deliver`, for as long as that returns true. It is sound only if all is handed over
/// and this returns `Ok`.
pub fn decode(
    input: &Input,
    format: StreamFormat,
    threads: NonZeroUsize,
    meter: &Meter,
    mut deliver: impl FnMut(&[u8]) -> Result<bool>,
) -> Result<()> {
    let label = || input.label.clone();
    let mut pour = |decoder: &mut dyn BufRead| drain(decoder, &mut deliver).with_context(label)?;
    // The limit is never reached: it counts what is read.
    let source = input.metered(meter).take(u64::MAX);
    let (is_complete, (rest, mut unused)) = if let Some(format) = format.framing() {
        let mut decoder = ParallelDecoder::new(source, format, threads);
        (pour(&mut decoder)?, decoder.into_parts())
    } else {
        let mut source = BufReader::new(source);
        let is_complete = pour(&mut adaptive::Decoder::new(&mut source))?;
        let unused = source.buffer().to_vec();
        (is_complete, (source.into_inner(), unused))
    };
    if !is_complete {
        return Ok(());
    }
    let stream_bytes = u64::MAX - rest.limit() - unused.len() as u64;
    if unused.is_empty() && format.framing() != Some(Format::Gzip) {
        rest.take(1).read_to_end(&mut unused).with_context(label)?;
    }
    if !unused.is_empty() {
        return Err(OtherData { offset: stream_bytes }).with_context(label);
    }
    Ok(())
}

fn detect_format(input: &Input, path: &Path) -> Result<StreamFormat> {
    input.stream_format(path).with_context(|| {
        let unknown = "not gzip or zlib; raw DEFLATE needs --format raw";
        format!("{}: {}", input.label, input.description().as_deref().unwrap_or(unknown))
    })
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
