//! The header, and where everything lies. A file is a grid of sectors, in which each column is a codeword.

use std::ops::{Range, RangeInclusive};

use super::code::{HAMMING_BITS, ParityCode, max_data_rows};
use super::error::Error;
use crate::bits::Fields;
use crate::detect::RECOVERY_MAGIC as MAGIC;

const VERSION: u32 = 1;
pub const HEADER_BYTES: usize = 61;
pub const CHECKSUM_BYTES: usize = 4;
pub const MAX_SECTOR_BYTES: usize = 1024;
const SECTOR_BYTES: RangeInclusive<usize> = 64..=MAX_SECTOR_BYTES;
/// Sectors shrink until a file has this many codewords. Smaller ones would spend more on checksums than on parity.
const WANTED_CODEWORDS: u64 = 4;
/// Offsets in the recovery file, which may be several times as large, must fit in 64 bits.
const MAX_FILE_BYTES: u64 = 1 << 56;
/// A band has rows of at most 1 MiB, which a disk reads well, and checksums of at most 4 MiB.
const MAX_BAND_CODEWORDS: usize = if cfg!(fuzzing) { 3 } else { 1024 };
const MAX_BAND_SECTORS: usize = 1 << 20;

pub type Hash = [u8; 32];

#[derive(Debug)]
pub struct Grid {
    pub file_bytes: u64,
    pub sector_bytes: usize,
    pub code: ParityCode,
    codeword_count: u64,
}

impl Grid {
    /// The shortest code that can be as cheap as asked, shortened to that cost.
    pub fn choose(file_bytes: u64, redundancy_percent: u8) -> Result<Self, Error> {
        if !(1..=100).contains(&redundancy_percent) {
            return Err(Error::Redundancy);
        }
        let mut codes = HAMMING_BITS.map(|bits| (bits, (bits + 1) * 100 / usize::from(redundancy_percent)));
        let (bits, data_rows) =
            codes.find(|&(bits, rows)| rows <= max_data_rows(bits)).ok_or(Error::Redundancy)?;
        let wanted_bytes = file_bytes / (data_rows as u64 * WANTED_CODEWORDS);
        let sector_bytes =
            1 << wanted_bytes.clamp(*SECTOR_BYTES.start() as u64, MAX_SECTOR_BYTES as u64).ilog2();
        let sector_count = file_bytes.div_ceil(sector_bytes as u64).max(1);
        let used_rows = sector_count.div_ceil(sector_count.div_ceil(data_rows as u64)) as usize;
        Self::new(file_bytes, sector_bytes, bits, used_rows)
            .ok_or_else(|| Error::Read(std::io::ErrorKind::FileTooLarge.into()))
    }

    fn new(file_bytes: u64, sector_bytes: usize, hamming_bits: usize, data_rows: usize) -> Option<Self> {
        if file_bytes > MAX_FILE_BYTES
            || !SECTOR_BYTES.contains(&sector_bytes)
            || !sector_bytes.is_power_of_two()
        {
            return None;
        }
        let code = ParityCode::new(hamming_bits, data_rows)?;
        let codeword_count = file_bytes.div_ceil((sector_bytes * data_rows) as u64);
        Some(Self { file_bytes, sector_bytes, code, codeword_count })
    }

    pub fn header(&self, hash: &Hash) -> Vec<u8> {
        let fields: [&[u8]; 7] = [
            &MAGIC,
            &VERSION.to_le_bytes(),
            &self.file_bytes.to_le_bytes(),
            &(self.sector_bytes as u16).to_le_bytes(),
            &[self.code.parity_rows() as u8],
            &(self.code.data_rows() as u16).to_le_bytes(),
            hash,
        ];
        let mut header = fields.concat();
        header.extend(crc32fast::hash(&header).to_le_bytes());
        header
    }

    pub fn parse(header: &[u8; HEADER_BYTES]) -> Result<(Self, Hash), Error> {
        let mut fields = Fields(header.strip_prefix(&MAGIC).ok_or(Error::NotRecovery)?);
        if let Some(version) = fields.u32().filter(|&version| version > VERSION) {
            return Err(Error::UnknownVersion(version));
        }
        let mut parse = || {
            let (file_bytes, sector_bytes) = (fields.u64()?, fields.u16()?.into());
            let (hamming_bits, data_rows) = (fields.u8()?.checked_sub(1)?.into(), fields.u16()?.into());
            let hash = fields.bytes(size_of::<Hash>())?.try_into().ok()?;
            Some((Self::new(file_bytes, sector_bytes, hamming_bits, data_rows)?, hash))
        };
        parse().filter(|(grid, hash)| grid.header(hash) == header).ok_or(Error::Unusable)
    }

    /// Groups of neighbouring codewords, each small enough to be worked on at once.
    pub fn bands(&self) -> impl Iterator<Item = Range<u64>> {
        let width = MAX_BAND_CODEWORDS.min(MAX_BAND_SECTORS / self.code.rows());
        (0..self.codeword_count)
            .step_by(width)
            .map(move |first| first..self.codeword_count.min(first + width as u64))
    }

    /// A data row's sector lies in the file, and a parity row's in the recovery file.
    pub fn sector_offset(&self, row: usize, codeword: u64) -> u64 {
        let (start, row) = match row.checked_sub(self.code.data_rows()) {
            Some(parity_row) => (self.parity_offset(), parity_row),
            None => (0, row),
        };
        start + (row as u64 * self.codeword_count + codeword) * self.sector_bytes as u64
    }

    /// The two places of a sector's checksum.
    pub fn checksum_offsets(&self, row: usize, codeword: u64) -> [u64; 2] {
        let within = (row as u64 * self.codeword_count + codeword) * CHECKSUM_BYTES as u64;
        [HEADER_BYTES as u64 + within, self.sector_offset(self.code.rows(), 0) + within]
    }

    pub fn parity_offset(&self) -> u64 {
        HEADER_BYTES as u64 + self.code.rows() as u64 * self.codeword_count * CHECKSUM_BYTES as u64
    }

    pub fn header_offsets(&self) -> [u64; 2] {
        [0, self.checksum_offsets(self.code.rows(), 0)[1]]
    }

    pub fn recovery_bytes(&self) -> u64 {
        self.header_offsets()[1] + HEADER_BYTES as u64
    }

    /// The part of the sector at `offset` that is not padding.
    pub fn within_file(&self, offset: u64) -> Range<u64> {
        offset..(offset + self.sector_bytes as u64).min(self.file_bytes).max(offset)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_costs_under_8_percent_from_10_mb_on() {
        let percent = super::super::Options::default().redundancy_percent;
        // The cost peaks one byte after a further codeword is needed, so every sector is tried.
        let edges = (9766..40_000).map(|sectors| sectors * 1024 + 1);
        for file_bytes in edges.chain([10_000_000, 1 << 32, 1 << 50]) {
            let recovery_bytes = Grid::choose(file_bytes, percent).unwrap().recovery_bytes();
            assert!(recovery_bytes * 100 < file_bytes * 8, "{file_bytes}: {recovery_bytes}");
        }
    }

    #[test]
    fn every_redundancy_gives_at_least_its_parity_and_a_header_that_reads_back() {
        for percent in 1..=100 {
            for file_bytes in [0, 1, 64, 65, 5000, 300_000, 1 << 40] {
                let grid = Grid::choose(file_bytes, percent).unwrap();
                assert!(grid.code.parity_rows() * 100 >= grid.code.data_rows() * usize::from(percent));
                let header = grid.header(&[percent; 32]).try_into().unwrap();
                let (read, hash) = Grid::parse(&header).unwrap();
                assert_eq!((read.recovery_bytes(), hash), (grid.recovery_bytes(), [percent; 32]));
            }
        }
    }
}
