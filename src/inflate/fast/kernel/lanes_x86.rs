//! The inner loop of the lanes, in x86-64 assembly with BMI2. Its safe twin is `take_rows` in `lanes.rs`.
//!
//! It is assembly because four lanes need every register, and the compiler spills some or moves them to vectors. BMI2
//! takes its counts from registers, and spares a move each time. So `rdi`, the address of the tables plus 3, also
//! serves as the count 3.

use core::arch::asm;
use core::mem::offset_of;
use core::ops::Range;

use super::step::{LANE_STEPS, LANES, Steps};
use super::tables::{CODE_BITS_SHIFT, LENGTH_MASK, Tables, Width};
use crate::cpu::Avx2;

const _: () = assert!(offset_of!(Tables, root) == 0 && align_of::<Tables>() == 256 && LANES == 4);
const _: () = assert!(
    offset_of!(Tables, second_literals)
        == offset_of!(Tables, distances) + 8 * (Width::Wide.second_mask() + 1)
);

/// Loads the bits at a position, which is an address times eight.
#[rustfmt::skip]
macro_rules! load_bits {
    ($bits:literal, $position:literal) => {
        concat!(
            "sarx ", $bits, ", ", $position, ", rdi\n",
            "bzhi rdx, ", $position, ", rdi\n",
            "shrx ", $bits, ", [", $bits, "], rdx\n",
        )
    };
}

/// Looks up the root entry, and drops its bits.
#[rustfmt::skip]
macro_rules! root_entry {
    ($bits:literal, $entry:literal, $entry32:literal) => {
        concat!(
            "bzhi ", $entry, ", ", $bits, ", rbp\n",
            "mov ", $entry32, ", [rdi - 3 + 4 * ", $entry, "]\n",
            "shrx ", $bits, ", ", $bits, ", ", $entry, "\n",
        )
    };
}

/// Looks up the second entry, advances the position, and leaves the step in `$bits` and in memory.
#[rustfmt::skip]
macro_rules! finish_step {
    ($lane:literal, $position:literal, $bits:literal, $entry:literal, $entry32:literal, $entry8:literal) => {
        concat!(
            "test ", $entry32, ", {length_mask}\n",
            "lea rbx, [rdi + 8 * {second_entries}]\n",
            "cmovnz rbx, rdi\n",
            "bzhi rdx, ", $bits, ", r15\n",
            "mov rdx, [rbx - 3 + {seconds} + 8 * rdx]\n",
            "add ", $entry, ", rdx\n",
            "movzx ebx, ", $entry8, "\n",
            "add ", $position, ", rbx\n",
            "shr rdx, {code_bits_shift}\n",
            "bextr ", $bits, ", ", $bits, ", rdx\n",
            "shl ", $bits, ", 48\n",
            "add ", $bits, ", ", $entry, "\n",
            "mov [rsi + ", $lane, " * {lane_bytes}], ", $bits, "\n",
        )
    };
}

/// Whether the address of every bit of `input` fits in a register.
///
/// The assembly holds a position as eight times an address, plus the bit. That drops the top three bits of the address,
/// and an arithmetic shift restores them, so the top four must be equal. They are in every canonical x86-64 address,
/// but need not be in a pointer that carries a tag.
#[inline(always)]
pub fn can_address(input: &[u8]) -> bool {
    let Range { start, end } = input.as_ptr_range();
    (start.addr() | end.addr()) >> 60 == 0 || (start.addr() & end.addr()) >> 60 == 0xf
}

/// Takes rows of steps up to and including the first that has a rare step, and returns the next row.
///
/// # Safety
/// - `tables.can_make_steps` is true. The tag of a step that is not rare is then at most `MAX_STEP_BITS`.
/// - [`can_address`] is true of `input`.
/// - From each position on, `input` has [`MAX_STEP_BITS`](super::step::MAX_STEP_BITS) for each row, and eight bytes
///   more. Loads are unaligned and unchecked.
/// - `rows` is not empty, and ends at or before [`LANE_STEPS`]. The loop tests for its end only after a row.
///
/// The rare steps of the last row are left unresolved. The caller resolves them before any is replayed.
#[inline(always)]
pub unsafe fn take_rows(
    _: Avx2,
    tables: &Tables,
    input: &[u8],
    positions_bits: &mut [usize; LANES],
    steps: &mut Steps,
    rows: Range<usize>,
) -> usize {
    let origin = input.as_ptr().expose_provenance().wrapping_mul(8);
    let [a, b, c, d] = positions_bits;
    let mut positions =
        [origin.wrapping_add(*a), origin.wrapping_add(*b), origin.wrapping_add(*c), origin.wrapping_add(*d)];
    let first = steps.as_mut_ptr().cast::<u64>();
    let mut next = first.wrapping_add(rows.start);
    // SAFETY: the token proves BMI2.
    // - Input: `r8` to `r11` give back true addresses, by `can_address`, and their provenance was exposed above. A row
    //   ends the loop if any of its tags is 64 or more. All others are at most `MAX_STEP_BITS`, so each load is within
    //   the caller's bound.
    // - Tables: both lookups are masked to their tables, whose layout is asserted at the top of this file. The
    //   alignment of 256 makes the low byte of `rdi` 3, and BMI2 reads no more of a count.
    // - Steps: `rsi` runs over `rows` in the first lane, and the other lanes lie at fixed offsets within `steps`.
    // - `rbx` and `rbp` cannot be operands, so they are saved on the stack and restored. There is no `nostack` option.
    unsafe {
        asm!(
            "push rbx",
            "push rbp",
            "push rax",
            "mov ebp, {root_bits}",
            ".p2align 4",
            "2:",
            load_bits!("r12", "r8"),
            load_bits!("r13", "r9"),
            load_bits!("r14", "r10"),
            root_entry!("r12", "rax", "eax"),
            root_entry!("r13", "rcx", "ecx"),
            finish_step!("0", "r8", "r12", "rax", "eax", "al"),
            root_entry!("r14", "rax", "eax"),
            finish_step!("1", "r9", "r13", "rcx", "ecx", "cl"),
            load_bits!("r13", "r11"),
            "or r12d, ecx",
            root_entry!("r13", "rcx", "ecx"),
            finish_step!("2", "r10", "r14", "rax", "eax", "al"),
            "or r12d, eax",
            finish_step!("3", "r11", "r13", "rcx", "ecx", "cl"),
            "or ecx, r12d",
            "add rsi, 8",
            "test cl, 0xc0",
            "jnz 3f",
            "cmp rsi, [rsp]",
            "jne 2b",
            "3:",
            "pop rax",
            "pop rbp",
            "pop rbx",
            root_bits = const Width::Wide.root_bits(),
            second_entries = const Width::Wide.second_mask() + 1,
            code_bits_shift = const CODE_BITS_SHIFT,
            length_mask = const LENGTH_MASK,
            seconds = const offset_of!(Tables, distances),
            lane_bytes = const 8 * LANE_STEPS,
            in("rdi") core::ptr::from_ref(tables).wrapping_byte_add(3),
            in("r15") u64::from(Width::Wide.second_bits()),
            inout("rsi") next,
            inout("rax") first.wrapping_add(rows.end) => _,
            inout("r8") positions[0],
            inout("r9") positions[1],
            inout("r10") positions[2],
            inout("r11") positions[3],
            out("rcx") _, out("rdx") _, out("r12") _, out("r13") _, out("r14") _,
        );
        [*a, *b, *c, *d] = positions.map(|position| position.wrapping_sub(origin));
        next.offset_from_unsigned(first)
    }
}
