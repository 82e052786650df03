//! Summing the rows of neighbouring codewords.

use std::ops::Range;

use super::code::{CheckSet, members};
use super::layout::Grid;

/// For each parity row, the XOR of the rows that were added and take part in it. After the data rows these sums are
/// the parity. After the parity rows too, they are zero but for the damage.
pub struct ParitySums {
    bytes: Vec<u8>,
    row_bytes: usize,
}

impl ParitySums {
    pub fn new(grid: &Grid, codewords: &Range<u64>) -> Self {
        let row_bytes = (codewords.end - codewords.start) as usize * grid.sector_bytes;
        Self { bytes: vec![0; row_bytes * grid.code.parity_rows()], row_bytes }
    }

    pub fn row_bytes(&self) -> usize {
        self.row_bytes
    }

    pub fn add(&mut self, checks: CheckSet, row: &[u8]) {
        // In portions that stay in the first-level cache from one check to the next.
        const PORTION_BYTES: usize = 8 << 10;
        for (index, portion) in row.chunks(PORTION_BYTES).enumerate() {
            for check in members(checks) {
                xor(&mut self.bytes[check * self.row_bytes + index * PORTION_BYTES..], portion);
            }
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.bytes.chunks_exact(self.row_bytes)
    }

    /// The sums for some of the bytes of each row.
    pub fn part(&self, range: Range<usize>) -> Self {
        let parts: Vec<_> = self.rows().map(|row| &row[range.clone()]).collect();
        Self { bytes: parts.concat(), row_bytes: range.len() }
    }

    /// The XOR of those rows.
    pub fn total(&self, checks: CheckSet) -> Vec<u8> {
        let mut total = vec![0; self.row_bytes];
        members(checks).for_each(|check| xor(&mut total, &self.bytes[check * self.row_bytes..]));
        total
    }
}

pub fn xor(sum: &mut [u8], bytes: &[u8]) {
    sum.iter_mut().zip(bytes).for_each(|(sum, byte)| *sum ^= byte);
}

/// The CRC-32 of each sector, as stored.
pub fn checksums<'a>(grid: &Grid, row: &'a [u8]) -> impl Iterator<Item = [u8; 4]> + use<'a> {
    row.chunks_exact(grid.sector_bytes).map(checksum)
}

pub fn checksum(sector: &[u8]) -> [u8; 4] {
    crc32fast::hash(sector).to_le_bytes()
}
