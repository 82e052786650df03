//! These tests cover `plica index`, and `plica decompress` with a range or an index.

use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::{Scratch, has};

const SIZE: usize = 900_000;
const HINT: &str = "`plica index` writes a new one";

/// Makes `data`, and `data.gz` with its index.
fn indexed(compress: &str) -> (Scratch, Vec<u8>) {
    let (scratch, data) =
        (Scratch::new(), [prose(400_000, 1), noise(100_000, 2), prose(400_000, 3)].concat());
    scratch.write("data", &data);
    scratch.shell(&format!("cat data | ({compress}) > data.gz; plica index data.gz --spacing 50K")).ok();
    (scratch, data)
}

#[test]
fn ranges_and_the_whole_come_out_of_every_producers_files() {
    for (tool, compress) in [
        ("gzip", "gzip -9"),
        ("pigz", "pigz"),
        ("pigz", "pigz -i -b 32"),
        ("igzip", "igzip -0 -c"),
        ("igzip", "igzip -3 -c"),
        ("bgzip", "bgzip"),
        ("sh", "plica compress --level 0"),
        ("gzip", "gzip < /dev/null; head -c 300000 data | gzip; gzip < /dev/null; tail -c +300001 | gzip -1"),
        ("gzip", "gzip; head -c 9000 /dev/zero"),
    ] {
        if !has(tool) {
            continue;
        }
        let (scratch, data) = indexed(compress);
        for (offset, length) in [(0, 1), (51_199, 2), (290_000, 200_000), (SIZE - 65_536, 65_536)] {
            let run = scratch.plica(&format!("decompress data.gz --range {offset}:{length}")).ok();
            assert!(run.stdout == data[offset..][..length], "{compress}: {offset}");
        }
        assert!(scratch.plica("decompress data.gz -j 3 -o -").ok().stdout == data, "{compress}");
    }
}

#[test]
fn the_edges_of_a_range_are_the_same_with_an_index_without_and_on_a_pipe() {
    let (scratch, data) = indexed("plica compress");
    scratch.shell("cp data.gz plain.gz; plica compress data --format zlib").ok();
    for command in [
        "plica decompress data.gz",
        "plica decompress plain.gz",
        "plica decompress data.zz",
        "cat data.gz | plica decompress",
    ] {
        let run = |range: &str| scratch.shell(&format!("{command} --range {range}"));
        assert_eq!(run("1K:2k").ok().stdout, data[1024..3072]);
        assert_eq!(run("899990:").ok().stdout, data[899_990..]);
        assert_eq!(run("899990:10").ok().stdout, data[899_990..]);
        assert_eq!(run("899990:1T").ends(0, "stops at the end of the contents").stdout, data[899_990..]);
        for empty in ["0:0", "5:0", "900000:0", "900000:"] {
            assert_eq!(run(empty).ok().stdout, b"");
        }
        for past in ["900001:0", "900001:1", "1T:", "18446744073709551614:1", "18446744073709551615:"] {
            assert_eq!(run(past).fails("past the end of the contents, which have 900000 bytes").stdout, b"");
        }
        assert_eq!(run("800K:100 --max-size 100").ok().stdout.len(), 100);
        assert_eq!(run("800K:101 --max-size 100").fails("--max-size").stdout.len(), 100);
    }
    for wrong in ["5", ":5", "1:2:3", "1X:1", "18446744073709551615:1", "16777215T:16777215T"] {
        scratch.plica(&format!("decompress data.gz --range {wrong}")).ends(2, "--range");
    }
    scratch.plica("decompress data.gz --range 3:4 -o part").ok();
    assert_eq!(scratch.read("part"), data[3..7]);
}

#[test]
fn without_an_index_decoding_stops_after_the_range() {
    let (scratch, data) = indexed("plica compress");
    let run =
        scratch.shell("(while cat data.gz; do :; done) 2>/dev/null | plica decompress --range 2700000:9");
    assert_eq!(run.ok().stdout, data[..9]);
    let run = scratch.shell("head -c 50000 data.gz > cut.gz; plica decompress cut.gz --range 10:9");
    assert_eq!(run.ok().stdout, data[10..19]);
    scratch.plica("decompress cut.gz --range 800K:9").fails("truncated");
}

#[test]
fn a_copy_with_new_times_keeps_its_index() {
    for compress in ["plica compress", "plica compress; plica compress < /dev/null"] {
        let (scratch, data) = indexed(compress);
        scratch.shell("cp data.gz copy.gz; cp data.gz.pidx copy.gz.pidx").ok();
        scratch.set_time("copy.gz.pidx", 1_000_000_000);
        assert_eq!(scratch.plica("decompress copy.gz --range 800000:50").ok().stdout, data[800_000..][..50]);
    }
}

#[test]
fn a_file_rewritten_in_place_with_its_size_and_time_gives_its_new_bytes() {
    let gzip = |data: &[u8], level| {
        plica::compress(data, plica::Format::Gzip, plica::Level::try_from(level).unwrap())
    };
    let (scratch, front, back) = (Scratch::new(), prose(90_000, 1), prose(90_000, 2));
    let packed = gzip(&[7; 5_000], 6u8);
    let stored = gzip(&vec![7; packed.len() - 23], 0);
    for middle in [stored, packed] {
        scratch.write("a.gz", [gzip(&front, 6), middle, gzip(&back, 6)].concat());
        scratch.set_time("a.gz", 1_000_000_000);
        scratch.shell("test -e a.gz.pidx || plica index a.gz --spacing 4K").ok();
    }
    let run = scratch.plica("decompress a.gz --range 170000:100").ends(0, "a.gz.pidx: the index is stale");
    assert_eq!(run.ends(0, HINT).stdout, back[75_000..][..100]);
    scratch.plica("index a.gz").ok();
    assert_eq!(scratch.plica("decompress a.gz --range 170000:100").ok().stdout, back[75_000..][..100]);
}

#[test]
fn an_index_that_fails_midway_is_reported_and_every_byte_comes_once() {
    let (scratch, data) = indexed("plica compress");
    let mut index = scratch.read("data.gz.pidx");
    let place = index.len() * 3 / 4;
    index[place] ^= 1;
    scratch.write("data.gz.pidx", index);
    for (options, start) in [("-j 2 -o -", 0), ("--range 7:", 7)] {
        let run = scratch.plica(&format!("decompress data.gz {options}")).ends(0, "the index is damaged");
        assert!(run.ends(0, HINT).stdout == data[start..]);
    }
    for spoil in [": > data.gz.pidx", "rm data.gz.pidx; mkfifo data.gz.pidx"] {
        let run = scratch.shell(&format!("{spoil}; plica decompress data.gz --range 5:5"));
        assert_eq!(run.ends(0, HINT).stdout, data[5..10]);
    }
}

#[test]
fn a_damaged_file_gives_the_same_output_and_error_with_its_index() {
    let (scratch, _) = indexed("plica compress");
    let sound = scratch.read("data.gz");
    let flipped = |place: usize| [&sound[..place], &[!sound[place]], &sound[place + 1..]].concat();
    let places = [sound.len() / 8, sound.len() / 2, sound.len() - 100, sound.len() - 6];
    for damaged in
        places.map(flipped).into_iter().chain([sound[..99_999].to_vec(), [&sound[..], b"junk"].concat()])
    {
        scratch.write("data.gz", &damaged);
        let with = scratch.plica("decompress data.gz -j 2 -o -").fails(HINT);
        let without =
            scratch.shell("mkdir -p plain; cp data.gz plain; cd plain; plica decompress data.gz -j 2 -o -");
        assert!(with.stdout == without.stdout);
        assert_eq!(
            (with.stderr.split_once('\n').unwrap().1, with.status),
            (&without.stderr[..], without.status)
        );
    }
}

#[test]
fn the_index_is_as_private_as_the_file_and_replaces_nothing_else() {
    let (scratch, data) = indexed("plica compress");
    scratch.set_mode("data.gz", 0o600);
    scratch.plica("index data.gz").ok();
    assert_eq!(scratch.mode("data.gz.pidx"), 0o600);

    let index = scratch.read("data.gz.pidx");
    scratch.shell("echo junk >> data.gz; plica index data.gz").fails("data.gz: other data follows");
    assert_eq!(scratch.read("data.gz.pidx"), index);
    assert_eq!(scratch.names("."), ["data", "data.gz", "data.gz.pidx"]);

    scratch.shell("plica compress data -o b.gz; ln -s data b.gz.pidx; plica index b.gz").fails("in the way");
    assert!(scratch.read("data") == data);
    scratch.plica("index data").fails("not in gzip format");
    scratch.plica("index -").ends(2, "regular file");
    scratch.shell("mkfifo pipe; plica index pipe").ends(2, "regular file");
    for spacing in ["0", "1023", "9M"] {
        scratch.plica(&format!("index b.gz --spacing {spacing}")).ends(2, "from 1K to 8M");
    }
}
