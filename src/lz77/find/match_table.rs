//! The table that the near-optimal parser chooses from: a few candidate matches for every position.
//!
//! Positions are taken in *groups* of sixteen, and the candidates are stored so that one vector holds one for each
//! position of a group.

use alloc::vec::Vec;

use crate::huffman::symbols::split_distance_in_bulk;
use crate::lz77::token::Match;

/// The number of positions in a group. Groups start at its multiples.
pub const GROUP: usize = 16;
/// The most candidates that a position has.
pub const MAX_CANDIDATES: usize = 19;
/// One number for each position of a group.
pub type PerPosition = [u16; GROUP];

/// One candidate match for each position of a group.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct Candidates {
    /// The length, above [`SYMBOL_BITS`](Self::SYMBOL_BITS) for the distance symbol. A length below 3 is no match.
    pub summaries: PerPosition,
    pub distances: PerPosition,
}

impl Candidates {
    pub const SYMBOL_BITS: u32 = 5;

    #[inline(always)]
    pub fn new(lengths: &PerPosition, distances: &PerPosition) -> Self {
        let mut summaries = [0; GROUP];
        for offset in 0..GROUP {
            let symbol = split_distance_in_bulk(distances[offset].into()).0 % 32;
            summaries[offset] = lengths[offset] << Self::SYMBOL_BITS | symbol as u16;
        }
        Self { summaries, distances: *distances }
    }

    #[inline(always)]
    pub fn of(matches: &[Match; GROUP]) -> Self {
        let (mut lengths, mut distances) = ([0; GROUP], [0; GROUP]);
        for offset in 0..GROUP {
            (lengths[offset], distances[offset]) =
                (matches[offset].length() as u16, matches[offset].distance() as u16);
        }
        Self::new(&lengths, &distances)
    }

    #[inline(always)]
    pub fn length(&self, offset: usize) -> u16 {
        self.summaries[offset] >> Self::SYMBOL_BITS
    }

    #[inline(always)]
    pub fn symbol(&self, offset: usize) -> usize {
        usize::from(self.summaries[offset]) % (1 << Self::SYMBOL_BITS)
    }

    #[inline(always)]
    pub fn max_length(&self) -> u16 {
        self.summaries.iter().fold(0, |most, &summary| summary.max(most)) >> Self::SYMBOL_BITS
    }
}

/// Where the candidates of a group lie in the table.
#[derive(Clone, Copy)]
struct GroupEntry {
    first: u32,
    count: u8,
    is_skipped: bool,
}

/// The candidates of the groups from position `start` on.
#[derive(Default)]
pub struct MatchTable {
    start: usize,
    groups: Vec<GroupEntry>,
    candidates: Vec<Candidates>,
}

impl MatchTable {
    /// Empties the table, so that it starts with the group of `position`.
    pub fn restart(&mut self, position: usize) {
        self.start = position - position % GROUP;
        self.groups.clear();
        self.candidates.clear();
    }

    pub fn end(&self) -> usize {
        self.start + self.groups.len() * GROUP
    }

    pub fn memory_bytes(&self) -> usize {
        size_of_val(&self.candidates[..])
    }

    /// Forgets the groups before that of `position`.
    pub fn drop_before(&mut self, position: usize) {
        let dropped = self.groups.len().min((position - self.start) / GROUP);
        let first = self.groups.get(dropped).map_or(self.candidates.len() as u32, |group| group.first);
        self.groups.drain(..dropped);
        self.groups.iter_mut().for_each(|group| group.first -= first);
        self.candidates.drain(..first as usize);
        self.start += dropped * GROUP;
    }

    /// The candidates of the group of `position`, and whether that was skipped.
    ///
    /// A *skipped* group lies inside a long match, and was not searched. Each of its candidates reaches past its end.
    #[inline(always)]
    pub fn group(&self, position: usize) -> (&[Candidates], bool) {
        let entry = self.groups[(position - self.start) / GROUP];
        (&self.candidates[entry.first as usize..][..entry.count.into()], entry.is_skipped)
    }

    /// Appends a group without candidates.
    #[inline(always)]
    pub fn open_group(&mut self, is_skipped: bool) {
        self.groups.push(GroupEntry { first: self.candidates.len() as u32, count: 0, is_skipped });
    }

    /// Adds candidates to the last group.
    #[inline(always)]
    pub fn push(&mut self, candidates: Candidates) {
        self.candidates.push(candidates);
        self.groups.last_mut().expect("a group is open").count += 1;
    }
}
