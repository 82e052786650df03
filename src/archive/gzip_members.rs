//! Decoding gzip data member by member, and going on after damage.
//!
//! The ordinary decoders stop at the first defect. Verifying and salvaging need the rest too, so this searches the
//! input for the next header, and reports what was lost.

use std::io::{self, Read};

use crate::stream::read_ahead::ReadAhead;
use crate::wrapper::bgzf::{HEADER_BYTES as BGZF_HEADER_BYTES, stated_member_bytes};
use crate::wrapper::gzip::{self, FIXED_HEADER_BYTES, MAGIC};
use crate::wrapper::{AfterMember, Padding};
use crate::{Decompressor, Error, ErrorKind, Format, Status};

/// How much input is read at a time, and a good size for the output buffer.
pub(crate) const READ_BYTES: usize = 256 << 10;
/// How far before a fault the search for a header starts. Damaged data can decode for a while, into the members
/// that follow.
const LOOK_BACK_BYTES: u64 = 64 << 10;
const MAX_FAULTS: usize = 100_000;
/// The most that DEFLATE data expands.
const MAX_RATIO: u64 = 1032;

/// What comes next in gzip data that may be damaged.
pub(crate) enum MemberEvent {
    /// So many bytes of the member under way have been put in the buffer.
    Bytes(usize),
    /// That member has passed its checks. If other data than a member follows, the error tells where.
    Checked(Option<Error>),
    Damaged(DamagedMember),
    End,
}

/// A member that failed, and what is known of the output that was lost with it.
pub(crate) struct DamagedMember {
    pub error: Error,
    /// The fault for other data after its trailer, if there is any.
    pub trailing: Option<Error>,
    /// How much of it was decoded.
    pub given_bytes: u64,
    /// The size in the four bytes before the next member, which should be this one's trailer. It is `None` if no
    /// member follows, or if the size is not credible.
    pub stated_bytes: Option<u64>,
    pub is_bgzf: bool,
    /// Its BGZF header says that it reaches the next member, so that no other was lost with it.
    pub is_only_loss: bool,
}

/// Whether `bytes` begin as a real gzip header does: with the flags, extra flags and systems of RFC 1952 §2.3.1, or
/// zlib's number for macOS. Random bytes pass at one place in 10¹¹.
fn is_likely_header(bytes: &[u8]) -> bool {
    matches!(bytes, [0x1f, 0x8b, 8, 0..0x20, _, _, _, _, 0 | 2 | 4, 0..=19 | 255, ..])
}

/// A decoder that goes through all the members of gzip data, sound or not.
pub(crate) struct GzipMembers<R> {
    input: ReadAhead<R>,
    decompressor: Decompressor,
    /// Where the member under way starts in the input. It is `None` at the end.
    member_offset: Option<u64>,
    /// Its length in the input, if it is BGZF.
    bgzf_bytes: Option<usize>,
    /// It was found by a search. So it may be a gzip file that was stored within a damaged member, and then other
    /// data follows it.
    was_searched_for: bool,
    /// No search goes back before this, so that no byte is decoded more than twice.
    last_fault_offset: u64,
    fault_count: usize,
    pub padding: Padding,
}

impl<R> GzipMembers<R> {
    /// Whether no member is left to decode.
    pub fn has_ended(&self) -> bool {
        self.member_offset.is_none()
    }
}

impl<R: Read> GzipMembers<R> {
    pub fn new(reader: R) -> Self {
        Self {
            input: ReadAhead::new(reader, READ_BYTES, 2 * LOOK_BACK_BYTES),
            decompressor: Decompressor::new(Format::Gzip).single_member(),
            member_offset: Some(0),
            bgzf_bytes: None,
            was_searched_for: false,
            last_fault_offset: 0,
            fault_count: 0,
            padding: Padding::AtEnd,
        }
    }

    /// Decodes up to the next event. Any bytes go to the start of `buffer`, which must not be empty.
    pub fn next(&mut self, buffer: &mut [u8]) -> io::Result<MemberEvent> {
        while let Some(member_offset) = self.member_offset {
            if self.fault_count >= MAX_FAULTS {
                return Err(super::Error::TooLarge("100,000 faults in gzip data").into());
            } else if self.decompressor.total_in() == 0 {
                self.bgzf_bytes = stated_member_bytes(self.input.at(member_offset, BGZF_HEADER_BYTES)?);
            }
            let offset = member_offset + self.decompressor.total_in();
            let input = self.input.at(offset, 1)?;
            let error = match self.decompressor.decompress(input, buffer) {
                Ok(progress) if progress.produced > 0 => return Ok(MemberEvent::Bytes(progress.produced)),
                Ok(progress) if progress.status == Status::Finished => {
                    let trailing = self.go_past(offset + progress.consumed as u64, self.was_searched_for)?;
                    return Ok(MemberEvent::Checked(trailing));
                }
                Ok(_) if input.is_empty() => Error::new(ErrorKind::Truncated, offset),
                Ok(_) => continue,
                Err(error) => Error::new(error.kind(), member_offset + error.offset()),
            };
            return self.recover(member_offset, error).map(MemberEvent::Damaged);
        }
        Ok(MemberEvent::End)
    }

    fn start_member(&mut self, offset: Option<u64>, was_searched_for: bool) {
        (self.member_offset, self.was_searched_for) = (offset, was_searched_for);
        self.decompressor.reset();
    }

    /// Starts the member that follows a trailer. Returns the fault if other data comes first, unexpectedly.
    fn go_past(&mut self, end: u64, expects_other_data: bool) -> io::Result<Option<Error>> {
        let mut offset = end;
        let (follower, is_member) = loop {
            let input = self.input.at(offset, MAGIC.len())?;
            match AfterMember::of(input, offset > end, self.padding) {
                AfterMember::Zero => offset += input.iter().take_while(|&&byte| byte == 0).count() as u64,
                follower => break (follower, !input.is_empty() && gzip::may_be_member(input)),
            }
        };
        // A member behind zeros is decoded even where the zeros are a fault.
        let next = if is_member { Some(offset) } else { self.find_header(offset)? };
        self.start_member(next, !is_member);
        let is_fault = follower == AfterMember::OtherData && !expects_other_data;
        self.fault_count += usize::from(is_fault);
        Ok(is_fault.then(|| Error::new(ErrorKind::TrailingData, end)))
    }

    /// Moves on from a member that has failed, and describes it.
    fn recover(&mut self, member_offset: u64, error: Error) -> io::Result<DamagedMember> {
        let (kind, offset, given_bytes) = (error.kind(), error.offset(), self.decompressor.total_out());
        let bgzf_end = self.bgzf_bytes.map(|bytes| member_offset + bytes as u64);
        let mut trailing = None;
        if bgzf_end.is_none() && matches!(kind, ErrorKind::Checksum | ErrorKind::LengthMismatch) {
            // Damaged data can also end early.
            let end = member_offset + self.decompressor.total_in();
            trailing = self.go_past(end, kind == ErrorKind::Checksum || self.was_searched_for)?;
        } else if bgzf_end.is_none() && kind == ErrorKind::Truncated {
            self.start_member(None, false);
        } else {
            let next = self.find_next(member_offset, offset, bgzf_end)?;
            self.start_member(next, next != bgzf_end);
        }
        (self.fault_count, self.last_fault_offset) =
            (self.fault_count + 1, self.last_fault_offset.max(offset));
        let stated_bytes =
            self.member_offset.map(|next| self.stated_bytes(member_offset, next)).transpose()?;
        Ok(DamagedMember {
            error,
            trailing,
            given_bytes,
            stated_bytes: stated_bytes.flatten(),
            is_bgzf: bgzf_end.is_some(),
            is_only_loss: bgzf_end.is_some() && bgzf_end == self.member_offset,
        })
    }

    /// Searches for the first likely header from `offset` on.
    fn find_header(&mut self, mut offset: u64) -> io::Result<Option<u64>> {
        loop {
            let bytes = self.input.at(offset, FIXED_HEADER_BYTES)?;
            if bytes.len() < FIXED_HEADER_BYTES {
                return Ok(None);
            }
            match memchr::memchr_iter(MAGIC[0], bytes).find(|&index| is_likely_header(&bytes[index..])) {
                Some(index) => return Ok(Some(offset + index as u64)),
                None => offset += (bytes.len() - FIXED_HEADER_BYTES + 1) as u64,
            }
        }
    }

    /// Finds the member after one that failed at `fault_offset`. BGZF tells where that should be.
    fn find_next(
        &mut self,
        member_offset: u64,
        fault_offset: u64,
        bgzf_end: Option<u64>,
    ) -> io::Result<Option<u64>> {
        let earliest = (member_offset + 1).max(self.last_fault_offset).max(self.input.start_offset);
        if let Some(end) = bgzf_end.filter(|&end| end >= earliest)
            && stated_member_bytes(self.input.at(end, BGZF_HEADER_BYTES)?).is_some()
        {
            return Ok(Some(end));
        }
        let earliest = earliest.max(self.input.start_offset);
        self.find_header(fault_offset.saturating_sub(LOOK_BACK_BYTES).max(earliest))
    }

    fn stated_bytes(&mut self, member_offset: u64, next_offset: u64) -> io::Result<Option<u64>> {
        let offset = next_offset.saturating_sub(4).max(self.input.start_offset);
        let stated =
            self.input.at(offset, 4)?.first_chunk().map(|&field| u64::from(u32::from_le_bytes(field)));
        Ok(stated.filter(|&bytes| bytes > 0 && bytes / MAX_RATIO <= next_offset - member_offset))
    }
}
