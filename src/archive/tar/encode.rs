//! Turning an entry into a ustar header, with a pax header before it for whatever does not fit.

use std::ops::Range;

use super::header::{BLOCK_BYTES, Block, POSIX_MAGIC, checksum, field, type_flag};
use super::pax::put_record;
use super::{Defect, MAX_NAME_BYTES, NAME_TOO_LONG};
use crate::archive::{Entry, EntryKind, unix_seconds};

/// What a program that does not know pax calls the extended header.
const PAX_HEADER_NAME: &[u8] = b"PaxHeader";

/// Appends the entry's headers, which are whole blocks.
pub fn put_headers(out: &mut Vec<u8>, entry: &Entry, link_target: &[u8]) -> Result<(), Defect> {
    let (flag, default_mode, size_bytes, suffix): (_, _, _, &[u8]) = match entry.kind {
        EntryKind::File => (type_flag::FILE, 0o644, entry.size_bytes, b""),
        EntryKind::Folder => (type_flag::FOLDER, 0o755, 0, b"/"),
        EntryKind::Symlink => (type_flag::SYMLINK, 0o777, 0, b""),
        EntryKind::HardLink => (type_flag::HARD_LINK, 0o644, 0, b""),
        EntryKind::Special => return Err("devices and FIFOs are not stored"),
    };
    let name = [&entry.name[..], suffix].concat();
    if name.len().max(link_target.len()) > MAX_NAME_BYTES {
        return Err(NAME_TOO_LONG);
    } else if entry.name.is_empty() || entry.name.ends_with(b"/") {
        return Err("the name is empty or ends in a slash");
    } else if name.contains(&0) || link_target.contains(&0) {
        return Err("a name contains a NUL byte");
    } else if link_target.is_empty() && matches!(entry.kind, EntryKind::Symlink | EntryKind::HardLink) {
        return Err("the link has no target");
    }

    let mut block = [0; BLOCK_BYTES];
    let (prefix, rest) = split_name(&name).unwrap_or((b"", &name));
    put_text(&mut block, field::PREFIX, prefix);
    let mut long_texts = Vec::new();
    for (key, field, text) in [("path", field::NAME, rest), ("linkpath", field::LINK_TARGET, link_target)] {
        if !put_text(&mut block, field, text) {
            long_texts.push((key, text));
        }
    }
    let mut records = Vec::new();
    if long_texts.iter().any(|(_, text)| str::from_utf8(text).is_err()) {
        put_record(&mut records, "hdrcharset", b"BINARY");
    }
    long_texts.iter().for_each(|(key, text)| put_record(&mut records, key, text));
    for (key, field, value) in [
        ("size", field::SIZE, i64::try_from(size_bytes).map_err(|_| "the size is beyond what tar can hold")?),
        ("mtime", field::MODIFIED, entry.modified.map_or(0, unix_seconds)),
        ("uid", field::USER_ID, entry.owner.map_or(0, |owner| owner.user_id.into())),
        ("gid", field::GROUP_ID, entry.owner.map_or(0, |owner| owner.group_id.into())),
    ] {
        if !put_number(&mut block, field, value) {
            put_record(&mut records, key, value.to_string().as_bytes());
        }
    }

    if !records.is_empty() {
        let mut extension = [0; BLOCK_BYTES];
        put_text(&mut extension, field::NAME, PAX_HEADER_NAME);
        put_number(&mut extension, field::SIZE, records.len() as i64);
        for field in [field::MODIFIED, field::USER_ID, field::GROUP_ID] {
            put_number(&mut extension, field, 0);
        }
        out.extend_from_slice(&seal(extension, type_flag::PAX_LOCAL, 0o644));
        records.resize(records.len().next_multiple_of(BLOCK_BYTES), 0);
        out.extend_from_slice(&records);
    }
    out.extend_from_slice(&seal(block, flag, entry.mode.unwrap_or(default_mode)));
    Ok(())
}

/// The prefix and the rest of a name that fits only if it is split at a slash.
fn split_name(name: &[u8]) -> Option<(&[u8], &[u8])> {
    let earliest = name.len().checked_sub(field::NAME.len() + 1)?.max(1);
    let slash = earliest + memchr::memchr(b'/', &name[earliest..name.len() - 1])?;
    (slash <= field::PREFIX.len()).then(|| (&name[..slash], &name[slash + 1..]))
}

/// Puts in as much as fits, and returns whether that is all.
fn put_text(block: &mut Block, field: Range<usize>, text: &[u8]) -> bool {
    let length = text.len().min(field.len());
    block[field][..length].copy_from_slice(&text[..length]);
    length == text.len()
}

/// Puts in the nearest number that fits before a NUL, and returns whether it is the same.
fn put_number(block: &mut Block, field: Range<usize>, value: i64) -> bool {
    let digit_count = field.len() - 1;
    let nearest = value.clamp(0, (1 << (3 * digit_count)) - 1);
    for (place, digit) in block[field][..digit_count].iter_mut().rev().enumerate() {
        *digit = b'0' + (nearest >> (3 * place) & 7) as u8;
    }
    nearest == value
}

fn seal(mut block: Block, flag: u8, mode: u32) -> Block {
    block[field::TYPE] = flag;
    put_number(&mut block, field::MODE, (mode & 0o7777).into());
    put_text(&mut block, field::MAGIC, POSIX_MAGIC);
    put_text(&mut block, field::VERSION, b"00");
    put_number(&mut block, field::DEVICE_MAJOR, 0);
    put_number(&mut block, field::DEVICE_MINOR, 0);
    // By custom six digits, a NUL and a space.
    let (sum, last) = (checksum(&block), field::CHECKSUM.end - 1);
    put_number(&mut block, field::CHECKSUM.start..last, sum.into());
    block[last] = b' ';
    block
}
