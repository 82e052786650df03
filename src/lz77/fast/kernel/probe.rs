//! The match finder of levels 1 and 2, which works in several lanes at once. Only a long match takes a branch.
//!
//! A *probe* hashes two neighbouring positions, and compares all their candidates from the second position on. The
//! longest wins. Whether it also covers the first byte is left for [`ProbeResults`] to see. One probe waits for two
//! cache misses in a row, and the other lanes' probes fill that time.
//!
//! Positions here are addresses. Only their differences are recorded, so the result does not depend on where the data
//! lies.

use core::array::from_mut;
use core::hint::select_unpredictable;
use core::ops::Range;

use super::access::{Bounds, DataAccess};
use super::results::{MAX_PROBES, MIN_EXTENT, ProbeResults};
use crate::cpu::{Cpu, VECTOR_BYTES, dispatch, rarely};
use crate::huffman::symbols::{MAX_MATCH_BYTES, WINDOW_BYTES};

pub const MAX_HASH_BITS: u32 = 15;
/// A probe reads no further than this from its position.
pub const REACH_BYTES: usize = MAX_MATCH_BYTES + VECTOR_BYTES;
/// The most that a match covers after the first byte of its probe.
const MAX_EXTENT: usize = MAX_MATCH_BYTES - 1;
/// The multiplier of the hash. It is odd, and small enough to be part of an instruction.
const MULTIPLIER: u64 = 0x4f1b_bcdd;

/// The values of `PLACE`, which tell whether the probes are clear of both ends of the data.
const CLEAR: u8 = 0;
const NEAR_START: u8 = 1;
const NEAR_BOTH_ENDS: u8 = 2;

/// How many bytes must lie before a lane. A probe also enters the positions just before it, which a match has passed
/// over.
pub const fn lead_bytes(ways: usize) -> usize {
    if ways == 1 { 2 } else { 4 }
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

/// Enters every third position of `history`.
pub fn enter<const WAYS: usize>(
    data: &[u8],
    history: Range<usize>,
    hashing: Hashing,
    table: &mut Table<WAYS>,
) {
    const STRIDE: usize = 3;
    const BATCH_BYTES: usize = 8 * STRIDE;
    let origin = data.as_ptr().addr();
    dispatch!(|cpu| {
        let mut start = history.start + history.len() % BATCH_BYTES;
        while let Some(bytes) =
            data[start..].first_chunk::<{ BATCH_BYTES + 8 }>().filter(|_| start < history.end)
        {
            for index in 0..BATCH_BYTES / STRIDE {
                let hash = hashing.of(cpu, *bytes[index * STRIDE..].first_chunk().expect("eight bytes"));
                table[hash % (1 << MAX_HASH_BITS)][0] = (origin + start + index * STRIDE) as u16;
            }
            start += BATCH_BYTES;
        }
    });
}

/// Takes probes in every lane, until the results are full or a lane has fewer than [`REACH_BYTES`] left. Returns
/// their number.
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
    // SAFETY: the assertions cover the hash and the lanes, and the test here the window before each lane.
    unsafe {
        if lanes.iter().all(|lane| lane.start >= WINDOW_BYTES) {
            dispatch!(|cpu| take_probes::<N, WAYS, CLEAR>(cpu, data, lanes, hashing, tables, results))
        } else {
            dispatch!(|cpu| take_probes::<N, WAYS, NEAR_START>(cpu, data, lanes, hashing, tables, results))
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
    // SAFETY: with `NEAR_BOTH_ENDS` the caller has no duties.
    dispatch!(|cpu| unsafe {
        take_probes::<1, WAYS, NEAR_BOTH_ENDS>(cpu, data, lane, hashing, table, results)
    })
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

/// The probing loop.
///
/// # Safety
/// Unless `PLACE` is `NEAR_BOTH_ENDS`:
/// - The hash has at most [`MAX_HASH_BITS`].
/// - Each lane lies in the data, and is at least [`REACH_BYTES`] long.
/// - Each lane has [`lead_bytes`] before it, or a whole window if `PLACE` is `CLEAR`.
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
    let access = DataAccess { data, bounds: if PLACE == NEAR_BOTH_ENDS { Bounds::Padded } else { fastest } };
    let origin = access.origin();
    // Each lane's second position.
    let mut seconds = [0; N];
    let mut limits = [0; N];
    for lane in 0..N {
        seconds[lane] = origin + lanes[lane].start + 1;
        limits[lane] = origin + lanes[lane].end + 1 - if PLACE == NEAR_BOTH_ENDS { 2 } else { REACH_BYTES };
    }
    let limits = core::hint::black_box(&limits);
    let mut probe = 0;
    // SAFETY: lanes only advance, and the limits leave `REACH_BYTES` after each at the start of a probe. Whatever
    // a table holds, an offset is negative and within the window; near the start it is also kept within the
    // data. Comparing stops with the vector in which the extent reaches `MAX_EXTENT`.
    unsafe {
        loop {
            let mut offsets = [[[0; WAYS]; 2]; N];
            each_lane!(lane < N, {
                let (second, table) = (seconds[lane], &mut tables[lane]);
                for back in (2..=lead_bytes(WAYS)).rev() {
                    let address = second - back;
                    access.item(table, hashing.of(cpu, access.bytes(address)))[0] = address as u16;
                }
                for (address, offsets) in [second - 1, second].into_iter().zip(&mut offsets[lane]) {
                    let cell = access.item(table, hashing.of(cpu, access.bytes(address)));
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
                for index in 0..2 * WAYS {
                    let mut offset = offsets[lane][index / WAYS][index % WAYS];
                    if PLACE != CLEAR {
                        offset = offset.max((origin + 1).wrapping_sub(second));
                    }
                    let extent = cpu.common_prefix(&own, &access.bytes(second.wrapping_add(offset)));
                    let is_better = index == 0 || extent > best[lane].0;
                    best[lane].0 = select_unpredictable(is_better, extent, best[lane].0);
                    best[lane].1 = select_unpredictable(is_better, offset, best[lane].1);
                }
            });
            each_lane!(lane < N, {
                let (second, (mut extent, offset), results) = (seconds[lane], best[lane], &mut results[lane]);
                let source = second.wrapping_add(offset);
                results.own[probe] = u32::from_le_bytes(access.bytes(second - 1));
                results.sources[probe] = u32::from_le_bytes(access.bytes(source - 1));
                results.offsets[probe] = offset as u32;
                if extent == VECTOR_BYTES {
                    rarely();
                    let mut more = VECTOR_BYTES;
                    while more == VECTOR_BYTES && extent < MAX_EXTENT {
                        more = cpu.common_prefix(
                            &access.bytes(second.wrapping_add(extent)),
                            &access.bytes(source.wrapping_add(extent)),
                        );
                        extent += more;
                    }
                    extent = extent.min(MAX_EXTENT);
                }
                if PLACE == NEAR_BOTH_ENDS {
                    extent = extent.min(limits[lane] + 1 - second);
                }
                results.extents[probe] = extent as u32;
                let is_match = extent >= MIN_EXTENT;
                for ahead in 1..=if WAYS > 1 { 2 } else { 0 } {
                    let address = second + ahead * usize::from(is_match);
                    access.item(&mut tables[lane], hashing.of(cpu, access.bytes(address)))[0] =
                        address as u16;
                }
                seconds[lane] = second + 1 + select_unpredictable(is_match, extent, 1);
            });
            probe += 1;
            if probe == MAX_PROBES {
                break;
            }
            each_lane!(lane < N, {
                if seconds[lane] > limits[lane] {
                    break;
                }
            });
        }
    }
    for lane in 0..N {
        lanes[lane].start = seconds[lane] - 1 - origin;
    }
    probe
}
