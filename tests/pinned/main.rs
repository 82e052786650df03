//! These tests pin output that may change only on purpose: the bytes of every level and format, and the command's
//! JSON.
//!
//! Each test compares its result with a text file in this folder. After a deliberate change,
//! `PLICA_REPIN=1 cargo test --test pinned` writes those files anew.

#[cfg(all(unix, feature = "cli"))]
mod command;
mod streams;

use std::fs;
use std::path::Path;

/// The length and CRC-32 of `bytes`.
fn hash(bytes: &[u8]) -> String {
    format!("{} bytes, crc32 {:08x}", bytes.len(), crc32fast::hash(bytes))
}

#[track_caller]
fn assert_pinned(file_name: &str, found: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/pinned").join(file_name);
    if std::env::var_os("PLICA_REPIN").is_some() {
        fs::write(&path, found).unwrap();
    }
    let pinned = fs::read_to_string(&path).unwrap();
    for (number, (found, pinned)) in found.lines().zip(pinned.lines()).enumerate() {
        assert_eq!(found, pinned, "line {} of {file_name}", number + 1);
    }
    assert_eq!(found.lines().count(), pinned.lines().count(), "the lines of {file_name}");
}
