//! These functions record what `plica::inspect` reports, and check that its bits add up.

use std::io;

use plica::Format;
use plica::inspect::{self, Block, Codes, Event, Summary, TokenKind};

/// All that one walk reported, with the data rebuilt from its tokens.
#[derive(Default)]
pub struct Seen {
    pub blocks: Vec<Block>,
    pub codes: Vec<Codes>,
    /// Each with its offset and size in bits.
    pub tokens: Vec<(u64, u32, TokenKind)>,
    pub data: Vec<u8>,
    pub summary: Summary,
}

pub fn see(stream: &[u8], format: Format) -> Seen {
    see_with(|watch| inspect::stream(stream, format, watch).unwrap())
}

/// Also checks that each part starts where the one before it ends.
pub fn see_with(walk: impl FnOnce(&mut dyn FnMut(Event<'_>) -> io::Result<()>) -> Summary) -> Seen {
    let (mut seen, mut next_bits, mut token_bits) = (Seen::default(), 0, 0);
    let mut follow = |offset_bits, size_bits| {
        assert_eq!(offset_bits, next_bits);
        next_bits += size_bits;
    };
    let summary = walk(&mut |event| {
        match event {
            Event::Member { offset_bits, size_bits, .. } | Event::Filler { offset_bits, size_bits, .. } => {
                follow(offset_bits, size_bits)
            }
            Event::Trailer(trailer) => follow(trailer.offset_bits, trailer.size_bits),
            Event::Codes(codes) => seen.codes.push(codes.clone()),
            Event::Token(token) => {
                assert_eq!(token.position_bytes, seen.data.len() as u64);
                if let TokenKind::Match { length, distance, .. } = token.kind {
                    assert_eq!(length.size_bits() + distance.size_bits(), token.size_bits);
                    for _ in 0..length.value {
                        seen.data.push(seen.data[seen.data.len() - distance.value as usize]);
                    }
                    assert_eq!(seen.data[token.position_bytes as usize..], *token.bytes);
                } else {
                    seen.data.extend(token.bytes);
                }
                token_bits += u64::from(token.size_bits);
                seen.tokens.push((token.offset_bits, token.size_bits, token.kind));
            }
            Event::BlockEnd(block) => {
                let costs = block.costs;
                follow(block.offset_bits, costs.size_bits());
                assert_eq!(
                    std::mem::take(&mut token_bits),
                    costs.size_bits() - costs.header_bits - costs.padding_bits
                );
                assert_eq!(block.position_bytes + costs.data_bytes(), seen.data.len() as u64);
                seen.blocks.push(block.clone());
            }
            _ => {}
        }
        Ok(())
    });
    seen.summary = summary;
    assert_eq!(seen.summary.size_bits(), next_bits);
    seen
}
