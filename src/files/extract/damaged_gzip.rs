//! The contents of gzip data that may be damaged, for `verify` to read to the end.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::ops::Range;

use crate::archive::gzip_members::{DamagedMember, GzipMembers, MemberEvent};
use crate::archive::{self, tar::BLOCK_BYTES};
use crate::files::Problem;
use crate::stream::retry::read_some;
use crate::{Error, ErrorKind};

/// Stands in for lost bytes of a tar archive. Zeros would read as its end.
const FILLER: u8 = 0xff;

/// What [`DamagedGzip`] has found, for whoever reads through it.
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

/// A reader of the contents of all gzip members, sound or not. A fault is noted by the read that follows the bytes before it.
pub(super) struct DamagedGzip<'a, R> {
    members: GzipMembers<R>,
    damage: &'a MemberFaults,
    output_bytes: u64,
    holds_tar: bool,
    filler_bytes: u64,
}

impl<'a, R: Read> DamagedGzip<'a, R> {
    pub fn new(reader: R, damage: &'a MemberFaults) -> Self {
        damage.unchecked_offset.set(Some(0));
        Self { members: GzipMembers::new(reader), damage, output_bytes: 0, holds_tar: false, filler_bytes: 0 }
    }

    /// Allows zeros between members, and makes up for what a damaged one lost, so that later headers are in step.
    pub fn holding_tar(mut self) -> Self {
        self.members.padding = crate::wrapper::Padding::BetweenMembers;
        Self { holds_tar: true, ..self }
    }

    fn end_member(&mut self, faults: impl IntoIterator<Item = Error>) {
        let problem = |error| Problem::new(None, archive::Error::Gzip(error).into());
        self.damage.untold.borrow_mut().extend(faults.into_iter().map(problem));
        let next_offset = self.output_bytes + self.filler_bytes;
        self.damage.unchecked_offset.set((!self.members.has_ended()).then_some(next_offset));
    }

    fn make_up_for(&mut self, member: DamagedMember) {
        let has_lost_bytes = member.error.kind() != ErrorKind::LengthMismatch;
        self.damage.has_lost_the_end.set(has_lost_bytes && self.members.has_ended());
        if has_lost_bytes && self.holds_tar && !self.members.has_ended() {
            // If no length is credible, what completes a block of tar.
            let (block_bytes, given_bytes) = (BLOCK_BYTES as u64, member.given_bytes);
            self.filler_bytes = match member.stated_bytes {
                Some(bytes) => {
                    bytes.checked_sub(given_bytes).unwrap_or(bytes.wrapping_sub(given_bytes) % block_bytes)
                }
                None => self.output_bytes.wrapping_neg() % block_bytes,
            };
        }
        let span = self.output_bytes - member.given_bytes..self.output_bytes + self.filler_bytes;
        self.damage.spans.borrow_mut().push(span);
        self.end_member([member.error].into_iter().chain(member.trailing));
    }
}

impl<R: Read> Read for DamagedGzip<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = 0;
        while count == 0 && !buffer.is_empty() {
            if self.filler_bytes > 0 {
                count = read_some(&mut io::repeat(FILLER).take(self.filler_bytes), buffer)?;
                self.filler_bytes -= count as u64;
                continue;
            }
            match self.members.next(buffer)? {
                MemberEvent::Bytes(produced) => count = produced,
                MemberEvent::Checked(trailing) => self.end_member(trailing),
                MemberEvent::Damaged(member) => self.make_up_for(member),
                MemberEvent::End => break,
            }
        }
        self.output_bytes += count as u64;
        Ok(count)
    }
}
