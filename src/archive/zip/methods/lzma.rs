//! LZMA (method 14) and xz (method 95): ZIP's header for the first, and bounds on the dictionaries of both.

use std::io::{self, Read};

use lzma_rust2::{LzmaReader, XzReader};

use super::budget::{MAX_HISTORY_BYTES, useful_window_bytes};
use super::guard::{MethodInput, MethodStream, invalid, read_array, too_much_history};
use crate::archive::ZipMember;

/// What the xz decoder counts besides its dictionary, rounded up.
const XZ_STATE_KIB: u32 = 1 << 10;
const LZMA_PROPERTIES_BYTES: u16 = 5;

/// Reads ZIP's own LZMA header (5.8.8), and starts the decoder with a dictionary no larger than the contents.
pub fn start_lzma<'a>(mut input: MethodInput<'a>, member: &ZipMember) -> io::Result<MethodStream<'a>> {
    let [_major_version, _minor_version, low, high, properties, dictionary @ ..] =
        read_array::<9>(&mut input)?;
    if u16::from_le_bytes([low, high]) != LZMA_PROPERTIES_BYTES {
        return Err(invalid("its properties have the wrong length"));
    }
    // No match reaches before the start. The crate takes the very largest sizes for unknown.
    let size_bytes = member.entry.size_bytes.min(u64::MAX / 2);
    let dictionary_bytes = size_bytes.min(u32::from_le_bytes(dictionary).into()) as u32;
    if dictionary_bytes > MAX_HISTORY_BYTES {
        return Err(too_much_history());
    }
    input.get_ref().claim_exactly(dictionary_bytes.into())?;
    // If the size is unknown, a marker must end the stream.
    let size_bytes = if member.is_size_a_bound { u64::MAX } else { size_bytes };
    let mut reader = LzmaReader::new_with_props(input, size_bytes, properties, dictionary_bytes, None)?;
    // The stream must end at that size, with a marker or without, whatever flag 1 says.
    reader.set_relaxed_end_condition(false);
    Ok(Box::new(reader))
}

pub fn start_xz<'a>(input: MethodInput<'a>, member: &ZipMember) -> io::Result<MethodStream<'a>> {
    // The dictionary grows with the output, which is not read beyond the declared size.
    let is_small = member.entry.size_bytes <= MAX_HISTORY_BYTES.into();
    let limit_kib = if is_small { u32::MAX } else { (MAX_HISTORY_BYTES >> 10) + XZ_STATE_KIB };
    // Each block may ask for another dictionary, which the crate does not tell in advance.
    input.get_ref().claim(useful_window_bytes(member.entry.size_bytes).min(MAX_HISTORY_BYTES.into()));
    Ok(Box::new(Xz { reader: XzReader::new_mem_limit(input, true, limit_kib), is_limited: !is_small }))
}

/// The xz decoder, with its error for too large a dictionary turned into Plica's.
struct Xz<'a> {
    reader: XzReader<MethodInput<'a>>,
    is_limited: bool,
}

impl Read for Xz<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.reader.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::OutOfMemory if self.is_limited => too_much_history(),
            _ => error,
        })
    }
}
