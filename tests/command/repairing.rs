//! These tests cover `protect`, `repair`, and what `verify` and `create` make of recovery files.

use std::fs;

use plica_kit::inputs::{noise, prose};
use plica_kit::scratch::Scratch;

use crate::recovery::flip_bits;

fn with_archive(name: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write("tree/noise", noise(200_000, 1));
    scratch.write("tree/prose", prose(100_000, 2));
    scratch.write("tree/version", "version 1");
    scratch.write("password", "secret");
    scratch.set_time("tree/version", 1_000_000_000);
    scratch.plica(&format!("create {name} tree --protect {options}")).ok();
    scratch
}

/// Returns the file as it was.
fn change(scratch: &Scratch, name: &str, edit: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let original = scratch.read(name);
    let mut bytes = original.clone();
    edit(&mut bytes);
    scratch.write(name, bytes);
    original
}

fn state(scratch: &Scratch, name: &str) -> String {
    scratch.plica(&format!("verify {name} --json")).json()[0]["recovery"]["state"]
        .as_str()
        .unwrap()
        .to_owned()
}

#[track_caller]
fn assert_refused(scratch: &Scratch, name: &str, message: &str) {
    let before = scratch.snapshot(".");
    scratch.plica(&format!("repair {name}")).fails(message).fails("nothing was changed");
    scratch.plica(&format!("verify {name}")).fails(message);
    assert_eq!(scratch.snapshot("."), before);
}

#[test]
fn a_30_mb_archive_survives_flips_a_zeroed_run_and_a_lost_end_together() {
    let scratch = Scratch::new();
    scratch.write("noise", noise(30_000_000, 1));
    scratch.plica("create a.zip noise --level 0 --protect").ok();
    assert!(scratch.read("a.zip.rec").len() < 30_000_000 / 100 * 8);
    let original = change(&scratch, "a.zip", |bytes| {
        flip_bits(bytes, 1000, 2);
        bytes[12_345_678..][..256 << 10].fill(0);
        bytes.truncate(bytes.len() - 100_000);
    });
    let damaged = scratch.read("a.zip");
    scratch.plica("verify a.zip").fails("`plica repair` can restore it from a.zip.rec");
    scratch
        .plica("repair a.zip")
        .ends(0, "100000 bytes missing from the end; the damaged copy is a.zip.damaged");
    assert!(scratch.read("a.zip") == original && scratch.read("a.zip.damaged") == damaged);
    assert!(scratch.plica("verify a.zip").ok().text().contains("matches its recovery file"));
}

#[test]
fn every_format_is_repaired_wherever_a_bit_flips() {
    let encrypted = "--encrypt --password-file password";
    for (name, options) in [("a.zip", ""), ("b.zip", encrypted), ("a.tar", ""), ("a.tar.gz", "")] {
        let scratch = with_archive(name, options);
        let size = scratch.read(name).len();
        // Among them are fields that no checksum covers.
        for offset in [0, 4, 10, 155, 600, 100_000, size - 40, size - 30, size - 1] {
            let original = change(&scratch, name, |bytes| bytes[offset] ^= 0x20);
            assert_eq!(state(&scratch, name), "repairable", "{name} at {offset}");
            scratch.plica(&format!("repair {name} --discard-damaged")).ends(0, "repaired");
            assert!(scratch.read(name) == original);
        }
        assert!(!scratch.names(".").iter().any(|name| name.contains("damaged") || name.contains(".plica")));
    }
}

#[test]
fn an_intact_file_is_left_alone() {
    let scratch = with_archive("a.zip", "");
    let before = scratch.snapshot(".");
    scratch.plica("repair a.zip").ends(0, "nothing to repair");
    assert_eq!((scratch.snapshot("."), state(&scratch, "a.zip")), (before, "intact".into()));

    change(&scratch, "a.zip.rec", |bytes| bytes[..100].fill(0));
    scratch.plica("repair a.zip").ends(0, "a.zip.rec: is itself damaged");
    scratch.plica("verify a.zip").ends(0, "a.zip.rec: is itself damaged");
    scratch.write("a.zip.rec", "a recording");
    scratch.plica("verify a.zip").ends(0, "not a recovery file");
    scratch.plica("repair a.zip").fails("a.zip.rec: not a recovery file");
}

#[test]
fn too_much_damage_changes_nothing() {
    let scratch = with_archive("a.zip", "");
    change(&scratch, "a.zip", |bytes| bytes[10_240..102_400].fill(0));
    assert_refused(&scratch, "a.zip", "92160 bytes (at 10240 to 102399) are beyond repair");
    scratch.plica("repair a.zip --force").fails("beyond repair");
    let report = scratch.plica("verify a.zip --json").json();
    assert_eq!(report[0]["recovery"]["state"], "beyond-repair");
    assert_eq!(report[0]["recovery"]["lost_bytes"], 92_160);
}

#[test]
fn the_recovery_file_of_another_file_is_refused() {
    // The small ones, and all at 100%, could be rebuilt from the parity alone.
    for (size, other_size) in [(10, 10), (300, 200), (300, 5000), (50_000, 50_000), (50_000, 500)] {
        for options in ["", "--redundancy 100"] {
            let scratch = Scratch::new();
            scratch.write("file", noise(size, 1));
            scratch.plica(&format!("protect file {options}")).ok();
            scratch.write("file", noise(other_size, 2));
            assert_refused(&scratch, "file", "file.rec belongs to another file");
        }
    }
}

#[test]
fn a_newer_version_is_not_taken_for_damage() {
    for (name, options) in [("a.zip", "--level 0"), ("a.tar", ""), ("a.tar.gz", "")] {
        for contents in ["version 2", "the second version"] {
            let scratch = with_archive(name, options);
            let original = scratch.read(name);
            scratch.write("tree/version", contents);
            scratch
                .plica(&format!("create {name} tree --force {options}"))
                .ends(0, "is from before this archive");
            assert_refused(&scratch, name, "is for an older version");
            assert_eq!(state(&scratch, name), "other-version");

            let newer = scratch.read(name);
            scratch.plica(&format!("repair {name} --force")).ends(0, "repaired");
            assert!(scratch.read(name) == original && scratch.read(format!("{name}.damaged")) == newer);
        }
    }
}

#[test]
fn a_file_of_no_known_format_is_checked_and_repaired_but_not_cut() {
    let scratch = Scratch::new();
    scratch.write("log", prose(50_000, 1));
    scratch.plica("protect log --redundancy 20%").ok();
    assert_eq!(scratch.plica("verify log").ok().text(), "log: OK (50000 bytes, matches its recovery file)\n");
    let original = change(&scratch, "log", |bytes| bytes[1000..9000].fill(b'x'));
    scratch.plica("repair log").ends(0, "repaired");
    assert!(scratch.read("log") == original);
    change(&scratch, "log", |bytes| bytes.extend(b"one more line\n"));
    assert_refused(&scratch, "log", "is for an older version");
}

#[test]
fn an_archive_that_was_protected_with_faults_still_fails() {
    let scratch = with_archive("a.zip", "");
    change(&scratch, "a.zip", |bytes| bytes[1000] ^= 1);
    scratch.plica("protect a.zip").fails("a.zip.rec: already exists; --force replaces it");
    scratch.shell("rm a.zip.rec; plica protect a.zip; plica protect a.zip --force").ok();
    scratch.plica("verify a.zip").fails("had its faults when it was protected");
}

#[test]
fn modes_times_links_and_earlier_copies_are_kept() {
    let scratch = Scratch::new();
    scratch.write("real/file", prose(9000, 1));
    scratch.set_mode("real/file", 0o640);
    scratch.link("link", "real/file");
    scratch.plica("protect link").ok();
    assert_eq!(scratch.mode("link.rec"), 0o640);

    scratch.write("precious", "mine");
    scratch.link("real/file.damaged", "../precious");
    let original = change(&scratch, "link", |bytes| bytes[7] = 0);
    scratch.set_time("real/file", 1_000_000_000);
    scratch.plica("repair link").ends(0, "file.damaged-2");
    assert!(scratch.path("link").is_symlink() && scratch.read("link") == original);
    assert_eq!((scratch.mode("real/file"), scratch.time("real/file")), (0o640, 1_000_000_000));
    assert_eq!((scratch.read("precious"), scratch.read("real/file.damaged-2")[7]), (b"mine".to_vec(), 0));

    scratch.link("real/file.rec", "../precious");
    scratch.plica("protect real/file --force").fails("is in the way");
}

#[test]
fn a_failing_write_leaves_the_files_as_they_were() {
    let scratch = with_archive("a.zip", "");
    let before = scratch.snapshot(".");
    scratch.shell("ulimit -f 8; plica protect a.zip --force").fails("a.zip.rec: File too large");
    assert_eq!(scratch.snapshot("."), before);
    change(&scratch, "a.zip", |bytes| bytes[1000] ^= 1);
    let before = scratch.snapshot(".");
    scratch.shell("ulimit -f 8; plica repair a.zip").fails("nothing was changed");
    assert_eq!(scratch.snapshot("."), before);
}

#[test]
fn mistakes_are_explained() {
    let scratch = with_archive("a.zip", "");
    scratch.plica("repair a.zip.rec").fails("name the damaged file, a.zip,");
    scratch.plica("repair tree/noise").fails("there is no tree/noise.rec");
    scratch.plica("repair nothing").fails("nothing: No such file");
    scratch.plica("protect tree").fails("is a folder");
    scratch.shell("mkfifo fifo; plica protect fifo").ends(2, "only a regular file");
    scratch.plica("protect -").ends(2, "only a regular file");
    scratch.plica("protect a.zip --redundancy 0").ends(2, "from 1 to 100");
    scratch.plica("create - tree --protect").ends(2, "--protect needs a file");
    scratch.plica("create b.zip tree --redundancy 9").ends(2, "--protect");

    fs::remove_file(scratch.path("a.zip")).unwrap();
    scratch.plica("create a.zip tree --protect").fails("a.zip.rec: already exists");
    assert!(!scratch.path("a.zip").exists());
}

#[test]
fn the_recovery_file_does_not_depend_on_threads() {
    let scratch = with_archive("a.zip", "-j1 --redundancy 12");
    let first = scratch.read("a.zip.rec");
    scratch.plica("protect a.zip -j2 --redundancy 12 --force").ok();
    assert!(scratch.read("a.zip.rec") == first);
}

#[test]
fn the_way_back_is_pointed_out_and_not_thrown_away() {
    let scratch = with_archive("a.zip", "");
    let original = change(&scratch, "a.zip", |bytes| bytes[100_000] ^= 1);
    scratch.plica("extract a.zip -C out").fails("`plica repair` may restore it from a.zip.rec");
    scratch.plica("protect a.zip").fails("`plica verify` tells");
    scratch.plica("protect a.zip --force").fails("run `plica repair`");
    scratch.plica("repair -q a.zip").ok();
    assert!(scratch.read("a.zip") == original);
}

#[test]
fn a_ruined_recovery_file_is_blamed() {
    let scratch = with_archive("a.zip", "");
    change(&scratch, "a.zip", |bytes| bytes[100_000] ^= 1);
    change(&scratch, "a.zip.rec", |bytes| drop(bytes.splice(..0, *b"abc")));
    assert_refused(&scratch, "a.zip", "a.zip.rec is itself too damaged");
}
