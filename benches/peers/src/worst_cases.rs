//! Generated inputs that make a careless codec slow.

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
    const LETTERS_PER_BLOCK: usize = 8;
    let mut bits = Vec::new();
    let mut put = |value: usize, count: usize| bits.extend((0..count).map(|bit| (value >> bit & 1) as u8));
    let mut data = Vec::new();
    for (index, letter) in (b'a'..=b'z').cycle().take(block_count).enumerate() {
        put(usize::from(index + 1 == block_count), 1);
        put(2, 2);
        put(0, 10); // 257 literal/length codes and one distance code
        put(18 - 4, 4);
        for symbol in [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1] {
            put(usize::from(symbol == 1 || symbol == 18), 3);
        }
        // Bit 0 is now "length 1" and bit 1 a run of zeros. The letter, the end of block and distance 1 get codes.
        let zeros = |count: usize| ((count - 11) << 1 | 1, 8);
        let (before, after) = (usize::from(letter), usize::from(255 - letter));
        for (value, count) in [zeros(before), (0, 1), zeros(100), zeros(after - 100), (0, 1), (0, 1)] {
            put(value, count);
        }
        put(0, LETTERS_PER_BLOCK);
        put(1, 1);
        data.extend([letter; LETTERS_PER_BLOCK]);
    }
    let stream = bits.chunks(8).map(|byte| byte.iter().rfold(0, |packed, bit| packed << 1 | bit)).collect();
    File { name: "tiny-blocks".into(), data, stream: Some(stream) }
}
