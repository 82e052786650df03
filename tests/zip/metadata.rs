//! These tests cover names, times and modes.

use std::time::{Duration, UNIX_EPOCH};

use plica::archive::{Entry, EntryKind, NameEncoding, ZipArchive, ZipOptions};
use plica_kit::scratch::Scratch;
use plica_kit::zip::read::names;
use plica_kit::zip::{DOS, Member, UTF8, extra, fields, file, zip};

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

#[test]
fn a_file_can_be_read_whatever_junk_its_mode_is() {
    let with_mode = |name, mode: u32| Member { attributes: mode << 16, ..file(name, "x") };
    let modes = [("junk", 0o10), ("none", 0o100_000), ("typeless", 0o640), ("meant", 0o100_200)];
    let scratch = Scratch::holding_zip(&modes.map(|(name, mode)| with_mode(name, mode)));
    scratch.shell("umask 022; plica extract a.zip -C out").ok();
    assert_eq!(modes.map(|(name, _)| scratch.mode(&format!("out/{name}"))), [0o644, 0o600, 0o640, 0o200]);
}

fn dated(name: &str, [year, month, day, hour, minute, second]: [u32; 6]) -> Member {
    let dos_time = (year - 1980) << 25 | month << 21 | day << 16 | hour << 11 | minute << 5 | (second / 2);
    Member { dos_time, ..file(name, "") }
}

#[test]
fn a_time_out_of_range_carries_over() {
    for (odd, meant) in [
        ([2021, 3, 4, 13, 19, 60], [2021, 3, 4, 13, 20, 0]),
        ([2021, 12, 31, 23, 59, 62], [2022, 1, 1, 0, 0, 2]),
        ([2021, 3, 4, 24, 60, 0], [2021, 3, 5, 1, 0, 0]),
        ([2020, 2, 30, 12, 0, 0], [2020, 3, 1, 12, 0, 0]),
        ([2021, 3, 0, 12, 0, 0], [2021, 2, 28, 12, 0, 0]),
        ([2021, 0, 4, 12, 0, 0], [2020, 12, 4, 12, 0, 0]),
        ([2021, 15, 4, 12, 0, 0], [2022, 3, 4, 12, 0, 0]),
    ] {
        assert_eq!(entry_of(dated("a", odd)), entry_of(dated("a", meant)));
    }
    let scratch = Scratch::holding_zip(&[dated("a", [2021, 3, 4, 13, 19, 60])]);
    scratch.shell("TZ=UTC plica extract a.zip -C out; plica verify a.zip").ends(0, "out of range");
    assert_eq!(scratch.time("out/a"), 1_614_864_000);
    assert_eq!(open(&[Member { dos_time: 0, ..file("a", "") }], None).notices(), []);
}

#[test]
fn an_exact_time_may_be_in_the_local_header_alone() {
    let timestamp = |seconds| extra(0x5455, &fields(&[(1, 1), (4, seconds)]));
    let link = Member { attributes: 0o120_777 << 16, ..file("link", "file") };
    let missized = Member { size: 1, ..file("missized", "xx") };
    let members = [file("file", "x"), file("folder/", ""), link, missized, file("both", "x")];
    let members = members.map(|member| Member {
        extra: timestamp(1_614_831_551),
        central_extra: Some(if member.name == b"both" { timestamp(77) } else { Vec::new() }),
        ..member
    });
    let scratch = Scratch::holding_zip(&members);
    scratch.plica("extract a.zip -C out -q").ok();
    let times =
        ["file", "folder", "link", "missized", "both"].map(|name| scratch.time(&format!("out/{name}")));
    assert_eq!(times, [1_614_831_551, 1_614_831_551, 1_614_831_551, 1_614_831_551, 77]);
}

#[test]
fn a_zone_may_have_daylight_saving_time_without_its_dates() {
    for (zone, winter_hour, summer_hour) in
        [("CET-1CEST", 13, 14), ("EST+5EDT", 7, 8), ("MSK-3MSD-5", 15, 17)]
    {
        let members =
            [dated("w", [2024, 1, 15, winter_hour, 0, 0]), dated("s", [2024, 7, 15, summer_hour, 0, 0])];
        let scratch = Scratch::holding_zip(&members);
        scratch.shell(&format!("export TZ={zone}; plica extract a.zip; plica create b.zip s")).ok();
        assert_eq!([scratch.time("w"), scratch.time("s")], [1_705_320_000, 1_721_044_800], "{zone}");
        assert_eq!(Member::first_of(&scratch.read("b.zip")).dos_time, members[1].dos_time, "{zone}");
    }
}

#[test]
fn the_offset_of_local_time_is_that_of_the_dos_fields() {
    let time = entry_of(dated("a", [2024, 1, 15, 12, 0, 0])).modified.unwrap();
    let seconds = time.duration_since(UNIX_EPOCH).unwrap().as_secs() as i64;
    assert_eq!(seconds + i64::from(plica::archive::utc_offset_seconds(time)), 1_705_320_000);
}

#[test]
fn an_unknown_encoding_converts_to_an_io_error() {
    let error = std::io::Error::from("klingon".parse::<plica::archive::NameEncoding>().unwrap_err());
    assert_eq!(error.kind(), std::io::ErrorKind::InvalidInput);
    assert!(error.downcast::<plica::archive::UnknownEncoding>().is_ok());
}
