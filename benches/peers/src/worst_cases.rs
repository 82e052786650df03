//! These generated inputs make a careless codec slow.

use plica_kit::deflate::Run::{Length, Zeros};
use plica_kit::deflate::{Builder, lengths};

use crate::sets::{File, Set};

pub const DEFAULT_FILE_BYTES: usize = 4 << 20;

pub fn generate(file_bytes: usize) -> Set {
    let file = |name: &str, data| File { name: name.into(), data, stream: None };
    let periodic = |period| noise().take(period).cycle().take(file_bytes).collect();
    let files = vec![
        file("zeros", vec![0; file_bytes]),
        file("period-2", periodic(2)),
        file("period-3", periodic(3)),
        file("period-7", periodic(7)),
        file("period-19", periodic(19)),
        file("two-letters", noise().map(|byte| b'a' + (byte & 1)).take(file_bytes).collect()),
        file("random", noise().take(file_bytes).collect()),
        tiny_blocks(file_bytes.div_ceil(64)),
    ];
    Set { name: "worst cases".into(), files }
}

/// The top byte of Knuth's 64-bit linear congruential generator.
fn noise() -> impl Iterator<Item = u8> + Clone {
    (0..).scan(1u64, |state, _: u64| {
        *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        Some((*state >> 56) as u8)
    })
}

/// Dynamic blocks of eight equal letters, each with other codes than the block before (RFC 1951, 3.2.7).
fn tiny_blocks(block_count: usize) -> File {
    let (mut builder, precode) = (Builder::default(), lengths(19, &[(1, 1), (18, 1)]));
    for letter in (b'a'..=b'z').cycle().take(block_count) {
        // The letter, the end of block and distance 1 get codes.
        let (before, after) = (usize::from(letter), usize::from(255 - letter));
        let runs = [Zeros(before), Length(1), Zeros(100), Zeros(after - 100), Length(1), Length(1)];
        builder.dynamic_with_precode(257, 1, &precode, &runs).literals(&[letter; 8]).end();
    }
    File { name: "tiny-blocks".into(), stream: Some(builder.finish()), data: builder.data }
}
