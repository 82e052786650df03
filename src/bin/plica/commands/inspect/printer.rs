//! What the table and the JSON document have in common: how they are driven, and their words for a stream's parts.

use std::io;

use plica::inspect::{BlockType, Codeword, Event, Summary};

/// The parts that are shown in addition to headers, blocks and trailers.
#[derive(Clone, Copy)]
pub struct Extras {
    pub codes: bool,
    pub tokens: bool,
}

/// An output format. It prints each event as it comes, so its memory does not grow with the stream.
pub trait Printer {
    /// Prints one event. It is given tokens only if they are wanted.
    fn show(&mut self, event: Event<'_>) -> io::Result<()>;

    /// Ends the output. There is no summary if the input could not be read.
    fn finish(&mut self, summary: Option<&Summary>) -> io::Result<()>;
}

pub fn type_name(block_type: BlockType) -> &'static str {
    match block_type {
        BlockType::Stored => "stored",
        BlockType::Fixed => "fixed",
        _ => "dynamic",
    }
}

/// Words for a position in the input, such as `bit 83 (byte 10, bit 3)`.
pub fn place(offset_bits: u64) -> String {
    format!("bit {offset_bits} (byte {}, bit {})", offset_bits / 8, offset_bits % 8)
}

/// The bits of a codeword as text, in the order in which they are sent.
pub fn digits(codeword: &Codeword) -> Option<String> {
    codeword.code.map(|code| format!("{code:0width$b}", width = codeword.code_bits.into()))
}
