//! PPMd variant I, revision 1 (5.10), with a model no larger than the data shows a need for.
//!
//! The model is cleared whole before use, and its size affects the result only once it is full.

use std::io::{self, Cursor, Read};

use ppmd_rust::{Ppmd8Decoder, RestoreMethod};

use super::budget::{MAX_MODEL_BYTES_PER_BYTE, useful_model_bytes};
use super::guard::{Feed, MethodInput, MethodStream, invalid, read_array};
use crate::archive::{Error, ZipMember};

const FIRST_TRIAL_BYTES: u64 = 256;
const TRIAL_GROWTH: u64 = 8;

pub fn start<'a>(mut input: MethodInput<'a>, member: &ZipMember) -> io::Result<MethodStream<'a>> {
    let parameters = PpmdParameters::read(&mut input, member)?;
    let feed = input.get_ref().clone();
    // Data of this length is worth the whole model. Shorter data must show that it decodes to as much.
    let whole_model_bytes = parameters.model_bytes / MAX_MODEL_BYTES_PER_BYTE;
    let mut head = Vec::new();
    input.by_ref().take(whole_model_bytes).read_to_end(&mut head)?;
    let size_bytes = member.entry.size_bytes;
    let mut trial_bytes = FIRST_TRIAL_BYTES.max(head.len() as u64);
    while trial_bytes < size_bytes.min(whole_model_bytes) {
        let mut trial = parameters.decoder(&head[..], trial_bytes, &feed)?.take(trial_bytes);
        // If it ends or fails this early, so will the real one.
        if io::copy(&mut trial, &mut io::sink()).ok() != Some(trial_bytes) {
            break;
        }
        trial_bytes *= TRIAL_GROWTH;
    }
    let decoder = parameters.decoder(Cursor::new(head).chain(input), trial_bytes.min(size_bytes), &feed)?;
    Ok(Box::new(Ppmd { decoder, left_bytes: size_bytes }))
}

/// What the two bytes before the data say about the model.
struct PpmdParameters {
    order: u32,
    model_bytes: u64,
    restoration: RestoreMethod,
}

impl PpmdParameters {
    /// Reads them as 5.10.4 lays them out.
    fn read(input: &mut MethodInput, member: &ZipMember) -> io::Result<Self> {
        let bits = u32::from(u16::from_le_bytes(read_array(input)?));
        let restoration = match bits >> 12 {
            0 => RestoreMethod::Restart,
            1 => RestoreMethod::CutOff,
            2 => return Err(Error::UnsupportedMethod(member.method).into()),
            _ => return Err(invalid("an unknown way to restore the model")),
        };
        Ok(Self { order: (bits & 15) + 1, model_bytes: u64::from((bits >> 4 & 255) + 1) << 20, restoration })
    }

    /// A decoder that is right for the first `size_bytes` of the contents.
    fn decoder<R: Read>(&self, input: R, size_bytes: u64, feed: &Feed) -> io::Result<Ppmd8Decoder<R>> {
        let model_bytes = self.model_bytes.min(useful_model_bytes(size_bytes));
        feed.claim_exactly(model_bytes)?;
        Ppmd8Decoder::new(input, self.order, model_bytes as u32, self.restoration).map_err(
            |error| match error {
                ppmd_rust::Error::IoError(error) => error,
                ppmd_rust::Error::MemoryAllocation => io::ErrorKind::OutOfMemory.into(),
                error => io::Error::other(error),
            },
        )
    }
}

/// The decoder, and how much of the declared size it has still to give.
struct Ppmd<R: Read> {
    decoder: Ppmd8Decoder<R>,
    left_bytes: u64,
}

impl<R: Read> Read for Ppmd<R> {
    /// The end marker is optional, so decoding pauses at the declared size.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.left_bytes == 0 && self.decoder.is_finished_ok() {
            return Ok(0);
        }
        let wanted_bytes = self.left_bytes.max(1).min(buffer.len() as u64) as usize;
        let count = self.decoder.read(&mut buffer[..wanted_bytes])?;
        self.left_bytes = self.left_bytes.saturating_sub(count as u64);
        Ok(count)
    }
}
