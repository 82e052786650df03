//! Compressing and decompressing a whole buffer in one call, on the calling thread.
//!
//! The input is never copied: segments are deflated where they lie, and data is inflated straight into the result.

use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;

use super::cutter::SegmentCutter;
use super::thread_cache::{Lease, Workspace, with_reader};
use crate::deflate::{Level, SegmentEnd, WINDOW_BYTES};
use crate::error::{Error, ErrorKind};
use crate::inflate::{Output, Status};
use crate::wrapper::{self, Format};

/// Compresses `data`.
#[must_use]
#[doc(alias("deflate", "gzip", "compress_to_vec"))]
pub fn compress(data: &[u8], format: Format, level: Level) -> Vec<u8> {
    let mut output = Vec::new();
    let Ok(()) = compress_to::<Infallible>(data, format, level, |bytes| {
        output.extend_from_slice(bytes);
        Ok(())
    });
    output
}

/// Compresses `data` into the start of `output`, and returns the number of bytes written.
///
/// # Errors
/// [`ErrorKind::OutputFull`] if they do not fit. [`compress_bound`] bytes are always enough.
#[doc(alias("compress2"))]
pub fn compress_into(data: &[u8], format: Format, level: Level, output: &mut [u8]) -> Result<usize, Error> {
    let mut filled = 0;
    compress_to(data, format, level, |bytes| {
        let target = output[filled..].get_mut(..bytes.len()).ok_or(Error::new(ErrorKind::OutputFull, 0))?;
        target.copy_from_slice(bytes);
        filled += bytes.len();
        Ok(())
    })?;
    Ok(filled)
}

/// The most that `input_bytes` bytes can compress to at any level: the wrapper, and 5 more bytes for each
/// started 32 KiB. It holds for [`compress`] and [`compress_into`]; flushes and the settings of a
/// [`Compressor`](crate::Compressor) can add to it.
#[must_use]
#[doc(alias("compressBound", "deflateBound"))]
pub fn compress_bound(input_bytes: usize, format: Format) -> usize {
    let (header_bytes, trailer_bytes) = format.wrapper_bytes();
    input_bytes.saturating_add(5 * input_bytes.div_ceil(WINDOW_BYTES).max(1) + header_bytes + trailer_bytes)
}

/// Compresses `data`, and hands `deliver` the output of one segment at a time.
fn compress_to<E>(
    data: &[u8],
    format: Format,
    level: Level,
    mut deliver: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let mut lease = Lease::new(level);
    let Workspace { deflater, output, .. } = &mut *lease;
    let mut writer = wrapper::Writer::new(format);
    let mut cutter = SegmentCutter::new(level.segment_bytes(), WINDOW_BYTES);
    let mut position = 0;
    format.write_header(level, output);
    while !cutter.is_finished() {
        position += cutter.take(&data[position..]).len();
        let held = &data[position - cutter.held_bytes()..position];
        let end = if position == data.len() { SegmentEnd::Last } else { SegmentEnd::Aligned };
        writer.write_segment(deflater, held, cutter.cut(end, true), output);
        if cutter.is_finished() {
            writer.write_trailer(output);
        }
        deliver(output)?;
        output.clear();
    }
    Ok(())
}

/// Decompresses `data`, which holds one whole stream and nothing else; for gzip, any number of members and
/// then any number of zero bytes.
///
/// # Errors
/// [`ErrorKind::LimitExceeded`] if the result has more than `max_bytes` bytes, or the defect in `data`.
#[doc(alias("inflate", "gunzip", "decompress_to_vec"))]
pub fn decompress(data: &[u8], format: Format, max_bytes: usize) -> Result<Vec<u8>, Error> {
    with_reader(format, |reader| {
        let mut input = data;
        let mut bytes = vec![0; data.len().saturating_mul(4).saturating_add(1024).min(max_bytes)];
        let mut filled = 0;
        loop {
            let mut output = Output::new(&mut bytes, filled);
            let is_complete = decode_to_end(reader, &mut input, &mut output)?;
            filled = output.filled;
            if is_complete {
                bytes.truncate(filled);
                return Ok(bytes);
            }
            let growth_bytes = filled.min(max_bytes - filled);
            if growth_bytes == 0 || bytes.try_reserve_exact(growth_bytes).is_err() {
                return Err(Error::new(ErrorKind::LimitExceeded, 0));
            }
            bytes.resize(filled + growth_bytes, 0);
        }
    })
}

/// As [`decompress`], into the start of `output`. Returns the number of bytes of the result; a few of the
/// bytes after those may be overwritten too.
///
/// # Errors
/// [`ErrorKind::OutputFull`] if the result does not fit, or the defect in `data`.
#[doc(alias("uncompress"))]
pub fn decompress_into(mut data: &[u8], format: Format, output: &mut [u8]) -> Result<usize, Error> {
    let mut output = Output::new(output, 0);
    let is_complete = with_reader(format, |reader| decode_to_end(reader, &mut data, &mut output))?;
    is_complete.then_some(output.filled).ok_or(Error::new(ErrorKind::OutputFull, 0))
}

/// Decodes all of `input`, which must end with the stream. Returns false if the output is full first.
fn decode_to_end(
    reader: &mut wrapper::Reader,
    input: &mut &[u8],
    output: &mut Output<'_>,
) -> Result<bool, Error> {
    match reader.decode(input, output)? {
        Status::NeedsOutput => Ok(false),
        _ if input.is_empty() => reader.check_complete().map(|()| true),
        _ => Err(Error::new(ErrorKind::TrailingData, reader.consumed_bytes())),
    }
}
