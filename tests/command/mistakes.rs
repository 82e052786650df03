//! Each of the usual mistakes gets a message that says what to do.

use plica_kit::scratch::Scratch;

/// The start of a file in none of Plica's formats, and the advice for it.
const FOREIGN: [(&[u8], &str); 9] = [
    (b"7z\xbc\xaf\x27\x1c\0\x04", "`7z x`"),
    (b"Rar!\x1a\x07\x01\0", "`unrar x`"),
    (b"\xfd7zXZ\0\0\x04", "`xz -dc`"),
    (b"\x1f\x9d\x90a", "`plica gzip -dc`"),
    (b"\xef\xbb\xbf\r\n<!DOCTYPE html><title>404</title>", "is a web page"),
    (b"<?xml version=\"1.0\"?><Error/>", "read what it says"),
    (b"{\"message\":\"Not Found\"}", "read what it says"),
    (b"version https://git-lfs.github.com/spec/v1\n", "`git lfs pull`"),
    (b"", "is empty; if it was downloaded"),
];
const READERS: [&str; 6] = ["extract", "list", "verify", "decompress", "index", "inspect"];

#[test]
fn other_formats_are_named() {
    let scratch = Scratch::new();
    scratch.write("a", "text");
    scratch.shell("plica compress a; plica index a.gz; plica protect a").ok();
    for command in READERS {
        for (start, advice) in FOREIGN {
            scratch.write("download.zip", start);
            scratch.plica(&format!("{command} download.zip")).fails("download.zip: is ").fails(advice);
        }
        scratch.plica(&format!("{command} a.gz.pidx")).fails("name the gzip file");
        scratch.plica(&format!("{command} a.rec")).fails("name the file that it protects");
    }
}

#[test]
fn verify_has_one_kind_for_other_formats() {
    let scratch = Scratch::new();
    for (start, advice) in FOREIGN {
        scratch.write("a", start);
        assert_eq!(
            scratch.plica("verify a --json").fails("").json()[0]["errors"][0]["kind"],
            "unknown-format",
            "{advice}"
        );
    }
}

#[test]
fn extract_tells_what_its_arguments_are_for() {
    let scratch = Scratch::new();
    scratch.write("d/a", "text");
    scratch
        .shell("plica create a.zip -C d a; cp a.zip b.zip; chmod 644 a.zip; chmod 555 d; echo x > wrong")
        .ok();
    scratch.shell("PLICA_PASSWORD=right plica create locked.zip d --encrypt").ok();
    scratch.plica("extract a.zip out").fails("-C DIR chooses the folder");
    scratch.plica("extract a.zip b.zip").fails("one archive is extracted at a time");
    scratch.plica("extract locked.zip --stdout --password-file wrong").fails("is that of --password-file");
    scratch.plica_unprivileged("extract a.zip -C d --overwrite").fails("-C DIR chooses another folder");
}

#[test]
fn a_missing_command_gets_a_tip() {
    let scratch = Scratch::new();
    scratch.write("photos/a", "");
    for (arguments, tip) in [
        ("a.zip", "'plica extract a.zip' or 'plica list a.zip'"),
        ("a.tar.gz", "'plica extract a.tar.gz'"),
        ("-q a.log.gz", "'plica decompress a.log.gz'"),
        ("photos", "with photos as a PATH"),
        ("xzf a.tgz", "'plica extract ARCHIVE'"),
        ("-xvzf a.tgz", "'plica extract ARCHIVE'"),
        ("unzip a.zip", "'plica extract ARCHIVE'"),
        ("czf a.tgz photos", "'plica create ARCHIVE PATH...'"),
        ("zip a.zip photos", "'plica create ARCHIVE PATH...'"),
        ("tf a.tar", "'plica list ARCHIVE'"),
        ("test a.zip", "'plica verify FILE'"),
        ("-dc a.gz", "'plica gzip'"),
    ] {
        assert!(!scratch.plica(arguments).ends(2, tip).stderr.contains("similar"), "{arguments}");
    }
    scratch.plica("extrct a.zip").ends(2, "a similar subcommand exists: 'extract'");
    scratch.plica("").ends(2, "Examples:");
}

#[test]
fn misplaced_arguments_get_a_tip() {
    let scratch = Scratch::new();
    scratch.write("photos/a", "");
    for (arguments, tip) in [
        ("compress a a.gz", "'-o OUT'"),
        ("decompress a.gz a", "'-o OUT'"),
        ("inspect a.zip name", "'--entry NAME'"),
        ("protect a.zip b.zip", "once for each"),
        ("compress a --format zip", "'plica create ARCHIVE PATH...'"),
        ("compress a --overwrite", "'--force'"),
        ("extract a.zip --force", "'--overwrite'"),
        ("extract a.zip -o out", "'-C DIR'"),
        ("extract a.zip -P secret", "PLICA_PASSWORD"),
        ("create a.zip photos --password secret", "'--encrypt'"),
        ("create a.zip photos -x a", "'--exclude GLOB'"),
        ("create photos a.zip", "which comes first"),
        ("create a.tar.xz photos", "--format tar` into `xz`"),
        ("create a.7z photos", "only .zip, .tar.gz and .tar"),
        ("create a.gz photos/a", "`plica compress`"),
    ] {
        scratch.plica(arguments).ends(2, tip);
    }
    assert_eq!(scratch.names(""), ["photos", "photos/a"]);
}

#[test]
fn wrong_paths_get_advice() {
    let scratch = Scratch::new();
    scratch.write("d/a", "text");
    for (arguments, advice) in [
        ("extract d a.zip", "d: is a folder; the archive or compressed file to read comes first"),
        ("compress d", "`plica create`"),
        ("compress d/a -o d", "d: is a folder; name the file to write"),
        ("create missing/a.zip d", "missing/a.zip: its folder does not exist"),
        ("list https://example.invalid/a.zip", "`curl -fL URL`"),
        ("create a.zip d --encrypt --password-file secret", "a file that holds the password"),
    ] {
        scratch.plica(arguments).fails(advice);
    }
    scratch.plica("compress d/a -o a.zip").ends(0, "not a ZIP archive; `plica create`");
}

#[test]
fn a_read_only_folder_gets_advice() {
    let scratch = Scratch::new();
    scratch.write("d/a", "text");
    scratch.shell("plica compress d/a -o d/b.gz; chmod 644 d/*; chmod 555 d").ok();
    for (arguments, advice) in [
        ("compress d/a", "-o names an output"),
        ("decompress d/b.gz", "-o names an output"),
        ("create d/a.zip d/a", "a folder that you can write to"),
        ("index d/b.gz", "copy that to a folder of your own"),
    ] {
        scratch.plica_unprivileged(arguments).fails("Permission denied").fails(advice);
    }
}

#[test]
fn a_damaged_tar_archive_is_not_taken_for_the_zip_archive_in_it() {
    let scratch = Scratch::new();
    ["first", "inner", "last"].iter().for_each(|name| scratch.write(name, name.repeat(500)));
    scratch.plica("create in.zip inner").ok();
    for paths in ["first in.zip last", "first in.zip", "in.zip last"] {
        scratch.plica(&format!("create a.tar {paths} --force")).ok();
        let sound = scratch.read("a.tar");
        for start in [vec![0; 512], [&sound[..258], b"?", &sound[259..512]].concat()] {
            scratch.write("a.tar", [&start, &sound[512..]].concat());
            for command in ["verify", "list", "extract -C out"] {
                scratch.plica(&format!("{command} a.tar")).fails("first header is damaged");
            }
        }
    }
}

#[test]
fn what_editors_add_to_a_password_or_a_name_does_no_harm() {
    let scratch = Scratch::new();
    scratch.write("d/a", "");
    scratch.write("d/b", "text");
    scratch.write("line", "\u{feff}a\r\n");
    scratch.write("rich", "{\\rtf1\\ansi\na}");
    scratch.plica("create a.zip d --encrypt --password-file rich").fails("save it as plain text");
    scratch.shell("PLICA_PASSWORD=$(cat line) plica create a.zip d --encrypt --exclude $(cat line)").ok();
    assert_eq!(scratch.listed("a.zip", "name"), ["d", "d/b"]);
    scratch.shell("PLICA_PASSWORD=a plica verify a.zip").ok();
    scratch.shell("plica extract a.zip $(cat line)").fails(r"matches \u{feff}a\r");
    scratch.plica("extract out a.zip").fails("the archive comes first");
}
