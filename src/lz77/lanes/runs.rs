//! Gathers each lane's steps into runs, after any of which a block may end.

use alloc::vec::Vec;
use core::mem::take;

use super::rows::{GROUP, ROWS, Rows};
use super::step::Step;
use crate::cpu::{Cpu, dispatch};
use crate::lz77::Piece;
use crate::lz77::histogram::Histogram;
use crate::lz77::token::Token;

pub struct Run {
    start: usize,
    /// Its place in the order of closing.
    number: usize,
    pub steps: Vec<Step>,
}

/// A run that still grows. Its steps are counted while they are in the cache.
pub struct OpenRun {
    start: usize,
    steps: Vec<Step>,
    counts: [u32; Step::FIELDS],
}

#[derive(Default)]
pub struct Runs {
    closed: Vec<Run>,
    pieces: Vec<Piece>,
    spare: Vec<Vec<Step>>,
}

impl OpenRun {
    pub const EMPTY: Self = Self { start: 0, steps: Vec::new(), counts: [0; Step::FIELDS] };

    pub fn step_count(&self) -> usize {
        self.steps.len()
    }

    pub fn add_rows(&mut self, rows: &Rows, row_count: usize) {
        let first_step = self.steps.len();
        dispatch!(|cpu| {
            for group in 0..row_count.min(ROWS).div_ceil(GROUP) {
                self.steps.extend_from_slice(&rows.steps(cpu, group));
            }
            self.steps.truncate(first_step + row_count);
            count(cpu, &self.steps[first_step..], &mut self.counts);
        });
    }

    pub fn add_literals(&mut self, bytes: &[u8]) {
        let first_step = self.steps.len();
        let (pairs, odd) = bytes.as_chunks();
        self.steps
            .extend(pairs.iter().map(|&[first, second]| Step::new(first, true, Token::literal(second))));
        self.steps.extend(odd.iter().map(|&last| Step::new(0, false, Token::literal(last))));
        dispatch!(|cpu| count(cpu, &self.steps[first_step..], &mut self.counts));
    }
}

#[inline(always)]
fn count(cpu: impl Cpu, steps: &[Step], counts: &mut [u32; Step::FIELDS]) {
    let (groups, rest) = steps.as_chunks::<4>();
    for steps in groups {
        for index in 0..4 * 3 {
            counts[steps[index / 3].field(cpu, index % 3)] += 1;
        }
    }
    for index in 0..rest.len() * 3 {
        counts[rest[index / 3].field(cpu, index % 3)] += 1;
    }
}

impl Runs {
    pub fn clear(&mut self) {
        self.spare.extend(self.closed.drain(..).rev().map(|run| run.steps));
        self.pieces.clear();
    }

    pub fn open(&mut self, run: &mut OpenRun, start: usize, max_steps: usize) {
        (run.start, run.steps) = (start, self.spare.pop().unwrap_or_default());
        run.steps.clear();
        run.steps.reserve_exact(max_steps);
    }

    pub fn close(&mut self, run: &mut OpenRun, end: usize) {
        let (values, rest) = run.counts.split_first_chunk().expect("the values come first");
        let histogram = Histogram::of_fields(values, rest.first_chunk().expect("then the low bytes"));
        run.counts.fill(0);
        self.pieces.push(Piece { byte_count: end - run.start, token_count: run.steps.len(), histogram });
        self.closed.push(Run { start: run.start, number: self.closed.len(), steps: take(&mut run.steps) });
    }

    /// The runs as they follow each other in the data. A piece for each is added to `pieces`.
    pub fn in_order(&mut self, pieces: &mut Vec<Piece>) -> &[Run] {
        self.closed.sort_unstable_by_key(|run| (run.start, run.number));
        pieces.extend(self.closed.iter().map(|run| self.pieces[run.number].clone()));
        &self.closed
    }
}
