//! The serial kernel: the classic table-driven fast loop, like zlib's `inflate_fast`. It copies each match as it is
//! decoded.
//!
//! It stops before a distance that is too far back, and leaves the error to the plain decoder.

use super::copy::{OVERRUN_BYTES, copy_match, copy_short};
use super::step;
use super::tables::{
    BlockInput, CODE_BITS_SHIFT, DISTANCE_SHIFT, LENGTH_MASK, LENGTH_SHIFT, LITERAL_COUNT_SHIFT,
    LITERAL_SHIFT, RARE, RARE_DISTANCE, Width,
};
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch};
use crate::inflate::output::Output;

/// The start takes two refills: the first advances by at most 7 bytes, and the second loads 8.
pub const INPUT_MARGIN_BYTES: usize = 15;
/// One turn of the loop writes up to three literals and one vector. Longer matches check for themselves.
pub const OUTPUT_MARGIN_BYTES: usize = 3 + VECTOR_BYTES;

/// How many root entries one turn of the loop may use before its distance. The lookup for the next turn must still
/// see only true bits.
const fn lookups_per_refill(width: Width) -> u32 {
    // Deflate64, which has one more extra bit, always gets wide tables.
    let max_extra_bits = if matches!(width, Width::Wide) { 14 } else { 13 };
    let distance_bits = width.second_bits() + max_extra_bits;
    let lookups = (64 - distance_bits) / width.root_bits() - 1;
    // No more bits than are counted, and no more literals than the output margin has room for.
    assert!(lookups * width.root_bits() + distance_bits <= 56 && lookups <= 3);
    lookups
}

/// A bit reader without bounds checks.
struct BitBuffer {
    next: *const u8,
    /// After a refill all 64 bits are true, and at least 56 are counted.
    bits: u64,
    /// Only the low byte counts: whole entries are subtracted from it.
    count: u32,
}

impl BitBuffer {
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

/// Decodes from bit `start_bits` of `input`, and returns the bit at which it stopped.
pub fn decode(input: BlockInput<'_>, start_bits: usize, output: &mut Output<'_>) -> usize {
    match input.tables.width {
        Width::Narrow => dispatch!(|cpu| decode_with::<false>(cpu, input, start_bits, output)),
        Width::Wide => dispatch!(|cpu| decode_with::<true>(cpu, input, start_bits, output)),
    }
}

#[inline(always)]
fn decode_with<const IS_WIDE: bool>(
    cpu: impl Cpu,
    BlockInput { tables, codes, bytes: input }: BlockInput<'_>,
    start_bits: usize,
    output: &mut Output<'_>,
) -> usize {
    let room_bytes = output.bytes[output.filled..].len();
    if start_bits / 8 + INPUT_MARGIN_BYTES > input.len() || room_bytes < OUTPUT_MARGIN_BYTES {
        return start_bits;
    }
    let width = if IS_WIDE { Width::Wide } else { Width::Narrow };
    let (root_mask, second_mask) = (width.root_mask(), width.second_mask());
    let buffer = output.bytes.as_mut_ptr_range();
    // SAFETY: the test above puts the start and both limits inside their slices. Each turn begins with
    // `stream.next <= input_limit` and `out <= output_limit`, and stays within the margins, whatever the
    // tables hold: it advances over at most three literals and, unless it checks the room, one vector.
    // Every distance is compared with the bytes before `out`, and is not 0: only `Tables::build` writes
    // entries, and it gives each a base of at least 1.
    unsafe {
        let input_limit = input.as_ptr().add(input.len() - 8);
        let output_limit = buffer.end.sub(OUTPUT_MARGIN_BYTES);
        let mut out = buffer.start.add(output.filled);
        let mut stream = BitBuffer { next: input.as_ptr().add(start_bits / 8), bits: 0, count: 0 };
        stream.refill();
        stream.consume(start_bits as u32 % 8);
        stream.refill();
        let mut entry = tables.root[stream.bits as usize & root_mask];
        while stream.next <= input_limit && out <= output_limit {
            let (mut rest, mut second);
            let mut lookups_left =
                const { lookups_per_refill(if IS_WIDE { Width::Wide } else { Width::Narrow }) };
            let is_match = loop {
                // Both entries that may follow are loaded before the branch, which is often mispredicted, so
                // that they are there when it resolves. Only a volatile load stays on this side of it.
                rest = stream.bits.wrapping_shr(entry);
                second = (&raw const tables.distances[rest as usize & second_mask]).read_volatile();
                let next_entry = (&raw const tables.root[rest as usize & root_mask]).read_volatile();
                if entry & (RARE | LENGTH_MASK) != 0 {
                    break true;
                }
                out.write((entry >> LITERAL_SHIFT) as u8);
                out = out.add(1);
                stream.consume(entry);
                entry = next_entry;
                lookups_left -= 1;
                if lookups_left == 0 {
                    break false;
                }
            };
            if !is_match {
                stream.refill();
                continue;
            }
            let (target, length, distance, used_bits);
            if (entry | second as u32) & (RARE | RARE_DISTANCE as u32) == 0 {
                if IS_WIDE {
                    out.write((entry >> LITERAL_SHIFT) as u8);
                }
                target = if IS_WIDE { out.add((entry >> LITERAL_COUNT_SHIFT) as usize & 1) } else { out };
                length = if IS_WIDE {
                    usize::from((entry >> LENGTH_SHIFT) as u8)
                } else {
                    (entry >> LENGTH_SHIFT) as usize
                };
                distance = ((second >> DISTANCE_SHIFT)
                    + cpu.bit_field(rest, (second >> CODE_BITS_SHIFT) as u16) as u64)
                    as usize;
                let next_entry = (&raw const tables.root
                    [rest.wrapping_shr(second as u32) as usize & root_mask])
                    .read_volatile();
                if length <= distance.min(VECTOR_BYTES)
                    && distance <= target.offset_from_unsigned(buffer.start)
                {
                    stream.consume(entry);
                    stream.consume(second as u32);
                    entry = next_entry;
                    stream.refill();
                    copy_short::<VECTOR_BYTES>(target, target.sub(distance));
                    out = target.add(length);
                    continue;
                }
                used_bits = entry.wrapping_add(second as u32);
            } else {
                stream.refill();
                if stream.next > input_limit {
                    break;
                }
                let step = step::resolve(tables, codes, stream.bits);
                if step.is_stop() {
                    break;
                }
                out.write(step.literals()[0]);
                (target, length, used_bits) =
                    (out.add(step.literal_count()), step.full_length(), step.used_bits() as u32);
                distance = if length == 0 { 0 } else { step.distance() };
            }
            if distance > target.offset_from_unsigned(buffer.start)
                || length + OVERRUN_BYTES > buffer.end.offset_from_unsigned(target)
            {
                break;
            }
            stream.consume(used_bits);
            entry = tables.root[stream.bits as usize & root_mask];
            stream.refill();
            if length > 0 {
                copy_match(cpu, target, length, distance);
            }
            out = target.add(length);
        }
        output.filled = out.offset_from_unsigned(buffer.start);
        stream.next.offset_from_unsigned(input.as_ptr()) * 8 - stream.count as usize % 64
    }
}
