//! These tests check `compress --format bgzf` against bgzip and tabix.

use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::scratch::{Scratch, has};

#[test]
fn it_decompresses_as_gzip() {
    let (scratch, data) = (Scratch::new(), prose(LARGE_BYTES, 1));
    scratch.write("a", &data);
    scratch.plica("compress a --format bgzf").ok();
    assert_eq!(&scratch.read("a.gz")[12..14], b"BC");
    for options in ["", "--format bgzf", "--format gzip"] {
        assert!(scratch.plica(&format!("decompress a.gz -o - {options}")).ok().stdout == data);
    }
}

#[test]
fn bgzip_tests_decodes_indexes_and_seeks() {
    if !has("bgzip") {
        return;
    }
    let (scratch, data) = (Scratch::new(), [noise(200_000, 1), prose(LARGE_BYTES, 2)].concat());
    scratch.write("a", &data);
    for level in [0, 1, 6] {
        scratch.plica(&format!("compress a --format bgzf --level {level} -j 2 --force")).ok();
        assert!(scratch.shell("bgzip -t a.gz && bgzip -r a.gz && bgzip -dc a.gz").ok().stdout == data);
        for offset in [0, 65_279, 2_000_001] {
            let range = scratch.shell(&format!("bgzip -b {offset} -s 70000 a.gz")).ok().stdout;
            assert!(range == data[offset..offset + 70_000], "level {level}, offset {offset}");
        }
    }
    scratch.shell(": > e; plica compress e --format bgzf && bgzip -c e | cmp - e.gz").ok();
}

#[test]
fn tabix_finds_a_region() {
    if !has("tabix") {
        return;
    }
    let scratch = Scratch::new();
    let line = |number: usize| format!("chr1\t{}\t{}\tfeature{number}\n", number * 10, number * 10 + 5);
    scratch.write("a.bed", (0..50_000).map(line).collect::<String>());
    let found = scratch.shell(
        "plica compress a.bed --format bgzf && tabix -p bed a.bed.gz && tabix a.bed.gz chr1:400001-400002",
    );
    assert_eq!(found.ok().text(), line(40_000));
}
