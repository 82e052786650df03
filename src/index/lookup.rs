//! Looking up spans: their records in the index, and their compressed bytes in the gzip file.
//!
//! The index is untrusted input. Every size in it is checked against a limit before anything is allocated.

use std::io::{self, Read, Seek, SeekFrom};

use super::failure;
use super::layout::{
    ENTRY_BYTES, FOOTER_BYTES, Footer, HEAD_BYTES, HEADER_BYTES, MAGIC, MAX_SPAN_SOURCE_BYTES, SpanStart,
    TAIL_BYTES, VERSION, hash,
};
use super::record::{MAX_RECORD_BYTES, SpanRecord};
use super::span::make_room;
use crate::bits::Fields;
use crate::error::ErrorKind::{self, DamagedIndex, StaleIndex, UnknownIndexVersion};

/// Positions in bits must fit in 64 bits, with room to spare.
const MAX_SOURCE_BYTES: u64 = 1 << 60;

/// A gzip file together with its index, whose footer has been read and matches the file.
pub struct IndexedFile<R, I> {
    pub gzip: R,
    pub index: I,
    pub footer: Footer,
    table_offset: u64,
}

impl<R: Read + Seek, I: Read + Seek> IndexedFile<R, I> {
    /// Checks the header and footer of the index, and the size and both ends of the gzip file.
    pub fn open(mut gzip: R, mut index: I) -> io::Result<Self> {
        let header: [u8; HEADER_BYTES] = read_array(&mut index, 0)?;
        if !header.starts_with(&MAGIC) {
            return Err(failure(DamagedIndex));
        } else if !header.ends_with(&VERSION.to_le_bytes()) {
            return Err(failure(UnknownIndexVersion));
        }
        let footer_offset = index.seek(SeekFrom::End(0))?.saturating_sub(FOOTER_BYTES as u64);
        let footer = Footer::parse(&read_array::<FOOTER_BYTES>(&mut index, footer_offset)?)
            .filter(|footer| footer.span_count > 0 && (1..MAX_SOURCE_BYTES).contains(&footer.source_bytes))
            .ok_or_else(|| failure(DamagedIndex))?;
        let table_bytes = footer.span_count.saturating_add(1).saturating_mul(ENTRY_BYTES as u64);
        let table_offset = footer_offset.checked_sub(table_bytes).ok_or_else(|| failure(DamagedIndex))?;

        if gzip.seek(SeekFrom::End(0))? != footer.source_bytes {
            return Err(failure(StaleIndex));
        }
        let mut ends = vec![0; footer.source_bytes.min(HEAD_BYTES as u64) as usize + TAIL_BYTES];
        let (head, tail) = ends.split_last_chunk_mut::<TAIL_BYTES>().expect("there is room for the tail");
        read_at(&mut gzip, 0, head, StaleIndex)?;
        read_at(&mut gzip, footer.source_bytes.saturating_sub(TAIL_BYTES as u64), tail, StaleIndex)?;
        if hash(&ends) != footer.ends_hash {
            return Err(failure(StaleIndex));
        }
        Ok(Self { gzip, index, footer, table_offset })
    }

    fn entry(&mut self, number: u64) -> io::Result<SpanStart> {
        let bytes =
            read_array::<ENTRY_BYTES>(&mut self.index, self.table_offset + number * ENTRY_BYTES as u64)?;
        SpanStart::parse(&mut Fields(&bytes)).ok_or_else(|| failure(DamagedIndex))
    }

    /// Reads and checks the record of the span with this number.
    pub fn record(&mut self, number: u64) -> io::Result<SpanRecord> {
        let (entry, next) = (self.entry(number)?, self.entry(number + 1)?);
        let record_bytes = (next.record_offset.checked_sub(entry.record_offset))
            .filter(|&bytes| bytes <= MAX_RECORD_BYTES as u64 && next.record_offset <= self.table_offset)
            .ok_or_else(|| failure(DamagedIndex))?;
        let mut bytes = vec![0; record_bytes as usize];
        read_at(&mut self.index, entry.record_offset, &mut bytes, DamagedIndex)?;
        SpanRecord::parse(number, entry.decoded_offset..next.decoded_offset, &bytes)
            .filter(|record| record.source().end <= self.footer.source_bytes)
            .filter(|record| record.decoded.end <= self.footer.decoded_bytes)
            .ok_or_else(|| failure(DamagedIndex))
    }

    /// The record of the span that holds a byte of the contents.
    pub fn find(&mut self, decoded_offset: u64) -> io::Result<SpanRecord> {
        let (mut first, mut end) = (0, self.footer.span_count);
        while end - first > 1 {
            let middle = first.midpoint(end);
            if self.entry(middle)?.decoded_offset <= decoded_offset {
                first = middle;
            } else {
                end = middle;
            }
        }
        // The entries on the way were not checked, but the two that count are, with the record.
        let record = self.record(first)?;
        if record.decoded.contains(&decoded_offset) { Ok(record) } else { Err(failure(DamagedIndex)) }
    }

    /// Reads the compressed bytes of a span, unchecked.
    pub fn read_source(&mut self, record: &SpanRecord, source: &mut Vec<u8>) -> io::Result<()> {
        make_room(source, record.source_bytes, MAX_SPAN_SOURCE_BYTES);
        source.truncate(record.source_bytes);
        read_at(&mut self.gzip, record.source().start, source, StaleIndex)
    }
}

fn read_array<const N: usize>(index: &mut (impl Read + Seek), offset: u64) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    read_at(index, offset, &mut bytes, DamagedIndex).map(|()| bytes)
}

fn read_at(
    file: &mut (impl Read + Seek),
    offset: u64,
    bytes: &mut [u8],
    if_short: ErrorKind,
) -> io::Result<()> {
    file.seek(SeekFrom::Start(offset))?;
    file.read_exact(bytes)
        .map_err(|error| if error.kind() == io::ErrorKind::UnexpectedEof { failure(if_short) } else { error })
}
