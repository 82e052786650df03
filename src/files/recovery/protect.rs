//! Writing a recovery file.

use std::io::{self, Seek, SeekFrom, Write};

use super::error::Error;
use super::layout::Grid;
use super::options::{Options, both};
use super::padded::ForgivingReader;
use super::sums::{ParitySums, checksums};
use crate::archive::ReadAt;
use crate::files::Meter;

/// Writes the recovery file for `file` into an empty `output`. The file is read twice, and must not change meanwhile.
///
/// The bytes depend only on the file's contents and on the redundancy. Memory stays under 32 MiB.
pub fn protect(file: impl ReadAt, mut output: impl Write + Seek, options: &Options) -> Result<(), Error> {
    let grid = Grid::choose(file.size_bytes().map_err(Error::Read)?, options.redundancy_percent)?;
    let (file, meter) = (ForgivingReader::new(&file, grid.file_bytes), &options.meter);
    meter.start(Some(2 * grid.file_bytes));
    let (hash, written) = both(
        options,
        || file.hash(grid.file_bytes, meter),
        || write_parity(&file, &grid, &mut output, meter),
    );
    written.map_err(Error::Write)?;
    match (hash, file.into_error()) {
        (Some(hash), None) => write_twice(&mut output, grid.header_offsets(), &grid.header(&hash))
            .and_then(|()| output.flush())
            .map_err(Error::Write),
        (_, error) => Err(Error::Read(error.unwrap_or_else(|| io::ErrorKind::Other.into()))),
    }
}

/// Writes the parity rows and all checksums, band by band. It stops early if the file cannot be read.
fn write_parity(
    file: &ForgivingReader,
    grid: &Grid,
    output: &mut (impl Write + Seek),
    meter: &Meter,
) -> io::Result<()> {
    for codewords in grid.bands() {
        let mut sums = ParitySums::new(grid, &codewords);
        let mut bytes = vec![0; sums.row_bytes()];
        let write_checksums = |output: &mut _, row: usize, bytes: &[u8]| {
            let checksums: Vec<_> = checksums(grid, bytes).collect();
            write_twice(output, grid.checksum_offsets(row, codewords.start), checksums.as_flattened())
        };
        for row in 0..grid.code.data_rows() {
            file.read(&mut bytes, grid.sector_offset(row, codewords.start));
            if file.has_failed() {
                return Ok(());
            }
            sums.add(grid.code.checks(row), &bytes);
            write_checksums(output, row, &bytes)?;
            meter.advance(bytes.len() as u64);
        }
        for (row, parity) in (grid.code.data_rows()..).zip(sums.rows()) {
            write_at(output, grid.sector_offset(row, codewords.start), parity)?;
            write_checksums(output, row, parity)?;
        }
    }
    Ok(())
}

fn write_twice(output: &mut (impl Write + Seek), offsets: [u64; 2], bytes: &[u8]) -> io::Result<()> {
    offsets.into_iter().try_for_each(|offset| write_at(output, offset, bytes))
}

pub fn write_at(output: &mut (impl Write + Seek), offset: u64, bytes: &[u8]) -> io::Result<()> {
    output.seek(SeekFrom::Start(offset))?;
    output.write_all(bytes)
}
