//! Decompressing a file that is one stream, whole or in part, and indexing it so that any part can be read at once.

use std::fs::File;
use std::io::{self, BufRead, BufWriter, Seek, SeekFrom, Write};
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::system::{all_cores, await_next_tick, change_stamp};
use super::{Cause, Input, Problem, ProblemHandler, sidecar};
use crate::index::{Builder, ParallelReader, Reader};
use crate::read::ParallelDecoder;
use crate::{ErrorKind, FileFormat, Format, adaptive, archive, lzw};

const EVERYTHING: Range<u64> = 0..u64::MAX;

/// How [`decompress`] works. Start from `default()` and set what differs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DecompressOptions {
    /// By default, what [`Input::format`] tells.
    pub format: Option<FileFormat>,
    /// The part of the contents to write; by default `0..u64::MAX`, which is all. A reversed range is empty.
    pub range: Range<u64>,
    /// The most that may be written. More is [`Cause::TooLarge`].
    pub max_bytes: Option<u64>,
    /// How many threads decode, as far as the system's limits allow; by default one for each core.
    pub threads: NonZeroUsize,
    /// Leaves whatever follows the stream unread in the input, zeros included, where it would otherwise be an error.
    /// No index is used then, and [`Input::check_bgzf_end`] is left to the caller.
    pub stops_at_other_data: bool,
    /// Takes the reason why the file's index cannot be used. Decoding goes on without it.
    pub on_bad_index: Option<ProblemHandler>,
}

impl Default for DecompressOptions {
    fn default() -> Self {
        let (format, max_bytes, stops_at_other_data, on_bad_index) = Default::default();
        let (range, threads) = (EVERYTHING, all_cores());
        Self { format, range, max_bytes, threads, stops_at_other_data, on_bad_index }
    }
}

/// Writes the contents of a gzip, zlib, raw DEFLATE, `.Z` or adaptive stream, and flushes `output`. The stream begins
/// where `input` stands. If that is the start of a gzip file, the index at [`index_path`] is used if there is one.
///
/// It returns the offset in the contents at which it stopped: the end of the range, or their size if that is less.
/// `input` then stands at the end of the stream, unless the range ended first.
/// [`Cause::Io`] is the output's error, and [`Cause::Archive`] the input's. Bytes are written before their checksum
/// has been read.
///
/// ```
/// use plica::files::{self, DecompressOptions, Input};
///
/// # let scratch = tempfile::tempdir()?;
/// # let path = scratch.path().join("notes.gz");
/// std::fs::write(&path, plica::compress(b"to be, or not", plica::Format::Gzip, Default::default()))?;
/// let (mut options, mut part) = (DecompressOptions::default(), Vec::new());
/// options.range = 7..9;
/// files::decompress(&mut Input::open(&path)?, &mut part, &options)?;
/// assert_eq!(part, b"or");
/// # Ok::<(), std::io::Error>(())
/// ```
#[doc(alias = "gunzip")]
pub fn decompress(
    input: &mut Input,
    mut output: impl Write,
    options: &DecompressOptions,
) -> Result<u64, Cause> {
    let found = options.format.map_or_else(|| input.format(), |format| Ok(Some(format)));
    let format = found.map_err(Cause::of_reading)?.ok_or(Cause::WrongFormat(None))?;
    let mut excerpt = Excerpt { output: &mut output, options, written_bytes: 0, position: 0 };
    if format.wrapper() != Some(Format::Gzip) || !write_by_index(input, &mut excerpt)? {
        excerpt.position = 0;
        decode(input, format, options.threads, options.stops_at_other_data, |portion| excerpt.show(portion))?;
    }
    excerpt.output.flush()?;
    if excerpt.wants_more() && !options.stops_at_other_data {
        input.check_bgzf_end()?;
    }
    Ok(excerpt.position.min(options.range.end))
}

/// Where the index of the gzip file at `path` is kept: beside it, with `.pidx` added to the name.
pub fn index_path(path: impl AsRef<Path>) -> PathBuf {
    sidecar::path_for(path.as_ref(), ".pidx")
}

/// Writes the index of a regular gzip file. It records the file's identity, so that [`decompress`] can trust it at once
/// for as long as the file is untouched.
pub fn write_index(input: &mut Input, output: impl Write, mut builder: Builder) -> io::Result<()> {
    if let Some(stamp) = change_stamp(input.metadata()) {
        await_next_tick(input.metadata());
        builder = builder.with_stamp(&stamp);
    }
    input.rewind()?;
    builder.build(input, BufWriter::new(output)).map(drop)
}

/// Hands the contents of the stream that `input` is at to `deliver`, for as long as that returns true. They are sound
/// only if all are handed over and this returns `Ok`.
pub(super) fn decode(
    input: &mut Input,
    format: FileFormat,
    threads: NonZeroUsize,
    stops_at_other_data: bool,
    mut deliver: impl FnMut(&[u8]) -> Result<bool, Cause>,
) -> Result<(), Cause> {
    let has_ended = match (format, format.wrapper()) {
        (FileFormat::Adaptive, _) => drain(&mut adaptive::Decoder::new(&mut *input), &mut deliver)?,
        (FileFormat::Lzw, _) => drain(&mut lzw::Decoder::new(&mut *input), &mut deliver)?,
        (_, Some(wrapper)) => {
            let decoder = ParallelDecoder::new(&mut *input, wrapper, threads);
            let mut decoder = if stops_at_other_data { decoder.until_other_data() } else { decoder };
            let has_ended = drain(&mut decoder, &mut deliver)?;
            let (input, unused) = decoder.into_parts();
            input.put_back(unused);
            has_ended
        }
        _ => return Err(Cause::WrongFormat(Some(format))),
    };
    if has_ended && !stops_at_other_data && !input.peek(1).map_err(Cause::of_reading)?.is_empty() {
        return Err(archive::Error::Stream(crate::Error::new(ErrorKind::TrailingData, input.offset())).into());
    }
    Ok(())
}

/// Hands each portion to `deliver` straight from the reader's buffer. Returns whether the reader came to its end.
fn drain(
    reader: &mut impl BufRead,
    mut deliver: impl FnMut(&[u8]) -> Result<bool, Cause>,
) -> Result<bool, Cause> {
    while let portion @ [_, ..] = reader.fill_buf().map_err(Cause::of_reading)? {
        let portion_bytes = portion.len();
        if !deliver(portion)? {
            return Ok(false);
        }
        reader.consume(portion_bytes);
    }
    Ok(true)
}

/// Writes the range through the file's index. Returns false, with `input` where it was, if there is no index to use or
/// it fails. What was written is still right.
fn write_by_index(input: &mut Input, excerpt: &mut Excerpt) -> Result<bool, Cause> {
    let options = excerpt.options;
    let can_gain = options.range != EVERYTHING || options.threads.get() > 1;
    // An index describes the whole file.
    let may_use = can_gain && !options.stops_at_other_data && input.offset() == 0;
    let Some(index) = input.file_path().filter(|_| may_use).and_then(|path| sidecar::open(&index_path(path)))
    else {
        return Ok(false);
    };
    match index.map_err(Cause::of_reading).and_then(|index| read_indexed(input, index, excerpt)) {
        Err(cause @ Cause::Archive(_)) => {
            if let Some(handler) = &options.on_bad_index {
                handler.take(Problem::new(None, cause));
            }
            input.rewind().map(|()| false).map_err(Cause::of_reading)
        }
        result => result.map(|()| true),
    }
}

fn read_indexed(input: &mut Input, index: File, excerpt: &mut Excerpt) -> Result<(), Cause> {
    let (DecompressOptions { range, threads, .. }, stamp) = (excerpt.options, change_stamp(input.metadata()));
    input.rewind().map_err(Cause::of_reading)?;
    if *range == EVERYTHING {
        let mut reader = ParallelReader::new(input, index, *threads).map_err(Cause::of_reading)?;
        return drain(&mut reader, |portion| excerpt.show(portion)).map(drop);
    }
    let mut reader = Reader::new(input, index).map_err(Cause::of_reading)?;
    if let Some(stamp) = stamp {
        reader = reader.with_stamp(&stamp);
    }
    // The byte before an empty range proves that its offset exists.
    let start = SeekFrom::Start(range.start.min(range.end.saturating_sub(1)));
    excerpt.position = reader.seek(start).map_err(Cause::of_reading)?;
    if excerpt.wants_more() && drain(&mut reader, |portion| excerpt.show(portion))? {
        excerpt.position = reader.seek(SeekFrom::End(0)).map_err(Cause::of_reading)?;
    }
    Ok(())
}

/// The range of the contents that is to be written. It may be shown some bytes twice, and writes each once.
struct Excerpt<'a> {
    output: &'a mut dyn Write,
    options: &'a DecompressOptions,
    written_bytes: u64,
    /// The offset of the next portion in the contents.
    position: u64,
}

impl Excerpt<'_> {
    fn wants_more(&self) -> bool {
        self.position < self.options.range.end
    }

    /// Writes the part of `portion` that is in the range, and returns whether the range goes on.
    fn show(&mut self, portion: &[u8]) -> Result<bool, Cause> {
        let (range, max_bytes) = (&self.options.range, self.options.max_bytes.unwrap_or(u64::MAX));
        let within = |offset: u64| offset.saturating_sub(self.position).min(portion.len() as u64) as usize;
        let wanted =
            portion.get(within(range.start + self.written_bytes)..within(range.end)).unwrap_or_default();
        let total_bytes = self.written_bytes + wanted.len() as u64;
        self.output.write_all(&wanted[..(total_bytes.min(max_bytes) - self.written_bytes) as usize])?;
        if total_bytes > max_bytes {
            return Err(Cause::TooLarge { total_bytes, max_bytes });
        }
        (self.written_bytes, self.position) = (total_bytes, self.position + portion.len() as u64);
        Ok(self.wants_more())
    }
}
