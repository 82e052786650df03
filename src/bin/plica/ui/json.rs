//! JSON that is as safe on a terminal as the other output.

use std::io::{self, Write};

use plica::archive::printable;
use serde::Serialize;
use serde_json::Value;

/// Writes an array with one element to a line, without holding all of them.
pub fn write_array(output: &mut dyn Write, elements: impl Iterator<Item = impl Serialize>) -> io::Result<()> {
    output.write_all(b"[")?;
    for (index, element) in elements.enumerate() {
        output.write_all(if index == 0 { b"\n" } else { b",\n" })?;
        output.write_all(text(&element).as_bytes())?;
    }
    output.write_all(b"\n]\n")
}

/// A value on one line.
pub fn text(value: &impl Serialize) -> String {
    escape_controls(serde_json::to_string(value).expect("all keys are strings"))
}

/// A name as text and, if that loses bytes, all of them in hexadecimal for the field that ends in `_hex`.
pub fn name(bytes: &[u8]) -> (String, Option<String>) {
    (String::from_utf8_lossy(bytes).into_owned(), str::from_utf8(bytes).is_err().then(|| hex(bytes)))
}

pub fn optional_name(bytes: Option<&[u8]>) -> (Option<String>, Option<String>) {
    bytes.map(name).map_or((None, None), |(text, hex)| (Some(text), hex))
}

/// Sets `key` to the name as text and, if that loses bytes, `key_hex` to all of them.
pub fn with_name(mut object: Value, key: &str, name: &[u8]) -> Value {
    object[key] = String::from_utf8_lossy(name).into();
    if str::from_utf8(name).is_err() {
        object[format!("{key}_hex")] = hex(name).into();
    }
    object
}

pub fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

/// JSON itself requires escapes only below U+0020. The others can occur only inside strings.
pub fn escape_controls(json: String) -> String {
    if json.bytes().all(|byte| byte < 0x7f) {
        return json;
    }
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        let mut buffer = [0; 4];
        let text = &*character.encode_utf8(&mut buffer);
        if character < '\u{7f}' || printable(text.as_bytes()) == text {
            escaped.push(character);
        } else {
            escaped.extend(text.encode_utf16().map(|unit| format!("\\u{unit:04x}")));
        }
    }
    escaped
}
