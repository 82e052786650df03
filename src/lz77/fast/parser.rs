//! The parser of levels 1 and 2. It cuts the input into stretches, and runs a lane through each at the same time.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::kernel::probe::{self, Hashing, MAX_HASH_BITS, REACH_BYTES, Table};
use super::kernel::results::{GROUP, MAX_PROBES, ProbeResults};
use super::pieces::{OpenPiece, PairPiece, PairPieces};
use super::survey::Survey;
use crate::huffman::symbols::WINDOW_BYTES;
use crate::lz77::histogram::{Counting, TokenStats};

/// The number of lanes: as many as have room in the registers.
const LANES: usize = 3;
/// A shorter stretch does not repay entering the window before it into a table.
const MIN_STRETCH_BYTES: usize = 16 * 1024;
/// A stretch is shared with a lane that has finished only if it is likely to take this many probes.
const MIN_SHARED_PROBES: usize = 8 * 1024;
/// After this many probes in a segment, level 1 counts only a sample: 0.2% more output for 7% less time.
const EXACT_PROBES: usize = 8 * 1024;

/// A [`LaneParser`] with any number of candidates.
pub trait FastParser {
    /// Parses `data[start..]` into pieces, and appends the totals of each to `stats`.
    fn parse(&mut self, data: &[u8], start: usize, stats: &mut Vec<TokenStats>) -> &[PairPiece];
}

/// A greedy parser that tries `WAYS` candidates for each position: one at level 1, and two at level 2.
///
/// The first `lane_count` items of each array are in use.
pub struct LaneParser<const WAYS: usize> {
    /// What is left of each stretch.
    lanes: [Range<usize>; LANES],
    open_pieces: Box<[OpenPiece; LANES]>,
    /// The hash table of each lane. They are one allocation, so that one register reaches all.
    tables: Box<[[u16; WAYS]]>,
    results: Box<[ProbeResults; LANES]>,
    lane_count: usize,
    hashing: Hashing,
    /// How much of the window before a stretch is entered into its table.
    primed_bytes: usize,
    /// The probes of all lanes so far in this segment, and the bytes that they have covered.
    total_probes: usize,
    probed_bytes: usize,
    pieces: PairPieces,
}

impl<const WAYS: usize> FastParser for LaneParser<WAYS> {
    fn parse(&mut self, data: &[u8], start: usize, stats: &mut Vec<TokenStats>) -> &[PairPiece] {
        let survey = Survey::of(data);
        self.hashing.bytes = survey.hashed_bytes();
        // Each bit less costs about 0.3% of size, and saves 5 to 10% of the time. Short matches come from furthest away.
        let max_bits = if WAYS > 1 && self.hashing.bytes == 4 { MAX_HASH_BITS } else { MAX_HASH_BITS - 1 };
        self.hashing.bits = max_bits.min(data.len().max(64).ilog2() + 1);
        self.primed_bytes = match WAYS {
            // Runs are parsed so quickly that entering more would take a tenth of the time.
            1 if survey.is_mostly_runs => WINDOW_BYTES / 8,
            1 => WINDOW_BYTES / 2,
            _ => WINDOW_BYTES,
        };
        (self.total_probes, self.probed_bytes) = (0, 0);
        self.pieces.clear();
        let total_bytes = data.len() - start;
        let stretches = (total_bytes / MIN_STRETCH_BYTES).clamp(1, LANES);
        for index in 0..stretches {
            let [from, to] = [index, index + 1].map(|index| start + total_bytes * index / stretches);
            self.open_lane(data, from..to);
        }
        while self.lane_count > 0 {
            match (0..self.lane_count).find(|&lane| self.lanes[lane].len() < REACH_BYTES) {
                Some(lane) => self.close_lane(data, lane),
                None => self.advance(data),
            }
        }
        self.pieces.in_order(stats)
    }
}

impl<const WAYS: usize> LaneParser<WAYS> {
    /// Shorter pieces give more blocks: about 0.3% less output for 7% more time at level 1.
    const PIECE_PAIRS: usize = if WAYS == 1 { 12 * 1024 } else { 3 * 1024 };

    pub fn new() -> Self {
        Self {
            lanes: Default::default(),
            open_pieces: Box::new([OpenPiece::EMPTY; LANES]),
            tables: vec![[0; WAYS]; LANES << MAX_HASH_BITS].into(),
            results: Box::new([ProbeResults::EMPTY; LANES]),
            lane_count: 0,
            hashing: Hashing { bytes: 5, bits: 0 },
            primed_bytes: 0,
            total_probes: 0,
            probed_bytes: 0,
            pieces: PairPieces::default(),
        }
    }

    fn open_lane(&mut self, data: &[u8], stretch: Range<usize>) {
        let lane = self.lane_count;
        let history = stretch.start.saturating_sub(self.primed_bytes)..stretch.start;
        probe::clear(data, history.start, self.hashing, &mut tables(&mut self.tables)[lane]);
        probe::enter(data, history, self.hashing, &mut tables(&mut self.tables)[lane]);
        (self.lanes[lane], self.lane_count) = (stretch, lane + 1);
        self.open_piece(lane);
        self.pass_over(data, lane, probe::lead_bytes(WAYS).saturating_sub(self.lanes[lane].start));
    }

    fn open_piece(&mut self, lane: usize) {
        let max_pairs = (Self::PIECE_PAIRS + MAX_PROBES + GROUP).min(self.lanes[lane].len() / 2 + GROUP);
        self.pieces.open(&mut self.open_pieces[lane], self.lanes[lane].start, max_pairs);
    }

    /// Finishes the lane's stretch. Then it takes half of the longest other one, if that is worth it, or is given up.
    fn close_lane(&mut self, data: &[u8], lane: usize) {
        while self.lanes[lane].len() >= 2 {
            let (table, results) = (&mut tables(&mut self.tables)[lane], &mut self.results[lane]);
            let probe_count =
                probe::advance_to_end(data, &mut self.lanes[lane], self.hashing, table, results);
            self.open_pieces[lane].add_probes(results, probe_count, Counting::Exact);
        }
        self.pass_over(data, lane, 1);
        self.pieces.close(&mut self.open_pieces[lane], self.lanes[lane].end);

        self.lane_count -= 1;
        let last = self.lane_count;
        if lane < last {
            self.lanes.swap(lane, last);
            self.open_pieces.swap(lane, last);
            let from = last << MAX_HASH_BITS;
            self.tables.copy_within(from..from + (1 << self.hashing.bits), lane << MAX_HASH_BITS);
        }
        let min_bytes = self.probed_bytes / self.total_probes.max(1) * MIN_SHARED_PROBES;
        let longest = self.lanes[..last].iter_mut().max_by_key(|lane| lane.len());
        if let Some(longest) = longest.filter(|lane| lane.len() >= min_bytes.max(2 * MIN_STRETCH_BYTES)) {
            let taken = longest.start + longest.len() / 2..longest.end;
            longest.end = taken.start;
            self.open_lane(data, taken);
        }
    }

    /// Takes one set of probes in every lane, and adds the results to the lanes' pieces.
    fn advance(&mut self, data: &[u8]) {
        let left_bytes = self.left_bytes();
        let probe_count = match self.lane_count {
            1 => self.take_probes::<1>(data),
            2 => self.take_probes::<2>(data),
            _ => self.take_probes::<LANES>(data),
        };
        self.total_probes += self.lane_count * probe_count;
        self.probed_bytes += left_bytes - self.left_bytes();
        let counting =
            if WAYS == 1 && self.total_probes > EXACT_PROBES { Counting::Sampled } else { Counting::Exact };
        for lane in 0..self.lane_count {
            self.open_pieces[lane].add_probes(&self.results[lane], probe_count, counting);
            if Self::is_full(&self.open_pieces[lane], self.lanes[lane].start) {
                self.pieces.close(&mut self.open_pieces[lane], self.lanes[lane].start);
                self.open_piece(lane);
            }
        }
    }

    /// Whether a piece that has reached `end` should be closed. Where matches are long, level 2 does so with fewer
    /// pairs.
    fn is_full(piece: &OpenPiece, end: usize) -> bool {
        let is_long = WAYS > 1 && end - piece.start() >= 48 * 1024;
        piece.pair_count() >= if is_long { Self::PIECE_PAIRS / 3 } else { Self::PIECE_PAIRS }
    }

    fn left_bytes(&self) -> usize {
        self.lanes[..self.lane_count].iter().map(Range::len).sum()
    }

    fn take_probes<const N: usize>(&mut self, data: &[u8]) -> usize {
        fn first<T, const N: usize>(items: &mut [T]) -> &mut [T; N] {
            items.first_chunk_mut().expect("there are `LANES` of each")
        }
        let (lanes, results) = (first(&mut self.lanes), first(&mut *self.results));
        probe::advance::<N, WAYS>(data, lanes, self.hashing, first(tables(&mut self.tables)), results)
    }

    /// Makes literals of up to `max_bytes` bytes.
    fn pass_over(&mut self, data: &[u8], lane: usize, max_bytes: usize) {
        let bytes = &data[self.lanes[lane].clone()];
        let bytes = &bytes[..bytes.len().min(max_bytes)];
        self.open_pieces[lane].add_literals(bytes);
        self.lanes[lane].start += bytes.len();
    }
}

fn tables<const WAYS: usize>(cells: &mut [[u16; WAYS]]) -> &mut [Table<WAYS>] {
    cells.as_chunks_mut().0
}
