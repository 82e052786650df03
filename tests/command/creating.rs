//! These tests check what `create` stores, leaves out and refuses.

use plica_kit::inputs::{LARGE_BYTES, noise, prose};
use plica_kit::scratch::Scratch;
use plica_kit::tar::EXTENSIONS;

#[test]
fn entries_are_sorted_and_those_that_do_not_shrink_are_stored() {
    let scratch = Scratch::new();
    scratch.write("t/d", noise(LARGE_BYTES, 1));
    scratch.write("t/b/c", prose(LARGE_BYTES, 2));
    scratch.write("t/a", noise(500, 3));
    scratch.write("t/B2", prose(500, 4));
    scratch.plica("create a.zip t").ok();
    assert_eq!(scratch.listed("a.zip", "name"), ["t", "t/B2", "t/a", "t/b", "t/b/c", "t/d"]);
    assert_eq!(
        scratch.listed("a.zip", "method"),
        ["stored", "deflate", "stored", "stored", "deflate", "stored"]
    );
    // Nothing of the abandoned DEFLATE stream is left after the end record.
    let archive = scratch.read("a.zip");
    assert!(archive[archive.len() - 22..].starts_with(b"PK\x05\x06"));
}

#[test]
fn the_archive_never_includes_itself() {
    for format in EXTENSIONS {
        let scratch = Scratch::new();
        scratch.write("sub/a", "only the same name");
        for arguments in ["a .", "a . --force", "- . > a"] {
            scratch.shell(&format!("plica create --format {format} {arguments}")).ok();
            assert_eq!(scratch.listed("a", "name"), ["sub", "sub/a"]);
        }
    }
}

#[test]
fn an_older_archive_survives_all_but_a_forced_success() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        scratch.write("file", "x");
        scratch.write(format!("a.{extension}"), "older");
        scratch.set_mode(&format!("a.{extension}"), 0o640);
        scratch
            .plica(&format!("create a.{extension} file"))
            .fails(&format!("a.{extension}: already exists; --force"));
        scratch.plica(&format!("create a.{extension} file missing --force")).fails("missing: No such file");
        assert_eq!(scratch.read(format!("a.{extension}")), b"older");
        assert_eq!(scratch.names("."), [&format!("a.{extension}"), "file"]);
        scratch.plica(&format!("create a.{extension} file --force")).ok();
        assert_eq!(scratch.listed(&format!("a.{extension}"), "name"), ["file"]);
        assert_eq!(scratch.mode(&format!("a.{extension}")), 0o640);
    }
}

#[test]
fn special_and_unreadable_files_are_reported_and_the_rest_stored() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        scratch.write("t/closed/file", "x");
        scratch.write("t/large", prose(LARGE_BYTES, 1));
        scratch.write("t/open", "x");
        scratch.write("t/small", "x");
        scratch.shell("mkfifo t/fifo; chmod -R a+rX t; chmod 0 t/closed t/large t/small").ok();
        let run = scratch.plica_unprivileged(&format!("create a.{extension} t")).fails("t/fifo: left out");
        for name in ["closed", "large", "small"] {
            assert!(run.stderr.contains(&format!("t/{name}: Permission denied")), "{}", run.stderr);
        }
        assert_eq!(scratch.listed(&format!("a.{extension}"), "name"), ["t", "t/open"]);
        scratch.plica(&format!("verify a.{extension}")).ok();
    }
}

#[test]
fn a_file_that_grows_while_it_is_read_is_reported() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        scratch.write("log", noise(2 * LARGE_BYTES, 1));
        // The full pipe holds the one thread inside the file until the reader has changed it.
        let script = &format!(
            "{{ plica create - log --format {extension} -j 1 || echo status $? >&2; }} | {{ dd bs=1 count=1 2>/dev/null; echo more >> log; cat; }} > a.{extension}"
        );
        let run = scratch.shell(script).ends(0, "log: changed while it was read");
        assert!(run.stderr.contains("status 1"));
        assert!(
            scratch.plica(&format!("extract a.{extension} --stdout")).ok().stdout
                == noise(2 * LARGE_BYTES, 1)
        );
    }
}

#[test]
fn names_are_relative_and_unique() {
    let scratch = Scratch::new();
    scratch.write("in/a/file", "inner");
    scratch.write("a/file", "outer");
    scratch.write("a/other", "outer");
    scratch.plica("create same.zip a/file ./a a/").ok();
    assert_eq!(scratch.listed("same.zip", "name"), ["a/file", "a", "a/other"]);
    scratch.plica("create clash.zip -C in a ../a").fails("a/file: left out: another file has the same name");
    assert_eq!(scratch.listed("clash.zip", "name"), ["a", "a/file", "a/other"]);
    scratch.shell("plica create absolute.zip \"$PWD/a/file\"").ends(0, "leading \"/\"");
    assert!(!scratch.listed("absolute.zip", "name")[0].starts_with('/'));
}

#[test]
fn reproducible_archives_depend_on_names_and_contents_alone() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        for (tree, time, mode) in [("one", 1_000_000_000, 0o700), ("two", 1_500_000_000, 0o775)] {
            scratch.write(format!("{tree}/sub/run"), "x");
            scratch.write(format!("{tree}/text"), "y");
            scratch.set_time(&format!("{tree}/sub/run"), time);
            scratch.set_mode(&format!("{tree}/sub/run"), mode);
            scratch.set_mode(&format!("{tree}/text"), mode & 0o666);
        }
        // Only root can give a file away.
        let _ = std::os::unix::fs::chown(scratch.path("two/text"), Some(1234), Some(1234));
        scratch.shell(&format!("TZ=JST-9 \"$PLICA\" create 1.{extension} -C one . --reproducible")).ok();
        scratch.shell(&format!("TZ=EST5 \"$PLICA\" create 2.{extension} -C two . --reproducible")).ok();
        assert_eq!(scratch.read(format!("1.{extension}")), scratch.read(format!("2.{extension}")));
        assert_eq!(scratch.listed(&format!("1.{extension}"), "mode"), ["0755", "0755", "0644"]);
        scratch
            .shell(&format!("SOURCE_DATE_EPOCH=1 \"$PLICA\" create 3.{extension} one/text --reproducible"))
            .ok();
        assert_eq!(scratch.listed(&format!("3.{extension}"), "modified"), ["1970-01-01T00:00:01Z"]);
        scratch
            .shell(&format!("SOURCE_DATE_EPOCH=soon \"$PLICA\" create 4.{extension} one --reproducible"))
            .ends(2, "SOURCE_DATE_EPOCH");
    }
}

#[test]
fn wrong_usage_is_status_2_and_writes_nothing() {
    let scratch = Scratch::new();
    scratch.write("file", "x");
    scratch.plica("create a.tar.xz file").ends(2, "--format");
    scratch.plica("create a.zip file --level 13").ends(2, "from 0 to 12");
    scratch.plica("create a.zip file -j 0").ends(2, "--threads");
    scratch.plica("create a.zip file --exclude [").ends(2, "unclosed");
    scratch.plica("create a.zip").ends(2, "<PATH>");
    assert_eq!(scratch.names("."), ["file"]);
    scratch.plica("create a.bin file --format zip").ok();
    assert_eq!(scratch.listed("a.bin", "name"), ["file"]);
}

#[test]
fn the_archive_is_refused_as_a_path() {
    let scratch = Scratch::new();
    scratch.write("b.zip", "older");
    scratch.write("c.zip", "other");
    scratch.link("alias.zip", "b.zip");
    for script in [
        "plica create -f b.zip b.zip",
        "plica create -f b.zip c.zip \"$PWD/b.zip\"",
        "plica create -f alias.zip b.zip",
        "plica create -f alias.zip alias.zip",
        "plica create - b.zip >> b.zip",
    ] {
        scratch.shell(script).fails("is both an input and the output");
        assert_eq!(scratch.read("b.zip"), b"older");
    }
    assert_eq!(scratch.names("."), ["alias.zip", "b.zip", "c.zip"]);
}

#[test]
fn the_recovery_file_that_is_about_to_be_replaced_is_left_out() {
    for extension in EXTENSIONS {
        let (scratch, archive) = (Scratch::new(), format!("t/a.{extension}"));
        let namesake = format!("sub/a.{extension}.rec");
        scratch.write(format!("t/{namesake}"), "only the same name");
        scratch.link("alias", "t");
        for paths in ["-C t .", "-C t .", "-C alias . --verify"] {
            scratch.plica(&format!("create -f {archive} {paths} --protect")).ok();
            assert_eq!(scratch.listed(&archive, "name"), ["sub", &namesake]);
        }
        scratch.shell(&format!("cd t; plica create -f a.{extension} . --protect")).ok();
        assert_eq!(scratch.listed(&archive, "name"), ["sub", &namesake]);
        let before = scratch.contents("t");
        scratch
            .plica(&format!("create -f {archive} t/sub alias/a.{extension}.rec --protect"))
            .fails(".rec: is both an input and the output");
        assert_eq!(scratch.contents("t"), before);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_that_stands_for_a_descriptor_is_reported() {
    let scratch = Scratch::new();
    scratch.write("file", "x");
    scratch.link("t/input", "/dev/stdin");
    scratch.link("t/7", "../fifo");
    scratch.link("fd/3", "3");
    scratch.shell("mkfifo fifo").ok();
    for extension in EXTENSIONS {
        let archive = format!("a.{extension}");
        for path in ["/dev/stdin", "/dev/fd/0", "/proc/self/fd/3", "/proc/thread-self/fd/0", "t/input"] {
            scratch
                .shell(&format!("echo data | plica create -f {archive} {path} file --verify 3< file"))
                .fails("save the data to a file");
            assert_eq!(scratch.listed(&archive, "name"), ["file"]);
        }
        scratch.shell(&format!("echo data | plica create -f {archive} t/7 fd/3 t")).ok();
        assert_eq!(scratch.listed(&archive, "name"), ["t/7", "fd/3", "t", "t/input"]);
    }
}

#[test]
fn storing_nothing_is_an_error_that_keeps_the_older_archive() {
    let scratch = Scratch::new();
    scratch.write("d/file", "x");
    scratch.write("a.zip", "older");
    scratch.shell("mkdir hollow; mkfifo fifo").ok();
    for paths in ["d --exclude *", "-C hollow .", "fifo"] {
        for archive in ["a.zip", "new.zip"] {
            scratch.plica(&format!("create -f {archive} {paths}")).fails("nothing to store");
        }
    }
    assert_eq!(scratch.read("a.zip"), b"older");
    assert_eq!(scratch.names("."), ["a.zip", "d", "d/file", "fifo", "hollow"]);
}

#[test]
fn what_extraction_would_refuse_is_reported_and_left_out() {
    let scratch = Scratch::new();
    for name in ["c:/file", "d/a", "d/sub/b", "d/sub/c:", "in/d"] {
        scratch.write(name, "x");
    }
    scratch.link("dl", "d");
    for (paths, message, names) in [
        ("c: d/sub", "c:: refused: the name begins with a drive", &["d/sub", "d/sub/b", "d/sub/c:"][..]),
        ("c:/file d/a", "c:/file: refused", &["d/a"]),
        ("dl dl/a", "dl/a: dl is a file or symbolic link", &["dl"]),
        ("dl dl/sub/b", "dl/sub/b: dl is a file or symbolic link", &["dl"]),
        ("dl/sub/b dl", "dl: a folder of that name is in the way", &["dl/sub/b"]),
        ("-C in d ../d/a", "d/a: d is a file or symbolic link", &["d"]),
        ("-C in ../d/a .", "d: a folder of that name is in the way", &["d/a"]),
    ] {
        scratch.plica(&format!("create -f a.zip {paths}")).fails(message);
        assert_eq!(scratch.listed("a.zip", "name"), names);
        scratch.shell("plica verify a.zip; plica extract a.zip -C out; rm -r out").ok();
    }
}

#[test]
fn encryption_is_for_zip_and_needs_a_password() {
    let scratch = Scratch::new();
    scratch.write("file", "top secret");
    scratch.write("key", "sesame\n");
    scratch.plica("create a.tar.gz file --encrypt --password-file key").ends(2, "tar has no encryption");
    scratch
        .plica("create a.zip file --encrypt --password-file key --reproducible")
        .ends(2, "cannot be used with");
    scratch.plica("create a.zip file --password-file key").ends(2, "--encrypt");
    scratch.plica("create a.zip file --encrypt").ends(2, "needs a password");
    scratch.plica("create a.zip file --encrypt --password-file key").ok();
    assert!(!scratch.read("a.zip").windows(6).any(|bytes| bytes == b"secret"));
    scratch.plica("extract a.zip --stdout").fails("needs a password");
    for command in ["extract", "verify"] {
        scratch.shell(&format!("plica {command} - --password-file - < a.zip")).ends(2, "more than once");
    }
    assert_eq!(scratch.plica("extract a.zip --stdout --password-file key").ok().text(), "top secret");
}
