//! These tests check the table and the JSON that `plica inspect` prints.

use std::fs::File;
use std::io::Read;
use std::process::Stdio;

use plica::archive::{Entry, EntryKind, TarWriter};
use plica::{Format, Level};
use plica_kit::deflate::Builder;
use plica_kit::gzip::{gzip, named_gzip};
use plica_kit::inputs::Kind;
use plica_kit::scratch::Scratch;
use serde_json::json;

use crate::run;

fn textbook() -> Vec<u8> {
    Builder::default().fixed().literals(b"abba").copy(6, 4).copy(5, 3).literals(b"aa").end().finish()
}

fn squeezed(text: &str) -> Vec<String> {
    text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn the_table_has_blocks_codes_and_tokens() {
    let run = Scratch::holding("a.deflate", textbook()).plica("inspect a.deflate --tokens --codes").ok();
    let lines = squeezed(&run.text());
    for line in [
        "a.deflate: raw DEFLATE",
        "96 \"`\" 8 10010000 97 \"a\" 8 10010001 98 \"b\" 8 10010010",
        "bit 3 position 0 8 bits literal \"a\"",
        "bit 35 position 4 12 bits match \"abbaab\", length 6 [260], distance 4 [3]",
        "0 fixed 0 88 17 5.18 3 48 14 10 7 6",
    ] {
        assert!(lines.iter().any(|found| found == line), "{line} in {}", run.text());
    }
}

#[test]
fn json_has_these_fields() {
    let stream = [
        &b"\x78\x9c"[..],
        &Builder::default().stored(b"ab").fixed().literals(b"c").copy(12, 3).end().finish(),
        &[0; 4],
    ];
    let run = run(&stream.concat(), &["--json", "--tokens"]);
    let field = |bytes, symbol, code_bits, extra| json!({"bytes": bytes, "symbol": symbol, "code_bits": code_bits, "extra": extra, "extra_bits": extra});
    let expected = json!({
        "format": "zlib", "entry": null,
        "members": [{
            "header": {"offset_bits": 0, "size_bits": 16, "window_bytes": 32768, "level_hint": 2},
            "blocks": [{
                "index": 0, "type": "stored", "final": false, "complete": true, "offset_bits": 16, "size_bits": 56,
                "position_bytes": 0, "data_bytes": 2, "header_bits": 35, "literal_bits": 16, "length_bits": 0,
                "distance_bits": 0, "end_bits": 0, "padding_bits": 5, "literal_bytes": 2, "match_bytes": 0,
                "match_count": 0, "max_distance_bytes": 0,
                "tokens": [{"type": "stored", "offset_bits": 56, "size_bits": 16, "position_bytes": 0, "data_hex": "6162"}],
            }, {
                "index": 1, "type": "fixed", "final": true, "complete": true, "offset_bits": 72, "size_bits": 32,
                "position_bytes": 2, "data_bytes": 13, "header_bits": 3, "literal_bits": 8, "length_bits": 8,
                "distance_bits": 5, "end_bits": 7, "padding_bits": 1, "literal_bytes": 1, "match_bytes": 12,
                "match_count": 1, "max_distance_bytes": 3,
                "tokens": [
                    {"type": "literal", "offset_bits": 75, "size_bits": 8, "position_bytes": 2, "byte": 99},
                    {"type": "match", "offset_bits": 83, "size_bits": 13, "position_bytes": 3,
                        "length": field(12, 265, 7, 1), "distance": field(3, 2, 5, 0)},
                    {"type": "end", "offset_bits": 96, "size_bits": 7, "position_bytes": 15},
                ],
            }],
            "trailer": {"offset_bits": 104, "size_bits": 32, "stated_checksum": "00000000", "actual_checksum": "2df505bf",
                "stated_bytes": null, "actual_bytes": 15},
        }],
        "totals": {
            "member_count": 1, "block_count": 2, "size_bits": 136, "framing_bits": 48, "filler_bits": 0, "data_bytes": 15,
            "header_bits": 38, "literal_bits": 24, "length_bits": 8, "distance_bits": 5, "end_bits": 7, "padding_bits": 6,
            "literal_bytes": 3, "match_bytes": 12, "match_count": 1, "max_distance_bytes": 3,
        },
        "fault": {"code": "checksum", "offset_bits": 104, "section": "RFC 1950 §2.2",
            "detail": "the Adler-32 is given as 00000000, but the data has 2df505bf",
            "rule": "the trailer holds the Adler-32 of the data"},
    });
    assert_eq!((run.status, run.json()), (Some(1), expected));
}

#[test]
fn json_stays_valid_wherever_the_input_is_cut() {
    let stream = [gzip(&Kind::TwoLetters.generate(150, 1)), gzip(b"b")].concat();
    let codes = &run(&stream, &["--json", "--codes"]).json()["members"][0]["blocks"][0]["codes"];
    assert_eq!(
        (&codes["runs"][0]["offset_bits"], &codes["runs"][0]["symbol"]),
        (&json!(97 + 3 * codes["precode_count"].as_u64().unwrap()), &json!(18))
    );
    for cut in (0..stream.len()).filter(|&cut| cut != stream.len() - gzip(b"b").len()) {
        let run = run(&stream[..cut], &["--json", "--codes", "--tokens", "--format", "gzip"]);
        let fault = &run.json()["fault"];
        assert_eq!(
            (run.status, &fault["code"], &fault["offset_bits"]),
            (Some(1), &json!("truncated"), &json!(8 * cut))
        );
    }
}

#[test]
fn a_fault_ends_the_table_with_its_bit_and_rule() {
    let run = run(&Builder::default().fixed().literals(b"a").copy(3, 2).end().finish(), &["--format", "raw"]);
    let fault =
        "bit 18 (byte 2, bit 2): a match of length 3 has distance 2, at position 1 of its member's data";
    assert!(squeezed(&run.text()).contains(&"0 fixed 0 11 1 11.00 3 8 0 0 0 0 up to the fault".into()));
    assert!(run.text().contains(&format!("Fault at {fault}.\nRule (RFC 1951 §3.2.3): ")), "{}", run.text());
    assert_eq!((run.status, run.stderr), (Some(1), format!("plica: standard input: {fault}\n")));
}

#[test]
fn every_member_has_its_rows_and_names_stay_text() {
    let stream = [named_gzip(b"a\x1b[2J\n\xe2\x80\xae\xff", b""), gzip(b"b"), vec![0; 2]].concat();
    let lines = squeezed(&run(&stream, &[]).text());
    assert_eq!(
        lines.iter().filter(|line| line.starts_with("gzip")).collect::<Vec<_>>(),
        [
            r#"gzip header 0 168 name "a\u{1b}[2J\n\u{202e}\xff", system 3"#,
            "gzip trailer 184 64 CRC-32 00000000, size 0",
            "gzip header 248 80 system 255",
            "gzip trailer 352 64 CRC-32 71beeff9, size 1",
            "gzip filler 416 16 passed over by decoders",
        ]
    );
    let run = run(&stream, &["--json"]);
    assert!(!run.text().contains(['\x1b', '\u{202e}']));
    assert_eq!(run.json()["members"][0]["header"]["name_hex"], "611b5b324a0ae280aeff");
}

#[test]
fn what_is_not_recognised_is_explained() {
    let mut tar = TarWriter::new(Vec::new());
    // These two digits pass for a zlib header.
    tar.add(&Entry::new("80", EntryKind::File), &b""[..]).unwrap();
    for (input, arguments, status, words) in [
        (&textbook()[..], &[][..], 1, "needs --format"),
        (b"", &[], 1, "is empty"),
        (&tar.finish().unwrap(), &[], 1, "is a tar archive"),
        (&gzip(b""), &["--entry", "a"], 2, "--entry is for ZIP"),
        (&gzip(b""), &["--html", "-", "--json"], 2, "no room"),
        (&gzip(b""), &["--html", "-", "--window", "0:2M"], 2, "1 to 1M"),
    ] {
        let run = run(input, arguments);
        assert!(
            run.status == Some(status) && run.stderr.contains(words) && run.text().is_empty(),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_closed_pipe_is_quiet() {
    let scratch = Scratch::holding(
        "a",
        plica::compress(&Kind::Text.generate(300_000, 1), Format::Zlib, Level::default()),
    );
    for arguments in [&["--tokens"][..], &["--tokens", "--json"]] {
        let mut command = scratch.plica_command();
        command.arg("inspect").args(arguments).stdin(File::open(scratch.path("a")).unwrap());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &b""[..]));
    }
}
