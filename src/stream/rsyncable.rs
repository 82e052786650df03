//! Finds the ends of segments from the content, as `gzip --rsyncable` does.
//!
//! Such ends move along with the data when bytes are inserted or deleted, so the output after an edit is soon the
//! same again.

/// No end falls within this many bytes of the one before: each costs a block and a new start of the match finder.
const MIN_SEGMENT_BYTES: usize = 32 * 1024;
/// Beyond the least size, a segment ends where the hash is below this: at one position in 2¹⁶. So the mean segment
/// has 96 KiB.
const END_BELOW: u64 = 1 << (64 - 16);
/// Each step shifts the hash by a bit, so it depends on only this many bytes.
const HASHED_BYTES: usize = 64;

/// A fixed random word for each byte, from SplitMix64.
static WORDS: [u64; 256] = {
    let mut words = [0; 256];
    let mut byte = 0;
    while byte < words.len() {
        let mut word = (byte as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        words[byte] = word ^ word >> 31;
        byte += 1;
    }
    words
};

/// A rolling hash of the last 64 bytes. It is a gear hash, which takes a load, a shift and an addition for each
/// byte.
#[derive(Default)]
pub struct EndFinder {
    hash: u64,
}

impl EndFinder {
    /// Returns how many bytes of `input` complete a segment that has `gathered_bytes` already, if it ends in
    /// `input`.
    pub fn find(&mut self, gathered_bytes: usize, input: &[u8]) -> Option<usize> {
        let offset_of = |length: usize| length.saturating_sub(gathered_bytes).min(input.len());
        let (first_hashed, first_tried) =
            (offset_of(MIN_SEGMENT_BYTES - HASHED_BYTES), offset_of(MIN_SEGMENT_BYTES));
        let roll = |hash: u64, &byte: &u8| (hash << 1).wrapping_add(WORDS[usize::from(byte)]);
        let mut hash = input[first_hashed..first_tried].iter().fold(self.hash, roll);
        let mut is_end = |byte| {
            hash = roll(hash, byte);
            hash < END_BELOW
        };
        // Whole groups let the loop be unrolled.
        let (groups, rest) = input[first_tried..].as_chunks::<8>();
        let found = groups
            .iter()
            .enumerate()
            .find_map(|(index, group)| Some(8 * index + group.iter().position(&mut is_end)?))
            .or_else(|| Some(8 * groups.len() + rest.iter().position(&mut is_end)?));
        self.hash = hash;
        found.map(|offset| first_tried + offset + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_of_one_byte_has_no_ends() {
        for byte in 0..=255 {
            assert_eq!(EndFinder::default().find(0, &[byte; MIN_SEGMENT_BYTES + 100]), None, "{byte}");
        }
    }
}
