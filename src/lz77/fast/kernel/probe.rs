//! The match finder of levels 1 and 2, which works in several lanes at once. Only a long match takes a branch.
//!
//! A *probe* hashes two neighbouring positions, and compares all their candidates from the second position on. The
//! longest wins. Whether it also covers the first byte is left for [`ProbeResults`] to see. One probe waits for two
//! cache misses in a row, and the other lanes' probes fill that time.
//!
//! A match of the greatest length from nearby is as a rule part of a long *run*, which is followed without more probes.
//!
//! Positions here are addresses. Only their differences are recorded, so the result does not depend on where the data
//! lies.

use core::array::from_mut;
use core::hint::{black_box, select_unpredictable};
use core::ops::Range;

use super::access::{Bounds, DataAccess};
use super::results::{MAX_PROBES, MIN_EXTENT, ProbeResults};
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch, rarely};
use crate::huffman::symbols::{MAX_MATCH_BYTES, WINDOW_BYTES};

pub const MAX_HASH_BITS: u32 = 15;
/// A probe reads no further than this from its position.
pub const REACH_BYTES: usize = MAX_MATCH_BYTES + VECTOR_BYTES;
/// A lane of this length has room for a whole set of probes, unless one finds a long match.
const CLEAR_BYTES: usize = REACH_BYTES + MAX_PROBES * VECTOR_BYTES;
/// The most that a match covers after the first byte of its probe.
const MAX_EXTENT: usize = MAX_MATCH_BYTES - 1;
/// A match of the greatest length goes on as a run up to this distance. From further away, a new probe may find a
/// nearer source.
const MAX_RUN_DISTANCE: usize = MAX_MATCH_BYTES;
/// The multiplier of the hash. It is odd, and small enough to be part of an instruction.
const MULTIPLIER: u64 = 0x4f1b_bcdd;

/// The values of `PLACE`, which tell whether the probes are clear of the start of the data and the end of their
/// lane.
const CLEAR: u8 = 0;
const NEAR_AN_END: u8 = 1;
const AT_THE_END: u8 = 2;

/// How many bytes must lie before a lane. A probe also enters the positions just before it, which a match has passed
/// over.
pub const fn lead_bytes(ways: usize) -> usize {
    if ways == 1 { 1 } else { 4 }
}

/// A hash table. For each hash, it has the low bits of `WAYS` recent positions. One that is looked up pushes the
/// others back. One that is only entered replaces the first.
pub type Table<const WAYS: usize> = [[u16; WAYS]; 1 << MAX_HASH_BITS];

/// The shape of the hash: it has `bits` bits, and depends on the first `bytes` bytes at a position.
#[derive(Clone, Copy)]
pub struct Hashing {
    pub bytes: u32,
    pub bits: u32,
}

/// Makes `position` the candidate for everything.
pub fn clear<const WAYS: usize>(data: &[u8], position: usize, hashing: Hashing, table: &mut Table<WAYS>) {
    table[..1 << hashing.bits].fill([(data.as_ptr().addr() + position) as u16; WAYS]);
}

/// Enters every third position of `history`, or at level 2 every second.
pub fn enter<const WAYS: usize>(
    data: &[u8],
    history: Range<usize>,
    hashing: Hashing,
    table: &mut Table<WAYS>,
) {
    const BATCH_BYTES: usize = 24;
    let origin = data.as_ptr().addr();
    dispatch!(|cpu| {
        let stride = if WAYS == 1 { 3 } else { 2 };
        let mut start = history.start + history.len() % BATCH_BYTES;
        while let Some(bytes) =
            data[start..].first_chunk::<{ BATCH_BYTES + 8 }>().filter(|_| start < history.end)
        {
            for index in 0..BATCH_BYTES / stride {
                let hash = hashing.of(cpu, *bytes[index * stride..].first_chunk().expect("eight bytes"));
                table[hash % (1 << MAX_HASH_BITS)][0] = (origin + start + index * stride) as u16;
            }
            start += BATCH_BYTES;
        }
    });
}

/// Takes probes in every lane, until the results are full or a lane nears its end. Returns their number.
pub fn advance<const N: usize, const WAYS: usize>(
    data: &[u8],
    lanes: &mut [Range<usize>; N],
    hashing: Hashing,
    tables: &mut [Table<WAYS>; N],
    results: &mut [ProbeResults; N],
) -> usize {
    assert!(hashing.bits <= MAX_HASH_BITS);
    for lane in &*lanes {
        assert!(lane.start >= lead_bytes(WAYS) && lane.len() >= REACH_BYTES && lane.end <= data.len());
    }
    // SAFETY: the assertions cover the hash and the lanes, and the test here what `CLEAR` needs besides.
    unsafe {
        if lanes.iter().all(|lane| lane.start >= WINDOW_BYTES && lane.len() >= CLEAR_BYTES) {
            dispatch!(|cpu| take_probes::<N, WAYS, CLEAR>(cpu, data, lanes, hashing, tables, results))
        } else {
            dispatch!(|cpu| take_probes::<N, WAYS, NEAR_AN_END>(cpu, data, lanes, hashing, tables, results))
        }
    }
}

/// As [`advance`] for one lane with at least two bytes left, until it has fewer.
pub fn advance_to_end<const WAYS: usize>(
    data: &[u8],
    lane: &mut Range<usize>,
    hashing: Hashing,
    table: &mut Table<WAYS>,
    results: &mut ProbeResults,
) -> usize {
    let (lane, table, results) = (from_mut(lane), from_mut(table), from_mut(results));
    // SAFETY: with `AT_THE_END` the caller has no duties.
    dispatch!(|cpu| unsafe { take_probes::<1, WAYS, AT_THE_END>(cpu, data, lane, hashing, table, results) })
}

impl Hashing {
    #[inline(always)]
    fn of(self, cpu: impl Cpu, bytes: [u8; 8]) -> usize {
        let place = u16::from_le_bytes([(8 * self.bytes - self.bits) as u8, self.bits as u8]);
        cpu.bit_field(u64::from_le_bytes(bytes).wrapping_mul(MULTIPLIER), place)
    }
}

/// Runs `$body` for each of at most three lanes. A loop with a branch in it is not always unrolled.
macro_rules! each_lane {
    ($lane:ident < $count:ident, $body:block) => {
        const { assert!($count <= 3) };
        each_lane!($lane < $count, $body, 0, 1, 2)
    };
    ($lane:ident < $count:ident, $body:block, $($index:literal),*) => {
        $(if $index < $count {
            let $lane = $index % $count;
            $body
        })*
    };
}

/// One of two extents with its offset, chosen without a branch.
#[inline(always)]
fn choose(takes_first: bool, first: (usize, usize), second: (usize, usize)) -> (usize, usize) {
    (
        select_unpredictable(takes_first, first.0, second.0),
        select_unpredictable(takes_first, first.1, second.1),
    )
}

/// The probing loop.
///
/// # Safety
/// Unless `PLACE` is `AT_THE_END`:
/// - The hash has at most [`MAX_HASH_BITS`].
/// - Each lane lies in the data, is at least [`REACH_BYTES`] long, and has [`lead_bytes`] before it.
/// - If `PLACE` is `CLEAR`, each lane is at least [`CLEAR_BYTES`] long, and has a whole window before it.
#[inline(always)]
unsafe fn take_probes<const N: usize, const WAYS: usize, const PLACE: u8>(
    cpu: impl Cpu,
    data: &[u8],
    lanes: &mut [Range<usize>; N],
    hashing: Hashing,
    tables: &mut [Table<WAYS>; N],
    results: &mut [ProbeResults; N],
) -> usize {
    let fastest = if cpu.as_avx2().is_some() { Bounds::Unchecked } else { Bounds::Checked };
    let access = DataAccess { data, bounds: if PLACE == AT_THE_END { Bounds::Padded } else { fastest } };
    let origin = access.origin();
    let margin_bytes = match PLACE {
        CLEAR => CLEAR_BYTES,
        NEAR_AN_END => REACH_BYTES,
        _ => 2,
    };
    // Each lane's second position. The loop stops when one is seen to have passed its limit.
    let (mut seconds, mut limits) = ([0; N], [0; N]);
    for lane in 0..N {
        seconds[lane] = origin + lanes[lane].start + 1;
        limits[lane] = origin + lanes[lane].end + 1 - margin_bytes;
        results[lane].run_count = 0;
        // Level 2's tables leave so little of the cache that the input should be asked for early.
        for line in if WAYS > 1 { 8..20 } else { 0..0 } {
            cpu.prefetch(data.as_ptr().wrapping_add(lanes[lane].start + 64 * line));
        }
    }
    // `black_box` keeps these two out of the registers.
    let (limits, is_near_end) = (black_box(&limits), &mut false);
    let is_near_end = black_box(is_near_end);
    let mut probe = 0;

    // SAFETY: lanes only advance, and each has `REACH_BYTES` left at the start of a probe. Near an end that is tested
    // after every probe. Elsewhere it is tested after a long match, and `CLEAR_BYTES` has room for all short ones.
    // A run grows only from a position within the limit. Whatever a table holds, an offset is negative and within the
    // window; near the start it is also kept within the data.
    unsafe {
        macro_rules! cell {
            ($lane:expr, $address:expr) => {
                access.item(&mut tables[$lane], hashing.of(cpu, access.bytes($address)))
            };
        }
        loop {
            let mut offsets = [[[0; WAYS]; 2]; N];
            each_lane!(lane < N, {
                let second = seconds[lane];
                for back in (2..=lead_bytes(WAYS) + 1).rev() {
                    cell!(lane, second - back)[0] = (second - back) as u16;
                }
                for (address, offsets) in [second - 1, second].into_iter().zip(&mut offsets[lane]) {
                    let cell = cell!(lane, address);
                    for way in 0..WAYS {
                        offsets[way] =
                            usize::from(cell[way]).wrapping_sub(address) | WINDOW_BYTES.wrapping_neg();
                    }
                    cell.copy_within(..WAYS - 1, 1);
                    cell[0] = address as u16;
                }
            });
            let mut best = [(0, 0); N];
            each_lane!(lane < N, {
                let second = seconds[lane];
                let own = access.bytes(second);
                let mut longest = [(0, 0); 2];
                for index in 0..2 * WAYS {
                    let mut offset = offsets[lane][index / WAYS][index % WAYS];
                    if PLACE != CLEAR {
                        offset = offset.max((origin + 1).wrapping_sub(second));
                    }
                    let extent = cpu.common_prefix(&own, &access.bytes(second.wrapping_add(offset)));
                    let longest = &mut longest[index / WAYS];
                    *longest = choose(index % WAYS == 0 || extent > longest.0, (extent, offset), *longest);
                }
                // At level 2 a candidate of the second position must also make up for the literal before it.
                best[lane] =
                    choose(longest[1].0 > longest[0].0 + usize::from(WAYS > 1), longest[1], longest[0]);
            });
            each_lane!(lane < N, {
                let (mut second, (mut extent, offset), results) =
                    (seconds[lane], best[lane], &mut results[lane]);
                results.own[probe] = u32::from_le_bytes(access.bytes(second - 1));
                results.sources[probe] = u32::from_le_bytes(access.bytes((second - 1).wrapping_add(offset)));
                results.offsets[probe] = offset as u32;
                if extent == VECTOR_BYTES {
                    rarely();
                    // Two steps without a loop take fewer wrong branches than a vector at a time.
                    extent += access.common_bytes::<2>(cpu, second + extent, offset);
                    if extent == 3 * VECTOR_BYTES {
                        extent += access.common_bytes::<6>(cpu, second + extent, offset);
                        if extent >= MAX_EXTENT {
                            extent = MAX_EXTENT;
                            if PLACE != AT_THE_END && offset.wrapping_neg() <= MAX_RUN_DISTANCE {
                                let run_start = second;
                                while second + extent < limits[lane]
                                    && access.is_longest_match(second + extent, offset)
                                {
                                    second += MAX_MATCH_BYTES;
                                }
                                results.add_run(probe, (second - run_start) / MAX_MATCH_BYTES);
                            }
                        }
                    }
                    // What followed the source is a likely candidate, but may lie within a match, and so in no table.
                    let source_end = (second + extent).wrapping_add(offset);
                    cell!(lane, source_end)[WAYS - 1] = source_end as u16;
                    if PLACE == CLEAR && second + extent >= limits[lane] {
                        *is_near_end = true;
                    }
                }
                if PLACE == AT_THE_END {
                    extent = extent.min(limits[lane] + 1 - second);
                }
                results.extents[probe] = extent as u32;
                let is_match = extent >= MIN_EXTENT;
                // Level 2 enters one more position, unless matches are so short that the next probe does.
                if WAYS > 1 && hashing.bytes > 4 {
                    let address = second + usize::from(is_match);
                    cell!(lane, address)[0] = address as u16;
                }
                seconds[lane] = second + 1 + select_unpredictable(is_match, extent, 1);
            });
            probe += 1;
            if probe >= MAX_PROBES
                || *is_near_end
                || (PLACE != CLEAR && (0..N).any(|lane| seconds[lane] > limits[lane]))
            {
                break;
            }
        }
    }
    for lane in 0..N {
        lanes[lane].start = seconds[lane] - 1 - origin;
    }
    probe
}
