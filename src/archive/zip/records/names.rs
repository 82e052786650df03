//! Decoding the bytes of a name in a header, by the rules under "Names" in `spec/zip.md`.

use super::extra_fields::{extra, find_extra};
use super::headers::{CentralHeader, flag, host};
use crate::archive::NameEncoding;

/// Turns names into UTF-8 where their encoding is known, and notes whether it had to guess one.
pub struct NameDecoder {
    /// The user's choice, for names that do not declare theirs.
    pub encoding: Option<NameEncoding>,
    pub has_guessed: bool,
}

impl NameDecoder {
    pub fn new(encoding: Option<NameEncoding>) -> Self {
        Self { encoding, has_guessed: false }
    }

    /// The decoded name, with `/` between components and any trailing `/` still there.
    pub fn decode(&mut self, header: &CentralHeader, raw: &[u8], extras: &[u8]) -> Vec<u8> {
        let mut name = self.decode_text(header.common.flags & flag::UTF8 != 0, raw, extras);
        // PowerShell 5 and IZArc separate with backslashes. On Unix a backslash is part of a name.
        // Before decoding, the same byte may be half of a character.
        if host::WITH_BACKSLASHES.contains(&header.host) {
            name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        }
        name
    }

    fn decode_text(&mut self, is_flagged: bool, raw: &[u8], extras: &[u8]) -> Vec<u8> {
        let is_utf8 = str::from_utf8(raw).is_ok();
        if is_flagged && is_utf8 {
            raw.to_vec()
        } else if let Some(unicode) = unicode_path(raw, extras) {
            unicode.to_vec()
        } else if let Some(text) = self.encoding.and_then(|encoding| encoding.decode(raw)) {
            text.into_bytes()
        } else if is_utf8 || is_flagged || find_extra(extras, extra::BYTE_NAME).is_some() {
            // macOS and older Info-ZIP write UTF-8 without the flag.
            raw.to_vec()
        } else {
            self.has_guessed = true;
            NameEncoding::CP437.decode(raw).map_or_else(|| raw.to_vec(), String::into_bytes)
        }
    }
}

/// Info-ZIP's Unicode path field (4.6.9), unless the entry was renamed after it was written.
pub fn unicode_path<'a>(raw: &[u8], extras: &'a [u8]) -> Option<&'a [u8]> {
    let mut field = find_extra(extras, extra::UNICODE_PATH)?;
    let is_current = field.u8()? == 1 && field.u32()? == crc32fast::hash(raw);
    (is_current && !field.0.is_empty() && str::from_utf8(field.0).is_ok()).then_some(field.0)
}
