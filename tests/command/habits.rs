//! These tests read archives and files as other programs leave them: appended to, compressed again, behind a stub,
//! or cut short.

use std::io::Write;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::process::Stdio;

use plica::{Format, Level};
use plica_kit::gzip::{bgzf, fast_gzip};
use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::tar::{Header, PACKERS, hard_link, regular, symlink, tar, typed};
use plica_kit::zip::{deflated, file, named, zip};

/// Where each member begins.
fn member_offsets(bgzf: &[u8]) -> Vec<usize> {
    let next = |&offset: &usize| {
        Some(offset + 1 + usize::from(u16::from_le_bytes([bgzf[offset + 16], bgzf[offset + 17]])))
            .filter(|&next| next < bgzf.len())
    };
    std::iter::successors(Some(0), next).collect()
}

#[test]
fn in_tar_the_last_entry_of_a_name_wins() {
    let plain = tar(&[
        [
            regular("a", "1"),
            hard_link("first", "a"),
            regular("./a", "2"),
            regular("a", "3"),
            hard_link("last", "a"),
        ],
        [
            symlink("b", ".."),
            regular("c", "1"),
            typed("d/", b'5', ""),
            regular("e", "1"),
            typed("f", b'6', ""),
        ],
        [
            typed("b/", b'5', ""),
            regular("b/in", "4"),
            regular("d", "5"),
            symlink("c", "a"),
            regular("f", "6"),
        ],
    ]
    .concat());
    let members: Vec<_> = plain.chunks(512).flat_map(fast_gzip).collect();
    for archive in [fast_gzip(&plain), members, plain] {
        for flag in ["", "--skip-existing", "--overwrite", "--salvage"] {
            let scratch = Scratch::new();
            scratch.write("archive", &archive);
            scratch.shell(&format!("plica verify archive; plica extract archive -C out {flag}")).ok();
            let names = ["a", "first", "last", "b/in", "c", "d", "f"];
            assert_eq!(names.map(|name| scratch.read(format!("out/{name}"))).concat(), b"3134356");
            assert_eq!((scratch.names("out").len(), scratch.path("in").exists()), (9, false));
        }
    }
}

#[test]
fn a_later_entry_replaces_nothing_but_its_own_earlier_one() {
    let scratch = Scratch::new();
    scratch.write(
        "a.tar",
        tar(&[regular("x/a", "1"), regular("y/a", "2"), regular("x/b", "1"), regular("x/b", "2")]),
    );
    scratch.write("out/b", "older");
    scratch.plica("extract a.tar -C out --strip-components 1").fails("y/a: already").fails("x/b: already");
    assert_eq!([scratch.read("out/a"), scratch.read("out/b")].concat(), b"1older");
}

/// Extracts `archive` from a pipe, and calls `meddle` once `out/notes` is there and before the archive ends.
fn extract_while(scratch: &Scratch, archive: &[u8], meddle: impl FnOnce()) -> String {
    let mut command = scratch.plica_command();
    command.args(["extract", "-", "-C", "out", "-j", "1"]).stdin(Stdio::piped()).stderr(Stdio::piped());
    let (mut child, (most, rest)) = (command.spawn().unwrap(), archive.split_at(archive.len() - 3000));
    child.stdin.as_mut().unwrap().write_all(most).unwrap();
    while !scratch.path("out/notes").exists() {
        std::thread::yield_now();
    }
    meddle();
    child.stdin.take().unwrap().write_all(rest).unwrap();
    String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap()
}

#[test]
fn what_another_program_saves_meanwhile_is_neither_removed_nor_replaced() {
    let entries = [regular("notes", "1"), regular("filler", noise(900_000, 1)), regular("notes", "2")];
    let mut damaged = fast_gzip(&tar(&entries[..2]));
    let crc_offset = damaged.len() - 8;
    damaged[crc_offset] ^= 1;
    for (archive, message) in [(damaged, "notes: left in place"), (tar(&entries), "notes: already exists")] {
        for edit in ["printf 9 > new; mv new out/notes", "printf 9 > out/notes"] {
            let scratch = Scratch::new();
            let said = extract_while(&scratch, &archive, || drop(scratch.shell(edit).ok()));
            assert!(said.contains(message) && scratch.read("out/notes") == b"9", "{said}");
        }
    }
}

#[test]
fn names_are_judged_once_they_are_stripped() {
    for pack in PACKERS {
        for (name, flags, path, notice) in [
            ("C:/a/b", "", "a/b", "drive letters are left out"),
            ("c:/a/b", "--strip-components 1", "a/b", ""),
            ("../../a/b", "--strip-components 2", "a/b", ""),
            ("./c:/b", "", "c:/b", ""),
            ("", "", "unnamed", "has no name"),
        ] {
            let scratch = Scratch::new();
            scratch.write("archive", pack(&[file(name, "x")]));
            let run = scratch.plica(&format!("extract archive -C out {flags}")).ends(0, notice);
            assert_eq!(
                (scratch.read(format!("out/{path}")), run.stderr.is_empty()),
                (b"x".to_vec(), notice.is_empty())
            );
        }
        let scratch = Scratch::new();
        scratch.write("archive", pack(&[file("../../a", "x")]));
        scratch.plica("extract archive -C out --strip-components 1").fails("\"..\"");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_fifo_is_made_with_its_mode_and_time() {
    let scratch = Scratch::new();
    scratch.write(
        "a",
        tar(&[Header::new("pipe", b'6', 0).with(100, "0000640").and(""), hard_link("twin", "pipe")]),
    );
    scratch.shell("plica verify a; plica extract a -C one").ok();
    scratch.plica_unprivileged("extract a -C two").ok();
    for name in ["one/pipe", "two/twin"] {
        let found = scratch.path(name).metadata().unwrap();
        assert!(found.file_type().is_fifo());
        assert_eq!((scratch.mode(name), found.mtime(), found.nlink()), (0o640, 1_000_000_000, 2));
    }
}

#[test]
fn one_extra_layer_of_gzip_is_taken_off() {
    let text = prose(5000, 1);
    for inner in [PACKERS[0], PACKERS[2]].map(|pack| pack(&[file("a", &text)])) {
        let (scratch, notice) = (Scratch::new(), "an extra layer of gzip");
        scratch.write("archive", fast_gzip(&inner));
        scratch.plica("extract archive -C out").ends(0, notice);
        assert!(scratch.read("out/a") == text);
        assert!(scratch.shell("cat archive | plica extract - --stdout").ends(0, notice).stdout == text);
        assert!(scratch.plica("list archive").ends(0, notice).text().ends_with(" a\n"));
        assert_eq!(scratch.plica("verify archive --json").ok().json()[0]["format"], "gzip");

        scratch.write("archive", fast_gzip(&fast_gzip(&inner)));
        scratch.plica("list archive").fails("holds no tar archive");
        let mut damaged = inner;
        damaged[300] ^= 1;
        scratch.write("archive", fast_gzip(&damaged));
        scratch.shell("cat archive | plica verify -").fails("the archive in it is damaged");
    }
}

#[test]
fn max_size_bounds_what_is_taken_out_of_gzip() {
    let scratch = Scratch::new();
    scratch.write("archive", fast_gzip(&zip(&[file("a", vec![0; 9 << 20])])));
    scratch.plica("extract archive -C out --max-size 1M").fails("the archive within gzip passes the limit");
    scratch.plica("extract archive -C out --max-size 9M").ends(0, "an extra layer");
}

#[test]
fn a_weak_signature_does_not_beat_a_sound_zip_archive() {
    let archive = zip(&[named("a", deflated(&prose(3000, 1)))]);
    let valid_zlib = plica::compress(b"stub", Format::Zlib, Level::default());
    for stub in [&b"80 columns\n"[..], b"x^2 + y\n", b"HK", b"\x1f\x8b stub", b"BZh stub", &valid_zlib] {
        let scratch = Scratch::new();
        scratch.write("a", [stub, &archive].concat());
        for command in ["verify", "inspect", "list", "extract --stdout"] {
            scratch.shell(&format!("plica {command} a; cat a | plica {command} -")).ok();
        }
        scratch.plica("decompress a -o -").fails("is a ZIP archive");
    }
    let scratch = Scratch::new();
    scratch.write("a", plica::compress(&archive, Format::Zlib, Level::try_from(0).unwrap()));
    assert_eq!(scratch.plica("verify a --json").ok().json()[0]["format"], "zlib");
}

#[test]
fn bgzf_that_is_cut_between_members_does_not_pass_for_whole() {
    let (scratch, data, message) = (Scratch::new(), noise(600_000, 1), "end marker is missing");
    let whole = bgzf(&data);
    for padding in [0, 700] {
        scratch.write("a.gz", [&whole[..member_offsets(&whole)[8]], &vec![0; padding]].concat());
        for script in
            ["plica decompress a.gz", "cat a.gz | plica decompress -o a", "cat a.gz | plica verify -"]
        {
            scratch.shell(script).fails(message);
            assert!(!scratch.path("a").exists());
        }
        assert!(scratch.plica("decompress a.gz -o -").fails(message).stdout == data[..8 * 0xff00]);
        scratch.shell("cat a.gz | plica gzip -d").ends(0, message);
        scratch.plica("index a.gz").ends(0, message);
        scratch.plica("decompress a.gz --range 1K: -j 2").fails(message);
        scratch.shell("plica decompress a.gz --range 1K:1K; rm a.gz.pidx").ok();
    }
    scratch.write("a.gz", whole);
    scratch.shell("cat a.gz | plica decompress; cat a.gz | plica gzip -d; cat a.gz | plica verify -").ok();
}

#[test]
fn salvage_goes_on_after_damaged_members() {
    let contents: Vec<_> = (0..40).map(|seed| prose(19_456, seed)).collect();
    let entries: Vec<_> =
        contents.iter().enumerate().map(|(number, data)| regular(format!("{number}"), data)).collect();
    let (plain, entry_bytes) = (tar(&entries), entries[0].len());
    let (whole, member_bytes) = (bgzf(&plain), 0xff00);
    let offsets = member_offsets(&whole);
    // Within a member, the first one, a trailer, a size, and across two members.
    for (damage, members) in [
        (offsets[2] + 900..offsets[2] + 916, 2..3),
        (900..916, 0..1),
        (offsets[5] - 8..offsets[5] - 6, 4..5),
        (offsets[5] - 4..offsets[5] - 3, 4..5),
        (offsets[5] - 2000..offsets[5] + 2000, 4..6),
    ] {
        let (scratch, mut bytes) = (Scratch::new(), whole.clone());
        bytes[damage.clone()].iter_mut().for_each(|byte| *byte = u8::from(*byte == 0));
        scratch.write("a.tgz", bytes);
        scratch.plica("extract a.tgz -C out --salvage").fails("a gzip member is damaged");
        let is_intact = |&number: &usize| {
            (number + 1) * entry_bytes <= members.start * member_bytes
                || number * entry_bytes >= members.end * member_bytes
        };
        let intact: Vec<_> = (0..40).filter(is_intact).collect();
        assert_eq!(scratch.names("out").len(), intact.len(), "{damage:?}");
        assert!(intact.iter().all(|&number| scratch.read(format!("out/{number}")) == contents[number]));
    }
}

#[test]
fn salvage_finds_the_next_ordinary_member() {
    let (scratch, text) = (Scratch::new(), prose(50_000, 1));
    let mut first = fast_gzip(&regular("first", &text));
    first[10] = 0xff;
    scratch.write(
        "a.tgz",
        [fast_gzip(&regular("zeroth", &text)), first, fast_gzip(&tar(&[regular("second", &text)]))].concat(),
    );
    scratch.plica("extract a.tgz -C plain").fails("--salvage may recover more");
    scratch.plica("extract a.tgz -C out --salvage").fails("after the entry zeroth");
    assert!(scratch.names("out") == ["second", "zeroth"] && scratch.read("out/second") == text);
}

#[test]
fn gzip_leaves_the_unfinished_output_of_another_run_alone() {
    let (scratch, unfinished) = (Scratch::new(), "d/.plica-0123456789abcdef");
    [unfinished, "d/.plica-notes"].into_iter().for_each(|name| scratch.write(name, "x"));
    scratch.plica("gzip -r d").ok();
    scratch.plica(&format!("gzip {unfinished}")).ends(2, "unfinished output of another run");
    assert_eq!(scratch.names("d"), [".plica-0123456789abcdef", ".plica-notes.gz"]);
}
