//! These tests cover `plica create --verify`.

use std::fs;
use std::os::unix::fs::FileExt;

use plica::files::{self, ArchiveFormat, CreateOptions, OutputFile};
use plica_kit::inputs::noise;
use plica_kit::scratch::Scratch;
use plica_kit::tar::EXTENSIONS;

#[test]
fn a_sound_archive_passes_and_is_the_same_as_without() {
    let scratch = Scratch::with_tree();
    scratch.shell("ln tree/noise tree/twin; touch \"tree/$(printf 'a\\\\b\\n')\"").ok();
    for extension in EXTENSIONS {
        for flags in ["--exclude 3", "--reproducible tree/docs"] {
            let create = format!("plica create -fl1 a.{extension} tree {flags}");
            scratch
                .shell(&format!(
                    "{create}; mv a.{extension} plain; {create} --verify; cmp plain a.{extension}"
                ))
                .ok();
        }
        scratch.plica(&format!("create tree/bin/own.{extension} tree/bin --verify")).ok();
    }
    scratch.shell("PLICA_PASSWORD=secret plica create secret.zip tree/docs tree/bin --encrypt --verify").ok();
}

#[test]
fn what_was_left_out_is_no_mismatch() {
    let scratch = Scratch::new();
    scratch
        .shell("mkdir d; echo 1 > d/a; echo 2 > d/b; echo 3 > d/c; mkfifo d/p; chmod -R a+rX d; chmod 0 d/b")
        .ok();
    for extension in EXTENSIONS {
        scratch.plica_unprivileged(&format!("create a.{extension} d --verify")).fails("despite 2 problems");
        assert_eq!(scratch.listed(&format!("a.{extension}"), "name"), ["d", "d/a", "d/c"]);
    }
}

#[test]
fn a_stream_is_refused_before_anything_is_written() {
    let scratch = Scratch::new();
    scratch.write("a", "x");
    assert!(
        scratch.plica("create - a --verify").ends(2, "standard output cannot be read back").stdout.is_empty()
    );
    scratch.plica("create /dev/null a --verify").fails("cannot be read back");
}

/// The file has other contents each time that it is read.
#[cfg(target_os = "linux")]
#[test]
fn a_mismatch_leaves_no_archive_and_keeps_the_old() {
    for flags in ["zip", "tar", "tar.gz", "zip --encrypt"] {
        let scratch = Scratch::new();
        scratch.write("old", "old");
        for name in ["old", "new"] {
            scratch
                .shell(&format!(
                    "PLICA_PASSWORD=x plica create -f {name} -C /proc/sys/kernel/random uuid --verify --format {flags}"
                ))
                .fails("verification failed: uuid: the archive's copy differs at byte");
        }
        assert_eq!((scratch.names("."), scratch.read("old")), (vec!["old".into()], b"old".into()));
    }
}

#[test]
fn every_kind_of_difference_is_found() {
    fn flip(scratch: &Scratch, name: &str) {
        let byte = scratch.read(name)[600_000];
        fs::File::options()
            .write(true)
            .open(scratch.path(name))
            .unwrap()
            .write_all_at(&[!byte], 600_000)
            .unwrap();
    }
    let changes = [
        ("flip the source", "d/large: the archive's copy differs at byte 600000"),
        ("flip the archive", "d/large: the archive's copy differs at byte 59"),
        ("echo >> d/small", "d/small: the archive's copy differs at byte 4"),
        ("printf te > d/small", "d/small: the archive's copy differs at byte 2"),
        ("chmod 700 d/small", "d/small: the archive has other permissions"),
        ("ln -sf other d/link", "d/link: the archive's copy differs at byte 0"),
        ("rm d/link; mkdir d/link", "d/link: the archive has another kind"),
        ("touch d/new", "d/new: the archive has d/small where this should be"),
        ("touch d/z", "d/z: the archive ends where this should be"),
        ("rm d/small", "d/small: is in the archive, but not among the sources"),
    ];
    for format in [ArchiveFormat::Zip, ArchiveFormat::Tar, ArchiveFormat::TarGz] {
        for (change, message) in changes {
            let (scratch, mut options, mut walk_count) = (Scratch::new(), CreateOptions::default(), 0);
            scratch.write("d/large", noise(700_000, 1));
            scratch.write("d/small", "text");
            scratch.link("d/link", "small");
            (options.format, options.base, options.verify) = (format, scratch.path("."), true);
            let mut output = OutputFile::create_new(scratch.path("archive")).unwrap();
            let change_before_second_walk = |name: &[u8]| {
                walk_count += usize::from(name == b"d");
                match change {
                    _ if name != b"d" || walk_count != 2 => {}
                    "flip the source" => flip(&scratch, "d/large"),
                    "flip the archive" => flip(&scratch, &scratch.names(".")[0]),
                    script => drop(scratch.shell(script).ok()),
                }
                true
            };
            let error = files::create(&mut output, &["d"], &options, change_before_second_walk).unwrap_err();
            assert!(error.to_string().contains(message), "{format:?}, {change}: {error}");
        }
    }
}
