//! The fuzzer's input is read here as a series of choices.

use plica_kit::drive::Chunking;

/// The bytes of the fuzzer's input that are not yet used. Past their end every byte is 0.
pub struct Choices<'a>(pub &'a [u8]);

impl Choices<'_> {
    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().map_or(0, |&byte| byte)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        let byte_count = limit.saturating_sub(1).max(1).ilog2() / 8 + 1;
        (0..byte_count).map(|place| usize::from(self.byte()) << (8 * place)).sum::<usize>() % limit
    }

    pub fn flag(&mut self) -> bool {
        self.below(2) == 1
    }

    pub fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// From 1 to `1 << max_bits`, with every order of magnitude about as likely as the next.
    pub fn magnitude(&mut self, max_bits: usize) -> usize {
        let bits = self.below(max_bits + 1);
        1 + self.below(1 << 16) % (1 << bits)
    }

    /// Two input and two output sizes, from 1 to 16,257 bytes with the small ones favoured.
    pub fn chunking(&mut self) -> Chunking {
        let mut sizes = || [(); 2].map(|()| 1 + usize::from(self.byte()).pow(2) / 4).to_vec();
        Chunking { input_bytes: sizes(), output_bytes: sizes() }
    }

    /// Up to three changes. Half of all choices make none.
    pub fn damage(&mut self) -> Damage {
        let mut changes: Vec<_> = (0..3).map(|_| (self.below(1 << 24), self.byte())).collect();
        changes.truncate(self.below(6).saturating_sub(2));
        Damage(changes)
    }
}

/// A list of changes: places counted from the end, and the bits to flip there. With none to flip, the bytes are cut
/// there.
pub struct Damage(Vec<(usize, u8)>);

impl Damage {
    pub fn is_none(&self) -> bool {
        self.0.is_empty()
    }

    pub fn apply(&self, bytes: &mut Vec<u8>) {
        for &(place, flipped_bits) in &self.0 {
            let Some(back_bytes) = place.checked_rem(bytes.len()) else { return };
            let index = bytes.len() - 1 - back_bytes;
            match flipped_bits {
                0 => bytes.truncate(index),
                _ => bytes[index] ^= flipped_bits,
            }
        }
    }
}
