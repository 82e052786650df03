//! These tests extract archives that try to leave the destination or to exhaust it.

use std::os::unix::fs::MetadataExt;

use plica::archive::{TarReader, ZipArchive};
use plica::files::{self, Cause, ExtractOptions};
use plica_kit::gzip::fast_gzip;
use plica_kit::scratch::{Run, Scratch};
use plica_kit::tar::{Header, PACKERS, Pack, regular, tar, typed};
use plica_kit::zip::{Member, deflated, file, folder, link, named, zip};

fn extract(scratch: &Scratch, pack: Pack, members: &[Member], flags: &str) -> Run {
    scratch.write("archive", pack(members));
    scratch.plica(&format!("extract archive -C out {flags}"))
}

#[test]
fn unsafe_names_are_refused_and_the_rest_extracted() {
    for pack in PACKERS {
        for (bad, reason) in [
            (file("../evil", "x"), "\"..\""),
            (file("a/../../evil", "x"), "\"..\""),
            (folder("..", 0o777), "\"..\""),
            (file("C:/../evil", "x"), "\"..\""),
            (file("evil\0.txt", "x"), "NUL"),
            (file(".", "x"), "no name"),
            (link(".", "elsewhere"), "no name"),
            (file("evil/", "x"), "folder but has contents"),
            (file("a/".repeat(1024) + "evil", "x"), "1024 components"),
            (file("a".repeat(4097), "x"), "4096 bytes"),
            (link("evil", "a".repeat(4096)), "4095 bytes"),
            (link("evil", "a\0b"), "NUL"),
        ] {
            let scratch = Scratch::new();
            extract(&scratch, pack, &[bad, file("good", "x")], "--overwrite").fails(reason);
            assert_eq!(scratch.names("."), ["archive", "out", "out/good"]);
            scratch.plica("verify archive").fails(reason);
        }
    }
}

#[test]
fn backslashes_from_dos_are_separators_before_names_are_checked() {
    for (name, reason) in [("..\\evil", "\"..\""), ("C:\\..\\evil", "\"..\"")] {
        let scratch = Scratch::new();
        extract(&scratch, zip, &[Member { host: 0, ..file(name, "x") }], "").fails(reason);
        assert_eq!(scratch.names("."), ["archive", "out"]);
    }
}

#[test]
fn an_absolute_name_lands_inside_with_a_notice() {
    for pack in PACKERS {
        let scratch = Scratch::new();
        let name = scratch.path("evil").into_os_string().into_string().unwrap();
        extract(&scratch, pack, &[file(&name, "x")], "").ends(0, "leading \"/\"");
        assert_eq!(scratch.read(format!("out{name}")), b"x");
        assert!(!scratch.path("evil").exists());
    }
}

#[test]
fn nothing_is_written_through_a_link_whether_new_or_old() {
    for pack in PACKERS {
        let through = [
            file("door/victim", "evil"),
            file("door/new/file", "evil"),
            link("door/l", "x"),
            folder("door", 0o777),
        ];
        for flags in ["-j 1", "-j 4", "--overwrite", "--skip-existing"] {
            for is_in_archive in [true, false] {
                let scratch = Scratch::new();
                scratch.write("outside/victim", "safe");
                scratch.set_mode("outside", 0o700);
                let before = scratch.snapshot("outside");
                let mut members = through.to_vec();
                if is_in_archive {
                    members.insert(0, link("door", "../outside"));
                } else {
                    scratch.link("out/door", "../outside");
                }
                extract(&scratch, pack, &members, flags)
                    .fails("door/victim: door is a file or symbolic link");
                assert_eq!((scratch.snapshot("outside"), scratch.mode("outside")), (before, 0o700));
                assert_eq!(scratch.names("out"), ["door"]);
            }
        }
    }
}

#[test]
fn overwriting_replaces_a_link_and_spares_what_it_leads_to() {
    for pack in PACKERS {
        let scratch = Scratch::new();
        scratch.write("victim", "safe");
        scratch.link("out/soft", "../victim");
        std::fs::hard_link(scratch.path("victim"), scratch.path("out/hard")).unwrap();
        let members =
            [file("soft", "new"), file("hard", "new"), link("own", "../victim"), file("own", "new")];
        extract(&scratch, pack, &members, "--overwrite").ok();
        assert_eq!(scratch.read("victim"), b"safe");
        assert!(["soft", "hard", "own"].iter().all(|name| scratch.read(format!("out/{name}")) == b"new"));
    }
}

#[test]
fn special_bits_and_devices_are_not_restored() {
    for pack in PACKERS {
        let scratch = Scratch::new();
        let with_mode = |name, mode: u32| Member { attributes: mode << 16, ..file(name, "x") };
        extract(
            &scratch,
            pack,
            &[with_mode("setuid", 0o106_755), with_mode("device", 0o020_644), folder("sticky", 0o1755)],
            "",
        )
        .ok();
        assert_eq!((scratch.mode("out/setuid"), scratch.mode("out/sticky")), (0o755, 0o1755));
        assert!(scratch.path("out/device").is_file());
    }
}

#[test]
fn overlapping_entries_are_refused() {
    let inner = named("inner", deflated(&[0; 100_000]));
    let twin = Member { central_offset: Some(0), ..inner.clone() };
    // The data of `outer` is the whole record of `inner`.
    let outer = Member {
        data: Vec::new(),
        central_compressed: Some(inner.local_record().len() as u64),
        ..file("outer", inner.local_record())
    };
    let into_directory = Member { central_compressed: Some(20), size: 20, crc32: 1, ..file("last", "x") };
    for (members, survivors) in
        [(vec![inner.clone(), twin], &[][..]), (vec![outer, inner], &["inner"]), (vec![into_directory], &[])]
    {
        let scratch = Scratch::new();
        extract(&scratch, zip, &members, "--overwrite").fails("overlaps");
        assert_eq!(scratch.names("out"), survivors);
    }
}

#[test]
fn an_entry_cannot_outgrow_its_declared_size() {
    for (actual, declared) in [(1000, 999), (1000, 0), (8 << 20, 10), (8 << 20, 2 << 20)] {
        for honest in [named("bomb", deflated(&vec![0; actual])), file("bomb", vec![0; actual])] {
            let scratch = Scratch::new();
            extract(&scratch, zip, &[Member { size: declared, crc32: 1, ..honest }], "")
                .fails("bomb: its data outgrows");
            assert_eq!(scratch.names("out"), [""; 0]);
            assert!(
                scratch.plica("extract archive --stdout").fails("outgrows").stdout.len() <= declared as usize
            );
        }
    }
}

#[test]
fn max_size_refuses_a_zip_at_once_and_a_tar_at_the_entry_that_passes_it() {
    for (pack, written) in PACKERS.into_iter().zip([&[][..], &["out", "out/a"], &["out", "out/a"]]) {
        let (scratch, members) = (Scratch::new(), [file("a", [0; 1024]), file("b", [0; 1025])]);
        let message = "2049 bytes, more than the limit of 2048 set by --max-size";
        extract(&scratch, pack, &members, "--max-size 2K").fails(message);
        assert_eq!(scratch.names(".")[1..], *written);
        assert!(scratch.plica("extract archive --stdout --max-size 2K").fails(message).stdout.len() <= 2048);
        scratch.plica("extract archive -C one --max-size 2K b").ok();
        scratch.plica("extract archive -C both --max-size 2049").ok();
    }
}

#[test]
fn the_number_of_entries_is_limited() {
    let members = [file("a", ""), file("b", ""), file("c", "")];
    let (zip_bytes, tar_bytes, mut options) =
        (zip(&members), PACKERS[2](&members), ExtractOptions::default());
    for (max_entries, counts) in [(3, [3, 3]), (2, [0, 2])] {
        let scratch = Scratch::new();
        options.max_entries = max_entries;
        let reports = [
            files::extract(&ZipArchive::new(&zip_bytes[..]).unwrap(), scratch.path("zip"), &options, |_| {
                true
            }),
            files::extract(TarReader::new(&tar_bytes[..]).unwrap(), scratch.path("tar"), &options, |_| true),
        ];
        for (report, count) in reports.map(Result::unwrap).iter().zip(counts) {
            let is_refused = report
                .problems
                .iter()
                .any(|problem| matches!(problem.cause, Cause::TooManyEntries { max_entries: 2, .. }));
            assert_eq!((report.entry_count, is_refused), (count, max_entries == 2));
        }
    }
}

#[test]
fn tar_devices_are_reported_and_owners_ignored() {
    let scratch = Scratch::new();
    let owned = Header::new("owned", b'0', 0).with(108, "0012345").and("");
    let specials = [typed("char", b'3', ""), typed("block", b'4', ""), typed("fifo", b'6', "")].concat();
    scratch.write("archive", fast_gzip(&tar(&[specials, owned, regular("plain", "")])));
    scratch
        .plica("extract archive -C out")
        .fails("block: left out: a device")
        .fails("3 entries extracted, 2 failed");
    assert_eq!(scratch.names("out"), ["fifo", "owned", "plain"]);
    let owner = |name| scratch.path(name).metadata().unwrap().uid();
    assert_eq!(owner("out/owned"), owner("archive"));
    scratch.plica("verify archive").ok();
}

#[test]
fn control_characters_in_names_never_reach_the_terminal() {
    for pack in PACKERS {
        let (scratch, name) = (Scratch::new(), "../\x1b[2J\n\u{7f}\u{9b}\u{202e}");
        scratch.write("archive", pack(&[file(name, "x")]));
        for command in [
            "list archive",
            "list archive --json",
            "verify archive",
            "verify archive --json",
            "extract archive",
        ] {
            let run = scratch.plica(command);
            let all = run.stderr.clone() + &run.text();
            assert!(
                all.contains("[2J\\n") && !all.contains(['\x1b', '\u{7f}', '\u{9b}', '\u{202e}']),
                "{all:?}"
            );
        }
        assert_eq!(scratch.listed("archive", "name"), [name]);
    }
}
