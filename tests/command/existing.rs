//! These tests extract to names that are taken, on disk or by an earlier entry.

use plica_kit::inputs::prose;
use plica_kit::scratch::Scratch;
use plica_kit::tar::PACKERS;
use plica_kit::zip::{file, folder, link};

#[test]
fn files_are_kept_unless_overwriting_is_asked_for() {
    for pack in PACKERS {
        let (scratch, large) = (Scratch::new(), prose(100_000, 1));
        scratch.write(
            "archive",
            pack(&[
                folder("d", 0o755),
                file("d/small", "new"),
                file("d/large", &large),
                link("d/link", "x"),
                file("d/fresh", "new"),
            ]),
        );
        let taken = ["out/d/small", "out/d/large", "out/d/link"];
        taken.iter().chain(&["out/d/unrelated"]).for_each(|name| scratch.write(name, "old"));
        scratch.set_mode("out/d", 0o700);

        let run = scratch.plica("extract archive -C out").fails("d/small: already exists; --overwrite");
        assert_eq!(run.stderr.matches("already exists").count(), 3);
        assert_eq!(scratch.read("out/d/fresh"), b"new");
        scratch.plica("extract archive -C out --skip-existing").ok();
        assert!(taken.iter().all(|name| scratch.read(name) == b"old"));
        assert_eq!(scratch.mode("out/d"), 0o700);

        scratch.plica("extract archive -C out --overwrite").ok();
        assert_eq!((scratch.read("out/d/small"), scratch.read("out/d/large")), (b"new".to_vec(), large));
        assert!(scratch.path("out/d/link").is_symlink());
        assert_eq!(scratch.names("out/d"), ["fresh", "large", "link", "small", "unrelated"]);
        scratch.plica("extract archive --overwrite --skip-existing").ends(2, "cannot be used with");
    }
}

#[test]
fn files_and_folders_never_replace_each_other() {
    for pack in PACKERS {
        let scratch = Scratch::new();
        scratch.write("out/folder/kept", "old");
        scratch.write("out/file", "old");
        scratch.write("archive", pack(&[file("folder", "new"), folder("file", 0o755)]));
        let before = scratch.contents("out");
        let run = scratch
            .plica("extract archive -C out --overwrite")
            .fails("folder: a folder of that name is in the way");
        assert!(run.stderr.contains("file: file is a file or symbolic link, not a folder"));
        assert_eq!(scratch.contents("out"), before);
    }
}

#[test]
fn duplicates_come_out_as_if_in_archive_order_at_any_thread_count() {
    for (pack, is_zip) in PACKERS.into_iter().zip([true, false, false]) {
        // Each first entry is slow and far from its rival, so that another thread would overtake it.
        let (scratch, slow) = (Scratch::new(), prose(1_500_000, 1));
        let mut members = vec![file("twice", &slow), file("clash", &slow), file("dir/inside", &slow)];
        members.extend((0..200).map(|number| file(format!("filler/{number}"), "x")));
        members.extend([file("./twice", "last"), file("clash/inside", "x"), file("dir", "x")]);
        scratch.write("archive", pack(&members));
        for flag in ["", "--skip-existing", "--overwrite"] {
            let winner = if is_zip && flag != "--overwrite" { &slow[..] } else { b"last" };
            let messages = [1, 2, 8].map(|threads| {
                let out = format!("out{flag}{threads}");
                let run = scratch
                    .plica(&format!("extract archive -C {out} -j {threads} {flag}"))
                    .fails("clash/inside");
                assert!(scratch.read(format!("{out}/twice")) == winner);
                assert!(
                    scratch.read(format!("{out}/clash")) == slow
                        && scratch.read(format!("{out}/dir/inside")) == slow
                );
                assert_eq!(run.stderr.contains("twice: already exists"), is_zip && flag.is_empty());
                run.stderr
            });
            assert!(messages.iter().all(|message| *message == messages[0]));
        }
    }
}

#[test]
fn a_folder_listed_after_its_contents_or_twice_gets_one_mode() {
    for (pack, mode) in PACKERS.into_iter().zip([0o750, 0o711, 0o711]) {
        let scratch = Scratch::new();
        scratch.write(
            "archive",
            pack(&[file("d/file", "x"), folder("d", 0o750), folder("d", 0o711), folder(".", 0o500)]),
        );
        scratch
            .shell("umask 022; plica extract archive -C first; plica extract archive -C last --overwrite")
            .ok();
        assert_eq!(["first", "first/d", "last/d"].map(|name| scratch.mode(name)), [0o755, mode, 0o711]);
    }
}
