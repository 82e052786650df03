//! The map of a sparse file, which lists the *extents* that are stored. All between them is zeros.
//!
//! The map has four forms: in the header (GNU and star), and in the pax versions 0.0, 0.1 and 1.0.

use std::ops::Range;

use super::Defect;
use super::header::{Block, TarHeader, field, parse_number};
use super::pax::{append_digit, parse_decimal};

/// Two for each extent. They take 32 MiB.
const MAX_NUMBERS: usize = 4 << 20;
const MALFORMED: Defect = "the map of a sparse file is malformed";
const TOO_LONG: Defect = "a sparse file has more than 2097152 parts";
const BINARY_NUMBER_BYTES: usize = 12;

/// Where a block keeps extents in binary form, and where its flag says that another block follows.
struct MapPlace {
    extents: Range<usize>,
    continues: usize,
}

const GNU_HEADER: MapPlace = MapPlace { extents: 386..482, continues: 482 };
const GNU_REAL_SIZE: Range<usize> = 483..495;
const STAR_HEADER: MapPlace = MapPlace { extents: 356..452, continues: 355 };
const STAR_REAL_SIZE: Range<usize> = 452..464;
const CONTINUATION: MapPlace = MapPlace { extents: 0..504, continues: 504 };

/// A map while it is being read: offsets and lengths by turns, as every form gives them.
#[derive(Default)]
pub struct SparseMap {
    numbers: Vec<u64>,
    /// The size of the file with its holes.
    pub real_bytes: Option<u64>,
}

impl SparseMap {
    fn push(&mut self, number: Option<u64>) -> Result<(), Defect> {
        if self.numbers.len() == MAX_NUMBERS {
            return Err(TOO_LONG);
        }
        self.numbers.push(number.ok_or(MALFORMED)?);
        Ok(())
    }

    /// Type `S`. Returns whether a block of further extents follows.
    pub fn read_header(&mut self, header: TarHeader) -> Result<bool, Defect> {
        let is_star = header.is_posix();
        let real_bytes = header.number(if is_star { STAR_REAL_SIZE } else { GNU_REAL_SIZE });
        *self = Self { numbers: Vec::new(), real_bytes: real_bytes.and_then(|bytes| bytes.try_into().ok()) };
        if !is_star {
            self.read_binary(header.0, &GNU_HEADER)
        } else if header.text(field::PREFIX).is_empty() && header.0[STAR_HEADER.extents][10] != 0 {
            self.read_binary(header.0, &STAR_HEADER)
        } else {
            // Later versions of star keep all extents out of the header.
            Ok(true)
        }
    }

    /// Returns whether yet another block follows.
    pub fn read_continuation(&mut self, block: &Block) -> Result<bool, Defect> {
        self.read_binary(block, &CONTINUATION)
    }

    fn read_binary(&mut self, block: &Block, layout: &MapPlace) -> Result<bool, Defect> {
        let extents = block[layout.extents.clone()].chunks(2 * BINARY_NUMBER_BYTES);
        let used = extents.take_while(|extent| extent[BINARY_NUMBER_BYTES] != 0);
        for number in used.flat_map(|extent| extent.chunks(BINARY_NUMBER_BYTES)) {
            self.push(parse_number(number).and_then(|number| number.try_into().ok()))?;
        }
        Ok(block[layout.continues] != 0)
    }

    /// pax 0.0: one record for each number.
    pub fn read_record(&mut self, value: &[u8], is_offset: bool) -> Result<(), Defect> {
        self.push(parse_decimal(value).filter(|_| is_offset == self.numbers.len().is_multiple_of(2)))
    }

    /// pax 0.1: all numbers in one record.
    pub fn read_list(&mut self, value: &[u8]) -> Result<(), Defect> {
        self.numbers.clear();
        if value.is_empty() {
            return Ok(());
        }
        value.split(|&byte| byte == b',').try_for_each(|digits| self.push(parse_decimal(digits)))
    }

    /// pax 1.0: a count and then the numbers, one to a line, in blocks before the data.
    /// Returns whether another block is needed.
    pub fn read_lines(&mut self, block: &Block, state: &mut MapLines) -> Result<bool, Defect> {
        for &byte in block {
            if byte != b'\n' {
                state.number = Some(append_digit(state.number.unwrap_or(0), byte).ok_or(MALFORMED)?);
                continue;
            }
            let number = state.number.take().ok_or(MALFORMED)?;
            if state.extent_count.is_some() {
                self.push(Some(number))?;
            } else if number > MAX_NUMBERS as u64 / 2 {
                return Err(TOO_LONG);
            } else {
                self.numbers.clear();
            }
            if self.numbers.len() as u64 == 2 * *state.extent_count.get_or_insert(number) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The file's size and the stored ranges: none is empty, and they ascend and add up to `stored_bytes`.
    pub fn into_extents(self, stored_bytes: u64) -> Result<(u64, Vec<Range<u64>>), Defect> {
        let (Some(real_bytes), (pairs, [])) = (self.real_bytes, self.numbers.as_chunks()) else {
            return Err(MALFORMED);
        };
        let (mut extents, mut end, mut total_bytes) = (Vec::new(), 0, 0);
        for &[offset, length] in pairs.iter().filter(|[_, length]| *length > 0) {
            if offset < end || offset + length > real_bytes {
                return Err("the parts of a sparse file overlap, or outgrow its declared size");
            }
            (end, total_bytes) = (offset + length, total_bytes + length);
            extents.push(offset..end);
        }
        if total_bytes != stored_bytes {
            return Err("the map of a sparse file does not match the size of its data");
        }
        Ok((real_bytes, extents))
    }
}

/// How far the lines of a pax 1.0 map have been read. A number may lie across two blocks.
#[derive(Default)]
pub struct MapLines {
    number: Option<u64>,
    extent_count: Option<u64>,
}
