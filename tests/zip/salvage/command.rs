//! These tests run `plica extract --salvage`, as a user meets it.

use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::{DOS, Member, UTF8, deflated, file, named, zip};

use super::{position, without_directory};

const SALVAGE: &str = "extract a.zip --salvage -C out";

fn members() -> [Member; 5] {
    [
        Member { attributes: 0o040_700 << 16, ..file("top/", "") },
        Member { attributes: 0o100_700 << 16, ..file("top/run", "#!/bin/sh\n") },
        Member { attributes: 0o120_777 << 16, ..file("top/link", "run") },
        named("top/text", deflated(&prose(5000, 1))),
        file("top/noise", noise(3000, 2)),
    ]
}

#[test]
fn a_sound_archive_is_extracted_as_ever() {
    let scratch = Scratch::with_tree();
    scratch.shell("plica create a.zip tree; plica extract a.zip -C plain").ok();
    scratch.plica(SALVAGE).ok();
    assert_eq!(scratch.snapshot("out"), scratch.snapshot("plain"));
}

#[test]
fn a_cut_archive_gives_its_whole_entries_and_names_the_rest() {
    let bytes = without_directory(&members());
    let scratch = Scratch::holding("a.zip", &bytes[..bytes.len() - 100]);
    scratch.plica("extract a.zip -C out").fails("`plica extract --salvage` gets");
    scratch.plica("list a.zip").fails("`plica extract --salvage` gets");
    let run = scratch.plica(SALVAGE).fails("cut short").fails("top/noise: lost: it runs past the end");
    run.fails("their modes are unknown").fails("4 entries extracted, 1 failed");
    assert_eq!(scratch.names("out"), ["top", "top/link", "top/run", "top/text"]);
    assert_eq!((scratch.read("out/top/link"), scratch.mode("out/top/run") & 0o100), (b"run".into(), 0));
    assert_eq!(scratch.read("out/top/text"), prose(5000, 1));
    assert!(scratch.time("out/top/text").abs_diff(1_000_000_000) < 86_400);
}

#[test]
fn central_records_that_survive_give_modes_and_links() {
    let sound = zip(&members());
    let mut miscounted = sound.clone();
    miscounted[sound.len() - 12] = 9;
    for bytes in [&sound[..sound.len() - 90], &miscounted] {
        let scratch = Scratch::holding("a.zip", bytes);
        scratch.plica(SALVAGE).fails("5 entries extracted\n");
        assert_eq!((scratch.mode("out/top"), scratch.mode("out/top/run")), (0o700, 0o700));
        assert!(scratch.path("out/top/link").is_symlink());
    }
}

#[test]
fn the_other_options_work() {
    let mut bytes = without_directory(&members());
    let offset = position(&bytes, &members()[3].data);
    bytes[offset + 300] ^= 1;
    let scratch = Scratch::holding("a.zip", bytes);
    let run = scratch.plica("extract a.zip --salvage --stdout top/run top/t* top/noise").fails("top/text: ");
    assert_eq!(run.stdout, [b"#!/bin/sh\n", &noise(3000, 2)[..]].concat());
    scratch
        .shell("cat a.zip | plica extract - --salvage -C piped --strip-components 1 --exclude link")
        .fails("");
    assert_eq!(scratch.names("piped"), ["noise", "run"]);
    scratch.plica(&format!("{SALVAGE} --max-size 2K")).fails("set by --max-size");
    assert!(!scratch.path("out").exists());
    scratch.write("out/top/run", "older");
    scratch.plica(SALVAGE).fails("top/run: already exists");
    assert_eq!(scratch.read("out/top/run"), b"older");
}

#[test]
fn names_and_links_cannot_lead_out() {
    let link = Member { attributes: 0o120_777 << 16, ..file("link", "..") };
    let bytes = zip(&[file("../up", "x"), link, file("link/through", "x"), file("/absolute", "x")]);
    let scratch = Scratch::holding("a.zip", &bytes[..bytes.len() - 22]);
    scratch.plica(SALVAGE).fails("../up: refused").fails("link/through: ");
    assert_eq!(scratch.names(""), ["a.zip", "out", "out/absolute", "out/link"]);
}

#[test]
fn names_are_decoded_without_a_directory() {
    let scratch = Scratch::holding(
        "a.zip",
        without_directory(&[
            Member { flags: UTF8, ..file("naïve", "1") },
            file(b"\x8f\xa0", "2"),
            Member { host: DOS, ..file("dos\\name", "3") },
            file("unix/back\\slash", "4"),
        ]),
    );
    scratch.plica(SALVAGE).fails("read as cp437");
    scratch.plica("extract a.zip --salvage -C told --encoding cp866").fails("4 entries extracted");
    assert_eq!(scratch.names("told"), ["dos", "dos/name", "naïve", "unix", "unix/back\\slash", "Па"]);
}

#[test]
fn of_two_names_both_are_told() {
    for (central, chosen) in [(&b"namd"[..], "namd"), (b"nam\x01", "name")] {
        let scratch = Scratch::holding(
            "a.zip",
            zip(&[Member { central_name: Some(central.into()), ..file("name", "x") }]),
        );
        scratch.plica(SALVAGE).fails(&format!("{chosen}: its other header names it nam"));
        assert_eq!(scratch.names("out"), [chosen]);
    }
}

#[test]
fn a_destroyed_start_does_not_hide_the_format() {
    let scratch = Scratch::new();
    scratch.write("inner", "x");
    scratch.shell("plica create inner.tar inner").ok();
    let sound =
        without_directory(&[file("first", noise(900, 1)), file("inner.tar", scratch.read("inner.tar"))]);
    for start in [vec![0; 600], noise(600, 3), vec![0x1f, 0x8b]] {
        scratch.write("a.zip", [&start, &sound[start.len()..]].concat());
        scratch
            .plica("extract a.zip --salvage -C out --overwrite")
            .fails("no header can be read in bytes 0 to 935");
        assert_eq!(scratch.names("out"), ["inner.tar"]);
    }
    scratch.write("a.zip", [&noise(600, 3), &sound[600..]].concat());
    scratch.plica("extract a.zip").fails("--salvage` searches it");
    scratch.write("a.zip", prose(3000, 1));
    scratch.plica(SALVAGE).fails("not a ZIP, tar or tar.gz archive");
}

#[test]
fn an_inner_archive_that_is_left_out_is_located() {
    let bytes = without_directory(&[file("inner.zip", zip(&[file("decoy", "x")]))]);
    let scratch = Scratch::holding("a.zip", &bytes[..bytes.len() - 30]);
    scratch.plica(SALVAGE).fails("1 of the headers in bytes 39 to 75 seem to belong to another archive");
    assert!(scratch.names("out").is_empty());
    scratch.shell("tail -c +40 a.zip | plica extract - --salvage -C out").fails("1 entry extracted");
    assert_eq!(scratch.names("out"), ["decoy"]);
}

#[test]
fn the_flag_is_suggested_only_where_it_can_help() {
    let sound = zip(&[file("a", "contents"), file("b", "more")]);
    let central = position(&sound, b"PK\x01\x02");
    for (offset, can_help) in [(0, true), (central + 16, true), (central + 42, true), (33, false)] {
        let mut bytes = sound.clone();
        bytes[offset] ^= 1;
        let scratch = Scratch::holding("a.zip", bytes);
        assert_eq!(
            scratch.plica("extract a.zip -C plain").fails("a: ").stderr.contains("--salvage"),
            can_help
        );
        scratch.plica(SALVAGE).fails("");
        assert_eq!(scratch.path("out/a").exists(), can_help);
    }
    let scratch = Scratch::holding("a.zip", sound);
    scratch.write("out/a", "older");
    assert!(!scratch.plica("extract a.zip -C out").fails("exists").stderr.contains("--salvage"));
}

#[test]
fn archives_of_other_programs_come_out_without_their_directories() {
    let scratch = Scratch::with_plain_tree();
    scratch.write("password", "secret");
    for (tool, script) in [
        ("plica", "plica create - tree --format zip --encrypt --password-file password | cat >a.zip"),
        ("zip", "zip -qr -P secret a.zip tree"),
        ("zip", "zip -qr -fz - tree | cat >a.zip"),
        ("bsdtar", "bsdtar --format zip --options compression=store -cf a.zip tree"),
    ] {
        if tool == "plica" || has(tool) {
            scratch.shell(&format!("rm -rf a.zip out; {script}")).ok();
            let bytes = scratch.read("a.zip");
            scratch.write("a.zip", &bytes[..position(&bytes, b"PK\x01\x02")]);
            scratch.plica(&format!("{SALVAGE} --password-file password")).fails("entries extracted\n");
            assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"), "{script}");
        }
    }
}
