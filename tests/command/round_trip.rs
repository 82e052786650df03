//! What goes into an archive comes out the same.

use std::fs;

use crate::support::{Scratch, prose};

#[test]
fn a_tree_keeps_its_contents_modes_times_and_links() {
    let scratch = Scratch::with_tree();
    for (level, threads) in [(0, 2), (1, 1), (6, 3), (12, 2)] {
        scratch.plica(&format!("create {level}.zip tree/ --level {level} -j {threads}")).ok();
        scratch.plica(&format!("verify {level}.zip -j {threads}")).ok();
        scratch.plica(&format!("extract {level}.zip -C out/{level} -j {threads}")).ok();
        assert_eq!(scratch.snapshot(&format!("out/{level}/tree")), scratch.snapshot("tree"));
    }
}

#[test]
fn a_tree_goes_through_a_pipe() {
    let scratch = Scratch::with_tree();
    for level in [0, 6] {
        scratch
            .shell(&format!("plica create - tree -l {level} | tee piped.zip | plica extract - -C {level}"))
            .ok();
        assert_eq!(scratch.snapshot(&format!("{level}/tree")), scratch.snapshot("tree"));
        scratch.shell("plica verify - < piped.zip").ok();
    }
}

#[test]
fn the_archive_is_the_same_at_any_thread_count() {
    let scratch = Scratch::with_tree();
    let create = |threads| {
        scratch.plica(&format!("create a.zip tree --force -j {threads}")).ok();
        (scratch.read("a.zip"), scratch.plica(&format!("create - tree -j {threads}")).ok().stdout)
    };
    let serial = create(1);
    assert!([2, 3, 16].into_iter().all(|threads| create(threads) == serial));
}

#[test]
fn sizes_around_the_segment_and_buffer_sizes() {
    let scratch = Scratch::new();
    for size in [1 << 18, 1 << 19, 1 << 20].into_iter().flat_map(|size| size - 1..=size + 1) {
        scratch.write(format!("tree/{size}"), prose(size, 1));
    }
    scratch.shell("plica create a.zip tree && plica extract a.zip -C out").ok();
    assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
}

#[test]
fn times_outside_the_dos_range_and_across_zones() {
    let scratch = Scratch::new();
    for time in [-86_400, 0, 315_532_799, 2_147_483_647, 2_147_483_648, 4_400_000_000] {
        scratch.write(format!("tree/{time}"), "x");
        scratch.set_time(&format!("tree/{time}"), time);
    }
    scratch.shell("TZ=JST-9 \"$PLICA\" create a.zip tree && TZ=EST5 \"$PLICA\" extract a.zip -C out").ok();
    assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
}

#[test]
fn awkward_names() {
    let scratch = Scratch::new();
    for name in ["back\\slash", "new\nline", " space ", "-", "c:d", "..dots", "A", "a", &"long".repeat(63)] {
        scratch.write(format!("tree/{name}"), name);
    }
    // Other systems refuse such a name.
    #[cfg(target_os = "linux")]
    scratch.write(
        <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"tree/caf\xe9/\xff"),
        "Latin-1",
    );
    scratch.shell("plica create a.zip -C tree . && plica extract a.zip -C out").ok();
    assert_eq!(scratch.snapshot("out"), scratch.snapshot("tree"));
}

#[test]
fn read_only_folders_are_filled_before_they_are_closed() {
    let scratch = Scratch::new();
    scratch.write("tree/outer/inner/file", "inside");
    for (name, mode) in [("tree/outer/inner/file", 0o444), ("tree/outer/inner", 0o555), ("tree/outer", 0o500)]
    {
        scratch.set_mode(name, mode);
    }
    scratch.plica("create a.zip tree").ok();
    scratch.set_mode("a.zip", 0o644);
    scratch.plica_unprivileged("extract a.zip -C out").ok();
    assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
}

#[test]
fn few_files_are_open_at_once() {
    let scratch = Scratch::with_tree();
    let deep = format!("tree/{}", "d/".repeat(100));
    fs::create_dir_all(scratch.path(&deep)).unwrap();
    scratch.write(deep + "leaf", "deep");
    scratch.shell("ulimit -n 32; plica create a.zip tree -j 4 && plica extract a.zip -C out -j 4").ok();
    assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
}
