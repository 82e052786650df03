//! Names and phrases that the table, the JSON and the page share.

use plica::inspect::{BlockType, Codeword};

pub fn type_name(block_type: BlockType) -> &'static str {
    match block_type {
        BlockType::Stored => "stored",
        BlockType::Fixed => "fixed",
        _ => "dynamic",
    }
}

pub fn place(offset_bits: u64) -> String {
    format!("bit {offset_bits} (byte {}, bit {})", offset_bits / 8, offset_bits % 8)
}

/// In the order in which they are sent.
pub fn digits(codeword: &Codeword) -> Option<String> {
    codeword.code.map(|code| format!("{code:0width$b}", width = codeword.code_bits.into()))
}
