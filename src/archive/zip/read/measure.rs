//! *Measuring*: finding the true sizes of a member whose headers have wrong ones.
//!
//! Each *candidate* is a copy of the member with sizes that it may have. Only its checksum can prove one.

use super::decoder::MemberDecoder;
use crate::ErrorKind;
use crate::archive::zip::crypto::Encryption;
use crate::archive::zip::member::{DataStart, Placement};
use crate::archive::zip::records::{CrcAndSizes, DESCRIPTOR_SIGNATURE};
use crate::archive::{EntryKind, Error, ReadAt, ZipMember, ZipMethod};

/// The most that DEFLATE can expand. The other methods are held to it, so that a few bytes of data cannot
/// ask for much time or a large dictionary without declaring it.
const MAX_EXPANSION: u64 = 1032;
/// Allowed beyond that and twice the declared size.
const SLACK_BYTES: u64 = 1 << 20;
/// An empty stored block with its header. .NET leaves such a stream in an empty file that it marks as stored.
const MAX_EMPTY_STREAM_BYTES: u64 = 5;

/// The result of measuring a member.
pub(crate) enum Measured {
    /// The member with its true sizes.
    Proven(ZipMember),
    /// No sizes fit. The longest try decoded this much.
    Unproven { decoded_bytes: u64 },
}

impl ZipMember {
    /// Whether wrong sizes in its headers can explain why decoding failed.
    pub(crate) fn may_have_wrong_sizes(&self, failure: &Error) -> bool {
        // Salvaging has tried all the sizes that a placed member may have.
        self.placement.is_none()
            && match failure {
                Error::Deflate(error) => error.kind() == ErrorKind::Truncated,
                Error::Checksum { .. } => self.method == ZipMethod::STORED || self.compressed_bytes == 0,
                Error::Damaged { .. } => self
                    .encryption
                    .frame_bytes()
                    .is_ok_and(|(before, after)| self.compressed_bytes < (before + after) as u64),
                Error::TooLong { .. }
                | Error::TooShort { .. }
                | Error::Overlap
                | Error::Undecodable { .. }
                | Error::Authentication
                | Error::WrongPasswordOrDamaged => true,
                _ => false,
            }
    }
}

/// The space between a member's local header and the next record, with what that header says about it.
struct Room {
    start: DataStart,
    /// From the start of the data to the next record.
    length_bytes: u64,
    /// What the local header states. A size of zero there says nothing.
    local_sums: CrcAndSizes,
}

impl<R: ReadAt> MemberDecoder<'_, R> {
    /// Decodes the member with each length that its data may have, and delivers nothing. No try leaves the
    /// member's own room, or decodes more than one byte beyond `max_bytes`. An error is the source's.
    pub(crate) fn measure(&mut self, member: &ZipMember, max_bytes: u64) -> Result<Measured, Error> {
        let room = match self.room_of(member) {
            Ok(room) => room,
            Err(error @ Error::Io(_)) => return Err(error),
            Err(_) => return Ok(Measured::Unproven { decoded_bytes: 0 }),
        };
        let mut decoded_bytes = 0;
        for mut candidate in candidates(member, &room, max_bytes.saturating_add(1)) {
            let result = self.decode_counting_unused::<Error>(&candidate, |_| Ok(()));
            let size_bytes = self.delivered().size_bytes;
            decoded_bytes = decoded_bytes.max(size_bytes);
            match result {
                Err(error @ Error::Io(_)) => return Err(error),
                Ok(_) if size_bytes > max_bytes => {}
                // The CRC-32 of nothing is zero, as in a header that was never filled in.
                Ok(unused_bytes)
                    if size_bytes > 0 || unused_bytes == 0 && self.fills(member, &candidate, &room)? =>
                {
                    (candidate.entry.size_bytes, candidate.is_size_a_bound) = (size_bytes, false);
                    return Ok(Measured::Proven(candidate));
                }
                _ => {}
            }
        }
        Ok(Measured::Unproven { decoded_bytes })
    }

    fn room_of(&mut self, member: &ZipMember) -> Result<Room, Error> {
        let local = self.core.read_header(member, &mut self.cache)?;
        // An authentication code proves the data, but not the method by which it is decoded.
        if !member.encryption.has_crc32() {
            local.check_aes_field(member)?;
        }
        let local_sums = local.header.sums(local.extras).unwrap_or_default();
        Ok(Room { start: local.data_start(member), length_bytes: local.room_bytes, local_sums })
    }

    /// Whether nothing but a descriptor is left of the room after the candidate's data.
    fn fills(&mut self, member: &ZipMember, candidate: &ZipMember, room: &Room) -> Result<bool, Error> {
        let gap_bytes = room.length_bytes - candidate.compressed_bytes;
        if gap_bytes == 0 || !member.gaps_after().contains(&gap_bytes) {
            return Ok(gap_bytes == 0);
        }
        let next = self.cache.get(candidate.data_span().end, DESCRIPTOR_SIGNATURE.len())?;
        Ok(next == DESCRIPTOR_SIGNATURE || candidate.compressed_bytes == member.compressed_bytes)
    }
}

/// The candidates for the member, the likeliest first. None gives more than `max_bytes`.
fn candidates(member: &ZipMember, room: &Room, max_bytes: u64) -> Vec<ZipMember> {
    let mut base = ZipMember { placement: Some(Box::new(Placement::Found(room.start))), ..member.clone() };
    if member.entry.kind == EntryKind::Folder {
        // Writers that give a folder a size leave anything in its other fields.
        base.crc32 = 0;
    }
    let credible_bytes = room.length_bytes.saturating_mul(MAX_EXPANSION).saturating_add(SLACK_BYTES);
    let bound_bytes = credible_bytes.saturating_add(member.entry.size_bytes.saturating_mul(2)).min(max_bytes);
    let mut candidates = Vec::new();
    for compressed_bytes in data_lengths(member, room) {
        let mut add = |method, size_bytes, is_size_a_bound| {
            let mut candidate = ZipMember { method, compressed_bytes, is_size_a_bound, ..base.clone() };
            candidate.entry.size_bytes = size_bytes;
            candidates.push(candidate);
        };
        let may_be_leftover = (member.method, member.encryption) == (ZipMethod::STORED, Encryption::None)
            && (1..=MAX_EMPTY_STREAM_BYTES).contains(&compressed_bytes);
        if may_be_leftover {
            add(ZipMethod::DEFLATE, 0, false);
        }
        // Data without an end of its own decodes to something beyond its contents, which only a CRC-32 shows.
        if member.method.is_delimited() || member.encryption.has_crc32() {
            add(member.method, bound_bytes, true);
        }
        if !member.method.is_delimited() {
            let sizes = distinct(
                [member.entry.size_bytes].into_iter().chain(nonzero(room.local_sums.size_bytes)),
                bound_bytes,
            );
            // Only a CRC-32 can tell which of two sizes is right.
            if sizes.len() == 1 || member.encryption.has_crc32() {
                sizes.into_iter().for_each(|size_bytes| add(member.method, size_bytes, false));
            }
        }
    }
    candidates
}

/// The lengths that the data may have: what either header declares, what fills the room and, for stored data,
/// what the size implies.
fn data_lengths(member: &ZipMember, room: &Room) -> Vec<u64> {
    let (preamble_bytes, code_bytes) = member.encryption.frame_bytes().unwrap_or_default();
    let stored_bytes = member.entry.size_bytes.checked_add((preamble_bytes + code_bytes) as u64);
    let filling =
        member.gaps_after().iter().chain(&[0]).filter_map(|&gap| room.length_bytes.checked_sub(gap));
    let stated = [
        Some(member.compressed_bytes),
        nonzero(room.local_sums.compressed_bytes),
        stored_bytes.filter(|_| member.method == ZipMethod::STORED),
    ];
    distinct(stated.into_iter().flatten().chain(filling), room.length_bytes)
}

fn nonzero(value: u64) -> Option<u64> {
    (value > 0).then_some(value)
}

/// The values up to `max`, each once, in their order.
fn distinct(values: impl Iterator<Item = u64>, max: u64) -> Vec<u64> {
    let mut kept = Vec::new();
    for value in values {
        if value <= max && !kept.contains(&value) {
            kept.push(value);
        }
    }
    kept
}
