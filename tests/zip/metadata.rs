//! Names, times and modes.

use std::time::{Duration, UNIX_EPOCH};

use plica::archive::{Entry, EntryKind, NameEncoding, ZipArchive, ZipOptions};

use crate::builder::{DOS, Member, UTF8, extra, fields, file, names, zip};
use crate::support::Scratch;

fn from_dos(name: &[u8]) -> Member {
    Member { host: DOS, ..file(name, "") }
}

fn open(members: &[Member], encoding: Option<&str>) -> ZipArchive<Vec<u8>> {
    let mut options = ZipOptions::default();
    options.name_encoding = encoding.map(|name| name.parse().unwrap());
    ZipArchive::with_options(zip(members), &options).unwrap()
}

fn entry_of(member: Member) -> Entry {
    open(&[member], None).members()[0].entry().clone()
}

fn unicode_path(header_name: &[u8], name: &str) -> Vec<u8> {
    extra(0x7075, &[&fields(&[(1, 1), (4, crc32fast::hash(header_name).into())]), name.as_bytes()].concat())
}

#[test]
fn names_in_code_pages() {
    for (labels, bytes, name) in [
        ("cp437 IBM437 437", &b"\x9b\xe1"[..], "¢ß"),
        ("cp850 ibm-850", b"\x9b\xe1", "øß"),
        ("cp852", b"\x9d\xa2d\xab", "Łódź"),
        ("cp866 ibm866", b"\xaf\xe0\xa8", "при"),
        ("cp1251 windows-1251 Windows_1251", b"\xef\xf0\xe8", "при"),
        ("koi8-r KOI8_R koi8r", b"\xd0\xd2\xc9", "при"),
        ("cp1252 latin1 iso-8859-1", b"caf\xe9", "café"),
        // The second byte of each of these is a backslash.
        ("cp932 shift_jis sjis Shift-JIS ms932", b"\x95\x5c\\\x83\x5c", "表/ソ"),
        ("big5 cp950", b"\xb3\x5c\\\xa5\x5c", "許/功"),
        ("gbk cp936 gb2312 gb18030", b"\xd6\xd0\\\x81\x5c", "中/乗"),
        ("euc-kr cp949 euc_kr", b"\xc7\xd1\xb1\xdb", "한글"),
        // Valid UTF-8 by chance.
        ("gbk", b"\xc2\xa5", "楼"),
        ("utf-8 utf8", "é".as_bytes(), "é"),
    ] {
        for label in labels.split(' ') {
            let archive = open(&[from_dos(bytes)], Some(label));
            assert_eq!(
                (names(&archive), archive.has_guessed_names()),
                (vec![name.to_owned()], false),
                "{label}"
            );
        }
    }
}

#[test]
fn encodings_that_cannot_hold_a_path_are_unknown() {
    for label in ["", "klingon", "cp0", "cp99999", "utf-16", "utf-16be", "iso-2022-jp", "iso-2022-kr"] {
        assert!(label.parse::<NameEncoding>().is_err(), "{label}");
    }
}

#[test]
fn what_a_name_declares_comes_before_the_option() {
    let members = [
        Member { flags: UTF8, ..from_dos("é".as_bytes()) },
        Member { extra: unicode_path(b"\x80", "€"), ..from_dos(b"\x80") },
        Member { extra: unicode_path(b"renamed since", "€"), ..from_dos(b"\x81") },
        Member { flags: UTF8, ..from_dos(b"\x82") },
    ];
    assert_eq!(names(&open(&members, Some("cp866"))), ["é", "€", "Б", "В"]);
}

#[test]
fn only_a_fall_back_to_cp437_is_a_guess() {
    let sure = [
        from_dos(b"plain"),
        from_dos("é".as_bytes()),
        Member { extra: unicode_path(b"\x80", "€"), ..from_dos(b"\x80") },
    ];
    assert!(!open(&sure, None).has_guessed_names());
    for encoding in [None, Some("shift_jis")] {
        let archive = open(&[from_dos(b"\x81 ")], encoding);
        assert_eq!((names(&archive), archive.has_guessed_names()), (vec!["ü ".to_owned()], true));
    }
}

#[test]
fn the_command_hints_at_a_guess() {
    let scratch = Scratch::new();
    scratch.write("a.zip", zip(&[from_dos(b"\xaf\xe0\xa8")]));
    assert!(scratch.plica("list a.zip").ends(0, "use --encoding").text().contains("»α¿"));
    scratch.plica("list a.zip --encoding utf-8").ends(0, "not valid utf-8");
    scratch.plica("list a.zip --encoding klingon").ends(2, "unknown encoding");
    scratch.plica("extract a.zip при --encoding cp866 -C out").ok();
    assert_eq!(scratch.names("out"), ["при"]);
}

#[test]
fn backslashes_separate_only_from_dos() {
    assert_eq!(names(&open(&[from_dos(b"a\\b"), file("a\\b", "")], None)), ["a/b", "a\\b"]);
    assert_eq!(entry_of(from_dos(b"folder\\")).kind, EntryKind::Folder);
}

#[test]
fn the_most_exact_time_counts() {
    let ticks = (11_644_473_600 + 5_000_000_000) * 10_000_000 + 1_234_567;
    let ntfs = extra(0x000a, &[&[0; 4], &extra(1, &fields(&[(8, ticks), (8, 1), (8, 2)]))[..]].concat());
    let extended = extra(0x5455, &fields(&[(1, 3), (4, 1_500_000_001)]));
    let old_unix = extra(0x5855, &fields(&[(4, 7), (4, 900_000_001)]));
    for (extra, since_1970) in [
        ([&old_unix[..], &extended, &ntfs].concat(), Duration::new(5_000_000_000, 123_456_700)),
        ([&old_unix[..], &extended].concat(), Duration::from_secs(1_500_000_001)),
        // An extended timestamp without a time of change does not hide the next field.
        ([&extra(0x5455, &[2])[..], &old_unix].concat(), Duration::from_secs(900_000_001)),
        (extra(0x000d, &fields(&[(4, 7), (4, 8), (4, 0)])), Duration::from_secs(8)),
    ] {
        assert_eq!(entry_of(Member { extra, ..file("a", "") }).modified, Some(UNIX_EPOCH + since_1970));
    }
    assert_eq!(entry_of(Member { dos_time: 0, ..file("a", "") }).modified, None);
}

#[test]
fn modes_and_links_come_only_from_systems_that_have_them() {
    for (host, kind, mode) in [
        (3, EntryKind::Symlink, Some(0o750)),
        (19, EntryKind::Symlink, Some(0o750)),
        (DOS, EntryKind::File, None),
        (11, EntryKind::File, None),
    ] {
        let entry = entry_of(Member { host, attributes: 0o120_750 << 16, ..file("a", "b") });
        assert_eq!((entry.kind, entry.mode), (kind, mode));
    }
    assert_eq!(entry_of(Member { attributes: 0, ..file("a", "b") }).mode, None);
}
