//! `plica verify` gives every fault its entry, offset and kind, and no fault hides the next.

use plica::{Format, Level};
use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::tar::{PACKERS, hard_link, regular, tar, typed};
use plica_kit::zip::{Member, deflated, file, folder, link, named, zip};
use serde_json::{Value, json};

/// The verdict, which must not depend on threads or on a pipe.
#[track_caller]
fn verdict(bytes: &[u8]) -> Value {
    let scratch = Scratch::new();
    scratch.write("a", bytes);
    let summary = |script: &str| {
        let run = scratch.shell(script);
        let (status, verdict) = (run.status, run.json()[0].take());
        assert_eq!(status, Some(i32::from(verdict["ok"] == false)));
        let brief =
            |fault: &Value| json!([fault["kind"], fault["entry"], fault["offset_in"], fault["offset"]]);
        let faults: Vec<_> = verdict["errors"].as_array().unwrap().iter().map(brief).collect();
        json!({"faults": faults, "entries": verdict["entries"], "size": verdict["size"]})
    };
    let verdict = summary("plica verify a --json -j 3");
    assert_eq!(summary("plica verify a --json -j 1"), verdict);
    assert_eq!(summary("cat a | plica verify - --json"), verdict);
    assert_eq!(scratch.names("."), ["a"]);
    verdict
}

#[track_caller]
fn faults(bytes: &[u8]) -> Value {
    verdict(bytes)["faults"].take()
}

fn flipped(mut bytes: Vec<u8>, from_end: usize) -> Vec<u8> {
    *bytes.iter_mut().nth_back(from_end - 1).unwrap() ^= 1;
    bytes
}

/// A gzip member whose first block has the reserved type.
fn undecodable(contents: &[u8]) -> Vec<u8> {
    let mut member = fast_gzip(contents);
    member[10] |= 6;
    member
}

fn starts(parts: &[Vec<u8>]) -> Vec<usize> {
    (0..=parts.len()).map(|count| parts[..count].iter().map(Vec::len).sum()).collect()
}

#[test]
fn every_gzip_member_is_checked_whatever_came_before() {
    let text = prose(900_000, 1);
    let parts = [
        flipped(fast_gzip(&text), 8),
        flipped(fast_gzip(b"two"), 1),
        undecodable(&noise(600_000, 2)),
        fast_gzip(b"sound"),
        fast_gzip(b"sound"),
        b"junk".to_vec(),
        flipped(fast_gzip(b"six"), 8),
        fast_gzip(b"")[..12].to_vec(),
    ];
    let at = starts(&parts);
    let expected = json!([
        ["checksum", null, "file", at[1] - 8],
        ["length", null, "file", at[2] - 4],
        ["data", null, "file", at[2] + 10],
        ["trailing-data", null, "file", at[5]],
        ["checksum", null, "file", at[7] - 8],
        ["truncated", null, "file", at[8]],
    ]);
    assert_eq!(verdict(&parts.concat()), json!({"faults": expected, "entries": null, "size": 900_016}));
}

#[test]
fn a_member_that_damaged_data_ran_into_is_found() {
    // A stored block that claims the next member as its data, and then a block of the reserved type.
    let next = flipped(fast_gzip(b"next"), 8);
    let length = next.len() as u8;
    let bytes = [&fast_gzip(b"")[..10], &[0, length, 0, !length, 0xff], &next, &[7]].concat();
    let end = bytes.len() - 1;
    assert_eq!(faults(&bytes), json!([["data", null, "file", end], ["checksum", null, "file", end - 8]]));
}

#[test]
fn going_on_after_faults_passes_just_what_the_decoder_does() {
    let archive = tar(&[regular("a", prose(700, 1)), regular("b", noise(90, 2))]);
    for contents in [&archive, &prose(2000, 3)] {
        let sound: Vec<u8> = contents.chunks(900).flat_map(fast_gzip).collect();
        for position in 0..sound.len() {
            let changed = |value| [&sound[..position], &[value], &sound[position + 1..]].concat();
            for bytes in [changed(0), changed(0xff), changed(sound[position] ^ 4), sound[..position].to_vec()]
            {
                let report = plica::files::verify_gzip(&bytes[..], None, &Default::default());
                match plica::decompress(&bytes, Format::Gzip, 1 << 20) {
                    Ok(decoded) => assert!(report.problems.is_empty() || decoded != *contents),
                    Err(error) => assert!(!report.problems.is_empty(), "{error}"),
                }
            }
        }
    }
}

#[test]
fn a_flood_of_damaged_members_meets_a_limit() {
    let scratch = Scratch::new();
    scratch.write("a", undecodable(b"")[..11].repeat(150_000));
    assert_eq!(scratch.plica("verify a").fails("limit of 100,000 faults").stderr.lines().count(), 100_001);
}

#[test]
fn tar_goes_on_after_a_damaged_member_and_a_damaged_header() {
    let mut bad_header = regular("hidden", "x");
    bad_header[0] ^= 1;
    let archive = tar(&[
        regular("first", "1"),
        regular("hit", prose(3000, 1)),
        bad_header,
        regular("../last", "2"),
        regular("sound", "3"),
    ]);
    let parts = [fast_gzip(&archive[..1700]), undecodable(&archive[1700..2801]), fast_gzip(&archive[2801..])];
    let expected = json!([
        ["data", "hit", "file", parts[0].len() + 10],
        ["header", null, "tar", 4608],
        ["refused", "../last", "tar", 5632],
    ]);
    assert_eq!(verdict(&parts.concat()), json!({"faults": expected, "entries": 2, "size": 2}));
}

#[test]
fn what_follows_the_end_of_tar_is_checked() {
    let archive = [tar(&[regular("a", "1")]), vec![0; 600_000]].concat();
    let end = fast_gzip(&archive).len();
    assert_eq!(faults(&fast_gzip(&archive)), json!([]));
    assert_eq!(faults(&flipped(fast_gzip(&archive), 8)), json!([["checksum", null, "file", end - 8]]));
    assert_eq!(faults(&flipped(fast_gzip(&archive), 1)), json!([["length", null, "file", end - 4]]));
    assert_eq!(faults(&fast_gzip(&archive)[..end - 1]), json!([["truncated", null, "file", end - 1]]));
    assert_eq!(
        faults(&[fast_gzip(&archive), b"junk".into()].concat()),
        json!([["trailing-data", null, "file", end]])
    );
    assert_eq!(faults(&[&archive[..], b"junk"].concat()), json!([["trailing-data", null, "tar", 1024]]));
    assert_eq!(faults(&archive[..512]), json!([["truncated", "a", "tar", 512]]));
}

#[test]
fn zlib_faults_have_offsets() {
    let sound = plica::compress(b"text", Format::Zlib, Level::default());
    assert_eq!(faults(&flipped(sound.clone(), 1)), json!([["checksum", null, "file", sound.len() - 4]]));
    assert_eq!(faults(&[&sound[..], b"x"].concat()), json!([["trailing-data", null, "file", sound.len()]]));
}

#[test]
fn every_zip_entry_is_checked_and_placed() {
    let members = [
        Member { crc32: 0, ..file("../both", "x") },
        Member { data: vec![0, 0, 0, 0xff, 0xff, 7], ..named("data", deflated(b"x")) },
        Member { size: 2, ..file("short", "x") },
        file("sound", "x"),
        Member { central_compressed: Some(9), ..file("overlap", "x") },
    ];
    let at = starts(&members.each_ref().map(Member::local_record));
    let expected = json!([
        ["refused", "../both", "file", 0],
        ["checksum", "../both", "file", 0],
        ["data", "data", "entry", 5],
        ["length", "short", "file", at[2]],
        ["overlap", "overlap", "file", at[4]],
    ]);
    assert_eq!(verdict(&zip(&members)), json!({"faults": expected, "entries": 1, "size": 1}));
    let scratch = Scratch::new();
    scratch.write("a", zip(&members));
    let line = format!(
        "a: data: damaged data: invalid block type (at byte 5 of the entry's data) (its header is at byte {})",
        at[1]
    );
    scratch.plica("verify a").fails(&line);
}

#[test]
fn local_headers_must_agree_with_the_directory() {
    let sound = zip(&[file("d/é", "contents")]);
    // Encryption, UTF-8, the method, the CRC-32, both sizes, and each part of the name.
    for (offset, change) in [(6, 1), (7, 8), (8, 8), (14, 1), (18, 1), (22, 1), (30, 1), (31, 1), (33, 1)] {
        let mut bytes = sound.clone();
        bytes[offset] ^= change;
        assert_eq!(faults(&bytes), json!([["header", "d/é", "file", 0]]), "{offset}");
    }
    let named = |local: &[u8], central: &str| {
        zip(&[Member { central_name: Some(central.into()), ..file(local, "") }])
    };
    assert_eq!(faults(&named(b"a/bc", "ab/c")), json!([["header", "ab/c", "file", 0]]));
    assert_eq!(faults(&named(b"d\\\x82", "d/é")), json!([]));
}

#[test]
fn names_fail_exactly_where_extraction_refuses_them() {
    let cases: [(&[Member], bool, bool); 9] = [
        (&[file("a", "1"), file("./a", "2")], true, false),
        (&[link("a", "/tmp"), file("a/b", "")], true, true),
        (&[file("a", ""), folder("a", 0o755)], true, false),
        (&[file("a/b/c", ""), link("a/b", "x")], true, true),
        (&[folder("a", 0o755), file("a", "")], true, false),
        (&[folder("a", 0o755), file("a/b", ""), file("a", "")], true, true),
        (&[file("a/b", ""), folder("a", 0o755), folder("a", 0o755)], false, false),
        (&[file("/a", ""), link("b", "../outside")], false, false),
        (&[file("a/b", ""), file("b/a", ""), file("ab", "")], false, false),
    ];
    for (members, in_zip, in_tar) in cases {
        for (bytes, is_refused) in PACKERS.map(|pack| pack(members)).into_iter().zip([in_zip, in_tar, in_tar])
        {
            let scratch = Scratch::new();
            scratch.write("a", &bytes);
            assert_eq!(scratch.plica("extract a -C out").status, Some(is_refused.into()));
            let kinds: Vec<_> =
                faults(&bytes).as_array().unwrap().iter().map(|fault| fault[0].clone()).collect();
            assert_eq!(kinds, Vec::from_iter(is_refused.then_some("collision")));
        }
    }
    let links = [regular("a", "1"), hard_link("a", "a"), typed("tty", b'3', ""), hard_link("b", "tty")];
    assert_eq!(faults(&tar(&links)), json!([["refused", "b", "tar", 2048]]));
}

#[test]
fn bytes_after_the_deflate_stream_of_a_zip_entry_are_a_fault() {
    // Decoded in one step, piece by piece, on several threads, and as Deflate64.
    for (contents, method) in
        [(prose(900, 1), 8), (prose(1_200_000, 1), 8), (noise(1_200_000, 1), 8), (noise(90, 1), 9)]
    {
        let sound = Member { method, ..named("a", deflated(&contents)) };
        assert_eq!(faults(&zip(std::slice::from_ref(&sound))), json!([]));
        for unused in [vec![0], noise(1_500_000, 2)] {
            let bytes = zip(&[Member { data: [&sound.data[..], &unused].concat(), ..sound.clone() }]);
            assert_eq!(faults(&bytes), json!([["trailing-data", "a", "entry", sound.data.len()]]));
            let scratch = Scratch::new();
            scratch.write("a.zip", bytes);
            assert!(scratch.plica("extract a.zip --stdout").ok().stdout == contents);
        }
    }
}
