//! These tests check what is said of damaged tar and tar.gz, and what is left on disk.

mod salvage;

use std::io::Read;

use plica::archive::{Error, TarReader};
use plica::files::{Cause, ExtractOptions, extract, extract_to_writer, verify};
use plica::{Compressor, Flush, Format, Level};
use plica_kit::drive::ShortReads;
use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::prose;
use plica_kit::scratch::Scratch;
use plica_kit::tar::{Header, hard_link, pax, regular, symlink, tar, typed};

use crate::tar_dialects::sparse_forms;

fn flipped(mut bytes: Vec<u8>, position: usize) -> Vec<u8> {
    bytes[position] ^= 0x40;
    bytes
}

/// gzip in which a changed byte of contents shows only in the checksum.
fn stored_gzip(bytes: &[u8]) -> Vec<u8> {
    plica::compress(bytes, Format::Gzip, Level::try_from(0).unwrap())
}

#[test]
fn a_bad_record_is_located_and_the_other_entries_come_out() {
    let inner = tar(&[regular("decoy", "x")]);
    let sparse = |pairs: &[&str], data: &str| {
        let pairs: Vec<_> = pairs.iter().map(|pair| format!("GNU.sparse.{pair}")).collect();
        [pax(b'x', &pairs), regular("bad", data)].concat()
    };
    let before_bad = |record: Vec<u8>| [record, regular("bad", "x")].concat();
    let mut cases = vec![
        (flipped(regular("bad", &inner), 1), "a header is damaged", 1024),
        (flipped(regular("bad", [1; 2000]), 125), "a header is damaged", 1024),
        (before_bad(flipped(pax(b'x', &["path=long"]), 156)), "a header is damaged", 1024),
        (before_bad(flipped(typed("././@LongLink", b'L', "long"), 5)), "a header is damaged", 1024),
        (Header::new("bad", b'0', 0).with(124, [0xff; 12]).and("x"), "invalid size", 1024),
        (before_bad(pax(b'x', &["size=-1"])), "invalid size", 1024),
        (before_bad(typed("x", b'x', "99 path=a\n")), "extended header is malformed", 1024),
        (before_bad(typed("x", b'L', vec![b'a'; 65_537])), "longer than 64 KiB", 1024),
        (before_bad(typed("x", b'x', vec![0; (16 << 20) + 1])), "larger than 16 MiB", 1024),
        (typed("bad", b'M', "rest"), "another volume", 1024),
        (sparse(&["major=2"], ""), "unknown form", 1024),
        (sparse(&["size=9", "map=0,1,2"], "x"), "malformed", 2048),
        (sparse(&["map=0,1"], "x"), "malformed", 2048),
        (sparse(&["size=9", "numbytes=1", "offset=0"], "x"), "malformed", 1024),
        (sparse(&["size=9", "map=0,2"], "x"), "does not match", 2048),
        (sparse(&["major=1", "realsize=9"], "1\n0\n"), "runs past its data", 2048),
        (sparse(&["major=1", "realsize=9"], &format!("{:\0<512}", "2097153\n")), "2097152 parts", 2048),
    ];
    for offsets in [[0, 256], [0, 600], [512, 0]] {
        let forms =
            sparse_forms(1024, &offsets, &[1; 1024]).into_iter().zip([1024, 1024, 1024, 2048, 2048, 2048]);
        cases.extend(forms.map(|(form, offset)| (form, "overlap, or outgrow", offset)));
    }
    for (bad, message, offset) in cases {
        let archive = tar(&[regular("first", "1"), bad, regular("last", "2")]);
        for bytes in [fast_gzip(&archive), archive] {
            let scratch = Scratch::new();
            scratch.write("a", bytes);
            let place = format!("(at byte {offset} of the tar data, after the entry first)");
            scratch.plica("extract a -C out").fails(message).fails(&place);
            assert_eq!(scratch.names("out"), ["first", "last"], "{message}");
            scratch.plica("verify a").fails(message);
            assert_eq!(scratch.plica("list a --json").fails(&place).json()[1]["name"], "last");
        }
    }
}

#[test]
fn zeros_do_not_hide_the_entries_after_them() {
    let (first, blank) =
        (regular("first", "1"), |mut entry: Vec<u8>, count| (entry[..count].fill(0), entry).1);
    let alone = tar(std::slice::from_ref(&first));
    for archive in [
        tar(&[first.clone(), blank(regular("lost", "x"), 512)]),
        tar(&[first.clone(), blank(regular("lost", [1; 20_000]), 4096)]),
        alone.repeat(2),
        [fast_gzip(&alone), vec![0; 100], fast_gzip(&alone)].concat(),
    ] {
        let scratch = Scratch::new();
        scratch.write("a", archive);
        scratch.plica("extract a -C out").fails("entries after an end marker are left out");
        assert_eq!(scratch.names("out"), ["first"]);
    }
}

fn varied_records() -> Vec<u8> {
    let [old_gnu, .., newest] = sparse_forms(9000, &[0, 1024, 2048, 3072, 4096], &prose(2560, 1));
    let links = [symlink("s", "a"), hard_link("h", "a")].concat();
    [pax(b'x', &["path=a"]), regular("short", prose(700, 2)), links, old_gnu, newest].concat()
}

/// The contents of all entries, read through a source that gives at most `step` bytes at a time.
fn read_all(bytes: &[u8], step: usize) -> std::io::Result<Vec<u8>> {
    let (mut reader, mut contents) =
        (TarReader::new(ShortReads { rest: bytes, sizes_bytes: [step; 2] })?, Vec::new());
    while reader.next_entry()?.is_some() {
        reader.by_ref().take(1 << 20).read_to_end(&mut contents)?;
    }
    match reader.notices() {
        [] => Ok(contents),
        [notice, ..] => Err(std::io::Error::other(notice.to_string())),
    }
}

#[test]
fn no_prefix_is_a_clean_end() {
    let archive = tar(&[varied_records()]);
    let members = [fast_gzip(&archive[..2560]), fast_gzip(&archive[2560..])].concat();
    let contents = read_all(&archive, usize::MAX).unwrap();
    for bytes in [&archive, &fast_gzip(&archive), &members] {
        assert!([1, 7, 513].iter().all(|&step| read_all(bytes, step).unwrap() == contents));
        for length in (0..bytes.len()).filter(|length| bytes.len() < 5000 || (length + 1) % 64 < 3) {
            assert!(read_all(&bytes[..length], usize::MAX).is_err(), "{length} bytes");
            let Ok(mut seeking) = TarReader::seekable(std::io::Cursor::new(&bytes[..length])) else {
                continue;
            };
            while seeking.next_entry().is_ok_and(|entry| entry.is_some()) {}
            // The error repeats. There is only a notice where a whole archive could end.
            let is_cut = matches!(seeking.next_entry(), Err(Error::TarTruncated { .. } | Error::Gzip(_)));
            let could_end = length >= archive.len() - 512
                || *bytes == members && length == fast_gzip(&archive[..2560]).len();
            assert_eq!((is_cut, seeking.notices().is_empty()), (!could_end, !could_end), "{length} bytes");
        }
    }
}

#[test]
fn no_changed_byte_of_gzip_gives_wrong_contents_without_a_complaint() {
    let sound = fast_gzip(&tar(&[regular("a", prose(900, 1)), regular("b", "b")]));
    let (options, expected) = (ExtractOptions::default(), read_all(&sound, usize::MAX).unwrap());
    let mut complaint_count = 0;
    for position in 0..sound.len() {
        let (bytes, mut contents) = (flipped(sound.clone(), position), Vec::new());
        let report =
            TarReader::new(&bytes[..]).map(|tar| extract_to_writer(tar, &mut contents, &options, |_| true));
        if report.is_ok_and(|report| report.unwrap().problems.is_empty()) {
            assert_eq!(contents, expected, "at {position}");
        } else {
            complaint_count += 1;
        }
    }
    // The time, the system and such are not covered by the checksum.
    assert!(complaint_count >= sound.len() - 10);
}

#[test]
fn any_field_of_any_header_may_hold_anything() {
    let (sound, mut options) = (tar(&[varied_records()]), ExtractOptions::default());
    options.threads = 1.try_into().unwrap();
    let is_header = |start: &usize| sound[start + 257..].starts_with(b"ustar");
    for position in (0..sound.len()).filter(|&position| sound[position] != 0 && position % 512 < 500) {
        for value in [0, b'7', b'S', b'x', 0x80, 0xff] {
            let mut bytes = sound.clone();
            bytes[position] = value;
            let Some(start) = Some(position / 512 * 512).filter(is_header) else {
                if value == b'7' {
                    let _ = verify(TarReader::new(&bytes[..]).unwrap(), &options);
                }
                continue;
            };
            let resummed = Header::new("", 0, 0).with(0, &bytes[start..][..512]).and("");
            bytes[start..][..512].copy_from_slice(&resummed);
            let report = verify(TarReader::new(&bytes[..]).unwrap(), &options);
            assert!(
                !report.problems.is_empty() || read_all(&bytes, usize::MAX).is_ok(),
                "{value} at {position}"
            );
        }
    }
}

#[test]
fn a_cut_keeps_the_whole_entries_before_it() {
    let archive = tar(&[regular("new", "new"), regular("old", "new"), regular("cut", prose(900_000, 1))]);
    let compressed = fast_gzip(&archive);
    for threads in [1, 2] {
        let (scratch, command) = (Scratch::new(), format!("extract a -C out --overwrite -j {threads}"));
        scratch.write("out/old", "old");
        scratch.write("a", &compressed[..compressed.len() / 2]);
        let run = scratch.plica(&command).fails("cut: gzip: truncated").fails("old: not replaced");
        run.fails("so 1 of the extracted entries could not be checked");
        assert_eq!(scratch.names("out"), ["new", "old"]);
        assert_eq!(scratch.read("out/old"), b"old");

        scratch.write("a", &archive[..500_000]);
        let message = "cut short (at byte 500000 of the tar data, in or after the entry cut)";
        scratch.plica(&command).fails(message);
        assert_eq!(scratch.names("out"), ["new", "old"]);
        assert_eq!(scratch.read("out/old"), b"new");
        scratch.plica("list a").fails(message);
    }
}

#[test]
fn damaged_gzip_leaves_the_destination_as_it_was() {
    let archive = tar(&[
        typed("kept/", b'5', ""),
        regular("kept/old", "new"),
        regular("kept/old", "newer"),
        hard_link("kept/twin", "kept/old"),
        typed("made/", b'5', ""),
        regular("made/a/b/c/d/e/new", prose(600_000, 1)),
        symlink("made/a/link", "x"),
    ]);
    let sound = stored_gzip(&archive);
    let mut unfinished = vec![0; 1 << 20];
    let mut compressor = Compressor::new(Format::Gzip, Level::default());
    let progress = compressor.compress(&archive[..500_000], &mut unfinished, Flush::Sync);
    let and_then = |rest: &[u8]| [&unfinished[..progress.produced], rest].concat();
    // The rest of the stream decodes to one byte over and over, and so runs into the end of the input.
    let endless = |filler| {
        let stream = plica::compress(&vec![filler; 400_000], Format::Raw, Level::default());
        and_then(&stream)
    };
    for (bytes, message) in [
        (flipped(sound.clone(), 100_000), "does not match its checksum"),
        (flipped(sound.clone(), sound.len() - 8), "does not match its checksum"),
        (flipped(sound.clone(), sound.len() - 1), "does not have the length"),
        (and_then(&[7]), "invalid block type"),
        (endless(0), "truncated"),
        (endless(b'e'), "truncated"),
    ] {
        for flags in ["-j 1 --overwrite", "-j 2 --overwrite", "--skip-existing"] {
            let scratch = Scratch::new();
            scratch.write("out/kept/old", "old");
            scratch.set_mode("out/kept", 0o555);
            scratch.write("a", &bytes);
            let before = scratch.contents("out");
            scratch.plica(&format!("extract a -C out {flags}")).fails(message).fails("was kept");
            assert_eq!((scratch.contents("out"), scratch.mode("out/kept")), (before, 0o555));
            scratch.plica("list a").fails(message);
            assert_eq!(scratch.plica("verify a --json").fails("").json()[0]["entries"], 0);
        }
    }
}

#[test]
fn entries_of_sound_members_stay_and_the_others_can_be_had_unchecked() {
    let (scratch, archive) = (Scratch::new(), tar(&["a", "b", "c"].map(|name| regular(name, [b'x'; 512]))));
    scratch
        .write("a.tgz", [fast_gzip(&archive[..1800]), flipped(stored_gzip(&archive[1800..]), 20)].concat());
    scratch.write("out/a", "old");
    scratch.plica("extract a.tgz -C out --overwrite").fails("none of those 2 was kept");
    assert_eq!((scratch.names("out"), scratch.read("out/a")), (vec!["a".into()], vec![b'x'; 512]));
    scratch.shell("plica decompress a.tgz -o - | plica extract - -C all").ends(0, "checksum");
    assert_eq!(scratch.names("all"), ["a", "b", "c"]);
}

#[test]
fn other_contents_and_compressions_are_named() {
    let scratch = Scratch::new();
    for (bytes, message) in [
        (fast_gzip(&prose(2000, 1)), "holds no tar archive"),
        (fast_gzip(b""), "holds no tar archive"),
        (b"\xfd7zXZ\0\0".to_vec(), "`xz -dc`"),
        ([&[0; 2048][..], &prose(3000, 1)].concat(), "not a tar archive"),
        (flipped(tar(&[regular("first", "")]), 0), "at byte 0 of the tar data, before any good entry"),
    ] {
        scratch.write("a", bytes);
        scratch.plica("extract a -C out").fails(message);
    }
}

#[test]
fn no_changed_bit_of_gzip_leaves_a_wrong_file() {
    let (files, mut options) = ([("a", prose(100, 1)), ("b", prose(300, 2))], ExtractOptions::default());
    options.threads = 1.try_into().unwrap();
    let (sound, scratch) =
        (fast_gzip(&tar(&files.clone().map(|(name, data)| regular(name, data)))), Scratch::new());
    let mut unconfirmed_count = 0;
    for bit in 0..8 * sound.len() {
        let mut bytes = sound.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        let Ok(reader) = TarReader::new(&bytes[..]) else { continue };
        let report = extract(reader, scratch.path("out"), &options, |_| true).unwrap();
        unconfirmed_count +=
            report.problems.iter().filter(|found| matches!(found.cause, Cause::Unconfirmed)).count();
        for name in scratch.names("out") {
            let path = format!("out/{name}");
            assert!(files.contains(&(&name, scratch.read(&path))), "{name} after bit {bit}");
            std::fs::remove_file(scratch.path(path)).unwrap();
        }
    }
    assert!(unconfirmed_count > 0, "no damage looked like a cut");
}

#[test]
fn a_file_stays_after_a_cut_only_if_a_header_follows_it() {
    let compressed = stored_gzip(&tar(&[regular("a", "1"), regular("d/b", "2"), regular("c", [3; 99])]));
    for (length, is_kept) in [(2400, false), (2580, true)] {
        let scratch = Scratch::new();
        scratch.write("a.tgz", &compressed[..length]);
        let run = scratch.plica("extract a.tgz -C out").fails("truncated");
        assert_eq!(scratch.path("out/d/b").exists(), is_kept);
        assert_eq!(scratch.path("out/d").exists(), is_kept);
        assert_eq!(run.stderr.contains("d/b: not kept"), !is_kept);
        assert_eq!(scratch.read("out/a"), b"1");
    }
}
