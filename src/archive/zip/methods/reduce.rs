//! Reduce (5.2), which has two layers. Each byte is coded by its place among the likely followers of the byte
//! before. Among those bytes, an escape byte begins a match.

use std::io;

use super::guard::{MethodInput, MethodStream, invalid};
use super::legacy::{self, LegacyBits, LegacyMethod, copy_match};
use crate::archive::ZipMember;

const ESCAPE: u8 = 144;
const MAX_FOLLOWERS: usize = 32;
const MIN_LENGTH: usize = 3;

pub fn start<'a>(input: MethodInput<'a>, member: &ZipMember) -> io::Result<MethodStream<'a>> {
    let mut bits = LegacyBits::new(input);
    let mut followers = vec![Vec::new(); 256];
    for set in followers.iter_mut().rev() {
        let count = bits.take(6)?;
        if count > MAX_FOLLOWERS {
            return Err(invalid("a follower set is too large"));
        }
        *set = (0..count).map(|_| bits.byte()).collect::<io::Result<_>>()?;
    }
    // Methods 2 to 5 have the compression factors 1 to 4: so many bits of a byte go to the distance.
    let length_bits = 9 - u32::from(member.method.0);
    Ok(legacy::stream(Reduce { followers, last: 0, length_bits }, bits, member.entry.size_bytes))
}

/// The follower set of each byte, the last byte decoded, and how many bits of a match's first byte are its
/// length.
struct Reduce {
    followers: Vec<Vec<u8>>,
    last: u8,
    length_bits: u32,
}

impl Reduce {
    /// Decodes one byte by the follower sets (5.2.4).
    fn byte(&mut self, bits: &mut LegacyBits) -> io::Result<u8> {
        let set = &self.followers[usize::from(self.last)];
        self.last = if set.is_empty() || bits.take(1)? == 1 {
            bits.byte()?
        } else {
            // PKZIP spends a bit even on a set of one.
            let index = bits.take(set.len().next_power_of_two().ilog2().max(1))?;
            *set.get(index).ok_or_else(|| invalid("a follower is not in its set"))?
        };
        Ok(self.last)
    }
}

impl LegacyMethod for Reduce {
    /// Decodes one literal or match from those bytes (5.2.5).
    fn step(&mut self, bits: &mut LegacyBits, output: &mut Vec<u8>) -> io::Result<()> {
        let first = self.byte(bits)?;
        let packed = if first == ESCAPE { usize::from(self.byte(bits)?) } else { 0 };
        if packed == 0 {
            output.push(first);
            return Ok(());
        }
        let length_mask = (1 << self.length_bits) - 1;
        let mut length = packed & length_mask;
        if length == length_mask {
            length += usize::from(self.byte(bits)?);
        }
        let distance = (packed >> self.length_bits << 8 | usize::from(self.byte(bits)?)) + 1;
        copy_match(output, distance, length + MIN_LENGTH);
        Ok(())
    }
}
