//! The output of `--json`: one object, written while the stream is read.
//!
//! A stream may have any number of members, blocks and tokens, so the document cannot be built first. This file writes
//! its outline, which stays open from one event to the next. The values in it come from `objects.rs`.

use std::io::{self, Write};

use plica::inspect::{Event, Summary};
use serde::Serialize;

use super::objects;
use super::printer::{Extras, Printer};
use super::stream::InspectedStream;
use crate::ui::json;

// How many arrays and objects are open within the document, at each place in its outline.
const IN_MEMBERS: usize = 1;
const IN_MEMBER: usize = 2;
const IN_BLOCKS: usize = 3;
const IN_BLOCK: usize = 4;

/// The printer for `--json`.
pub struct Document<'a> {
    output: &'a mut dyn Write,
    extras: Extras,
    /// The text that closes each open array and object, outermost first.
    closers: Vec<&'static str>,
    /// Whether the innermost array has no element yet.
    is_empty: bool,
    filler_bits: u64,
    /// The text of one token. Gathering it here is faster than writing its many small pieces to `output`.
    line: Vec<u8>,
}

impl<'a> Document<'a> {
    pub fn begin(output: &'a mut dyn Write, stream: &InspectedStream, extras: Extras) -> io::Result<Self> {
        let mut document =
            Self { output, extras, closers: vec![], is_empty: true, filler_bits: 0, line: vec![] };
        document.write_field("{", "format", stream.format_name())?;
        document.write_field(",", "entry", stream.member().map(objects::entry))?;
        document.open_array("members", "\n]")?;
        Ok(document)
    }

    fn write_field(&mut self, before: &str, key: &str, value: impl Serialize) -> io::Result<()> {
        [before, "\"", key, "\":"].iter().try_for_each(|text| self.output.write_all(text.as_bytes()))?;
        json::write(self.output, &value)
    }

    fn open_array(&mut self, key: &str, closer: &'static str) -> io::Result<()> {
        self.closers.push(closer);
        self.is_empty = true;
        write!(self.output, ",\"{key}\":[")
    }

    /// Opens the block's array of tokens, if it is wanted and not yet open.
    fn open_tokens(&mut self) -> io::Result<()> {
        if self.extras.tokens && self.closers.len() == IN_BLOCK {
            self.open_array("tokens", "]")
        } else {
            Ok(())
        }
    }

    /// Closes arrays and objects until only `depth` are open.
    fn close_to(&mut self, depth: usize) -> io::Result<()> {
        self.is_empty &= self.closers.len() == depth;
        self.closers.drain(depth..).rev().try_for_each(|closer| self.output.write_all(closer.as_bytes()))
    }

    /// Starts a line for the next element of the array at `depth`.
    fn start_element(&mut self, depth: usize) -> io::Result<()> {
        self.close_to(depth)?;
        self.output.write_all(separator(&mut self.is_empty))
    }
}

/// The text before the next element of an array, which is then no longer empty.
fn separator(is_empty: &mut bool) -> &'static [u8] {
    if std::mem::take(is_empty) { b"\n" } else { b",\n" }
}

impl Printer for Document<'_> {
    fn show(&mut self, event: Event<'_>) -> io::Result<()> {
        match event {
            Event::Token(token) => {
                self.open_tokens()?;
                self.line.clear();
                self.line.extend_from_slice(separator(&mut self.is_empty));
                serde_json::to_writer(&mut self.line, &objects::token(token))?;
                self.output.write_all(&self.line)?;
            }
            Event::Member { offset_bits, size_bits, header, .. } => {
                self.start_element(IN_MEMBERS)?;
                self.closers.push("}");
                self.write_field("{", "header", objects::header(header, offset_bits, size_bits))?;
                self.open_array("blocks", "]")?;
            }
            Event::BlockStart(block) => {
                self.start_element(IN_BLOCKS)?;
                self.closers.push("}");
                // The object is left open, since its codes, tokens and costs come in later events.
                let object = serde_json::to_string(&objects::block(block))?;
                self.output.write_all(object.trim_end_matches('}').as_bytes())?;
            }
            Event::Codes(codes) if self.extras.codes => {
                self.write_field(",\n", "codes", objects::codes(codes))?
            }
            Event::BlockEnd(block) => {
                self.open_tokens()?;
                self.close_to(IN_BLOCK)?;
                self.write_field(",", "complete", block.is_complete)?;
                for (key, count) in objects::cost_fields(&block.costs) {
                    self.write_field(",", key, count)?;
                }
            }
            Event::Trailer(trailer) => {
                self.close_to(IN_MEMBER)?;
                self.write_field(",\n", "trailer", objects::trailer(trailer))?;
            }
            Event::Filler { size_bits, .. } => self.filler_bits = size_bits,
            _ => {}
        }
        Ok(())
    }

    fn finish(&mut self, summary: Option<&Summary>) -> io::Result<()> {
        self.close_to(0)?;
        if let Some(summary) = summary {
            let mut totals = objects::totals(summary);
            totals.insert("filler_bits", self.filler_bits);
            self.write_field(",\n", "totals", totals)?;
            self.write_field(",\n", "fault", summary.fault.as_ref().map(objects::fault))?;
        }
        self.output.write_all(b"}\n")
    }
}
