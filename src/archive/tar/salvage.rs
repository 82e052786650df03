//! The contents of a damaged tar.gz archive, with a gap in place of each gzip member that another one follows.

use std::io::{self, Read};

use crate::archive::members::{DamagedMember, Event, Members, PIECE_BYTES};
use crate::{Error, ErrorKind};

/// Bytes of the tar archive that cannot be decoded.
#[derive(Clone, Copy)]
pub struct Gap {
    /// Known only if one BGZF member is all that was lost.
    pub length: Option<u64>,
}

/// What keeps more bytes from coming.
#[derive(Clone)]
pub enum Obstacle {
    Gap(Gap),
    /// No member follows.
    Final(Error),
}

pub struct Salvager<R> {
    members: Members<R>,
    bytes: Vec<u8>,
    pub start: usize,
    end: usize,
    /// It comes once the bytes before it have been taken.
    pub obstacle: Option<Obstacle>,
    pub checked_bytes: u64,
    pub member_count: u64,
}

impl<R> Salvager<R> {
    pub fn pending(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }
}

impl<R: Read> Salvager<R> {
    pub fn new(reader: R) -> Self {
        let mut members = Members::new(reader);
        members.allows_padding = true;
        let bytes = vec![0; PIECE_BYTES];
        Self { members, bytes, start: 0, end: 0, obstacle: None, checked_bytes: 0, member_count: 0 }
    }

    /// Decodes what follows `offset` in the archive. It stops at the end of a member, so all of a BGZF member has been
    /// checked before any of it is given out.
    pub fn fill(&mut self, offset: u64) -> io::Result<Option<Obstacle>> {
        (self.start, self.end) = (0, 0);
        while self.obstacle.is_none() && self.end < self.bytes.len() {
            match self.members.next(&mut self.bytes[self.end..])? {
                Event::Bytes(count) => self.end += count,
                Event::Checked(trailing) => {
                    (self.checked_bytes, self.member_count) =
                        (offset + self.end as u64, self.member_count + 1);
                    self.obstacle = trailing.map(|error| self.obstacle_of(error, None));
                    if self.end > 0 {
                        break;
                    }
                }
                Event::Damaged(member) => self.pass_over(member),
                Event::End => break,
            }
        }
        Ok(self.obstacle.clone().filter(|_| self.end == 0))
    }

    fn pass_over(&mut self, member: DamagedMember) {
        let is_held_back =
            member.is_bgzf && !self.members.has_ended() && member.given_bytes == self.end as u64;
        if is_held_back {
            self.end = 0;
        }
        let is_known =
            is_held_back && member.is_only_loss && member.error.kind() != ErrorKind::LengthMismatch;
        self.member_count += 1;
        self.obstacle = Some(self.obstacle_of(member.error, member.stated_bytes.filter(|_| is_known)));
    }

    fn obstacle_of(&self, error: Error, length: Option<u64>) -> Obstacle {
        if self.members.has_ended() { Obstacle::Final(error) } else { Obstacle::Gap(Gap { length }) }
    }
}
