//! Other tools read our archives, and we read theirs.

use plica_kit::inputs::prose;
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::{Layout, Member, deflated, fields, file, named, zip};

/// Ways to make `a.zip`: seekable or piped, compressed or not.
const CREATIONS: [&str; 4] = [
    "plica create a.zip tree --force",
    "plica create a.zip tree --force --level 0",
    "plica create - tree | cat > a.zip",
    "plica create - tree --level 0 | cat > a.zip",
];

fn zip_with_comment(members: &[Member], comment: &[u8]) -> Vec<u8> {
    Layout { comment: comment.to_vec(), ..Layout::default() }.zip(members)
}

#[test]
fn unzip_reads_ours() {
    if has("unzip") {
        let scratch = Scratch::with_tree();
        for creation in CREATIONS {
            scratch.shell(&format!("{creation}; rm -rf out; unzip -tq a.zip; unzip -q a.zip -d out")).ok();
            assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"));
            assert_eq!(
                (scratch.mode("out/tree/bin/run"), scratch.time("out/tree/empty")),
                (0o755, 1_000_000_001)
            );
            assert!(scratch.path("out/tree/to-docs").is_symlink());
        }
    }
}

#[test]
fn seven_zip_and_python_read_ours() {
    for (tool, extraction) in [("7z", "7z x a.zip -oout"), ("python3", "python3 -m zipfile -e a.zip out")] {
        if has(tool) {
            let scratch = Scratch::with_plain_tree();
            for creation in CREATIONS {
                scratch.shell(&format!("{creation}; rm -rf out; {extraction}")).ok();
                assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"));
            }
        }
    }
}

#[test]
fn jar_reads_ours_from_a_pipe() {
    if has("jar") {
        let scratch = Scratch::with_tree();
        for creation in CREATIONS {
            let listing = scratch.shell(&format!("{creation}; cat a.zip | jar t 2>&1")).ok().text();
            let names = listing
                .lines()
                .filter(|line| line.starts_with("tree/"))
                .map(|line| line.trim_end_matches('/'));
            assert_eq!(names.collect::<Vec<_>>(), scratch.listed("a.zip", "name"));
        }
    }
}

#[test]
fn we_read_info_zip() {
    if has("zip") {
        let scratch = Scratch::with_tree();
        for creation in ["zip -qry a.zip tree", "zip -qry0 a.zip tree", "zip -qry -fz a.zip tree"] {
            scratch
                .shell(&format!(
                    "rm -rf a.zip out; {creation}; plica verify a.zip; plica extract a.zip -C out"
                ))
                .ok();
            assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
        }
        // It cannot write links to a pipe.
        let scratch = Scratch::with_plain_tree();
        scratch.shell("zip -qr - tree | tee a.zip | plica extract - -C out; plica verify a.zip").ok();
        assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
    }
}

#[test]
fn we_read_seven_zip_and_python() {
    for (tool, creation) in [("7z", "7z a -mx1 a.zip tree"), ("python3", "python3 -m zipfile -c a.zip tree")]
    {
        if has(tool) {
            let scratch = Scratch::with_plain_tree();
            scratch.shell(&format!("{creation}; plica verify a.zip; plica extract a.zip -C out")).ok();
            assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"));
            assert_eq!(scratch.mode("out/tree/docs/private"), 0o600);
        }
    }
}

#[test]
fn names_in_every_encoding() {
    let mut unicode_path = fields(&[(2, 0x7075), (2, 8), (1, 1), (4, crc32fast::hash(b"?").into())]);
    unicode_path.extend("€".bytes());
    let scratch = Scratch::new();
    let members = [
        Member { host: 0, ..file(b"\x81ber\\gr\x94\xe1e", "") },
        file("unflagged é", ""),
        Member { extra: unicode_path.clone(), ..file("?", "") },
        Member { extra: unicode_path, ..file("renamed", "") },
    ];
    scratch.write("a.zip", zip(&members));
    scratch.plica("extract a.zip -C out").ends(0, "read as cp437");
    assert_eq!(scratch.names("out"), ["renamed", "unflagged é", "über", "über/größe", "€"]);
}

#[test]
fn dos_entries_have_local_times_and_no_modes() {
    let scratch = Scratch::new();
    let junk_mode = Member { host: 0, attributes: 0o120_000 << 16, ..file("file", "not a link") };
    scratch.write("a.zip", zip(&[junk_mode, Member { host: 0, attributes: 0x10, ..file("folder", "") }]));
    scratch.shell("umask 027; TZ=JST-9 \"$PLICA\" extract a.zip -C out").ok();
    assert_eq!(scratch.read("out/file"), b"not a link");
    assert_eq!((scratch.mode("out/file"), scratch.mode("out/folder")), (0o640, 0o750));
    assert_eq!(scratch.time("out/file"), 1_000_000_000 - 9 * 3600);
}

#[test]
fn bytes_around_the_archive() {
    let (scratch, members) = (Scratch::new(), [named("a", deflated(&prose(3000, 1)))]);
    let decoy = zip(&[file("decoy", "wrong")]);
    for archive in [
        [b"#!/bin/sh\nexit\n".to_vec(), zip(&members)].concat(),
        [zip(&members), vec![0; 10_240]].concat(),
        [prose(200_000, 2), zip(&members), b"junk PK\x05\x06".to_vec()].concat(),
        zip_with_comment(&members, &prose(65_535, 3)),
        zip_with_comment(&members, &decoy),
        zip_with_comment(&members, &zip(&[])),
    ] {
        scratch.write("a.zip", archive);
        assert_eq!(scratch.plica("extract a.zip --stdout").ok().stdout, prose(3000, 1));
    }
}

#[test]
fn data_descriptors_of_every_form() {
    let (scratch, plain) = (Scratch::new(), named("a", deflated(&prose(3000, 1))));
    for signature in [&b""[..], b"PK\x07\x08"] {
        for width in [4, 8] {
            let archive = |size| {
                let values =
                    fields(&[(4, plain.crc32.into()), (width, plain.data.len() as u64), (width, size)]);
                zip(&[Member { flags: 8, trailer: [signature, &values].concat(), ..plain.clone() }])
            };
            scratch.write("a.zip", archive(3000));
            scratch.plica("verify a.zip").ok();
            scratch.write("a.zip", archive(3001));
            scratch.plica("verify a.zip").fails("a: its local checksum or sizes differ");
        }
    }
}
