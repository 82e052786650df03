//! Using a recovery file: finding the damage, and restoring the original.

use std::io::{self, Read, Seek, Write};

use super::diagnosis::Diagnosis;
use super::error::Error;
use super::layout::{Grid, HEADER_BYTES, Hash};
use super::options::{Options, both};
use super::padded::{ForgivingReader, for_each_portion, hash};
use super::protect::write_at;
use super::scan::{OnMended, scan};
use crate::archive::ReadAt;
use crate::files::Meter;

/// An open recovery file. Using it takes under 48 MiB of memory.
#[derive(Debug)]
pub struct Recovery<R> {
    source: R,
    size_bytes: u64,
    grid: Grid,
    hash: Hash,
    are_ends_sound: bool,
}

impl<R: ReadAt> Recovery<R> {
    /// Reads the header, from whichever end still has it.
    pub fn new(source: R) -> Result<Self, Error> {
        let size_bytes = source.size_bytes().map_err(Error::ReadRecovery)?;
        let reader = ForgivingReader::new(&source, size_bytes);
        let [first, last] = [0, size_bytes.saturating_sub(HEADER_BYTES as u64)].map(|offset| {
            let mut header = [0; HEADER_BYTES];
            reader.read(&mut header, offset);
            header
        });
        let (grid, hash) = match (Grid::parse(&first), Grid::parse(&last)) {
            (Ok(header), _) | (_, Ok(header)) => header,
            (Err(Error::NotRecovery), Err(error)) | (Err(error), _) => {
                return Err(reader.into_error().map_or(error, Error::ReadRecovery));
            }
        };
        // This also ties the declared size, and so all the work, to bytes that are really there.
        if size_bytes < grid.parity_offset() {
            return Err(Error::Unusable);
        }
        let are_ends_sound = first == last && size_bytes == grid.recovery_bytes();
        Ok(Self { source, size_bytes, grid, hash, are_ends_sound })
    }

    /// Compares `file` with the original, and works out what can be mended. Nothing is written.
    ///
    /// For each sector that can, in no particular order, `on_mended` gets its offset, the bytes that were found (zeros
    /// past the file's end) and the right ones.
    pub fn examine(
        &self,
        file: impl ReadAt,
        options: &Options,
        mut on_mended: impl FnMut(u64, &[u8], &[u8]),
    ) -> Result<Diagnosis, Error> {
        let (original_bytes, found_bytes) = (self.grid.file_bytes, file.size_bytes().map_err(Error::Read)?);
        let (file, meter) = (ForgivingReader::new(&file, found_bytes.min(original_bytes)), &options.meter);
        meter.start(Some(2 * original_bytes));
        let mut on_mended = |offset: u64, found: &[u8], right: &[u8]| {
            on_mended(offset, found, right);
            Ok(())
        };
        let (hash, diagnosis) =
            both(options, || file.hash(original_bytes, meter), || self.scan(&file, meter, &mut on_mended));
        let mut diagnosis = diagnosis.map_err(Error::Write)?;
        diagnosis.is_recovery_damaged |= !self.are_ends_sound;
        if hash == Some(self.hash) {
            // Then it was the checksums that were wrong.
            let is_recovery_damaged = diagnosis.is_recovery_damaged || diagnosis.damaged_bytes > 0;
            diagnosis = Diagnosis { has_hash: true, is_recovery_damaged, ..Diagnosis::default() };
        }
        Ok(Diagnosis { original_bytes, found_bytes, read_error: file.into_error(), ..diagnosis })
    }

    /// Writes the original into an empty `output`, and reads that back to confirm its SHA-256.
    /// After an error, what is in `output` is of no use.
    pub fn restore(
        &self,
        file: impl ReadAt,
        mut output: impl Read + Write + Seek,
        options: &Options,
    ) -> Result<(), Error> {
        let (original_bytes, found_bytes) = (self.grid.file_bytes, file.size_bytes().map_err(Error::Read)?);
        let (file, meter) = (ForgivingReader::new(&file, found_bytes.min(original_bytes)), &options.meter);
        meter.start(Some(3 * original_bytes));
        let mut write = || {
            for_each_portion(original_bytes, meter, |buffer, offset| {
                file.read(buffer, offset);
                output.write_all(buffer)
            })?;
            self.scan(&file, meter, &mut |offset, _, right| write_at(&mut output, offset, right))?;
            output.flush()?;
            output.rewind()?;
            hash(original_bytes, meter, |buffer, _| output.read_exact(buffer))
        };
        if write().map_err(Error::Write)? == self.hash { Ok(()) } else { Err(Error::BeyondRepair) }
    }

    fn scan(&self, file: &ForgivingReader, meter: &Meter, on_mended: OnMended) -> io::Result<Diagnosis> {
        scan(&self.grid, file, &ForgivingReader::new(&self.source, self.size_bytes), meter, on_mended)
    }
}
