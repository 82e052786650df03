//! These tests check who may use what Plica writes.

use std::io::Write;
use std::os::unix::fs::MetadataExt;

use plica_kit::gzip::fast_gzip;
use plica_kit::scratch::{NOBODY, Scratch, has};
use plica_kit::tar::{Header, PACKERS, tar};
use plica_kit::zip::{Member, file, folder};

const TEAM: u32 = 4242;

fn with_mode(name: &str, mode: u32) -> Member {
    Member { attributes: (0o100_000 | mode) << 16, ..file(name, "x") }
}

/// Only root can set up files of other users and groups.
fn as_root() -> Option<Scratch> {
    let scratch = Some(Scratch::new()).filter(Scratch::is_root);
    if scratch.is_none() {
        let _ = writeln!(std::io::stderr(), "skipped: it takes root");
    }
    scratch
}

fn access(scratch: &Scratch, name: &str) -> (u32, u32) {
    (scratch.mode(name), scratch.path(name).metadata().unwrap().gid())
}

const DERIVING: &str =
    "plica compress a.gz -o one; plica decompress a.gz -o two; plica index a.gz; plica protect a.gz
    plica inspect a.gz --html page; plica gzip -dk a.gz; plica create old.zip a.gz --force";
const DERIVED: [&str; 7] = ["one", "two", "a.gz.pidx", "a.gz.rec", "page", "a", "old.zip"];

#[test]
fn an_output_takes_the_group_with_the_mode() {
    let Some(scratch) = as_root() else { return };
    scratch.write("a.gz", fast_gzip(b"secret"));
    scratch
        .shell(&format!("touch old.zip; chown 77:{TEAM} a.gz old.zip; chmod 640 a.gz old.zip; {DERIVING}"))
        .ok();
    assert_eq!(DERIVED.map(|name| access(&scratch, name)), [(0o640, TEAM); 7]);
    assert_eq!(scratch.path("old.zip").metadata().unwrap().uid(), 77);
}

#[test]
fn without_the_group_an_output_keeps_only_what_everyone_had() {
    for (mode, narrowed) in [(0o660, 0o600), (0o664, 0o644), (0o604, 0o600)] {
        let Some(scratch) = as_root() else { return };
        scratch.write("a.gz", fast_gzip(b"secret"));
        scratch
            .shell(&format!("touch old.zip; chown {NOBODY}:{TEAM} a.gz old.zip; chmod {mode:o} a.gz old.zip"))
            .ok();
        scratch.shell_unprivileged(DERIVING).ok();
        assert_eq!(DERIVED.map(|name| access(&scratch, name)), [(narrowed, NOBODY); 7]);
    }
}

#[test]
fn the_mask_of_an_access_list_is_not_taken_for_the_groups_rights() {
    let scratch = Scratch::new();
    scratch.write("a", "secret");
    if has("setfacl") && scratch.shell("chmod 600 a; setfacl -m u:77:r a").status == Some(0) {
        scratch.plica("compress a").ok();
        assert_eq!([scratch.mode("a"), scratch.mode("a.gz")], [0o640, 0o600]);
    }
}

#[test]
fn an_unfinished_output_is_private() {
    let scratch = Scratch::new();
    scratch.write("old.gz", "older");
    let script = "mkfifo pipe; plica compress -o old.gz --force < pipe & exec 3> pipe
        until ls -d .plica-* > /dev/null 2>&1; do sleep 0.01; done; ls -l .plica-* | cut -c 1-10; exec 3>&-; wait";
    assert_eq!(scratch.shell(script).ok().text(), "-rw-------\n");
}

#[test]
fn a_user_gets_stored_modes_less_the_umask_and_can_enter_every_folder() {
    let members = [
        with_mode("open/all", 0o777),
        with_mode("private", 0o600),
        folder("open", 0o777),
        folder("spool", 0o1777),
        Member { attributes: 0o040_644 << 16, ..folder("shut", 0) },
        folder("read-only", 0o555),
    ];
    let names = ["open/all", "private", "open", "spool", "shut", "read-only"];
    for pack in PACKERS {
        for (umask, modes) in [
            ("022", [0o755, 0o600, 0o755, 0o1755, 0o744, 0o555]),
            ("027", [0o750, 0o600, 0o750, 0o1750, 0o740, 0o550]),
        ] {
            let scratch = Scratch::new();
            scratch.write("a", pack(&members));
            for step in ["", "chmod 700 out/open out/spool;"] {
                scratch
                    .shell_unprivileged(&format!("umask {umask}; {step} plica extract a -C out --overwrite"))
                    .ok();
                assert_eq!(names.map(|name| scratch.mode(&format!("out/{name}"))), modes, "{umask} {step}");
            }
        }
    }
}

#[test]
fn root_gets_stored_modes_whatever_the_umask() {
    for pack in PACKERS {
        let Some(scratch) = as_root() else { return };
        scratch.write("a", pack(&[with_mode("all", 0o4777), folder("spool", 0o3777)]));
        scratch.shell("umask 077; plica extract a -C out").ok();
        assert_eq!([scratch.mode("out/all"), scratch.mode("out/spool")], [0o777, 0o1777]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_folder_keeps_the_special_bits_that_it_has_on_disk() {
    for pack in PACKERS {
        let scratch = Scratch::new();
        scratch.write("a", pack(&[folder("new", 0o750), folder("new/deep", 0o555), folder("spool", 0o777)]));
        scratch.shell("umask 0; mkdir -p team/spool; chmod 2775 team; chmod 1777 team/spool").ok();
        scratch.shell("umask 0; plica extract a -C team --overwrite").ok();
        assert_eq!(
            ["new", "new/deep", "spool"].map(|name| scratch.mode(&format!("team/{name}"))),
            [0o2750, 0o2555, 0o1777]
        );
    }
}

#[test]
fn the_listing_shows_special_bits_as_ls_does() {
    let scratch = Scratch::new();
    let modes = ["0004755", "0002644", "0001777", "0007000"];
    scratch.write("a", tar(&modes.map(|mode| Header::new(mode, b'0', 0).with(100, mode).and(""))));
    let listing = scratch.plica("list a").ok().text();
    let shown: Vec<_> = listing.lines().map(|line| &line[..10]).collect();
    assert_eq!(shown, ["-rwsr-xr-x", "-rw-r-Sr--", "-rwxrwxrwt", "---S--S--T"]);
}
