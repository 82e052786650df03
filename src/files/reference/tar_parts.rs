//! The parts of a tar archive: its entries, and the records that some decoders take for files.
//!
//! `TarReader` gives the entries and says where each lies. A second reader follows it for the bytes as they are stored.

use std::io::{self, Read};

use super::feature::Feature;
use super::stretch::{Deliver, Positional, Stretch, entry_feature, inflating};
use crate::archive::{Entry, EntryKind, ReadAt, TarReader, begins_as_tar};

const BLOCK_BYTES: u64 = 512;
/// As much of a pax header as `TarReader` takes.
const MAX_PAX_BYTES: u64 = 16 << 20;

pub fn decode(file: &dyn ReadAt, deliver: Deliver) -> io::Result<()> {
    let (mut archive, reader) = (TarReader::new(Positional::new(file)?)?, Positional::new(file)?);
    let source = match archive.is_gzip() {
        true => StoredBytes::Gzip(Box::new(inflating(reader, crate::Format::Gzip))),
        false => StoredBytes::Plain(reader),
    };
    let mut raw = Raw { source, offset: 0 };
    let (mut end, mut link_data_bytes) = (0, 0);
    loop {
        let (entry, range) = (archive.next_entry()?, archive.entry_range());
        let pax = raw.deliver_records(end, range.start, link_data_bytes, deliver)?;
        let Some(entry) = entry else { return Ok(()) };
        let header = raw.header_at(range.start);
        let stated_bytes = pax.size_bytes.unwrap_or(header.size_bytes());
        let feature = feature_of(&entry, &header, &pax);
        if matches!(entry.kind, EntryKind::File | EntryKind::Symlink) {
            deliver(Stretch::contents(&entry, feature), &mut archive)?;
        }
        match feature {
            Some(feature @ Feature::LongLinkTarget) => {
                deliver(Stretch::stored(feature), &mut header.link_target())?
            }
            Some(feature @ (Feature::GnuSparse | Feature::PaxSparse | Feature::StarSparse)) => {
                deliver(Stretch::stored(feature), &mut raw.by_ref().take(stated_bytes))?;
            }
            _ => {}
        }
        if entry.kind != EntryKind::File && stated_bytes > 0 {
            deliver(Stretch::stored(Feature::StatedSize), &mut io::repeat(0).take(stated_bytes))?;
            if range.end - range.start > BLOCK_BYTES {
                let part = Stretch::stored(Feature::Record(header.type_flag()));
                deliver(part, &mut raw.by_ref().take(stated_bytes))?;
            }
        }
        (end, link_data_bytes) =
            (range.end, if entry.kind == EntryKind::HardLink { stated_bytes } else { 0 });
    }
}

fn feature_of(entry: &Entry, header: &Header, pax: &Pax) -> Option<Feature> {
    match entry.kind {
        EntryKind::File if header.type_flag() == b'S' && header.is_posix() => Some(Feature::StarSparse),
        EntryKind::File if header.type_flag() == b'S' => Some(Feature::GnuSparse),
        EntryKind::File if pax.is_sparse => Some(Feature::PaxSparse),
        EntryKind::Symlink if pax.has_link_target => Some(Feature::LongLinkTarget),
        _ => entry_feature(entry),
    }
}

/// What pax headers say about how the next entry is stored.
#[derive(Default)]
struct Pax {
    size_bytes: Option<u64>,
    is_sparse: bool,
    has_link_target: bool,
}

impl Pax {
    /// Each record is `LENGTH KEY=VALUE\n`.
    fn add(&mut self, mut data: &[u8]) {
        let decimal = |digits| str::from_utf8(digits).ok()?.parse::<u64>().ok();
        while let Some(space) = memchr::memchr(b' ', data)
            && let Some(length) = decimal(&data[..space])
            && let Some([pair @ .., b'\n']) = data.get(space + 1..length as usize)
        {
            self.size_bytes = pair.strip_prefix(b"size=").map_or(self.size_bytes, decimal);
            self.is_sparse |= pair.starts_with(b"GNU.sparse.");
            self.has_link_target |= pair.starts_with(b"linkpath=");
            data = &data[length as usize..];
        }
    }
}

/// A header that `TarReader` has accepted, or zeros.
struct Header([u8; BLOCK_BYTES as usize]);

impl Header {
    fn type_flag(&self) -> u8 {
        self.0[156]
    }

    fn is_posix(&self) -> bool {
        self.0[257..].starts_with(b"ustar\0")
    }

    fn link_target(&self) -> &[u8] {
        self.0[157..257].split(|&byte| byte == 0).next().unwrap_or_default()
    }

    /// Octal or, if the first bit is set, binary.
    fn size_bytes(&self) -> u64 {
        let field = &self.0[124..136];
        if field[0] >= 0x80 {
            return field[4..].iter().fold(0, |size, &byte| size << 8 | u64::from(byte)) & (u64::MAX >> 1);
        }
        let digits =
            field.iter().skip_while(|byte| !byte.is_ascii_digit()).take_while(|byte| byte.is_ascii_digit());
        digits.fold(0, |size, digit| size << 3 | u64::from(digit & 7))
    }
}

enum StoredBytes<'a> {
    Plain(Positional<'a>),
    Gzip(Box<dyn Read + 'a>),
}

/// The uncompressed archive. Faults are for `TarReader` to find: here they only end the input.
struct Raw<'a> {
    source: StoredBytes<'a>,
    offset: u64,
}

impl Raw<'_> {
    fn header_at(&mut self, offset: u64) -> Header {
        let gap_bytes = offset.saturating_sub(self.offset);
        match &mut self.source {
            StoredBytes::Plain(reader) => reader.skip(gap_bytes),
            StoredBytes::Gzip(reader) => _ = io::copy(&mut reader.take(gap_bytes), &mut io::sink()),
        }
        self.offset += gap_bytes;
        let mut block = [0; BLOCK_BYTES as usize];
        Header(self.read_exact(&mut block).map_or([0; BLOCK_BYTES as usize], |()| block))
    }

    /// Delivers the data of the records between two entries. It may begin with that of a hard link.
    fn deliver_records(
        &mut self,
        mut offset: u64,
        end: u64,
        link_data_bytes: u64,
        deliver: Deliver,
    ) -> io::Result<Pax> {
        let (mut pax, start) = (Pax::default(), offset);
        while offset < end {
            let header = self.header_at(offset);
            if !begins_as_tar(&header.0) {
                if offset > start || link_data_bytes == 0 {
                    break;
                }
                let mut data = header.0.chain(&mut *self).take(link_data_bytes);
                deliver(Stretch::stored(Feature::Record(b'1')), &mut data)?;
                offset =
                    offset.saturating_add(link_data_bytes.div_ceil(BLOCK_BYTES).saturating_mul(BLOCK_BYTES));
                continue;
            }
            let (mut rest, mut data) = (self.by_ref().take(header.size_bytes()), Vec::new());
            if matches!(header.type_flag(), b'x' | b'X') {
                rest.by_ref().take(MAX_PAX_BYTES).read_to_end(&mut data)?;
                pax.add(&data);
            }
            deliver(Stretch::stored(Feature::Record(header.type_flag())), &mut data.chain(rest))?;
            offset = offset.saturating_add(BLOCK_BYTES + header.size_bytes().next_multiple_of(BLOCK_BYTES));
        }
        Ok(pax)
    }
}

impl Read for Raw<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &mut self.source {
            StoredBytes::Plain(reader) => reader.read(buffer),
            StoredBytes::Gzip(reader) => reader.read(buffer),
        };
        let count = count.unwrap_or(0);
        self.offset += count as u64;
        Ok(count)
    }
}
