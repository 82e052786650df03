//! These tests inspect entries of ZIP archives.

use plica_kit::deflate::Builder;
use plica_kit::zip::read::decode;
use plica_kit::zip::{ENCRYPTED, Member, deflated, file, named, packed, zip};
use serde_json::json;

use crate::run;

#[test]
fn the_only_file_needs_no_name() {
    let member = named("d/a", deflated(b"fold, fold, fold"));
    let report = run(&zip(&[file("d/", ""), member.clone()]), &["--json"]).json();
    assert_eq!(
        (&report["entry"], &report["fault"]),
        (&json!({"name": "d/a", "method": "deflate"}), &json!(null))
    );
    assert_eq!(report["members"][0]["header"]["data_offset_bytes"], 32 + 33);
    assert_eq!(report["totals"]["size_bits"], 8 * member.data.len());
}

#[test]
fn each_refusal_gives_its_reason() {
    let archive = zip(&[
        named("a\x1b", deflated(b"a")),
        file("plain", "b"),
        file("d/", ""),
        named("other", packed(12, b"c", vec![1])),
        named("secret", Member { flags: ENCRYPTED, ..deflated(b"d") }),
    ]);
    for (arguments, status, words) in [
        (&[][..], 2, "holds 4 files; choose one with --entry:\n  a\\u{1b}\n  plain  (stored)\n"),
        (&["--entry", "none"], 1, "has no entry none; its files are:"),
        (&["--entry", "plain"], 1, "plain: is stored"),
        (&["--entry", "d/"], 1, "is a folder"),
        (&["--entry", "other"], 1, "method bzip2"),
        (&["--entry", "secret"], 1, "is encrypted"),
        (&["--entry", "a\x1b"], 0, ""),
        (&["--entry", "a\\u{1b}"], 0, ""),
    ] {
        let run = run(&archive, arguments);
        assert!(run.status == Some(status) && run.stderr.contains(words), "{arguments:?}: {}", run.stderr);
    }
}

#[test]
fn the_directory_is_checked_as_in_extracting() {
    let sound = deflated(b"fold");
    for (member, code) in [
        (Member { crc32: 1, ..sound.clone() }, json!("checksum")),
        (Member { size: 4 + (1 << 20), ..sound.clone() }, json!("length_mismatch")),
        (Member { data: sound.data[..3].to_vec(), ..sound.clone() }, json!("truncated")),
        (Member { data: [&sound.data[..], b"rest"].concat(), ..sound.clone() }, json!(null)),
        (packed(8, b"", Vec::new()), json!(null)),
    ] {
        assert_eq!(decode(&member, "").is_ok(), code.is_null());
        assert_eq!(run(&zip(&[member]), &["--json"]).json()["fault"]["code"], code);
    }
}

#[test]
fn deflate64_has_its_long_lengths_and_distances() {
    let mut builder = Builder::default();
    builder.fixed().literals(b"abc");
    for distance in [3, 65_536, 65_536, 40_000, 65_536, 65_536, 65_536, 65_536] {
        builder.litlen_symbol(285).bits(0xffff, 16).distance(65_538, distance);
    }
    let stream = builder.end().finish();
    let archive = zip(&[packed(9, &builder.data, stream)]);
    let report = run(&archive, &["--json", "--tokens"]).json();
    let token = &report["members"][0]["blocks"][0]["tokens"][4];
    assert_eq!(
        token["length"],
        json!({"bytes": 65_538, "symbol": 285, "code_bits": 8, "extra": 65_535, "extra_bits": 16})
    );
    assert_eq!(
        (&token["distance"]["symbol"], &token["size_bits"], &report["fault"]),
        (&json!(31), &json!(43), &json!(null))
    );
    let page = crate::page::report(&run(&archive, &["--html", "-", "--window", "393230:1"]).text());
    assert_eq!(page["window"]["bytes_start"], 3 + 5 * 65_538 - 65_536 - 64);
}
