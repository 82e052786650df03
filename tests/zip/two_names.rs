//! These tests read entries whose name differs between the local and the central header.

use plica::archive::{EntryKind, Error, ZipArchive};
use plica::files::{ExtractOptions, extract_to_writer};
use plica_kit::scratch::Scratch;
use plica_kit::zip::{DOS, Member, UTF8, extra, fields, file, zip};

fn named(local: impl AsRef<[u8]>, central: impl AsRef<[u8]>, contents: &str) -> Member {
    Member { central_name: Some(central.as_ref().into()), ..file(local, contents) }
}

#[test]
fn what_writers_spell_differently_is_one_name() {
    for (member, name) in [
        (Member { host: DOS, ..named("a\\b", "a/b", "x") }, "a/b"),
        (Member { host: DOS, ..named("a/b", "a\\b", "x") }, "a/b"),
        (named("a", "a/", ""), "a"),
        (named(b"caf\xe9", b"caf\x82", "x"), "café"),
        (named(b"caf\x82", "café", "x"), "café"),
        (named("café", b"caf\x82", "x"), "café"),
    ] {
        let scratch = Scratch::holding_zip(&[member]);
        scratch.plica("extract a.zip -C out -q").ok();
        assert_eq!(scratch.names("out").last().unwrap(), name);
        scratch.plica("verify a.zip -q").ok();
    }
}

#[test]
fn a_near_name_comes_out_and_both_are_shown() {
    for (local, central) in
        [("customXML", "customxml"), ("é", "è"), ("a\\b", "a/b"), ("ab/", "ab"), ("D/", "d/")]
    {
        let contents = if central.ends_with('/') { "" } else { "x" };
        let scratch = Scratch::holding_zip(&[named(local, central, contents)]);
        let name = central.trim_end_matches('/');
        let message = format!("{name}: its local header names it {local},");
        scratch.plica("extract a.zip -C out").fails(&message);
        assert_eq!(scratch.names("out").last().unwrap(), name);
        assert_eq!(scratch.plica("extract a.zip --stdout").fails(&message).text(), contents);
        scratch.plica("verify a.zip").fails("another name");
        let archive = ZipArchive::new(scratch.read("a.zip")).unwrap();
        assert!(matches!(archive.open(&archive.members()[0]), Err(Error::TwoNames { .. })));
    }
}

#[test]
fn another_name_fails_even_where_nothing_is_decoded() {
    for (members, flags) in [
        (vec![named("__init__.py", "__init__.p/", "")], ""),
        (vec![named("cache/", "cachd/", "")], ""),
        (vec![named("a/", "./", "")], ""),
        (vec![named("a/b", "axb", "x"), file("a/c", "")], "--strip-components 1"),
        (vec![file("a", "x"), named("b", "a", "x")], ""),
        (vec![file("a", "x"), named("b", "a", "y")], "--skip-existing"),
    ] {
        let scratch = Scratch::holding_zip(&members);
        scratch.plica(&format!("extract a.zip -C out {flags}")).fails("its local header has another name");
        assert_eq!(scratch.names("out").len(), members.len() - 1);
    }
}

#[test]
fn no_damaged_byte_changes_a_name_without_a_problem() {
    let unicode_path = [&fields(&[(1, 1), (4, crc32fast::hash(b"\x80").into())]), "€".as_bytes()].concat();
    let samples = [
        file("Dir/sub/", ""),
        file("dir/Empty.py", ""),
        file("a\\b", "x"),
        Member { flags: UTF8, ..file("é/文é", "") },
        file("naïve/", ""),
        Member { host: DOS, ..file(b"d\\caf\x82", "") },
        Member { host: DOS, ..file("é\\", "") },
        Member { extra: extra(0x7075, &unicode_path), ..file(b"\x80", "x") },
    ];
    let tree_of = |archive: &ZipArchive<_>| -> Vec<(Vec<u8>, EntryKind)> {
        archive.members().iter().map(|member| (member.entry().name.clone(), member.entry().kind)).collect()
    };
    let options = ExtractOptions::default();
    for sample in samples {
        let sound = zip(std::slice::from_ref(&sample));
        let right_tree = tree_of(&ZipArchive::new(sound.clone()).unwrap());
        let (central, length) = (sample.local_record().len(), sample.name.len());
        // Both names, the central one's length, and the name in a Unicode path field.
        let in_field = central + 46 + length + 9..sound.len() - 22;
        let names = (30..30 + length).chain(central + 46..central + 46 + length);
        for position in names.chain([central + 28]).chain(in_field) {
            for value in 0..=255 {
                let mut bytes = sound.clone();
                bytes[position] = value;
                let Ok(archive) = ZipArchive::new(bytes) else { continue };
                let report = extract_to_writer(&archive, Vec::new(), &options, |_| true).unwrap();
                assert!(
                    !report.problems.is_empty() || tree_of(&archive) == right_tree,
                    "{value} at {position} of {}",
                    sample.name.escape_ascii()
                );
            }
        }
    }
}
