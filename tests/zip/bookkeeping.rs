//! These tests read archives with wrong counts and comment lengths, and with entries that are there twice.

use plica::archive::{Notice, ZipArchive};
use plica_kit::scratch::Scratch;
use plica_kit::zip::read::names;
use plica_kit::zip::{Layout, Member, deflated, fields, file, zip};

use crate::encryption::under_aes;

fn members() -> [Member; 3] {
    [file("a", "1"), file("b", zip(&[file("inner", "x")])), file("c", "3")]
}

fn patched(mut bytes: Vec<u8>, offset: usize, width: usize, value: u64) -> Vec<u8> {
    bytes[offset..][..width].copy_from_slice(&fields(&[(width, value)]));
    bytes
}

/// An archive of `members` whose directory has these records of them, by index, each with a comment.
fn listing(members: &[Member], indices: &[usize], comment: &str) -> Vec<u8> {
    let records: Vec<_> = members.iter().map(Member::local_record).collect();
    let header = |&index: &usize| {
        let (member, offset) = (&members[index], records[..index].concat().len() as u64);
        let header = member.central_header(member.data.len() as u64, (0, offset), false);
        [patched(header, 32, 2, comment.len() as u64), comment.into()].concat()
    };
    let (body, directory) = (records.concat(), indices.iter().flat_map(header).collect::<Vec<_>>());
    let count = indices.len() as u64;
    let end = fields(&[
        (4, 0),
        (2, count),
        (2, count),
        (4, directory.len() as u64),
        (4, body.len() as u64),
        (2, 0),
    ]);
    [&body, &directory, &b"PK\x05\x06"[..], &end].concat()
}

fn with_count(bytes: Vec<u8>, count: u64) -> Vec<u8> {
    let offset = bytes.len() - 12;
    patched(bytes, offset, 2, count)
}

#[track_caller]
fn assert_tolerated(bytes: Vec<u8>, notice: Notice, kind: &str) {
    assert_eq!(ZipArchive::new(&bytes).unwrap().notices(), [notice]);
    let scratch = Scratch::new();
    scratch.write("a.zip", bytes);
    scratch.plica("extract a.zip -C out").ends(0, &notice.to_string());
    assert_eq!(scratch.names("out"), ["a", "b", "c"]);
    let verdict = scratch.plica("verify a.zip --json").fails("").json();
    assert_eq!((&verdict[0]["errors"][0]["kind"], &verdict[0]["entries"]), (&kind.into(), &3.into()));
}

#[test]
fn a_wrong_count() {
    let stub =
        Layout { prefix: b"MZ PK\x03\x04 and more constants of a program".into(), ..Layout::default() };
    for count in [0, 2, 4, 0xffff] {
        assert_tolerated(with_count(zip(&members()), count), Notice::WrongEntryCount, "header");
        assert_tolerated(with_count(stub.zip(&members()), count), Notice::WrongEntryCount, "header");
    }
    let wide = Layout { is_zip64: true, ..Layout::default() }.zip(&members());
    for count in [0, 2, u64::MAX] {
        assert_tolerated(patched(wide.clone(), wide.len() - 66, 8, count), Notice::WrongEntryCount, "header");
    }
}

#[test]
fn a_comment_that_is_cut_off() {
    for is_zip64 in [false, true] {
        let bytes =
            Layout { is_zip64, comment: b"Packed at night.".into(), ..Layout::default() }.zip(&members());
        for lost_bytes in [1, 16] {
            assert_tolerated(bytes[..bytes.len() - lost_bytes].to_vec(), Notice::CutComment, "truncated");
        }
    }
}

#[test]
fn a_wrong_length_of_an_entrys_comment() {
    let sound = listing(&members(), &[0, 1, 2], "note");
    let header_offset = |index: usize| sound.len() - 22 - (3 - index) * (46 + 1 + 4);
    for (index, length) in [(0, 0), (0, 5), (1, 3), (1, 0xffff), (2, 5), (2, 0xffff)] {
        let bytes = patched(sound.clone(), header_offset(index) + 32, 2, length);
        assert_tolerated(bytes, Notice::WrongCommentLength, "header");
    }
    // The comment takes in the whole of the next header.
    assert!(ZipArchive::new(patched(sound.clone(), header_offset(0) + 32, 2, 4 + 51)).is_err());
}

#[test]
fn nothing_is_tolerated_if_an_entry_would_be_lost() {
    for indices in [[1, 2], [0, 2], [0, 1]] {
        let bytes = listing(&members(), &indices, "");
        let error = ZipArchive::new(with_count(bytes.clone(), 3)).unwrap_err();
        assert!(error.to_string().contains("number of entries"), "{error}");
        assert!(ZipArchive::new(patched(bytes.clone(), bytes.len() - 2, 2, 9)).is_err());
    }
    let first = zip(&members());
    let overstated = patched(first.clone(), first.len() - 2, 2, 900);
    assert!(ZipArchive::new([overstated, file("added", "x").local_record()].concat()).is_err());
}

#[test]
fn a_repeated_record_counts_once_unless_it_hides_an_entry() {
    let scratch = Scratch::new();
    scratch.write("a.zip", listing(&members(), &[0, 1, 1, 2, 1, 0], ""));
    assert_eq!(names(&ZipArchive::new(scratch.read("a.zip")).unwrap()), ["a", "b", "c"]);
    scratch.shell("plica extract a.zip -C out; plica verify a.zip").ok();
    scratch.write("a.zip", listing(&members(), &[0, 0, 2], ""));
    scratch.plica("extract a.zip -C other").fails("overlaps");
}

#[test]
fn only_identical_duplicates_are_no_fault() {
    let link = |target| Member { attributes: 0o120_777 << 16, ..file("a", target) };
    let locked = |contents: &str| under_aes(contents.as_bytes(), b"secret");
    assert_eq!(crc32fast::hash(b"plumless"), crc32fast::hash(b"buckeroo"));
    for (members, is_identical) in [
        (vec![file("a", "same"), deflated(b"same"), file("./a", "same")], true),
        (vec![file("a", [7; 100_000]); 2], true),
        (vec![link("same"); 2], true),
        (vec![locked("same"), locked("same")], true),
        (vec![locked("same"), locked("sane")], false),
        (vec![file("a", "plumless"), file("a", "buckeroo")], false),
        (vec![file("a", "same"), link("same")], false),
        (vec![file("a", "one"), file("a", "two"), file("a", "two")], false),
    ] {
        let scratch = Scratch::holding_zip(&members);
        for (command, message) in [("extract a.zip -C out", "already exists"), ("verify a.zip", "same name")]
        {
            let run = scratch.shell(&format!("PLICA_PASSWORD=secret plica {command}"));
            let expected = if is_identical { (Some(0), 0) } else { (Some(1), members.len() - 1) };
            assert_eq!((run.status, run.stderr.matches(message).count()), expected, "{}", run.stderr);
        }
    }
    // A file that was there before is no earlier entry.
    let scratch = Scratch::holding_zip(&[file("a", "same"), file("a", "same")]);
    scratch.write("out/a", "older");
    scratch.plica("extract a.zip -C out").fails("2 failed");
}
