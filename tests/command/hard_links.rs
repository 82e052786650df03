//! These tests cover hard links, which only tar has.

use std::fs;
use std::os::unix::fs::MetadataExt;

use plica_kit::gzip::fast_gzip;
use plica_kit::scratch::Scratch;
use plica_kit::tar::{hard_link, regular, symlink, tar, typed};

/// Runs a test on the archive `a`, once as tar and once as tar.gz.
fn with_archive(records: &[Vec<u8>], test: impl Fn(&Scratch)) {
    for bytes in [tar(records), fast_gzip(&tar(records))] {
        let scratch = Scratch::new();
        scratch.write("a", bytes);
        test(&scratch);
    }
}

fn inode(scratch: &Scratch, name: &str) -> u64 {
    scratch.path(name).symlink_metadata().unwrap().ino()
}

#[test]
fn further_names_are_stored_as_links_to_the_first_that_was_stored() {
    let scratch = Scratch::new();
    scratch.write("t/a", "shared");
    for name in ["t/b", "t/c"] {
        fs::hard_link(scratch.path("t/a"), scratch.path(name)).unwrap();
    }
    scratch.shell("plica create a.tar t --exclude a; plica create a.zip t; plica extract a.tar -C out").ok();
    assert_eq!(scratch.listed("a.tar", "type"), ["directory", "file", "hardlink"]);
    assert_eq!(scratch.listed("a.zip", "type"), ["directory", "file", "file", "file"]);
    assert_eq!(inode(&scratch, "out/t/b"), inode(&scratch, "out/t/c"));
    assert_eq!(scratch.read("out/t/c"), b"shared");
}

#[test]
fn a_link_leads_only_to_what_this_run_extracted() {
    let not_extracted = "not among the files extracted";
    for (target, message) in [
        ("../victim", "outside the destination"),
        ("door/victim", not_extracted),
        ("/old", not_extracted),
        ("old", not_extracted),
        ("later", not_extracted),
        ("folder", not_extracted),
        ("evil", not_extracted),
        (".", not_extracted),
        ("", "target is empty"),
    ] {
        let records = [
            symlink("door", ".."),
            typed("folder", b'5', ""),
            hard_link("evil", target),
            regular("later", ""),
        ];
        with_archive(&records, |scratch| {
            scratch.write("victim", "safe");
            scratch.write("out/old", "safe");
            scratch.plica("extract a -C out --overwrite").fails(message);
            assert_eq!(scratch.names("out"), ["door", "folder", "later", "old"]);
            scratch.plica("verify a").fails(message);
        });
    }
}

#[test]
fn a_link_to_a_symbolic_link_does_not_follow_it() {
    with_archive(
        &[symlink("s", "../victim"), hard_link("h", "s"), hard_link("i", "s"), regular("h", "new")],
        |scratch| {
            scratch.write("victim", "safe");
            scratch.plica("extract a -C out").ok();
            assert_eq!(inode(scratch, "out/i"), inode(scratch, "out/s"));
            assert_eq!((scratch.read("out/h"), scratch.read("victim")), (b"new".to_vec(), b"safe".to_vec()));
        },
    );
}

#[test]
fn targets_are_stripped_and_selected_as_names_are() {
    with_archive(&[regular("top/./d/a", "x"), hard_link("top/b", "/top/d//a")], |scratch| {
        scratch.plica("extract a -C out --strip-components 1").ok();
        assert_eq!(inode(scratch, "out/b"), inode(scratch, "out/d/a"));
        scratch.plica("extract a -C alone top/b").fails("top/b: refused: a hard link to /top/d//a");
        assert!(scratch.names("alone").is_empty());
        assert_eq!(scratch.plica("extract a --stdout").fails("top/b: left out").text(), "x");
    });
}

#[test]
fn a_stripped_name_may_begin_with_what_a_whole_name_may_not() {
    with_archive(&[regular("top/c:/a", "x"), hard_link("top/c:/b", "top/c:/a")], |scratch| {
        for _ in 0..2 {
            scratch.plica("extract a -C out --strip-components 1 --overwrite").ok();
            assert_eq!(inode(scratch, "out/c:/a"), inode(scratch, "out/c:/b"));
        }
    });
}

#[test]
fn links_follow_the_rules_for_names_that_are_taken() {
    let (link, to_itself) = (hard_link("b", "a"), hard_link("a", "a"));
    with_archive(&[regular("a", "one"), to_itself, link.clone(), link, regular("a", "two")], |scratch| {
        scratch.write("out/a", "old");
        for _ in 0..2 {
            scratch.plica("extract a -C out --overwrite").ok();
            assert_eq!(scratch.names("out"), ["a", "b"]);
            assert_eq!((scratch.read("out/a"), scratch.read("out/b")), (b"two".to_vec(), b"one".to_vec()));
        }
        scratch.plica("extract a -C out --skip-existing").ok();
        scratch.plica("extract a -C out").fails("b: already exists");
    });
}

#[test]
fn a_link_never_gets_the_contents_of_another_entry_at_its_targets_path() {
    for (first, flags) in
        [("x/a", "--skip-existing --strip-components 1"), ("x/a", "--exclude y/a --strip-components 1")]
    {
        let scratch = Scratch::new();
        scratch
            .write("a.tar", tar(&[regular(first, "other"), regular("y/a", "own"), hard_link("y/h", "y/a")]));
        scratch.plica(&format!("extract a.tar -C out {flags}")).fails("y/h: refused: a hard link to y/a");
        assert!(!scratch.path("out/h").exists() && !scratch.path("out/y/h").exists());
    }
    let scratch = Scratch::new();
    scratch.write("a.tar", tar(&[regular("y/a", "own"), regular("x/a", "other"), hard_link("y/h", "y/a")]));
    scratch.plica("extract a.tar -C out --skip-existing --strip-components 1").ok();
    assert_eq!(scratch.read("out/h"), b"own");
}
