//! Whole buffers in one call, on the calling thread.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;

use super::checksum::Checksum;
use super::spare::Spare;
use super::unframer::Unframer;
use super::workspace::{Lease, Workspace};
use super::{Format, framing};
use crate::deflate::{Level, WINDOW_BYTES};
use crate::error::{Error, ErrorKind};
use crate::inflate::{Dialect, Output, Status};

/// Compresses `data`.
#[must_use]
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

/// The most that `input_bytes` bytes can compress to at any level: the framing, and 5 more bytes for each
/// started 32 KiB. It holds for [`compress`] and [`compress_into`]; flushes and the settings of a
/// [`Compressor`](crate::Compressor) can add to it.
#[must_use]
pub fn compress_bound(input_bytes: usize, format: Format) -> usize {
    let framing_bytes =
        framing::header(format, Level::default()).len() + Checksum::new(format).trailer().as_ref().len();
    input_bytes.saturating_add(5 * input_bytes.div_ceil(WINDOW_BYTES).max(1) + framing_bytes)
}

fn compress_to<E>(
    data: &[u8],
    format: Format,
    level: Level,
    mut deliver: impl FnMut(&[u8]) -> Result<(), E>,
) -> Result<(), E> {
    let mut lease = Lease::new(level, WINDOW_BYTES);
    let Workspace { deflater, output: packed, .. } = &mut *lease;
    let mut checksum = Checksum::new(format);
    deliver(framing::header(format, level))?;
    for start in (0..data.len().max(1)).step_by(level.segment_bytes()) {
        let end = data.len().min(start + level.segment_bytes());
        let history_bytes = start.min(WINDOW_BYTES);
        packed.clear();
        deflater.deflate_segment(&data[start - history_bytes..end], history_bytes, end == data.len(), packed);
        checksum.update(&data[start..end]);
        deliver(packed)?;
    }
    deliver(checksum.trailer().as_ref())
}

/// Decompresses `data`, which holds one whole stream and nothing else; for gzip, any number of members and
/// then any number of zero bytes.
///
/// # Errors
/// [`ErrorKind::LimitExceeded`] if the result has more than `max_bytes` bytes, or the defect in `data`.
pub fn decompress(data: &[u8], format: Format, max_bytes: usize) -> Result<Vec<u8>, Error> {
    with_unframer(format, |unframer| {
        let mut input = data;
        let mut bytes = vec![0; data.len().saturating_mul(4).saturating_add(1024).min(max_bytes)];
        let mut filled = 0;
        loop {
            let mut output = Output::new(&mut bytes, filled);
            let is_complete = decode_to_end(unframer, &mut input, &mut output)?;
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
pub fn decompress_into(mut data: &[u8], format: Format, output: &mut [u8]) -> Result<usize, Error> {
    let mut output = Output::new(output, 0);
    let is_complete = with_unframer(format, |unframer| decode_to_end(unframer, &mut data, &mut output))?;
    is_complete.then_some(output.filled).ok_or(Error::new(ErrorKind::OutputFull, 0))
}

fn with_unframer<R>(format: Format, job: impl FnOnce(&mut Unframer) -> R) -> R {
    let mut unframer = Box::take_spare().unwrap_or_else(|| Box::new(Unframer::new(format, Dialect::Deflate)));
    unframer.reset(format);
    let result = job(&mut unframer);
    unframer.keep_spare();
    result
}

/// Returns false if the output is full first.
fn decode_to_end(unframer: &mut Unframer, input: &mut &[u8], output: &mut Output<'_>) -> Result<bool, Error> {
    match unframer.decode(input, output)? {
        Status::NeedsOutput => Ok(false),
        _ if input.is_empty() => unframer.check_complete().map(|()| true),
        _ => Err(Error::new(ErrorKind::TrailingData, unframer.consumed_bytes())),
    }
}
