//! These tests pin the archives that the command writes, and the JSON that it prints.

use plica_kit::inputs::{Kind, mixture};
use plica_kit::scratch::Scratch;

use crate::{assert_pinned, hash};

/// One dynamic block as zlib writes it, so that the pins of `inspect` do not depend on our compressor.
const FOREIGN_GZIP: &[u8] = b"\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\x03\x3d\x8b\x81\x09\x00\x00\x08\xc2\x6e\x9d\xff\x1f\
    \x51\x99\x85\x20\x6d\x18\xa2\x23\xd1\x45\xf2\x84\xef\x38\x8b\x63\x76\x11\x37\xe4\x11\x79\x46\x05\xf5\xce\x38\x33\x58\
    \x00\x00\x00";

fn small_tree() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("tree/empty", "");
    scratch.write("tree/sub/text", Kind::Text.generate(3000, 1));
    scratch.link("tree/link", "sub/text");
    scratch
}

#[test]
fn archives_of_every_level_and_format() {
    let scratch = small_tree();
    scratch.write("tree/noise", Kind::Noise.generate(5000, 2));
    scratch.write("tree/long", mixture(1_100_000, 3));
    let mut lines = String::new();
    for (format, levels) in [("tar", 0..=0), ("tar.gz", 0..=12), ("zip", 0..=12)] {
        for level in levels {
            scratch.plica(&format!("create out.{format} tree -f --reproducible -j 2 -l {level}")).ok();
            lines += &format!("level {level}, {format}: {}\n", hash(&scratch.read(format!("out.{format}"))));
        }
    }
    assert_pinned("archives.txt", &lines);
}

/// Times differ from run to run, and so may the level that they suggest.
fn without_times(line: &str) -> &str {
    let is_timed = line.contains("_seconds\"") || line.contains("suggested_level");
    if is_timed { line.split(':').next().unwrap() } else { line }
}

#[test]
fn json_of_every_command() {
    let scratch = small_tree();
    scratch.write("tree/\u{202e}\x1b\u{9b}\"", "odd");
    // Apple's file systems take no name that is not UTF-8, so it is put into the tar archive afterwards.
    scratch.write("tree/not-utf8", "odd");
    scratch.shell("for format in zip tar; do plica create a.$format tree --reproducible -l 0; done").ok();
    let change = |from: &str, to: &str, edit: &dyn Fn(&mut Vec<u8>)| {
        let mut bytes = scratch.read(from);
        edit(&mut bytes);
        scratch.write(to, bytes);
    };
    let find =
        |bytes: &[u8], part: &[u8]| bytes.windows(part.len()).position(|window| window == part).unwrap();
    change("a.tar", "a.tar", &|bytes| {
        // The two changes leave the header's sum as it is.
        let at = find(bytes, b"not-utf8");
        (bytes[at], bytes[at + 1]) = (b'n' + 0x20, b'o' - 0x20);
    });
    change("a.zip", "bad.zip", &|bytes| {
        let at = find(bytes, b"odd");
        bytes[at] ^= 1;
    });
    change("a.tar", "cut.tar", &|bytes| bytes.truncate(2000));
    scratch.write("a.gz", FOREIGN_GZIP);
    change("a.gz", "bad.gz", &|bytes| bytes[46] ^= 1);
    change("a.gz", "cut.gz", &|bytes| bytes.truncate(30));
    change("a.gz", "long.gz", &|bytes| bytes.extend(b"more"));
    scratch.write("a.deflate", &FOREIGN_GZIP[10..46]);
    scratch.write("plain", "abracadabra");
    scratch.write("runs", [b'a'; 500]);
    scratch.shell("plica compress a.tar -l 0; plica compress runs --format zlib; plica create runs.zip runs --reproducible").ok();
    scratch
        .shell("cp a.zip kept.zip; cp a.zip hurt.zip; plica protect kept.zip; plica protect hurt.zip")
        .ok();
    change("bad.zip", "hurt.zip", &|_| {});

    let mut transcript = String::new();
    for arguments in [
        "list a.zip",
        "list a.tar",
        "list a.tar.gz",
        "list cut.tar",
        "verify a.zip a.tar a.tar.gz a.gz a.deflate runs.zz",
        "verify bad.zip cut.tar bad.gz cut.gz long.gz plain",
        "verify kept.zip hurt.zip",
        "verify a.gz --reference",
        "inspect a.gz",
        "inspect a.gz --codes --tokens",
        "inspect a.deflate",
        "inspect runs.zz --tokens",
        "inspect runs.zip",
        "inspect bad.gz",
        "inspect cut.gz",
        "analyze plain --levels 1,6 --codes",
    ] {
        // With no PATH there is no reference decoder.
        let run = scratch.shell(&format!("TZ=UTC PATH=/nowhere plica {arguments} --json"));
        transcript += &format!("$ plica {arguments} --json (status {})\n", run.status.unwrap());
        run.text().lines().for_each(|line| transcript += &format!("{}\n", without_times(line)));
    }
    assert_pinned("json.txt", &transcript);
}
