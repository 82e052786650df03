//! Other tools read what `ZipWriter` writes, and what the command encrypts.

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Cursor, ErrorKind, Read, Write};
use std::time::{Duration, UNIX_EPOCH};

use plica::archive::{Entry, EntryKind, ZipArchive, ZipMethod, ZipWriter};
use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::Member;
use plica_kit::zip::read::{all_contents, names};

fn file(name: &str) -> Entry {
    Entry::new(name, EntryKind::File)
}

/// On both sides of the ends of segments, at levels with segments of either size.
fn write_samples(mut writer: ZipWriter<impl Write>) -> Vec<Vec<u8>> {
    let mut samples = Vec::new();
    for (level, length) in [
        (6, 0),
        (6, 1),
        (0, 900),
        (1, 256 << 10),
        (1, (256 << 10) + 1),
        (1, 768 << 10),
        (0, LARGE_BYTES),
        (2, LARGE_BYTES),
    ] {
        for contents in [prose(length, 1), noise(length, 2)] {
            writer.set_level(level.try_into().unwrap());
            writer.add(&file(&format!("{:02}", samples.len())), &contents[..]).unwrap();
            samples.push(contents);
        }
    }
    writer.finish().unwrap();
    samples
}

#[test]
fn every_reader_takes_what_is_written() {
    let scratch = Scratch::new();
    for (is_seekable, is_encrypted) in [(false, false), (true, false), (false, true), (true, true)] {
        let output = File::create(scratch.path("a.zip")).unwrap();
        let mut writer =
            if is_seekable { ZipWriter::seekable(output).unwrap() } else { ZipWriter::new(output) };
        let readers: &[&str] = if is_encrypted {
            writer.set_password("secret");
            &[
                "7z x -so -psecret a.zip",
                "bsdtar --passphrase secret -xOf a.zip",
                "bsdtar --passphrase secret -xOf - < a.zip",
            ]
        } else {
            &["7z x -so a.zip", "unzip -p a.zip", "bsdtar -xOf a.zip", "jar x < a.zip; cat ??"]
        };
        let samples = write_samples(writer);
        let mut archive = ZipArchive::new(scratch.read("a.zip")).unwrap();
        archive.set_password("secret");
        assert!(all_contents(&archive) == samples);
        assert!(archive.members().iter().all(|member| member.is_encrypted() == is_encrypted));
        for reader in readers.iter().filter(|reader| has(reader.split(' ').next().unwrap())) {
            assert!(scratch.shell(reader).ok().stdout == samples.concat(), "{reader}");
        }
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_sizes_of_writes() {
    let text = prose(700_000, 1);
    let archives = [700_000, 256 << 10, 999].map(|length| {
        let mut writer = ZipWriter::new(Vec::new());
        writer.set_level(1.try_into().unwrap());
        writer.start(&file("a")).unwrap();
        text.chunks(length).for_each(|piece| writer.write_all(piece).and_then(|()| writer.flush()).unwrap());
        writer.finish().unwrap()
    });
    assert!(archives[0] == archives[1] && archives[0] == archives[2]);
}

#[test]
fn entries_come_back_as_they_were_given() {
    let day = Duration::from_secs(86_400);
    let times = [
        UNIX_EPOCH - 100_000 * day,
        UNIX_EPOCH - day,
        UNIX_EPOCH,
        UNIX_EPOCH + 30_000 * day,
        UNIX_EPOCH + 90_000 * day,
    ];
    let (mut writer, mut entries) = (ZipWriter::new(Vec::new()), Vec::new());
    for (number, time) in times.into_iter().enumerate() {
        for (kind, contents) in
            [(EntryKind::File, "text"), (EntryKind::Folder, ""), (EntryKind::Symlink, "../é")]
        {
            let mut entry =
                Entry::new([format!("é{number}{kind:?}").as_bytes(), &[0xff][..number % 2]].concat(), kind);
            (entry.modified, entry.mode, entry.size_bytes) = (Some(time), Some(0o750), contents.len() as u64);
            writer.add(&entry, contents.as_bytes()).unwrap();
            entries.push(entry);
        }
    }
    let archive = ZipArchive::new(writer.finish().unwrap()).unwrap();
    assert_eq!(archive.members().iter().map(|member| member.entry().clone()).collect::<Vec<_>>(), entries);
}

#[test]
fn level_and_password_apply_from_the_next_entry() {
    let mut writer = ZipWriter::new(Vec::new());
    writer.set_level(0.try_into().unwrap());
    writer.start(&file("mimetype")).unwrap();
    writer.set_level(9.try_into().unwrap());
    writer.set_password("secret");
    writer.write_all(&[b'x'; 100]).unwrap();
    writer.add(&file("text"), &[b'x'; 100][..]).unwrap();
    let bytes = writer.finish().unwrap();
    // As EPUB and OpenDocument require of their first entry.
    assert!(bytes[30..].starts_with(b"mimetypexxx"));
    let archive = ZipArchive::new(bytes).unwrap();
    let traits: Vec<_> =
        archive.members().iter().map(|member| (member.method(), member.is_encrypted())).collect();
    assert_eq!(traits, [(ZipMethod::STORED, false), (ZipMethod::DEFLATE, true)]);
}

#[test]
fn a_refused_entry_leaves_the_archive_sound() {
    let mut writer = ZipWriter::new(Vec::new());
    writer.add(&Entry::new("taken/", EntryKind::Folder), io::empty()).unwrap();
    let refused = ["", "/a", "a/", "a//b", "a/../b", "a\0", "taken", &"n".repeat(65_536)].map(file);
    for entry in refused.iter().chain([&Entry::new("link", EntryKind::HardLink)]) {
        assert_eq!(writer.add(entry, &b"x"[..]).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    writer.add(&file("link"), io::empty()).unwrap();
    assert_eq!(names(&ZipArchive::new(writer.finish().unwrap()).unwrap()), ["taken", "link"]);
}

#[test]
fn no_archive_is_finished_after_a_failure_within_an_entry() {
    let scratch = Scratch::new();
    let unreadable = || File::open(scratch.path(".")).unwrap();
    let cases: [(_, Box<dyn Read>); 5] = [
        (EntryKind::File, Box::new(b"start".chain(unreadable()))),
        (EntryKind::File, Box::new(io::repeat(0).take(LARGE_BYTES as u64).chain(unreadable()))),
        (EntryKind::Folder, Box::new(&b"x"[..])),
        (EntryKind::Symlink, Box::new(io::repeat(b'x'))),
        (EntryKind::Symlink, Box::new(io::empty())),
    ];
    for (kind, contents) in cases {
        let mut writer = ZipWriter::new(Vec::new());
        assert!(writer.add(&Entry::new("a", kind), contents).is_err());
        assert!(writer.add(&file("b"), io::empty()).is_err() && writer.finish().is_err());
    }
    let mut room = [0; 60];
    let mut writer = ZipWriter::new(&mut room[..]);
    assert!(writer.add(&file("a"), &noise(99, 1)[..]).is_err() && writer.finish().is_err());
}

#[test]
fn a_seekable_archive_may_follow_other_bytes_but_not_be_appended() {
    let contents = noise(LARGE_BYTES, 1);
    let mut output = Cursor::new(Vec::new());
    output.write_all(b"#!/bin/sh\n").unwrap();
    let mut writer = ZipWriter::seekable(output).unwrap();
    writer.add(&file("a"), &contents[..]).unwrap();
    assert!(
        all_contents(&ZipArchive::new(writer.finish().unwrap().into_inner()).unwrap()) == [&contents[..]]
    );

    let scratch = Scratch::new();
    let appending = File::options().append(true).create(true).open(scratch.path("a.zip")).unwrap();
    let error = ZipWriter::seekable(appending).unwrap().add(&file("a"), &contents[..]).unwrap_err();
    assert_eq!(error.to_string(), "the output does not write where it is told to");
}

#[test]
fn every_entry_has_a_salt_of_its_own() {
    let salt = |length| {
        let mut writer = ZipWriter::seekable(Cursor::new(Vec::new())).unwrap();
        writer.set_password("secret");
        writer.add(&file("a"), io::repeat(0).take(length)).unwrap();
        Member::first_of(writer.finish().unwrap().get_ref()).data[..16].to_vec()
    };
    assert_eq!(HashSet::from([9, 9, LARGE_BYTES as u64, LARGE_BYTES as u64].map(salt)).len(), 4);
}

#[test]
fn the_command_encrypts_a_tree_on_any_output() {
    let scratch = Scratch::with_tree();
    scratch.write("password", "secret\n");
    for output in ["a.zip -j 2", "a.zip -j 1 --level 0", "- --format zip -j 2 | cat > a.zip"] {
        scratch
            .shell(&format!(
                "rm -f a.zip; plica create --encrypt --password-file password {}",
                output.replacen(' ', " tree ", 1)
            ))
            .ok();
        let bytes = scratch.read("a.zip");
        assert!(!bytes.windows(7).any(|window| window == b"crease," || window == &noise(7, 3)[..]));
        let archive = ZipArchive::new(bytes).unwrap();
        for member in archive.members().iter().filter(|member| member.entry().kind == EntryKind::File) {
            assert!(member.is_encrypted() && member.crc32() == 0);
        }
        scratch.plica("verify a.zip --password-file password").ok();
        for reader in [
            "plica extract a.zip -C out --password-file password",
            "7z x -psecret -oout a.zip",
            "bsdtar --passphrase secret -xf a.zip -C out",
        ] {
            if reader.starts_with("plica") || has(reader.split(' ').next().unwrap()) {
                scratch.shell(&format!("rm -rf out; mkdir out; {reader}")).ok();
                assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"), "{reader}");
            }
        }
    }
}

#[test]
fn type_bits_in_a_mode_change_neither_kind_nor_encryption() {
    let mut entry = Entry::new("a", EntryKind::File);
    entry.mode = Some(0o120_640);
    let mut writer = ZipWriter::new(Vec::new());
    writer.set_password("secret");
    writer.add(&entry, &b"contents"[..]).unwrap();
    let archive = ZipArchive::new(writer.finish().unwrap()).unwrap();
    let member = &archive.members()[0];
    assert!(member.is_encrypted());
    assert_eq!((member.entry().kind, member.entry().mode), (EntryKind::File, Some(0o640)));
}
