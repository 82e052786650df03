//! Decoding gzip member by member, and finding the next after one that is damaged.

use std::io::{self, Read};

use crate::stream::bgzf::{HEADER_BYTES as BGZF_HEADER_BYTES, stated_member_bytes};
use crate::stream::gzip::MAGIC;
use crate::{Decompressor, Error, ErrorKind, Format, Status};

pub(crate) const PIECE_BYTES: usize = 256 << 10;
/// Damaged data can decode for a while, into the members that follow. The search starts this far back.
const LOOK_BACK_BYTES: u64 = 64 << 10;
const HEADER_BYTES: usize = 10;
const MAX_FAULTS: usize = 100_000;
/// The most that DEFLATE expands.
const MAX_RATIO: u64 = 1032;

/// What comes next in the input.
pub(crate) enum Event {
    /// So many bytes of the member under way.
    Bytes(usize),
    /// That member has passed its checks. If other data than a member follows, the error tells where.
    Checked(Option<Error>),
    Damaged(DamagedMember),
    End,
}

pub(crate) struct DamagedMember {
    pub error: Error,
    /// Other data follows its trailer.
    pub trailing: Option<Error>,
    /// How much of it was decoded.
    pub given_bytes: u64,
    /// The length that ends just before the next member, if there is one and that is credible.
    pub stated_bytes: Option<u64>,
    pub is_bgzf: bool,
    /// Its BGZF header says that it reaches the next member, so that no other was lost with it.
    pub is_only_loss: bool,
}

/// The input, from a little before the place reached.
struct Window<R> {
    reader: R,
    bytes: Vec<u8>,
    start_offset: u64,
    has_ended: bool,
}

impl<R: Read> Window<R> {
    /// What is at hand from `offset` on: at least `min_bytes`, unless the input ends.
    fn at(&mut self, offset: u64, min_bytes: usize) -> io::Result<&[u8]> {
        while !self.has_ended && offset + min_bytes as u64 > self.start_offset + self.bytes.len() as u64 {
            let stale_bytes = (offset - self.start_offset).saturating_sub(2 * LOOK_BACK_BYTES);
            self.bytes.drain(..stale_bytes as usize);
            self.start_offset += stale_bytes;
            self.has_ended =
                (&mut self.reader).take(PIECE_BYTES as u64).read_to_end(&mut self.bytes)? < PIECE_BYTES;
        }
        Ok(self.bytes.get((offset - self.start_offset) as usize..).unwrap_or_default())
    }

    /// The first byte from `offset` on that is not zero, if there is one.
    fn skip_zeros(&mut self, mut offset: u64) -> io::Result<Option<u64>> {
        while let bytes @ [_, ..] = self.at(offset, 1)? {
            match bytes.iter().position(|&byte| byte != 0) {
                Some(index) => return Ok(Some(offset + index as u64)),
                None => offset += bytes.len() as u64,
            }
        }
        Ok(None)
    }

    fn find_header(&mut self, mut offset: u64) -> io::Result<Option<u64>> {
        loop {
            let bytes = self.at(offset, HEADER_BYTES)?;
            if bytes.len() < HEADER_BYTES {
                return Ok(None);
            }
            match memchr::memchr_iter(MAGIC[0], bytes).find(|&index| is_likely_header(&bytes[index..])) {
                Some(index) => return Ok(Some(offset + index as u64)),
                None => offset += (bytes.len() - HEADER_BYTES + 1) as u64,
            }
        }
    }
}

/// With the flags, extra flags and systems of RFC 1952, 2.3.1, and zlib's number for macOS. Random bytes pass
/// once in 10^11 places.
fn is_likely_header(bytes: &[u8]) -> bool {
    matches!(bytes, [0x1f, 0x8b, 8, 0..0x20, _, _, _, _, 0 | 2 | 4, 0..=19 | 255, ..])
}

/// Goes through all the members of gzip data, sound or not.
pub(crate) struct Members<R> {
    input: Window<R>,
    decompressor: Decompressor,
    /// Of the member under way, in the input. `None` at the end.
    member_offset: Option<u64>,
    /// Its length in the input, if it is BGZF.
    bgzf_bytes: Option<usize>,
    /// It may be a gzip file that was stored within a damaged member, and then other data follows it.
    was_searched_for: bool,
    /// No search goes back before this, so that no byte is decoded more than twice.
    last_fault_offset: u64,
    fault_count: usize,
    /// Whether zeros may lie between members, as when padded tar archives are joined.
    pub allows_padding: bool,
}

impl<R> Members<R> {
    /// Whether no member is left to decode.
    pub fn has_ended(&self) -> bool {
        self.member_offset.is_none()
    }
}

impl<R: Read> Members<R> {
    pub fn new(reader: R) -> Self {
        Self {
            input: Window { reader, bytes: Vec::new(), start_offset: 0, has_ended: false },
            decompressor: Decompressor::new(Format::Gzip).single_member(),
            member_offset: Some(0),
            bgzf_bytes: None,
            was_searched_for: false,
            last_fault_offset: 0,
            fault_count: 0,
            allows_padding: false,
        }
    }

    /// Any bytes go to the start of `buffer`, which is not empty.
    pub fn next(&mut self, buffer: &mut [u8]) -> io::Result<Event> {
        while let Some(member_offset) = self.member_offset {
            if self.fault_count >= MAX_FAULTS {
                return Err(super::Error::TooLarge("100,000 faults in gzip data").into());
            } else if self.decompressor.total_in() == 0 {
                self.bgzf_bytes = stated_member_bytes(self.input.at(member_offset, BGZF_HEADER_BYTES)?);
            }
            let offset = member_offset + self.decompressor.total_in();
            let input = self.input.at(offset, 1)?;
            let error = match self.decompressor.decompress(input, buffer) {
                Ok(progress) if progress.produced > 0 => return Ok(Event::Bytes(progress.produced)),
                Ok(progress) if progress.status == Status::Finished => {
                    let trailing = self.go_past(offset + progress.consumed as u64, self.was_searched_for)?;
                    return Ok(Event::Checked(trailing));
                }
                Ok(_) if input.is_empty() => Error::new(ErrorKind::Truncated, offset),
                Ok(_) => continue,
                Err(error) => Error::new(error.kind(), member_offset + error.offset()),
            };
            return self.recover(member_offset, error).map(Event::Damaged);
        }
        Ok(Event::End)
    }

    fn start_member(&mut self, offset: Option<u64>, was_searched_for: bool) {
        (self.member_offset, self.was_searched_for) = (offset, was_searched_for);
        self.decompressor.reset();
    }

    /// Starts the member that follows a trailer. Returns the fault if other data comes first, unexpectedly.
    fn go_past(&mut self, end: u64, expects_other_data: bool) -> io::Result<Option<Error>> {
        let Some(offset) = self.input.skip_zeros(end)? else {
            self.start_member(None, false);
            return Ok(None);
        };
        let is_member = self.input.at(offset, MAGIC.len())?.iter().zip(MAGIC).all(|(&byte, due)| byte == due);
        let next = if is_member { Some(offset) } else { self.input.find_header(offset)? };
        self.start_member(next, !is_member);
        let is_fault = !expects_other_data && !(is_member && (offset == end || self.allows_padding));
        self.fault_count += usize::from(is_fault);
        Ok(is_fault.then(|| Error::new(ErrorKind::TrailingData, end)))
    }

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

    /// The member after one that failed at `fault_offset`. BGZF tells where that should be.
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
        self.input.find_header(fault_offset.saturating_sub(LOOK_BACK_BYTES).max(earliest))
    }

    fn stated_bytes(&mut self, member_offset: u64, next_offset: u64) -> io::Result<Option<u64>> {
        let offset = next_offset.saturating_sub(4).max(self.input.start_offset);
        let stated =
            self.input.at(offset, 4)?.first_chunk().map(|&field| u64::from(u32::from_le_bytes(field)));
        Ok(stated.filter(|&bytes| bytes > 0 && bytes / MAX_RATIO <= next_offset - member_offset))
    }
}
