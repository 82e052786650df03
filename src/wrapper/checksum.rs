//! The running checksum of each format, and the trailer that carries it (RFC 1950 §2.2, RFC 1952 §2.3.1).

use super::format::Format;
use crate::error::{Error, ErrorKind};

const ADLER_MODULUS: u64 = 65_521;

/// What a trailer says of the data so far: the Adler-32 for zlib, and the CRC-32 and the length for gzip.
#[derive(Clone)]
pub struct Checksum {
    pub format: Format,
    pub value: u32,
    pub length_bytes: u64,
}

/// The checksum of an empty gzip member.
impl Default for Checksum {
    fn default() -> Self {
        Self::new(Format::Gzip)
    }
}

impl Checksum {
    pub fn new(format: Format) -> Self {
        Self { format, value: u32::from(format == Format::Zlib), length_bytes: 0 }
    }

    pub fn update(&mut self, bytes: &[u8]) {
        match self.format {
            Format::Raw => {}
            Format::Zlib => {
                let mut adler = simd_adler32::Adler32::from_checksum(self.value);
                adler.write(bytes);
                self.value = adler.finish();
            }
            Format::Gzip => {
                let mut crc = crc32fast::Hasher::new_with_initial(self.value);
                crc.update(bytes);
                self.value = crc.finalize();
            }
        }
        self.length_bytes += bytes.len() as u64;
    }

    /// Takes in the checksum of the bytes that follow, so that threads can each sum a part of the data.
    pub fn append(&mut self, next: &Self) {
        match self.format {
            Format::Raw => {}
            Format::Zlib => {
                let halves = |value: u32| (u64::from(value & 0xffff), u64::from(value >> 16));
                let ((low, high), (next_low, next_high)) = (halves(self.value), halves(next.value));
                // `next` began its low sum at 1, not at `low`; each of its bytes adds that gap to the high sum.
                let gap = low + ADLER_MODULUS - 1;
                let high = high + next_high + next.length_bytes % ADLER_MODULUS * gap;
                self.value = ((high % ADLER_MODULUS) << 16 | ((next_low + gap) % ADLER_MODULUS)) as u32;
            }
            Format::Gzip => {
                let mut crc = crc32fast::Hasher::new_with_initial(self.value);
                crc.combine(&crc32fast::Hasher::new_with_initial_len(next.value, next.length_bytes));
                self.value = crc.finalize();
            }
        }
        self.length_bytes += next.length_bytes;
    }

    /// The bytes of the trailer. Raw DEFLATE has none.
    pub fn trailer(&self) -> impl Iterator<Item = u8> {
        let bytes = match self.format {
            Format::Zlib => (u64::from(self.value) << 32).to_be_bytes(),
            _ => (self.length_bytes << 32 | u64::from(self.value)).to_le_bytes(),
        };
        bytes.into_iter().take(self.format.wrapper_bytes().1)
    }
}

/// A trailer as it was read, with its offset in the input. It may be checked later, and on another thread.
#[derive(Clone, Copy, Default)]
pub struct StatedTrailer {
    pub(super) bytes: [u8; 8],
    pub(super) offset: u64,
}

impl StatedTrailer {
    /// Compares it with the checksum of the member's output.
    pub fn check(&self, checksum: &Checksum) -> Result<(), Error> {
        match checksum.trailer().zip(self.bytes).position(|(due, stated)| due != stated) {
            None => Ok(()),
            // A fuzzer cannot compute checksums, so it may give zero for one.
            Some(_) if cfg!(fuzzing) && self.bytes.starts_with(&[0; 4]) => Ok(()),
            Some(..4) => Err(Error::new(ErrorKind::Checksum, self.offset)),
            Some(_) => Err(Error::new(ErrorKind::LengthMismatch, self.offset + 4)),
        }
    }
}
