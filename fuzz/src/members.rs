//! Generated streams get their gzip, BGZF or zlib wrapper here.

use plica::Format;
use plica_kit::{gzip, peers};

use crate::Choices;
use crate::streams::{self, Stream};

/// One stream, or for gzip up to four members, each perhaps as BGZF, and perhaps zeros after them. A member's
/// checksum is true, or is the zero that a fuzz build lets pass.
pub fn generate(choices: &mut Choices<'_>, format: Format, min_history_bytes: usize) -> Vec<u8> {
    let (member_count, padding_bytes) = if format == Format::Gzip {
        (1 + choices.below(4), choices.pick(&[0, 0, 0, 1, 700]))
    } else {
        (1, 0)
    };
    let mut file = Vec::new();
    for index in 0..member_count {
        let (is_bgzf, is_summed, copies) = (choices.flag(), choices.flag(), choices.magnitude(5));
        let false_size = (choices.below(8) == 7).then(|| choices.magnitude(16) - 1);
        let min_history_bytes = if index == 0 && !is_bgzf { min_history_bytes } else { 0 };
        let Stream { packed, data } = streams::generate(choices, min_history_bytes, false);
        let mut trailer = peers::trailer(&data, format);
        if !is_summed {
            trailer.iter_mut().take(4).for_each(|byte| *byte = 0);
        }
        // One less than the size of the member. It is a hint, so the file is sound with any value.
        let stated_size = false_size.unwrap_or(packed.len() + 25);
        let header = match format {
            Format::Raw => Vec::new(),
            Format::Zlib => vec![0x78, 0x9c],
            _ if is_bgzf => gzip::bgzf_header(stated_size),
            _ => gzip::HEADER.into(),
        };
        let is_repeated = format == Format::Gzip && data.len() < 2000;
        file.extend([header, packed, trailer].concat().repeat(if is_repeated { copies } else { 1 }));
    }
    file.resize(file.len() + padding_bytes, 0);
    file
}
