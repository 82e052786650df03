//! Kernel: one cursor that decodes and copies as it goes.

use super::copy::{OVERRUN_BYTES, copy_match, copy_vector};
use crate::bits::low_bits;
use crate::cpu::{Cpu, VECTOR_BYTES};
use crate::inflate::Output;
use crate::inflate::careful::read_span;
use crate::inflate::header::Codes;
use crate::inflate::tables::{
    CODE_BITS_SHIFT, DISTANCE_SHIFT, LENGTH_MASK, LENGTH_SHIFT, LITERAL_COUNT_SHIFT, LITERAL_SHIFT, RARE,
    RARE_DISTANCE, Tables, distance_entry,
};
use crate::symbols::{DISTANCE_SPANS, FIRST_LENGTH_SYMBOL, LENGTH_SPANS};

/// A round refills twice; the first advances by at most 7 bytes and the second loads 8.
pub const INPUT_MARGIN_BYTES: usize = 15;
/// A round writes up to three literals and one vector. Longer matches check for themselves.
pub const OUTPUT_MARGIN_BYTES: usize = 3 + VECTOR_BYTES;

struct Cursor {
    next: *const u8,
    /// After a refill all 64 bits are true, so 16 are left for a lookup after any token.
    bits: u64,
    /// Only the low byte counts: whole entries are subtracted from it.
    count: u32,
}

impl Cursor {
    /// # Safety
    /// Eight bytes at `next` are readable.
    #[inline(always)]
    unsafe fn refill(&mut self) {
        // SAFETY: the caller vouches for 8 bytes, and `next` advances by at most 7.
        unsafe {
            self.bits |= u64::from_le_bytes(self.next.cast::<[u8; 8]>().read()).wrapping_shl(self.count);
            self.next = self.next.add((!self.count as usize >> 3) & 7);
        }
        self.count |= 56;
    }

    /// Drops as many bits as the low byte of `entry` says.
    #[inline(always)]
    fn consume(&mut self, entry: u32) {
        self.bits = self.bits.wrapping_shr(entry);
        self.count = self.count.wrapping_sub(entry);
    }
}

/// For a rare root entry: the entry as it would be in an endless table, and the match length (0 for a
/// literal). `None` for the end of the block and for invalid symbols.
#[inline(always)]
pub fn resolve_root(codes: &Codes, entry: u32, bits: u64) -> Option<(u32, usize)> {
    let (slot, code_bits) = match u32::from((entry >> LITERAL_COUNT_SHIFT) as u8) {
        0 => match codes.litlen.decode(bits) {
            (literal @ 0..256, code_bits) => {
                return Some(((literal as u32) << LITERAL_SHIFT | 1 << LITERAL_COUNT_SHIFT | code_bits, 0));
            }
            (symbol, code_bits) => (symbol.wrapping_sub(FIRST_LENGTH_SYMBOL), code_bits),
        },
        code_bits => ((entry >> LITERAL_SHIFT) as usize, code_bits),
    };
    let (length, used_bits) = read_span(*LENGTH_SPANS.get(slot)?, bits, code_bits);
    Some((used_bits, length))
}

/// For a rare distance entry: the entry as it would be in an endless table. `None` for invalid symbols.
#[cold]
pub fn resolve_distance(codes: &Codes, bits: u64) -> Option<u64> {
    let (symbol, code_bits) = codes.distance.decode(bits);
    DISTANCE_SPANS.get(symbol).map(|&span| distance_entry(span, code_bits))
}

/// The extra bits that a second entry adds to its base.
#[inline(always)]
pub fn distance_extra(entry: u64, bits: u64) -> u64 {
    low_bits(bits, u32::from(entry as u8)).wrapping_shr((entry >> CODE_BITS_SHIFT) as u32)
}

/// Decodes from bit `start_bits` of `input`, and returns the bit at which it stopped.
#[inline(always)]
pub fn decode(
    cpu: impl Cpu,
    (tables, codes): (&Tables, &Codes),
    input: &[u8],
    start_bits: usize,
    output: &mut Output<'_>,
) -> usize {
    if start_bits / 8 + INPUT_MARGIN_BYTES > input.len()
        || output.filled + OUTPUT_MARGIN_BYTES > output.bytes.len()
    {
        return start_bits;
    }
    let (root_mask, second_mask) = (tables.root_mask(), tables.second_mask());
    let buffer = output.bytes.as_mut_ptr_range();
    // SAFETY: the test above puts the start and both limits inside their slices. Each round begins with
    // `cursor.next <= input_limit` and `out <= output_limit`, and stays within the margins, whatever the
    // tables hold: it advances over at most three literals and, unless it checks the room, one vector.
    // Every distance is compared with the bytes before `out`, and is not 0 because no base is.
    unsafe {
        let input_limit = input.as_ptr().add(input.len() - INPUT_MARGIN_BYTES);
        let output_limit = buffer.end.sub(OUTPUT_MARGIN_BYTES);
        let mut out = buffer.start.add(output.filled);
        let mut cursor = Cursor { next: input.as_ptr().add(start_bits / 8), bits: 0, count: 0 };
        cursor.refill();
        cursor.consume(start_bits as u32 % 8);
        cursor.refill();
        let mut entry = tables.root[cursor.bits as usize & root_mask];
        'rounds: while cursor.next <= input_limit && out <= output_limit {
            if entry & (RARE | LENGTH_MASK) == 0 {
                for literal in 0..3 {
                    out.write((entry >> LITERAL_SHIFT) as u8);
                    out = out.add(1);
                    cursor.consume(entry);
                    entry = tables.root[cursor.bits as usize & root_mask];
                    if literal == 2 {
                        cursor.refill();
                        continue 'rounds;
                    }
                    if entry & (RARE | LENGTH_MASK) != 0 {
                        break;
                    }
                }
                cursor.refill();
            }
            let mut length = usize::from((entry >> LENGTH_SHIFT) as u8);
            if entry & RARE != 0 {
                let Some(resolved) = resolve_root(codes, entry, cursor.bits) else { break };
                (entry, length) = resolved;
                if length == 0 {
                    out.write((entry >> LITERAL_SHIFT) as u8);
                    out = out.add(1);
                    cursor.consume(entry);
                    cursor.refill();
                    entry = tables.root[cursor.bits as usize & root_mask];
                    continue;
                }
            }
            out.write((entry >> LITERAL_SHIFT) as u8);
            let target = out.add((entry >> LITERAL_COUNT_SHIFT) as usize & 1);
            let bits = cursor.bits.wrapping_shr(entry);
            let mut second = tables.distances[bits as usize & second_mask];
            if second & RARE_DISTANCE != 0 {
                let Some(resolved) = resolve_distance(codes, bits) else { break };
                second = resolved;
            }
            let distance = ((second >> DISTANCE_SHIFT) + distance_extra(second, bits)) as usize;
            if distance > target.offset_from_unsigned(buffer.start) {
                break;
            }
            let next_entry = tables.root[bits.wrapping_shr(second as u32) as usize & root_mask];
            if length <= VECTOR_BYTES && length <= distance {
                copy_vector(target, distance);
            } else if length + OVERRUN_BYTES <= buffer.end.offset_from_unsigned(target) {
                copy_match(cpu, target, length, distance);
            } else {
                break;
            }
            out = target.add(length);
            cursor.consume(entry);
            cursor.consume(second as u32);
            cursor.refill();
            entry = next_entry;
        }
        output.filled = out.offset_from_unsigned(buffer.start);
        cursor.next.offset_from_unsigned(input.as_ptr()) * 8 - cursor.count as usize % 64
    }
}
