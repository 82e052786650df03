//! Implode (5.3): matches in a window of 4 or 8 KiB, under two or three Shannon–Fano codes.

use std::io;

use super::guard::{MethodInput, MethodStream, invalid};
use super::legacy::{self, LegacyBits, LegacyMethod, copy_match};
use crate::archive::ZipMember;
use crate::archive::zip::records::flag;

const MAX_CODE_BITS: usize = 16;
/// Of lengths, and of the high bits of distances. The last length has a further byte.
const MATCH_SYMBOLS: usize = 64;

pub fn start<'a>(input: MethodInput<'a>, member: &ZipMember) -> io::Result<MethodStream<'a>> {
    let mut bits = LegacyBits::new(input);
    let has_literal_tree = member.flags & flag::IMPLODE_LITERAL_TREE != 0;
    let method = Implode {
        literals: has_literal_tree.then(|| ShannonFanoTree::read(&mut bits, 256)).transpose()?,
        lengths: ShannonFanoTree::read(&mut bits, MATCH_SYMBOLS)?,
        distances: ShannonFanoTree::read(&mut bits, MATCH_SYMBOLS)?,
        low_distance_bits: if member.flags & flag::IMPLODE_8K_WINDOW != 0 { 7 } else { 6 },
        min_length: if has_literal_tree { 3 } else { 2 },
    };
    Ok(legacy::stream(method, bits, member.entry.size_bytes))
}

/// The codes and parameters of one imploded member. Without a tree for literals, they are plain bytes.
struct Implode {
    literals: Option<ShannonFanoTree>,
    lengths: ShannonFanoTree,
    distances: ShannonFanoTree,
    low_distance_bits: u32,
    min_length: usize,
}

impl LegacyMethod for Implode {
    fn step(&mut self, bits: &mut LegacyBits, output: &mut Vec<u8>) -> io::Result<()> {
        if bits.take(1)? == 1 {
            output.push(match &self.literals {
                Some(tree) => tree.decode(bits)?,
                None => bits.byte()?,
            });
            return Ok(());
        }
        let low = bits.take(self.low_distance_bits)?;
        let distance = (usize::from(self.distances.decode(bits)?) << self.low_distance_bits | low) + 1;
        let mut length = usize::from(self.lengths.decode(bits)?);
        if length == MATCH_SYMBOLS - 1 {
            length += bits.take(8)?;
        }
        copy_match(output, distance, length + self.min_length);
        Ok(())
    }
}

/// A prefix code. The codes of 5.3.8 are the canonical ones of the same lengths, with every bit inverted.
struct ShannonFanoTree {
    /// By the length of the code, less one.
    counts: [usize; MAX_CODE_BITS],
    /// In the order of their codes.
    symbols: Vec<u8>,
}

impl ShannonFanoTree {
    /// Reads the code lengths, which are stored as runs (5.3.7).
    fn read(bits: &mut LegacyBits, symbol_count: usize) -> io::Result<Self> {
        let mut lengths_less_one = Vec::new();
        for _ in 0..=bits.byte()? {
            let (length_less_one, repeats) = (bits.take(4)?, bits.take(4)? + 1);
            lengths_less_one.extend(std::iter::repeat_n(length_less_one, repeats));
        }
        if lengths_less_one.len() != symbol_count {
            return Err(invalid("a Shannon–Fano tree has the wrong number of symbols"));
        }
        let mut counts = [0; MAX_CODE_BITS];
        lengths_less_one.iter().for_each(|&index| counts[index] += 1);
        if counts.iter().fold(0, |leaves, count| 2 * leaves + count) != 1 << MAX_CODE_BITS {
            return Err(invalid("a Shannon–Fano tree is over-subscribed or incomplete"));
        }
        let mut symbols: Vec<u8> = (0..=u8::MAX).take(symbol_count).collect();
        symbols.sort_by_key(|&symbol| lengths_less_one[usize::from(symbol)]);
        Ok(Self { counts, symbols })
    }

    fn decode(&self, bits: &mut LegacyBits) -> io::Result<u8> {
        // `rank` is the place among the nodes at this depth, where the leaves come first.
        let (mut rank, mut shorter_count) = (0, 0);
        for count in self.counts {
            rank = 2 * rank + (bits.take(1)? ^ 1);
            if rank < count {
                break;
            }
            rank -= count;
            shorter_count += count;
        }
        // The tree is complete, so every path has ended at a leaf.
        Ok(self.symbols[shorter_count + rank])
    }
}
