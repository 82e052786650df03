//! Decoding gzip member by member, and finding the next after one that is damaged.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::ops::Range;

use crate::archive;
use crate::archive::tar::BLOCK_BYTES;
use crate::files::Problem;
use crate::stream::gzip::MAGIC;
use crate::stream::reading::read_some;
use crate::{Decompressor, Error, ErrorKind, Format, Status};

pub(super) const PIECE_BYTES: usize = 256 << 10;
/// Damaged data can decode for a while, into the members that follow. The search starts this far back.
const LOOK_BACK_BYTES: u64 = 64 << 10;
const HEADER_BYTES: usize = 10;
const MAX_FAULTS: usize = 100_000;
/// The most that DEFLATE expands.
const MAX_RATIO: u64 = 1032;
/// Stands in for lost bytes of a tar archive. Zeros would read as its end.
const FILLER: u8 = 0xff;

/// What [`Members`] has found, for whoever reads through it.
#[derive(Default)]
pub(super) struct MemberFaults {
    untold: RefCell<Vec<Problem>>,
    /// The output of damaged members, in order.
    spans: RefCell<Vec<Range<u64>>>,
    /// Where the output of the member under way begins.
    unchecked_offset: Cell<Option<u64>>,
    has_lost_the_end: Cell<bool>,
}

impl MemberFaults {
    pub fn take_problems(&self) -> Vec<Problem> {
        self.untold.take()
    }

    /// Whether these bytes of the output come from members that passed their checks.
    pub fn vouches_for(&self, span: &Range<u64>) -> bool {
        let spans = self.spans.borrow();
        let next = spans.get(spans.partition_point(|damaged| damaged.end <= span.start));
        next.is_none_or(|damaged| damaged.start >= span.end)
            && self.unchecked_offset.get().is_none_or(|offset| offset >= span.end)
    }

    /// Whether the last member that was found could not be decoded to its end.
    pub fn has_lost_the_end(&self) -> bool {
        self.has_lost_the_end.get()
    }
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
        Ok(&self.bytes[(offset - self.start_offset) as usize..])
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

/// Gives the contents of all members, sound or not. A fault is noted by the read that follows the bytes before it.
pub(super) struct Members<'a, R> {
    input: Window<R>,
    damage: &'a MemberFaults,
    decompressor: Decompressor,
    /// Of the member under way, in the input. `None` at the end.
    member_offset: Option<u64>,
    /// It may be a gzip file that was stored within a damaged member, and then other data follows it.
    was_searched_for: bool,
    /// No search goes back before this, so that no byte is decoded more than twice.
    last_fault_offset: u64,
    fault_count: usize,
    output_bytes: u64,
    holds_tar: bool,
    filler_bytes: u64,
}

impl<'a, R: Read> Members<'a, R> {
    pub fn new(reader: R, damage: &'a MemberFaults) -> Self {
        damage.unchecked_offset.set(Some(0));
        Self {
            input: Window { reader, bytes: Vec::new(), start_offset: 0, has_ended: false },
            damage,
            decompressor: Decompressor::new(Format::Gzip).single_member(),
            member_offset: Some(0),
            was_searched_for: false,
            last_fault_offset: 0,
            fault_count: 0,
            output_bytes: 0,
            holds_tar: false,
            filler_bytes: 0,
        }
    }

    /// Allows zeros between members, and makes up for what a damaged one lost, so that later headers are in step.
    pub fn holding_tar(self) -> Self {
        Self { holds_tar: true, ..self }
    }

    fn note(&mut self, kind: ErrorKind, offset: u64) {
        self.fault_count += 1;
        let cause = archive::Error::Gzip(Error::new(kind, offset));
        self.damage.untold.borrow_mut().push(Problem::new(None, cause.into()));
    }

    fn start_member(&mut self, offset: Option<u64>, was_searched_for: bool) {
        (self.member_offset, self.was_searched_for) = (offset, was_searched_for);
        self.damage.unchecked_offset.set(offset.map(|_| self.output_bytes + self.filler_bytes));
        self.decompressor.reset();
    }

    /// The member that follows a trailer, and whether it had to be searched for.
    fn next_member(&mut self, end: u64, expects_other_data: bool) -> io::Result<(Option<u64>, bool)> {
        let Some(offset) = self.input.skip_zeros(end)? else { return Ok((None, false)) };
        let is_member = self.input.at(offset, MAGIC.len())?.iter().zip(MAGIC).all(|(&byte, due)| byte == due);
        if !expects_other_data && !(is_member && (offset == end || self.holds_tar)) {
            self.note(ErrorKind::TrailingData, end);
        }
        Ok(if is_member { (Some(offset), false) } else { (self.input.find_header(offset)?, true) })
    }

    fn recover(&mut self, member_offset: u64, error: &Error) -> io::Result<()> {
        let (kind, offset) = (error.kind(), member_offset + error.offset());
        self.note(kind, offset);
        let is_in_trailer = matches!(kind, ErrorKind::Checksum | ErrorKind::LengthMismatch);
        let (next, was_searched_for) = if is_in_trailer {
            // Damaged data can also end early.
            let end = member_offset + self.decompressor.total_in();
            self.next_member(end, kind == ErrorKind::Checksum || self.was_searched_for)?
        } else if kind == ErrorKind::Truncated {
            (None, false)
        } else {
            let earliest = (member_offset + 1).max(self.last_fault_offset).max(self.input.start_offset);
            (self.input.find_header(offset.saturating_sub(LOOK_BACK_BYTES).max(earliest))?, true)
        };
        self.last_fault_offset = self.last_fault_offset.max(offset);
        self.damage.has_lost_the_end.set(next.is_none() && kind != ErrorKind::LengthMismatch);
        if let Some(next) = next.filter(|_| self.holds_tar && kind != ErrorKind::LengthMismatch) {
            self.filler_bytes = self.lost_bytes(member_offset..next)?;
        }
        let start = self.output_bytes - self.decompressor.total_out();
        self.damage.spans.borrow_mut().push(start..self.output_bytes + self.filler_bytes);
        self.start_member(next, was_searched_for);
        Ok(())
    }

    /// By the length in the member's trailer. If that is not credible, what completes a block of tar.
    fn lost_bytes(&mut self, member: Range<u64>) -> io::Result<u64> {
        let offset = member.end.saturating_sub(4).max(self.input.start_offset);
        let stated = self.input.at(offset, 4)?.first_chunk().map_or(0, |&field| u32::from_le_bytes(field));
        let (stated_bytes, given_bytes) = (u64::from(stated), self.decompressor.total_out());
        Ok(if stated_bytes == 0 || stated_bytes / MAX_RATIO > member.end - member.start {
            self.output_bytes.wrapping_neg() % BLOCK_BYTES as u64
        } else {
            stated_bytes
                .checked_sub(given_bytes)
                .unwrap_or(stated_bytes.wrapping_sub(given_bytes) % BLOCK_BYTES as u64)
        })
    }
}

impl<R: Read> Read for Members<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member_offset) = self.member_offset.filter(|_| !buffer.is_empty()) {
            if self.fault_count >= MAX_FAULTS {
                return Err(archive::Error::TooLarge("100,000 faults in gzip data").into());
            } else if self.filler_bytes > 0 {
                let count = read_some(&mut io::repeat(FILLER).take(self.filler_bytes), buffer)?;
                self.filler_bytes -= count as u64;
                self.output_bytes += count as u64;
                return Ok(count);
            }
            let offset = member_offset + self.decompressor.total_in();
            let input = self.input.at(offset, 1)?;
            match self.decompressor.decompress(input, buffer) {
                Ok(progress) if progress.produced > 0 => {
                    self.output_bytes += progress.produced as u64;
                    return Ok(progress.produced);
                }
                Ok(progress) if progress.status == Status::Finished => {
                    let (next, was_searched_for) =
                        self.next_member(offset + progress.consumed as u64, self.was_searched_for)?;
                    self.start_member(next, was_searched_for);
                }
                Ok(_) if input.is_empty() => {
                    self.recover(member_offset, &Error::new(ErrorKind::Truncated, offset - member_offset))?;
                }
                Ok(_) => {}
                Err(error) => self.recover(member_offset, &error)?,
            }
        }
        Ok(0)
    }
}
