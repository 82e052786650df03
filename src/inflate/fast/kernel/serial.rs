//! The serial kernel, which decodes at one place and copies each match at once. It has a loop for each width of tables.
//!
//! Both stop before a distance that is too far back, and leave the error to the plain decoder.

use super::bit_buffer::BitBuffer;
pub use super::bit_buffer::INPUT_MARGIN_BYTES;
use super::copy::{OVERRUN_BYTES, copy_match, copy_short, is_short};
use super::step::{self, Step};
use super::tables::{
    BlockInput, CODE_BITS_SHIFT, DISTANCE_SHIFT, LENGTH_MASK, LENGTH_SHIFT, LITERAL_COUNT_SHIFT,
    LITERAL_SHIFT, RARE, RARE_DISTANCE, Width, length_of_byte,
};
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch, rarely};
use crate::inflate::output::Output;

/// One turn of either loop writes up to three literals and one vector. Longer matches check for themselves.
pub const OUTPUT_MARGIN_BYTES: usize = 3 + VECTOR_BYTES;

/// How many root entries the loop for narrow tables uses between refills.
const ROOT_LOOKUPS: u32 = 3;
/// With a distance after them, the lookup for the next turn must still see only true bits.
const _: () =
    assert!((ROOT_LOOKUPS + 1) * Width::Narrow.root_bits() + Width::Narrow.second_bits() + 13 <= 64);

/// Decodes from bit `start_bits` of `input`, and returns the bit at which it stopped.
pub fn decode(input: BlockInput<'_>, start_bits: usize, output: &mut Output<'_>) -> usize {
    if output.bytes[output.filled..].len() < OUTPUT_MARGIN_BYTES {
        return start_bits;
    }
    // SAFETY: the output has its margin, and each loop gets the tables that it is for.
    let end_bits = unsafe {
        match input.tables.width {
            Width::Narrow => dispatch!(|cpu| decode_tokens(cpu, input, start_bits, output)),
            Width::Wide => dispatch!(|cpu| decode_steps(cpu, input, start_bits, output)),
        }
    };
    end_bits.unwrap_or(start_bits)
}

/// The distance that a second entry gives, if it was looked up with `bits`.
#[inline(always)]
fn distance_of(cpu: impl Cpu, second: u64, bits: u64) -> usize {
    (second >> DISTANCE_SHIFT) as usize + cpu.bit_field(bits, (second >> CODE_BITS_SHIFT) as u16)
}

/// The classic table-driven loop, like zlib's `inflate_fast`. It branches on the kind of each token.
///
/// # Safety
/// The tables are narrow, and the output has room for [`OUTPUT_MARGIN_BYTES`].
#[inline(always)]
unsafe fn decode_tokens(
    cpu: impl Cpu,
    BlockInput { tables, codes, bytes }: BlockInput<'_>,
    start_bits: usize,
    output: &mut Output<'_>,
) -> Option<usize> {
    let (root_mask, second_mask) = (Width::Narrow.root_mask(), Width::Narrow.second_mask());
    let mut stream = BitBuffer::new(bytes, start_bits)?;
    let buffer = output.bytes.as_mut_ptr_range();
    // SAFETY: each refill follows a test of the input. Each turn begins within the output's margin, and advances over
    // at most three literals and, unless it checks the room, one vector. Every distance is compared with the bytes
    // before `out`, and is not 0: `Tables::build` gives each a base of at least 1.
    unsafe {
        let output_limit = buffer.end.sub(OUTPUT_MARGIN_BYTES);
        let mut out = buffer.start.add(output.filled);
        let mut entry = tables.root[stream.bits as usize & root_mask];
        while stream.can_refill() && out <= output_limit {
            let (mut rest, mut second);
            let mut lookups_left = ROOT_LOOKUPS;
            let is_match = loop {
                // Both entries that may follow are loaded before the branch, which is often mispredicted, so
                // that they are there when it resolves. Only a volatile load stays on this side of it.
                rest = stream.bits.wrapping_shr(entry);
                second = (&raw const tables.seconds[0][rest as usize & second_mask]).read_volatile();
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
            let (target, mut length, distance, used_bits);
            if (entry | second as u32) & (RARE | RARE_DISTANCE as u32) == 0 {
                (target, length, distance) =
                    (out, (entry >> LENGTH_SHIFT) as usize, distance_of(cpu, second, rest));
                let next_entry = (&raw const tables.root
                    [rest.wrapping_shr(second as u32) as usize & root_mask])
                    .read_volatile();
                if is_short::<VECTOR_BYTES>(length, distance)
                    && distance <= out.offset_from_unsigned(buffer.start)
                {
                    stream.consume(entry);
                    stream.consume(second as u32);
                    entry = next_entry;
                    stream.refill();
                    copy_short::<VECTOR_BYTES>(out, out.sub(distance));
                    out = out.add(length);
                    continue;
                }
                (length, used_bits) = (length_of_byte(length), entry.wrapping_add(second as u32));
            } else {
                stream.refill();
                let step = step::resolve(tables, codes, stream.bits);
                if step.is_stop() || !stream.can_refill() {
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
    }
    Some(stream.position_bits())
}

/// Takes one step in each turn, as a lane does, and replays it at once. There is no branch on the kind of a token.
///
/// # Safety
/// The tables are wide, and the output has room for [`OUTPUT_MARGIN_BYTES`].
#[inline(always)]
unsafe fn decode_steps(
    cpu: impl Cpu,
    BlockInput { tables, codes, bytes }: BlockInput<'_>,
    start_bits: usize,
    output: &mut Output<'_>,
) -> Option<usize> {
    let root_mask = Width::Wide.root_mask();
    let mut stream = BitBuffer::new(bytes, start_bits)?;
    let buffer = output.bytes.as_mut_ptr_range();
    // SAFETY: as in `decode_tokens`, with at most two literals in a turn. Byte 1 of a wide root entry is the number
    // of a second table.
    unsafe {
        let output_limit = buffer.end.sub(OUTPUT_MARGIN_BYTES);
        let mut out = buffer.start.add(output.filled);
        let mut entry = tables.root[stream.bits as usize & root_mask];
        while stream.can_refill() && out <= output_limit {
            let rest = stream.bits.wrapping_shr(entry);
            let table = tables.seconds.get_unchecked(usize::from((entry >> LITERAL_COUNT_SHIFT) as u8));
            let second = table[rest as usize % table.len()];
            let mut next_bits = rest.wrapping_shr(second as u32);
            // A volatile load starts before the branches below, and need not wait for the refill.
            let mut next_entry = (&raw const tables.root[next_bits as usize & root_mask]).read_volatile();

            // The distance is kept apart, since a step has no room for those of Deflate64.
            let (mut step, mut distance) =
                (Step::without_extra(entry, second), distance_of(cpu, second, rest));
            let mut length = usize::from((entry >> LENGTH_SHIFT) as u8);
            out.cast::<[u8; 2]>().write(step.literals());
            let mut target = out.add(step.literal_count());
            if !step.is_rare()
                && is_short::<VECTOR_BYTES>(length, distance)
                && distance <= target.offset_from_unsigned(buffer.start)
            {
                copy_short::<VECTOR_BYTES>(target, target.sub(distance));
            } else {
                length = length_of_byte(length);
                if step.is_rare() {
                    rarely();
                    step = step::resolve(tables, codes, stream.bits);
                    if step.is_stop() {
                        break;
                    }
                    out.write(step.literals()[0]);
                    (target, length, distance) =
                        (out.add(step.literal_count()), step.full_length(), step.distance());
                    next_bits = stream.bits >> step.used_bits();
                    next_entry = tables.root[next_bits as usize & root_mask];
                }
                if length > 0 {
                    if distance > target.offset_from_unsigned(buffer.start)
                        || length + OVERRUN_BYTES > buffer.end.offset_from_unsigned(target)
                    {
                        break;
                    }
                    copy_match(cpu, target, length, distance);
                }
            }
            stream.consume(step.tag().into());
            (stream.bits, entry, out) = (next_bits, next_entry, target.add(length));
            stream.refill();
        }
        output.filled = out.offset_from_unsigned(buffer.start);
    }
    Some(stream.position_bits())
}
