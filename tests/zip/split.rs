//! These tests read archives that are split into several files.

use std::fs;
use std::sync::Arc;

use plica::archive::{Error, ReadAt, ZipArchive};
use plica::files::SplitFile;
use plica_kit::inputs::noise;
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::read::all_contents;
use plica_kit::zip::{Layout, Member, file, zip};

fn members() -> Vec<Member> {
    let mut members: Vec<_> = (0..12).map(|number| file(number.to_string(), noise(900, number))).collect();
    members.push(file("inner.zip", zip(&[file("decoy", "x")])));
    members
}

/// Writes `a.z01` and so on, and `a.zip`, and returns the number of parts.
fn write_set(scratch: &Scratch, part_bytes: usize, is_zip64: bool, [numbered, last]: [&str; 2]) -> usize {
    let layout = Layout {
        prefix: b"PK\x07\x08".to_vec(),
        part_bytes: Some(part_bytes as u64),
        is_zip64,
        ..Layout::default()
    };
    let bytes = layout.zip(&members());
    let end_records_offset = bytes.len() - if is_zip64 { 98 } else { 22 };
    let (parts, last_part) = bytes.split_at(end_records_offset / part_bytes * part_bytes);
    for (index, part) in parts.chunks(part_bytes).enumerate() {
        scratch.write(format!("a.{numbered}{:02}", index + 1), part);
    }
    scratch.write(format!("a.{last}"), last_part);
    parts.len() / part_bytes + 1
}

#[track_caller]
fn assert_leads_to_members(scratch: &Scratch, name: &str) {
    // Through pointers, which must pass on where the parts begin.
    let source: Box<dyn ReadAt> = Box::new(Arc::new(SplitFile::open(scratch.path(name)).unwrap()));
    let archive = ZipArchive::new(&source).unwrap();
    assert!(all_contents(&archive).iter().eq(members().iter().map(|member| &member.data)), "{name}");
}

#[test]
fn any_part_leads_to_the_set() {
    for is_zip64 in [false, true] {
        // At 100 bytes the parts pass 99, and headers and the directory lie across several.
        for part_bytes in [100, 5000] {
            for [numbered, last] in [["z", "zip"], ["Z", "ZIP"], ["Z", "zip"], ["zx", "zipx"]] {
                let scratch = Scratch::new();
                write_set(&scratch, part_bytes, is_zip64, [numbered, last]);
                for name in [format!("a.{last}"), format!("a.{numbered}01"), format!("a.{numbered}02")] {
                    assert_leads_to_members(&scratch, &name);
                }
            }
        }
    }
}

#[test]
fn any_piece_leads_to_an_archive_that_was_cut_up() {
    let (scratch, bytes) = (Scratch::new(), zip(&members()));
    for (index, piece) in bytes.chunks(5000).enumerate() {
        scratch.write(format!("a.zip.{:03}", index + 1), piece);
    }
    ["a.zip.001", "a.zip.002", "a.zip.003"].iter().for_each(|name| assert_leads_to_members(&scratch, name));
    fs::remove_file(scratch.path("a.zip.003")).unwrap();
    scratch.plica("list a.zip.001").fails("cut short");
}

#[test]
fn a_whole_archive_stands_alone() {
    let scratch = Scratch::new();
    write_set(&scratch, 5000, false, ["z", "zip"]);
    for name in ["a.zip", "backup.001", "backup.002", "b.z01"] {
        scratch.write(name, zip(&[file(name, "")]));
    }
    for name in ["a.zip", "backup.001", "backup.002", "b.z01"] {
        assert_eq!(scratch.listed(name, "name"), [name]);
    }
}

#[test]
fn a_missing_part_is_named() {
    let scratch = Scratch::new();
    let part_count = write_set(&scratch, 5000, false, ["z", "zip"]) as u64;
    let alone = ZipArchive::new(scratch.read("a.zip"));
    assert!(matches!(alone, Err(Error::Split { part_count: count, .. }) if count == part_count));
    scratch.shell("cat a.zip | plica list -").fails("the last of 3 parts");
    for (missing, named, message) in
        [("a.z02", "a.zip", "a.z02"), ("a.z01", "a.zip", ".z01"), ("a.zip", "a.z01", "a.zip, a part")]
    {
        fs::rename(scratch.path(missing), scratch.path("aside")).unwrap();
        scratch.plica(&format!("extract {named} -C out")).fails(message);
        fs::rename(scratch.path("aside"), scratch.path(missing)).unwrap();
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn a_set_needs_few_open_files() {
    let scratch = Scratch::new();
    assert!(write_set(&scratch, 40, false, ["z", "zip"]) > 256);
    scratch.shell("ulimit -n 64; plica extract a.zip -C out").ok();
    assert_eq!(scratch.read("out/11"), noise(900, 11));
}

#[test]
fn a_last_part_may_begin_like_another_format() {
    let scratch = Scratch::new();
    let contents = [vec![0; 500 - 4 - 31], vec![0x1f, 0x8b, 8, 0]].concat();
    let layout = Layout { prefix: b"PK\x07\x08".to_vec(), part_bytes: Some(500), ..Layout::default() };
    let bytes = layout.zip(&[file("a", &contents)]);
    scratch.write("a.z01", &bytes[..500]);
    scratch.write("a.zip", &bytes[500..]);
    scratch.plica("verify a.zip").ok();
    assert_eq!(scratch.plica("extract a.zip --stdout").ok().stdout, contents);
}

#[test]
fn sets_from_zip_and_7z() {
    for (command, first) in
        [("zip -q -s 64k", "a.zip"), ("zip -q -s 64k -fz -P secret", "a.z02"), ("7z a -v64k", "a.zip.001")]
    {
        if has(command.split(' ').next().unwrap()) {
            let scratch = Scratch::new();
            (0..5).for_each(|number| scratch.write(format!("tree/{number}"), noise(50_000, number)));
            scratch
                .shell(&format!("{command} a.zip tree/*; PLICA_PASSWORD=secret plica extract {first} -C out"))
                .ok();
            assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"), "{command}");
            scratch.shell("cat a.z* | PLICA_PASSWORD=secret plica extract - -C joined").ok();
            assert_eq!(scratch.contents("joined/tree"), scratch.contents("tree"), "{command}");
        }
    }
}

#[test]
fn joined_parts_are_read_unless_one_is_missing() {
    for (is_zip64, part_bytes, trailer_bytes) in [(false, 100, 0), (true, 2500, 24), (false, 5000, 12)] {
        let members: Vec<_> = members()
            .into_iter()
            .map(|member| Member { trailer: vec![0; trailer_bytes], ..member })
            .collect();
        let prefix = b"PK\x07\x08".to_vec();
        let layout = Layout { prefix, part_bytes: Some(part_bytes as u64), is_zip64, ..Layout::default() };
        let mut bytes = layout.zip(&members);
        let contents = all_contents(&ZipArchive::new(&bytes).unwrap());
        assert!(contents.iter().eq(members.iter().map(|member| &member.data)));
        bytes.drain(part_bytes..2 * part_bytes);
        let error = ZipArchive::new(bytes).unwrap_err().to_string();
        assert!(error.contains("one is missing"), "{error}");
    }
}
