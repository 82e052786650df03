//! From the bytes of a name in a header to the name of an entry.

use super::records::{CentralHeader, extra, find_extra, flag, host};

/// Bytes 0x80 to 0xff of IBM code page 437, ZIP's original encoding (appendix D).
#[rustfmt::skip]
const CP437_HIGH: [char; 128] = [
    'Ç', 'ü', 'é', 'â', 'ä', 'à', 'å', 'ç', 'ê', 'ë', 'è', 'ï', 'î', 'ì', 'Ä', 'Å',
    'É', 'æ', 'Æ', 'ô', 'ö', 'ò', 'û', 'ù', 'ÿ', 'Ö', 'Ü', '¢', '£', '¥', '₧', 'ƒ',
    'á', 'í', 'ó', 'ú', 'ñ', 'Ñ', 'ª', 'º', '¿', '⌐', '¬', '½', '¼', '¡', '«', '»',
    '░', '▒', '▓', '│', '┤', '╡', '╢', '╖', '╕', '╣', '║', '╗', '╝', '╜', '╛', '┐',
    '└', '┴', '┬', '├', '─', '┼', '╞', '╟', '╚', '╔', '╩', '╦', '╠', '═', '╬', '╧',
    '╨', '╤', '╥', '╙', '╘', '╒', '╓', '╫', '╪', '┘', '┌', '█', '▄', '▌', '▐', '▀',
    'α', 'ß', 'Γ', 'π', 'Σ', 'σ', 'µ', 'τ', 'Φ', 'Θ', 'Ω', 'δ', '∞', 'φ', 'ε', '∩',
    '≡', '±', '≥', '≤', '⌠', '⌡', '÷', '≈', '°', '∙', '·', '√', 'ⁿ', '²', '■', '\u{a0}',
];

/// The decoded name, with `/` between components and any trailing `/` still there.
pub(super) fn decode(header: &CentralHeader, raw: &[u8], extras: &[u8]) -> Vec<u8> {
    let mut name = if header.common.flags & flag::UTF8 != 0 {
        raw.to_vec()
    } else if let Some(unicode) = unicode_path(raw, extras) {
        unicode.to_vec()
    } else if str::from_utf8(raw).is_ok() || find_extra(extras, extra::BYTE_NAME).is_some() {
        // macOS and older Info-ZIP write UTF-8 without the flag.
        raw.to_vec()
    } else {
        let character =
            |&byte: &u8| if byte < 0x80 { char::from(byte) } else { CP437_HIGH[usize::from(byte - 0x80)] };
        raw.iter().map(character).collect::<String>().into_bytes()
    };
    // PowerShell 5 and IZArc separate with backslashes. On Unix a backslash is part of a name.
    if host::WITH_BACKSLASHES.contains(&header.host) {
        name.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    name
}

/// Info-ZIP's Unicode path field (4.6.9), unless the entry was renamed after it was written.
fn unicode_path<'a>(raw: &[u8], extras: &'a [u8]) -> Option<&'a [u8]> {
    let mut field = find_extra(extras, extra::UNICODE_PATH)?;
    let is_current = field.u8()? == 1 && field.u32()? == crc32fast::hash(raw);
    (is_current && !field.0.is_empty() && str::from_utf8(field.0).is_ok()).then_some(field.0)
}
