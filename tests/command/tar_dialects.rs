//! These tests read each form in which tar programs write a name, a number or a file.

use std::os::unix::fs::MetadataExt;

use plica_kit::gzip::{bgzf, fast_gzip};
use plica_kit::inputs::prose;
use plica_kit::scratch::Scratch;
use plica_kit::tar::{END, Header, padded, pax, regular, symlink, tar, typed};
use serde_json::{Value, json};

/// Extracts to `out`, with a last entry that shows that the reader is still in step.
fn extracted(records: &[Vec<u8>]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("a", tar(&[records.concat(), regular("~last", "last")]));
    scratch.shell("plica verify a; plica extract a -C out; test $(cat out/~last) = last; rm out/~last").ok();
    scratch
}

fn column(scratch: &Scratch, field: &str) -> Value {
    let mut entries = scratch.plica("list a --json").ok().json();
    entries.as_array_mut().unwrap().pop();
    entries.as_array().unwrap().iter().map(|entry| entry[field].clone()).collect()
}

#[test]
fn v7_has_no_magic_and_marks_a_folder_by_its_slash() {
    let v7 = |name, size| Header::new(name, 0, size).with(257, [0; 8]).with(100, "   750 \0");
    let scratch = extracted(&[
        v7("d/", 0).and(""),
        v7("d/f", 0).with(124, "          3 ").with(345, "junk").and("abc"),
    ]);
    assert_eq!((scratch.mode("out/d"), scratch.read("out/d/f")), (0o750, b"abc".to_vec()));
}

#[test]
fn names_in_every_place() {
    let (full, long) = ("n".repeat(100), "l".repeat(200));
    let scratch = extracted(&[
        Header::new(&full, b'0', 0).with(345, "p".repeat(155)).and(""),
        Header::new("gnu", b'0', 0).gnu().with(345, "07346545000").and(""),
        Header::new("star", b'0', 0).with(345, "s".repeat(131) + "07346545000").with(508, "tar").and(""),
        typed("././@LongLink", b'K', format!("target/{long}\0")),
        typed("././@LongLink", b'L', format!("{long}\0")),
        symlink("short", "short"),
        pax(b'X', &["path=solaris"]),
        regular("short", ""),
        pax(b'x', &["path=pax =\n wins", "SCHILY.xattr.user.a=\0\n"]),
        typed("././@LongLink", b'L', "loses"),
        regular("short", ""),
    ]);
    let prefixed = ["p".repeat(155) + "/" + &full, "s".repeat(131) + "/star"];
    assert_eq!(
        column(&scratch, "name"),
        json!([prefixed[0], "gnu", prefixed[1], long, "solaris", "pax =\n wins"])
    );
    assert_eq!(column(&scratch, "target")[3], format!("target/{long}"));
}

#[test]
fn names_that_are_not_utf8_keep_their_bytes_unless_an_encoding_is_given() {
    let signed = Header::new(b"\x8f\xe0\xa8", b'0', 0).summed_by(|byte| byte.cast_signed().into());
    let scratch = Scratch::new();
    scratch.write(
        "a",
        tar(&[signed, regular("é", ""), Header::new("h", b'1', 0).with(157, b"\x8f\xe0\xa8").and("")]),
    );
    assert_eq!(scratch.plica("list a --json").ok().json()[0]["name_hex"], "8fe0a8");
    scratch.plica("extract a -C out --encoding cp866").ok();
    assert_eq!(scratch.names("out"), ["h", "é", "При"]);
}

#[test]
fn numbers_in_base_256_and_in_records() {
    let scratch = extracted(&[
        Header::new("binary", b'0', 0)
            .with(124, b"\x80\0\0\0\0\0\0\0\0\0\0\x02")
            .with(136, [0xff; 12])
            .and("ab"),
        Header::new("owner", b'0', 0).with(108, b"\x80\0\0\0\x01\0\0\0").with(136, "100000000000").and(""),
        pax(b'x', &["size=3", "mtime=-1.25", "uid=4000000000"]),
        Header::new("records", b'0', 0).and("abc"),
        pax(b'x', &["mtime=-1.25"]),
        symlink("link", "x"),
    ]);
    assert_eq!((scratch.read("out/binary"), scratch.read("out/records")), (b"ab".to_vec(), b"abc".to_vec()));
    assert_eq!(column(&scratch, "uid"), json!([0, 1 << 24, 4_000_000_000u32, 0]));
    assert_eq!((scratch.time("out/binary"), scratch.time("out/owner")), (-1, 1 << 33));
    for name in ["out/records", "out/link"] {
        let metadata = scratch.path(name).symlink_metadata().unwrap();
        assert_eq!((metadata.mtime(), metadata.mtime_nsec()), (-2, 750_000_000));
    }
}

#[test]
fn global_records_hold_until_they_are_overridden_or_taken_back() {
    let scratch = extracted(&[
        pax(b'g', &["comment=0123abcd", "mtime=7"]),
        regular("global", ""),
        pax(b'x', &["mtime=8"]),
        regular("local", ""),
        regular("still", ""),
        pax(b'g', &["mtime="]),
        regular("withdrawn", ""),
    ]);
    let times: Vec<_> = scratch.snapshot("out").values().map(|node| node.modified).collect();
    assert_eq!(times, [7, 8, 7, 1_000_000_000]);
}

#[test]
fn an_empty_record_deletes_the_time_or_owner_of_one_entry() {
    let bytes =
        tar(&[pax(b'g', &["mtime=7"]), pax(b'x', &["mtime=", "uid="]), regular("a", ""), regular("b", "")]);
    let mut reader = plica::archive::TarReader::new(&bytes[..]).unwrap();
    let mut next =
        || reader.next_entry().unwrap().map(|entry| (entry.modified.is_some(), entry.owner.is_some()));
    assert_eq!([next(), next()], [Some((false, false)), Some((true, true))]);
}

#[test]
fn a_size_means_data_only_for_some_types() {
    let sized = |name, type_flag| Header::new(name, type_flag, 600).with(157, "contiguous");
    let scratch = extracted(&[
        typed("label", b'V', ""),
        typed("acl", b'A', "1000000\0user::rw-"),
        typed("contiguous", b'7', "7"),
        typed("unknown", b'Q', "Q"),
        typed("listed/", b'D', "Yfile\0\0"),
        sized("folder", b'5').and(""),
        sized("hard", b'1').and(""),
        sized("soft", b'2').and(""),
        pax(b'x', &["atime=1"]),
        sized("pax-bare", b'1').and(""),
        pax(b'x', &["atime=1"]),
        sized("pax-data", b'1').and([b'7'; 600]),
    ]);
    let types = ["file", "file", "directory", "directory", "hardlink", "symlink", "hardlink", "hardlink"];
    assert_eq!(column(&scratch, "type"), json!(types));
    assert_eq!((scratch.read("out/unknown"), scratch.read("out/pax-data")), (b"Q".to_vec(), b"7".to_vec()));
}

/// A file of `size` bytes with 512 bytes of data at each offset, in every form.
pub fn sparse_forms(size: u64, offsets: &[u64], data: &[u8]) -> [Vec<u8>; 6] {
    let binary = |offsets: &[u64]| {
        offsets.iter().map(|offset| format!("{offset:012o}{:011o}\0", 512)).collect::<String>()
    };
    let continuations = |offsets: &[u64]| -> Vec<u8> {
        let mut blocks: Vec<_> = offsets.chunks(21).map(|chunk| padded(binary(chunk))).collect();
        blocks.iter_mut().rev().skip(1).for_each(|block| block[504] = 1);
        blocks.concat()
    };
    let (first, rest) = offsets.split_at(offsets.len().min(4));
    let (header, real_size, more) =
        (Header::new("f", b'S', data.len()), format!("{size:012o}"), [u8::from(!rest.is_empty())]);
    let gnu = header.clone().gnu().with(386, binary(first)).with(482, more).with(483, &real_size);
    let star = header.with(452, &real_size).with(508, "tar");
    let old_star = star.clone().with(355, more).with(356, binary(first));

    let key = |pair: String| format!("GNU.sparse.{pair}");
    let mut repeated = vec![key(format!("size={size}")), key(format!("numblocks={}", offsets.len()))];
    repeated.extend(
        offsets.iter().flat_map(|offset| [key(format!("offset={offset}")), key("numbytes=512".into())]),
    );
    let list = offsets.iter().map(|offset| format!("{offset},512")).collect::<Vec<_>>().join(",");
    let lines = padded(format!("{}\n{}\n", offsets.len(), list.replace(',', "\n")));
    let listed = [format!("size={size}"), "name=f".into(), format!("map={list}")].map(key);
    let in_data = ["major=1".into(), "minor=0".into(), "name=f".into(), format!("realsize={size}")].map(key);
    [
        [gnu.and(continuations(rest)), padded(data)].concat(),
        [old_star.and(continuations(rest)), padded(data)].concat(),
        [star.and(continuations(offsets)), padded(data)].concat(),
        [pax(b'x', &repeated), regular("f", data)].concat(),
        [pax(b'x', &listed), regular("GNUSparseFile.1/f", data)].concat(),
        [pax(b'x', &in_data), regular("GNUSparseFile.1/f", [&lines, data].concat())].concat(),
    ]
}

#[test]
fn sparse_files_in_every_form() {
    let many: Vec<u64> = (0..70).map(|number| number * 3072).collect();
    for (size, offsets) in [(10_000, &[1024, 1536, 4096][..]), (69 * 3072 + 512, &many)] {
        let (data, mut contents) = (prose(offsets.len() * 512, 1), vec![0; size]);
        for (&offset, part) in offsets.iter().zip(data.chunks(512)) {
            contents[offset as usize..][..512].copy_from_slice(part);
        }
        for form in sparse_forms(size as u64, offsets, &data) {
            let scratch = extracted(&[form]);
            assert_eq!((scratch.names("out"), column(&scratch, "size")), (vec!["f".into()], json!([size])));
            assert!(
                scratch.read("out/f") == contents
                    && scratch.plica("extract a f --stdout").ok().stdout == contents
            );
        }
    }
}

#[test]
fn holes_stay_holes_and_count_as_size() {
    for form in sparse_forms(60 << 30, &[30 << 30], &[1; 512]) {
        let scratch = extracted(&[form]);
        let metadata = scratch.path("out/f").metadata().unwrap();
        assert!(metadata.len() == 60 << 30 && metadata.blocks() < 1 << 12);
        scratch.plica("extract a -C limited --max-size 59G").fails("set by --max-size");
        assert!(scratch.names("limited").is_empty());
    }
}

#[test]
fn a_first_name_may_look_like_another_format() {
    for name in [&b"\x1f\x8b\x08"[..], b"PK\x03\x04", b"x^", b"BZh9"] {
        let scratch = Scratch::new();
        scratch.write("a", tar(&[regular(name, "abc")]));
        assert_eq!(scratch.plica("verify a").ok().text(), "a: OK (tar, 1 entry, 3 bytes)\n");
    }
}

#[test]
fn gzip_members_may_end_anywhere_and_be_padded() {
    let (scratch, contents) = (Scratch::new(), prose(700_000, 1));
    let archive = tar(&[regular("a", &contents), regular("b", "b")]);
    let members = [&archive[..100], &[], &archive[100..400_000], &archive[400_000..]].map(fast_gzip);
    scratch.write("a", [members.concat(), vec![0; 9000]].concat());
    for threads in [1, 2] {
        assert!(scratch.plica(&format!("extract a a --stdout -j {threads}")).ok().stdout == contents);
    }
    assert_eq!(
        scratch.shell("cat a | plica verify -").ok().text(),
        "standard input: OK (tar.gz, 2 entries, 700001 bytes)\n"
    );
}

#[test]
fn an_empty_archive_is_sound() {
    let scratch = Scratch::new();
    for archive in [END.to_vec(), fast_gzip(&[0; 10_240])] {
        scratch.write("a", archive);
        assert_eq!(
            scratch
                .shell("plica extract a; plica verify a > /dev/null; cat a | plica list - --json")
                .ok()
                .json(),
            json!([])
        );
    }
}

#[test]
fn an_irregular_end_is_a_notice_and_fails_verification_unless_it_is_padding() {
    let file = regular("f", "x");
    for (archive, notice, status) in [
        (fast_gzip(&file), "end marker is missing", 1),
        ([&file[..], &[0; 512]].concat(), "end marker is missing or short", 1),
        ([&file[..], &[0; 1023], b"\n"].concat(), "other data follows", 0),
        ([&file[..], &[0; 2000], b"stray", &[0; 7211]].concat(), "other data follows", 0),
        ([&file[..], &[0; 2000], b"stray"].concat(), "other data follows", 1),
        ([&file[..], &[0; 9216], &[1; 512]].concat(), "other data follows", 1),
        (
            [fast_gzip(&tar(std::slice::from_ref(&file))), b"signature".to_vec()].concat(),
            "other data follows",
            1,
        ),
    ] {
        let scratch = Scratch::new();
        scratch.write("a", archive);
        scratch.plica("extract a -C out").ends(0, notice);
        assert_eq!(scratch.read("out/f"), b"x");
        scratch.plica("list a").ends(0, notice);
        scratch.plica("verify a").ends(status, if status == 1 { notice } else { "" });
    }
}

#[test]
fn bgzf_that_is_cut_between_entries_is_cut_short() {
    let (scratch, block) = (Scratch::new(), bgzf(&regular("f", "x")));
    let block = block.strip_suffix(&bgzf(b"")[..]).unwrap();
    for block_count in [1, 2] {
        scratch.write("a", block.repeat(block_count));
        for command in ["extract a", "extract a --salvage", "extract - < a"] {
            scratch.shell(&format!("rm -f f; plica {command}")).fails("cut short");
            assert_eq!(scratch.read("f"), b"x");
        }
        for command in ["extract a --stdout", "list a", "list - < a", "verify a"] {
            scratch.shell(&format!("plica {command}")).fails("cut short");
        }
    }
}
