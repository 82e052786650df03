//! The part of the contents that `plica decompress` writes.

use std::io::Write;
use std::ops::Range;

use anyhow::{Context, Result, bail};

use crate::arguments::parse_size;
use crate::messages::{counted, remark};
use crate::output::Output;

/// The end of a range that goes as far as the contents do.
const OPEN_END: u64 = u64::MAX;
pub const EVERYTHING: Range<u64> = 0..OPEN_END;

/// `OFFSET:LENGTH`, or `OFFSET:` for all from there.
pub fn parse_range(text: &str) -> Result<Range<u64>, String> {
    let (offset, length) = text.split_once(':').ok_or("a range is OFFSET:LENGTH, such as 2G:64K")?;
    let start = parse_size(offset)?;
    let end = if length.is_empty() { Some(OPEN_END) } else { start.checked_add(parse_size(length)?) };
    Ok(start..end.ok_or("OFFSET and LENGTH add up to more than 64 bits can hold")?)
}

/// Is shown contents, perhaps some of them twice, and writes each byte of a range once.
pub struct Selection<'a> {
    output: &'a mut Output,
    label: String,
    range: Range<u64>,
    max_bytes: Option<u64>,
    written_bytes: u64,
    /// The offset of the next piece in the contents.
    pub position: u64,
}

impl<'a> Selection<'a> {
    pub fn new(output: &'a mut Output, label: String, range: Range<u64>, max_bytes: Option<u64>) -> Self {
        Self { output, label, range, max_bytes, written_bytes: 0, position: 0 }
    }

    /// Where to start showing. The byte before an empty range proves that its offset exists.
    pub fn first_offset(&self) -> u64 {
        self.range.start.min(self.range.end.saturating_sub(1))
    }

    pub fn is_complete(&self) -> bool {
        self.position >= self.range.end
    }

    pub fn show(&mut self, piece: &[u8]) -> Result<()> {
        let within = |offset: u64| offset.saturating_sub(self.position).min(piece.len() as u64) as usize;
        let wanted = &piece[within(self.range.start + self.written_bytes)..within(self.range.end)];
        let room_bytes = self.max_bytes.unwrap_or(u64::MAX) - self.written_bytes;
        let allowed = &wanted[..room_bytes.min(wanted.len() as u64) as usize];
        self.output.file.write_all(allowed).with_context(|| self.output.label.clone())?;
        self.written_bytes += allowed.len() as u64;
        self.position += piece.len() as u64;
        if allowed.len() < wanted.len() {
            bail!(
                "{}: holds more than the limit of {} bytes set by --max-size",
                self.label,
                self.written_bytes
            );
        }
        Ok(())
    }

    /// The range is complete, or the contents end at `position`.
    pub fn finish(self) -> Result<()> {
        let size = counted(self.position, "byte", "bytes");
        if self.position < self.range.start {
            bail!("{}: the range starts past the end of the contents, which have {size}", self.label);
        } else if !self.is_complete() && self.range.end != OPEN_END {
            remark(format_args!(
                "{}: the range stops at the end of the contents, which have {size}",
                self.label
            ));
        }
        Ok(())
    }
}
