//! These tests cover `--quiet` and `NO_COLOR`.

use plica_kit::inputs::prose;
use plica_kit::scratch::{Scratch, has};
use plica_kit::zip::{file, zip};

#[test]
fn remarks_go_and_the_output_stays() {
    let scratch = Scratch::new();
    scratch.write("d/text", prose(5000, 1));
    scratch.write("spaced", "secret \n");
    scratch.write("rooted.zip", zip(&[file("/a", "x")]));
    scratch
        .shell("plica compress d/text -o a.gz; cp a.gz b.gz; echo junk > b.gz.pidx; plica protect a.gz")
        .ok();
    scratch.shell("plica create padded.tar d; yes | head -c 20000 >> padded.tar").ok();
    for (arguments, remark) in [
        ("create -f a.zip d/../d", "left out of the names"),
        ("create -f a.zip d --encrypt --password-file spaced", "ends with a space"),
        ("extract rooted.zip -C out --overwrite", "left out of the names"),
        ("list padded.tar", "other data follows"),
        ("decompress a.gz --range 4990:1K", "stops at the end"),
        ("decompress b.gz --range 0:9", "decoding without it"),
        ("repair a.gz", "nothing to repair"),
    ] {
        let output = scratch.plica(arguments).ends(0, remark).stdout;
        assert_eq!(scratch.plica(&format!("{arguments} --quiet")).ok().stdout, output, "{arguments}");
        assert_eq!(scratch.plica(&format!("-q {arguments}")).ok().stdout, output, "{arguments}");
    }
}

#[test]
fn errors_and_their_statuses_stay() {
    let scratch = Scratch::new();
    scratch.write("a", "text");
    scratch.plica("create -q a.zip a").ok();
    for arguments in
        ["extract a.zip", "create a.zip a", "create a a", "list a", "verify a", "repair a", "index a"]
    {
        let (loud, quiet) = (scratch.plica(arguments), scratch.plica(&format!("{arguments} -q")));
        assert!(loud.status != Some(0) && !loud.stderr.is_empty(), "{arguments}");
        assert_eq!((quiet.status, quiet.stderr, quiet.stdout), (loud.status, loud.stderr, loud.stdout));
    }
}

#[test]
fn verify_names_only_the_files_that_fail() {
    let scratch = Scratch::new();
    scratch.write("a", "text");
    scratch.plica("compress a").ok();
    assert_eq!(scratch.plica("verify -q a.gz a").fails("a: ").text(), "a: FAILED\n");
    assert_eq!(scratch.plica("verify -q a.gz --json").ok().json()[0]["ok"], true);
}

#[test]
fn before_gzip_it_is_gzips_own() {
    let scratch = Scratch::new();
    scratch.write("a.gz", "text");
    scratch.plica("gzip -5 a.gz").ends(0, "a.gz");
    scratch.plica("-q gzip -5 a.gz").ok();
}

#[test]
fn no_color_leaves_a_terminal_without_escapes() {
    if has("python3") {
        let scratch = Scratch::new();
        scratch.write("terminal.py", "import pty, sys; pty.spawn(sys.argv[1:])");
        for arguments in ["--help", "extract --wrong", "gzip --wrong"] {
            let has_escapes = |setting: &str| {
                let start = "unset NO_COLOR CLICOLOR CLICOLOR_FORCE; TERM=xterm";
                let script = format!("{start} {setting} python3 terminal.py \"$PLICA\" {arguments}");
                scratch.shell(&script).ok().stdout.contains(&0x1b)
            };
            assert_eq!((has_escapes(""), has_escapes("NO_COLOR=1")), (true, false), "{arguments}");
        }
    }
}
