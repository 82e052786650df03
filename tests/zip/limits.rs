//! These tests declare sizes and counts that would cost too much if they were believed.

use plica::archive::{Error, ZipArchive};
use plica_kit::inputs::prose;
use plica_kit::scratch::{Run, Scratch, has};
use plica_kit::zip::read::decode;
use plica_kit::zip::{Layout, Member, file, packed, zip};

use crate::methods::{by_7z, filtered};

/// Decodes with 200 MB of address space, which is less than one dictionary at the limit.
pub fn decode_in_little_memory(members: &[Member]) -> Run {
    let scratch = Scratch::new();
    scratch.write("a.zip", Layout { is_zip64: true, ..Layout::default() }.zip(members));
    let limit = if cfg!(target_os = "linux") { "ulimit -v 200000" } else { ":" };
    scratch.shell(&format!("{limit}; PLICA_PASSWORD=secret plica extract a.zip --stdout -j 1 > /dev/null"))
}

/// Short contents in streams that ask for gigabytes of history.
fn greedy_members(contents: &[u8]) -> [Member; 3] {
    let mut lzma = by_7z(contents, "-mm=LZMA");
    lzma.data[5..9].fill(0xff);
    let mut xz = packed(95, contents, filtered(contents, "xz -T1"));
    // The first block's header has the dictionary's size, and ends in its own checksum.
    xz.data[16] = 38;
    let checksum = crc32fast::hash(&xz.data[12..20]);
    xz.data[20..24].copy_from_slice(&checksum.to_le_bytes());
    let mut zstd = packed(93, contents, filtered(contents, "zstd"));
    zstd.data[5] = 21 << 3;
    [lzma, xz, zstd]
}

#[test]
fn a_dictionary_is_cut_to_the_entry_and_refused_past_the_limit() {
    if !(has("7z") && has("xz") && has("zstd")) {
        return;
    }
    for member in greedy_members(&prose(300_000, 1)) {
        decode_in_little_memory(std::slice::from_ref(&member)).ok();
        for size in [(256 << 20) + 1, 1 << 40, u64::MAX] {
            decode_in_little_memory(&[Member { size, ..member.clone() }])
                .fails("passes the limit of 256 MiB");
        }
        decode_in_little_memory(&[Member { size: 256 << 20, crc32: 1, ..member }]).fails("a.zip: a: ");
    }
}

#[test]
fn a_zstandard_window_is_not_filled_for_a_short_entry() {
    // A window of 256 MiB, and blocks of 128 KiB of one byte.
    let data = [&b"\x28\xb5\x2f\xfd\x00\x90"[..], &b"\x02\x00\x10x".repeat(4000)].concat();
    decode_in_little_memory(&[packed(93, b"xx", data)]).fails("outgrows the declared size of 2 bytes");
    // One segment, which states its own size.
    let data = [&b"\x28\xb5\x2f\xfd\xa0\x00\x00\x00\x08"[..], &b"\x02\x00\x10x".repeat(1000)].concat();
    assert!(matches!(decode(&packed(93, b"xx", data), ""), Err(Error::TooLong { .. })));
}

#[test]
#[cfg(target_os = "linux")]
fn threads_take_turns_with_large_models() {
    if !has("7z") {
        return;
    }
    // The model never fills, so its size can be raised to 256 MiB.
    let mut member = by_7z(&[b'a'; 1_100_000], "-mm=PPMd");
    (member.data[0], member.data[1]) = (member.data[0] | 0xf0, member.data[1] | 0x0f);
    let scratch = Scratch::holding_zip(
        &[0, 1, 2, 3].map(|digit| Member { name: vec![b'0' + digit], ..member.clone() }),
    );
    scratch.shell("ulimit -v 800000; plica verify a.zip -j 4; plica extract a.zip -C out -j 4").ok();
}

#[test]
fn the_longest_name_and_extra_fields_are_read() {
    let member = Member { extra: vec![0; 65_535], ..file([b'n'; 65_535], "x") };
    let archive = ZipArchive::new(zip(&[member])).unwrap();
    assert_eq!(
        std::io::read_to_string(archive.open(archive.find([b'n'; 65_535]).unwrap()).unwrap()).unwrap(),
        "x"
    );
}

#[test]
fn a_ppmd_model_follows_the_data_and_not_the_declared_size() {
    if !has("7z") {
        return;
    }
    let with_largest_model = |contents: &[u8]| {
        let mut member = by_7z(contents, "-mm=PPMd:o=16");
        (member.data[0], member.data[1]) = (member.data[0] | 0xf0, member.data[1] | 0x0f);
        member
    };
    let lying = Member { size: 1 << 30, ..with_largest_model(&prose(1000, 1)) };
    decode_in_little_memory(&[lying]).ends(0, "wrong sizes");
    // Short data that does need a model beyond the first trials'.
    let contents = prose(900, 1).repeat(30);
    assert_eq!(decode(&with_largest_model(&contents), "").unwrap(), contents);
}
