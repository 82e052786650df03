//! These tests use recovery files through the library.

use std::io::{self, Cursor};
use std::ops::Range;

use plica::archive::ReadAt;
use plica::files::recovery::{Diagnosis, Error, Options, Recovery, protect};
use plica_kit::inputs::noise;

const HEADER_BYTES: usize = 61;

fn protected(file: &impl ReadAt, redundancy_percent: u8) -> Vec<u8> {
    let (mut options, mut output) = (Options::default(), Cursor::new(Vec::new()));
    options.redundancy_percent = redundancy_percent;
    protect(file, &mut output, &options).unwrap();
    output.into_inner()
}

/// The diagnosis, and the restored file. Each must bear the other out.
#[track_caller]
fn repair(file: &impl ReadAt, recovery: impl ReadAt) -> (Diagnosis, Option<Vec<u8>>) {
    let (recovery, options) = (Recovery::new(recovery).unwrap(), Options::default());
    let diagnosis = recovery.examine(file, &options, |_, _, _| {}).unwrap();
    let mut output = Cursor::new(Vec::new());
    let result = recovery.restore(file, &mut output, &options);
    assert!(matches!(result, Ok(()) | Err(Error::BeyondRepair)), "{result:?}");
    assert_eq!(diagnosis.can_be_restored(), result.is_ok(), "{diagnosis:?}");
    (diagnosis, result.ok().map(|()| output.into_inner()))
}

#[track_caller]
fn assert_restores(damaged: &impl ReadAt, recovery: &[u8], original: &[u8]) -> Diagnosis {
    let (diagnosis, restored) = repair(damaged, recovery);
    assert!(restored.as_deref() == Some(original), "{diagnosis:?}");
    diagnosis
}

fn inverted(bytes: &[u8], range: Range<usize>) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[range].iter_mut().for_each(|byte| *byte = !*byte);
    bytes
}

pub fn flip_bits(bytes: &mut [u8], count: usize, seed: u64) {
    for word in noise(count * 4, seed).chunks(4) {
        let place = u32::from_le_bytes(word.try_into().unwrap()) as usize % (bytes.len() * 8);
        bytes[place / 8] ^= 1 << (place % 8);
    }
}

/// Data rows, parity rows, and the bytes in a row.
fn grid(recovery: &[u8]) -> (usize, usize, usize) {
    let field =
        |range: Range<usize>| recovery[range].iter().rev().fold(0, |sum, &byte| sum << 8 | usize::from(byte));
    let (sector_bytes, data_rows) = (field(20..22), field(23..25));
    (data_rows, field(22..23), field(12..20).div_ceil(sector_bytes * data_rows) * sector_bytes)
}

#[test]
fn version_1_stays_readable_and_is_what_is_written() {
    let (original, recovery) = (include_bytes!("version-1.txt"), include_bytes!("version-1.txt.rec"));
    let damaged = inverted(&original[..original.len() - 50], 100..300);
    assert_restores(&damaged, recovery, original);
    assert!(protected(&original.to_vec(), 25) == recovery);
}

#[test]
fn files_of_any_size_come_back_at_any_redundancy() {
    for size in [0, 1, 63, 64, 65, 1000, 7296, 7297, 100_000, 600_000] {
        for percent in [1, 2, 3, 7, 12, 25, 50, 100] {
            let original = noise(size, 1);
            let recovery = protected(&original, percent);
            let diagnosis = assert_restores(&original, &recovery, &original);
            assert!(diagnosis.is_intact() && !diagnosis.is_recovery_damaged);

            let longer = [&original[..], b"junk"].concat();
            assert!(!assert_restores(&longer, &recovery, &original).is_intact());
            if size > 0 {
                let damaged = inverted(&original[..size - 1], 0..size / 300);
                assert!(!assert_restores(&damaged, &recovery, &original).is_intact());
            }
        }
    }
}

#[test]
fn a_burst_anywhere_may_be_as_long_as_all_the_parity() {
    let original = noise(70_001, 2);
    for percent in [3, 7, 30] {
        let recovery = protected(&original, percent);
        let (_, parity_rows, row_bytes) = grid(&recovery);
        let sector_bytes = usize::from(u16::from_le_bytes([recovery[20], recovery[21]]));
        let burst_bytes = parity_rows * row_bytes - sector_bytes + 1;
        for start in (0..original.len() - burst_bytes).step_by(1237) {
            assert_restores(&inverted(&original, start..start + burst_bytes), &recovery, &original);
        }
        assert_restores(&original[..original.len() - burst_bytes].to_vec(), &recovery, &original);
    }
}

#[test]
fn any_three_rows_may_be_lost() {
    let original = noise(11 * 4 * 64, 3);
    let recovery = protected(&original, 45);
    let (rows, _, row_bytes) = grid(&recovery);
    assert_eq!(rows, 11);
    for lost in (0..1u32 << rows).filter(|lost| lost.count_ones() == 3) {
        let mut damaged = original.clone();
        for row in (0..rows).filter(|row| lost >> row & 1 == 1) {
            damaged[row * row_bytes..][..row_bytes].fill(0);
        }
        assert_restores(&damaged, &recovery, &original);
    }
}

#[test]
fn wrong_bits_and_bytes_are_mended_in_far_more_sectors_than_could_be_filled_in() {
    let original = noise(1 << 20, 4);
    let recovery = protected(&original, 7);
    let mut flipped = original.clone();
    flip_bits(&mut flipped, 600, 5);
    assert!(assert_restores(&flipped, &recovery, &original).damaged_bytes > 400 << 10);

    let mut overwritten = original.clone();
    (0..200).for_each(|index| overwritten[index * 5003] ^= 0xb7);
    assert_restores(&overwritten, &recovery, &original);

    // Lost rows drown the flips in the sums.
    let mut both = inverted(&original, 500_000..540_000);
    (0..300).for_each(|index| both[index * 1500] ^= 1 << (index % 8));
    assert_restores(&both, &recovery, &original);
}

#[test]
fn what_is_beyond_repair_is_named() {
    let original = noise(1 << 20, 6);
    let recovery = protected(&original, 7);
    let mut damaged = original.clone();
    damaged[102_400..409_600].fill(0);
    let (diagnosis, restored) = repair(&damaged, &recovery);
    assert_eq!((diagnosis.damaged_bytes, diagnosis.lost_bytes, restored), (307_200, 307_200, None));
    assert_eq!(diagnosis.lost, std::slice::from_ref(&(102_400..409_600)));
}

#[test]
fn a_file_of_several_bands_comes_back() {
    let original = noise(9 << 20, 7);
    let recovery = protected(&original, 100);
    assert!(grid(&recovery).2 > 2 << 20);
    assert_restores(&inverted(&original, 1 << 20..8 << 20), &recovery, &original);
}

#[test]
fn the_recovery_file_survives_damage_to_any_part_of_itself() {
    let original = noise(40_000, 8);
    let recovery = protected(&original, 7);
    let damaged = inverted(&original, 20_000..20_300);
    let (data_rows, parity_rows, row_bytes) = grid(&recovery);
    let table_bytes = (data_rows + parity_rows) * row_bytes / 64 * 4;
    let (parity, end) = (HEADER_BYTES + table_bytes, recovery.len());
    let second_table = parity + parity_rows * row_bytes;
    assert_eq!(second_table + table_bytes + HEADER_BYTES, end);

    let single_bytes = (0..HEADER_BYTES).chain(end - HEADER_BYTES..end).map(|offset| offset..offset + 1);
    let bursts = (0..end - 500).step_by(97).map(|offset| offset..offset + 500);
    let ranges = single_bytes.chain(bursts).chain([0..parity, second_table..end]);
    let cut = [end - 1, second_table, second_table - row_bytes].map(|end| recovery[..end].to_vec());
    let longer = [&recovery[..], b"junk"].concat();
    for recovery in ranges.map(|range| inverted(&recovery, range)).chain(cut).chain([longer]) {
        assert!(assert_restores(&damaged, &recovery, &original).is_recovery_damaged);
        let diagnosis = assert_restores(&original, &recovery, &original);
        assert!(diagnosis.is_intact() && diagnosis.is_recovery_damaged);
    }
}

#[test]
fn a_sector_needs_no_checksum_if_it_can_be_filled_in() {
    let original = noise(40_000, 8);
    let recovery = protected(&original, 7);
    let (data_rows, parity_rows, row_bytes) = grid(&recovery);
    let second_table = recovery.len() - HEADER_BYTES - (data_rows + parity_rows) * row_bytes / 64 * 4;
    // The first two sectors lose both checksums, and one of them is damaged.
    let recovery = inverted(&recovery[..second_table], HEADER_BYTES..HEADER_BYTES + 8);
    let diagnosis = assert_restores(&inverted(&original, 10..20), &recovery, &original);
    assert_eq!((diagnosis.damaged_bytes, diagnosis.is_recovery_damaged), (64, true));
}

#[test]
fn a_file_is_intact_by_its_hash_when_all_checksums_are_lost() {
    let original = noise(40_000, 9);
    let mut recovery = protected(&original, 7);
    recovery[HEADER_BYTES..].fill(0);
    let diagnosis = assert_restores(&original, &recovery, &original);
    assert!(diagnosis.is_intact() && diagnosis.is_recovery_damaged);
}

#[test]
fn a_change_that_keeps_the_crc_is_caught_by_the_hash() {
    let original = noise(40_000, 10);
    let mut forged = original.clone();
    // CRC-32's own polynomial.
    forged.iter_mut().zip([0x41, 0x06, 0x71, 0xdb, 0x01]).for_each(|(byte, change)| *byte ^= change);
    let (diagnosis, restored) = repair(&forged, protected(&original, 7));
    assert_eq!((diagnosis.is_intact(), diagnosis.damaged_bytes, restored), (false, 0, None));
}

#[test]
fn unusable_recovery_files_are_refused_at_once() {
    let recovery = protected(&noise(40_000, 11), 7);
    let with_field = |offset: usize, value: &[u8]| {
        let mut forged = recovery[..recovery.len() - HEADER_BYTES].to_vec();
        forged[offset..][..value.len()].copy_from_slice(value);
        let checksum = crc32fast::hash(&forged[..HEADER_BYTES - 4]);
        forged[HEADER_BYTES - 4..HEADER_BYTES].copy_from_slice(&checksum.to_le_bytes());
        Recovery::new(forged).map(drop)
    };
    assert!(with_field(25, &[0; 32]).is_ok());
    assert!(matches!(with_field(0, b"PK"), Err(Error::NotRecovery)));
    assert!(matches!(with_field(8, &[2]), Err(Error::UnknownVersion(2))));
    let sizes: [(usize, &[u8]); 11] = [
        (8, &[0]),
        (12, &[0xff; 8]),
        (17, &[1]),
        (20, &[0, 0]),
        (20, &[0, 8]),
        (20, &[100, 0]),
        (22, &[0]),
        (22, &[3]),
        (22, &[13]),
        (23, &[0, 0]),
        (23, &[121, 0]),
    ];
    for (offset, value) in sizes {
        assert!(matches!(with_field(offset, value), Err(Error::Unusable)), "{offset}: {value:?}");
    }
    assert!(matches!(Recovery::new(Vec::new()), Err(Error::NotRecovery)));
    assert!(matches!(Recovery::new(&recovery[..200]), Err(Error::Unusable)));
}

/// A disk with a place that cannot be read.
struct BadDisk<'a>(&'a [u8], Range<u64>);

impl ReadAt for BadDisk<'_> {
    fn size_bytes(&self) -> io::Result<u64> {
        self.0.size_bytes()
    }

    fn read_exact_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        if offset < self.1.end && self.1.start < offset + buffer.len() as u64 {
            return Err(io::Error::other("bad block"));
        }
        self.0.read_exact_at(buffer, offset)
    }
}

#[test]
fn unreadable_places_count_as_damage_but_are_not_protected() {
    let original = noise(1 << 20, 12);
    let (recovery, disk) = (protected(&original, 7), BadDisk(&original, 8192..16_384));
    let diagnosis = assert_restores(&disk, &recovery, &original);
    assert_eq!(
        (diagnosis.damaged_bytes, diagnosis.read_error.unwrap().to_string()),
        (8192, "bad block".into())
    );

    let (diagnosis, restored) = repair(&disk, BadDisk(&recovery, 0..1));
    assert!(diagnosis.is_recovery_damaged && restored == Some(original.clone()));
    let result = protect(&disk, Cursor::new(Vec::new()), &Options::default());
    assert!(matches!(result, Err(Error::Read(error)) if error.to_string() == "bad block"));
}

#[test]
fn a_full_output_is_an_error_wherever_it_ends() {
    let original = noise(3000, 13);
    let (recovery, options) = (protected(&original, 7), Options::default());
    for room in 0..recovery.len() {
        let result = protect(&original, Cursor::new(&mut vec![0; room][..]), &options);
        assert!(matches!(result, Err(Error::Write(_))), "{room}");
    }
    let result =
        Recovery::new(recovery).unwrap().restore(&original, Cursor::new(&mut [0; 2999][..]), &options);
    assert!(matches!(result, Err(Error::Write(_))));
}
