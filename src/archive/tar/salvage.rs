//! Decoding a damaged tar.gz archive. A gzip member that fails becomes a gap in the tar data, if another member
//! follows.

use std::io::{self, Read};

use crate::archive::gzip_members::{DamagedMember, GzipMembers, MemberEvent, READ_BYTES};
use crate::parallel::decoder::buffers::ByteBuffer;
use crate::wrapper::Padding;
use crate::{Error, ErrorKind};

/// What keeps more tar data from coming: a gap that can be crossed, or a defect that ends the data.
#[derive(Clone)]
pub enum Obstacle {
    /// A stretch that cannot be decoded. Its size in bytes is known only if one BGZF member is all that was lost.
    Gap(Option<u64>),
    /// No member follows.
    Final(Error),
}

/// Gives the tar data of the sound gzip members, and an [`Obstacle`] in place of each other one.
pub struct Salvager<R> {
    members: GzipMembers<R>,
    pub output: ByteBuffer,
    /// It is reported once the bytes before it have been taken.
    pub obstacle: Option<Obstacle>,
    pub checked_bytes: u64,
    pub member_count: u64,
}

impl<R: Read> Salvager<R> {
    pub fn new(reader: R) -> Self {
        let mut members = GzipMembers::new(reader);
        members.padding = Padding::BetweenMembers;
        let output = ByteBuffer { bytes: vec![0; READ_BYTES], start: 0, end: 0 };
        Self { members, output, obstacle: None, checked_bytes: 0, member_count: 0 }
    }

    /// Decodes what follows `offset` in the archive. It stops at the end of a member, so all of a BGZF member has been
    /// checked before any of it is given out.
    pub fn fill(&mut self, offset: u64) -> io::Result<Option<Obstacle>> {
        (self.output.start, self.output.end) = (0, 0);
        while self.obstacle.is_none() && self.output.end < self.output.bytes.len() {
            match self.members.next(&mut self.output.bytes[self.output.end..])? {
                MemberEvent::Bytes(count) => self.output.end += count,
                MemberEvent::Checked(trailing) => {
                    (self.checked_bytes, self.member_count) =
                        (offset + self.output.end as u64, self.member_count + 1);
                    self.obstacle = trailing.map(|error| self.obstacle_of(error, None));
                    if self.output.end > 0 {
                        break;
                    }
                }
                MemberEvent::Damaged(member) => self.pass_over(member),
                MemberEvent::End => break,
            }
        }
        Ok(self.obstacle.clone().filter(|_| self.output.end == 0))
    }

    /// Makes a damaged member the obstacle. What it gave is taken back if it is BGZF and none has been given out.
    fn pass_over(&mut self, member: DamagedMember) {
        let is_held_back =
            member.is_bgzf && !self.members.has_ended() && member.given_bytes == self.output.end as u64;
        if is_held_back {
            self.output.end = 0;
        }
        let is_known =
            is_held_back && member.is_only_loss && member.error.kind() != ErrorKind::LengthMismatch;
        self.member_count += 1;
        self.obstacle = Some(self.obstacle_of(member.error, member.stated_bytes.filter(|_| is_known)));
    }

    fn obstacle_of(&self, error: Error, length: Option<u64>) -> Obstacle {
        if self.members.has_ended() { Obstacle::Final(error) } else { Obstacle::Gap(length) }
    }
}
