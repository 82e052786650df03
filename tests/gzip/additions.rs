//! These tests cover what GNU gzip lacks or does otherwise, and the names that the command goes by.

use plica::{Format, Level};
use plica_kit::gzip::{gunzip, gzip};
use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::scratch::{Scratch, has, plica_path};

fn deflate(data: &[u8], level: u8) -> Vec<u8> {
    plica::compress(data, Format::Raw, Level::try_from(level).unwrap())
}

#[test]
fn each_way_to_write_a_level_gives_that_level() {
    let (scratch, text) = (Scratch::new(), prose(20_000, 1));
    scratch.write("a", &text);
    let spellings = [
        ("", 6),
        ("-0", 0),
        ("-9 -0", 0),
        ("-11", 12),
        ("-k11f", 12),
        ("-11 --fast", 1),
        ("--best -11", 12),
        ("--fast --best", 9),
        ("--best --fast", 1),
        ("-1 -1", 1),
        ("-12", 2),
        ("--level 10", 10),
        ("-p 11", 6),
        ("-b 11", 6),
    ];
    for (flags, level) in spellings {
        let output = scratch.plica(&format!("gzip -nc {flags} a")).ok().stdout;
        assert!(output[10..output.len() - 8] == deflate(&text, level), "{flags}");
    }
    for flags in ["-10", "--level 13", "-p 0", "-p x", "-p", "-S a/b"] {
        scratch.plica(&format!("gzip a {flags}")).fails("error");
    }
}

#[test]
fn threads_change_no_byte() {
    let (scratch, text) = (Scratch::new(), prose(LARGE_BYTES, 2));
    scratch.write("a", &text);
    let expected = scratch.plica("gzip -1nc a").ok().stdout;
    assert!(gunzip(&expected) == text);
    scratch.write("b.gz", &expected);
    for flags in ["-p1", "-p 3", "--processes=2", "-j2", "--threads 5000"] {
        assert!(scratch.shell(&format!("cat a | plica gzip -1 {flags}")).ok().stdout == expected, "{flags}");
        assert!(scratch.plica(&format!("gzip -dc {flags} b.gz")).ok().stdout == text, "{flags}");
    }
}

#[test]
fn rsyncable_output_falls_back_into_step() {
    let (scratch, text) = (Scratch::new(), [prose(1 << 20, 3), noise(1 << 16, 4)].concat().repeat(3));
    scratch.write("a", &text);
    scratch.write("b", [b"one more line\n", &text[..]].concat());
    let shared_share = |flags: &str| {
        let [a, b] = ["a", "b"].map(|name| scratch.plica(&format!("gzip -1nc {flags} {name}")).ok().stdout);
        assert!(gunzip(&a) == text);
        let ends = std::iter::zip(a.iter().rev(), b.iter().rev()).skip(8);
        ends.take_while(|(a, b)| a == b).count() as f64 / a.len() as f64
    };
    assert!(shared_share("--rsyncable") > 0.5 && shared_share("-R") > 0.5 && shared_share("") < 0.5);
}

#[test]
fn independent_blocks_decode_by_themselves() {
    const BLOCK_BYTES: usize = 128 << 10;
    let (scratch, text) = (Scratch::new(), prose(3 * BLOCK_BYTES + 5000, 8));
    scratch.write("a", &text);
    for level in [0, 1, 6, 9] {
        let output = scratch.plica(&format!("gzip -nci -{level} -p1 a")).ok().stdout;
        assert!(gunzip(&output) == text);
        assert!(scratch.plica(&format!("gzip -nc --independent -{level} -p3 a")).ok().stdout == output);
        let data = &output[..output.len() - 8];
        let starts = (0..data.len()).filter(|&at| data[..at].ends_with(b"\0\0\xff\xff"));
        let rests: Vec<_> =
            starts.filter_map(|at| plica::decompress(&data[at..], Format::Raw, text.len()).ok()).collect();
        for block in 1..=3 {
            assert!(rests.iter().any(|rest| rest == &text[block * BLOCK_BYTES..]), "{level}, {block}");
        }
    }
    assert!(scratch.shell("plica gzip -ciRz a | plica gzip -dzi").ok().stdout == text);
}

#[test]
fn the_long_flags_of_pigz_take_no_abbreviation_away() {
    let scratch = Scratch::new();
    scratch.write("a", "text");
    scratch.set_time("a", 1_000_000_000);
    for (flags, has_name, has_time) in [
        ("--no-time", true, false),
        ("--no-t -Y", true, false),
        ("-m --time", true, true),
        ("-n --ti", false, true),
        ("--time --no-time", true, false),
        ("--no", false, false),
        ("--no-", false, false),
        ("--no-n", false, false),
    ] {
        let output = scratch.plica(&format!("gzip -c {flags} a")).ok().stdout;
        assert_eq!((output[3] == 8, output[4..8] != [0; 4]), (has_name, has_time), "{flags}");
    }
    scratch.write("junk.gz", [gzip(b"text"), b"signature".into()].concat());
    scratch.plica("gzip --te --i junk.gz").ok();
    scratch.plica("gzip --te --in junk.gz").ends(2, "trailing");
}

#[test]
fn zlib_is_written_with_z_and_read_with_z_or_by_name() {
    let (scratch, text) = (Scratch::new(), prose(9000, 5));
    scratch.write("a", &text);
    scratch.plica("gzip -z a").ok();
    assert_eq!(scratch.names("."), ["a.zz"]);
    assert_eq!(scratch.read("a.zz"), plica::compress(&text, Format::Zlib, Level::default()));
    scratch.plica("gzip -z a.zz").ends(0, "skipped");
    scratch.shell("plica gzip -d < a.zz").fails("not in gzip format");
    assert_eq!(scratch.shell("plica gzip -dz < a.zz").ok().stdout, text);
    assert_eq!(scratch.shell("plica gzip < a.zz | plica gzip -dz").ok().stdout, scratch.read("a.zz"));
    scratch.shell("{ cat a.zz; echo junk; } | plica gzip -tz").ends(2, "trailing");
    scratch.shell("head -c 99 a.zz | plica gzip -tz").fails("truncated");
    if has("pigz") {
        assert_eq!(scratch.shell("pigz -d < a.zz | pigz -z | plica gzip -dz").ok().stdout, text);
    }
    scratch.plica("gzip -d a.zz").ok();
    assert_eq!((scratch.names("."), scratch.read("a")), (vec!["a".into()], text));
}

#[test]
fn links_act_as_the_programs_they_are_named_for() {
    let scratch = Scratch::new();
    for name in ["gzip", "gunzip", "zcat", "pigz", "unpigz"] {
        scratch.link(&format!("bin/{name}"), plica_path());
    }
    scratch.write("d/a", "text");
    for (pack, unpack) in [("gzip", "gunzip"), ("pigz -p2", "unpigz")] {
        assert_eq!(scratch.shell(&format!("bin/{pack} d/a; bin/zcat d/a")).ok().text(), "text");
        assert_eq!(scratch.names("d"), ["a.gz"]);
        scratch.shell(&format!("bin/{unpack} d/a.gz")).ok();
        assert_eq!((scratch.names("d"), scratch.read("d/a")), (vec!["a".into()], b"text".into()));
    }
    assert_eq!(scratch.shell("bin/zcat -f d/a").ok().text(), "text");
    scratch.shell("bin/gunzip --unknown").fails("--unknown");
}

#[test]
fn tar_can_use_it() {
    if !has("tar") || Scratch::new().shell("tar --version | grep GNU").status != Some(0) {
        return;
    }
    let scratch = Scratch::new();
    scratch.link("bin/plica", plica_path());
    scratch.write("tree/a", prose(300_000, 6));
    for program in ["plica gzip", "plica gzip -9"] {
        let tar = format!("PATH=$PWD/bin:$PATH tar -I '{program}'");
        scratch.shell(&format!("rm -rf out; mkdir out; {tar} -cf a.tgz tree; {tar} -xf a.tgz -C out")).ok();
        assert!(gunzip(&scratch.read("a.tgz")).starts_with(b"tree/"));
        assert_eq!(scratch.contents("out/tree"), scratch.contents("tree"));
    }
}

#[test]
fn help_version_and_licence() {
    let scratch = Scratch::new();
    assert!(scratch.plica("--help").ok().text().contains("\n  gzip "));
    for arguments in ["gzip -h", "help gzip"] {
        assert!(scratch.plica(arguments).ok().text().contains("--rsyncable"));
    }
    let version = format!("gzip (Plica) {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(scratch.plica("gzip -V").ok().text(), version);
    assert!(scratch.plica("gzip -L").ok().text().strip_prefix(&version).unwrap().contains("MIT"));
}

#[test]
fn a_listing_counts_every_member_and_allows_padding() {
    let scratch = Scratch::new();
    scratch.write("a.gz", [gzip(b"12345"), gzip(b"6789"), vec![0; 9]].concat());
    let listing = scratch.plica("gzip -lv --ignore-trailing a.gz").ok().text();
    let fields: Vec<_> = listing.lines().nth(1).unwrap().split_whitespace().collect();
    let file_bytes = scratch.read("a.gz").len().to_string();
    assert_eq!([fields[1], fields[5], fields[6], fields[8]], ["cbf43926", &file_bytes, "9", "a"]);
}

#[test]
fn trailing_data_can_be_excused_but_damage_cannot() {
    let scratch = Scratch::new();
    scratch.write("junk.gz", [gzip(b"text"), b"signature".into()].concat());
    scratch.write("cut.gz", [gzip(b"text"), gzip(b"more")[..12].into()].concat());
    assert_eq!(scratch.plica("gzip -dc --ignore-trailing junk.gz").ok().text(), "text");
    scratch.plica("gzip -dc --ignore-trailing cut.gz").fails("truncated");
    scratch.plica("gzip -tv cut.gz junk.gz").fails("junk.gz:\t OK");
}

#[test]
fn members_may_meet_at_the_edge_of_a_read() {
    const READ_BYTES: usize = 256 << 10;
    let scratch = Scratch::new();
    let store = |data: &[u8]| plica::compress(data, Format::Gzip, Level::try_from(0).unwrap());
    let data = noise(READ_BYTES, 7);
    let overhead_bytes = store(&data[..READ_BYTES - 99]).len() - (READ_BYTES - 99);
    for member_bytes in READ_BYTES - 2..=READ_BYTES + 1 {
        let first = &data[..member_bytes - overhead_bytes];
        scratch.write("a.gz", [store(first), gzip(b"second")].concat());
        assert!(scratch.plica("gzip -dc a.gz").ok().stdout == [first, b"second"].concat());
    }
}

/// gzip does not wait, and takes the FIFO for empty if it opens it first.
#[test]
fn it_waits_for_the_writer_of_a_fifo() {
    let output = Scratch::new().shell("mkfifo n; (sleep 0.2; echo late > n) & plica gzip -c n").ok().stdout;
    assert_eq!(gunzip(&output), b"late\n");
}
