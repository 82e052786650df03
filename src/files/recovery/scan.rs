//! Finding the sectors that fail their checksums, band by band, and having their codewords mended.

use std::io;
use std::ops::Range;

use super::diagnosis::{Diagnosis, LostSectors};
use super::layout::{CHECKSUM_BYTES, Grid};
use super::mend::{Suspect, mend};
use super::padded::ForgivingReader;
use super::sums::{ParitySums, checksums};
use crate::files::Meter;

/// Gets a sector's offset, the bytes that were found and the right ones.
pub type OnMended<'a> = &'a mut dyn FnMut(u64, &[u8], &[u8]) -> io::Result<()>;

/// Checks every sector, and makes the diagnosis as far as they tell it. The only errors are those of `on_mended`.
pub fn scan(
    grid: &Grid,
    file: &ForgivingReader,
    recovery: &ForgivingReader,
    meter: &Meter,
    on_mended: OnMended,
) -> io::Result<Diagnosis> {
    let (diagnosis, lost) = Default::default();
    let mut scan = BandScan { grid, file, recovery, meter, on_mended, diagnosis, lost };
    grid.bands().try_for_each(|codewords| scan.band(codewords))?;
    scan.diagnosis.is_recovery_damaged |= recovery.has_failed();
    Ok(Diagnosis { lost: scan.lost.ranges(grid), ..scan.diagnosis })
}

struct BandScan<'a> {
    grid: &'a Grid,
    file: &'a ForgivingReader<'a>,
    recovery: &'a ForgivingReader<'a>,
    meter: &'a Meter,
    on_mended: OnMended<'a>,
    diagnosis: Diagnosis,
    lost: LostSectors,
}

/// A sector's row, and its recorded checksums.
type Mismatch = (u16, [[u8; CHECKSUM_BYTES]; 2]);

impl BandScan<'_> {
    fn read(&self, bytes: &mut [u8], row: usize, codeword: u64) {
        let source = if row < self.grid.code.data_rows() { self.file } else { self.recovery };
        source.read(bytes, self.grid.sector_offset(row, codeword));
    }

    fn band(&mut self, codewords: Range<u64>) -> io::Result<()> {
        let grid = self.grid;
        let mut sums = ParitySums::new(grid, &codewords);
        let mut bytes = vec![0; sums.row_bytes()];
        let mut mismatches: Vec<Vec<Mismatch>> = codewords.clone().map(|_| Vec::new()).collect();
        for row in 0..grid.code.rows() {
            self.read(&mut bytes, row, codewords.start);
            sums.add(grid.code.checks(row), &bytes);
            let [first, second] = grid.checksum_offsets(row, codewords.start).map(|offset| {
                let mut recorded = vec![[0; CHECKSUM_BYTES]; mismatches.len()];
                self.recovery.read(recorded.as_flattened_mut(), offset);
                recorded
            });
            self.diagnosis.is_recovery_damaged |= first != second;
            for (index, found) in checksums(grid, &bytes).enumerate() {
                let recorded = [first[index], second[index]];
                mismatches[index].extend((!recorded.contains(&found)).then_some((row as u16, recorded)));
            }
            if row < grid.code.data_rows() {
                self.meter.advance(bytes.len() as u64);
            }
        }
        for (index, mismatches) in mismatches.iter().enumerate().filter(|(_, rows)| !rows.is_empty()) {
            let sums = sums.part(index * grid.sector_bytes..(index + 1) * grid.sector_bytes);
            self.codeword(codewords.start + index as u64, mismatches, sums)?;
        }
        Ok(())
    }

    fn codeword(&mut self, codeword: u64, mismatches: &[Mismatch], mut sums: ParitySums) -> io::Result<()> {
        let grid = self.grid;
        let suspect = |&(row, recorded): &Mismatch| {
            let (row, mut found) = (usize::from(row), vec![0; grid.sector_bytes]);
            self.read(&mut found, row, codeword);
            Suspect { row, checks: grid.code.checks(row), recorded, found, mended: None }
        };
        let mut suspects: Vec<_> = mismatches.iter().map(suspect).collect();
        mend(&mut suspects, &mut sums);
        for Suspect { row, found, mended, .. } in suspects {
            let Range { start, end } = grid.within_file(grid.sector_offset(row, codeword));
            if row >= grid.code.data_rows() || start == end || mended.as_ref() == Some(&found) {
                self.diagnosis.is_recovery_damaged = true;
                continue;
            }
            let length = (end - start) as usize;
            self.diagnosis.damaged_bytes += end - start;
            if let Some(right) = mended {
                (self.on_mended)(start, &found[..length], &right[..length])?;
            } else {
                self.diagnosis.lost_bytes += end - start;
                self.lost.add(start);
            }
        }
        Ok(())
    }
}
