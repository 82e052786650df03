//! These tests check what `list` and `verify` print.

use plica_kit::scratch::Scratch;
use plica_kit::tar::{Header, hard_link, regular, tar, typed};
use plica_kit::zip::{Member, file, folder, zip};
use serde_json::json;

fn with_archive() -> Scratch {
    let scratch = Scratch::new();
    let locked =
        Member { host: 0, flags: 1 | 1 << 11, method: 14, size: 1000, ..file(b"d/\xff", "123456789") };
    scratch.write("a.zip", zip(&[folder("d", 0o750), locked]));
    scratch
}

#[test]
fn the_table() {
    let table = with_archive().shell("TZ=JST-9 \"$PLICA\" list a.zip").ok().text();
    let lines = [
        "drwxr-x---     0     0  stored   2001-09-09 01:46  d/",
        "-.........  1000     9  lzma     2001-09-09 01:46  d/\\xff  (encrypted)",
    ];
    assert_eq!(table.lines().collect::<Vec<_>>(), lines);
}

#[test]
fn the_json_of_list() {
    let scratch = with_archive();
    let expected = json!([
        {"name": "d", "type": "directory", "size": 0, "compressed_size": 0, "method": "stored", "crc32": "00000000",
         "encrypted": false, "mode": "0750", "modified": "2001-09-08T16:46:40Z"},
        {"name": "d/\u{fffd}", "name_hex": "642fff", "type": "file", "size": 1000, "compressed_size": 9, "method": "lzma",
         "crc32": "cbf43926", "encrypted": true, "mode": null, "modified": "2001-09-08T16:46:40Z"},
    ]);
    assert_eq!(scratch.shell("TZ=JST-9 \"$PLICA\" list a.zip --json").ok().json(), expected);
    scratch.write("empty.zip", zip(&[]));
    assert_eq!(scratch.plica("list empty.zip --json").ok().json(), json!([]));
}

#[test]
fn the_table_and_json_of_tar() {
    let scratch = Scratch::new();
    let link = Header::new("s", b'2', 0).with(108, "0001750").with(157, b"\x1b\xff").and("");
    scratch.write(
        "a",
        tar(&[typed("d/", b'5', ""), regular("f", "abc"), hard_link("h", "f"), link, typed("p", b'6', "")]),
    );
    let lines = [
        "drw-r--r--           0  2001-09-09 10:46  d/",
        "-rw-r--r--           3  2001-09-09 10:46  f",
        "hrw-r--r--           0  2001-09-09 10:46  h => f",
        "lrw-r--r--           2  2001-09-09 10:46  s -> \\u{1b}\\xff",
        "?rw-r--r--           0  2001-09-09 10:46  p",
    ];
    assert_eq!(scratch.shell("TZ=JST-9 \"$PLICA\" list a").ok().text().lines().collect::<Vec<_>>(), lines);
    let expected = json!({"name": "s", "type": "symlink", "size": 2, "mode": "0644", "modified": "2001-09-09T01:46:40Z",
                          "uid": 1000, "gid": 0, "target": "\x1b\u{fffd}", "target_hex": "1bff"});
    assert_eq!(scratch.plica("list a --json").ok().json()[3], expected);
}

#[test]
fn verify_goes_on_after_a_failure() {
    let scratch = Scratch::new();
    scratch.write("text", "hello");
    scratch.write("bad.zip", zip(&[Member { method: 97, ..file("a", "x") }, file("b", "yz")]));
    scratch.shell("plica compress text; plica compress text --format zlib; plica create good.zip text").ok();
    let files = "text bad.zip text.gz text.zz good.zip";
    let lines = "text: FAILED\nbad.zip: FAILED\ntext.gz: OK (gzip, 5 bytes)\ntext.zz: OK (zlib, 5 bytes)\n\
                 good.zip: OK (zip, 1 entry, 5 bytes)\n";
    assert_eq!(
        scratch.plica(&format!("verify {files}")).fails("text: not ZIP, tar, gzip or zlib").text(),
        lines
    );

    let results = scratch.plica(&format!("verify {files} --json")).fails("").json();
    let error = json!({
        "kind": "unsupported", "entry": "a", "offset": 0, "offset_in": "file",
        "message": "compression method 97 (wavpack) is not supported",
    });
    let unknown = json!({
        "kind": "unknown-format", "entry": null, "offset": null, "offset_in": null,
        "message": "text: not ZIP, tar, gzip or zlib",
    });
    assert_eq!(results[0]["errors"], json!([unknown]));
    assert_eq!(
        results[1],
        json!({"file": "bad.zip", "ok": false, "format": "zip", "entries": 1, "size": 2, "errors": [error], "recovery": null})
    );
    assert_eq!(
        results[2],
        json!({"file": "text.gz", "ok": true, "format": "gzip", "entries": null, "size": 5, "errors": [], "recovery": null})
    );
}
