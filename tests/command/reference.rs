//! `plica verify --reference` with the decoders that are installed.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use serde_json::Value;

use crate::builder::{Member, deflated, file, folder, link, zip};
use crate::support::{PLICA, Scratch, has, prose};
use crate::tar_builder::{gzip, hard_link, regular, symlink, tar, typed};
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
    scratch.write("a.gz", [gzip(&text), gzip(b"more")].concat());
    scratch.write("a.tar", &records);
    scratch.write("a.tgz", [gzip(&records[..999]), gzip(&records[999..])].concat());
    let members =
        [deflated("z", &text), folder("d", 0o755), link("d/l", "../z"), file("e", ""), file("é", "1")];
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
    for (bytes, decoders) in [(zip(&[file("a", "text\r\n")]), ZIP_READERS), (gzip(b"text"), GZIP_READERS)] {
        names.iter().for_each(|name| scratch.write(OsStr::from_bytes(name), &bytes));
        let (before, mut command) = (scratch.snapshot("."), scratch.command(PLICA));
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
    let (scratch, mut bytes) = (Scratch::new(), gzip(&tar(&[regular("a", "text")])));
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
