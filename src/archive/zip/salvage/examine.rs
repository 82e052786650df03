//! Checking the data after each local header against its CRC-32.
//!
//! An entry that passes is *sound*. Its end is then known, and whatever looks like a record within it is only
//! data.

use std::ops::Range;

use crc32fast::Hasher;
use memchr::memmem;

use super::descriptor::Descriptor;
use super::scan::{FoundLocal, RecordScan, Standing};
use crate::archive::zip::buffers::ReadCache;
use crate::archive::zip::records::{CrcAndSizes, LOCAL_SIGNATURE};
use crate::archive::{EntryKind, Error, ReadAt, ZipMethod};
use crate::{Decompressor, Format, Status};

const PORTION_BYTES: u64 = 32 << 10;
const READ_AHEAD_BYTES: u64 = 256 << 10;
/// Sound entries share no bytes, but searches, and checks that fail, can cover the same ones. Those end at this many times the file.
const MAX_FAILED_PASSES: u64 = 4;
/// Beyond any entry that the file may hold.
const ENDLESS: u64 = u64::MAX - 1;

pub fn examine(source: &dyn ReadAt, scan: &mut RecordScan) -> Result<(), Error> {
    let size_bytes = scan.size_bytes;
    let mut examiner = Examiner {
        input: FileBytes { cache: ReadCache::new(source), size_bytes },
        inflaters: [Decompressor::new(Format::Raw), Decompressor::deflate64()],
        budget_bytes: size_bytes.saturating_mul(MAX_FAILED_PASSES),
    };
    let mut sound_spans: Vec<Range<u64>> = Vec::new();
    for index in 0..scan.locals.len() {
        let is_followed = scan.is_boundary(scan.locals[index].header.end_offset);
        // Data that begins as an archive goes on at least to the end of that.
        let offset = scan.locals[index].header.offset;
        let inner_end = scan.endings.get(scan.endings.partition_point(|ending| ending.offset < offset));
        let offset = inner_end.filter(|_| is_followed).map_or(offset, |ending| ending.offset);
        let next = scan.locals.get(scan.locals.partition_point(|local| local.header.offset <= offset));
        let next_offset = next.map_or(size_bytes, |next| next.header.offset);
        let local = &mut scan.locals[index];
        if sound_spans.last().is_some_and(|span| local.header.offset < span.end) {
            local.standing = Standing::Enclosed;
            continue;
        }
        examiner.examine(local, is_followed, next_offset)?;
        if local.is_sound {
            sound_spans
                .push(local.header.offset..local.header.end_offset + local.header.member.compressed_bytes);
        }
    }
    let is_outside = |offset: u64| {
        let next = sound_spans.get(sound_spans.partition_point(|span| span.end <= offset));
        next.is_none_or(|span| offset < span.start)
    };
    scan.centrals.retain(|record| is_outside(record.offset));
    scan.endings.retain(|ending| is_outside(ending.offset));
    Ok(())
}

/// The whole file, read forwards in portions.
struct FileBytes<'a> {
    cache: ReadCache<'a>,
    size_bytes: u64,
}

impl FileBytes<'_> {
    /// Some of the bytes from `offset` to `end_offset`; none if the file ends first.
    fn portion(&mut self, offset: u64, end_offset: u64) -> Result<&[u8], Error> {
        let length = (end_offset.min(self.size_bytes) - offset).min(PORTION_BYTES) as usize;
        self.cache.get_ahead(offset, length, self.size_bytes.min(offset + READ_AHEAD_BYTES))
    }
}

/// Checks one entry after another. Checks that fail use up a budget, which keeps the time linear.
struct Examiner<'a> {
    input: FileBytes<'a>,
    inflaters: [Decompressor; 2],
    budget_bytes: u64,
}

/// What inflating found, up to the end of the stream, a defect or the end of the file.
struct Inflated {
    sums: CrcAndSizes,
    status: Option<Status>,
    shows_a_header: bool,
}

impl Examiner<'_> {
    /// `is_followed` if a record comes directly after the header.
    fn examine(&mut self, local: &mut FoundLocal, is_followed: bool, next_offset: u64) -> Result<(), Error> {
        let (member, data_offset) = (&local.header.member, local.header.end_offset);
        let (method, is_plain, stated) = (member.method, !member.is_encrypted(), member.sums());
        let is_deflated = is_plain && [ZipMethod::DEFLATE, ZipMethod::DEFLATE64].contains(&method);
        let is_streamed = member.has_descriptor();
        if is_streamed && !is_deflated && local.descriptors.is_empty() && self.budget_bytes > 0 {
            local.descriptors = Descriptor::search(&mut self.input.cache, member, data_offset..next_offset)?;
            self.budget_bytes = self.budget_bytes.saturating_sub(next_offset.saturating_sub(data_offset));
        }
        // Zeros are what a header has in place of its sums, unless something shows the entry to be empty.
        let has_sums = stated.compressed_bytes > 0
            || !is_streamed && (is_followed || method == ZipMethod::STORED)
            || member.entry.kind == EntryKind::Folder;
        let own =
            Descriptor { sums: stated, end_offset: data_offset.saturating_add(stated.compressed_bytes) };
        let claims: Vec<_> =
            has_sums.then_some(own).into_iter().chain(std::mem::take(&mut local.descriptors)).collect();

        let claimed_end = claims.last().map(|claim| claim.end_offset.min(ENDLESS));
        let (mut sound, mut reach_offset) = (None, claimed_end.unwrap_or(0));
        if !is_plain || !method.is_transparent() {
            reach_offset = 0;
        } else if method == ZipMethod::STORED || stated == CrcAndSizes::EMPTY && is_followed && !is_streamed {
            sound = self.check_stored(data_offset, &claims)?;
            if claims.last().is_some_and(|claim| !claim.suits(&local.header.member)) {
                reach_offset = 0;
            }
        } else if is_deflated && self.budget_bytes > 0 {
            let stream = self.inflate(data_offset, method)?;
            sound = self.check_stream(&stream, local, &claims)?;
            let stop_offset = data_offset + stream.sums.compressed_bytes;
            reach_offset = match (stream.status, stream.shows_a_header) {
                (Some(Status::NeedsInput), true) => claimed_end.unwrap_or(ENDLESS),
                _ if claimed_end.is_some_and(|end| end <= self.input.size_bytes) => reach_offset,
                (_, true) => stop_offset,
                (_, false) => 0,
            };
            if sound.is_none() {
                self.budget_bytes = self.budget_bytes.saturating_sub(stream.sums.compressed_bytes);
            }
        } else if is_deflated {
            reach_offset = 0;
        }
        if let Some(claim) = sound.or(claims.last().copied()) {
            local.header.member.set_sums(claim.sums);
            local.end_offset = Some(claim.end_offset.min(ENDLESS));
        }
        (local.is_sound, local.reach_offset) =
            (sound.is_some(), if sound.is_some() { 0 } else { reach_offset });
        Ok(())
    }

    /// The longest of the claims that is true. Contents can hold what looks like a descriptor of their start.
    fn check_stored(&mut self, data_offset: u64, claims: &[Descriptor]) -> Result<Option<Descriptor>, Error> {
        // Either size in a header may be the damaged one.
        let variants = claims.iter().flat_map(|&Descriptor { sums, end_offset }| {
            [sums.compressed_bytes, sums.size_bytes].map(|length| Descriptor {
                sums: CrcAndSizes { compressed_bytes: length, size_bytes: length, ..sums },
                end_offset: end_offset.wrapping_sub(sums.compressed_bytes).wrapping_add(length),
            })
        });
        let max_bytes = (self.input.size_bytes - data_offset).min(self.budget_bytes);
        let mut variants: Vec<_> = variants.filter(|variant| variant.sums.size_bytes <= max_bytes).collect();
        variants.sort_by_key(|variant| variant.sums.size_bytes);

        let (mut hasher, mut offset, mut sound) = (Hasher::new(), data_offset, None);
        for variant in variants {
            while offset < data_offset + variant.sums.size_bytes {
                let portion = self.input.portion(offset, data_offset + variant.sums.size_bytes)?;
                hasher.update(portion);
                offset += portion.len() as u64;
            }
            if hasher.clone().finalize() == variant.sums.crc32 {
                sound = Some(variant);
            }
        }
        self.budget_bytes -= offset - data_offset - sound.map_or(0, |variant| variant.sums.size_bytes);
        Ok(sound)
    }

    fn inflate(&mut self, data_offset: u64, method: ZipMethod) -> Result<Inflated, Error> {
        let inflater = &mut self.inflaters[usize::from(method == ZipMethod::DEFLATE64)];
        inflater.reset();
        let (mut hasher, mut offset, mut shows_a_header) = (Hasher::new(), data_offset, false);
        let status = loop {
            offset += inflater.decode(self.input.portion(offset, u64::MAX)?) as u64;
            let output = inflater.pending();
            hasher.update(output);
            shows_a_header = shows_a_header || memmem::find(output, LOCAL_SIGNATURE).is_some();
            inflater.mark_delivered(output.len());
            match inflater.outcome() {
                Ok(Status::NeedsOutput) => {}
                Ok(Status::NeedsInput) if offset < self.input.size_bytes => {}
                outcome => break outcome.ok(),
            }
        };
        let (compressed_bytes, size_bytes) = (offset - data_offset, inflater.total_out());
        Ok(Inflated {
            sums: CrcAndSizes { crc32: hasher.finalize(), compressed_bytes, size_bytes },
            status,
            shows_a_header,
        })
    }

    /// A stream has an end of its own, so only the checksum must have survived.
    fn check_stream(
        &mut self,
        stream: &Inflated,
        local: &FoundLocal,
        claims: &[Descriptor],
    ) -> Result<Option<Descriptor>, Error> {
        let (sums, stop_offset) = (stream.sums, local.header.end_offset + stream.sums.compressed_bytes);
        if stream.status != Some(Status::Finished) {
            return Ok(None);
        } else if let Some(claim) = claims.iter().rfind(|claim| claim.sums == sums) {
            return Ok(Some(*claim));
        }
        let after = self.input.portion(stop_offset, stop_offset + 8)?;
        let place = after.chunks(4).position(|field| field == sums.crc32.to_le_bytes());
        let descriptor_bytes = match place.filter(|_| local.may_have_descriptor()) {
            // Damage can make a stream empty, and zeros pass for the checksum of that.
            Some(_) if after.iter().all(|&byte| byte == 0) => return Ok(None),
            Some(place) => 12 + 4 * place as u64,
            None if claims.iter().any(|claim| claim.sums.crc32 == sums.crc32) => 0,
            None => return Ok(None),
        };
        Ok(Some(Descriptor { sums, end_offset: stop_offset + descriptor_bytes }))
    }
}
