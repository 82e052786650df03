//! These tests run `plica verify --reference` with the decoders that are installed.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use plica_kit::gzip::fast_gzip;
use plica_kit::inputs::prose;
use plica_kit::scratch::{Scratch, has};
use plica_kit::tar::{Header, hard_link, pax, regular, symlink, tar, typed};
use plica_kit::zip::{Member, deflated, file, folder, link, named, zip};
use serde_json::{Value, json};

use crate::tar_dialects::sparse_forms;

const GZIP_READERS: &str = "gzip pigz libdeflate-gzip igzip 7z python";
const ZIP_READERS: &str = "unzip 7z bsdtar python";

pub fn row<'a>(verdict: &'a Value, decoder: &str) -> &'a Value {
    verdict["reference"].as_array().unwrap().iter().find(|row| row["decoder"] == decoder).unwrap()
}

#[track_caller]
fn assert_rows(verdict: &Value, decoders: &str, result: &str) {
    for decoder in decoders.split(' ').filter(|&name| has(if name == "python" { "python3" } else { name })) {
        assert_eq!(row(verdict, decoder)["result"], result, "{}: {}", verdict["file"], row(verdict, decoder));
    }
}

fn verdict(scratch: &Scratch, name: &str) -> Value {
    scratch.plica(&format!("verify {name} --reference --json")).json()[0].take()
}

#[test]
fn every_decoder_agrees_on_every_format_that_it_reads() {
    let (scratch, text) = (Scratch::new(), prose(700_000, 1));
    let records = tar(&[
        typed("d/", b'5', ""),
        regular("d/é", &text),
        hard_link("hard", "d/é"),
        symlink("soft", "d"),
        sparse_forms(4608, &[0, 4096], &[1; 1024])[0].clone(),
        regular("empty", ""),
        regular("a", "last"),
    ]);
    scratch.write("a", &text);
    scratch.shell("plica compress a --format zlib; plica compress a --format raw").ok();
    scratch.write("a.gz", [fast_gzip(&text), fast_gzip(b"more")].concat());
    scratch.write("a.tar", &records);
    scratch.write("a.tgz", [fast_gzip(&records[..999]), fast_gzip(&records[999..])].concat());
    let members =
        [named("z", deflated(&text)), folder("d", 0o755), link("d/l", "../z"), file("e", ""), file("é", "1")];
    scratch.write("a.zip", zip(&members));
    // The directory lists the entries in another order than they are stored in.
    let (first, second) = (file("a", "1"), file("b", "2"));
    let data = [first.local_record(), second.local_record()].concat();
    let offset = first.local_record().len() as u64;
    let listed = zip(&[
        Member { central_offset: Some(offset), ..second },
        Member { central_offset: Some(0), ..first },
    ]);
    scratch.write("swapped.zip", [&data[..], &listed[data.len()..]].concat());
    scratch.write("prefixed.zip", [&b"#!/bin/sh\n"[..], &zip(&members)].concat());
    for (name, decoders) in [
        ("a.gz", GZIP_READERS),
        ("a.zz", "pigz python"),
        ("a.deflate", "python"),
        ("a.tar", "7z bsdtar python"),
        ("a.tgz", &format!("{GZIP_READERS} bsdtar")),
        ("a.zip", ZIP_READERS),
        ("swapped.zip", ZIP_READERS),
        ("prefixed.zip", "unzip python"),
    ] {
        assert_rows(&verdict(&scratch, name), decoders, "agrees");
    }
    assert_rows(&verdict(&scratch, "a.zip"), "gzip igzip", "cannot-read");
    assert_rows(&verdict(&scratch, "prefixed.zip"), "bsdtar", "cannot-read");
    assert_rows(
        &scratch.shell("cat a.zip | plica verify - --reference --json").json()[0],
        ZIP_READERS,
        "agrees",
    );
}

#[test]
fn duplicates_fail_but_decode_alike() {
    let scratch = Scratch::new();
    scratch.write("a.zip", zip(&[file("a", "1"), file("a", "2")]));
    assert_rows(&verdict(&scratch, "a.zip"), ZIP_READERS, "agrees");
    assert_eq!(verdict(&scratch, "a.zip")["errors"][0]["kind"], "collision");
}

#[test]
fn names_options_in_the_environment_and_modules_nearby_change_nothing() {
    let scratch = Scratch::new();
    let mut names: Vec<&[u8]> = vec![b"-x", b"a*[b]", b"@list", b"two\nlines", b"$(touch x); y"];
    names.extend(cfg!(target_os = "linux").then_some(&b"\xff"[..]));
    for module in ["zipfile.py", "gzip.py", "shutil.py"] {
        scratch.write(module, "raise SystemExit(3)");
    }
    for (bytes, decoders) in
        [(zip(&[file("a", "text\r\n")]), ZIP_READERS), (fast_gzip(b"text"), GZIP_READERS)]
    {
        names.iter().for_each(|name| scratch.write(OsStr::from_bytes(name), &bytes));
        let (before, mut command) = (scratch.snapshot("."), scratch.plica_command());
        command
            .args(["verify", "--reference", "--json", "--"])
            .args(names.iter().map(|name| OsStr::from_bytes(name)));
        command.envs([
            ("GZIP", "-l"),
            ("PIGZ", "-l"),
            ("UNZIP", "-aa"),
            ("UNZIPOPT", "-l"),
            ("PYTHONHOME", "/none"),
        ]);
        let output = command.env("PYTHONPATH", scratch.path(".")).output().unwrap();
        let verdicts: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(verdicts.len(), names.len());
        verdicts.iter().for_each(|verdict| assert_rows(verdict, decoders, "agrees"));
        assert_eq!(scratch.snapshot("."), before);
    }
}

#[test]
fn damage_is_refused() {
    let (scratch, mut bytes) = (Scratch::new(), fast_gzip(&tar(&[regular("a", "text")])));
    *bytes.iter_mut().nth_back(7).unwrap() ^= 1;
    scratch.write("a.tgz", bytes);
    scratch.write("a.zip", zip(&[Member { crc32: 1, ..file("a", "text") }]));
    assert_rows(&verdict(&scratch, "a.tgz"), GZIP_READERS, "refuses");
    assert_rows(&verdict(&scratch, "a.zip"), ZIP_READERS, "refuses");
}

#[test]
fn encryption_and_rare_methods_are_named() {
    let scratch = Scratch::new();
    scratch.write("a", prose(5000, 1));
    let script =
        "export PLICA_PASSWORD=x; plica create a.zip a --encrypt; plica verify a.zip --reference --json";
    let encrypted = scratch.shell(script).fails("").json()[0].take();
    assert_rows(&encrypted, ZIP_READERS, "cannot-read");
    assert_eq!(encrypted["errors"][0]["kind"], "no-reference");
    if has("7z") {
        scratch.shell("7z a -mm=deflate64 b.zip a").ok();
        let verdict = verdict(&scratch, "b.zip");
        assert_rows(&verdict, "7z", "agrees");
        assert_rows(&verdict, "python", "cannot-read");
        assert_eq!(verdict["ok"], true);
    }
}

/// Sound archives, each with something that not all decoders write alike, between two ordinary files.
pub fn odd_tars() -> Vec<Vec<u8>> {
    let (long, comment) = ("n".repeat(120), || pax(b'x', &["comment=hello"]));
    let gnu = |name: &str, flag, data: &str| Header::new(name, flag, data.len()).gnu().and(data);
    let mut oddities = vec![
        gnu("d/", b'D', "Yfile\0\0"),
        gnu("label", b'V', ""),
        gnu("names", b'N', "Rename a to b\n"),
        pax(b'g', &["comment=hello"]),
        [comment(), regular("f", "1")].concat(),
        [pax(b'X', &["comment=hello"]), regular("f", "1")].concat(),
        [gnu("././@LongLink", b'L', &long), gnu("f", b'0', "1")].concat(),
        [pax(b'x', &[format!("linkpath={long}")]), symlink("soft", "short")].concat(),
        // Its target is also how the next file begins.
        symlink("soft", "<last"),
        Header::new("hard", b'1', 7).with(157, "a").and(""),
        [comment(), Header::new("hard", b'1', 7).with(157, "a").and("<first>")].concat(),
        [typed("null", b'3', ""), typed("fifo", b'6', "")].concat(),
        [typed("f", b'A', "1000001\0user::rw-\0"), regular("f", "1")].concat(),
        [regular("._f", "attributes"), regular("f", "1")].concat(),
    ];
    oddities.extend(sparse_forms(5000, &[512, 4096], &prose(1024, 1)));
    oddities.into_iter().map(|odd| tar(&[regular("a", "<first>"), odd, regular("z", "<last>")])).collect()
}

#[test]
fn what_decoders_write_in_different_ways_is_no_difference() {
    let scratch = Scratch::new();
    for (number, archive) in odd_tars().iter().enumerate() {
        scratch.write("a.tar", archive);
        scratch.write("a.tgz", fast_gzip(archive));
        for name in ["a.tar", "a.tgz"] {
            let verdict = verdict(&scratch, name);
            assert!(!verdict.to_string().contains("\"differs\""), "{number}: {verdict}");
        }
    }
}

#[test]
fn a_row_says_what_was_not_compared() {
    if !has("busybox") {
        return;
    }
    let scratch = Scratch::new();
    scratch.shell("mkdir bin; ln -s \"$(command -v busybox)\" bin/unzip").ok();
    let verify = |flags| scratch.shell(&format!("PATH=$PWD/bin \"$PLICA\" verify a.zip --reference {flags}"));
    scratch.write("a.zip", zip(&[link("l", "text"), file("f", "text"), link("m", "f")]));
    assert!(verify("").ok().text().contains("agrees; not compared: link targets (l and 1 more)\n"));
    assert_eq!(
        row(&verify("--json").json()[0], "unzip")["not_compared"],
        json!([{"feature": "link-target", "entries": 2, "first_entry": "l"}])
    );
    scratch.write("a.zip", zip(&[link("l", "text"), file("empty", "")]));
    assert!(verify("").fails("no independent").text().contains("cannot read this feature: link targets (l)"));
    scratch.write("a.zip", zip(&[]));
    verify("").ok();
}

#[test]
fn entries_beside_an_encrypted_one_are_compared() {
    if has("zip") && has("python3") {
        let scratch = Scratch::new();
        scratch.shell("echo 1 > a; echo 2 > b; zip -P x a.zip a; zip a.zip b").ok();
        let verdict = scratch.shell("PLICA_PASSWORD=x plica verify a.zip --reference --json").ok().json();
        assert_eq!(row(&verdict[0], "python")["not_compared"][0]["feature"], "encryption");
    }
}

#[test]
fn bsdtar_gets_all_parts_of_a_split_archive_but_no_locator_without_disks() {
    if has("zip") {
        let scratch = Scratch::new();
        scratch.write("a", prose(200_000, 1));
        scratch.shell("ln -s a l; zip -0y -s 64k split.zip a l; zip -fz wide.zip a").ok();
        assert_rows(&verdict(&scratch, "split.zip"), "bsdtar", "agrees");
        assert_rows(&verdict(&scratch, "wide.zip"), "bsdtar", "agrees");
        let mut bytes = scratch.read("wide.zip");
        *bytes.iter_mut().nth_back(22 + 3).unwrap() = 0;
        scratch.write("wide.zip", bytes);
        assert_rows(&verdict(&scratch, "wide.zip"), "bsdtar", "cannot-read");
    }
}
