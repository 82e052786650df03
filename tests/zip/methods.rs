//! These tests read Deflate64 and the methods of other crates, as 7-Zip and the formats' own tools write them.

use std::sync::Mutex;

use plica::archive::{Error, ZipArchive};
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::read::{contents_of, decode};
use plica_kit::zip::{Member, file, packed, zip};

use crate::reading::Watched;

pub const SEVEN_ZIP_METHODS: [&str; 6] = ["Deflate64", "BZip2", "LZMA", "LZMA:eos=off", "XZ", "PPMd"];

pub fn by_7z(contents: &[u8], options: &str) -> Member {
    let scratch = Scratch::new();
    scratch.write("a", contents);
    scratch.shell(&format!("7z a {options} a.zip a")).ok();
    Member::first_of(&scratch.read("a.zip"))
}

/// The tool reads a pipe, and so cannot fit its window to the size.
pub fn filtered(contents: &[u8], command: &str) -> Vec<u8> {
    let scratch = Scratch::new();
    scratch.write("a", contents);
    scratch.shell(&format!("cat a | {command}")).ok().stdout
}

#[test]
fn every_method_of_7z() {
    if !has("7z") {
        return;
    }
    // The repeats are too far apart for DEFLATE.
    let contents = [prose(300_000, 1), noise(50_000, 2).repeat(3), vec![7; 200_000]].concat();
    for (method, number) in SEVEN_ZIP_METHODS.into_iter().zip([9, 12, 14, 14, 95, 98]) {
        let member = by_7z(&contents, &format!("-mm={method}"));
        assert_eq!(member.method, number);
        assert!(decode(&member, "").unwrap() == contents, "{method}");

        let cut = contents.len() - 1000;
        let outgrown =
            Member { size: cut as u64, crc32: crc32fast::hash(&contents[..cut]), ..member.clone() };
        assert!(decode(&outgrown, "").is_err(), "{method}");
        assert!(decode(&Member { size: member.size + 1000, ..member }, "").is_err(), "{method}");
    }
}

#[test]
fn ppmd_models_that_fill_up_and_that_never_can() {
    if !has("7z") {
        return;
    }
    let contents = [noise(40_000, 1), prose(200_000, 2)].concat();
    for options in ["o=16:mem=1m:a=0", "o=16:mem=1m:a=1", "o=2:mem=1m"] {
        assert!(
            decode(&by_7z(&contents, &format!("-mm=PPMd:{options}")), "").unwrap() == contents,
            "{options}"
        );
    }
    let contents = noise(300, 3).repeat(3);
    let mut member = by_7z(&contents, "-mm=PPMd:o=16");
    assert_eq!(member.method, 98);
    // 256 MiB
    (member.data[0], member.data[1]) = (member.data[0] | 0xf0, member.data[1] | 0x0f);
    assert_eq!(decode(&member, "").unwrap(), contents);
}

#[test]
fn streams_and_frames_one_after_another() {
    let (first, second) = (prose(300_000, 1), noise(1000, 2));
    let skippable_frame = b"\x5a\x2a\x4d\x18\x03\x00\x00\x00abc";
    for (method, command, between) in [
        (12, "bzip2", &b""[..]),
        (95, "xz --check=sha256 --x86 --lzma2", &[0; 4]),
        (93, "zstd -19", skippable_frame),
        (20, "zstd --no-check", b""),
    ] {
        if has(command.split(' ').next().unwrap()) {
            let data = [&filtered(&first, command)[..], between, &filtered(&second, command)].concat();
            let contents = [&first[..], &second].concat();
            assert!(decode(&packed(method, &contents, data), "").unwrap() == contents, "{command}");
        }
    }
}

#[test]
fn an_unknown_method_is_named_and_the_rest_comes_out() {
    let scratch = Scratch::new();
    scratch.write("a.zip", zip(&[Member { method: 96, ..file("photo", "x") }, file("rest", "y")]));
    scratch.plica("extract a.zip -C out").fails("photo: compression method 96 (jpeg) is not supported");
    assert_eq!(scratch.names("out"), ["rest"]);
}

#[test]
fn a_failing_source_is_not_taken_for_damage() {
    if !has("zstd") {
        return;
    }
    let contents = noise(2 << 20, 1);
    let (bytes, reads) = (zip(&[packed(93, &contents, filtered(&contents, "zstd"))]), Mutex::default());
    let archive = ZipArchive::new(Watched { bytes, bad_offset: Some(1 << 20), reads: &reads }).unwrap();
    let result = contents_of(&archive, &archive.members()[0]);
    assert!(matches!(result, Err(Error::Io(error)) if error.to_string() == "bad sector"));
}
