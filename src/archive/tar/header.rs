//! The 512-byte header block, as v7, POSIX ustar, GNU tar and star write it.

use std::ops::Range;

pub const BLOCK_BYTES: usize = 512;
/// POSIX's default blocking, to which an archive is padded.
pub const RECORD_BYTES: u64 = 20 * BLOCK_BYTES as u64;

pub type Block = [u8; BLOCK_BYTES];

/// Where each field lies in the block.
pub mod field {
    use super::Range;

    pub const NAME: Range<usize> = 0..100;
    pub const MODE: Range<usize> = 100..108;
    pub const USER_ID: Range<usize> = 108..116;
    pub const GROUP_ID: Range<usize> = 116..124;
    pub const SIZE: Range<usize> = 124..136;
    pub const MODIFIED: Range<usize> = 136..148;
    pub const CHECKSUM: Range<usize> = 148..156;
    pub const TYPE: usize = 156;
    pub const LINK_TARGET: Range<usize> = 157..257;
    pub const MAGIC: Range<usize> = 257..263;
    pub const VERSION: Range<usize> = 263..265;
    pub const DEVICE_MAJOR: Range<usize> = 329..337;
    pub const DEVICE_MINOR: Range<usize> = 337..345;
    pub const PREFIX: Range<usize> = 345..500;
    /// star keeps two times at the end of the prefix, and signs the block.
    pub const STAR_PREFIX: Range<usize> = 345..476;
    pub const STAR_MAGIC: Range<usize> = 508..512;
}

/// The values of the type field.
pub mod type_flag {
    pub const OLD_FILE: u8 = 0;
    pub const FILE: u8 = b'0';
    pub const HARD_LINK: u8 = b'1';
    pub const SYMLINK: u8 = b'2';
    pub const CHARACTER_DEVICE: u8 = b'3';
    pub const BLOCK_DEVICE: u8 = b'4';
    pub const FOLDER: u8 = b'5';
    pub const FIFO: u8 = b'6';
    pub const PAX_GLOBAL: u8 = b'g';
    pub const PAX_LOCAL: u8 = b'x';
    pub const GNU_LISTED_FOLDER: u8 = b'D';
    pub const GNU_LONG_TARGET: u8 = b'K';
    pub const GNU_LONG_NAME: u8 = b'L';
    pub const GNU_CONTINUATION: u8 = b'M';
    pub const GNU_RENAMES: u8 = b'N';
    pub const GNU_SPARSE: u8 = b'S';
    pub const GNU_VOLUME_LABEL: u8 = b'V';
    pub const SOLARIS_ACL: u8 = b'A';
    pub const SOLARIS_PAX_LOCAL: u8 = b'X';
}

pub const POSIX_MAGIC: &[u8] = b"ustar\0";
const GNU_MAGIC: &[u8] = b"ustar ";

/// Whether `bytes` begin with a tar header: one that has the right checksum, or a damaged one that
/// still has its magic. It takes 512 bytes to tell.
pub fn begins_as_tar(bytes: &[u8]) -> bool {
    bytes.first_chunk().map(TarHeader).is_some_and(|header| header.has_magic() || header.is_sound())
}

/// A block, seen as a header. It may be damaged, or no header at all: `is_sound` tells.
#[derive(Clone, Copy)]
pub struct TarHeader<'a>(pub &'a Block);

impl<'a> TarHeader<'a> {
    /// Whether the block has the checksum that it states.
    ///
    /// Early Sun and HP programs summed the bytes as signed. That sum of noise is near zero, which a blank
    /// field or a stray digit would state, so it counts only in a field that is written out.
    pub fn is_sound(self) -> bool {
        let Some(declared) = self.number(field::CHECKSUM) else { return false };
        let unsigned = i64::from(checksum(self.0));
        let high_bytes = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte >= 0x80).count() as i64;
        let signed = || unsigned - 256 * (high_bytes(self.0) - high_bytes(&self.0[field::CHECKSUM]));
        let places = &self.0[field::CHECKSUM][..6];
        let is_written_out =
            places.trim_ascii_start().iter().all(u8::is_ascii_digit) && places[5].is_ascii_digit();
        declared == unsigned
            || cfg!(fuzzing) && declared > 0 && !self.0.starts_with(&[0x1f, 0x8b])
            || is_written_out && declared == signed()
    }

    fn has_magic(self) -> bool {
        self.is_posix() || &self.0[field::MAGIC] == GNU_MAGIC
    }

    pub fn is_posix(self) -> bool {
        &self.0[field::MAGIC] == POSIX_MAGIC
    }

    pub fn type_flag(self) -> u8 {
        self.0[field::TYPE]
    }

    pub fn number(self, field: Range<usize>) -> Option<i64> {
        parse_number(&self.0[field])
    }

    pub fn size_bytes(self) -> Option<u64> {
        self.number(field::SIZE)?.try_into().ok()
    }

    pub fn text(self, field: Range<usize>) -> &'a [u8] {
        before_nul(&self.0[field])
    }

    /// GNU and v7 headers have no prefix, and may have other data in its place.
    pub fn name(self) -> Vec<u8> {
        let is_star = &self.0[field::STAR_MAGIC] == b"tar\0";
        let prefix = self.text(if is_star { field::STAR_PREFIX } else { field::PREFIX });
        if self.is_posix() && !prefix.is_empty() {
            [prefix, b"/", self.text(field::NAME)].concat()
        } else {
            self.text(field::NAME).to_vec()
        }
    }

    /// For a damaged header: does the next entry depend on it? The type or the name may have survived.
    pub fn resembles_extension(self) -> bool {
        use type_flag::{GNU_LONG_NAME, GNU_LONG_TARGET, PAX_LOCAL, SOLARIS_PAX_LOCAL};
        let has = |word| memchr::memmem::find(&self.name(), word).is_some();
        matches!(self.type_flag(), GNU_LONG_NAME | GNU_LONG_TARGET | PAX_LOCAL | SOLARIS_PAX_LOCAL)
            || has(b"@LongLink")
            || has(b"PaxHeader")
    }
}

/// The sum of the bytes, with spaces in place of the checksum itself.
pub fn checksum(block: &Block) -> u32 {
    let sum = |bytes: &[u8]| bytes.iter().map(|&byte| u32::from(byte)).sum::<u32>();
    sum(block) - sum(&block[field::CHECKSUM]) + sum(b"        ")
}

pub fn is_zero(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |bits, byte| bits | byte) == 0
}

pub fn before_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())]
}

/// Rounds a size up to whole blocks. Sizes are at most `i64::MAX`, so this cannot overflow.
pub fn padded(size_bytes: u64) -> u64 {
    size_bytes.next_multiple_of(BLOCK_BYTES as u64)
}

/// Octal between blanks or, if the first bit is set, big-endian two's complement in the other bits.
pub fn parse_number(field: &[u8]) -> Option<i64> {
    if let [first @ 0x80..=0xff, rest @ ..] = field {
        let top = i64::from((first << 1).cast_signed() >> 1);
        return rest.iter().try_fold(top, |value, &byte| value.checked_mul(256)?.checked_add(byte.into()));
    }
    // AIX begins a field with a NUL, and Plexus leaves fields blank.
    let is_blank = |byte: &&u8| matches!(byte, 0 | b' ');
    let mut digits = field.iter().skip_while(is_blank).take_while(|byte| !is_blank(byte));
    digits
        .try_fold(0, |value, &digit| matches!(digit, b'0'..=b'7').then(|| value << 3 | i64::from(digit & 7)))
}

#[cfg(test)]
mod tests {
    use super::{BLOCK_BYTES, TarHeader, parse_number};

    #[test]
    fn a_signed_sum_near_zero_counts_only_if_written_out() {
        for (field, sum, is_sound) in [
            (b"\0\0\0\0\0\0\0\0", 0, false),
            (b"        ", 0, false),
            (b"7\0noise!", 7, false),
            (b"7 345678", 7, false),
            (b"     7\0 ", 7, true),
            (b"000007\0 ", 7, true),
            (b"0000007\0", 7, true),
        ] {
            // The start of a gzip file. Its first three bytes add up to -78, and the field counts as 256.
            let mut block = [0; BLOCK_BYTES];
            block[..3].copy_from_slice(&[0x1f, 0x8b, 8]);
            block[20..23].copy_from_slice(&[-100_i8, -78, sum].map(i8::cast_unsigned));
            block[148..156].copy_from_slice(field);
            assert_eq!(TarHeader(&block).is_sound(), is_sound, "{field:?}");
        }
    }

    #[test]
    fn numbers_of_every_dialect() {
        for (field, value) in [
            (&b"0000644\0"[..], Some(0o644)),
            (b"   644 \0", Some(0o644)),
            (b"\x001722000726 ", Some(0o1722000726)),
            (b"777777777777", Some((1 << 36) - 1)),
            (b"       \0", Some(0)),
            (b"\x80\0\0\0\0\0\0\x02\0\0\0\x01", Some((2 << 32) + 1)),
            (b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xfe", Some(-2)),
            (b"\x80\0\0\0\x7f\xff\xff\xff\xff\xff\xff\xff", Some(i64::MAX)),
            (b"\x80\0\0\0\x80\0\0\0\0\0\0\0", None),
            (b"0000648\0", None),
            (b"-000001\0", None),
        ] {
            assert_eq!(parse_number(field), value, "{field:?}");
        }
    }
}
