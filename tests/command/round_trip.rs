//! What goes into an archive comes out the same.

use std::fs;

use plica_kit::inputs::prose;
use plica_kit::scratch::Scratch;
use plica_kit::tar::EXTENSIONS;

#[test]
fn a_tree_keeps_its_contents_modes_times_and_links() {
    let scratch = Scratch::with_tree();
    for (name, level, threads) in [
        ("0.zip", 0, 2),
        ("1.zip", 1, 1),
        ("6.zip", 6, 3),
        ("12.zip", 12, 2),
        ("a.tar", 6, 2),
        ("0.tgz", 0, 1),
        ("6.tgz", 6, 3),
    ] {
        scratch.plica(&format!("create {name} tree/ --level {level} -j {threads}")).ok();
        scratch.plica(&format!("verify {name} -j {threads}")).ok();
        scratch.plica(&format!("extract {name} -C out/{name} -j {threads}")).ok();
        assert_eq!(scratch.snapshot(&format!("out/{name}/tree")), scratch.snapshot("tree"));
    }
}

#[test]
fn a_tree_goes_through_a_pipe() {
    for extension in EXTENSIONS {
        let scratch = Scratch::with_tree();
        for level in [0, 6] {
            scratch
            .shell(&format!("plica create - tree --format {extension} -l {level} | tee piped.{extension} | plica extract - -C {level}"))
            .ok();
            assert_eq!(scratch.snapshot(&format!("{level}/tree")), scratch.snapshot("tree"));
            scratch.shell(&format!("plica verify - < piped.{extension}")).ok();
        }
    }
}

#[test]
fn the_archive_is_the_same_at_any_thread_count() {
    for extension in EXTENSIONS {
        let scratch = Scratch::with_tree();
        let create = |threads| {
            scratch.plica(&format!("create a.{extension} tree --force -j {threads}")).ok();
            (
                scratch.read(format!("a.{extension}")),
                scratch.plica(&format!("create - tree --format {extension} -j {threads}")).ok().stdout,
            )
        };
        let serial = create(1);
        assert!([2, 3, 16].into_iter().all(|threads| create(threads) == serial));
    }
}

#[test]
fn sizes_around_the_segment_and_buffer_sizes() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        for size in [1 << 18, 1 << 19, 1 << 20].into_iter().flat_map(|size| size - 1..=size + 1) {
            scratch.write(format!("tree/{size}"), prose(size, 1));
        }
        scratch.shell(&format!("plica create a.{extension} tree && plica extract a.{extension} -C out")).ok();
        assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
    }
}

#[test]
fn times_outside_the_dos_range_and_across_zones() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        for time in [-86_400, 0, 315_532_799, 2_147_483_647, 2_147_483_648, 4_400_000_000] {
            scratch.write(format!("tree/{time}"), "x");
            scratch.set_time(&format!("tree/{time}"), time);
        }
        scratch.shell(&format!("TZ=JST-9 \"$PLICA\" create a.{extension} tree && TZ=EST5 \"$PLICA\" extract a.{extension} -C out")).ok();
        assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
    }
}

#[test]
fn awkward_names() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        for name in
            ["back\\slash", "new\nline", " space ", "-", "c:d", "..dots", "A", "a", &"long".repeat(63)]
        {
            scratch.write(format!("tree/{name}"), name);
        }
        // Other systems refuse such a name.
        #[cfg(target_os = "linux")]
        scratch.write(
            <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(b"tree/caf\xe9/\xff"),
            "Latin-1",
        );
        scratch
            .shell(&format!("plica create a.{extension} -C tree . && plica extract a.{extension} -C out"))
            .ok();
        assert_eq!(scratch.snapshot("out"), scratch.snapshot("tree"));
    }
}

#[test]
fn read_only_folders_are_filled_before_they_are_closed() {
    for extension in EXTENSIONS {
        let scratch = Scratch::new();
        scratch.write("tree/outer/inner/file", "inside");
        scratch.link("tree/outer/inner/link", "file");
        for (name, mode) in
            [("tree/outer/inner/file", 0o444), ("tree/outer/inner", 0o555), ("tree/outer", 0o500)]
        {
            scratch.set_mode(name, mode);
        }
        scratch.plica(&format!("create a.{extension} tree")).ok();
        scratch.set_mode(&format!("a.{extension}"), 0o644);
        for flags in ["", "--skip-existing", "--overwrite"] {
            scratch.plica_unprivileged(&format!("extract a.{extension} -C out {flags}")).ok();
            assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
        }
    }
}

#[test]
fn any_number_of_threads_fits_in_256_descriptors() {
    let scratch = Scratch::new();
    (0..300).for_each(|number| scratch.write(format!("tree/{number}/sub/file"), vec![0; 1 << 20]));
    for extension in ["zip", "tgz"] {
        let script = format!(
            "plica create a.{extension} tree -j 100 -l 1; plica extract a.{extension} -j 1024 -C out"
        );
        scratch.shell(&format!("ulimit -n 256; {script}; diff -r tree out/tree; rm -r out")).ok();
    }
}

#[test]
fn few_files_are_open_at_once() {
    for extension in EXTENSIONS {
        let scratch = Scratch::with_tree();
        (0..50).for_each(|number| scratch.write(format!("tree/wide/{number}/file"), ""));
        let deep = format!("tree/{}", "d/".repeat(100));
        fs::create_dir_all(scratch.path(&deep)).unwrap();
        scratch.write(deep + "leaf", "deep");
        scratch.shell(&format!("ulimit -n 32; plica create a.{extension} tree -j 4 && plica extract a.{extension} -C out -j 4 && plica extract a.{extension} -C out -j 4 --overwrite")).ok();
        assert_eq!(scratch.snapshot("out/tree"), scratch.snapshot("tree"));
    }
}
