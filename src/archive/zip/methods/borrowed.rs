//! bzip2, LZMA and xz: ZIP's framing around other crates' decoders, and bounds on their memory.

use std::io::{self, Read};

use lzma_rust2::{LzmaReader, XzReader};

use super::super::ZipMember;
use super::{Input, MAX_HISTORY_BYTES, Stream, invalid};
use crate::archive::Error;

/// What the xz decoder counts besides its dictionary, rounded up.
const XZ_STATE_KIB: u32 = 1 << 10;
const LZMA_PROPERTIES_BYTES: u16 = 5;

pub fn too_much_history() -> io::Error {
    Error::TooLarge("256 MiB for a decoder's dictionary or window").into()
}

/// It needs 4 MB at most.
pub fn start_bzip2<'a>(input: Input<'a>, _: &ZipMember) -> io::Result<Stream<'a>> {
    Ok(Box::new(bzip2::bufread::MultiBzDecoder::new(input)))
}

/// 5.8.8
pub fn start_lzma<'a>(mut input: Input<'a>, member: &ZipMember) -> io::Result<Stream<'a>> {
    let mut header = [0; 9];
    input.read_exact(&mut header)?;
    let [_major_version, _minor_version, low, high, properties, dictionary @ ..] = header;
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

pub fn start_xz<'a>(input: Input<'a>, member: &ZipMember) -> io::Result<Stream<'a>> {
    // The dictionary grows with the output, which is not read beyond the declared size.
    let is_small = member.entry.size_bytes <= MAX_HISTORY_BYTES.into();
    let limit_kib = if is_small { u32::MAX } else { (MAX_HISTORY_BYTES >> 10) + XZ_STATE_KIB };
    // Each block may ask for another dictionary, which the crate does not tell in advance.
    input.get_ref().claim(member.max_history_bytes());
    Ok(Box::new(Xz { reader: XzReader::new_mem_limit(input, true, limit_kib), is_limited: !is_small }))
}

struct Xz<'a> {
    reader: XzReader<Input<'a>>,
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
