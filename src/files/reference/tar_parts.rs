//! The stretches of a tar archive: its entries, and the records that some decoders take for files.
//!
//! `TarReader` gives the entries and says where each lies. A second reader follows it for the bytes as they are stored.

use std::io::{self, Read};

use super::feature::Feature;
use super::stretch::{Deliver, Positional, Stretch, entry_feature};
use crate::archive::tar::header::{BLOCK_BYTES, Block, TarHeader, field, padded, type_flag};
use crate::archive::tar::input::TarInput;
use crate::archive::tar::pax::{MAX_EXTENSION_BYTES, for_each_record, parse_decimal};
use crate::archive::{Entry, EntryKind, ReadAt, TarReader, begins_as_tar};

/// Delivers every stretch that some decoder may write of a tar or tar.gz archive, in the order of the file.
pub fn decode(file: &dyn ReadAt, deliver: Deliver) -> io::Result<()> {
    let mut archive = TarReader::new(Positional::new(file)?)?;
    let mut raw = RawTar(TarInput::new(Positional::new(file)?, Some(Positional::skip), false)?);
    let (mut end, mut link_data_bytes) = (0, 0);
    loop {
        let (entry, range) = (archive.next_entry()?, archive.entry_range());
        let pax = raw.deliver_records(end, range.start, link_data_bytes, deliver)?;
        let Some(entry) = entry else { return Ok(()) };
        let block = raw.block_at(range.start);
        let header = TarHeader(&block);
        let stated_bytes = pax.size_bytes.or(header.size_bytes()).unwrap_or(0);
        let feature = feature_of(&entry, header, &pax);
        if matches!(entry.kind, EntryKind::File | EntryKind::Symlink) {
            deliver(Stretch::contents(&entry, feature), &mut archive)?;
        }
        match feature {
            Some(feature @ Feature::LongLinkTarget) => {
                deliver(Stretch::stored(feature), &mut header.text(field::LINK_TARGET))?
            }
            Some(feature @ (Feature::GnuSparse | Feature::PaxSparse | Feature::StarSparse)) => {
                deliver(Stretch::stored(feature), &mut raw.by_ref().take(stated_bytes))?;
            }
            _ => {}
        }
        if entry.kind != EntryKind::File && stated_bytes > 0 {
            deliver(Stretch::stored(Feature::StatedSize), &mut io::repeat(0).take(stated_bytes))?;
            if range.end - range.start > BLOCK_BYTES as u64 {
                let stretch = Stretch::stored(Feature::Record(header.type_flag()));
                deliver(stretch, &mut raw.by_ref().take(stated_bytes))?;
            }
        }
        end = range.end;
        link_data_bytes = if entry.kind == EntryKind::HardLink { stated_bytes } else { 0 };
    }
}

fn feature_of(entry: &Entry, header: TarHeader, pax: &PaxFacts) -> Option<Feature> {
    let is_sparse_type = header.type_flag() == type_flag::GNU_SPARSE;
    match entry.kind {
        EntryKind::File if is_sparse_type && header.is_posix() => Some(Feature::StarSparse),
        EntryKind::File if is_sparse_type => Some(Feature::GnuSparse),
        EntryKind::File if pax.is_sparse => Some(Feature::PaxSparse),
        EntryKind::Symlink if pax.has_link_target => Some(Feature::LongLinkTarget),
        _ => entry_feature(entry),
    }
}

/// What pax headers say about how the next entry is stored.
#[derive(Default)]
struct PaxFacts {
    size_bytes: Option<u64>,
    is_sparse: bool,
    has_link_target: bool,
}

/// The bytes of the uncompressed archive. Faults are for `TarReader` to find: here they only end the input.
struct RawTar<'a>(TarInput<Positional<'a>>);

impl RawTar<'_> {
    /// Moves forward to `offset`, and reads a block. It is zeros if the input ends first.
    fn block_at(&mut self, offset: u64) -> Block {
        let (_, mut block) = (self.0.skip_to(offset), [0; BLOCK_BYTES]);
        self.read_exact(&mut block).map_or([0; BLOCK_BYTES], |()| block)
    }

    /// Delivers the data of the records between two entries. It may begin with that of a hard link.
    fn deliver_records(
        &mut self,
        mut offset: u64,
        end: u64,
        link_data_bytes: u64,
        deliver: Deliver,
    ) -> io::Result<PaxFacts> {
        let (mut pax, start) = (PaxFacts::default(), offset);
        while offset < end {
            let block = self.block_at(offset);
            if !begins_as_tar(&block) {
                if offset > start || link_data_bytes == 0 {
                    break;
                }
                let mut data = block.chain(&mut *self).take(link_data_bytes);
                deliver(Stretch::stored(Feature::Record(type_flag::HARD_LINK)), &mut data)?;
                offset = offset.saturating_add(padded(link_data_bytes));
                continue;
            }
            let (flag, size_bytes) = (block[field::TYPE], TarHeader(&block).size_bytes().unwrap_or(0));
            let (mut rest, mut data) = (self.by_ref().take(size_bytes), Vec::new());
            if matches!(flag, type_flag::PAX_LOCAL | type_flag::SOLARIS_PAX_LOCAL) {
                rest.by_ref().take(MAX_EXTENSION_BYTES).read_to_end(&mut data)?;
                let _ = for_each_record(&data, |key, value| {
                    pax.size_bytes = if key == b"size" { parse_decimal(value) } else { pax.size_bytes };
                    pax.is_sparse |= key.starts_with(b"GNU.sparse.");
                    pax.has_link_target |= key == b"linkpath";
                    Ok(())
                });
            }
            deliver(Stretch::stored(Feature::Record(flag)), &mut data.chain(rest))?;
            offset = offset.saturating_add(BLOCK_BYTES as u64 + padded(size_bytes));
        }
        Ok(pax)
    }
}

impl Read for RawTar<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.peek().unwrap_or_default().read(buffer).inspect(|&count| self.0.consume(count))
    }
}
