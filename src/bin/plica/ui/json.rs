//! Writing JSON, and the text forms of bytes in it.
//!
//! Names from an archive may hold characters that control a terminal. They are escaped here, so that JSON is as safe to
//! print as the other output.

use std::io::{self, Write};

use plica::archive::printable;
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

/// A JSON formatter that escapes every character which is not safe to print. JSON itself demands that only below U+0020.
struct TerminalSafe;

impl Formatter for TerminalSafe {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, output: &mut W, text: &str) -> io::Result<()> {
        if text.bytes().all(|byte| byte < 0x7f) {
            return output.write_all(text.as_bytes());
        }
        text.split_inclusive(|_| true).try_for_each(|character| {
            if character < "\u{7f}" || printable(character.as_bytes()) == character {
                return output.write_all(character.as_bytes());
            }
            character.encode_utf16().try_for_each(|unit| write!(output, "\\u{unit:04x}"))
        })
    }
}

/// Writes a value on one line.
pub fn write(output: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    Ok(value.serialize(&mut Serializer::with_formatter(output, TerminalSafe))?)
}

/// Writes an array with one element to a line, without holding all of them.
pub fn write_array(output: &mut dyn Write, elements: impl Iterator<Item = impl Serialize>) -> io::Result<()> {
    output.write_all(b"[")?;
    for (index, element) in elements.enumerate() {
        output.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        write(output, &element)?;
    }
    output.write_all(b"\n]\n")
}

/// The two fields for a name: its text and, only if it is not UTF-8, its exact bytes for the field that ends in `_hex`.
pub fn name(bytes: &[u8]) -> (String, Option<String>) {
    (String::from_utf8_lossy(bytes).into_owned(), str::from_utf8(bytes).is_err().then(|| hex(bytes)))
}

/// Like [`name`], for a name that may be missing.
pub fn optional_name(bytes: Option<&[u8]>) -> (Option<String>, Option<String>) {
    bytes.map(name).map_or((None, None), |(text, hex)| (Some(text), hex))
}

pub fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// Bytes as Base64 text (RFC 4648 §4).
pub fn base64(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let mut text = String::with_capacity(bytes.len().div_ceil(3) * 4);
    for group in bytes.chunks(3) {
        let bits =
            group.iter().zip([16, 8, 0]).map(|(&byte, shift)| usize::from(byte) << shift).sum::<usize>();
        let digit = |index: usize| {
            if index <= group.len() { char::from(DIGITS[bits >> (18 - 6 * index) & 63]) } else { '=' }
        };
        text.extend((0..4).map(digit));
    }
    text
}

#[cfg(test)]
mod tests {
    #[test]
    fn base64_gives_the_values_of_its_rfc() {
        let encoded = ["", "f", "fo", "foo", "foobar"].map(|text| super::base64(text.as_bytes()));
        assert_eq!(encoded, ["", "Zg==", "Zm8=", "Zm9v", "Zm9vYmFy"]);
    }
}
