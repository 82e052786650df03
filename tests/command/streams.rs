//! These tests cover `compress` and `decompress`.

use std::os::unix::fs::FileTypeExt;

use plica::{Format, Level};
use plica_kit::gzip::gzip;
use plica_kit::inputs::{LARGE_BYTES, prose};
use plica_kit::scratch::{Scratch, has};

#[test]
fn every_format_round_trips_under_its_default_name_with_mode_and_time() {
    for (name, format, extension) in
        [("gzip", Format::Gzip, "gz"), ("zlib", Format::Zlib, "zz"), ("raw", Format::Raw, "deflate")]
    {
        for data in [Vec::new(), prose(LARGE_BYTES, 1)] {
            let scratch = Scratch::new();
            scratch.write("a.txt", &data);
            scratch.set_mode("a.txt", 0o640);
            scratch.set_time("a.txt", 1_000_000_000);
            scratch.plica(&format!("compress a.txt --format {name} --level 3 -j 3")).ok();
            assert!(
                scratch.read(format!("a.txt.{extension}"))
                    == plica::compress(&data, format, 3.try_into().unwrap())
            );
            scratch.shell(&format!("rm a.txt; plica decompress a.txt.{extension}")).ok();
            assert!(scratch.read("a.txt") == data);
            assert_eq!((scratch.mode("a.txt"), scratch.time("a.txt")), (0o640, 1_000_000_000));
            assert_eq!(scratch.names(".").len(), 2);
            assert!(
                scratch
                    .shell(&format!(
                        "cat a.txt | plica compress --format {name} | plica decompress --format {name}"
                    ))
                    .ok()
                    .stdout
                    == data
            );
        }
    }
}

#[test]
fn gzip_reads_ours_and_we_read_all_its_members() {
    if has("gzip") {
        let (scratch, data) = (Scratch::new(), prose(LARGE_BYTES, 1));
        scratch.write("a", &data);
        assert!(scratch.shell("plica compress a; gzip -t a.gz; gzip -dc a.gz").ok().stdout == data);
        assert!(
            scratch.shell("{ gzip -c1 a; gzip < /dev/null; gzip -c a; } | plica decompress").ok().stdout
                == data.repeat(2)
        );
    }
}

#[test]
fn damage_leaves_no_output() {
    let (data, scratch) = (prose(LARGE_BYTES, 1), Scratch::new());
    let sound = gzip(&data);
    let mut wrong_crc = sound.clone();
    wrong_crc[sound.len() - 8] ^= 1;
    let zlib_and_more = [plica::compress(&data, Format::Zlib, Level::default()), vec![1]].concat();
    for bytes in [
        &sound[..sound.len() - 1],
        &sound[..5],
        &[],
        &wrong_crc,
        &[&sound[..], b"junk"].concat(),
        &zlib_and_more,
        b"plain",
    ] {
        scratch.write("a.gz", bytes);
        scratch.plica("decompress a.gz").fails("plica: a.gz: ");
        assert_eq!(scratch.names("."), ["a.gz"]);
        scratch.plica("verify a.gz").fails("plica: a.gz: ");
    }
}

#[test]
fn data_before_trailing_bytes_reaches_standard_output() {
    let (data, scratch) = (prose(100_000, 1), Scratch::new());
    scratch.write("padded.gz", [gzip(&data), vec![0; 600_000]].concat());
    assert!(scratch.plica("decompress padded.gz -o -").ok().stdout == data);
    scratch.write("junk.gz", [&gzip(&data)[..], b"junk"].concat());
    assert!(scratch.plica("decompress junk.gz -o -").fails("junk.gz").stdout == data);
}

#[test]
fn outputs_are_replaced_only_by_force_and_inputs_never() {
    let scratch = Scratch::new();
    scratch.write("a", "new");
    scratch.write("a.gz", "old");
    scratch.link("alias", "a");
    scratch.plica("compress a").fails("a.gz: already exists; --force");
    assert_eq!(scratch.read("a.gz"), b"old");
    scratch.plica("compress a --force").ok();
    scratch.plica("decompress a.gz").fails("a: already exists");
    for script in [
        "plica compress a -fo ./a",
        "plica compress a -fo alias",
        "plica compress alias -fo a",
        "plica compress a -o - >> a",
        "plica compress -fo a < a",
    ] {
        scratch.shell(script).fails("both the input and the output");
    }
    assert_eq!((scratch.read("a"), scratch.read("a.gz")), (b"new".to_vec(), gzip(b"new")));
    assert_eq!(scratch.names("."), ["a", "a.gz", "alias"]);
}

#[test]
fn outputs_that_are_not_regular_files_are_written_in_place() {
    let scratch = Scratch::new();
    scratch.write("a", "data");
    scratch.shell("mkfifo fifo; cat fifo > a.gz & plica compress a -o fifo --force; wait").ok();
    assert_eq!(scratch.read("a.gz"), gzip(b"data"));
    assert!(scratch.path("fifo").metadata().unwrap().file_type().is_fifo());
    scratch.shell("cat fifo > a.zip & plica create fifo a; wait; cat a.zip > fifo & plica verify fifo").ok();
    scratch.link("to-stdout", "/dev/stdout");
    scratch.shell("plica decompress a.gz -o to-stdout > copy").ok();
    assert_eq!(scratch.read("copy"), b"data");
}

#[test]
fn max_size_is_exact() {
    let scratch = Scratch::new();
    scratch.write("a.tgz", gzip(&vec![0; 1 << 20]));
    scratch.plica("decompress a.tgz --max-size 1048575").fails("--max-size");
    assert_eq!(scratch.names("."), ["a.tgz"]);
    scratch.plica("decompress a.tgz --max-size 1M").ok();
    assert_eq!(scratch.read("a.tar").len(), 1 << 20);
}

#[test]
fn mistakes_name_the_remedy() {
    let scratch = Scratch::new();
    scratch.write("d/a.bin", gzip(b"x"));
    scratch.plica("decompress d/a.bin").ends(2, "-o");
    scratch.plica("compress d").fails("plica create");
    scratch.shell("plica create a.zip d; plica decompress a.zip").fails("plica extract");
}

#[test]
fn compressed_data_is_kept_from_a_terminal() {
    if has("python3") {
        let scratch = Scratch::new();
        scratch.write("a", "data");
        for arguments in ["compress a -o -", "create - a", "decompress"] {
            let on_terminal = "import os, pty, subprocess, sys; _, tty = pty.openpty(); \
                               sys.exit(subprocess.call(sys.argv[1:], stdin=tty, stdout=tty))";
            scratch
                .shell(&format!("python3 -c '{on_terminal}' \"$PLICA\" {arguments}"))
                .ends(2, "a terminal");
        }
    }
}

#[test]
fn only_a_whole_signature_marks_a_zip_archive() {
    let scratch = Scratch::new();
    scratch.write("a.gz", "PKG_CONFIG_PATH=/usr/lib");
    scratch.plica("decompress a.gz").fails("not gzip or zlib");
    assert!(scratch.plica("verify a.gz --json").fails("").json()[0]["format"].is_null());
    for start in ["PK\x03\x04", "PK\x05\x06", "PK\x06\x06", "PK\x07\x08", "PK00"] {
        scratch.write("a.deflate", start);
        scratch.plica("decompress a.deflate").fails("is a ZIP archive");
    }
}

#[test]
fn verify_and_decompress_know_raw_deflate_by_its_extension() {
    let (scratch, raw) = (Scratch::new(), plica::compress(b"hello", Format::Raw, Level::default()));
    for name in ["a.deflate", "B.DEFLATE"] {
        scratch.write(name, &raw);
        assert_eq!(
            scratch.plica(&format!("verify {name}")).ok().text(),
            format!("{name}: OK (raw, 5 bytes)\n")
        );
        assert_eq!(scratch.plica(&format!("decompress {name} -o -")).ok().text(), "hello");
    }
    scratch.write("cut.deflate", &raw[..raw.len() - 1]);
    assert_eq!(scratch.plica("verify cut.deflate").fails("cut.deflate: ").text(), "cut.deflate: FAILED\n");
}

#[test]
fn options_of_other_tools_get_a_tip() {
    let scratch = Scratch::new();
    for (arguments, tip) in [
        ("compress -9 a", "'--level 9'"),
        ("compress a -11", "'--level 11'"),
        ("compress -f1c a", "'--level 1'"),
        ("create -0 a.zip a", "'--level 0'"),
        ("compress -c a", "'-o -'"),
        ("decompress -c a.gz", "'-o -'"),
        ("compress -k a", "always kept"),
        ("compress -d a.gz", "'plica decompress'"),
        ("create -r a.zip a", "always stored"),
        ("extract -p a.zip", "'--stdout'"),
        ("extract a.zip -d out", "'-C DIR'"),
    ] {
        assert!(!scratch.plica(arguments).ends(2, tip).stderr.contains("'-- -"), "{arguments}");
    }
}
