//! The running checksum of each format, and the trailer that carries it.

use super::Format;

const ADLER_MODULUS: u64 = 65_521;

#[derive(Clone)]
pub struct Checksum {
    format: Format,
    value: u32,
    length_bytes: u64,
}

pub struct Trailer {
    bytes: [u8; 8],
    length: usize,
}

impl AsRef<[u8]> for Trailer {
    fn as_ref(&self) -> &[u8] {
        &self.bytes[..self.length]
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

    /// Takes in the checksum of the bytes that follow.
    #[cfg_attr(not(feature = "std"), allow(dead_code))]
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

    #[cfg(feature = "std")]
    pub fn length_bytes(&self) -> u64 {
        self.length_bytes
    }

    pub fn trailer(&self) -> Trailer {
        match self.format {
            Format::Raw => Trailer { bytes: [0; 8], length: 0 },
            Format::Zlib => Trailer { bytes: (u64::from(self.value) << 32).to_be_bytes(), length: 4 },
            Format::Gzip => {
                Trailer { bytes: (self.length_bytes << 32 | u64::from(self.value)).to_le_bytes(), length: 8 }
            }
        }
    }
}
