//! Where an entry lies in the archive.

use std::ops::Range;

use super::TarReader;

impl<R> TarReader<R> {
    /// Where the current entry lies in the uncompressed archive: from its own header, which follows any extended
    /// ones, to the end of its padding. Data that a pax archive gives to a hard link comes after this range.
    /// After the last entry, the range begins at the end marker.
    ///
    /// ```
    /// use plica::archive::{Entry, EntryKind, TarReader, TarWriter};
    ///
    /// let mut writer = TarWriter::new(Vec::new());
    /// writer.add(&Entry::new("a".repeat(200), EntryKind::Folder), std::io::empty())?;
    /// let bytes = writer.finish()?;
    ///
    /// let mut reader = TarReader::new(&bytes[..])?;
    /// reader.next_entry()?;
    /// assert_eq!(reader.entry_range(), 1024..1536);
    /// # Ok::<(), plica::archive::Error>(())
    /// ```
    pub fn entry_range(&self) -> Range<u64> {
        self.header_offset..self.next_header_offset
    }
}
