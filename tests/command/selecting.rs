//! These tests cover patterns, `--exclude`, `--strip-components` and `--stdout`.

use plica_kit::scratch::Scratch;
use plica_kit::tar::{EXTENSIONS, PACKERS, regular, tar, typed};
use plica_kit::zip::{file, folder};

fn project(format: &str) -> Scratch {
    let scratch = Scratch::new();
    for name in ["p/[x].xml", "p/readme.md", "p/src/a.rs", "p/src/notes.md", "p/src/target/out", "p/srcs"] {
        scratch.write(name, format!("<{name}>"));
    }
    scratch.plica(&format!("create a p --format {format}")).ok();
    scratch
}

#[test]
fn patterns_are_names_folders_or_globs() {
    for format in EXTENSIONS {
        let scratch = project(format);
        for (arguments, contents) in [
            ("p/srcs ./p/readme.md", "<p/readme.md><p/srcs>"),
            ("p/src/", "<p/src/a.rs><p/src/notes.md><p/src/target/out>"),
            ("*.md", "<p/readme.md><p/src/notes.md>"),
            ("p/[x].xml", "<p/[x].xml>"),
            ("p/s?c --exclude target --exclude *.md", "<p/src/a.rs>"),
        ] {
            assert_eq!(scratch.plica(&format!("extract a --stdout {arguments}")).ok().text(), contents);
        }
    }
}

#[test]
fn a_pattern_that_matches_nothing_is_an_error() {
    for format in EXTENSIONS {
        let scratch = project(format);
        scratch.plica("extract a -C out a.rs p/srcs").fails("no entry matches a.rs");
        assert_eq!(scratch.names("out"), ["p", "p/srcs"]);
    }
}

#[test]
fn leading_components_are_stripped() {
    for format in EXTENSIONS {
        let scratch = project(format);
        scratch.plica("extract a -C out --strip-components 2").ok();
        assert_eq!(scratch.names("out"), ["a.rs", "notes.md", "target", "target/out"]);
    }
}

#[test]
fn a_leading_dot_is_a_component_as_it_is_for_tar() {
    for pack in PACKERS {
        let scratch = Scratch::new();
        scratch.write("a", pack(&[folder(".", 0o755), file("./top", ""), file("./d/below", "")]));
        scratch.plica("extract a -C out --strip-components 1").ok();
        assert_eq!(scratch.names("out"), ["d", "d/below", "top"]);
    }
}

#[test]
fn exclusions_apply_at_any_depth_when_creating() {
    for format in EXTENSIONS {
        let scratch = project(format);
        scratch.plica(&format!("create b --format {format} p --exclude src/target/ --exclude *.md --exclude rcs --exclude ./src")).ok();
        assert_eq!(scratch.listed("b", "name"), ["p", "p/[x].xml", "p/src", "p/src/a.rs", "p/srcs"]);
        scratch.plica(&format!("create c --format {format} p --exclude ./p/s*")).ok();
        assert_eq!(scratch.listed("c", "name"), ["p", "p/[x].xml", "p/readme.md"]);
    }
}

#[test]
fn passing_over_every_chosen_entry_is_an_error() {
    for format in EXTENSIONS {
        let scratch = project(format);
        scratch.link("p/link", "srcs");
        scratch.plica(&format!("create -f a p --format {format}")).ok();
        scratch
            .plica("extract a -C out --strip-components 4")
            .fails("nothing extracted: --strip-components 4");
        scratch.plica("extract a p/srcs -C out --strip-components 2").fails("nothing extracted");
        assert!(scratch.names("out").is_empty());
        assert!(
            scratch
                .plica("extract a p/link --stdout")
                .fails("p/link: left out: not a regular file")
                .stdout
                .is_empty()
        );
        // The second run writes nothing either, but as asked.
        for _ in 0..2 {
            scratch.plica("extract a -C out --strip-components 3 --skip-existing").ok();
            assert_eq!(scratch.names("out"), ["out"]);
        }
    }
}

#[test]
fn a_directory_option_that_names_a_file_is_explained() {
    for format in EXTENSIONS {
        let scratch = project(format);
        scratch.plica("extract a -C p/srcs").fails("p/srcs: not a folder");
        scratch.plica("extract a -C p/srcs/below").fails("p/srcs/below: not a folder");
        scratch.plica(&format!("create b --format {format} -C p/srcs .")).fails("p/srcs: not a folder");
    }
}

#[test]
fn dots_and_doubled_slashes_make_no_difference() {
    let archive = tar(&[typed("./", b'5', ""), regular("./a//b", "1"), regular("./c/./d", "2")]);
    for (arguments, contents) in [
        (".", "12"),
        ("./", "12"),
        ("a/b", "1"),
        ("c//d", "2"),
        ("--exclude a/b", "2"),
        ("--exclude .*", "12"),
    ] {
        let scratch = Scratch::new();
        scratch.write("a.tar", &archive);
        assert_eq!(scratch.plica(&format!("extract a.tar --stdout {arguments}")).ok().text(), contents);
        scratch.plica("extract a.tar -C out .*").fails("no entry matches .*");
    }
}

#[test]
fn patterns_match_characters_and_may_be_many() {
    let many: String = (0..10_000).map(|number| format!(" --exclude=build{number}/*.o")).collect();
    for format in EXTENSIONS {
        let scratch = Scratch::new();
        for name in ["p/build9999/a.o", "p/build9999/a.c", "p/café", "p/café.bak", "p/cafés"] {
            scratch.write(name, format!("<{name}>"));
        }
        scratch.plica(&format!("create a p --format {format}{many}")).ok();
        let extracted = scratch.plica("extract a --stdout p/caf?{,.bak} p/b*").ok().text();
        assert_eq!(extracted, "<p/build9999/a.c><p/café><p/café.bak>");
    }
}
