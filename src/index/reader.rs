//! Reading any range of a gzip file, by decoding only the spans that hold it.

use std::io::{self, BufRead, Read, Seek, SeekFrom};
use std::ops::Range;

use super::failure;
use super::layout::hash;
use super::lookup::IndexedFile;
use super::span::{SpanBuffers, SpanDecoder};
use crate::error::ErrorKind;
use crate::stream::copy_out::read_buffered;

/// The contents of the gzip file `R`, found through its index `I`, in at most 13 MiB of memory.
///
/// Reading decodes the span that holds the position, once its compressed bytes have proved to be those that were
/// indexed. If the file has several members or trailing zeros, no one trailer vouches for the rest of it. All compressed
/// bytes before the span are then compared too, once and without decoding, unless a [stamp](Self::with_stamp) matches.
///
/// That finds any accident. An index that was forged, with its checksums, can lie about the contents: use one from a
/// source that you trust as you do the file's, or [`ParallelReader`](super::ParallelReader), which believes nothing.
///
/// After an error the position is unchanged, and the call may be repeated.
#[doc(alias("gzseek", "zran"))]
pub struct Reader<R, I> {
    files: IndexedFile<R, I>,
    decoder: SpanDecoder,
    buffers: SpanBuffers,
    /// The contents in `buffers`.
    loaded: Range<u64>,
    position: u64,
    /// How many spans from the start are known to be unchanged, and where they end in the gzip file.
    unchanged_spans: u64,
    unchanged_bytes: u64,
}

impl<R: Read + Seek, I: Read + Seek> Reader<R, I> {
    /// Starts at the first byte. Each of `gzip` and `index` is read from its own start, and needs no buffer.
    ///
    /// # Errors
    /// Those of reading, or that the index [cannot be used](super).
    pub fn new(gzip: R, index: I) -> io::Result<Self> {
        let files = IndexedFile::open(gzip, index)?;
        Ok(Self {
            unchanged_spans: if files.footer.is_one_member { files.footer.span_count } else { 0 },
            unchanged_bytes: 0,
            files,
            decoder: SpanDecoder::default(),
            buffers: SpanBuffers::default(),
            loaded: 0..0,
            position: 0,
        })
    }

    /// Gives the file's present stamp. If it is [the one in the index](super::Builder::with_stamp), the file counts as
    /// unchanged, and only the spans that are read are compared. Another stamp is no error.
    #[must_use]
    pub fn with_stamp(mut self, stamp: &[u8]) -> Self {
        if hash(stamp) == self.files.footer.stamp_hash {
            self.unchanged_spans = self.files.footer.span_count;
        }
        self
    }

    /// Shows that the first `count` spans of the file are those that were indexed, by their hashes alone.
    fn compare_first_spans(&mut self, count: u64) -> io::Result<()> {
        while self.unchanged_spans < count {
            let record = self.files.record(self.unchanged_spans)?;
            // Neighbours share at most the byte in which one ends.
            if record.start.position_bits.div_ceil(8) != self.unchanged_bytes {
                return Err(failure(ErrorKind::DamagedIndex));
            }
            self.files.read_source(&record, &mut self.buffers.source)?;
            if hash(&self.buffers.source) != record.source_hash {
                return Err(failure(ErrorKind::StaleIndex));
            }
            (self.unchanged_spans, self.unchanged_bytes) = (record.number + 1, record.source().end);
        }
        Ok(())
    }

    fn checked_length(&mut self) -> io::Result<u64> {
        self.compare_first_spans(self.files.footer.span_count)?;
        Ok(self.files.footer.decoded_bytes)
    }

    fn load(&mut self) -> io::Result<()> {
        self.loaded = 0..0;
        let record = self.files.find(self.position)?;
        self.compare_first_spans(record.number)?;
        self.files.read_source(&record, &mut self.buffers.source)?;
        self.buffers.decode(&record, &mut self.decoder).map_err(failure)?;
        if self.unchanged_spans == record.number {
            (self.unchanged_spans, self.unchanged_bytes) = (record.number + 1, record.source().end);
        }
        self.loaded = record.decoded;
        Ok(())
    }
}

impl<R, I> Reader<R, I> {
    /// Gives back the gzip file and the index.
    pub fn into_inner(self) -> (R, I) {
        (self.files.gzip, self.files.index)
    }
}

impl<R: Read + Seek, I: Read + Seek> BufRead for Reader<R, I> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.position >= self.files.footer.decoded_bytes {
            return self.checked_length().map(|_| &[][..]);
        } else if !self.loaded.contains(&self.position) {
            self.load()?;
        }
        Ok(&self.buffers.decoded()[(self.position - self.loaded.start) as usize..])
    }

    fn consume(&mut self, amount: usize) {
        if self.loaded.contains(&self.position) {
            self.position += (self.loaded.end - self.position).min(amount as u64);
        }
    }
}

impl<R: Read + Seek, I: Read + Seek> Read for Reader<R, I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        read_buffered(self, buffer)
    }
}

/// As in a file, a position past the end is allowed and reads nothing. Seeking decodes nothing.
impl<R: Read + Seek, I: Read + Seek> Seek for Reader<R, I> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.checked_length()?.checked_add_signed(step),
        };
        self.position = position.ok_or_else(|| {
            io::Error::new(io::ErrorKind::InvalidInput, "the position is negative or too large")
        })?;
        Ok(self.position)
    }
}

debug_summary!(Reader<R, I>, |reader| position: reader.position);
