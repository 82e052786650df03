//! Finding the true sizes of a member whose headers have wrong ones. Only its checksum can prove them.

use super::crypto::Encryption;
use super::local::{DataStart, Placement, gaps_after, read_header};
use super::records::{DESCRIPTOR_SIGNATURE, widen};
use super::{MemberDecoder, ZipMember, ZipMethod};
use crate::ErrorKind;
use crate::archive::{EntryKind, Error, ReadAt};

/// The most that DEFLATE can expand. The other methods are held to it, so that a few bytes of data cannot
/// ask for much time or a large dictionary without declaring it.
const MAX_EXPANSION: u64 = 1032;
/// Allowed beyond that and twice the declared size.
const SLACK_BYTES: u64 = 1 << 20;
/// An empty stored block with its header. .NET leaves such a stream in an empty file that it marks as stored.
const MAX_EMPTY_STREAM_BYTES: u64 = 5;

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

/// What a member's local header and its place in the archive say about its data.
struct Room {
    start: DataStart,
    /// From the start of the data to the next record.
    length_bytes: u64,
    /// The size and the compressed size in the local header, unless they are zero.
    local_sizes: [Option<u64>; 2],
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
        for mut reading in readings(member, &room, max_bytes.saturating_add(1)) {
            let result = self.decode_counting_unused::<Error>(&reading, |_| Ok(()));
            let size_bytes = self.delivered().size_bytes;
            decoded_bytes = decoded_bytes.max(size_bytes);
            match result {
                Err(error @ Error::Io(_)) => return Err(error),
                Ok(_) if size_bytes > max_bytes => {}
                // The CRC-32 of nothing is zero, as in a header that was never filled in.
                Ok(unused_bytes)
                    if size_bytes > 0 || unused_bytes == 0 && self.fills(member, &reading, &room)? =>
                {
                    (reading.entry.size_bytes, reading.is_size_a_bound) = (size_bytes, false);
                    return Ok(Measured::Proven(reading));
                }
                _ => {}
            }
        }
        Ok(Measured::Unproven { decoded_bytes })
    }

    fn room_of(&mut self, member: &ZipMember) -> Result<Room, Error> {
        let (archive, window) = self.archive_and_window();
        let local = read_header(archive, member, window)?;
        // An authentication code proves the data, but not the method by which it is decoded.
        if !member.encryption.has_crc32() {
            local.check_aes_field(member)?;
        }
        let sizes = widen([local.header.size_bytes, local.header.compressed_bytes], local.extras);
        let local_sizes = sizes.unwrap_or_default().map(|size| (size > 0).then_some(size));
        Ok(Room { start: local.data_start(member), length_bytes: local.room_bytes, local_sizes })
    }

    /// Whether nothing but a descriptor is left of the room after the reading's data.
    fn fills(&mut self, member: &ZipMember, reading: &ZipMember, room: &Room) -> Result<bool, Error> {
        let gap_bytes = room.length_bytes - reading.compressed_bytes;
        if gap_bytes == 0 || !gaps_after(member).contains(&gap_bytes) {
            return Ok(gap_bytes == 0);
        }
        let (archive, window) = self.archive_and_window();
        let next = window.get(&archive.source, reading.data_span().end, DESCRIPTOR_SIGNATURE.len(), 0)?;
        Ok(next == DESCRIPTOR_SIGNATURE || reading.compressed_bytes == member.compressed_bytes)
    }
}

/// The ways to read the member, the likeliest first. None gives more than `max_bytes`.
fn readings(member: &ZipMember, room: &Room, max_bytes: u64) -> Vec<ZipMember> {
    let mut base = ZipMember { placement: Some(Box::new(Placement::Found(room.start))), ..member.clone() };
    if member.entry.kind == EntryKind::Folder {
        // Writers that give a folder a size leave anything in its other fields.
        base.crc32 = 0;
    }
    let credible_bytes = room.length_bytes.saturating_mul(MAX_EXPANSION).saturating_add(SLACK_BYTES);
    let bound_bytes = credible_bytes.saturating_add(member.entry.size_bytes.saturating_mul(2)).min(max_bytes);
    let mut readings = Vec::new();
    for compressed_bytes in data_lengths(member, room) {
        let mut add = |method, size_bytes, is_size_a_bound| {
            let mut reading = ZipMember { method, compressed_bytes, is_size_a_bound, ..base.clone() };
            reading.entry.size_bytes = size_bytes;
            readings.push(reading);
        };
        let may_be_leftover = (member.method, member.encryption) == (ZipMethod::STORED, Encryption::None)
            && (1..=MAX_EMPTY_STREAM_BYTES).contains(&compressed_bytes);
        if may_be_leftover {
            add(ZipMethod::DEFLATE, 0, false);
        }
        // Data without an end of its own decodes to something beyond its contents, which only a CRC-32 shows.
        if member.method.marks_its_end() || member.encryption.has_crc32() {
            add(member.method, bound_bytes, true);
        }
        if !member.method.marks_its_end() {
            let sizes =
                distinct([member.entry.size_bytes].into_iter().chain(room.local_sizes[0]), bound_bytes);
            // Only a CRC-32 can tell which of two sizes is right.
            if sizes.len() == 1 || member.encryption.has_crc32() {
                sizes.into_iter().for_each(|size_bytes| add(member.method, size_bytes, false));
            }
        }
    }
    readings
}

/// What either header declares, what fills the room and, for stored data, what the size implies.
fn data_lengths(member: &ZipMember, room: &Room) -> Vec<u64> {
    let (preamble_bytes, code_bytes) = member.encryption.frame_bytes().unwrap_or_default();
    let stored_bytes = member.entry.size_bytes.checked_add((preamble_bytes + code_bytes) as u64);
    let filling = gaps_after(member).iter().chain(&[0]).filter_map(|&gap| room.length_bytes.checked_sub(gap));
    let stated = [
        Some(member.compressed_bytes),
        room.local_sizes[1],
        stored_bytes.filter(|_| member.method == ZipMethod::STORED),
    ];
    distinct(stated.into_iter().flatten().chain(filling), room.length_bytes)
}

/// Those up to `max`, each once, in their order.
fn distinct(values: impl Iterator<Item = u64>, max: u64) -> Vec<u64> {
    let mut kept = Vec::new();
    for value in values {
        if value <= max && !kept.contains(&value) {
            kept.push(value);
        }
    }
    kept
}
